//! Learn deterministic timed automata with several clocks from a black box.

#[allow(dead_code)]
mod oracle;
#[allow(dead_code)]
mod table;
#[allow(dead_code)]
mod tidy;

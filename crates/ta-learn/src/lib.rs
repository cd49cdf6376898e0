//! Learn deterministic timed automata with several clocks from a black box.

//! Exact time, timed words, deterministic timed automata, regions and zones.

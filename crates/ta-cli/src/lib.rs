//! The program ta, which learns, compares, runs and converts timed automata.

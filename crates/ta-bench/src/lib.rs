//! Experiments and random targets for timed-automata learners.

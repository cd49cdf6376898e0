//! Model files and pictures of timed automata.

//! Teachers that answer queries about a timed language.

//! Teachers that are made of other teachers.

pub(crate) mod cache;
pub(crate) mod combine;
pub(crate) mod counted;
pub(crate) mod journal;
pub(crate) mod parallel;
pub(crate) mod tolerance;
pub(crate) mod vote;

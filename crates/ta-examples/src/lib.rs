//! This crate holds the examples, and compiles and runs the code in the manual. It is apart from
//! `ta-learn` so that the code which the examples learn is no dependency of that.
//!
//! Run one with `cargo run --example rate_limiter`.

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/tutorial.md")]
struct Tutorial;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/questions.md")]
struct Questions;

//! Learn deterministic timed automata with several clocks from a black box.
//!
//! Use it when a system's behaviour depends on timeouts, rate limits or deadlines, and you want a
//! model of it to read, to model-check or to test against. The learner asks a [`Teacher`] whether
//! timed words are possible, and needs neither the number of clocks nor the size of the constants.
//! This crate re-exports all that goes with it, so it is your only dependency.
//!
//! ```
//! use ta_learn::{Automaton, ModelTeacher, Outcome};
//!
//! let target = Automaton::builder()
//!     .actions(["open", "close"])
//!     .clocks(["x"])
//!     .locations(["shut", "ajar"])
//!     .accepting(["shut"])
//!     .edge("shut", "open", "true", &["x"], "ajar")
//!     .edge("ajar", "close", "1 < x <= 3", &[], "shut")
//!     .build()?;
//! let learned = ta_learn::learn(&mut ModelTeacher::new(&target))?;
//! assert_eq!(*learned.outcome(), Outcome::Equivalent);
//! println!("{}", learned.automaton());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | learn your own system | [`System`] and [`SystemTeacher`], [`FnTeacher`], or your own [`Teacher`] |
//! | choose the algorithm, set limits, watch the rounds | [`Learner`] |
//! | say how to test when no exact check exists | [`Testing`] |
//! | save, load or draw a model | [`formats`] |
//! | compare two models | [`find_difference`] |
//! | test code against a model | the module `property`, with the feature `proptest` |

mod auto;
mod driver;
mod minimize;
#[allow(dead_code)]
mod oracle;
mod table;
mod tidy;

pub use driver::{
    Algorithm, LearnError, Learned, Learner, Outcome, Round, SettingsError, Statistics, StopReason,
    learn,
};
pub use minimize::{Minimizer, minimize};
pub use ta_core::*;
#[doc(inline)]
pub use ta_formats as formats;
pub use ta_teacher::*;

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

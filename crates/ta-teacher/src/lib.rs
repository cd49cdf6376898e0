//! Teachers that answer queries about a timed language.
//!
//! A learner reaches its target through [`Teacher`] and [`ResetOracle`] alone. To learn a model,
//! depend on `ta-learn`, which re-exports this crate.
//!
//! | To | Use |
//! | --- | --- |
//! | teach a known automaton, or compare two | [`ModelTeacher`], [`find_difference`] |
//! | teach a live system, a closure or another program | [`SystemTeacher`], [`FnTeacher`], [`ProcessTeacher`] |
//! | play a system with inputs and outputs: a model, a live one or a program | [`ReactiveModel`], [`ReactiveSystem`], [`ReactiveProcess`] |
//! | play a server or a device, on a real clock | [`RealClock`] |
//! | wrap any teacher | [`Cache`], [`Counted`], [`Journal`], [`Vote`], [`Parallel`], [`WithEquivalence`], [`WithTolerance`] |
//! | do without equivalence queries | [`Testing`] |
//! | draw a model's words | [`Sampler`], and the module `property` with the feature `proptest` |
//!
//! ```
//! use ta_core::Automaton;
//! use ta_teacher::{ModelTeacher, Teacher, Verdict};
//!
//! let timer = |guard| {
//!     Automaton::builder()
//!         .actions(["ring"])
//!         .clocks(["x"])
//!         .locations(["set", "rung"])
//!         .accepting(["rung"])
//!         .edge("set", "ring", guard, &[], "rung")
//!         .build()
//! };
//! let target = timer("x >= 60")?;
//! let mut teacher = ModelTeacher::new(&target);
//! assert!(teacher.accepts(&"ring@60.5".parse()?)?);
//! let verdict = teacher.equivalence(&timer("x > 60")?)?;
//! assert_eq!(verdict, Verdict::Counterexample("ring@60".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "proptest")]
pub mod property;
pub mod questions;

mod cache;
mod combine;
mod contradiction;
mod counted;
mod culprit;
mod equivalence;
mod journal;
mod model;
mod parallel;
mod process;
mod reactive;
mod real;
mod system;
mod teacher;
mod testing;
mod tolerance;
mod vote;
mod wire;

pub use cache::{Cache, CacheError};
pub use combine::{CombinedError, WithEquivalence};
pub use contradiction::Contradiction;
pub use counted::{Counted, Counts};
pub use equivalence::{EquivalenceCheck, find_difference};
pub use journal::{Journal, JournalError, Journaled, JournaledError};
pub use model::ModelTeacher;
pub use parallel::{CopiesError, Parallel};
pub use process::{ProcessBuilder, ProcessError, ProcessTeacher, ReactiveProcess};
#[cfg(feature = "tokio")]
pub use reactive::adapters::TokioAdapter;
pub use reactive::adapters::{AdapterError, SansIo, SansIoAdapter};
pub use reactive::{
    Mock, NotReactive, Reactive, ReactiveModel, ReactiveSystem, ReactiveTeacher, RunError, Script,
    Trace,
};
pub use real::{RealClock, RealSystem};
pub use system::{FnTeacher, System, SystemError, SystemTeacher, Timescale, TimescaleError};
pub use ta_symbolic::{equivalence::EquivalenceError, timestamps::TooFine};
pub use teacher::{Hints, ResetOracle, Teacher, Verdict};
pub use testing::{Sampler, TestReport, Testing, TestingError, WordClass};
pub use tolerance::WithTolerance;
pub use vote::{Vote, VoteError};

// For the learner's driver.
#[doc(hidden)]
pub use {cache::RunCache, process::Spawned, testing::TestResult};

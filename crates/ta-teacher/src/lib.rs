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
#[doc(hidden)]
pub mod internal;
#[cfg(feature = "proptest")]
pub mod property;
pub mod questions;

// One module for each job. Each uses only those above it.
mod queries;

mod systems;

mod models;

mod wrappers;

mod testing;

pub use models::{
    equivalence::{EquivalenceCheck, find_difference},
    mock::Mock,
    reactive::ReactiveModel,
    shape::NotReactive,
    teacher::ModelTeacher,
};
pub use queries::{
    contradiction::Contradiction,
    play::RunError,
    reactive::ReactiveTeacher,
    script::{Script, Trace},
    teacher::{Hints, ResetOracle, Teacher, Verdict},
};
#[cfg(feature = "tokio")]
pub use systems::adapters::TokioAdapter;
pub use systems::{
    adapters::{AdapterError, SansIo, SansIoAdapter},
    function::FnTeacher,
    live::ReactiveSystem,
    process::{ProcessBuilder, ProcessError, ProcessTeacher, ReactiveProcess},
    reactive::Reactive,
    real::{RealClock, RealSystem},
    system::{System, SystemError, SystemTeacher},
    timescale::{Timescale, TimescaleError},
};
pub use ta_symbolic::{equivalence::EquivalenceError, timestamps::TooFine};
pub use testing::{Sampler, TestReport, Testing, TestingError, WordClass};
pub use wrappers::{
    cache::{Cache, CacheError},
    combine::{CombinedError, WithEquivalence},
    counted::{Counted, Counts},
    journal::{Journal, JournalError, Journaled, JournaledError},
    parallel::{CopiesError, Parallel},
    tolerance::WithTolerance,
    vote::{Vote, VoteError},
};

#[doc(hidden)]
pub use testing::TestResult;

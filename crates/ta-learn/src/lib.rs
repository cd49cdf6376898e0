//! Learn a timed automaton from running code: a state machine with clocks and counters, to read, to check, and to
//! test the next version against.
//!
//! You name the inputs. The learner tries them on a simulated clock, watches the replies and the
//! timers, and works out the states and the timeouts. This crate is your only dependency.
//!
//! ```
//! use std::{convert::Infallible, time::Duration};
//!
//! use ta_learn::systems::{Reactive, ReactiveSystem, Timescale};
//!
//! /// Keeps a value for 30 s.
//! #[derive(Default)]
//! struct Cache {
//!     now: Duration,
//!     expiry: Duration,
//! }
//!
//! impl Reactive for Cache {
//!     type Error = Infallible;
//!
//!     fn inputs(&self) -> Vec<String> {
//!         vec!["put".into(), "get".into()]
//!     }
//!     fn start(&mut self) -> Result<(), Infallible> {
//!         *self = Self::default();
//!         Ok(())
//!     }
//!     fn input(&mut self, input: &str) -> Result<Option<String>, Infallible> {
//!         if input == "put" {
//!             self.expiry = self.now + Duration::from_secs(30);
//!             return Ok(None);
//!         }
//!         Ok(Some(if self.now < self.expiry { "hit" } else { "miss" }.into()))
//!     }
//!     fn wait(&mut self, time: Duration) -> Result<Option<(Duration, String)>, Infallible> {
//!         self.now += time;
//!         Ok(None)
//!     }
//! }
//!
//! // The model counts seconds, and the clock has milliseconds.
//! let scale = Timescale::new(Duration::from_secs(1), Duration::from_millis(1))?;
//! let learned = ta_learn::learn_model(&mut ReactiveSystem::new(Cache::default(), scale))?;
//! println!("{learned}");
//!
//! let model = learned.model();
//! assert!(model.accepts(&"put/@0 get/hit@29.9 get/miss@0.1".parse()?)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Which trait fits your system
//!
//! A *teacher* answers the learner. You seldom write one: implement the trait for your kind of
//! system, and wrap it.
//!
//! | The system | Implement | Wrap it in | Learn by |
//! | --- | --- | --- | --- |
//! | answers inputs, on a clock that you can move | [`Reactive`] | [`ReactiveSystem`] | [`learn_model`] |
//! | is sans-io code that tells its next deadline | [`SansIo`] | [`SansIoAdapter`], then [`ReactiveSystem`] | [`learn_model`] |
//! | is async code on tokio | a function | `TokioAdapter` (feature `tokio`), then [`ReactiveSystem`] | [`learn_model`] |
//! | runs on the real clock | [`RealSystem`] | [`RealClock`] | [`learn_model`] |
//! | only tells whether a step is possible | [`System`] | [`SystemTeacher`] | [`learn`] |
//! | only tells whether a whole word is possible | a closure | [`FnTeacher`] | [`learn`] |
//! | is another program | the line protocol | [`ReactiveProcess`] or [`ProcessTeacher`] | either |
//! | is a known model | nothing | [`ReactiveModel`] or [`ModelTeacher`] | either |
//! | fits none of these | [`ReactiveTeacher`] or [`Teacher`] | nothing | either |
//!
//! A [`Learner`] sets limits and options. The result is a [`LearnedModel`] or [`Learned`], whose
//! [`Outcome`] says whether the model is proved equivalent, only tested, or unfinished. [`learn_reactive`]
//! gives a plain [`Automaton`] in place of a [`Model`], where there is one.
//!
//! To guard a system, [`snapshot`] learns it once and tests it against that model ever after.
//!
//! Each name in [`learning`], [`systems`], [`teachers`], [`models`] and [`errors`] is at the root too.

mod choice;
mod counting;
mod doubts;
mod driver;
mod general;
mod halt;
mod learner;
mod limit;
mod line;
mod lookout;
mod minimize;
mod oracle;
mod reach;
mod reactive;
mod recurrence;
mod round;
mod snapshot;
pub mod table;
mod tidy;

#[cfg(feature = "proptest")]
pub use ta_teacher::property;
pub use ta_teacher::questions;

#[doc(no_inline)]
pub use self::{errors::*, learning::*, models::*, systems::*, teachers::*};

// By name, so that nothing joins the public interface by accident.

/// Running the learner, reading what it returns, and testing a system against that.
///
/// [`Learner`] chooses the [`Algorithm`], sets limits and watches each [`Round`]. [`Testing`] says how
/// to test where no exact check exists. To run an algorithm of your own with our cache, limits and
/// statistics, see [`Learner::custom`]; to reuse the parts of the paper's, see [`table`].
pub mod learning {
    pub use ta_teacher::{TestReport, Testing};

    pub use crate::{
        doubts::Doubts,
        driver::{Deviation, Learned, LearnedModel, Outcome, Round, Statistics, Supervised},
        halt::StopReason,
        learner::{Algorithm, Learner, LearnerConfig, learn, learn_model, learn_reactive},
        recurrence::Recurrence,
        snapshot::snapshot,
    };
}

/// Connecting a live system. The [front page](crate#which-trait-fits-your-system) says which trait fits.
pub mod systems {
    #[cfg(feature = "tokio")]
    pub use ta_teacher::TokioAdapter;
    pub use ta_teacher::{
        FnTeacher, ProcessBuilder, ProcessTeacher, Reactive, ReactiveProcess, ReactiveSystem,
        RealClock, RealSystem, SansIo, SansIoAdapter, System, SystemTeacher, Timescale,
    };
}

/// What the learner asks, and what can stand between it and a system.
///
/// A [`ReactiveTeacher`] turns a [`Script`] into a [`Trace`], and a [`Teacher`] says yes or no to a
/// word. [`Journal`], [`Vote`], [`Parallel`], [`Counted`] and [`Cache`] resume, outvote, spread, count
/// and cache the queries. [`WithEquivalence`] adds an exact check.
pub mod teachers {
    pub use ta_teacher::{
        Cache, Counted, Counts, Hints, Journal, Journaled, ModelTeacher, Parallel, ReactiveModel,
        ReactiveTeacher, ResetOracle, Script, Teacher, Trace, Verdict, Vote, WithEquivalence,
        WithTolerance,
    };
}

/// Timed automata, their words, and what to do with them.
///
/// Build or read an [`Automaton`], or a [`Model`] that may have variables, and run a [`TimedWord`]. [`minimize()`] shrinks a model,
/// [`find_difference`] compares two, a [`Sampler`] draws words, and a [`Mock`] stands in for the
/// system. See also [`formats`] for files and pictures, and [`questions`] for exact properties.
pub mod models {
    pub use ta_core::{
        Action, Automaton, AutomatonBuilder, Bound, Clock, ClockSet, ClockedWord, Constraint, Edge,
        Event, Guard, Location, MAX_CONSTANT, Model, Region, RegionWord, ResetClockedWord, Run,
        Step, Time, TimedWord, Zone,
    };
    pub use ta_teacher::{EquivalenceCheck, Mock, Sampler, WordClass, find_difference};

    pub use crate::minimize::{Minimizer, minimize};
}

/// What can go wrong. Learning fails with a [`LearnError`], which holds the teacher's own error or a
/// [`Contradiction`].
pub mod errors {
    pub use ta_core::{
        BuildError, Overflow, ParseGuardError, ParseModelError, ParseTimeError, ParseWordError,
        UnfoldError,
    };
    pub use ta_teacher::{
        AdapterError, CacheError, CombinedError, Contradiction, CopiesError, EquivalenceError,
        JournalError, JournaledError, NotReactive, ProcessError, RunError, SystemError,
        TestingError, TimescaleError, TooFine, VoteError,
    };

    pub use crate::{
        driver::{LearnError, RunEnded, SettingsError, TestError},
        snapshot::SnapshotError,
    };
}

/// Model files and pictures: `.ta`, JSON, UPPAAL, TChecker, DOT and SVG.
///
/// [`read_model`](formats::read_model) tells the format from the content, and
/// [`write_model`](formats::write_model) from the extension. A [`Reader`](formats::Reader) takes the
/// options that UPPAAL and TChecker files may need.
///
/// ```
/// use ta_learn::{Automaton, formats::{self, Format}};
///
/// let idle = Automaton::builder().name("idle").locations(["only"]).build()?;
/// let text = formats::to_string(&idle, Format::Uppaal)?;
/// assert_eq!(formats::from_str(&text)?, idle);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub mod formats {
    pub use ta_formats::{
        Error, ErrorKind, Format, Loaded, LoadedModel, Reader, Writer, from_slice, from_str,
        read_file, read_model, to_string, write_file, write_file_as, write_model,
    };
}

/// What the crates share among themselves is out of a user's reach.
///
/// ```compile_fail,E0432
/// use ta_learn::internal;
/// ```
/// ```compile_fail,E0432
/// use ta_learn::formats::internal;
/// ```
/// ```compile_fail,E0432
/// use ta_learn::fuzzing;
/// ```
#[cfg(doctest)]
struct Hidden;

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Readme;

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
//! # Connect a system
//!
//! | The system | Use |
//! | --- | --- |
//! | answers inputs and has timers | [`Reactive`] in a [`ReactiveSystem`], with a [`Timescale`] |
//! | is sans-io code that tells its next deadline | [`SansIo`] in a [`SansIoAdapter`] |
//! | is async code on tokio | `TokioAdapter`, with the feature `tokio` |
//! | only tells what is possible | [`System`] in a [`SystemTeacher`], or a closure in a [`FnTeacher`] |
//! | is another program | [`ReactiveProcess`] or [`ProcessTeacher`], with a [`ProcessBuilder`] |
//! | is a known model | [`ReactiveModel`] or [`ModelTeacher`] |
//! | fits none of these | [`ReactiveTeacher`], which turns a [`Script`] into a [`Trace`]; or [`Teacher`] and [`ResetOracle`], with [`Hints`] and a [`Verdict`] |
//!
//! # Learn
//!
//! | To | Use |
//! | --- | --- |
//! | learn with the defaults | [`learn_reactive`] or [`learn`] |
//! | choose the [`Algorithm`], set limits, watch each [`Round`] | [`Learner`], and [`LearnerConfig`] to share its options |
//! | say how to test when no exact check exists | [`Testing`]; or add a check by [`WithEquivalence`] |
//! | resume, outvote, spread, count or cache queries | [`Journal`], [`Vote`], [`Parallel`], [`Counted`], [`Cache`] |
//! | read the result | [`Learned`], with its [`Outcome`], [`TestReport`], [`Doubts`], [`StopReason`], [`Recurrence`] and [`Statistics`] |
//! | tell why there is none | [`LearnError`], which holds the teacher's own error or a [`Contradiction`] |
//!
//! # Use a model
//!
//! | To | Use |
//! | --- | --- |
//! | build or read one | [`Automaton`], [`AutomatonBuilder`], [`Edge`], [`Guard`], [`Event`] |
//! | run a word | [`TimedWord`], [`Time`], [`Run`] |
//! | save, load or draw it | [`formats`] |
//! | shrink it | [`minimize()`], [`Minimizer`] |
//! | compare two | [`find_difference`], [`EquivalenceCheck`] |
//! | list their differences, or check a property exactly | [`questions`] |
//! | test code against it | [`Sampler`], and the module `property`, with the feature `proptest` |
//! | let it stand in for its system | [`Mock`] |
//!
//! # Write a learner
//!
//! | To | Use |
//! | --- | --- |
//! | own the loop, or replace the table or the partition function | [`table`] |
//! | run your algorithm with our cache, limits and statistics | [`Learner::custom`], whose teacher is [`Supervised`] until [`RunEnded`] |
//! | reason about clock values | [`Region`], [`Zone`]; [`ClockedWord`], [`ResetClockedWord`], [`RegionWord`] |

mod auto;
mod choice;
mod doubts;
mod driver;
mod halt;
mod learner;
mod limit;
mod lookout;
mod minimize;
mod oracle;
mod reach;
mod reactive;
mod recurrence;
pub mod table;
mod tidy;

pub use doubts::Doubts;
pub use driver::{
    LearnError, Learned, Outcome, Round, RunEnded, SettingsError, Statistics, Supervised,
};
pub use halt::StopReason;
pub use learner::{Algorithm, Learner, LearnerConfig, learn, learn_reactive};
pub use minimize::{Minimizer, minimize};
pub use recurrence::Recurrence;
// By name, so that nothing joins the public interface by accident.
pub use ta_core::{
    Action, Automaton, AutomatonBuilder, Bound, BuildError, Clock, ClockSet, ClockedWord,
    Constraint, Edge, Event, Guard, Location, MAX_CONSTANT, Overflow, ParseGuardError,
    ParseTimeError, ParseWordError, Region, RegionWord, ResetClockedWord, Run, Step, Time,
    TimedWord, Zone,
};
#[cfg(feature = "tokio")]
pub use ta_teacher::TokioAdapter;
#[cfg(feature = "proptest")]
pub use ta_teacher::property;
pub use ta_teacher::{
    AdapterError, RealClock, RealSystem, SansIo, SansIoAdapter, WithTolerance, questions,
};
pub use ta_teacher::{
    Cache, CacheError, CombinedError, Contradiction, CopiesError, Counted, Counts,
    EquivalenceCheck, EquivalenceError, FnTeacher, Hints, Journal, JournalError, Journaled,
    JournaledError, Mock, ModelTeacher, NotReactive, Parallel, ProcessBuilder, ProcessError,
    ProcessTeacher, Reactive, ReactiveModel, ReactiveProcess, ReactiveSystem, ReactiveTeacher,
    ResetOracle, RunError, Sampler, Script, System, SystemError, SystemTeacher, Teacher,
    TestReport, Testing, TestingError, Timescale, TimescaleError, TooFine, Trace, Verdict, Vote,
    VoteError, WithEquivalence, WordClass, find_difference,
};

/// Model files and pictures: `ta/1`, interval JSON, UPPAAL, TChecker, DOT and SVG.
///
/// [`read_file`](formats::read_file) tells the format from the content, and
/// [`write_file`](formats::write_file) from the extension. A [`Reader`](formats::Reader) takes the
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
        Error, ErrorKind, Format, Loaded, Reader, Writer, from_slice, from_str, read_file,
        to_string, write_file, write_file_as,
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

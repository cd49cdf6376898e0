//! Exact time, timed words, deterministic timed automata, regions and zones.
//!
//! This crate is the semantics, with no I/O and no learning. To learn a model, depend on
//! `ta-learn`, which re-exports it.
//!
//! ```
//! use ta_core::Automaton;
//!
//! let door = Automaton::builder()
//!     .actions(["open", "close"])
//!     .clocks(["x"])
//!     .locations(["shut", "ajar"])
//!     .initial("shut")
//!     .accepting(["shut"])
//!     .edge("shut", "open", "true", &["x"], "ajar")
//!     .edge("ajar", "close", "1 < x <= 3", &[], "shut")
//!     .build()?;
//! assert!(door.accepts(&"open@7 close@3/2".parse()?)?);
//! assert!(!door.accepts(&"open@7 close@3.01".parse()?)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automaton;
mod bound;
mod builder;
mod ceilings;
mod clock;
mod clocked;
mod determinism;
mod diagram;
mod event;
mod guard;
mod guard_text;
mod listing;
mod machine;
mod model;
mod operations;
mod region;
mod repeats;
mod run;
mod serial;
mod time;
mod word;
mod zone;

pub use automaton::{Automaton, Edge, Location};
pub use bound::{Bound, MAX_CONSTANT};
pub use builder::{AutomatonBuilder, BuildError};
pub use clock::{Clock, ClockSet};
pub use clocked::{ClockedWord, RegionWord, ResetClockedWord};
pub use event::Event;
pub use guard::{Constraint, Guard};
pub use guard_text::ParseGuardError;
pub use machine::UnfoldError;
pub use model::{Model, ParseModelError};
pub use region::Region;
pub use run::Run;
pub use time::{Overflow, ParseTimeError, Time};
pub use word::{Action, ParseWordError, Step, TimedWord};
pub use zone::Zone;

/// For the other crates of this workspace. Not part of the public interface.
#[doc(hidden)]
pub mod internal {
    /// The form of a model that has variables.
    pub mod machine {
        pub use crate::machine::*;
    }

    pub use crate::ceilings::Ceilings;
    pub use crate::determinism::any_overlap;
    pub use crate::diagram::{
        Diagram, Reaction,
        reactive::{Exits, Flaw},
        zones::Effort,
    };
    pub use crate::listing::{Listing, guard_text, length, quantity};
    pub use crate::model::{
        Ending, Form, MOST_UNFOLDED, MachineFile, Origin, Spelling, form, in_place_of,
        into_automaton, machine_of, model_of, origin, parse_fault, unfold_within, with_origin,
    };
    pub use crate::repeats::{abridged, brief, most_laps, repeated};
    pub use crate::serial::{EdgeFile, ModelFile};
    pub use crate::time::overflow;
    pub use crate::word::{LONGEST_LAP, MOST_REPEATED, parse_word};
    pub use crate::zone::sets::{
        add_past, add_to_union, convex_union, extrapolate, subtract, zone_of,
    };
}

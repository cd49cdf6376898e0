//! The hypothesis: a Mealy machine whose locations remember when some earlier steps happened.
//!
//! Clocks have no names here. A location has *registers*, each holding a step of the run, and an
//! edge says where each register of its target gets its step from. Guards and timers compare the
//! age of such a step with a constant.
//!
//! - `guard`, `position` and `machine` are the types, and `follow` takes a run through them;
//! - `routes` keeps the route of every run, and `state` keeps those in step with the machine;
//! - `draft` is the only way to change it, by the `edits`, which make `registers` as needed;
//! - `invariants` is what every edit keeps;
//! - `path` finds the times at which some edges can be taken;
//! - `likely` orders the guesses for an edge's target.

mod draft;
mod edits;
mod follow;
mod guard;
mod invariants;
mod likely;
mod machine;
mod path;
mod position;
mod registers;
mod routes;
mod state;
#[cfg(test)]
mod tests;

pub use self::{
    draft::Draft,
    follow::{Ending, Fault},
    guard::{Side, Span, Test},
    machine::{Machine, Trigger, Visit},
    path::Path,
    position::{Position, Source, Sources, Target},
    routes::Routes,
    state::{Hypothesis, Known},
};

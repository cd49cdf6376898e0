//! For the other crates of this workspace. Not part of the public interface.
//!
//! These are functions and not methods, so that they stay out of reach of those who get the types
//! through `ta-learn`.

pub use crate::{
    models::mock::serve,
    queries::{
        alike::{on_clock, translate},
        script::{confirming, cost},
    },
    questions::models::abridged,
    systems::process::{Spawned, spawn_either, with_late_runs, with_resolution},
    testing::{check_for_inputs, lasting_runs, parts, refutation, test_runs, with_default_stages},
    wrappers::{
        cache::{RunCache, stop_when, teacher_of},
        journal::limit_rechecks,
        tolerance::resemble,
    },
};

/// The tests of models with variables.
pub mod machine {
    pub use crate::testing::machine::{
        Bounds, Planned, Scenarios, Size, Walk, gallops, given, mismatch, sizes, tally,
    };
}

/// The contradictions that a learner can find by itself.
pub mod contradiction {
    pub use crate::queries::contradiction::{alike, alike_runs, broken_run, noisy, uneven};
}

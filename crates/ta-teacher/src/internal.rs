//! For the other crates of this workspace. Not part of the public interface.
//!
//! These are functions and not methods, so that they stay out of reach of those who get the types
//! through `ta-learn`.

pub use crate::{
    models::{mock::serve, shape::shortfall},
    queries::{
        alike::{on_clock, translate},
        script::{briefly, confirming, cost, interruptible},
        teacher::copies,
    },
    questions::breach::{Breach, breach},
    systems::{
        length::{Length, split_unit, time_unit},
        process::{Spawned, spawn_either, with_late_runs, with_precision},
    },
    testing::{
        Stay, affordable, budget_waits, check_for_inputs, lasting_runs, parts, refutation,
        replay_of, test_runs, with_default_stages,
    },
    wrappers::{
        cache::{RunCache, rough_answers, stop_when, teacher_of},
        journal::{limit_rechecks, sync_journal},
        tolerance::resemble,
    },
};

/// The tests of a finished model.
pub mod conform {
    pub use crate::testing::conform::{
        Judge, Parting, conform, conform_words, is_clearly_wrong, judge_for,
    };
}

/// The tests of models with variables.
pub mod machine {
    pub use crate::testing::machine::{
        Bounds, Planned, Scenarios, Size, Walk, gallops, given, mismatch, sizes, tally,
    };
}

/// The contradictions that a learner can find by itself.
pub mod contradiction {
    pub use crate::queries::contradiction::{alike, alike_runs, broken_run, noisy, uneven};
    pub use crate::queries::diagnosis::{diagnose_runs, diagnose_words};
}

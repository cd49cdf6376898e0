//! Running an algorithm against a teacher, from the options to the finished model. It is handed
//! the algorithm, and knows none.
//!
//! `run` checks the `options` and opens a `session`, which keeps the rounds and the ending. The
//! algorithm sees that session as an oracle (`words`), a player (`runs`) or a teacher (`custom`).
//! Every query then passes the cache and the `gate`, which holds the limits. `audit` checks a
//! hypothesis that has passed, `standing` describes one that has not, and `polish` turns it into the
//! model. `learned`, `modelled` and `error` are what the caller gets.
//!
//! `conformance` takes the same options and gate to test a system against a finished model.

mod audit;
mod conformance;
mod custom;
mod error;
mod gate;
mod learned;
mod modelled;
mod options;
mod planned;
mod polish;
mod run;
mod runs;
mod session;
mod standing;
mod within;
mod words;

pub use self::{
    conformance::{Deviation, TestError},
    custom::{RunEnded, Supervised},
    error::{LearnError, SettingsError},
    learned::{Learned, Outcome, Round, Statistics},
    modelled::LearnedModel,
};
pub(crate) use self::{
    conformance::{test_runs, test_words},
    custom::Custom,
    options::{Options, Watcher, settings},
    run::{Goal, Method, run, run_reactive},
};

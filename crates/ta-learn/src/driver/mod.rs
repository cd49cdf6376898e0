//! Running an algorithm against a teacher, from the options to the finished model. It is handed
//! the algorithm, and knows none.
//!
//! `run` checks the `options` and opens a `session`, which keeps the rounds and the ending. The
//! algorithm sees that session as an oracle (`words`), a player (`runs`) or a teacher (`custom`).
//! Every query then passes the cache and the `gate`, which holds the limits. `polish` turns the
//! last hypothesis into the model, and `learned`, `modelled` and `error` are what the caller gets.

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
mod within;
mod words;

pub(crate) use self::{
    custom::Custom,
    options::{Options, Watcher, settings},
    run::{Goal, Method, run, run_reactive},
};
pub use self::{
    custom::{RunEnded, Supervised},
    error::{LearnError, SettingsError},
    learned::{Learned, Outcome, Round, Statistics},
    modelled::LearnedModel,
};

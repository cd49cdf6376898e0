//! The parts of Teng, Zhang and An, *Learning Deterministic Multi-Clock Timed Automata*, to study
//! and to build on.
//!
//! Guards speak of clock values, and a timed word holds only delays. Once the resets along a word
//! are known the values follow, and only their [`Region`](crate::Region) matters. Regions are
//! finitely many, so L\* can run on them. Here you own its loop, which is the paper's Algorithm 2:
//!
//! ```
//! use ta_learn::table::{self, Cones, ObservationTable};
//! # use ta_learn::{Automaton, ModelTeacher, find_difference};
//! # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
//! #     .accepting(["shut"]).edge("ajar", "close", "1 < x <= 3", &[], "shut").build()?;
//!
//! let mut teacher = ModelTeacher::new(&door);
//! let mut table = ObservationTable::new(&mut teacher)?;
//! let model = loop {
//!     let hypothesis = table::hypothesis(&table.prepare(&mut teacher)?, &Cones)?;
//!     match find_difference(&hypothesis, &door)? {
//!         Some(word) => table.add_counterexample(&mut teacher, &word)?,
//!         None => break hypothesis,
//!     };
//! };
//! println!("{table}\n{model}");
//! # assert_eq!(model.edges().len(), 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each part can be replaced without the others:
//!
//! | Part | Ours | Yours |
//! | --- | --- | --- |
//! | answers and resets | any teacher that tells resets | implement [`ResetOracle`](crate::ResetOracle), perhaps with guesses |
//! | the table | [`ObservationTable`], then [`PreparedTable`] | implement [`Table`] |
//! | the partition function | [`Cones`] | implement [`Partition`] |
//! | hypothesis construction | [`hypothesis()`] | read any [`Table`], and call any [`Partition`] |
//!
//! [`Learner::custom`](crate::Learner::custom) runs such a loop with the cache, limits and
//! statistics of the built-in algorithms. [`Algorithm::Published`](crate::Algorithm::Published) is
//! the whole of Algorithms 2 and 3.

// `docs/paper-algorithm.md` maps the paper's definitions to these modules.
mod closed;
mod conflict;
mod consistent;
mod construction;
mod context;
mod counterexample;
mod dfa;
mod evidence;
mod guesses;
mod lookup;
mod observation;
mod partition;
mod powerful;
mod precision;
mod prepared;
mod print;
mod published;
mod resets;
mod rounds;
mod search;
mod sharpen;
mod stepwise;
mod store;
mod successor;
#[cfg(test)]
mod tests;
mod words;

use ta_core::Automaton;

use self::context::{Context, Interrupt, Shared};
pub(crate) use self::published::learn as learn_as_published;
pub use self::{
    construction::{HypothesisError, Partition, Table, Transition, hypothesis},
    partition::Cones,
    prepared::PreparedTable,
    stepwise::{ObservationTable, Row},
};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings},
};

/// Learns by our forms of Algorithm 2 if the teacher tells resets, and of Algorithm 3 if not.
pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let shared = Shared::new(settings);
    if settings.resets {
        powerful::learn(shared, oracle)
    } else {
        search::learn(shared, oracle)
    }
}

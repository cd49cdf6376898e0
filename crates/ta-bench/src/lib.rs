//! Random targets for timed-automata learners, and the program `ta-bench` that runs experiments.
//!
//! The library is the [`Generator`] of automata and the [`ProgramGenerator`] of reactive systems,
//! for property tests and benchmarks of your own. For the experiments, see `ta-bench --help`;
//! [`Bench`] runs them on an algorithm of your own.
//!
//! ```
//! use ta_bench::Generator;
//! use ta_learn::find_difference;
//!
//! let generator = Generator::new().locations(4).actions(2).clocks(2).ceiling(10);
//! let target = generator.generate(7)?;
//! assert_eq!(target.name(), "4_2_2_10-7");
//! assert_eq!(target, generator.generate(7)?);
//! assert!(find_difference(&target, &generator.generate(8)?)?.is_some());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod generator;
mod growing;
mod program;
mod reactive;

pub use generator::{GenerateError, Generator};
pub use program::Bench;
pub use reactive::ProgramGenerator;
// For this crate's integration tests.
#[doc(hidden)]
pub use reactive::{components, held_out};

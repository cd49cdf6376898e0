//! A learning algorithm of one's own, made of the paper's parts and measured by `ta-bench`.
//!
//! It is the paper's Algorithm 2, but it first shortens a counterexample's delays by a few
//! membership queries. The example takes the arguments of `ta-bench`:
//!
//! ```sh
//! cargo run --example own_algorithm -- unbalanced --scatter --algorithm halving
//! ```
//!
//! Outside a benchmark, `Learner::new().custom(learn).learn_with_resets(&mut teacher)` runs it.

use std::{error::Error, process::ExitCode};

use ta_bench::Bench;
use ta_learn::{
    Automaton, Supervised, Teacher, Time, TimedWord, Verdict,
    table::{self, Cones, ObservationTable},
};

fn learn(teacher: &mut Supervised<'_>) -> Result<(), Box<dyn Error>> {
    let mut table = ObservationTable::new(teacher)?;
    loop {
        let hypothesis = table::hypothesis(&table.prepare(teacher)?, &Cones)?;
        let Verdict::Counterexample(word) = teacher.equivalence(&hypothesis)? else {
            return Ok(());
        };
        let word = hasten(word, &hypothesis, teacher)?;
        table.add_counterexample(teacher, &word)?;
    }
}

/// Halves each delay for as long as the word stays a counterexample. The partition function extends
/// a valuation only upwards, so an earlier one tells more.
fn hasten(
    mut word: TimedWord,
    hypothesis: &Automaton,
    teacher: &mut Supervised<'_>,
) -> Result<TimedWord, Box<dyn Error>> {
    for position in 0..word.len() {
        while word[position].delay > Time::ZERO {
            let mut steps: Vec<_> = word.iter().cloned().collect();
            steps[position].delay = u64::try_from(word[position].delay.floor() / 2)?.into();
            let earlier: TimedWord = steps.into_iter().collect();
            if teacher.accepts(&earlier)? == hypothesis.accepts(&earlier)? {
                break;
            }
            word = earlier;
        }
    }
    Ok(word)
}

fn main() -> ExitCode {
    let bench = Bench::new().algorithm("halving", learn);
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    if arguments.is_empty() {
        let suite = "fresh 6 --locations 3 --clocks 2 --ceiling 8 --teacher powerful --scatter";
        return bench.run(suite.split(' ').chain(["--algorithm", "halving"]));
    }
    bench.run(arguments)
}

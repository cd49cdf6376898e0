//! The options on which tests are made and how long they wait, which `learn` and `test` share.

use std::path::PathBuf;

use clap::Args;
use ta_learn::{Action, Testing, TimedWord};
use ta_teacher::internal::{check_for_inputs, with_default_stages};

use crate::{files, status::Failure, units};

#[derive(Args)]
#[command(next_help_heading = "Tests")]
pub struct EffortArgs {
    /// Also try the words in this file, one a line
    #[arg(long, value_name = "FILE")]
    pub words: Option<PathBuf>,
    /// Multiply the tests derived from each model, and the random walks
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    effort: f64,
    /// The most tests derived from each model [default: by its size]
    #[arg(long, value_name = "N")]
    coverage: Option<u64>,
    /// The random walks for each model [default: by its size]
    #[arg(long, value_name = "N")]
    walks: Option<u64>,
    /// Look for counts up to N, such as a limit on requests, with up to 5 N inputs; 0 for none [default: 10000]
    #[arg(long, value_name = "N")]
    max_count: Option<u64>,
    /// Also sample until the model's error is this small with this confidence, such as 0.01,0.99
    #[arg(long, value_name = "ERROR,CONFIDENCE", value_parser = units::pac)]
    pac: Option<(f64, f64)>,
    /// Look for timeouts of up to N time units, and never wait longer with nothing happening (for
    /// `table`: only in tests) [default: 400 days, or 2^25 units of unknown length; 3 s on a real clock]
    #[arg(long, value_name = "N")]
    pub max_delay: Option<u64>,
    /// Let no run last more than N time units; the model is then only about such runs
    #[arg(long, value_name = "N")]
    pub max_run_time: Option<u64>,
}

impl EffortArgs {
    /// The tests of a teacher that answers yes or no.
    pub fn for_actions(&self, actions: &[Action]) -> Result<Testing, Failure> {
        self.testing(|line| files::parse_word(line, actions, None))
    }

    pub fn for_inputs(&self, inputs: &[String]) -> Result<Testing, Failure> {
        self.testing(|line| {
            let word: TimedWord = line.parse().map_err(Failure::input)?;
            let check = check_for_inputs(&Testing::new().words([word.clone()]), inputs);
            check.map(|()| word).map_err(Failure::input)
        })
    }

    fn testing(
        &self,
        parse: impl Fn(&str) -> Result<TimedWord, Failure>,
    ) -> Result<Testing, Failure> {
        let mut testing = Testing::new();
        if let Some(path) = &self.words {
            testing = testing.words(files::read_words(path, parse)?);
        }
        testing = with_default_stages(testing, self.coverage, self.walks).effort(self.effort);
        if let Some(units) = self.max_delay {
            testing = testing.max_delay(units);
        }
        if let Some(count) = self.max_count {
            testing = testing.max_count(count);
        }
        if let Some((error, confidence)) = self.pac {
            testing = testing.pac(error, confidence);
        }
        Ok(testing)
    }
}

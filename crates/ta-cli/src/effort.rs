//! The options on which tests are made and how long they wait, which `learn` and `test` share.

use std::{path::PathBuf, time::Duration};

use clap::Args;
use ta_learn::{Action, Testing, TimedWord};
use ta_teacher::internal::{check_for_inputs, with_default_stages};

use crate::{
    files,
    status::Failure,
    units::{self, Length},
};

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
    /// Look for timeouts of up to T, such as 500 units or 2h, and never wait longer with nothing happening (for
    /// `table`: only in tests) [default: 400 days, or 2^25 units of unknown length; 3 s on a real clock]
    #[arg(long, value_name = "T", value_parser = Length::parse_whole)]
    max_delay: Option<Length>,
    /// Let no run last more than T; the model is then only about such runs
    #[arg(long, value_name = "T", value_parser = Length::parse_whole)]
    max_run_time: Option<Length>,
}

impl EffortArgs {
    pub fn max_delay(&self, unit: Option<Duration>) -> Result<Option<u64>, Failure> {
        units::whole("--max-delay", self.max_delay, unit)
    }

    pub fn max_run_time(&self, unit: Option<Duration>) -> Result<Option<u64>, Failure> {
        units::whole("--max-run-time", self.max_run_time, unit)
    }

    /// The tests of a teacher that answers yes or no.
    pub fn for_actions(
        &self,
        actions: &[Action],
        unit: Option<Duration>,
    ) -> Result<Testing, Failure> {
        self.testing(unit, |line| files::parse_word(line, actions, unit))
    }

    pub fn for_inputs(
        &self,
        inputs: &[String],
        unit: Option<Duration>,
    ) -> Result<Testing, Failure> {
        self.testing(unit, |line| {
            let word = files::timed_word(line, unit)?;
            let check = check_for_inputs(&Testing::new().words([word.clone()]), inputs);
            check.map(|()| word).map_err(Failure::input)
        })
    }

    fn testing(
        &self,
        unit: Option<Duration>,
        parse: impl Fn(&str) -> Result<TimedWord, Failure>,
    ) -> Result<Testing, Failure> {
        let mut testing = Testing::new();
        if let Some(path) = &self.words {
            testing = testing.words(files::read_words(path, parse)?);
        }
        testing = with_default_stages(testing, self.coverage, self.walks).effort(self.effort);
        if let Some(units) = self.max_delay(unit)? {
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

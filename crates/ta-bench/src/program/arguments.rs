//! The command line.

use std::{num::NonZeroUsize, ops::Range, path::PathBuf, str::FromStr};

use crate::{Generator, ProgramGenerator};
use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use serde::{Deserialize, Serialize};

/// Runs a learner on a suite of targets, checks every model, and prints a Markdown table.
///
/// Each run has a process of its own, with a limit on CPU time and memory. The exit status is 0 if
/// every target was learned, 1 if any was not, and 2 for bad usage or input.
#[derive(Debug, Parser)]
#[command(version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    #[command(flatten)]
    Experiment(Box<Experiment>),
    /// Join the JSON reports of all the shards of one experiment, or print a whole report again
    Merge {
        #[arg(required = true, value_name = "REPORT")]
        reports: Vec<PathBuf>,
        #[command(flatten)]
        output: Output,
    },
    /// Write random targets to a folder
    Generate {
        folder: PathBuf,
        #[command(flatten)]
        shape: Shape,
        /// How many
        #[arg(long, default_value_t = 1)]
        count: u32,
        #[command(flatten)]
        seeds: Seeds,
    },
    /// Put small faults into reactive models, and count those that the tests catch
    Mutate(Mutation),
}

#[derive(Debug, Subcommand)]
pub enum Experiment {
    /// Learn model files, or every .ta, .json, .xml and .tck file under folders
    Run {
        #[arg(required = true, value_name = "PATH")]
        paths: Vec<PathBuf>,
        #[command(flatten)]
        options: Options,
    },
    /// The paper's Table 1: real-time automata, by the table learner with a powerful teacher
    Table1 {
        /// Holds the twelve groups as folders, 4_4_4 to 10_4_4 (see docs/experiments.md)
        folder: PathBuf,
        #[command(flatten)]
        options: Options,
    },
    /// The paper's Table 2: five two-clock targets, by the table learner with a normal teacher
    Table2 {
        #[command(flatten)]
        options: Options,
    },
    /// The paper's unbalanced:2, by the table learner with a powerful teacher
    Unbalanced {
        #[command(flatten)]
        options: Options,
    },
    /// Learn new random targets, of every shape up to the given one
    Fresh {
        /// How many
        count: u32,
        #[command(flatten)]
        shape: Shape,
        /// Give every target exactly this shape
        #[arg(long)]
        exact: bool,
        #[command(flatten)]
        seeds: Seeds,
        #[command(flatten)]
        options: Options,
    },
    /// Vary the locations, clocks, actions and constants of random targets, one at a time
    Growth {
        /// Targets at each point
        #[arg(long, default_value_t = 5)]
        count: u32,
        /// Only these sweeps
        #[arg(long, value_delimiter = ',')]
        sweep: Vec<Sweep>,
        #[command(flatten)]
        seeds: Seeds,
        #[command(flatten)]
        options: Options,
    },
    /// Learn new random reactive programs, of every size up to the given one
    Programs {
        /// How many
        count: u32,
        #[command(flatten)]
        size: ProgramSize,
        #[command(flatten)]
        seeds: Seeds,
        #[command(flatten)]
        options: Options,
    },
    /// Learn new random programs that count and keep a phase
    Machines {
        /// How many
        count: u32,
        #[command(flatten)]
        seeds: Seeds,
        #[command(flatten)]
        options: Options,
    },
    /// Learn reactive models of common components, such as caches and rate limiters
    Components {
        /// Take other kinds of component, which nothing was tuned on
        #[arg(long)]
        held_out: bool,
        #[command(flatten)]
        options: Options,
    },
}

#[derive(Debug, Args)]
pub struct Mutation {
    /// Reactive models, or folders of them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Mutants of each model for each kind of fault
    #[arg(long, default_value_t = 5)]
    pub count: u16,
    /// Multiply the amount of tests
    #[arg(long, default_value_t = 1.0, value_name = "FACTOR")]
    pub effort: f64,
    /// The seed of the faults and of the tests
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
}

#[derive(Debug, Clone, Copy, Args)]
pub struct ProgramSize {
    /// Modes of a program
    #[arg(long, default_value_t = 3)]
    modes: usize,
    /// The value at which its counter is full
    #[arg(long, default_value_t = 5)]
    counter: usize,
    /// Its inputs
    #[arg(long, default_value_t = 3)]
    inputs: usize,
    /// The clocks that its replies depend on
    #[arg(long, default_value_t = 3)]
    clocks: usize,
    /// Its timers that give an output by themselves
    #[arg(long, default_value_t = 0)]
    timers: usize,
}

impl ProgramSize {
    pub fn generator(self) -> ProgramGenerator {
        ProgramGenerator::new()
            .modes(self.modes)
            .counter(self.counter)
            .inputs(self.inputs)
            .clocks(self.clocks)
            .timers(self.timers)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Sweep {
    Locations,
    Clocks,
    Actions,
    Ceiling,
}

#[derive(Debug, Clone, Copy, Args)]
pub struct Shape {
    /// Locations of a target
    #[arg(long, default_value_t = 6)]
    pub locations: usize,
    /// Actions of a target
    #[arg(long, default_value_t = 3)]
    pub actions: usize,
    /// Clocks of a target
    #[arg(long, default_value_t = 3)]
    pub clocks: usize,
    /// Bound on a target's constants
    #[arg(long, default_value_t = 20)]
    pub ceiling: u64,
}

impl Shape {
    pub fn generator(self) -> Generator {
        Generator::new()
            .locations(self.locations)
            .actions(self.actions)
            .clocks(self.clocks)
            .ceiling(self.ceiling)
    }

    pub fn name(self) -> String {
        format!(
            "{}_{}_{}_{}",
            self.locations, self.actions, self.clocks, self.ceiling
        )
    }
}

#[derive(Debug, Clone, Copy, Args)]
pub struct Seeds {
    /// The seed of the first target; the others follow it
    #[arg(long, default_value_t = 1, value_name = "N")]
    first_seed: u64,
}

impl Seeds {
    pub fn take(self, count: u32) -> Result<Range<u64>> {
        ensure!(
            (1..=1_000_000).contains(&count),
            "the count must be from 1 to 1000000"
        );
        let end = self.first_seed.checked_add(count.into());
        Ok(self.first_seed..end.context("--first-seed is too large")?)
    }
}

#[derive(Debug, Args)]
pub struct Options {
    /// Keep only the targets whose group or name contains one of these
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    pub only: Vec<String>,
    /// Runs at a time [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Run only the Ith of N parts of the suite, from 1, for `merge` to join
    #[arg(long, value_name = "I/N", default_value = "1/1")]
    pub shard: Shard,
    /// Save each learned model under this folder, and its target beside it
    #[arg(long, value_name = "FOLDER")]
    pub models: Option<PathBuf>,
    /// Write the targets under this folder, and learn nothing
    #[arg(long, value_name = "FOLDER", conflicts_with_all = ["models", "files"])]
    pub write: Option<PathBuf>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub setup: Setup,
}

/// All that a run's result depends on, besides its target.
#[derive(Debug, Clone, PartialEq, Args, Serialize, Deserialize)]
#[command(next_help_heading = "Each run")]
pub struct Setup {
    /// The learner: auto, table, published, or one that this program adds
    /// [default: table in the paper's experiments, otherwise auto]
    #[arg(long, value_name = "NAME")]
    pub algorithm: Option<String>,
    /// A powerful teacher also tells the resets, and a reactive one plays the target as a system
    /// [default: as in the paper, reactive for programs and components, otherwise normal]
    #[arg(long)]
    pub teacher: Option<TeacherKind>,
    /// Do not tell the learner the number of clocks
    #[arg(long)]
    pub hide_clocks: bool,
    /// Tell it that number for a reactive system, which gives no hints otherwise
    #[arg(long, conflicts_with = "hide_clocks")]
    #[serde(default)]
    pub tell_clocks: bool,
    /// Tell the learner the largest constant
    #[arg(long)]
    pub tell_ceiling: bool,
    /// Draw the delays of counterexamples anywhere that their path allows
    #[arg(long)]
    pub scatter: bool,
    /// Answer no equivalence queries, so that the learner must test
    #[arg(long, conflicts_with = "scatter")]
    pub no_equivalence: bool,
    /// Multiply the amount of those tests
    #[arg(long, value_name = "FACTOR", requires = "no_equivalence")]
    pub effort: Option<f64>,
    /// Make a reactive target's steps late by up to this much, and wait at most twice its largest
    /// constant; a model is then right if only `<` against `<=` is not
    #[arg(long, value_name = "TIME", requires = "no_equivalence")]
    #[serde(default)]
    pub jitter: Option<ta_learn::Time>,
    /// Keep the table learner's table evidence-closed
    #[arg(long)]
    pub evidence_closed: bool,
    /// Leave the default learner's model as it is, without shrinking it
    #[arg(long)]
    pub no_minimize: bool,
    /// Multiply every constant of the targets
    #[arg(long, default_value_t = 1, value_name = "FACTOR", value_parser = value_parser!(i64).range(1..))]
    pub scale: i64,
    /// The seed of the learner and of --scatter
    #[arg(long, default_value_t = 0, value_name = "N")]
    pub seed: u64,
    /// The limit on CPU time
    #[arg(long, default_value_t = 60, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    pub timeout: u32,
    /// The limit on memory
    #[arg(long, default_value_t = 2048, value_name = "MIB", value_parser = value_parser!(u32).range(1..))]
    pub memory: u32,
}

impl Setup {
    pub fn algorithm(&self) -> &str {
        self.algorithm.as_deref().unwrap_or("auto")
    }

    pub fn is_reactive(&self) -> bool {
        self.teacher == Some(TeacherKind::Reactive)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TeacherKind {
    Normal,
    Powerful,
    Reactive,
}

#[derive(Debug, Args)]
pub struct Output {
    /// Also write the results here, as .md, .csv or .json, or plot `growth` as .svg; may be repeated
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// In Markdown, give the means of each group instead of a row for each target
    #[arg(long)]
    pub groups: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Shard {
    part: usize,
    parts: usize,
}

impl Shard {
    /// Targets are dealt in turn, so that each shard has some of every group.
    pub fn holds(self, position: usize) -> bool {
        position % self.parts + 1 == self.part
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/');
        match numbers.map(|(part, parts)| (part.parse(), parts.parse())) {
            Some((Ok(part), Ok(parts))) if (1..=parts).contains(&part) => Ok(Self { part, parts }),
            _ => Err("expected I/N with I from 1 to N, such as 2/8"),
        }
    }
}

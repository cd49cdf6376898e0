//! The options of `ta learn`.

use std::{num::NonZeroUsize, path::PathBuf, time::Duration};

use clap::{ArgGroup, Args, ValueEnum, value_parser};

use crate::{
    effort::EffortArgs,
    files::{OutputArgs, ReadArgs},
    source::SourceArgs,
    units,
};

const USAGE: &str = "ta learn [OPTIONS] MODEL\n       ta learn [OPTIONS] -- COMMAND [ARGS]...\n       ta learn [OPTIONS] --server FILE";

const EXAMPLES: &str = r#"Examples:
  ta learn target.json --format text
  ta learn -o model.json --journal answers.jsonl --jobs 8 -- python3 teacher.py

COMMAND reads one JSON request a line, and writes one reply a line. A system with inputs answers:
  {"op":"describe"}             {"inputs":["put","get"]}
  {"op":"start"}                {}
  {"op":"input","input":"get"}  {"output":"hit"} or {"output":null}
  {"op":"wait","time":"30"}     {"output":"expired","after":"7"} or {"output":null}
A teacher that only tells which words are possible answers:
  {"op":"describe"}                               {"actions":["a","b"]}
  {"op":"member","word":[["a","3/2"],["b","0"]]}  {"accepted":true}"#;

#[derive(Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
#[command(group(ArgGroup::new("source").required(true).args(["model", "command", "server"])))]
#[command(group(ArgGroup::new("process").multiple(true).args(["clock", "query_timeout"]).conflicts_with("model")))]
pub struct LearnArgs {
    /// A model file to learn as a black box
    pub model: Option<PathBuf>,
    /// Play MODEL as a system that answers inputs; its actions are INPUT/OUTPUT, INPUT/ or /OUTPUT.
    /// A COMMAND says itself what it is, and needs no such flag
    #[arg(long)]
    pub reactive: bool,
    #[command(flatten)]
    pub output: OutputArgs,
    /// Keep counters and silent timers in JSON, which otherwise is ta/1 up to 1000 locations
    #[arg(long)]
    pub variables: bool,
    /// Write the outcome, the numbers of queries and the model's size here, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Print each round's hypothesis and counterexample, and any table, to standard error
    #[arg(long)]
    pub watch: bool,
    /// Print no progress, and a summary only if the run was stopped or ran no test
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub known: KnownArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
    #[command(flatten)]
    pub system: SystemArgs,
    #[command(flatten)]
    pub testing: EffortArgs,
    #[command(flatten)]
    pub read: ReadArgs,
}

#[derive(Args)]
#[command(next_help_heading = "How to learn")]
pub struct MethodArgs {
    /// `published` is Teng, Zhang and An's, `table` adds shortcuts, and `auto` asks far less
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub algorithm: AlgorithmName,
    /// A powerful teacher also tells resets [default: normal for MODEL; what COMMAND offers]
    #[arg(long, value_name = "KIND")]
    pub teacher: Option<TeacherKind>,
    /// The same seed gives the same queries and the same model
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Test hypotheses even if the teacher offers equivalence queries
    #[arg(long)]
    pub no_equivalence: bool,
    /// Do not shrink the model that `auto` learns
    #[arg(long)]
    pub no_minimize: bool,
    /// Keep the table of `table` or `published` evidence-closed
    #[arg(long)]
    pub evidence_closed: bool,
    /// Do not let MODEL's teacher tell its number of clocks
    #[arg(long, conflicts_with_all = ["command", "server"])]
    pub hide_clocks: bool,
    /// Let MODEL's teacher give counterexamples far from the bounds of guards
    #[arg(long, value_name = "SEED", conflicts_with_all = ["command", "server"])]
    pub scatter: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum AlgorithmName {
    Auto,
    Table,
    Published,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TeacherKind {
    Normal,
    Powerful,
}

#[derive(Args)]
#[command(next_help_heading = "What you know about the target")]
pub struct KnownArgs {
    /// The number of clocks
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(..=256))]
    pub clocks: Option<u16>,
    /// The largest constant in a guard
    #[arg(long, value_name = "T", value_parser = units::Length::parse_whole)]
    pub ceiling: Option<units::Length>,
    /// A rejected word stays rejected however it goes on, which saves queries
    #[arg(long)]
    pub prefix_closed: bool,
}

#[derive(Args)]
#[command(
    next_help_heading = "Limits (each, like Ctrl-C, writes the best hypothesis and exits with 3)"
)]
pub struct LimitArgs {
    /// Stop after this long: seconds, or as 10m or 2h
    #[arg(long, value_name = "SECONDS", value_parser = units::duration)]
    pub timeout: Option<Duration>,
    /// Stop when this many runs, or membership and reset queries, have reached the teacher
    #[arg(long, value_name = "N")]
    pub max_queries: Option<u64>,
    /// Stop after this many hypotheses
    #[arg(long, value_name = "N")]
    pub max_rounds: Option<u64>,
    /// Stop at this much memory: MiB, or as 512M or 2G
    #[arg(long, value_name = "SIZE", value_parser = units::memory)]
    pub max_memory: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Slow and faulty systems")]
pub struct SystemArgs {
    /// Keep every answer in this file, and first take up those already in it
    #[arg(long, value_name = "FILE")]
    pub journal: Option<PathBuf>,
    /// Repeat each run or query up to N times and take the majority
    #[arg(long, value_name = "N", default_value = "1")]
    pub repeat: NonZeroUsize,
    /// Fail unless N of the repeated answers agree [default: more than half]
    #[arg(long, value_name = "N")]
    pub quorum: Option<usize>,
}

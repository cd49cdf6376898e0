//! The results of an experiment, and the shards that they are joined from.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use ta_learn::Model;

use super::{arguments::Setup, metered::Cost};

const FORMAT: &str = "ta-bench/1";

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    format: String,
    pub experiment: Name,
    pub setup: Setup,
    /// The names of all the targets, those of other shards included.
    pub suite: Vec<String>,
    pub rows: Vec<Row>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Name {
    Run,
    Table1,
    Table2,
    Unbalanced,
    Fresh,
    Growth,
    Programs,
    Machines,
    Components,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Row {
    /// In the whole suite, from 0.
    pub position: usize,
    pub group: String,
    pub name: String,
    pub status: Status,
    pub detail: String,
    pub cost: Cost,
    pub target: Size,
    pub learned: Option<Size>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// Within the limits, and exactly equivalent to the target.
    Learned,
    Wrong,
    Timeout,
    Memory,
    Failed,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Size {
    pub locations: usize,
    pub clocks: usize,
    pub edges: usize,
}

impl Status {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl Size {
    pub fn of(model: &Model) -> Self {
        Self {
            locations: model.locations().len(),
            clocks: model.clocks().len(),
            edges: model.edge_count(),
        }
    }
}

impl Row {
    pub fn is_learned(&self) -> bool {
        self.status == Status::Learned
    }

    /// The learned model's size, or zeros.
    pub fn size(&self) -> Size {
        self.learned.unwrap_or_default()
    }

    pub fn is_no_larger(&self) -> bool {
        let (size, target) = (self.size(), self.target);
        self.is_learned() && size.locations <= target.locations && size.clocks <= target.clocks
    }
}

/// The middle value, or the mean of the middle two.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    Some(values[last / 2].midpoint(values[last.div_ceil(2)]))
}

impl Report {
    pub fn new(experiment: Name, suite: Vec<String>, setup: Setup, rows: Vec<Row>) -> Self {
        Self {
            format: FORMAT.to_owned(),
            experiment,
            setup,
            suite,
            rows,
        }
    }

    /// The rows of each group, in the order in which the groups first appear.
    pub fn groups(&self) -> indexmap::IndexMap<&str, Vec<&Row>> {
        let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
        for row in &self.rows {
            groups.entry(row.group.as_str()).or_default().push(row);
        }
        groups
    }

    fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path)?;
        let value: serde_json::Value = serde_json::from_slice(&bytes)?;
        ensure!(
            value["format"] == FORMAT,
            "its format is {}, not {FORMAT:?}",
            value["format"]
        );
        let report: Self = serde_json::from_slice(&bytes)?;
        let inside = |row: &Row| row.position < report.suite.len();
        ensure!(
            report.rows.iter().all(inside),
            "a row lies outside its suite"
        );
        Ok(report)
    }

    /// Joins shards that hold each target of one experiment exactly once.
    pub fn merge(paths: &[PathBuf]) -> Result<Self> {
        let read = |path: &PathBuf| {
            Self::read(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let (first, others) = paths.split_first().context("no report to merge")?;
        let mut whole = read(first)?;
        for path in others {
            let part = read(path)?;
            let (a, b) = (first.display(), path.display());
            let same_suite = (part.experiment, &part.suite) == (whole.experiment, &whole.suite);
            ensure!(same_suite, "{a} and {b} are of different suites");
            ensure!(
                part.setup == whole.setup,
                "{a} and {b} were run with different options"
            );
            whole.rows.extend(part.rows);
        }
        whole.rows.sort_by_key(|row| row.position);
        for (position, name) in whole.suite.iter().enumerate() {
            let at = |index: usize| whole.rows.get(index).map(|row| row.position);
            ensure!(
                at(position) == Some(position),
                "a shard is missing: no report holds {name}"
            );
            ensure!(
                at(position + 1) != Some(position),
                "two reports hold {name}"
            );
        }
        Ok(whole)
    }
}

//! What the program prints, and the files that it writes.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};

use super::{
    arguments::Output,
    markdown, plot,
    report::{Name, Report, Row},
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Markdown,
    Csv,
    Json,
    Plot,
}

impl Kind {
    fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        Ok(match extension.to_str() {
            Some("md") => Self::Markdown,
            Some("csv") => Self::Csv,
            Some("json") => Self::Json,
            Some("svg") => Self::Plot,
            _ => bail!(
                "cannot write {}: use .md, .csv, .json or .svg",
                path.display()
            ),
        })
    }

    fn suits(self, experiment: Name) -> Result<()> {
        ensure!(
            self != Self::Plot || experiment == Name::Growth,
            "only `growth` has a plot (.svg)"
        );
        Ok(())
    }
}

/// Checks that the experiment has a file of each kind that is asked for.
pub fn check_kinds(output: &Output, experiment: Name) -> Result<()> {
    let mut paths = output.files.iter();
    paths.try_for_each(|path| Kind::of(path)?.suits(experiment))
}

/// Refuses now what would otherwise fail after hours of runs.
pub fn check(output: &Output) -> Result<()> {
    for path in &output.files {
        Kind::of(path)?;
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        ensure!(
            folder.is_none_or(|folder| folder.is_dir()),
            "cannot write {}: its folder does not exist",
            path.display()
        );
    }
    Ok(())
}

/// Prints the report and writes its files. It tells whether every target was learned.
pub fn publish(report: &Report, output: &Output) -> Result<bool> {
    // A closed standard output must not cost the files, nor a full disk the table.
    let printed = std::io::stdout().write_all(markdown::render(report, output.groups).as_bytes());
    for path in &output.files {
        save(report, path, output.groups)?;
    }
    match printed {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(report.rows.iter().all(Row::is_learned)),
    }
}

pub fn save_model(path: PathBuf, model: &ta_learn::Model) -> Result<()> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)
            .with_context(|| format!("cannot create {}", folder.display()))?;
    }
    Ok(ta_learn::formats::write_model(path, model)?)
}

fn save(report: &Report, path: &Path, by_group: bool) -> Result<()> {
    let kind = Kind::of(path)?;
    kind.suits(report.experiment)?;
    let bytes = match kind {
        Kind::Markdown => markdown::render(report, by_group).into_bytes(),
        Kind::Csv => csv(report)?,
        Kind::Json => (serde_json::to_string_pretty(report)? + "\n").into_bytes(),
        Kind::Plot => plot::render(report)?.into_bytes(),
    };
    fs::write(path, bytes).with_context(|| format!("cannot write {}", path.display()))
}

fn csv(report: &Report) -> Result<Vec<u8>> {
    let mut table = csv::WriterBuilder::new()
        .has_headers(false)
        .from_writer(Vec::new());
    let header = "group,name,status,membership,resets,equivalence,seconds,equivalence_seconds,\
                      peak_mib,locations,clocks,edges,target_locations,target_clocks,target_edges,detail,\
                      inputs,waited,run_seconds";
    table.write_record(header.split(','))?;
    for row in &report.rows {
        let size = row
            .learned
            .map(|s| [s.locations, s.clocks, s.edges].map(Some));
        let cost = row.cost;
        table.serialize((
            (as_text(&row.group), as_text(&row.name), row.status),
            (cost.membership, cost.resets, cost.equivalence),
            (cost.seconds, cost.equivalence_seconds, cost.peak_mib),
            size.unwrap_or_default(),
            row.target,
            as_text(&row.detail),
            (cost.inputs, cost.waited, cost.run_seconds),
        ))?;
    }
    Ok(table.into_inner()?)
}

/// Keeps a spreadsheet from running a name as a formula.
fn as_text(cell: &str) -> String {
    let quote = if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) {
        "'"
    } else {
        ""
    };
    format!("{quote}{cell}")
}

//! A report as Markdown, aligned so that it also reads well in a terminal.

mod reactive;

use crate::program::{
    arguments::{Setup, TeacherKind},
    cells::{Line, escape, number, table},
    published::{self, Published},
    report::{Name, Report, Row, Size, median},
};

pub fn render(report: &Report, by_group: bool) -> String {
    let mut lines: Vec<Line> = Vec::new();
    let mut add = |name: &str, mut line: Line, rows: &[&Row]| {
        if report.setup.is_reactive() {
            reactive::recost(&mut line, rows);
        }
        let paper = published::table(report.experiment);
        if !paper.is_empty() {
            line.extend(paper_cells(paper.iter().find(|row| row.name == name)));
        }
        if report.setup.teacher != Some(TeacherKind::Powerful) {
            line.retain(|&(heading, _)| heading != "Resets");
        }
        lines.push(line);
    };
    if by_group || matches!(report.experiment, Name::Table1 | Name::Growth) {
        for (name, mut rows) in report.groups() {
            let line = group_line(name, &rows);
            rows.retain(|row| row.is_learned());
            add(name, line, &rows);
        }
    } else {
        for row in &report.rows {
            add(&row.name, target_line(row), &[row]);
        }
    }
    format!(
        "{}\n\n{}\n{}",
        describe(&report.setup),
        table(&lines),
        summary(report)
    )
}

fn describe(setup: &Setup) -> String {
    let pick = |condition, yes: &str, no: &str| if condition { yes } else { no }.to_owned();
    let mut parts = vec![
        match setup.algorithm() {
            "auto" => "Default learner".to_owned(),
            "table" => "Table learner".to_owned(),
            "published" => "Table learner as published".to_owned(),
            name => format!("Learner {}", escape(name)),
        },
        match setup.teacher {
            Some(TeacherKind::Powerful) => "powerful teacher",
            Some(TeacherKind::Reactive) => "reactive system",
            _ => "normal teacher",
        }
        .to_owned(),
        pick(setup.tell_clocks, "clocks told", ""),
        pick(setup.hide_clocks, "clocks hidden", ""),
        pick(setup.tell_ceiling, "ceiling told", ""),
        pick(setup.scatter, "scattered counterexamples", ""),
        pick(setup.no_equivalence, "no equivalence queries", ""),
        setup
            .effort
            .map_or(String::new(), |effort| format!("effort {effort}")),
        (setup.jitter).map_or(String::new(), |jitter| format!("a jitter of {jitter}")),
        pick(setup.evidence_closed, "evidence-closed", ""),
        pick(setup.no_minimize, "not minimized", ""),
        pick(
            setup.scale != 1,
            &format!("constants times {}", setup.scale),
            "",
        ),
        pick(setup.seed != 0, &format!("seed {}", setup.seed), ""),
    ];
    parts.retain(|part| !part.is_empty());
    let (timeout, memory) = (setup.timeout, setup.memory);
    format!(
        "{}; at most {timeout} s and {memory} MiB a run. Sizes are learned/target.",
        parts.join(", ")
    )
}

fn target_line(row: &Row) -> Line {
    let size = |part: fn(Size) -> usize| {
        let learned = row
            .learned
            .map_or("-".to_owned(), |size| part(size).to_string());
        format!("{learned}/{}", part(row.target))
    };
    vec![
        ("Target", escape(&row.name)),
        ("Result", row.status.word()),
        ("Membership", number(row.cost.membership as f64, 0)),
        ("Resets", number(row.cost.resets as f64, 0)),
        ("Equivalence", number(row.cost.equivalence as f64, 0)),
        ("Locations", size(|size| size.locations)),
        ("Clocks", size(|size| size.clocks)),
        ("Edges", size(|size| size.edges)),
        ("CPU s", number(row.cost.seconds, 3)),
        ("MiB", number(row.cost.peak_mib, 0)),
    ]
}

/// Means over the targets that were learned.
fn group_line(name: &str, rows: &[&Row]) -> Line {
    let learned: Vec<_> = rows.iter().filter(|row| row.is_learned()).collect();
    let mean = |value: &dyn Fn(&Row) -> f64, decimals| {
        let total: f64 = learned.iter().map(|row| value(row)).sum();
        number(total / learned.len() as f64, decimals)
    };
    let size = |part: fn(Size) -> usize| {
        let ours = mean(&|row| part(row.size()) as f64, 1);
        format!("{ours}/{}", mean(&|row| part(row.target) as f64, 1))
    };
    vec![
        ("Group (means)", escape(name)),
        ("Learned", format!("{} of {}", learned.len(), rows.len())),
        ("Membership", mean(&|row| row.cost.membership as f64, 1)),
        ("Resets", mean(&|row| row.cost.resets as f64, 1)),
        ("Equivalence", mean(&|row| row.cost.equivalence as f64, 1)),
        ("Locations", size(|size| size.locations)),
        ("Clocks", size(|size| size.clocks)),
        (
            "No larger",
            rows.iter()
                .filter(|row| row.is_no_larger())
                .count()
                .to_string(),
        ),
        ("CPU s", mean(&|row| row.cost.seconds, 3)),
        ("MiB", mean(&|row| row.cost.peak_mib, 0)),
    ]
}

fn paper_cells(row: Option<&Published>) -> Line {
    let cell = |value: fn(&Published) -> f64| {
        let value = row.map_or(f64::NAN, value);
        number(value, usize::from(value.fract() != 0.0))
    };
    vec![
        ("Paper: membership", cell(|row| row.membership)),
        ("equivalence", cell(|row| row.equivalence)),
        ("locations and sink", cell(|row| row.locations.into())),
        ("s", cell(|row| row.seconds)),
    ]
}

fn summary(report: &Report) -> String {
    let rows = &report.rows;
    let mut text = String::new();
    if rows.len() < report.suite.len() {
        text += &format!(
            "- One shard: {} of {} targets.\n",
            rows.len(),
            report.suite.len()
        );
    }
    text += &if report.setup.is_reactive() {
        reactive::summary(rows)
    } else {
        totals(rows)
    };
    for row in rows.iter().filter(|row| !row.is_learned()) {
        let (name, detail) = (escape(&row.name), escape(&row.detail));
        let colon = if detail.is_empty() { "" } else { ": " };
        text += &format!(
            "- Not learned: {name}, {}{colon}{detail}\n",
            row.status.word()
        );
    }
    text
}

fn totals(rows: &[Row]) -> String {
    let learned = || rows.iter().filter(|row| row.is_learned());
    let count = |test: fn(&Row) -> bool| learned().filter(|row| test(row)).count();
    let total = |value: fn(&Row) -> f64, decimals| {
        number(rows.iter().map(value).fold(0.0, |a, b| a + b), decimals)
    };
    let most = |value: fn(&Row) -> f64, decimals| {
        number(rows.iter().map(value).fold(0.0, f64::max), decimals)
    };
    let mut text = format!(
        "- Learned {} of {}: {} no larger than the target, {} within 1.5 times its locations and one clock more.\n",
        learned().count(),
        rows.len(),
        count(Row::is_no_larger),
        count(|row| 2 * row.size().locations <= 3 * row.target.locations
            && row.size().clocks <= row.target.clocks + 1),
    );
    text += &format!(
        "- Queries in all: {} membership, {} reset, {} equivalence.\n",
        total(|row| row.cost.membership as f64, 0),
        total(|row| row.cost.resets as f64, 0),
        total(|row| row.cost.equivalence as f64, 0),
    );
    text += &format!(
        "- For each edge of the target: {} learned within 300 membership queries, {} within 2 equivalence queries (plus 5).\n",
        count(|row| row.cost.membership <= 300 * row.target.edges as u64),
        count(|row| row.cost.equivalence <= 2 * row.target.edges as u64 + 5),
    );
    text += &format!(
        "- CPU time: {} s in all, {} s of it the teacher's equivalence checks; median {} s, most {} s. Peak memory: {} MiB.\n",
        total(|row| row.cost.seconds, 2),
        total(|row| row.cost.equivalence_seconds, 2),
        number(
            median(rows.iter().map(|row| row.cost.seconds)).unwrap_or(0.0),
            3
        ),
        most(|row| row.cost.seconds, 2),
        most(|row| row.cost.peak_mib, 0),
    );
    text
}

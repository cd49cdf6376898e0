//! The growth experiment as a grid of charts: a column for each sweep, a row for each measure.

use anyhow::{Result, ensure};
use indexmap::IndexMap;
use plotters::prelude::*;

use super::{
    cells::number,
    report::{Report, Row, median},
    suite::GROWTH_BASE,
};

type Measure = (&'static str, fn(&Row) -> f64);

const MEASURES: [Measure; 5] = [
    ("membership queries", |row| row.cost.membership as f64),
    ("equivalence queries", |row| row.cost.equivalence as f64),
    ("CPU seconds", |row| row.cost.seconds),
    ("peak MiB", |row| row.cost.peak_mib),
    ("learned locations", |row| row.size().locations as f64),
];
const INK: RGBColor = RGBColor(31, 95, 168);
const ALARM: RGBColor = RGBColor(200, 40, 40);
/// A logarithmic axis has no zero.
const LEAST: f64 = 0.001;

pub fn render(report: &Report) -> Result<String> {
    let mut sweeps = IndexMap::<_, Vec<_>>::new();
    for (group, rows) in report.groups() {
        if let Some((sweep, Ok(value))) = group.split_once(' ').map(|(s, v)| (s, v.parse::<f64>()))
        {
            sweeps.entry(sweep).or_default().push((value, rows));
        }
    }
    ensure!(!sweeps.is_empty(), "there is no run to plot");
    let mut svg = String::new();
    let size = (
        260 * sweeps.len().max(3) as u32,
        50 + 170 * MEASURES.len() as u32,
    );
    let page = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    page.fill(&WHITE)?;
    let (head, body) = page.split_vertically(50);
    let base = GROWTH_BASE;
    let caption = [
        format!(
            "One size varies; the others are {} locations, {} clocks, {} actions and a ceiling of {}.",
            base.locations, base.clocks, base.actions, base.ceiling
        ),
        "A dot is a learned target, the line their median, and a red cross a run that failed. Axes are logarithmic.".to_owned(),
    ];
    for (line, y) in caption.iter().zip([8, 26]) {
        head.draw_text(line, &("sans-serif", 16).into_text_style(&head), (12, y))?;
    }

    let cells = body.split_evenly((MEASURES.len(), sweeps.len()));
    for (cells, (title, measure)) in cells.chunks(sweeps.len()).zip(MEASURES) {
        let value = |row: &Row| measure(row).max(LEAST);
        let measured = report.rows.iter().filter(|row| row.is_learned());
        let (low, high) = span(measured.map(value));
        let (low, high) = (
            10_f64.powf(low.log10().floor()),
            10_f64.powf(high.log10().floor() + 1.0),
        );
        for (cell, (sweep, points)) in cells.iter().zip(&sweeps) {
            let steps: Vec<_> = points.iter().map(|point| point.0).collect();
            let (left, right) = span(steps.iter().copied());
            let margin = (right / left).max(2.0).powf(0.08);
            let across = (left / margin..right * margin)
                .log_scale()
                .with_key_points(steps);
            let mut chart = ChartBuilder::on(cell)
                .margin(8)
                .x_label_area_size(34)
                .y_label_area_size(58)
                .build_cartesian_2d(across, (low..high).log_scale())?;
            chart
                .configure_mesh()
                .light_line_style(TRANSPARENT)
                .bold_line_style(BLACK.mix(0.1))
                .label_style(("sans-serif", 13))
                .x_desc(*sweep)
                .y_desc(title)
                .y_labels(6)
                .x_label_formatter(&|&x| short(x))
                .y_label_formatter(&|&y| short(y))
                .draw()?;
            let mut medians = Vec::new();
            for &(x, ref rows) in points {
                let learned = || {
                    rows.iter()
                        .filter(|row| row.is_learned())
                        .map(|row| value(row))
                };
                chart.draw_series(
                    learned().map(|y| Circle::new((x, y), 2, INK.mix(0.5).filled())),
                )?;
                medians.extend(median(learned()).map(|y| (x, y)));
                if learned().count() < rows.len() {
                    chart.draw_series([Cross::new((x, high), 4, ALARM.stroke_width(2))])?;
                }
            }
            chart.draw_series(LineSeries::new(medians, INK.stroke_width(2)))?;
        }
    }
    page.present()?;
    drop((page, head, body, cells));
    Ok(svg)
}

fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends = values.map(|value| (value, value));
    ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((1.0, 1.0))
}

fn short(value: f64) -> String {
    match value {
        999_999.0.. => format!("{}M", number(value / 1e6, 0)),
        999.0.. => format!("{}k", number(value / 1e3, 0)),
        _ => format!("{}", (value * 1e3).round() / 1e3),
    }
}

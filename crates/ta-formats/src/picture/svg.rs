//! SVG. The font is monospaced, so the size of a text is known without measuring it.

use unicode_width::UnicodeWidthStr;

use super::{Arrow, Drawing, Line, Role, visible};
use crate::layout::{Graph, Link, Point, Rect, Route};
use crate::markup::escape;
use crate::{Error, ErrorKind, limits};

const FONT: &str = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace";
/// The room for a character and for a line, at a font size of 13.
const CELL: Point = Point { x: 7.9, y: 17.0 };
const BASELINE: f64 = 13.0;
const PADDING: f64 = 3.0;
const INK: &str = "#1f2328";
const LINE: &str = "#59636e";
const HEAD: f64 = 8.0;

impl Drawing<'_> {
    pub(crate) fn svg(&self) -> Result<String, Error> {
        let names: Vec<String> = self.locations.iter().map(|name| visible(name)).collect();
        let Drawing {
            arrows,
            marked,
            legend,
            ..
        } = self;
        let graph = Graph {
            nodes: names
                .iter()
                .map(|name| Point::new((name.width() as f64 * CELL.x + 26.0).max(44.0), 44.0))
                .collect(),
            links: arrows.iter().map(link).collect(),
            root: self.initial,
        };
        let layout = graph.layout().ok_or_else(|| {
        let limit = limits::LAYOUT_ITEMS;
        Error::new(ErrorKind::Limit, format!("past the limit of {limit} locations, labels and bends in an SVG picture; write DOT instead"))
    })?;

        let columns = legend
            .iter()
            .map(|line| line.width() + 4)
            .max()
            .unwrap_or(0);
        let width = layout.size.x.max(columns as f64 * CELL.x).ceil();
        let height = (layout.size.y + legend.len() as f64 * CELL.y).ceil();
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"{FONT}\" font-size=\"13\">\n"
        );
        if !self.name.is_empty() {
            out += &format!("<title>{}</title>\n", escape(&visible(self.name)));
        }
        out += &format!("<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n");
        let forward = if layout.downwards {
            Point::new(0.0, 1.0)
        } else {
            Point::new(1.0, 0.0)
        };
        out += &initial_arrow(layout.nodes[graph.root], forward);
        for (arrow, route) in arrows.iter().zip(&layout.routes) {
            out += &format!(
                "<g class=\"edge\">\n<title>{} → {}</title>\n",
                escape(&names[arrow.from]),
                escape(&names[arrow.to])
            );
            out += &if arrow.from == arrow.to {
                looped(route)
            } else {
                routed(&route.points, forward)
            };
            out += &label(&arrow.lines, route.label);
            out += "</g>\n";
        }
        for (index, (name, &rect)) in names.iter().zip(&layout.nodes).enumerate() {
            out += &location(name, rect, marked[index]);
        }
        for (row, line) in legend.iter().enumerate() {
            let (x, y) = (2.0 * CELL.x, layout.size.y + row as f64 * CELL.y);
            out += &format!(
                "<text class=\"legend\" x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{LINE}\" xml:space=\"preserve\">{}</text>\n",
                escape(line)
            );
        }
        Ok(out + "</svg>\n")
    }
}

fn link(arrow: &Arrow) -> Link {
    let columns = |line: &Line| line.iter().map(|(_, text)| text.width()).sum::<usize>();
    let width = arrow.lines.iter().map(columns).max().unwrap_or(0) as f64 * CELL.x;
    let label = Point::new(width + 2.0 * PADDING, arrow.lines.len() as f64 * CELL.y);
    Link {
        from: arrow.from,
        to: arrow.to,
        label,
    }
}

fn pair(point: Point) -> String {
    format!("{:.1},{:.1}", point.x, point.y)
}

fn step(from: Point, direction: Point, distance: f64) -> Point {
    Point::new(
        from.x + direction.x * distance,
        from.y + direction.y * distance,
    )
}

/// A path, and a head whose tip is at `tip` and points along the unit vector `direction`.
fn stroke(path: &str, tip: Point, direction: Point) -> String {
    let (base, across) = (
        step(tip, direction, -HEAD),
        Point::new(-direction.y, direction.x),
    );
    let corners = [tip, step(base, across, 3.5), step(base, across, -3.5)]
        .map(pair)
        .join(" ");
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{LINE}\" stroke-width=\"1.2\"/>\n\
         <polygon points=\"{corners}\" fill=\"{LINE}\"/>\n"
    )
}

fn initial_arrow(node: Rect, forward: Point) -> String {
    let tip = step(
        node.centre,
        forward,
        -(node.size.x * forward.x + node.size.y * forward.y) / 2.0,
    );
    format!(
        "<g class=\"initial\">\n{}</g>\n",
        routed(&[step(tip, forward, -28.0), tip], forward)
    )
}

/// Each stretch leaves and arrives parallel to `forward`, so the whole is smooth.
fn routed(points: &[Point], forward: Point) -> String {
    let along = |a: Point, b: Point| (b.x - a.x) * forward.x + (b.y - a.y) * forward.y;
    let (first, tip) = (points[0], points[points.len() - 1]);
    let direction = step(Point::default(), forward, along(first, tip).signum());
    // The line ends at the base of the head, and is straight by then.
    let base = step(tip, direction, -HEAD);
    let mut points = points.to_vec();
    for point in &mut points {
        if along(*point, tip).abs() < HEAD {
            *point = base;
        }
    }
    points.dedup();
    let mut path = format!("M{}", pair(first));
    for stretch in points.windows(2) {
        let (a, b) = (stretch[0], stretch[1]);
        let half = along(a, b) / 2.0;
        path += &if (a.x - b.x).abs().min((a.y - b.y).abs()) < 0.05 {
            format!(" L{}", pair(b))
        } else {
            format!(
                " C{} {} {}",
                pair(step(a, forward, half)),
                pair(step(b, forward, -half)),
                pair(b)
            )
        };
    }
    stroke(&path, tip, direction)
}

fn looped(route: &Route) -> String {
    let [start, first, second, tip] = [0, 1, 2, 3].map(|index| route.points[index]);
    let length = (tip.x - second.x).hypot(tip.y - second.y);
    let direction = Point::new((tip.x - second.x) / length, (tip.y - second.y) / length);
    let [start, first, second, base] =
        [start, first, second, step(tip, direction, -HEAD)].map(pair);
    stroke(
        &format!("M{start} C{first} {second} {base}"),
        tip,
        direction,
    )
}

fn label(lines: &[Line], rect: Rect) -> String {
    let corner = rect.top_left();
    let mut out = String::new();
    for (row, line) in lines.iter().enumerate() {
        let (x, y) = (
            corner.x + PADDING,
            corner.y + BASELINE + row as f64 * CELL.y,
        );
        out += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" xml:space=\"preserve\">");
        for (role, text) in line {
            let style = match role {
                Role::Action => r##"fill="#1f2328" font-weight="bold""##,
                Role::Guard => r##"fill="#0550ae""##,
                Role::Reset => r##"fill="#953800""##,
            };
            out += &format!("<tspan {style}>{}</tspan>", escape(text));
        }
        out += "</text>\n";
    }
    out
}

fn location(name: &str, rect: Rect, accepting: bool) -> String {
    let outline = |inset: f64, fill: &str| {
        let (corner, width, height) = (
            rect.top_left(),
            rect.size.x - 2.0 * inset,
            rect.size.y - 2.0 * inset,
        );
        let (x, y, radius) = (corner.x + inset, corner.y + inset, width.min(height) / 2.0);
        format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius:.1}\" \
             fill=\"{fill}\" stroke=\"{INK}\" stroke-width=\"1.2\"/>\n"
        )
    };
    let (class, outlines) = if accepting {
        (
            "location accepting",
            outline(0.0, "#fff") + &outline(4.0, "#dafbe1"),
        )
    } else {
        ("location", outline(0.0, "#f6f8fa"))
    };
    let (x, y) = (rect.centre.x, rect.centre.y + BASELINE - CELL.y / 2.0);
    format!(
        "<g class=\"{class}\">\n{outlines}<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\" fill=\"{INK}\" \
         xml:space=\"preserve\">{}</text>\n</g>\n",
        escape(name)
    )
}

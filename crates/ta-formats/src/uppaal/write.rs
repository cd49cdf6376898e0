//! Writing one template that simulates alone, with its elements in the order that UPPAAL reads.

use ta_core::{Automaton, Edge, Guard, Location};

use super::ACCEPTING;
use crate::Error;
use crate::language::{Identifiers, check_constants};
use crate::layout::{Graph, Layout, Link, Point, Route};
use crate::markup::escape;

/// The keywords of models and queries, the path operators, and the built-in declarations.
const RESERVED: &str = "
    A DBL_MAX DBL_MIN E FLT_MAX FLT_MIN INT16_MAX INT16_MIN INT32_MAX INT32_MIN INT8_MAX INT8_MIN
    IO M M_1_PI M_2_PI M_2_SQRTPI M_E M_LN10 M_LN2 M_LOG10E M_LOG2E M_PI M_PI_2 M_PI_4 M_SQRT1_2
    M_SQRT2 Pmax Pr R U UINT16_MAX UINT8_MAX W X abs acos acosh after_update and asin asinh assert
    assign atan atan2 atanh before_update bool bounds branchpoint break broadcast case cbrt ceil
    chan clock commit const continue control control_t copysign cos cosh deadlock default do double
    dynamic else enum erf erfc exists exit exp exp2 expm1 fabs false fdim fint floor fma fmax fmin
    fmod for forall foreach fpclassify gantt guard hybrid hypot if ilogb imitate imply import inf
    init int int16_t int32_t int8_t invariant isfinite isinf isnan isnormal isunordered ldexp
    lgamma ln loadStrategy location log log10 log1p log2 logb maxE maxPr meta minE minPr nextafter
    not numOf or pow priority probability process progress query random random_arcsine random_beta
    random_gamma random_normal random_poisson random_tri random_weibull rate return round sat
    saveStrategy scalar select signbit simulate simulation sin sinh spawn sqrt state strategy
    string struct sum sup switch sync system tan tanh tgamma trans true trunc typedef uint16_t
    uint8_t under urgent void while xor
";

const PROLOGUE: &str = r#"<?xml version="1.0" encoding="utf-8"?>
<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' 'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>
<nta>
"#;

/// The room for a character and for a line in UPPAAL's editor.
const CELL: Point = Point { x: 8.0, y: 17.0 };

type Labels = Vec<(&'static str, String)>;

pub(crate) fn write(automaton: &Automaton) -> Result<String, Error> {
    check_constants(automaton, "UPPAAL")?;
    let names = Identifiers::new(automaton, RESERVED);
    let labels: Vec<Labels> = automaton
        .edges()
        .iter()
        .map(|edge| labels(edge, &names))
        .collect();
    let layout = lay_out(automaton, &names, &labels);

    let mut out = PROLOGUE.to_owned();
    // A send on a broadcast channel never blocks, so no partner process is needed.
    let channels: Vec<_> = names
        .actions
        .iter()
        .map(|name| format!("broadcast chan {name};"))
        .collect();
    out += &format!("  <declaration>{}</declaration>\n", channels.join("\n"));
    out += &format!("  <template>\n    <name>{}</name>\n", names.model);
    let mut lines = vec![format!(
        "// Accepting locations have the comment {ACCEPTING}."
    )];
    lines.extend(
        names
            .marks
            .iter()
            .map(|mark| format!("// {}", escape(mark))),
    );
    lines.extend(names.clocks.iter().map(|name| format!("clock {name};")));
    out += &format!("    <declaration>{}</declaration>\n", lines.join("\n"));
    let mut goals = Vec::new();
    for (index, name) in names.locations.iter().enumerate() {
        let accepting = automaton.is_accepting(Location::new(index));
        out += &location(index, name, accepting, &layout);
        goals.extend(accepting.then(|| format!("{}.{name}", names.model)));
    }
    out += &format!("    <init ref=\"id{}\"/>\n", automaton.initial().index());
    for ((edge, labels), route) in automaton.edges().iter().zip(&labels).zip(&layout.routes) {
        out += &transition(edge, labels, route);
    }
    out += &format!(
        "  </template>\n  <system>system {};</system>\n",
        names.model
    );
    if !goals.is_empty() {
        out += "  <queries>\n    <query>\n";
        out += &format!(
            "      <formula>E&lt;&gt; {}</formula>\n",
            goals.join(" or ")
        );
        out += "      <comment>Some word is accepted.</comment>\n    </query>\n  </queries>\n";
    }
    Ok(out + "</nta>\n")
}

fn labels(edge: &Edge, names: &Identifiers<'_>) -> Labels {
    let mut labels = Vec::new();
    if edge.guard != Guard::TRUE {
        labels.push(("guard", edge.guard.to_plain_text(&names.clocks)));
    }
    labels.push((
        "synchronisation",
        format!("{}!", names.action(&edge.action)),
    ));
    if !edge.reset.is_empty() {
        let resets: Vec<_> = edge
            .reset
            .iter()
            .map(|clock| format!("{} = 0", names.clocks[clock.index()]))
            .collect();
        labels.push(("assignment", resets.join(", ")));
    }
    labels
}

fn lay_out(automaton: &Automaton, names: &Identifiers<'_>, labels: &[Labels]) -> Layout {
    // A location is a small circle, with its name below it or to its right.
    let node = |name: &String| Point::new(2.0 * (name.len() as f64 * CELL.x + 20.0), 64.0);
    let link = |(edge, labels): (&Edge, &Labels)| {
        let columns = labels.iter().map(|(_, text)| text.len()).max().unwrap_or(0);
        let label = Point::new(columns as f64 * CELL.x, labels.len() as f64 * CELL.y);
        Link {
            from: edge.source.index(),
            to: edge.target.index(),
            label,
        }
    };
    let graph = Graph {
        nodes: names.locations.iter().map(node).collect(),
        links: automaton.edges().iter().zip(labels).map(link).collect(),
        root: automaton.initial().index(),
    };
    graph.layout().unwrap_or_else(|| graph.grid())
}

fn at(point: Point) -> String {
    format!(
        r#"x="{}" y="{}""#,
        point.x.round() as i64,
        point.y.round() as i64
    )
}

fn location(index: usize, name: &str, accepting: bool, layout: &Layout) -> String {
    let Point { x, y } = layout.nodes[index].centre;
    let corner = if layout.downwards {
        Point::new(x + 18.0, y - CELL.y / 2.0)
    } else {
        Point::new(x - name.len() as f64 * CELL.x / 2.0, y + 15.0)
    };
    let colour = if accepting {
        r##" color="#00c060""##
    } else {
        ""
    };
    let mut out = format!(
        "    <location id=\"id{index}\" {}{colour}>\n",
        at(Point::new(x, y))
    );
    out += &format!("      <name {}>{name}</name>\n", at(corner));
    if accepting {
        out += &format!("      <label kind=\"comments\">{ACCEPTING}</label>\n");
    }
    out + "    </location>\n"
}

fn transition(edge: &Edge, labels: &Labels, route: &Route) -> String {
    let mut out = format!(
        "    <transition>\n      <source ref=\"id{}\"/>\n",
        edge.source.index()
    );
    out += &format!("      <target ref=\"id{}\"/>\n", edge.target.index());
    let mut corner = route.label.top_left();
    for (kind, text) in labels {
        out += &format!(
            "      <label kind=\"{kind}\" {}>{}</label>\n",
            at(corner),
            escape(text)
        );
        corner.y += CELL.y;
    }
    for (index, triple) in route.points.windows(3).enumerate() {
        let [a, b, c] = [triple[0], triple[1], triple[2]];
        // UPPAAL aims at a location's centre, not at the route's end, so the outer nails stay.
        let outer = index == 0 || index + 3 == route.points.len();
        if outer || (a.x - c.x).abs().min((a.y - c.y).abs()) >= 1.0 {
            out += &format!("      <nail {}/>\n", at(b));
        }
    }
    out + "    </transition>\n"
}

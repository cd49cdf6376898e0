//! Writing one template that simulates alone, with its elements in the order that UPPAAL reads.

use ta_core::{Automaton, internal::Diagram};

use super::ACCEPTING;
use super::graph::{Arc, ENVIRONMENT, Export, Node};
use crate::language::{REACTIVE, check_constants};
use crate::layout::{Graph, Layout, Link, Point, Route};
use crate::markup::escape;
use crate::{Error, limits};

/// The keywords of models and queries, the path operators, and the built-in declarations.
pub(super) const RESERVED: &str = "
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

/// The reactive form, unless every action has to be a send.
fn diagram(automaton: &Automaton) -> Option<Diagram<'_>> {
    Diagram::of(automaton).or_else(|| Diagram::outline(automaton))
}

/// What the file will not say as the model does.
pub(crate) fn notes(automaton: &Automaton) -> Vec<String> {
    let mut notes = Vec::new();
    let (largest, limit) = (automaton.max_constant(), limits::SAFE_UPPAAL_CONSTANT);
    if largest > limit {
        notes.push(format!(
            "the constant {largest} is past {limit}, where UPPAAL's zones may overflow; \
             use a coarser time unit"
        ));
    }
    if let Some(diagram) = diagram(automaton) {
        notes.extend(diagram.unforced.first().map(|location| {
            let name = &automaton.locations()[location.index()];
            format!(
                "in {name:?} an output is due only under a condition, which no invariant can say; \
                 UPPAAL may let it pass"
            )
        }));
    } else if Diagram::events(automaton).is_some() {
        let note = "the model is not known to take every input and to give each output at one \
            instant, so every action is written as a send (`!`), with no invariant and no `Environment`";
        notes.push(note.to_owned());
    } else if let Some(name) = automaton
        .actions()
        .iter()
        .find(|a| a.as_str().ends_with('?'))
    {
        notes.push(format!(
            "every action is written as a send (`!`), even {name:?}"
        ));
    }
    notes
}

pub(crate) fn write(automaton: &Automaton) -> Result<String, Error> {
    check_constants(automaton.max_constant(), "UPPAAL")?;
    let diagram = diagram(automaton);
    let export = match &diagram {
        Some(diagram) => Export::reactive(automaton, diagram, RESERVED),
        None => Export::plain(automaton, RESERVED),
    };
    let mut lines = vec![format!(
        "// Accepting locations have the comment {ACCEPTING}."
    )];
    let marks = export.names.marks.iter().map(String::as_str);
    let marks = marks.chain(diagram.is_some().then_some(REACTIVE));
    lines.extend(marks.map(|mark| format!("// {mark}")));
    lines.extend(
        export
            .names
            .clocks
            .iter()
            .map(|name| format!("clock {name};")),
    );
    Ok(document(
        &export,
        &lines,
        automaton.initial().index(),
        diagram.is_some(),
    ))
}

/// The whole file, with these lines as the template's declarations.
pub(super) fn document(
    export: &Export<'_>,
    lines: &[String],
    initial: usize,
    is_reactive: bool,
) -> String {
    let names = &export.names;
    let layout = lay_out(&export.nodes, &export.arcs, initial);

    let mut out = PROLOGUE.to_owned();
    // A send on a broadcast channel never blocks, so no partner process is needed.
    let (inputs, sent) = names.actions.split_at(export.inputs);
    let channels = inputs.iter().map(|name| format!("chan {name};"));
    let channels = channels.chain(sent.iter().map(|name| format!("broadcast chan {name};")));
    out += &format!(
        "  <declaration>{}</declaration>\n",
        Vec::from_iter(channels).join("\n")
    );
    out += &format!("  <template>\n    <name>{}</name>\n", names.model);
    out += &format!(
        "    <declaration>{}</declaration>\n",
        escape(&lines.join("\n"))
    );
    for (index, node) in export.nodes.iter().enumerate() {
        out += &location(index, node, &layout);
    }
    out += &format!("    <init ref=\"id{initial}\"/>\n");
    for (arc, route) in export.arcs.iter().zip(&layout.routes) {
        out += &transition(arc, 0, route);
    }
    out += "  </template>\n";
    let mut processes = names.model.clone();
    if !inputs.is_empty() {
        out += &environment(inputs, export.nodes.len());
        processes += &format!(", {ENVIRONMENT}");
    }
    out += &format!("  <system>system {processes};</system>\n");
    let goals = export.nodes.iter().filter(|node| node.accepting);
    let goals = goals.filter_map(|node| Some(format!("{}.{}", names.model, node.name.as_ref()?)));
    let query = match Vec::from_iter(goals).join(" or ") {
        _ if is_reactive => Some((
            "A[] not deadlock".to_owned(),
            "The system can always go on.",
        )),
        goals if goals.is_empty() => None,
        goals => Some((format!("E&lt;&gt; {goals}"), "Some word is accepted.")),
    };
    if let Some((formula, comment)) = query {
        out += &format!("  <queries>\n    <query>\n      <formula>{formula}</formula>\n");
        out += &format!("      <comment>{comment}</comment>\n    </query>\n  </queries>\n");
    }
    out + "</nta>\n"
}

/// A template that sends any input at any time, from a location with this id.
fn environment(inputs: &[String], id: usize) -> String {
    let send = |name| Arc {
        from: 0,
        to: 0,
        labels: vec![("synchronisation", format!("{name}!"))],
    };
    let arcs: Vec<_> = inputs.iter().map(send).collect();
    let layout = lay_out(&[Node::default()], &arcs, 0);
    let mut out = format!("  <template>\n    <name>{ENVIRONMENT}</name>\n");
    out += &format!(
        "    <location id=\"id{id}\" {}/>\n",
        at(layout.nodes[0].centre)
    );
    out += &format!("    <init ref=\"id{id}\"/>\n");
    out.extend(
        arcs.iter()
            .zip(&layout.routes)
            .map(|(arc, route)| transition(arc, id, route)),
    );
    out + "  </template>\n"
}

fn lay_out(nodes: &[Node], arcs: &[Arc], root: usize) -> Layout {
    // A location is a small circle, with its name and invariant below it or to its right.
    let node = |node: &Node| {
        let columns = node
            .name
            .iter()
            .chain(&node.invariant)
            .map(String::len)
            .max();
        let height = if node.invariant.is_some() { 98.0 } else { 64.0 };
        Point::new(2.0 * (columns.unwrap_or(0) as f64 * CELL.x + 20.0), height)
    };
    let link = |&Arc {
                    from,
                    to,
                    ref labels,
                }| {
        let columns = labels.iter().map(|(_, text)| text.len()).max().unwrap_or(0);
        let label = Point::new(columns as f64 * CELL.x, labels.len() as f64 * CELL.y);
        Link { from, to, label }
    };
    let graph = Graph {
        nodes: nodes.iter().map(node).collect(),
        links: arcs.iter().map(link).collect(),
        root,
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

fn location(index: usize, node: &Node, layout: &Layout) -> String {
    let (name, accepting) = (node.name.as_deref().unwrap_or_default(), node.accepting);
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
    out += &match node.name {
        Some(_) => format!("      <name {}>{name}</name>\n", at(corner)),
        None => "      <committed/>\n".to_owned(),
    };
    if let Some(invariant) = &node.invariant {
        let (place, text) = (
            at(Point::new(corner.x, corner.y + CELL.y)),
            escape(invariant),
        );
        out += &format!("      <label kind=\"invariant\" {place}>{text}</label>\n");
    }
    if node.is_urgent {
        out += "      <urgent/>\n";
    }
    if accepting {
        out += &format!("      <label kind=\"comments\">{ACCEPTING}</label>\n");
    }
    out + "    </location>\n"
}

/// The ids of the locations start at `first`.
fn transition(arc: &Arc, first: usize, route: &Route) -> String {
    let mut out = format!(
        "    <transition>\n      <source ref=\"id{}\"/>\n",
        first + arc.from
    );
    out += &format!("      <target ref=\"id{}\"/>\n", first + arc.to);
    let mut corner = route.label.top_left();
    for (kind, text) in &arc.labels {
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

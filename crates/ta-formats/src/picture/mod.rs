//! Pictures, and the text on them.

mod dot;
mod svg;

use std::collections::BTreeMap;
use std::time::Duration;

use ta_core::internal::{Machine, guard_text};
use ta_core::{Automaton, ClockSet, Edge, Guard, Location};
use unicode_width::UnicodeWidthStr;

use crate::markup::is_unprintable;
pub(crate) use dot::dot;
pub(crate) use svg::svg;

/// A label wraps, between its parts, when it is wider than this.
const COLUMNS: usize = 44;
const LEGEND_COLUMNS: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Action,
    Guard,
    Reset,
}

type Line = Vec<(Role, String)>;

/// All edges from one location to another, drawn as one arrow.
struct Arrow {
    from: usize,
    to: usize,
    lines: Vec<Line>,
}

/// What is drawn, besides the names of the locations.
struct Drawing {
    arrows: Vec<Arrow>,
    /// For each location, whether it has the border that marks acceptance.
    marked: Vec<bool>,
    /// Lines of text to put under the graph.
    legend: Vec<String>,
}

impl Drawing {
    fn new(automaton: &Automaton, unit: Option<Duration>) -> Self {
        let (machine, clocks) = (Machine::of(automaton), automaton.clocks());
        let mut bundles = BTreeMap::<_, Vec<Line>>::new();
        let mut draw = |edge: &Edge, label: &str, guard: &Guard, reset: &ClockSet| {
            let lines = bundles.entry((edge.source.index(), edge.target.index()));
            let parts = parts(label, guard, reset, clocks, unit);
            lines.or_default().extend(wrap(parts));
        };
        if let Some(machine) = &machine {
            for r in machine.reactions.iter().filter(|r| !r.is_ignored()) {
                draw(r.edge, &r.label(clocks, unit), &r.guard, &machine.resets(r));
            }
        } else {
            for edge in automaton.edges() {
                draw(edge, edge.action.as_str(), &edge.guard, &edge.reset);
            }
        }
        let arrow = |((from, to), lines)| Arrow { from, to, lines };
        // All locations of a reactive model accept, so marking them would say nothing.
        let marked = |index| machine.is_none() && automaton.is_accepting(Location::new(index));
        Self {
            arrows: bundles.into_iter().map(arrow).collect(),
            marked: (0..automaton.locations().len()).map(marked).collect(),
            legend: machine.iter().flat_map(legend).collect(),
        }
    }
}

/// The legend's sentences, with long lists broken after their commas.
fn legend(machine: &Machine<'_>) -> Vec<String> {
    let mut lines = Vec::new();
    for sentence in machine.legend() {
        let mut line = String::new();
        for piece in visible(&sentence).split_inclusive(", ") {
            if !line.is_empty() && line.width() + piece.width() > LEGEND_COLUMNS {
                lines.push(std::mem::replace(&mut line, "  ".to_owned()));
            }
            line += piece;
        }
        lines.push(line);
    }
    lines
}

/// `a, 1 < x <= 3 && y > 2, x := 0`, cut where a line may break.
fn parts(
    label: &str,
    guard: &Guard,
    reset: &ClockSet,
    clocks: &[String],
    unit: Option<Duration>,
) -> Vec<(Role, String)> {
    let mut parts = vec![(Role::Action, visible(label))];
    let mut push = |joint: &str, role, text: String| {
        if let Some((_, last)) = parts.last_mut() {
            last.push_str(joint);
        }
        parts.push((role, text));
    };
    if *guard != Guard::TRUE {
        for (index, conjunct) in guard_text(guard, clocks, unit).split(" && ").enumerate() {
            push(
                if index == 0 { "," } else { " &&" },
                Role::Guard,
                conjunct.to_owned(),
            );
        }
    }
    for clock in reset.iter() {
        push(",", Role::Reset, format!("{} := 0", clocks[clock.index()]));
    }
    parts
}

/// Lines after the first are indented, so that each edge starts at the margin. The resets stay
/// together where they can.
fn wrap(parts: Vec<(Role, String)>) -> Vec<Line> {
    let resets = parts.iter().filter(|(role, _)| *role == Role::Reset);
    let mut resets = Some(resets.map(|(_, text)| 1 + text.width()).sum());
    let (mut lines, mut used) = (Vec::<Line>::new(), 0);
    for (role, text) in parts {
        let needed = resets
            .take_if(|_| role == Role::Reset)
            .unwrap_or(1 + text.width());
        let text = match lines.is_empty() {
            false if used + needed <= COLUMNS => format!(" {text}"),
            first => {
                lines.push(Vec::new());
                used = 0;
                if first { text } else { format!("  {text}") }
            }
        };
        used += text.width();
        let last = lines.len() - 1;
        lines[last].push((role, text));
    }
    lines
}

/// A name on one line, with what would not show spelled out.
fn visible(name: &str) -> String {
    let mut out = String::new();
    for c in name.chars() {
        if is_unprintable(c) {
            out.extend(c.escape_default())
        } else {
            out.push(c)
        }
    }
    if out.trim().is_empty() {
        format!("\"{out}\"")
    } else {
        out
    }
}

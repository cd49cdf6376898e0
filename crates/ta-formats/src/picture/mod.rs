//! Pictures, and the text on them.

mod dot;
mod svg;

use std::collections::BTreeMap;

use ta_core::{Automaton, Edge, Guard};
use unicode_width::UnicodeWidthStr;

use crate::markup::is_unprintable;
pub(crate) use dot::dot;
pub(crate) use svg::svg;

/// A label wraps, between its parts, when it is wider than this.
const COLUMNS: usize = 44;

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

fn arrows(automaton: &Automaton) -> Vec<Arrow> {
    let mut bundles = BTreeMap::<_, Vec<Line>>::new();
    for edge in automaton.edges() {
        let lines = bundles
            .entry((edge.source.index(), edge.target.index()))
            .or_default();
        lines.extend(wrap(parts(edge, automaton.clocks())));
    }
    bundles
        .into_iter()
        .map(|((from, to), lines)| Arrow { from, to, lines })
        .collect()
}

/// `a, 1 < x <= 3 && y > 2, x := 0`, cut where a line may break.
fn parts(edge: &Edge, clocks: &[String]) -> Vec<(Role, String)> {
    let mut parts = vec![(Role::Action, visible(edge.action.as_str()))];
    let mut push = |joint: &str, role, text: String| {
        if let Some((_, last)) = parts.last_mut() {
            last.push_str(joint);
        }
        parts.push((role, text));
    };
    if edge.guard != Guard::TRUE {
        for (index, conjunct) in edge.guard.to_text(clocks).split(" && ").enumerate() {
            push(
                if index == 0 { "," } else { " &&" },
                Role::Guard,
                conjunct.to_owned(),
            );
        }
    }
    for clock in edge.reset.iter() {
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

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
const COLUMNS: usize = 40;

#[derive(Clone, Copy)]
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

/// Lines after the first are indented, so that each edge starts at the margin.
fn wrap(parts: Vec<(Role, String)>) -> Vec<Line> {
    let (mut lines, mut used) = (Vec::<Line>::new(), 0);
    for (role, text) in parts {
        used += 1 + text.width();
        match lines.last_mut() {
            None => lines.push(vec![(role, text)]),
            Some(line) if used <= COLUMNS => line.push((role, format!(" {text}"))),
            Some(_) => {
                used = 2 + text.width();
                lines.push(vec![(role, format!("  {text}"))]);
            }
        }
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

//! Pictures, and the text on them.

mod dot;
mod svg;

use std::collections::BTreeMap;
use std::time::Duration;

use ta_core::internal::{Diagram, Spelling, guard_text, machine::Machine};
use ta_core::{Automaton, ClockSet, Edge, Guard, Location};
use unicode_width::UnicodeWidthStr;

use crate::markup::is_unprintable;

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

/// What is drawn.
pub(crate) struct Drawing<'a> {
    name: &'a str,
    locations: &'a [String],
    initial: usize,
    arrows: Vec<Arrow>,
    /// For each location, whether it has the border that marks acceptance.
    marked: Vec<bool>,
    /// Lines of text to put under the graph.
    legend: Vec<String>,
}

impl<'a> Drawing<'a> {
    pub(crate) fn new(automaton: &'a Automaton, unit: Option<Duration>) -> Self {
        let (diagram, clocks) = (Diagram::of(automaton), automaton.clocks());
        let mut bundles = BTreeMap::<_, Vec<Line>>::new();
        let mut draw = |edge: &Edge, label: &str, guard: &Guard, reset: &ClockSet| {
            let lines = bundles.entry((edge.source.index(), edge.target.index()));
            let guard = (*guard != Guard::TRUE).then(|| guard_text(guard, clocks, unit));
            let resets = reset
                .iter()
                .map(|it| format!("{} := 0", clocks[it.index()]));
            let parts = parts(label, &guard.unwrap_or_default(), resets);
            lines.or_default().extend(wrap(parts));
        };
        if let Some(diagram) = &diagram {
            for r in diagram.reactions.iter().filter(|r| !r.is_ignored()) {
                draw(r.edge, &r.label(clocks, unit), &r.guard, &diagram.resets(r));
            }
        } else {
            for edge in automaton.edges() {
                draw(edge, edge.action.as_str(), &edge.guard, &edge.reset);
            }
        }
        // All locations of a reactive model accept, so marking them would say nothing.
        let marked = |index| diagram.is_none() && automaton.is_accepting(Location::new(index));
        Self {
            name: automaton.name(),
            locations: automaton.locations(),
            initial: automaton.initial().index(),
            arrows: bundles.into_iter().map(Arrow::new).collect(),
            marked: (0..automaton.locations().len()).map(marked).collect(),
            legend: legend(diagram.iter().flat_map(Diagram::legend)),
        }
    }

    /// An arrow cannot show the order of rules, so each gets its rank where that matters.
    pub(crate) fn of_machine(machine: &'a Machine, unit: Option<Duration>) -> Self {
        let spell = Spelling(machine, unit);
        let (mut bundles, mut is_ranked) = (BTreeMap::<_, Vec<Line>>::new(), false);
        for (index, rule) in machine.rules.iter().enumerate() {
            let rivals = machine.rules_at(rule.source, rule.input());
            let mut label = spell.label(rule);
            if rivals
                .iter()
                .any(|&it| machine.rules[it].target != rule.target)
            {
                label = format!("{}. {label}", 1 + rivals.partition_point(|&it| it < index));
                is_ranked = true;
            }
            let parts = parts(
                &label,
                &spell.guard(rule),
                rule.updates.iter().map(|&it| spell.update(it)),
            );
            bundles
                .entry((rule.source, rule.target))
                .or_default()
                .extend(wrap(parts));
        }
        let order = if is_ranked {
            "by number or else from the top"
        } else {
            "from the top"
        };
        let order = format!("the first rule that fits is taken, {order}");
        let sentences = [order, "an input that no rule fits is ignored".into()];
        Self {
            name: &machine.name,
            locations: &machine.locations,
            initial: 0,
            arrows: bundles.into_iter().map(Arrow::new).collect(),
            marked: vec![false; machine.locations.len()],
            legend: legend(spell.counters().chain(sentences)),
        }
    }
}

impl Arrow {
    fn new(((from, to), lines): ((usize, usize), Vec<Line>)) -> Self {
        Self { from, to, lines }
    }
}

/// The legend's sentences, with long lists broken after their commas.
fn legend(sentences: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines = Vec::new();
    for sentence in sentences {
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
fn parts(label: &str, guard: &str, updates: impl Iterator<Item = String>) -> Vec<(Role, String)> {
    let mut parts = vec![(Role::Action, visible(label))];
    let mut push = |joint: &str, role, text: String| {
        if let Some((_, last)) = parts.last_mut() {
            last.push_str(joint);
        }
        parts.push((role, text));
    };
    for (index, conjunct) in guard.split_terminator(" && ").enumerate() {
        let joint = if index == 0 { "," } else { " &&" };
        push(joint, Role::Guard, conjunct.to_owned());
    }
    for update in updates {
        push(",", Role::Reset, update);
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

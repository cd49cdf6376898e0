//! From a reactive automaton to a machine with no counters, which says the same in fewer words.

use std::collections::BTreeSet;

use super::{Cause, Cell, Comparison, Machine, Parts, Relation, Rule, Update, Variable};
use crate::{Automaton, Constraint, Location, diagram::Diagram};

impl Machine {
    /// `None` if the automaton is not reactive, compares two clocks, leaves a choice open, or has a
    /// timer that it may let pass.
    pub fn of(automaton: &Automaton) -> Option<Self> {
        let diagram = Diagram::of(automaton).filter(|it| it.unforced.is_empty())?;
        let inputs = diagram.reactions.iter().filter_map(|it| it.event.input());
        let inputs = Vec::from_iter(BTreeSet::from_iter(inputs).into_iter().map(str::to_owned));
        // The initial location goes first.
        let initial = automaton.initial().index();
        let place = |at: Location| match at.index() {
            index if index == initial => 0,
            index => index + usize::from(index < initial),
        };
        let mut rules = Vec::new();
        for reaction in diagram.reactions.iter().filter(|it| !it.is_ignored()) {
            let (edge, input) = (reaction.edge, reaction.event.input());
            let deadlines = diagram.invariants[edge.source.index()].constraints();
            let mut guard = edge.guard.constraints().to_vec();
            let cause = match (input, reaction.instant()) {
                (Some(input), _) => {
                    guard = reaction.guard.constraints().to_vec();
                    Cause::Input(inputs.iter().position(|it| it == input)?)
                }
                (None, instant) => {
                    let (clock, at) = instant?;
                    deadlines
                        .contains(&Constraint::upper(clock, at, false))
                        .then_some(())?;
                    guard.retain(|it| {
                        !deadlines.contains(it) && *it != Constraint::lower(clock, at, false)
                    });
                    Cause::Timer(Variable::Clock(clock.index()), at)
                }
            };
            let guard = guard
                .into_iter()
                .map(comparison)
                .collect::<Option<Vec<_>>>()?;
            rules.push(Rule {
                source: place(edge.source),
                cause,
                output: reaction.event.output().map(str::to_owned),
                guard: Cell::of(guard, &[])?.comparisons().collect(),
                updates: edge
                    .reset
                    .iter()
                    .map(|it| Update::Reset(it.index()))
                    .collect(),
                target: place(edge.target),
            });
        }
        rules.sort_by_key(|rule| (rule.source, rule.input().is_none(), rule.input()));
        let mut alike = rules.chunk_by(|a, b| (a.source, a.input()) == (b.source, b.input()));
        alike.all(leave_no_choice).then_some(())?;
        let mut locations = automaton.locations().to_vec();
        locations[..=initial].rotate_right(1);
        let parts = Parts {
            name: automaton.name().to_owned(),
            inputs,
            clocks: automaton.clocks().to_vec(),
            counters: Vec::new(),
            locations,
            rules,
        };
        parts.build().ok()
    }
}

fn comparison(constraint: Constraint) -> Option<Comparison> {
    let bound = constraint.bound();
    let (clock, relation, constant) =
        match (constraint.left(), constraint.right(), bound.is_strict()) {
            (Some(clock), None, true) => (clock, Relation::Less, bound.constant()),
            (Some(clock), None, false) => (clock, Relation::AtMost, bound.constant()),
            (None, Some(clock), true) => (clock, Relation::More, -bound.constant()),
            (None, Some(clock), false) => (clock, Relation::AtLeast, -bound.constant()),
            _ => return None,
        };
    Some(Comparison::new(
        Variable::Clock(clock.index()),
        relation,
        constant,
    ))
}

/// Whether rules of one cause that may both match do the same.
fn leave_no_choice(rules: &[Rule]) -> bool {
    let cells = Vec::from_iter(rules.iter().map(|rule| Cell::of(rule.conditions(), &[])));
    (0..rules.len()).all(|one| {
        (0..one).all(|other| {
            let (a, b) = (&rules[one], &rules[other]);
            let both = cells[one].as_ref().zip(cells[other].as_ref());
            both.is_none_or(|(a, b)| a.and(b).is_none())
                || (&a.output, &a.updates, a.target) == (&b.output, &b.updates, b.target)
        })
    })
}

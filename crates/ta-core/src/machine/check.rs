//! The proof that an automaton is reactive, one location at a time.
//!
//! From every way of entering it, each input has an edge until an output is due. At that instant
//! no input has one, and after it nothing has.

use std::collections::BTreeMap;

use super::zones::{Effort, by_last_edge, by_runs, later};
use super::{Reaction, equalities};
use crate::{Automaton, Constraint, Guard, Location, Zone};

/// The work for one attempt, in bounds of zones. It takes about a tenth of a second.
const EFFORT: usize = 50_000_000;

pub(super) struct Place {
    pub invariant: Guard,
    /// Whether the invariant ends at every output that comes by itself.
    pub forced: bool,
    /// For each edge, its guard without its timer and the invariant.
    pub guards: Vec<Guard>,
}

/// What to make of two timers that end together and have no edge for it.
#[derive(Clone, Copy, PartialEq)]
enum Ties {
    Refuse,
    /// The guards then keep the bounds that exclude the tie.
    Show,
}

pub(super) fn places(
    automaton: &Automaton,
    reactions: &[Reaction<'_>],
    inputs: usize,
) -> Option<Vec<Place>> {
    let effort = || Effort::new(automaton, EFFORT);
    let attempt = |entries: &[Vec<Zone>], ties| {
        let mut effort = effort();
        let places = entries.iter().enumerate().map(|(index, entries)| {
            let here = &reactions[automaton.span(Location::new(index))];
            Stay::new(here, inputs, ties).place(entries, &mut effort)
        });
        places.collect::<Option<Vec<_>>>()
    };
    let rough = by_last_edge(automaton, &mut effort())?;
    attempt(&rough, Ties::Refuse).or_else(|| match by_runs(automaton, &mut effort()) {
        Some(entries) => attempt(&entries, Ties::Refuse),
        None => attempt(&rough, Ties::Show),
    })
}

/// The edges that leave one location.
struct Stay<'r, 'a> {
    all: &'r [Reaction<'a>],
    timers: Vec<&'r Reaction<'a>>,
    by_input: BTreeMap<&'r str, Vec<&'r Reaction<'a>>>,
    lacks_input: bool,
    ties: Ties,
}

impl<'r, 'a> Stay<'r, 'a> {
    fn new(all: &'r [Reaction<'a>], inputs: usize, ties: Ties) -> Self {
        let (mut timers, mut by_input) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for reaction in all {
            match reaction.event.input() {
                Some(input) => by_input.entry(input).or_default().push(reaction),
                None => timers.push(reaction),
            }
        }
        Self {
            all,
            timers,
            lacks_input: by_input.len() < inputs,
            by_input,
            ties,
        }
    }

    fn place(&self, entries: &[Zone], effort: &mut Effort) -> Option<Place> {
        let ends = |timer: &Reaction<'a>| {
            equalities(&timer.edge.guard).map(|(x, value)| Constraint::upper(x, value, false))
        };
        let mut bounds: Vec<_> = self.timers.iter().flat_map(|timer| ends(timer)).collect();
        for entry in entries {
            let quiet = self.quiet(entry, effort)?;
            self.check_inputs(&quiet, effort)?;
            effort.spend(bounds.len() * quiet.len())?;
            bounds.retain(|&c| entry.implies(c) && quiet.iter().all(|q| q.implies(strict(c))));
        }
        bounds.sort_unstable();
        let is_bound = |c| bounds.binary_search(&c).is_ok();
        let forced = self.timers.iter().all(|timer| ends(timer).any(is_bound));
        let invariant = bounds.into_iter().collect();
        let guards = self.all.iter();
        let guards = guards.map(|reaction| self.shown(reaction, &invariant, entries, effort));
        Some(Place {
            guards: guards.collect::<Option<_>>()?,
            invariant,
            forced,
        })
    }

    /// Where waiting leads before any output is due. `None` if an output can be put off.
    fn quiet(&self, entry: &Zone, effort: &mut Effort) -> Option<Vec<Zone>> {
        let stay = later(entry.clone());
        let mut quiet = vec![stay.clone()];
        for (index, reaction) in self.timers.iter().enumerate() {
            let timer = reaction.timer?;
            let due = later(effort.enabling(&stay, reaction.edge)?);
            let past = Constraint::lower(timer.clock, timer.length, true);
            let overdue = effort.within(&due, [past].into_iter())?;
            for other in self.all {
                let barred = if other.timer.is_some() {
                    &overdue
                } else {
                    &due
                };
                effort
                    .enabling(barred, other.edge)?
                    .is_empty()
                    .then_some(())?;
            }
            let enters_late = !effort.within(entry, overdue.constraints())?.is_empty();
            (!enters_late).then_some(())?;
            quiet = effort.without(quiet, &Vec::from_iter(due.constraints()))?;
            let earlier = self.timers[..index].iter().filter_map(|other| other.timer);
            for other in earlier.filter(|_| self.ties == Ties::Show) {
                let both = [timer, other].into_iter().flat_map(|t| {
                    [Constraint::lower, Constraint::upper].map(|c| c(t.clock, t.length, false))
                });
                if other.clock != timer.clock {
                    let tie = later(effort.within(&stay, both)?);
                    quiet = effort.without(quiet, &Vec::from_iter(tie.constraints()))?;
                }
            }
        }
        Some(quiet)
    }

    /// Each input is always taken, and is never both ignored and not.
    fn check_inputs(&self, quiet: &[Zone], effort: &mut Effort) -> Option<()> {
        (quiet.is_empty() || !self.lacks_input).then_some(())?;
        for reactions in self.by_input.values() {
            let mut rest = quiet.to_vec();
            for reaction in reactions.iter().filter(|r| !r.is_ignored()) {
                rest = effort.without(rest, reaction.edge.guard.constraints())?;
            }
            for ignored in reactions.iter().filter(|r| r.is_ignored()) {
                rest = effort.without(rest, ignored.edge.guard.constraints())?;
                for zone in quiet {
                    let zone = effort.enabling(zone, ignored.edge)?;
                    for other in reactions.iter().filter(|r| r.event.output().is_some()) {
                        effort
                            .enabling(&zone, other.edge)?
                            .is_empty()
                            .then_some(())?;
                    }
                }
            }
            rest.is_empty().then_some(())?;
        }
        Some(())
    }

    /// On an output, a strict bound stays if it gives way to a different edge at a tie.
    fn shown(
        &self,
        reaction: &Reaction<'a>,
        invariant: &Guard,
        entries: &[Zone],
        effort: &mut Effort,
    ) -> Option<Guard> {
        let (edge, bounds) = (reaction.edge, invariant.constraints());
        let pinned = |c: &Constraint| {
            reaction.timer.is_some() && equalities(&edge.guard).any(|(x, _)| c.left() == Some(x))
        };
        let follows = |c: &Constraint| {
            let mut same = bounds
                .iter()
                .filter(|b| (b.left(), None) == (c.left(), c.right()));
            !pinned(c) && same.any(|&bound| strict(bound) <= *c)
        };
        let (dropped, mut kept): (Vec<_>, Vec<_>) =
            edge.guard.constraints().iter().partition(|c| follows(c));
        let Some(timer) = reaction.timer else {
            return Some(kept.into_iter().collect());
        };
        let relaxed = kept.clone();
        let rivals = self.timers.iter().map(|other| other.edge).filter(|other| {
            (&other.action, &other.reset, other.target) != (&edge.action, &edge.reset, edge.target)
        });
        for bound in dropped.into_iter().filter(|c| c.bound().is_strict()) {
            let mut matters = self.ties == Ties::Show;
            for entry in entries {
                let tie = relaxed.iter().copied().chain([bound.negated()]);
                let tie = effort.within(&later(entry.clone()), tie)?;
                for rival in rivals.clone() {
                    matters |= !effort.enabling(&tie, rival)?.is_empty();
                }
            }
            kept.extend(matters.then_some(bound));
        }
        kept.retain(|c| !c.clocks().eq([timer.clock]));
        Some(kept.into_iter().collect())
    }
}

/// `x < c`, for `x <= c`.
fn strict(c: Constraint) -> Constraint {
    Constraint::new(c.left(), None, crate::Bound::less(c.bound().constant()))
}

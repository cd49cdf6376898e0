//! The proof that an automaton is reactive, one location at a time, from every way of entering it.

use std::collections::BTreeSet;

use super::outline::ends;
use super::reactive::{Exits, Waits};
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
    inputs: &BTreeSet<&str>,
) -> Option<Vec<Place>> {
    let effort = || Effort::new(automaton.clocks.len(), EFFORT);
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
    exits: Exits<'r>,
    ties: Ties,
}

impl<'r, 'a> Stay<'r, 'a> {
    fn new(all: &'r [Reaction<'a>], inputs: &BTreeSet<&'r str>, ties: Ties) -> Self {
        let edges = all.iter().map(|it| (it.edge, &it.event));
        Self {
            all,
            timers: all.iter().filter(|it| it.timer.is_some()).collect(),
            exits: Exits::new(edges, inputs.iter().copied()).allowing_choice(),
            ties,
        }
    }

    fn place(&self, entries: &[Zone], effort: &mut Effort) -> Option<Place> {
        let mut bounds: Vec<_> = self
            .timers
            .iter()
            .flat_map(|timer| ends(timer.edge))
            .collect();
        for entry in entries {
            let quiet = self.quiet(entry, effort)?;
            self.exits.take_every_input(&quiet, effort).ok()?;
            effort.spend(bounds.len() * quiet.len())?;
            bounds.retain(|&c| entry.implies(c) && quiet.iter().all(|q| q.implies(strict(c))));
        }
        bounds.sort_unstable();
        let is_bound = |c| bounds.binary_search(&c).is_ok();
        let forced = self
            .timers
            .iter()
            .all(|timer| ends(timer.edge).any(is_bound));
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
        let Waits { mut quiet, overdue } = self.exits.waits(&stay, effort).ok()?;
        for overdue in overdue {
            let enters_late = !effort.within(entry, overdue.constraints())?.is_empty();
            (!enters_late).then_some(())?;
        }
        for (index, reaction) in self.timers.iter().enumerate() {
            let timer = reaction.timer?;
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

//! Removing clock differences from guards, by splitting locations.
//!
//! Waiting does not change `x - y`. So a copy of a location can remember whether `x - y < c`
//! holds, and an edge that resets `y` settles it by testing `x < c`. A location remembers only
//! the differences that some path from it tests before it resets one of their clocks.

use std::collections::{BTreeMap, HashMap, HashSet};

use ta_core::{Automaton, Bound, Clock, Constraint, Edge, Guard, Location, Zone};

use crate::{Error, ErrorKind, limits};

/// A copy of a location, with each of its live differences, as it is or negated, whichever holds.
type Replica = (Location, Vec<Constraint>);

struct Splitter<'a> {
    automaton: &'a Automaton,
    /// For each location, in order.
    live: Vec<Vec<Constraint>>,
    copies: Vec<Replica>,
    index: HashMap<Replica, Location>,
    edges: Vec<Edge>,
    steps: usize,
}

/// An automaton with the same language and no clock differences; `None` if it has none already.
pub(super) fn remove(automaton: &Automaton) -> Result<Option<Automaton>, Error> {
    let mut tested = BTreeMap::<Constraint, Vec<Location>>::new();
    for edge in automaton.edges() {
        for &constraint in edge.guard.constraints().iter().filter(|c| c.is_diagonal()) {
            tested
                .entry(constraint.min(constraint.negated()))
                .or_default()
                .push(edge.source);
        }
    }
    if tested.is_empty() {
        return Ok(None);
    }
    let mut splitter = Splitter {
        automaton,
        live: vec![Vec::new(); automaton.locations().len()],
        copies: Vec::new(),
        index: HashMap::new(),
        edges: Vec::new(),
        steps: 0,
    };
    splitter.find_live(tested)?;
    let at_zero = |&c: &Constraint| {
        if c.bound() >= Bound::ZERO {
            c
        } else {
            c.negated()
        }
    };
    let facts = splitter.live[automaton.initial().index()]
        .iter()
        .map(at_zero)
        .collect();
    splitter.copy((automaton.initial(), facts));
    let mut next = 0;
    while next < splitter.copies.len() {
        splitter.expand(Location::new(next))?;
        next += 1;
    }
    // The others stay, without edges: `tck-reach` fails on a label that no location has.
    let reached: HashSet<Location> = splitter.copies.iter().map(|copy| copy.0).collect();
    let unreached = (0..automaton.locations().len())
        .map(Location::new)
        .filter(|l| !reached.contains(l));
    splitter
        .copies
        .extend(unreached.map(|location| (location, Vec::new())));
    splitter.finish().map(Some)
}

fn too_large(cause: impl std::fmt::Display) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("cannot remove the clock differences for TChecker: {cause}"),
    )
}

impl Splitter<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Error> {
        self.steps = self.steps.saturating_add(steps);
        if self.edges.len() > self.automaton.edges().len() + limits::SPLIT_EDGES {
            return Err(too_large(format!(
                "past the limit of {} new edges",
                limits::SPLIT_EDGES
            )));
        }
        if self.steps > limits::SPLIT_STEPS {
            return Err(too_large(format!(
                "past the limit of {} steps",
                limits::SPLIT_STEPS
            )));
        }
        Ok(())
    }

    /// Pays for operations on a zone.
    fn spend_zones(&mut self, operations: usize) -> Result<(), Error> {
        self.spend(operations.saturating_mul((self.automaton.clocks().len() + 3).pow(2)))
    }

    fn find_live(&mut self, tested: BTreeMap<Constraint, Vec<Location>>) -> Result<(), Error> {
        let mut incoming = vec![Vec::new(); self.live.len()];
        self.automaton
            .edges()
            .iter()
            .for_each(|edge| incoming[edge.target.index()].push(edge));
        for (difference, mut pending) in tested {
            while let Some(location) = pending.pop().map(Location::index) {
                if self.live[location].last() != Some(&difference) {
                    self.spend_zones(1 + incoming[location].len())?;
                    self.live[location].push(difference);
                    let keeps = |edge: &&&Edge| {
                        !difference.clocks().any(|clock| edge.reset.contains(clock))
                    };
                    pending.extend(
                        incoming[location]
                            .iter()
                            .filter(keeps)
                            .map(|edge| edge.source),
                    );
                }
            }
        }
        Ok(())
    }

    fn copy(&mut self, copy: Replica) -> Location {
        *self.index.entry(copy).or_insert_with_key(|copy| {
            self.copies.push(copy.clone());
            Location::new(self.copies.len() - 1)
        })
    }

    fn expand(&mut self, source: Location) -> Result<(), Error> {
        let (location, facts) = self.copies[source.index()].clone();
        self.spend_zones(1 + facts.len())?;
        let mut known = Zone::universe(self.automaton.clocks().len());
        known.restrict(&facts.into_iter().collect());
        for edge in self.automaton.edges_from(location) {
            self.spend_zones(1 + edge.guard.constraints().len())?;
            let mut zone = known.clone();
            if !zone.restrict(&edge.guard) {
                continue;
            }
            let mut guard: Vec<_> = edge
                .guard
                .constraints()
                .iter()
                .copied()
                .filter(|c| !c.is_diagonal())
                .collect();
            if self.automaton.edges_on(location, &edge.action).len() > 1 {
                // Rival edges may have been disjoint only through a difference. With the bounds
                // that it implies on single clocks, they still are.
                guard.extend(
                    zone.constraints()
                        .filter(|&c| !c.is_diagonal() && !known.implies(c)),
                );
            }
            self.settle(source, edge, zone, guard.into_iter().collect())?;
        }
        Ok(())
    }

    /// Adds one edge for each way in which the differences that live in the target can turn out.
    fn settle(
        &mut self,
        source: Location,
        edge: &Edge,
        zone: Zone,
        guard: Guard,
    ) -> Result<(), Error> {
        let kept = |clock: Option<Clock>| clock.filter(|&clock| !edge.reset.contains(clock));
        let mut pending = vec![(zone, guard, Vec::new())];
        while let Some((mut zone, mut guard, mut facts)) = pending.pop() {
            self.spend_zones(1 + self.live[edge.target.index()].len())?;
            for &difference in &self.live[edge.target.index()][facts.len()..] {
                // The same condition, on the values before the reset.
                let before = Constraint::new(
                    kept(difference.left()),
                    kept(difference.right()),
                    difference.bound(),
                );
                if !zone.allows(before) {
                    facts.push(difference.negated());
                    continue;
                }
                if !zone.implies(before) {
                    let mut other = zone.clone();
                    other.constrain(before.negated());
                    pending.push((
                        other,
                        guard.and([before.negated()]),
                        [&facts[..], &[difference.negated()]].concat(),
                    ));
                    zone.constrain(before);
                    guard = guard.and([before]);
                }
                facts.push(difference);
            }
            let target = self.copy((edge.target, facts));
            self.edges.push(Edge::new(
                source,
                &edge.action,
                guard,
                edge.reset.clone(),
                target,
            ));
        }
        Ok(())
    }

    /// The first copy of a location keeps its name, and the others are numbered.
    fn finish(self) -> Result<Automaton, Error> {
        let originals = self.automaton.locations();
        let mut taken: HashSet<String> = originals.iter().cloned().collect();
        let mut counts = vec![0_usize; originals.len()];
        let (mut names, mut accepting) = (Vec::new(), Vec::new());
        for &(location, _) in &self.copies {
            let (original, count) = (&originals[location.index()], &mut counts[location.index()]);
            let mut name = original.clone();
            while *count > 0 && !taken.insert(name.clone()) {
                *count += 1;
                name = format!("{original}_{count}");
            }
            *count = (*count).max(1);
            accepting.extend(self.automaton.is_accepting(location).then(|| name.clone()));
            names.push(name);
        }
        let builder = Automaton::builder()
            .name(self.automaton.name())
            .actions(self.automaton.actions())
            .clocks(self.automaton.clocks())
            .locations(names)
            .accepting(accepting)
            .edges(self.edges);
        builder.build().map_err(too_large)
    }
}

//! Where a model with variables parts from another model, on the zone graph of their product.
//!
//! Only the counts that a word can reach in both are made. A silent timer is a step of the graph and
//! none of the word, so a phase needs no unfolding. The search goes by the length of the path.

mod side;

use std::ops::ControlFlow;

use indexmap::IndexMap;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use ta_core::{
    Action, Clock, Constraint, Overflow, Time, TimedWord, Zone,
    internal::{
        ModelFile, extrapolate,
        machine::{Machine, SILENT, State},
        overflow, subtract,
    },
};

use self::side::{Move, Slot, UNREAD};
pub use self::side::{Side, in_steps};
use crate::{
    equivalence::{EquivalenceError, Work, check_size, zone_bytes},
    path::Path,
};

/// About what a node takes besides its zone.
const NODE_BYTES: usize = 600;
const NO_TIMING: Overflow =
    overflow(&"the delays of a word on which two models differ do not fit 128-bit fractions");

/// A word that only one of two models has, while both have all of it but its last step.
#[derive(Debug)]
pub struct Parting {
    /// The word.
    pub word: TimedWord,
    /// Whether it is the first model's.
    pub is_first: bool,
    /// Where each was before that step.
    pub locations: [usize; 2],
}

type States = [State<Slot>; 2];
/// The position of each side's move among those of its state, if it takes one.
type Taken = [Option<u32>; 2];

/// Both locations, and one side with the id and the action of its move.
type Place<'a> = ([usize; 2], usize, Option<usize>, Option<&'a Action>);

struct Node {
    states: usize,
    zone: Zone,
    /// Whether a timer may have been overdue on entry, so that no time has passed since.
    is_urgent: bool,
    before: Option<(usize, Taken)>,
    depth: usize,
}

struct Search<'a, 'w> {
    sides: [Side<'a>; 2],
    is_half_open: bool,
    work: Work<'w>,
    scatter: Option<ChaCha8Rng>,
    /// With the nodes of each.
    states: IndexMap<States, Vec<usize>, FxBuildHasher>,
    nodes: Vec<Node>,
    bytes: usize,
    told: FxHashSet<Place<'a>>,
}

/// Gives `take` the word of a shortest path for each rule or edge that the other model can fail to match, from
/// each pair of locations. With a seed, the delays are drawn at random.
pub fn partings(
    sides: [Side<'_>; 2],
    work: Work<'_>,
    scatter: Option<u64>,
    mut take: impl FnMut(Parting) -> ControlFlow<()>,
) -> Result<(), EquivalenceError> {
    if sides[0]
        .machine()
        .zip(sides[1].machine())
        .is_some_and(|(a, b)| is_renaming(a, b))
    {
        return Ok(());
    }
    let mut search = Search {
        is_half_open: sides.iter().all(Side::is_half_open),
        sides,
        work,
        scatter: scatter.map(ChaCha8Rng::seed_from_u64),
        states: IndexMap::default(),
        nodes: Vec::new(),
        bytes: 0,
        told: FxHashSet::default(),
    };
    search.enter(
        search.sides.each_ref().map(Side::start),
        &Zone::zero(0),
        None,
        0,
    )?;
    for node in 0.. {
        if node == search.nodes.len()
            || search
                .expand(node)?
                .into_iter()
                .try_for_each(&mut take)
                .is_break()
        {
            break;
        }
    }
    Ok(())
}

fn is_renaming(a: &Machine, b: &Machine) -> bool {
    let ranges =
        |it: &Machine| Vec::from_iter(it.counters.iter().map(|it| (it.max, it.initial, it.is_log)));
    (&a.inputs, &a.rules, ranges(a)) == (&b.inputs, &b.rules, ranges(b))
}

/// The word without its silent steps, whose delays still pass.
pub fn without_silence(word: TimedWord) -> Result<TimedWord, Overflow> {
    let (mut seen, mut delay) = (TimedWord::new(), Time::ZERO);
    for step in word {
        delay = delay.checked_add(step.delay)?;
        if step.action != SILENT {
            seen.push(step.action, std::mem::take(&mut delay));
        }
    }
    Ok(seen)
}

fn restricted(zone: &Zone, guard: &[Constraint]) -> Option<Zone> {
    let mut zone = guard
        .iter()
        .all(|&it| zone.allows(it))
        .then(|| zone.clone())?;
    guard.iter().all(|&it| zone.constrain(it)).then_some(zone)
}

impl<'a> Search<'a, '_> {
    fn states_of(&self, node: usize) -> &States {
        self.states
            .get_index(self.nodes[node].states)
            .expect("a node has its states")
            .0
    }

    fn moves(&self, node: usize) -> [Vec<Move<'a>>; 2] {
        [0, 1].map(|side| self.sides[side].moves(&self.states_of(node)[side]))
    }

    fn invariant(&self, states: &States) -> Vec<Constraint> {
        [0, 1]
            .map(|side| self.sides[side].invariant(&states[side]))
            .concat()
    }

    /// Adds the node's successors, and returns the partings at it that are new.
    fn expand(&mut self, node: usize) -> Result<Vec<Parting>, EquivalenceError> {
        let (moves, zone, mut found) =
            (self.moves(node), self.nodes[node].zone.clone(), Vec::new());
        for side in 0..2 {
            for (position, own) in (0..).zip(&moves[side]) {
                self.work
                    .steps(1 + moves[1 - side].len() + zone.clocks().pow(2) / 16)?;
                let Some(enabled) = restricted(&zone, &own.guard) else {
                    continue;
                };
                let mut taken = [None; 2];
                taken[side] = Some(position);
                let Some(action) = own.action else {
                    self.step(node, &moves, taken, &enabled)?;
                    continue;
                };
                let mut rest = vec![enabled.clone()];
                // Where the other side has a silent timer due, the step comes after that.
                for (position, other) in (0..)
                    .zip(&moves[1 - side])
                    .filter(|it| it.1.action.is_none_or(|it| it == action))
                {
                    let Some(both) = restricted(&enabled, &other.guard) else {
                        continue;
                    };
                    rest = Vec::from_iter(
                        rest.into_iter()
                            .flat_map(|it| subtract(it, other.guard.iter().copied()))
                            .filter(|it| !it.is_empty()),
                    );
                    if side == 0 && other.action.is_some() {
                        self.step(node, &moves, [taken[0], Some(position)], &both)?;
                    }
                }
                if let Some(alone) = rest.into_iter().find_map(|it| self.visible(it)) {
                    found.extend(self.parting(node, (side, own), None, &alone)?);
                }
                // An automaton has no invariant, so it may go on where a machine must give an output.
                if own.is_timer && self.sides[1 - side].machine().is_none() {
                    let late = overdue(&enabled);
                    for other in &moves[1 - side] {
                        if let Some(late) =
                            restricted(&late, &other.guard).and_then(|it| self.visible(it))
                        {
                            found.extend(self.parting(
                                node,
                                (1 - side, other),
                                Some(&enabled),
                                &late,
                            )?);
                        }
                    }
                }
            }
        }
        Ok(found)
    }

    /// The part of a zone that the clock can show.
    fn visible(&self, zone: Zone) -> Option<Zone> {
        match self.sides[0].1 {
            None => Some(zone),
            Some(_) => restricted(
                &zone,
                &Vec::from_iter(zone.constraints().map(|it| in_steps(it, 1))),
            ),
        }
    }

    /// The states after some moves, with a new clock for their instant.
    fn after(&self, node: usize, moves: &[Vec<Move<'a>>; 2], taken: Taken) -> States {
        let (mut states, now) = (
            self.states_of(node).clone(),
            self.nodes[node].zone.clocks() as Slot,
        );
        for side in 0..2 {
            if let Some(position) = taken[side] {
                self.sides[side].take(&mut states[side], &moves[side][position as usize], now);
            }
        }
        states
    }

    fn step(
        &mut self,
        node: usize,
        moves: &[Vec<Move<'a>>; 2],
        taken: Taken,
        zone: &Zone,
    ) -> Result<(), EquivalenceError> {
        let depth = self.nodes[node].depth + 1;
        self.enter(
            self.after(node, moves, taken),
            zone,
            Some((node, taken)),
            depth,
        )
    }

    /// Numbers the clocks that will be read in order, and returns the old number and ceiling of each.
    fn renumber(&self, states: &mut States, clocks: usize) -> Vec<(usize, i64)> {
        let (mut kept, mut numbers) = (Vec::new(), vec![None; clocks + 1]);
        for (side, state) in self.sides.iter().zip(states) {
            let location = state.location;
            side.machine().inspect(|it| state.forget(it));
            for (time, slot) in state.instants() {
                let old = usize::from(*slot);
                *slot = side
                    .ceiling(location, time)
                    .filter(|_| old <= clocks)
                    .map_or(UNREAD, |ceiling| {
                        let new = *numbers[old].get_or_insert_with(|| {
                            kept.push((old, 0));
                            kept.len() - 1
                        });
                        kept[new].1 = ceiling.max(kept[new].1);
                        new as Slot
                    });
            }
        }
        kept
    }

    fn enter(
        &mut self,
        mut states: States,
        zone: &Zone,
        before: Option<(usize, Taken)>,
        depth: usize,
    ) -> Result<(), EquivalenceError> {
        let kept = self.renumber(&mut states, zone.clocks());
        if kept.len() > ModelFile::MAX_CLOCKS {
            return Err(EquivalenceError::ClockLimit {
                limit: ModelFile::MAX_CLOCKS,
            });
        }
        let mut entry = zone.project(&Vec::from_iter(
            kept.iter().map(|it| Some(Clock::new(it.0))),
        ));
        for (clock, &(_, ceiling)) in (0..).map(Clock::new).zip(&kept) {
            // How a time that is past every constant stands to the others no longer matters.
            let past = Constraint::lower(clock, ceiling, !self.is_half_open);
            if entry.implies(past) {
                entry.free(clock);
                entry.constrain(past);
            }
        }
        let invariant = self.invariant(&states);
        let waited = restricted(&entry, &invariant).and_then(|mut zone| {
            zone.elapse();
            restricted(&zone, &invariant)
        });
        let urgent = invariant
            .iter()
            .any(|&it| !entry.implies(it))
            .then_some(entry);
        let known = self.states.entry(states);
        let (states, known) = (known.index(), known.or_default());
        for (zone, is_urgent) in [(waited, false), (urgent, true)] {
            let Some(zone) = zone.map(|it| extrapolate(it, |clock| Some(kept[clock.index()].1)))
            else {
                continue;
            };
            self.work
                .steps((1 + known.len()) * (1 + kept.len().pow(2) / 16))?;
            let covers = |node: &Node| node.zone.includes(&zone);
            if known.iter().rev().any(|&it| covers(&self.nodes[it])) {
                continue;
            }
            self.bytes += NODE_BYTES + zone_bytes(&zone);
            check_size(self.bytes, depth)?;
            known.push(self.nodes.len());
            self.nodes.push(Node {
                states,
                zone,
                is_urgent,
                before,
                depth,
            });
        }
        Ok(())
    }

    /// The word that takes one side's move in this zone, unless that move is known to part. Any
    /// `missed` output comes before it.
    fn parting(
        &mut self,
        node: usize,
        (side, step): (usize, &Move<'a>),
        missed: Option<&Zone>,
        zone: &Zone,
    ) -> Result<Option<Parting>, Overflow> {
        let locations = self.states_of(node).each_ref().map(|it| it.location);
        if !self.told.insert((locations, side, step.id, step.action)) {
            return Ok(None);
        }
        let (mut path, mut resets) = self.path(node);
        match missed {
            None => self.extend(&mut path, &resets, node, step.action, zone.constraints()),
            Some(due) => {
                self.extend(&mut path, &resets, node, None, due.constraints());
                resets.push(path.len());
                path.push(step.action.cloned().unwrap_or(SILENT.into()));
                path.require(zone.constraints(), &resets);
            }
        }
        let word = match &mut self.scatter {
            Some(rng) => path.scattered(rng),
            None => path.earliest(),
        };
        let word = without_silence(word.ok_or(NO_TIMING)?)?;
        Ok(Some(Parting {
            word,
            is_first: side == 0,
            locations,
        }))
    }

    /// The way to a node, and the step that each of its clocks counts from.
    fn path(&self, last: usize) -> (Path, Vec<usize>) {
        let steps = std::iter::successors(self.nodes[last].before, |it| self.nodes[it.0].before);
        let (mut path, mut resets) = (Path::default(), vec![0; self.nodes[0].zone.clocks()]);
        for (node, taken) in Vec::from_iter(steps).into_iter().rev() {
            let moves = self.moves(node);
            let own =
                Vec::from_iter((0..2).filter_map(|side| Some(&moves[side][taken[side]? as usize])));
            self.extend(
                &mut path,
                &resets,
                node,
                own[0].action,
                own.iter().flat_map(|it| it.guard.clone()),
            );
            resets.push(path.len());
            let kept = self.renumber(&mut self.after(node, &moves, taken), resets.len() - 1);
            resets = kept.iter().map(|it| resets[it.0]).collect();
        }
        (path, resets)
    }

    fn extend(
        &self,
        path: &mut Path,
        resets: &[usize],
        node: usize,
        action: Option<&Action>,
        guard: impl Iterator<Item = Constraint>,
    ) {
        path.push(action.cloned().unwrap_or_else(|| SILENT.into()));
        path.require(guard, resets);
        match self.nodes[node].is_urgent {
            true => path.require(
                [Constraint::upper(Clock::new(0), 0, false)],
                &[path.len() - 1],
            ),
            false => path.require(self.invariant(self.states_of(node)), resets),
        }
    }
}

/// All that some wait leads to, with one more clock for its length.
fn overdue(zone: &Zone) -> Zone {
    let clocks = (0..=zone.clocks()).map(|it| Some(Clock::new(it)));
    let mut later = zone.project(&Vec::from_iter(clocks));
    later.elapse();
    later.constrain(Constraint::lower(Clock::new(zone.clocks()), 0, true));
    later
}

//! Tests that are derived from the hypothesis.
//!
//! Each aims at one way in which the hypothesis could be wrong. A pass has one test for each aim,
//! and each pass draws new paths and delays.

use rand::{
    Rng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Clock, Constraint, Edge, Location};
use ta_symbolic::graph;

use super::{
    gaps,
    terrain::{Revival, Side, Terrain},
    walk::Walk,
};

/// The passes after which no more tests are made. Each draws new ways to the same aims, and a small
/// model soon has no new ones.
const PASSES: usize = 24;
/// The same for a model in which a rejected word can go on to be accepted. There a missing edge
/// shows only if the rest of the word is guessed too.
const GUESSING_PASSES: usize = 256;
/// Each pass ends with searches for a missing edge: where one is likely, more in each pass, up to
/// this many for each other aim. The limit leaves the other aims a share.
const GAPS: usize = 6;
/// The other locations that an edge's target is told apart from, in one pass. A fixed number keeps
/// a pass linear in the edges, and later passes draw others.
const RIVALS: usize = 8;
/// The other actions that are tried at a bound of an edge, in one pass. That is all of them in most
/// alphabets, and a sample in a large one.
const SHARERS: usize = 16;
/// How often a cycle is repeated. Each is some times the last, so that a few cover counts of any
/// size up to hundreds.
const LAPS: [usize; 5] = [2, 5, 16, 64, 256];
/// The most steps that are spent on repeating a cycle. That is the most laps of a cycle of two
/// edges.
const CYCLE_STEPS: usize = 512;
/// The most probes in one pass. A larger model gets a sample. The probes are a product of
/// locations, actions and moments, and would not fit in memory otherwise.
const MOST_PROBES: usize = 1 << 16;
/// The prefixes drawn for one aim, until one serves it. An aim that several miss is mostly
/// impossible, and the next pass tries again.
const TRIES: usize = 4;

/// A way in which an edge could be wrong.
#[derive(Debug, Clone, Copy)]
enum Doubt {
    /// It is not there at all.
    Missing,
    /// It ends short of this bound.
    Narrower(Constraint),
    /// It goes on past this bound.
    Wider(Constraint),
    /// It treats this clock the other way.
    Reset(Clock),
    /// It leads there.
    Target(Location),
}

/// When to try an action.
#[derive(Debug, Clone, Copy)]
enum Moment {
    AtOnce,
    Usual,
    Blind,
    Late,
    /// When this many ticks have passed since the last step, or else since a clock's reset or
    /// some other earlier step.
    At {
        ticks: i128,
        since_last: bool,
    },
}

#[derive(Debug, Clone, Copy)]
enum Aim<'a> {
    Edge(&'a Edge, Doubt),
    /// An action may do something else at some moment.
    Probe(Location, &'a Action, Moment),
    /// An action may heed this bound of an edge too, on this side of it.
    Share(&'a Edge, Constraint, Side, &'a Action),
    /// A cycle through this edge may not go on for this many laps.
    Cycle(&'a Edge, usize),
    /// An edge may be missing in some narrow window.
    Gap,
    /// Several edges in a row may be missing, each open at once or from some time on.
    Stretch,
    /// The steps of an accepted word may come in another order.
    Order,
}

pub(super) struct Coverage<'a> {
    terrain: &'a Terrain<'a>,
    passes: usize,
    aims: Vec<Aim<'a>>,
    /// The words so far, and those of a sweep, which has every other one while it lasts.
    words: usize,
    swept: usize,
}

impl<'a> Coverage<'a> {
    pub fn new(terrain: &'a Terrain<'a>) -> Self {
        Self {
            terrain,
            passes: 0,
            aims: Vec::new(),
            words: 0,
            swept: 0,
        }
    }

    pub fn next(&mut self, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        self.words += 1;
        if self.swept < gaps::sweeps(self.terrain) && self.words.is_multiple_of(2) {
            self.swept += 1;
            return Some(gaps::sweep(self.terrain, self.swept - 1));
        }
        loop {
            let Some(aim) = self.aims.pop() else {
                self.passes += 1;
                if self.passes
                    > if self.terrain.revival != Revival::Likely {
                        PASSES
                    } else {
                        GUESSING_PASSES
                    }
                    && self.swept >= gaps::sweeps(self.terrain)
                {
                    return None;
                }
                self.plan(rng);
                continue;
            };
            let walk = match aim {
                Aim::Edge(edge, doubt) => self.challenge(edge, doubt, rng),
                Aim::Probe(location, action, moment) => {
                    (0..TRIES).find_map(|_| self.probe(location, action, moment, rng))
                }
                Aim::Share(edge, bound, side, action) => self.share(edge, bound, side, action, rng),
                Aim::Cycle(edge, laps) => self.cycle(edge, laps, rng),
                Aim::Gap => gaps::probe(self.terrain, rng),
                Aim::Stretch => gaps::stretch(self.terrain, rng),
                Aim::Order => gaps::reordered(self.terrain, rng),
            };
            if walk.is_some() {
                return walk;
            }
        }
    }

    /// Lists the aims of a pass. The kinds take turns, so that a short budget serves them all.
    fn plan(&mut self, rng: &mut ChaCha8Rng) {
        let Terrain {
            model,
            actions,
            reachable,
            delays,
            ..
        } = self.terrain;
        let (mut edges, mut shared, mut cycles) = (Vec::new(), Vec::new(), Vec::new());
        for edge in reachable.iter().flat_map(|&at| model.edges_from(at)) {
            let bounds = edge
                .guard
                .constraints()
                .iter()
                .flat_map(|&c| [Doubt::Narrower(c), Doubt::Wider(c)]);
            let resets = (0..model.clocks().len()).map(|x| Doubt::Reset(Clock::new(x)));
            let rivals = reachable
                .choose_multiple(rng, RIVALS)
                .filter(|&&other| other != edge.target);
            let doubts = bounds
                .chain(resets)
                .chain(rivals.map(|&other| Doubt::Target(other)));
            edges.extend(
                doubts
                    .chain([Doubt::Missing])
                    .map(|doubt| Aim::Edge(edge, doubt)),
            );
            for &bound in edge.guard.constraints() {
                for action in actions
                    .choose_multiple(rng, SHARERS)
                    .filter(|&action| *action != edge.action)
                {
                    shared.extend(
                        [Side::Inside, Side::Outside]
                            .map(|side| Aim::Share(edge, bound, side, action)),
                    );
                }
            }
            cycles.extend(
                LAPS.choose_multiple(rng, 2)
                    .map(|&laps| Aim::Cycle(edge, laps)),
            );
        }

        let plain = [
            Moment::AtOnce,
            Moment::Usual,
            Moment::Usual,
            Moment::Blind,
            Moment::Late,
        ];
        let beside = delays
            .constants
            .iter()
            .flat_map(|&constant| constant - 1..=constant + 1);
        let aimed: Vec<_> = beside
            .flat_map(|ticks| [true, false].map(|since_last| Moment::At { ticks, since_last }))
            .collect();
        let mut probes = |moments: &[Moment]| {
            let all = reachable
                .len()
                .saturating_mul(actions.len())
                .saturating_mul(moments.len());
            let probe = |n: usize| {
                let (rest, moment) = (n / moments.len(), moments[n % moments.len()]);
                Aim::Probe(
                    reachable[rest / actions.len()],
                    &actions[rest % actions.len()],
                    moment,
                )
            };
            rand::seq::index::sample(rng, all, all.min(MOST_PROBES))
                .iter()
                .map(probe)
                .collect()
        };
        // Where a rejected word stays so, one step shows a missing edge.
        let orders = vec![
            Aim::Order;
            2 * reachable.len() * usize::from(self.terrain.revival == Revival::Likely)
        ];
        let mut kinds = [
            edges,
            shared,
            probes(&plain),
            probes(&aimed),
            cycles,
            orders,
        ];
        kinds.iter_mut().for_each(|aims| aims.shuffle(rng));
        while kinds.iter().any(|aims| !aims.is_empty()) {
            self.aims.extend(kinds.iter_mut().filter_map(Vec::pop));
        }
        let gaps = match (self.terrain.revival, gaps::windows(self.terrain)) {
            (Revival::Likely, _) | (_, 1..) => self.aims.len() * self.passes.min(GAPS),
            _ => self.aims.len() / 4,
        };
        let stretches = gaps::stretches(self.terrain);
        let search = |n| {
            if n % 16 < stretches {
                Aim::Stretch
            } else {
                Aim::Gap
            }
        };
        self.aims.extend((0..gaps).map(search));
        self.aims.reverse();
    }

    /// A word on which the hypothesis would answer otherwise if the doubt were right, or failing
    /// that one that at least gets to the place in doubt.
    fn challenge(&self, edge: &'a Edge, doubt: Doubt, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let mut last = None;
        for _ in 0..TRIES {
            let (mut walk, rival) = self.fork(edge, doubt, rng)?;
            if self.terrain.separate(&mut walk, &rival, rng) {
                return Some(walk);
            }
            last = Some(walk);
        }
        last.map(|mut walk| {
            self.terrain.conclude(&mut walk, rng);
            walk
        })
    }

    /// A walk through the place in doubt, and where it would be if the doubt were right.
    fn fork(
        &self,
        edge: &'a Edge,
        doubt: Doubt,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Walk<'a>, Walk<'a>)> {
        let (before, delay) = match doubt {
            Doubt::Narrower(bound) => self.terrain.graze(edge, bound, Side::Inside, rng)?,
            Doubt::Wider(bound) => self.terrain.graze(edge, bound, Side::Outside, rng)?,
            _ => self.terrain.approach(edge.source, &edge.guard, rng)?,
        };
        let (mut walk, mut rival) = (before.clone(), before.fork());
        walk.step(&edge.action, delay);
        rival.take(edge, delay);
        match doubt {
            Doubt::Wider(_) => {}
            Doubt::Missing => rival.at = None,
            Doubt::Narrower(bound) => {
                // Whatever lies just past the bound takes over.
                rival = before.fork();
                let nudge = if bound.left().is_some() { 1 } else { -1 };
                rival.step(
                    &edge.action,
                    (delay + nudge * (before.slack(bound, delay) + 1)).max(0),
                );
            }
            Doubt::Reset(x) if edge.reset.contains(x) => {
                rival.clocks[x.index()] = before.clocks[x.index()] + delay
            }
            Doubt::Reset(x) => rival.clocks[x.index()] = 0,
            Doubt::Target(other) => rival.at = Some(other),
        }
        Some((walk, rival))
    }

    fn probe(
        &self,
        location: Location,
        action: &'a Action,
        moment: Moment,
        rng: &mut ChaCha8Rng,
    ) -> Option<Walk<'a>> {
        let delays = &self.terrain.delays;
        let mut walk = self.terrain.arrive(location, rng)?;
        let delay = match moment {
            Moment::AtOnce => 0,
            Moment::Usual => delays.up_to(delays.usual(rng), rng),
            Moment::Blind => delays.blind(rng),
            Moment::Late => delays.horizon,
            Moment::At {
                ticks,
                since_last: true,
            } => ticks,
            Moment::At {
                ticks,
                since_last: false,
            } => {
                let earlier =
                    [2, rng.random_range(2..=walk.steps.len() + 2)].map(|back| walk.since(back));
                let mut elapsed = [&walk.clocks[..], &earlier].concat();
                elapsed.retain(|elapsed| (1..=ticks).contains(elapsed));
                ticks - elapsed.choose(rng)?
            }
        };
        walk.step(action, delay);
        self.terrain.conclude(&mut walk, rng);
        Some(walk)
    }

    fn share(
        &self,
        edge: &'a Edge,
        bound: Constraint,
        side: Side,
        action: &'a Action,
        rng: &mut ChaCha8Rng,
    ) -> Option<Walk<'a>> {
        let (mut walk, delay) = self.terrain.graze(edge, bound, side, rng)?;
        walk.step(action, delay);
        self.terrain.conclude(&mut walk, rng);
        Some(walk)
    }

    /// Repeats a cycle, mostly as slowly as it allows, which runs up the clocks that it keeps.
    fn cycle(&self, first: &'a Edge, laps: usize, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let Terrain {
            model,
            delays,
            actions,
            ..
        } = self.terrain;
        let home = graph::steps_to(model, |location| location == first.source);
        home[first.target.index()]?;
        let mut walk = self.terrain.cross(first, rng)?;
        let (slowly, idle) = (rng.random_ratio(3, 4), delays.any(&walk, rng));
        let (most, mut lap) = (walk.steps.len() + CYCLE_STEPS, 1);
        while lap < laps && walk.steps.len() < most {
            let next = if walk.at == Some(first.source) {
                lap += 1;
                walk.window(&first.guard).map(|window| (first, window))
            } else {
                self.terrain.edge_toward(&walk, &home, rng)
            };
            match next {
                // Once time is used up, more laps would add nothing.
                Some((_, window)) if slowly && window.high == 0 && lap > LAPS[2] => break,
                Some((edge, window)) if slowly => {
                    walk.take(edge, window.end().unwrap_or(window.low + idle))
                }
                Some((edge, window)) => walk.take(edge, window.low),
                None => break,
            }
        }
        if rng.random() {
            walk.step(actions.choose(rng)?, delays.any(&walk, rng));
        }
        self.terrain.conclude(&mut walk, rng);
        Some(walk)
    }
}

//! A model, surveyed for walking: how to get to each of its parts, and on from there.

use rand::{
    Rng,
    seq::{IndexedRandom, IteratorRandom},
};
use rand_chacha::ChaCha8Rng;
use ta_core::{Action, Automaton, Edge, Guard, Location, Zone};

use super::{
    delays::Delays,
    walk::{Walk, Window},
};
use crate::{Hints, equivalence::explore, graph, schedule::Path};

/// The steps spent on finding routes, and as many again for each edge.
const SURVEY_STEPS: (u64, u64) = (100_000, 20);
/// The random walks spent on one aim, such as acceptance.
const TRIES: usize = 8;

/// A path from the start, and the clock values that it can end in after a wait.
#[derive(Debug)]
struct Route<'a> {
    from: Option<(usize, &'a Edge)>,
    zone: Zone,
}

#[derive(Debug)]
pub(super) struct Terrain<'a> {
    pub model: &'a Automaton,
    pub actions: &'a [Action],
    pub delays: Delays,
    /// In how many of four cases a word goes on after the model has got stuck.
    stray_odds: u32,
    to_accept: Vec<Option<usize>>,
    routes: Vec<Route<'a>>,
    /// For each location, the routes that end there, shortest first.
    routes_to: Vec<Vec<usize>>,
    /// For each location, the edges that can enter it.
    entries: Vec<Vec<&'a Edge>>,
    /// The locations that have a route.
    pub reachable: Vec<Location>,
}

impl<'a> Terrain<'a> {
    pub fn new(model: &'a Automaton, actions: &'a [Action], hints: &Hints) -> Self {
        let mut zone = Zone::zero(model.clocks().len());
        zone.elapse();
        let mut routes = vec![Route { from: None, zone }];
        let mut routes_to = vec![Vec::new(); model.locations().len()];
        routes_to[model.initial().index()].push(0);
        for (parent, position) in explore(
            model,
            SURVEY_STEPS.0 + SURVEY_STEPS.1 * model.edges().len() as u64,
        ) {
            let source = routes[parent]
                .from
                .map_or(model.initial(), |(_, edge)| edge.target);
            let edge = &model.edges_from(source)[position];
            let mut zone = routes[parent].zone.clone();
            zone.restrict(&edge.guard);
            zone.reset(&edge.reset);
            zone.elapse();
            routes_to[edge.target.index()].push(routes.len());
            routes.push(Route {
                from: Some((parent, edge)),
                zone,
            });
        }
        let reachable: Vec<_> = graph::locations(model)
            .filter(|at| !routes_to[at.index()].is_empty())
            .collect();
        let mut entries = vec![Vec::new(); routes_to.len()];
        for edge in reachable.iter().flat_map(|&at| model.edges_from(at)) {
            entries[edge.target.index()].push(edge);
        }
        let constraints = model
            .edges()
            .iter()
            .flat_map(|edge| edge.guard.constraints());
        let looks_prefix_closed = reachable.iter().all(|&at| model.is_accepting(at));
        Self {
            model,
            actions,
            delays: Delays::new(
                hints,
                constraints.map(|c| c.bound().constant().unsigned_abs()),
            ),
            stray_odds: match (hints.prefix_closed, looks_prefix_closed) {
                (true, _) => 0,
                (false, true) => 1,
                (false, false) => 4,
            },
            to_accept: graph::steps_to_accept(model),
            routes,
            routes_to,
            entries,
            reachable,
        }
    }

    pub fn start(&self) -> Walk<'a> {
        Walk::new(self.model, self.delays.grid)
    }

    /// A walk to the location, and a delay after which the guard holds there.
    pub fn approach(
        &self,
        location: Location,
        guard: &Guard,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Walk<'a>, i128)> {
        let meets = |&&route: &&usize| self.routes[route].zone.clone().restrict(guard);
        let all = &self.routes_to[location.index()];
        let skipped = if rng.random() {
            0
        } else {
            rng.random_range(0..all.len().max(1))
        };
        let mut route = *all[skipped..].iter().chain(&all[..skipped]).find(meets)?;
        let mut edges = Vec::new();
        while let Some((parent, edge)) = self.routes[route].from {
            edges.push(edge);
            route = parent;
        }
        edges.reverse();
        let (mut path, resets) = Path::along(edges.iter().copied(), self.model.clocks().len());
        path.push(self.actions.first()?.clone());
        path.require(guard.constraints().iter().copied(), &resets);
        let hurried = rng.random_ratio(1, 4);
        let pick = |low, high| {
            if hurried {
                low
            } else {
                self.delays.within(Window { low, high }, rng)
            }
        };
        let stamps = path.choose(self.delays.grid, pick)?;
        let mut delays = stamps.windows(2).map(|pair| pair[1] - pair[0]);
        let mut walk = self.start();
        for (edge, delay) in edges.into_iter().zip(&mut delays) {
            walk.take(edge, delay);
        }
        Some((walk, delays.next()?))
    }

    /// A walk that ends with this edge.
    pub fn cross(&self, edge: &'a Edge, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let (mut walk, delay) = self.approach(edge.source, &edge.guard, rng)?;
        walk.take(edge, delay);
        Some(walk)
    }

    /// A walk that ends at the location, by any of its entries.
    pub fn arrive(&self, location: Location, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let entries = &self.entries[location.index()];
        let ways = entries.len() + usize::from(location == self.model.initial());
        let entry = entries.get(rng.random_range(0..ways.max(1)));
        let entered = entry.and_then(|edge| self.cross(edge, rng));
        entered.or_else(|| Some(self.approach(location, &Guard::TRUE, rng)?.0))
    }

    /// An edge that the walk can take next and still accept later.
    pub fn any_edge(&self, walk: &Walk<'a>, rng: &mut ChaCha8Rng) -> Option<(&'a Edge, Window)> {
        walk.options()
            .filter(|(edge, _)| self.to_accept[edge.target.index()].is_some())
            .choose(rng)
    }

    /// An edge that the walk can take next, among those that end nearest to a goal.
    pub fn edge_toward(
        &self,
        walk: &Walk<'a>,
        distances: &[Option<usize>],
        rng: &mut ChaCha8Rng,
    ) -> Option<(&'a Edge, Window)> {
        let ranked = walk.options().filter_map(|option| {
            Some((
                distances[option.0.target.index()]?,
                rng.random::<u8>(),
                option,
            ))
        });
        Some(
            ranked
                .min_by_key(|&(distance, luck, _)| (distance, luck))?
                .2,
        )
    }

    /// Takes up to this many edges at random.
    pub fn wander(&self, walk: &mut Walk<'a>, steps: usize, rng: &mut ChaCha8Rng) {
        for _ in 0..steps {
            let Some((edge, window)) = self.any_edge(walk, rng) else {
                return;
            };
            walk.take(edge, self.delays.next(walk, window, rng));
        }
    }

    /// Goes on until the model accepts, if a way is found, and tells whether it does.
    pub fn finish(&self, walk: &mut Walk<'a>, rng: &mut ChaCha8Rng) -> bool {
        let mut stuck = walk.fork();
        stuck.at = None;
        self.separate(walk, &stuck, rng)
    }

    /// Goes on until the model's answer differs from its answer in the `rival` state, if a way is
    /// found, and tells whether it does.
    pub fn separate(&self, walk: &mut Walk<'a>, rival: &Walk<'a>, rng: &mut ChaCha8Rng) -> bool {
        let longest = 4 + self.reachable.len();
        for attempt in 0..TRIES {
            let mut pair = [walk.fork(), rival.fork()];
            for _ in 0..=longest {
                if pair[0].accepts() != pair[1].accepts() {
                    walk.follow(&pair[0]);
                    return true;
                }
                if (pair[0].at, &pair[0].clocks) == (pair[1].at, &pair[1].clocks) {
                    break;
                }
                let leaders = [attempt % 2, 1 - attempt % 2].map(|side| &pair[side]);
                let both_run = pair.iter().all(|side| side.at.is_some());
                let roam = rng.random_ratio(if both_run { 4 } else { 1 }, 8);
                let next = leaders.into_iter().find_map(|leader| match roam {
                    true => self.any_edge(leader, rng),
                    false => self.edge_toward(leader, &self.to_accept, rng),
                });
                let Some((edge, window)) = next else {
                    break;
                };
                // Waiting can only close doors further on, so the last tries do not.
                let delay = if attempt + 2 < TRIES {
                    self.delays.within(window, rng)
                } else {
                    window.low
                };
                pair.iter_mut()
                    .for_each(|side| side.step(&edge.action, delay));
            }
        }
        false
    }

    /// Ends a test. Where the model still runs, the word goes on to acceptance. Where it does not,
    /// the word guesses at a way on that the system may have.
    pub fn conclude(&self, walk: &mut Walk<'a>, rng: &mut ChaCha8Rng) {
        let mut onward = walk.fork();
        self.wander(&mut onward, rng.random_range(0..3), rng);
        if self.finish(&mut onward, rng) {
            return walk.follow(&onward);
        }
        if self.finish(walk, rng) || !rng.random_ratio(self.stray_odds, 4) {
            return;
        }
        let scale = rng.random_ratio(1, 2).then(|| self.delays.scale(rng));
        let most = *[0, 1, 2, 4, 10].choose(rng).unwrap_or(&0);
        for _ in 0..rng.random_range(most / 2..=most) {
            let Some(action) = self.actions.choose(rng) else {
                return;
            };
            let delay = match scale {
                Some(scale) => self.delays.up_to(scale, rng),
                None => self.delays.any(walk, rng),
            };
            walk.step(action, delay);
        }
        // A missing edge may well lead back to a known location.
        if rng.random() {
            let mut guess = walk.fork();
            guess.at = self.reachable.choose(rng).copied();
            guess
                .clocks
                .iter_mut()
                .filter(|_| rng.random())
                .for_each(|value| *value = 0);
            self.finish(&mut guess, rng);
            walk.follow(&guess);
        }
    }
}

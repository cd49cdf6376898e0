//! A model, surveyed for walking: how to get to each of its parts.

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_core::{
    Action, Automaton, Bound, Constraint, Edge, Guard, Location, Zone, internal::Ceilings,
};
use ta_symbolic::{equivalence::explore, graph, path::Path};

use super::{
    delays::Delays,
    walk::{Walk, Window},
};
use crate::Hints;

/// The steps spent on finding routes, and as many again for each edge. The survey is made anew for
/// each hypothesis, so it must cost less than the tests.
const SURVEY_STEPS: (u64, u64) = (100_000, 20);
/// The most steps that a route may spend on going round loops. What lies deeper would make every
/// test of it slow.
const LOOP_STEPS: usize = 1024;
/// The most edges before a location that a test chooses at random. They vary the clocks that were
/// reset last, and a longer chain is seldom possible.
const LEAD_IN: usize = 3;
/// A model with fewer edges may well have only accepting locations by chance.
const SMALL: usize = 8;

/// Takes the edge and waits, and tells whether the edge can be taken.
fn pass(zone: &mut Zone, edge: &Edge) -> bool {
    let enabled = zone.restrict(&edge.guard);
    zone.reset(&edge.reset);
    zone.elapse();
    enabled
}

/// A path from the start, and the clock values that it can end in after a wait.
#[derive(Debug)]
struct Route<'a> {
    from: Option<(usize, &'a Edge)>,
    zone: Zone,
}

/// Whether a rejected word of the system can go on to an accepted one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Revival {
    /// The teacher says that it cannot.
    Never,
    /// The model suggests that it cannot.
    Unlikely,
    Likely,
}

impl Revival {
    /// In how many of four cases a word goes on after the model has got stuck.
    pub fn stray_odds(self) -> u32 {
        match self {
            Self::Never => 0,
            Self::Unlikely => 1,
            Self::Likely => 4,
        }
    }
}

/// Of a bound: where it holds, or where it fails.
#[derive(Debug, Clone, Copy)]
pub(super) enum Side {
    Inside,
    Outside,
}

#[derive(Debug)]
pub(super) struct Terrain<'a> {
    pub model: &'a Automaton,
    pub actions: &'a [Action],
    pub delays: Delays,
    pub revival: Revival,
    pub to_accept: Vec<Option<usize>>,
    pub ceilings: Ceilings,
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
        let steps = SURVEY_STEPS.0 + SURVEY_STEPS.1 * model.edges().len() as u64;
        for (parent, position) in explore(model, steps, LOOP_STEPS + model.locations().len()) {
            let source = routes[parent]
                .from
                .map_or(model.initial(), |(_, edge)| edge.target);
            let edge = &model.edges_from(source)[position];
            let mut zone = routes[parent].zone.clone();
            pass(&mut zone, edge);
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
        // A model with hardly any edges is no evidence either way, and nor is a small one that ends
        // somewhere: its system may go on from there through words that it rejects.
        let ends = reachable.iter().any(|&at| model.edges_from(at).is_empty());
        let looks_prefix_closed = model.edges().len() > reachable.len()
            && !(ends && model.edges().len() < SMALL)
            && reachable.iter().all(|&at| model.is_accepting(at));
        Self {
            model,
            actions,
            delays: Delays::new(
                hints,
                constraints.map(|c| c.bound().constant().unsigned_abs()),
            ),
            revival: match (hints.prefix_closed, looks_prefix_closed) {
                (true, _) => Revival::Never,
                (false, true) => Revival::Unlikely,
                (false, false) => Revival::Likely,
            },
            to_accept: graph::steps_to_accept(model),
            ceilings: Ceilings::new(model.edges(), model.locations().len()),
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
        self.approach_at(location, guard, None, rng)
    }

    /// The same, with a say in whether each step is taken as early as can be.
    pub fn approach_at(
        &self,
        location: Location,
        guard: &Guard,
        hurried: Option<bool>,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Walk<'a>, i128)> {
        let edges = self.way(location, guard, rng)?;
        let hurried = hurried.unwrap_or_else(|| rng.random_ratio(1, 4));
        self.schedule(&edges, guard, |window| match hurried {
            true => window.low,
            false => self.delays.within(window, rng),
        })
    }

    /// Edges from the start to the location, after which the guard can hold.
    pub fn way(
        &self,
        location: Location,
        guard: &Guard,
        rng: &mut ChaCha8Rng,
    ) -> Option<Vec<&'a Edge>> {
        // What a system does can depend on the last few steps, where the model does not.
        let mut lead_in = Vec::new();
        let mut first = location;
        for _ in 0..rng.random_range(0..=LEAD_IN) {
            if let Some(&edge) = self.entries[first.index()].choose(rng) {
                lead_in.insert(0, edge);
                first = edge.source;
            }
        }
        let mut shorter = (0..=lead_in.len()).map(|skipped| &lead_in[skipped..]);
        shorter.find_map(|lead_in| self.route(lead_in, location, guard, rng))
    }

    /// A walk along such edges, and a delay after which the guard holds. `pick` chooses each step's
    /// time since the start, among those that leave the rest possible.
    pub fn schedule(
        &self,
        edges: &[&'a Edge],
        guard: &Guard,
        mut pick: impl FnMut(Window) -> i128,
    ) -> Option<(Walk<'a>, i128)> {
        let (mut path, resets) = Path::along(edges.iter().copied(), self.model.clocks().len());
        path.push(self.actions.first()?.clone());
        path.require(guard.constraints().iter().copied(), &resets);
        let stamps = path.choose(self.delays.grid, |low, high| pick(Window { low, high }))?;
        let mut delays = stamps.windows(2).map(|pair| pair[1] - pair[0]);
        let mut walk = self.start();
        for (edge, delay) in edges.iter().zip(&mut delays) {
            walk.take(edge, delay);
        }
        Some((walk, delays.next()?))
    }

    /// A walk to an edge's source, and a delay that meets the rest of its guard and ends as near
    /// to one bound as can be, on its inside or its outside.
    pub fn graze(
        &self,
        edge: &'a Edge,
        bound: Constraint,
        side: Side,
        rng: &mut ChaCha8Rng,
    ) -> Option<(Walk<'a>, i128)> {
        let side = match side {
            Side::Inside => bound,
            Side::Outside => bound.negated(),
        };
        let others = edge
            .guard
            .constraints()
            .iter()
            .copied()
            .filter(|&c| c != bound);
        let near = Bound::new(
            i64::from(side.bound().is_strict()) - side.bound().constant(),
            side.bound().is_strict(),
        );
        let guard = others
            .chain([side, Constraint::new(side.right(), side.left(), near)])
            .collect();
        let (walk, delay) = self.approach(edge.source, &guard, rng)?;
        let window = walk.window(&guard)?;
        Some(match (side.left(), side.right()) {
            (Some(_), None) => (walk, window.high),
            (None, Some(_)) => (walk, window.low),
            _ => (walk, delay),
        })
    }

    /// A walk that ends with this edge.
    pub fn cross(&self, edge: &'a Edge, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        let (mut walk, delay) = self.approach(edge.source, &edge.guard, rng)?;
        walk.take(edge, delay);
        Some(walk)
    }

    /// A walk that ends at the location.
    pub fn arrive(&self, location: Location, rng: &mut ChaCha8Rng) -> Option<Walk<'a>> {
        Some(self.approach(location, &Guard::TRUE, rng)?.0)
    }

    /// Edges from the start that end with `lead_in`, at a location where the guard can then hold.
    fn route(
        &self,
        lead_in: &[&'a Edge],
        location: Location,
        guard: &Guard,
        rng: &mut ChaCha8Rng,
    ) -> Option<Vec<&'a Edge>> {
        let serves = |&&route: &&usize| {
            let mut zone = self.routes[route].zone.clone();
            lead_in.iter().all(|edge| pass(&mut zone, edge)) && zone.restrict(guard)
        };
        let all = &self.routes_to[lead_in.first().map_or(location, |edge| edge.source).index()];
        let skipped = if rng.random() {
            0
        } else {
            rng.random_range(0..all.len().max(1))
        };
        let route = *all[skipped..].iter().chain(&all[..skipped]).find(serves)?;
        Some([&self.edges_of(route), lead_in].concat())
    }

    /// The fewest edges from the start to the location.
    pub fn shortest_way(&self, location: Location) -> Option<Vec<&'a Edge>> {
        Some(self.edges_of(*self.routes_to[location.index()].first()?))
    }

    fn edges_of(&self, mut route: usize) -> Vec<&'a Edge> {
        let mut edges = Vec::new();
        while let Some((parent, edge)) = self.routes[route].from {
            edges.push(edge);
            route = parent;
        }
        edges.reverse();
        edges
    }
}

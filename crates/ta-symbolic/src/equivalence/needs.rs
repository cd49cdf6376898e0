//! What the future of each location can tell about its clocks.

use rustc_hash::FxHashSet;
use ta_core::{Clock, Constraint, Edge, Guard};

/// The largest constants that a clock is compared with before its next reset.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Limits {
    /// In `x > n` and `x >= n`.
    pub lower: Option<i64>,
    /// In `x < n` and `x <= n`.
    pub upper: Option<i64>,
}

impl Limits {
    /// The limits when guards matter where they fail, too.
    pub fn both_ways(self) -> Self {
        let lower = self.lower.max(self.upper);
        Self {
            lower,
            upper: lower,
        }
    }
}

/// The comparisons that lie ahead of one location.
#[derive(Debug, Clone)]
pub(super) struct Needs {
    /// One for each clock.
    pub limits: Vec<Limits>,
    /// Differences of clocks whose truth no limit settles.
    pub diagonals: Vec<Constraint>,
}

impl Needs {
    /// The clocks whose values matter here.
    pub fn active(&self) -> Vec<Clock> {
        let limited =
            (0..self.limits.len()).filter(|&x| self.limits[x].both_ways().lower.is_some());
        let compared = self.diagonals.iter().flat_map(|diagonal| diagonal.clocks());
        let mut active: Vec<_> = limited.map(Clock::new).chain(compared).collect();
        active.sort_unstable();
        active.dedup();
        active
    }
}

/// A constant that a clock is compared with at a location.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seed {
    constant: i64,
    location: usize,
    clock: Clock,
    upper: bool,
}

impl Seed {
    fn both_ways(constant: i64, location: usize, clock: Clock) -> [Self; 2] {
        [false, true].map(|upper| Self {
            constant,
            location,
            clock,
            upper,
        })
    }
}

/// The needs of each location, given the edges that enter each.
pub(super) fn of(incoming: &[Vec<&Edge>], clocks: usize) -> Vec<Needs> {
    let nothing = Needs {
        limits: vec![Limits::default(); clocks],
        diagonals: Vec::new(),
    };
    let mut needs = vec![nothing; incoming.len()];
    let (mut seeds, mut diagonals) = (Vec::new(), Vec::new());
    for edge in incoming.iter().flatten() {
        read_guard(&edge.guard, edge.source.index(), &mut seeds, &mut diagonals);
    }

    let mut seen = FxHashSet::default();
    while let Some((location, diagonal)) = diagonals.pop() {
        if !seen.insert((location, diagonal)) {
            continue;
        }
        needs[location].diagonals.push(diagonal);
        for edge in &incoming[location] {
            let source = edge.source.index();
            let mut kept = diagonal.clocks().filter(|&x| !edge.reset.contains(x));
            match (kept.next(), kept.next()) {
                (Some(_), Some(_)) => diagonals.push((source, diagonal)),
                // With one clock at zero, the difference is a bound on the other.
                (Some(x), None) => seeds.extend(Seed::both_ways(magnitude(diagonal), source, x)),
                _ => {}
            }
        }
    }

    // The largest constant spreads first, so each limit is written once.
    seeds.sort_unstable();
    while let Some(seed) = seeds.pop() {
        let limits = &mut needs[seed.location].limits[seed.clock.index()];
        let limit = if seed.upper {
            &mut limits.upper
        } else {
            &mut limits.lower
        };
        if limit.is_none() {
            *limit = Some(seed.constant);
            let carrying = incoming[seed.location]
                .iter()
                .filter(|edge| !edge.reset.contains(seed.clock));
            seeds.extend(carrying.map(|edge| Seed {
                location: edge.source.index(),
                ..seed
            }));
        }
    }
    needs
}

fn magnitude(constraint: Constraint) -> i64 {
    constraint.bound().constant().abs()
}

fn read_guard(
    guard: &Guard,
    location: usize,
    seeds: &mut Vec<Seed>,
    diagonals: &mut Vec<(usize, Constraint)>,
) {
    let ceiling = |clock| {
        let mut constraints = guard.constraints().iter().copied();
        constraints
            .find(|c| (c.left(), c.right()) == (Some(clock), None))
            .map(magnitude)
    };
    for &constraint in guard.constraints() {
        let constant = magnitude(constraint);
        match (constraint.left(), constraint.right()) {
            (Some(clock), None) | (None, Some(clock)) => {
                let upper = constraint.left().is_some();
                seeds.push(Seed {
                    constant,
                    location,
                    clock,
                    upper,
                });
            }
            (Some(x), Some(y)) if x != y => match (ceiling(x), ceiling(y)) {
                (None, None) => diagonals.push((location, constraint.min(constraint.negated()))),
                // The guard bounds a clock, so high enough limits settle the difference.
                (of_x, of_y) => {
                    let beyond = of_x.or(of_y).unwrap_or(0) + constant;
                    seeds.extend(Seed::both_ways(of_x.unwrap_or(beyond), location, x));
                    seeds.extend(Seed::both_ways(of_y.unwrap_or(beyond), location, y));
                }
            },
            _ => {}
        }
    }
}

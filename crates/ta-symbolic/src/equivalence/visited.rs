//! The zones of one pair of locations that no other simulates.
//!
//! A short loop beside a long bound makes thousands, and each new one is compared with them all.
//! Zones that are found one after another are mostly alike, so they are kept in that order under a
//! tree of summaries, and a comparison skips every part whose summary rules it out.

use ta_core::{Bound, Zone};

use super::{
    simulation::Simulation,
    work::{EquivalenceError, Work},
};

/// The zones under one summary, and the summaries under one of the next level.
const FAN: usize = 8;

/// Of some zones, the most that one offers and the least that one demands, for each test of the
/// simulation.
#[derive(Clone)]
struct Summary {
    offers: Vec<Bound>,
    demands: Vec<Bound>,
}

impl Summary {
    fn of(zone: &Zone, simulation: &Simulation) -> Self {
        let (offers, demands) = simulation.terms(zone).unzip();
        Self { offers, demands }
    }

    fn join(&mut self, other: &Self) {
        (self.offers.iter_mut().zip(&other.offers)).for_each(|(own, &it)| *own = it.max(*own));
        (self.demands.iter_mut().zip(&other.demands)).for_each(|(own, &it)| *own = it.min(*own));
    }

    fn may_cover(&self, other: &Self) -> bool {
        (self.offers.iter().zip(&other.demands)).all(|(offer, demand)| offer >= demand)
    }
}

pub(super) struct Visited {
    simulation: Simulation,
    /// Each with its node, or `None` once a later one simulates it.
    zones: Vec<Option<(usize, Zone)>>,
    /// The lowest level first. The last few of each level have no summary yet.
    levels: Vec<Vec<Summary>>,
}

impl Visited {
    pub fn new(simulation: Simulation) -> Self {
        let (zones, levels) = Default::default();
        Self {
            simulation,
            zones,
            levels,
        }
    }

    /// Keeps the zone unless a known one simulates it, and then returns the nodes of those that it
    /// replaces.
    pub fn insert(
        &mut self,
        node: usize,
        zone: &Zone,
        work: &mut Work<'_>,
    ) -> Result<Option<Vec<usize>>, EquivalenceError> {
        let own = (!self.levels.is_empty()).then(|| Summary::of(zone, &self.simulation));
        let mut pending = self.roots();
        while let Some(index) = self.next(
            &mut pending,
            |it| own.as_ref().is_none_or(|own| it.may_cover(own)),
            work,
        )? {
            if let Some((_, old)) = &self.zones[index]
                && self.simulation.covers(old, zone, work)?
            {
                return Ok(None);
            }
        }
        let (mut pending, mut replaced) = (self.roots(), Vec::new());
        while let Some(index) = self.next(
            &mut pending,
            |it| own.as_ref().is_none_or(|own| own.may_cover(it)),
            work,
        )? {
            if let Some((node, old)) = &self.zones[index]
                && self.simulation.covers(zone, old, work)?
            {
                replaced.push(*node);
                self.zones[index] = None;
            }
        }
        self.zones.push(Some((node, zone.clone())));
        self.summarize();
        Ok(Some(replaced))
    }

    /// The entries at a height, where zones have height 0.
    fn count(&self, height: usize) -> usize {
        height
            .checked_sub(1)
            .map_or(self.zones.len(), |level| self.levels[level].len())
    }

    /// The entries that no summary covers, by height and position, the latest last.
    fn roots(&self) -> Pending {
        let loose = |height| (height, self.count(height) / FAN * FAN..self.count(height));
        (0..=self.levels.len()).rev().map(loose).collect()
    }

    /// The latest zone that is left under summaries which all pass.
    fn next(
        &self,
        pending: &mut Pending,
        passes: impl Fn(&Summary) -> bool,
        work: &mut Work<'_>,
    ) -> Result<Option<usize>, EquivalenceError> {
        while let Some((height, left)) = pending.last_mut() {
            let (height, Some(index)) = (*height, left.next_back()) else {
                pending.pop();
                continue;
            };
            let Some(level) = height.checked_sub(1) else {
                return Ok(Some(index));
            };
            work.step()?;
            if passes(&self.levels[level][index]) {
                pending.push((level, index * FAN..(index + 1) * FAN));
            }
        }
        Ok(None)
    }

    fn summarize(&mut self) {
        let mut height = 0;
        while self.count(height).is_multiple_of(FAN) {
            let last = self.count(height) - FAN..;
            let parts: Vec<_> = match height.checked_sub(1) {
                Some(level) => self.levels[level][last].to_vec(),
                None => (self.zones[last].iter().flatten())
                    .map(|(_, zone)| Summary::of(zone, &self.simulation))
                    .collect(),
            };
            let joined = parts.into_iter().reduce(|mut all, part| {
                all.join(&part);
                all
            });
            self.levels
                .resize_with(self.levels.len().max(height + 1), Vec::new);
            self.levels[height].extend(joined);
            height += 1;
        }
    }
}

type Pending = smallvec::SmallVec<[(usize, std::ops::Range<usize>); 8]>;

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use ta_core::{Clock, Constraint};

    use super::*;
    use crate::equivalence::needs::Limits;

    #[test]
    fn it_keeps_what_comparing_all_pairs_would() {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let simulation = || {
            let limits = [(Some(90), Some(70)), (None, Some(80)), (Some(95), Some(95))];
            Simulation::new(
                limits
                    .into_iter()
                    .map(|(lower, upper)| Limits { lower, upper }),
                Vec::new(),
            )
        };
        let (mut visited, plain, mut kept) = (Visited::new(simulation()), simulation(), Vec::new());
        let (work, mut replacements) = (&mut Work::default(), 0);
        for node in 0..3000 {
            let mut zone = Zone::universe(3);
            for clock in (0..3).map(Clock::new) {
                let low = rng.random_range(0..100);
                zone.constrain(Constraint::lower(clock, low, rng.random()));
                zone.constrain(Constraint::upper(
                    clock,
                    low + rng.random_range(1..9),
                    rng.random(),
                ));
            }
            let mut covers = |a: &Zone, b: &Zone| plain.covers(a, b, work).unwrap();
            let expected = kept.iter().all(|(_, old)| !covers(old, &zone)).then(|| {
                let gone = kept.extract_if(.., |(_, old)| covers(&zone, old));
                let gone: Vec<usize> = gone.map(|(node, _)| node).collect();
                kept.push((node, zone.clone()));
                replacements += gone.len();
                gone.into_iter().rev().collect::<Vec<_>>()
            });
            assert_eq!(visited.insert(node, &zone, work).unwrap(), expected);
        }
        assert!(
            visited.levels.len() > 2 && replacements > 100,
            "{replacements}"
        );
    }
}

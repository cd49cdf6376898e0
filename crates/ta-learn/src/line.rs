//! Bisection between two schedules of the same steps: those between them, and which to ask about next.

use std::collections::VecDeque;

use ta_symbolic::word::Ticks;

use crate::round::round_middle;

/// An earlier and a later step.
pub type Pair = (usize, usize);

/// Past this many steps, looking at every pair of them costs more than the runs that it saves.
const MOST_PAIRED: usize = 300;

/// The schedules between two: at place `d`, each step is `d` earlier than at the top, but no
/// earlier than at the bottom. All of them are on the grid, and meet every bound that both ends do.
pub struct Line<'l> {
    top: &'l [Ticks],
    bottom: &'l [Ticks],
    /// The ticks in a unit of time.
    unit: Ticks,
    /// The places that are left.
    pub ends: [Ticks; 2],
    /// The pairs of steps whose distance may still pass a whole number.
    pairs: Vec<Pair>,
}

impl<'l> Line<'l> {
    pub fn new(top: &'l [Ticks], bottom: &'l [Ticks], unit: Ticks) -> Self {
        let slack = |step: usize| top[step] - bottom[step];
        let steps = 0..top.len() * usize::from(top.len() <= MOST_PAIRED);
        let pairs = steps.flat_map(|step| (0..step).map(move |since| (since, step)));
        Self {
            top,
            bottom,
            unit,
            ends: [0, (0..top.len()).map(slack).max().unwrap_or(0)],
            pairs: pairs.filter(|it| slack(it.0) != slack(it.1)).collect(),
        }
    }

    fn ticks(&self, units: i64) -> Ticks {
        Ticks::from(units) * self.unit
    }

    fn time(&self, step: usize, place: Ticks) -> Ticks {
        self.bottom[step].max(self.top[step] - place)
    }

    pub fn times(&self, place: Ticks) -> Vec<Ticks> {
        Vec::from_iter((0..self.top.len()).map(|step| self.time(step, place)))
    }

    fn age(&self, (since, step): Pair, place: Ticks) -> Ticks {
        self.time(step, place) - self.time(since, place)
    }

    /// The whole numbers that a pair's distance passes strictly between the ends.
    fn passes(&self, pair: Pair) -> std::ops::Range<i64> {
        let [a, b] = self.ends.map(|end| self.age(pair, end));
        let whole = |ticks: Ticks| i64::try_from(ticks / self.unit).unwrap_or(i64::MAX - 1);
        whole(a.min(b)) + 1..whole(a.max(b) + self.unit - 1)
    }

    /// Where a pair is exactly so far apart. It changes only while just one of them moves.
    fn place(&self, (since, step): Pair, constant: i64) -> Ticks {
        let slack = |step: usize| self.top[step] - self.bottom[step];
        slack(since).min(slack(step)) + (self.age((since, step), 0) - self.ticks(constant)).abs()
    }

    pub fn width(&self) -> Ticks {
        self.ends[1] - self.ends[0]
    }

    /// The middle one of the places between the ends at which a known constant is passed.
    pub fn known_place(&self, known: &[i64]) -> Option<Ticks> {
        let mut places = Vec::new();
        for &pair in &self.pairs {
            let [a, b] = self.ends.map(|end| self.age(pair, end));
            let is_passed = |&&it: &&i64| (a.min(b) + 1..a.max(b)).contains(&self.ticks(it));
            let passed = known.iter().filter(is_passed);
            places.extend(passed.map(|&constant| self.place(pair, constant)));
        }
        median(places)
    }

    /// Whether the wait before the step shrinks along the line.
    pub fn shortens(&self, step: usize) -> bool {
        self.top[step] - self.bottom[step] > self.top[step - 1] - self.bottom[step - 1]
    }

    /// The middle one of the places between the ends that are just at or below these bounds.
    pub fn place_beside(&self, bounds: &[(Pair, i64)]) -> Option<Ticks> {
        let [low, high] = self.ends;
        let sides = |&(pair, constant): &(Pair, i64)| {
            let turn = self.ticks(constant);
            let is_passed = self.age(pair, low) >= turn && self.age(pair, high) < turn;
            let place = is_passed.then(|| self.place(pair, constant));
            place.into_iter().flat_map(|place| [place, place + 1])
        };
        let places = bounds.iter().flat_map(sides);
        median(places.filter(|it| (low + 1..high).contains(it)).collect())
    }

    /// Up to so many places in order, which halve the line and then each of its parts.
    pub fn spread(&mut self, count: usize) -> Vec<Ticks> {
        let (whole, mut places) = (self.ends, Vec::new());
        let mut parts = VecDeque::from([whole]);
        while let Some([low, high]) = parts.pop_front().filter(|_| places.len() < count) {
            self.ends = [low, high];
            let place = self.round_place().unwrap_or(low.midpoint(high));
            if place > low {
                places.push(place);
                parts.extend([[place, high], [low, place]]);
            }
        }
        self.ends = whole;
        places.sort_unstable();
        places
    }

    /// A round number in the middle of the widest range, unless few whole numbers are left.
    fn round_place(&self) -> Option<Ticks> {
        let ranges = self.pairs.iter().map(|&pair| (pair, self.passes(pair)));
        let (pair, range) = ranges.max_by_key(|(_, range)| range.end - range.start)?;
        (range.end - range.start > 2)
            .then(|| self.place(pair, round_middle(range.start, range.end - 1)))
    }

    /// The place to ask next: where a known constant is passed, then beside one, then any other.
    pub fn next_place(&self, known: &[i64]) -> Ticks {
        let places = |&pair| self.passes(pair).map(move |it| self.place(pair, it));
        let whole_place = || median(self.pairs.iter().flat_map(places).collect());
        self.known_place(known)
            .or_else(|| self.beside(|constant| known.contains(&constant)))
            .or_else(|| self.round_place())
            .or_else(whole_place)
            .or_else(|| self.beside(|_| true))
            .unwrap_or(self.ends[0].midpoint(self.ends[1]))
    }

    /// The place next to an end at which some pair is at such a constant. Most bounds belong to
    /// their late side, so an end that is on its late side goes first.
    fn beside(&self, counts: impl Fn(i64) -> bool) -> Option<Ticks> {
        let [low, high] = self.ends;
        let found = self.pairs.iter().flat_map(|&pair| {
            [(low, low + 1), (high, high - 1)].map(|(end, next)| {
                let (age, near) = (self.age(pair, end), self.age(pair, next));
                let is_whole =
                    age % self.unit == 0 && i64::try_from(age / self.unit).is_ok_and(&counts);
                (age != near && is_whole).then_some((age < near, next))
            })
        });
        found.flatten().min().map(|(_, place)| place)
    }
}

fn median(mut places: Vec<Ticks>) -> Option<Ticks> {
    places.sort_unstable();
    places.dedup();
    places.get(places.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn a_search_ends_a_tick_apart_at_the_bound_and_keeps_what_both_ends_do() {
        const UNIT: Ticks = 1000;
        let (mut rng, mut searches) = (ChaCha8Rng::seed_from_u64(0), 0);
        for _ in 0..500 {
            let mut schedule = || {
                let mut times = [0; 6].map(|_| rng.random_range(0..1000 * UNIT));
                times[0] = 0;
                times.sort_unstable();
                times
            };
            let (top, other) = (schedule(), schedule());
            let bottom: [_; 6] = std::array::from_fn(|step| top[step].min(other[step]));
            let (since, step) = (rng.random_range(0..3), rng.random_range(3..6));
            let age = |times: &[Ticks]| times[step] - times[since];
            let bound = age(&top).midpoint(age(&bottom)) / UNIT * UNIT;
            let is_as_top = |times: &[Ticks]| (age(times) < bound) == (age(&top) < bound);
            if is_as_top(&bottom) {
                continue;
            }
            let (mut line, mut asked) = (Line::new(&top, &bottom, UNIT), 0);
            while line.width() > 1 {
                let place = line.next_place(&[]);
                let times = line.times(place);
                for (a, b) in (0..6).flat_map(|b| (0..b).map(move |a| (a, b))) {
                    let [high, low] = [top, bottom].map(|it| it[b] - it[a]);
                    assert!((high.min(low)..=high.max(low)).contains(&(times[b] - times[a])));
                }
                line.ends[usize::from(!is_as_top(&times))] = place;
                asked += 1;
            }
            let mut ages = line.ends.map(|end| age(&line.times(end)));
            ages.sort_unstable();
            assert_eq!(ages, [bound - 1, bound]);
            assert!(asked <= 25, "{asked}");
            searches += 1;
        }
        assert!(searches > 300, "{searches}");
    }
}

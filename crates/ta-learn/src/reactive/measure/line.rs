//! The schedules between two, and which of them to ask about next.

use std::collections::VecDeque;

use crate::reactive::{
    evidence::{Grid, Ticks, roundest},
    hypothesis::Span,
};

/// Past this many steps, looking at every pair of them costs more than the runs that it saves.
const MOST_PAIRED: usize = 300;

/// The schedules between two: at place `d`, each step is `d` earlier than at the top, but no
/// earlier than at the bottom. All of them are on the grid, and meet every bound that both ends do.
pub struct Line<'l> {
    top: &'l [Ticks],
    bottom: &'l [Ticks],
    grid: Grid,
    /// The places that are left.
    pub ends: [Ticks; 2],
    /// The pairs of steps whose distance may still pass a whole number.
    pairs: Vec<(usize, usize)>,
}

impl<'l> Line<'l> {
    pub fn new(top: &'l [Ticks], bottom: &'l [Ticks], grid: Grid) -> Self {
        let slack = |step: usize| top[step] - bottom[step];
        let steps = 0..top.len() * usize::from(top.len() <= MOST_PAIRED);
        let pairs = steps.flat_map(|step| (0..step).map(move |since| (since, step)));
        Self {
            top,
            bottom,
            grid,
            ends: [0, (0..top.len()).map(slack).max().unwrap_or(0)],
            pairs: pairs.filter(|it| slack(it.0) != slack(it.1)).collect(),
        }
    }

    fn time(&self, step: usize, place: Ticks) -> Ticks {
        self.bottom[step].max(self.top[step] - place)
    }

    pub fn times(&self, place: Ticks) -> Vec<Ticks> {
        Vec::from_iter((0..self.top.len()).map(|step| self.time(step, place)))
    }

    fn age(&self, (since, step): (usize, usize), place: Ticks) -> Ticks {
        self.time(step, place) - self.time(since, place)
    }

    /// The whole numbers that a pair's distance passes strictly between the ends.
    fn passes(&self, pair: (usize, usize)) -> std::ops::Range<i64> {
        let [a, b] = self.ends.map(|end| self.age(pair, end));
        let whole = |ticks: Ticks| i64::try_from(ticks / self.grid.unit).unwrap_or(i64::MAX - 1);
        whole(a.min(b)) + 1..whole(a.max(b) + self.grid.unit - 1)
    }

    /// Where a pair is exactly so far apart. It changes only while just one of them moves.
    fn place(&self, (since, step): (usize, usize), constant: i64) -> Ticks {
        let slack = |step: usize| self.top[step] - self.bottom[step];
        slack(since).min(slack(step))
            + (self.age((since, step), 0) - self.grid.ticks(constant)).abs()
    }

    pub fn width(&self) -> Ticks {
        self.ends[1] - self.ends[0]
    }

    /// The middle one of the places between the ends at which a known constant is passed.
    pub fn known_place(&self, known: &[i64]) -> Option<Ticks> {
        let mut places = Vec::new();
        for &pair in &self.pairs {
            let [a, b] = self.ends.map(|end| self.age(pair, end));
            let is_passed = |&&it: &&i64| (a.min(b) + 1..a.max(b)).contains(&self.grid.ticks(it));
            let passed = known.iter().filter(is_passed);
            places.extend(passed.map(|&constant| self.place(pair, constant)));
        }
        median(places)
    }

    /// Whether the wait before the step shrinks along the line.
    pub fn shortens(&self, step: usize) -> bool {
        self.top[step] - self.bottom[step] > self.top[step - 1] - self.bottom[step - 1]
    }

    /// The middle one of the places between the ends that are on either side of these bounds.
    pub fn place_beside(&self, bounds: &[Span]) -> Option<Ticks> {
        let [low, high] = self.ends;
        let sides = |span: &Span| {
            let (pair, turn) = ((span.since, span.step), span.side.turn(&self.grid));
            let is_passed = self.age(pair, low) >= turn && self.age(pair, high) < turn;
            let place = is_passed.then(|| self.place(pair, span.side.constant));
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
                (age != near && self.grid.units(age).is_some_and(&counts))
                    .then_some((age < near, next))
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

/// The roundest number near the middle of a range, by ratio where the range spans magnitudes.
fn round_middle(first: i64, last: i64) -> i64 {
    let (low, high) = match last / first.max(1) {
        0..8 => (first + (last - first) / 4, last - (last - first) / 4),
        _ => {
            let middle = (i128::from(first.max(1)) * i128::from(last)).isqrt() as i64;
            (middle - middle / 2, middle + middle / 2)
        }
    };
    roundest(low, high)
}

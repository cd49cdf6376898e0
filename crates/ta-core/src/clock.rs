//! Clocks and sets of clocks.

use smallvec::SmallVec;

/// A clock of an automaton, by its position among the automaton's clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clock(u32);

impl Clock {
    /// The clock at this position, from 0. A position that no automaton has is refused when an
    /// automaton is built with it.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// The position, from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of clocks, such as those that an edge resets.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct ClockSet(SmallVec<[Clock; 4]>);

impl ClockSet {
    /// The empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// The first `count` clocks.
    pub fn all(count: usize) -> Self {
        Self((0..count).map(Clock::new).collect())
    }

    /// Adds a clock.
    pub fn insert(&mut self, clock: Clock) {
        if let Err(place) = self.0.binary_search(&clock) {
            self.0.insert(place, clock);
        }
    }

    /// Whether the set holds the clock.
    pub fn contains(&self, clock: Clock) -> bool {
        self.0.binary_search(&clock).is_ok()
    }

    /// The clocks in ascending order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Clock> + Clone + '_ {
        self.0.iter().copied()
    }

    /// The number of clocks.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl FromIterator<Clock> for ClockSet {
    fn from_iter<I: IntoIterator<Item = Clock>>(clocks: I) -> Self {
        let mut clocks: SmallVec<[Clock; 4]> = clocks.into_iter().collect();
        clocks.sort_unstable();
        clocks.dedup();
        Self(clocks)
    }
}

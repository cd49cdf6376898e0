//! Comparing the age of a step with a constant.

use crate::reactive::evidence::{Grid, Ticks};

/// One side of a constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Side {
    pub constant: i64,
    /// Whether the sides are `<` and `>=`, and not `<=` and `>`.
    pub strict: bool,
    pub below: bool,
}

impl Side {
    /// `< constant`.
    pub fn under(constant: i64) -> Self {
        Self {
            constant,
            strict: true,
            below: true,
        }
    }

    /// `>= constant`.
    pub fn past(constant: i64) -> Self {
        Self::under(constant).other()
    }

    pub fn other(self) -> Self {
        let below = !self.below;
        Self { below, ..self }
    }

    /// This side or the other: the one that the age is on.
    pub fn of(self, age: Ticks, grid: &Grid) -> Self {
        let below = age < self.turn(grid);
        Self { below, ..self }
    }

    /// The first age that is not below.
    #[inline]
    pub fn turn(self, grid: &Grid) -> Ticks {
        grid.ticks(self.constant) + Ticks::from(!self.strict)
    }

    pub fn holds(self, age: Ticks, grid: &Grid) -> bool {
        (age < self.turn(grid)) == self.below
    }
}

/// A part of a guard: the age of a register's step is on this side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Test {
    pub register: usize,
    pub side: Side,
}

/// The same about one run: the time from step `since` to step `step` is on this side.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub since: usize,
    pub step: usize,
    pub side: Side,
}

impl Span {
    pub fn new(since: usize, step: usize, side: Side) -> Self {
        Self { since, step, side }
    }

    pub fn holds(&self, times: &[Ticks], grid: &Grid) -> bool {
        self.side.holds(times[self.step] - times[self.since], grid)
    }

    /// As [`holds`](Self::holds), unless the span is too near its bound to tell.
    pub fn verdict(&self, times: &[Ticks], grid: &Grid) -> Option<bool> {
        let age = times[self.step] - times[self.since];
        (!grid.is_near(age, self.side.turn(grid))).then(|| self.holds(times, grid))
    }
}

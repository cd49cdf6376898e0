//! The two sides of the boundary of a language.

use std::ops::{Index, IndexMut};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Inside,
    Outside,
}

impl Side {
    pub fn of_answer(accepted: bool) -> Self {
        if accepted {
            Self::Inside
        } else {
            Self::Outside
        }
    }

    pub fn opposite(self) -> Self {
        Self::of_answer(self == Self::Outside)
    }
}

/// One thing for an accepted word, and one for a rejected word.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sides<T> {
    pub inside: T,
    pub outside: T,
}

impl<T> Sides<T> {
    pub fn map<U>(self, f: impl Fn(T) -> U) -> Sides<U> {
        Sides {
            inside: f(self.inside),
            outside: f(self.outside),
        }
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Inside => &self.inside,
            Side::Outside => &self.outside,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Inside => &mut self.inside,
            Side::Outside => &mut self.outside,
        }
    }
}

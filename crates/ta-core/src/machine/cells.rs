//! Conditions as boxes of values, so that rules which are tried in order can be made disjoint.

use super::{Comparison, Counter, Relation, Variable};

/// The values of one variable, both ends included. For a time, `2c` stands for exactly `c`, and
/// `2c + 1` for all between `c` and `c + 1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    /// The least.
    pub low: i64,
    /// The greatest, or `i64::MAX` if there is no bound but the variable's own.
    pub high: i64,
}

/// A range for some variables, in their order. None is empty.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Cell(Vec<(Variable, Range)>);

/// Values at which one rule is the first to match, or at which none does.
#[derive(Debug, Clone)]
pub struct Case {
    /// Its position among all rules.
    pub rule: Option<usize>,
    /// The values.
    pub cell: Cell,
}

impl Range {
    const ALL: Self = Self::new(0, i64::MAX);

    /// From one value to another.
    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    /// Where a comparison holds.
    pub fn of(comparison: Comparison) -> Self {
        let at = comparison.constant * (1 + i64::from(comparison.variable.is_time()));
        match comparison.relation {
            Relation::Less => Self::new(0, at - 1),
            Relation::AtMost => Self::new(0, at),
            Relation::Equal => Self::new(at, at),
            Relation::AtLeast => Self::new(at, i64::MAX),
            Relation::More => Self::new(at + 1, i64::MAX),
        }
    }

    /// Whether it has the value.
    pub fn contains(self, value: i64) -> bool {
        self.low <= value && value <= self.high
    }

    /// The comparisons that say the same of this variable.
    pub fn comparisons(self, variable: Variable) -> impl Iterator<Item = Comparison> {
        let scale = 1 + i64::from(variable.is_time());
        let say = move |relation, value| Comparison::new(variable, relation, value / scale);
        if self.low == self.high && self.low % scale == 0 {
            return [Some(say(Relation::Equal, self.low)), None]
                .into_iter()
                .flatten();
        }
        let low = (self.low > 0).then(|| match (self.low % scale, self.low, scale) {
            (0, 1, 1) => say(Relation::More, 0),
            (0, ..) => say(Relation::AtLeast, self.low),
            _ => say(Relation::More, self.low),
        });
        let high = (self.high < i64::MAX).then(|| match (self.high + 1) % scale {
            0 => say(Relation::Less, self.high + 1),
            _ => say(Relation::AtMost, self.high),
        });
        [low, high].into_iter().flatten()
    }
}

impl Cell {
    /// All values.
    pub const ALL: Self = Self(Vec::new());

    /// Where all of these hold, unless that is nowhere.
    pub fn of(all: impl IntoIterator<Item = Comparison>, counters: &[Counter]) -> Option<Self> {
        all.into_iter().try_fold(Self::ALL, |cell, comparison| {
            let mut range = Range::of(comparison);
            if let Variable::Count(counter) = comparison.variable {
                let max = counters[counter].max;
                (range.low <= max).then_some(())?;
                if range.high >= max {
                    range.high = i64::MAX;
                }
            }
            cell.with(comparison.variable, range)
        })
    }

    /// The variables that it bounds.
    pub fn ranges(&self) -> &[(Variable, Range)] {
        &self.0
    }

    /// The values of one variable.
    pub fn range(&self, variable: Variable) -> Range {
        let found = self.0.iter().find(|it| it.0 == variable);
        found.map_or(Range::ALL, |it| it.1)
    }

    /// As a guard.
    pub fn comparisons(&self) -> impl Iterator<Item = Comparison> {
        (self.0.iter()).flat_map(|&(variable, range)| range.comparisons(variable))
    }

    /// The part in which the variable is in the range.
    pub fn with(mut self, variable: Variable, range: Range) -> Option<Self> {
        let old = self.range(variable);
        let both = Range::new(old.low.max(range.low), old.high.min(range.high));
        match self.0.binary_search_by_key(&variable, |it| it.0) {
            Ok(at) => self.0[at].1 = both,
            Err(at) if both != Range::ALL => self.0.insert(at, (variable, both)),
            Err(_) => {}
        }
        (both.low <= both.high).then_some(self)
    }

    /// The part that is in both.
    pub fn and(&self, other: &Self) -> Option<Self> {
        (other.0.iter()).try_fold(self.clone(), |cell, &(variable, range)| {
            cell.with(variable, range)
        })
    }

    /// The rest, in disjoint parts. Counts are parted first, so only a log with an entry has its
    /// age bounded.
    pub fn without(&self, other: &Self) -> Vec<Self> {
        if self.and(other).is_none() {
            return vec![self.clone()];
        }
        let (mut parts, mut rest) = (Vec::new(), Some(self.clone()));
        for &(variable, range) in &other.0 {
            let Some(cell) = rest else { break };
            parts.extend(cell.clone().with(variable, Range::new(0, range.low - 1)));
            let above = range.high.checked_add(1);
            parts.extend(
                above.and_then(|low| cell.clone().with(variable, Range::new(low, i64::MAX))),
            );
            rest = cell.with(variable, range);
        }
        parts
    }

    /// The union, if it is a cell because the two differ in one variable and touch there.
    pub fn joined(&self, other: &Self) -> Option<Self> {
        let variables = self.0.iter().chain(&other.0).map(|it| it.0);
        let mut differing = variables.filter(|&it| self.range(it) != other.range(it));
        let variable = differing.next()?;
        let (a, b) = (self.range(variable), other.range(variable));
        let touches = a.low.max(b.low) - 1 <= a.high.min(b.high);
        if !touches || differing.any(|it| it != variable) {
            return None;
        }
        let rest = self.0.iter().filter(|it| it.0 != variable).copied();
        Self(rest.collect()).with(variable, Range::new(a.low.min(b.low), a.high.max(b.high)))
    }
}

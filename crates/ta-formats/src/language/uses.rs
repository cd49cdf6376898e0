//! Which integer variables the language depends on. The others, such as a count of steps that only
//! a query reads, are left out of the unfolding.
//!
//! An array counts as one variable, known by its first element.

use std::collections::BTreeSet;

use super::Variable;

/// A range of this many values, like that of a plain `int`, is room to count in and not a bound.
const WIDE: i64 = 1 << 15;

/// What the code of a process reads, and what for.
#[derive(Default)]
pub(super) struct Uses {
    /// Each read of a variable, with the read that was in force before it.
    reads: Vec<(usize, Option<usize>)>,
    /// The last of the reads in this statement and in the conditions around it.
    pub(super) in_force: Option<usize>,
    /// Each assignment to a variable, with the reads in force there.
    assignments: BTreeSet<(usize, Option<usize>)>,
    /// The reads in force at a guard, a channel or a reset.
    decisive: Vec<usize>,
}

impl Uses {
    pub(super) fn read(&mut self, variable: usize) {
        self.reads.push((variable, self.in_force));
        self.in_force = Some(self.reads.len() - 1);
    }

    pub(super) fn assign(&mut self, variable: usize) {
        self.assignments.insert((variable, self.in_force));
    }

    /// What has been read so far has a bearing on the language.
    pub(super) fn decide(&mut self) {
        self.decisive.extend(self.in_force);
    }

    pub(super) fn assigned(&self) -> BTreeSet<usize> {
        self.assignments.iter().map(|it| it.0).collect()
    }

    /// The variables that are assigned to no effect. With `heeds_ranges`, it is an effect that an
    /// edge could take a variable out of a narrow range, as that disables the edge.
    pub(super) fn idle(&self, variables: &[Variable], heeds_ranges: bool) -> BTreeSet<usize> {
        let is_bounded =
            |it: &Variable| !it.boolean && it.range.end() - it.range.start() + 1 < WIDE;
        let bounded =
            (self.assignments.iter()).filter(|it| heeds_ranges && is_bounded(&variables[it.0]));
        let mut waiting = Vec::from_iter(bounded.filter_map(|it| it.1));
        waiting.extend(&self.decisive);
        let (mut idle, mut seen) = (self.assigned(), vec![false; self.reads.len()]);
        while let Some(read) = waiting.pop() {
            if std::mem::replace(&mut seen[read], true) {
                continue;
            }
            let (variable, earlier) = self.reads[read];
            waiting.extend(earlier);
            if idle.remove(&variable) {
                let own = self
                    .assignments
                    .range((variable, None)..(variable + 1, None));
                waiting.extend(own.filter_map(|it| it.1));
            }
        }
        idle
    }
}

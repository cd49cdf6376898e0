//! Runs that show the value of a count, which only its limit reveals.

use std::{collections::BTreeMap, iter::repeat_n};

use rustc_hash::FxHashSet;
use ta_core::Action;

use super::{
    Scenarios, Walk,
    scenario::{FAR, LIGHT},
};

impl Scenarios {
    /// Four series, each of which takes about as long as so many runs to the largest count.
    pub fn readouts(&self, runs: usize) -> impl Iterator<Item = Walk> {
        let aimed = self.drifts().take(runs).chain(self.soundings().take(runs));
        aimed
            .chain(self.crossings().take(runs))
            .chain(self.bursts(runs))
    }

    /// From each kind of state, each input past the largest count, at once and after each other input.
    /// Where that count is small, they are more.
    fn bursts(&self, runs: usize) -> impl Iterator<Item = Walk> {
        let (inputs, laps) = (self.machine.inputs.len(), self.largest_count() + 2);
        let leads = [None].into_iter().chain((0..inputs).map(Some));
        let ways = leads.flat_map(move |lead| self.approaches.iter().map(move |it| (it, lead)));
        let plans = ways.flat_map(move |way| {
            (0..inputs)
                .filter(move |&it| Some(it) != way.1)
                .map(move |it| (way, it))
        });
        let walks = plans.map(move |((approach, lead), input)| {
            let mut walk = approach.clone();
            let _ = walk.give_all(lead.into_iter().chain(repeat_n(input, laps)));
            walk.listen(self.bounds.last_wait(self.longest_span(), 2), 2);
            walk
        });
        walks.scan(runs * laps.max(FAR as usize), |left, walk| {
            *left = left.checked_sub(walk.steps.len().max(16 * LIGHT))?;
            Some(walk)
        })
    }

    /// From each kind of state, each input until a count has just crossed a constant, and then each other
    /// input past the largest count. A step of the wrong size leaves a remainder there.
    fn crossings(&self) -> impl Iterator<Item = Walk> {
        let (inputs, laps) = (self.machine.inputs.len(), self.largest_count() + 2);
        let ways =
            (self.approaches.iter()).flat_map(move |it| (0..inputs).map(move |lead| (it, lead)));
        let mut seen = FxHashSet::default();
        let crossed = ways
            .filter(move |_| inputs > 1)
            .filter_map(move |(approach, lead)| {
                // The first lap may only leave a constant.
                let mut walk = approach.clone();
                walk.give_all([lead])?;
                let before = walk.kind();
                (0..laps).find(|_| walk.give_all([lead]).is_none() || walk.kind() != before)?;
                seen.insert((before, lead)).then_some((walk, lead))
            });
        crossed.flat_map(move |(walk, lead)| {
            (0..inputs)
                .filter(move |&it| it != lead)
                .filter_map(move |input| {
                    let mut walk = walk.clone();
                    walk.give_all(repeat_n(input, laps)).map(|()| walk)
                })
        })
    }

    /// For a count that one input builds up and only another shows: after each rule, one run that just
    /// reaches its limit and one that just does not.
    fn soundings(&self) -> impl Iterator<Item = Walk> {
        let (inputs, mut seen) = (self.machine.inputs.len(), FxHashSet::default());
        let pairs = move || (0..inputs).flat_map(move |a| (0..inputs).map(move |b| (a, b)));
        let ways = (self.approaches.iter()).flat_map(move |it| pairs().map(move |pair| (it, pair)));
        let runs = ways.filter_map(move |(approach, (lead, filler))| {
            let mut walk = approach.clone();
            // One lap goes first, so that a rule which empties the counter has something to take.
            walk.give(filler, walk.end)?;
            let rule = walk.give(lead, walk.end)?;
            seen.insert((rule, filler)).then_some(())?;
            sound(walk, filler, self.largest_count())
        });
        runs.flatten()
    }

    /// For each timer that moves a count again and again: each input past the largest count, just before
    /// and at its last firing but one. A period that is a little off has added up by then.
    fn drifts(&self) -> impl Iterator<Item = Walk> {
        let (inputs, laps) = (self.machine.inputs.len(), self.largest_count() + 2);
        let mut longest = BTreeMap::<i128, (usize, &Walk, i128)>::new();
        for approach in &self.approaches {
            let instants = ticks(approach, 2 * laps);
            if let [_, .., at, last] = instants[..]
                && (longest.get(&(last - at))).is_none_or(|it| it.0 < instants.len())
            {
                longest.insert(last - at, (instants.len(), approach, at));
            }
        }
        let step = self.bounds.margin.max(1);
        let starts =
            (longest.into_values()).flat_map(move |(_, it, at)| [(it, at - step), (it, at)]);
        starts.flat_map(move |(approach, at)| {
            (0..inputs).filter_map(move |input| {
                let mut walk = approach.clone();
                walk.give(input, at)?;
                walk.give_all(repeat_n(input, laps)).map(|()| walk)
            })
        })
    }
}

/// The instants at which counts would move by themselves, among the next so many landmarks.
fn ticks(walk: &Walk, most: usize) -> Vec<i128> {
    let (mut trial, mut instants) = (walk.trial(), Vec::new());
    for _ in 0..most {
        let before = trial.run.state().counts.clone();
        let next = trial.next_landmark();
        if next.and_then(|it| trial.pass(it, usize::MAX)).is_none() {
            break;
        }
        instants.extend((trial.run.state().counts != before).then_some(trial.end));
    }
    instants
}

/// What each input would be answered now.
fn replies(walk: &Walk) -> Vec<Option<Action>> {
    let reply = |input| Some(walk.effect_of(input)?.0);
    (0..walk.run.machine().inputs.len()).map(reply).collect()
}

/// Repeats an input, at most so often, until the reply to another would change while its own has not.
/// It returns the runs that ask just before that, and just after.
fn sound(mut walk: Walk, filler: usize, most: usize) -> Option<[Walk; 2]> {
    let (first, mut trial) = (replies(&walk), walk.trial());
    let (laps, last) = (0..most).find_map(|lap| {
        trial.give(filler, trial.end)?;
        Some((lap, replies(&trial))).filter(|it| it.1 != first)
    })?;
    (last[filler] == first[filler]).then_some(())?;
    let reader = (0..first.len()).find(|&it| last[it] != first[it])?;
    walk.give_all(repeat_n(filler, laps))?;
    let mut further = walk.clone();
    further.give_all([filler, reader])?;
    walk.give_all([reader])?;
    Some([walk, further])
}

#[cfg(test)]
mod tests {
    use ta_core::{Model, internal::machine_of};

    use super::*;
    use crate::{Hints, Testing, testing::machine::Bounds};

    fn model(lines: &str) -> Model {
        format!("machine\ninputs a, b\nclock x\n{lines}")
            .parse()
            .unwrap()
    }

    fn scenarios(lines: &str) -> Scenarios {
        let bounds = Bounds::new(&Testing::default(), &Hints::default());
        Scenarios::new(&machine_of(&model(lines)).unwrap(), bounds, &[]).explored(0)
    }

    fn tell_apart(mut walks: impl Iterator<Item = Walk>, other: &str) -> bool {
        let other = model(other);
        walks.any(|it| !other.accepts(&it.word()).unwrap())
    }

    #[test]
    fn a_sounding_shows_whether_a_rule_empties_a_silent_count() {
        let lines = "counter n 0..85\ncounter m 0..60\nlocation on\n a do n += 1\n\
            b / full if n == 85\n b / again if m == 60 do m := 0\n b do m += 1, n := 0";
        let (runs, other) = (scenarios(lines), lines.replace("m := 0", "m := 0, n := 0"));
        assert!(!tell_apart(runs.soundings(), lines));
        assert!(tell_apart(runs.soundings(), &other));
    }

    #[test]
    fn a_crossing_shows_a_remainder() {
        let lines = "counter n 0..1601\nlocation on\n a / trip if n == 99 do n := 1601\n\
            a / refused if n >= 100\n a do n += 1\n b do n -= 153";
        let (runs, other) = (scenarios(lines), lines.replace("153", "161"));
        assert!(!tell_apart(runs.crossings(), lines));
        assert!(tell_apart(runs.crossings(), &other));
    }

    #[test]
    fn a_drift_shows_a_period_that_is_right_only_the_first_time() {
        let lines = "counter n 0..400\nlocation on\n a / full if n == 400\n a do n += 1\n\
            when x >= 1000 do n -= 6, x := 0";
        let slow = lines.replace(
            "x := 0",
            "x := 0 -> later\nlocation later\n\
            a / full if n == 400\n a do n += 1\n when x >= 1001 do n -= 6, x := 0",
        );
        let runs = scenarios(lines);
        assert!(!tell_apart(runs.drifts(), lines));
        assert!(tell_apart(runs.drifts(), &slow));
    }

    #[test]
    fn a_limit_behind_another_is_among_the_kinds_of_state() {
        let runs = scenarios(
            "counter n 0..5\ncounter m 0..200\nlocation on\n\
            a / later if n == 5\n a / never if m == 200\n a do n += 1, m += 1\n\
            when x >= 10 do n := 0, x := 0",
        );
        assert!((runs.approaches.iter()).any(|it| it.run.state().counts[1] == 200));
    }
}

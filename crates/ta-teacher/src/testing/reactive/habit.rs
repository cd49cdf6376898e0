//! Random runs. Each keeps to a habit of its own, since a system's rare states take many inputs of
//! a few kinds, or many short waits in a row (Groce et al., *Swarm Testing*, 2012).

use rand::{Rng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::plan::{Course, Plan};
use crate::Script;

/// The inputs of a walk.
const STEPS: std::ops::RangeInclusive<usize> = 24..=64;
/// The most times that inputs are repeated, or outputs awaited, unless the model counts further.
const LAPS: usize = 300;

/// Which inputs a run prefers, and how it spaces them.
pub(super) struct Habit {
    /// An input is drawn from these, where it may stand several times.
    bag: Vec<usize>,
    /// In how many of 16 cases the last input is given again.
    repeats: u32,
    last: Option<usize>,
    /// In how many of 16 cases there is a pause before an input.
    pauses: u32,
    /// The longest wait before the other inputs, in whole units.
    pace: i128,
    /// Two lengths of pause, which need not be near a known constant.
    favourites: [i128; 2],
}

fn one_of<T: Copy, const N: usize>(options: [T; N], rng: &mut ChaCha8Rng) -> T {
    options[rng.random_range(0..N)]
}

impl Habit {
    pub fn new(course: &Course<'_>, rng: &mut ChaCha8Rng) -> Self {
        let (inputs, even) = (0..course.inputs.len(), rng.random_ratio(1, 3));
        let weighed = |input| vec![input; if even { 1 } else { one_of([0, 1, 1, 4], rng) }];
        let mut bag: Vec<_> = inputs.clone().flat_map(weighed).collect();
        if bag.is_empty() {
            bag.extend(inputs);
        }
        let delays = &course.terrain.delays;
        let any = delays.grid << rng.random_range(0..=(delays.horizon / delays.grid).ilog2());
        let longest = one_of([any, any, course.beyond(), course.horizon()], rng);
        Self {
            bag,
            repeats: one_of([0, 0, 4, 10], rng),
            last: None,
            pauses: one_of([0, 1, 2, 4, 8, 14], rng),
            pace: one_of([0, 0, 1, 3], rng),
            favourites: [longest, delays.blind(rng)],
        }
    }

    pub fn delay(&self, plan: &Plan<'_, '_>, rng: &mut ChaCha8Rng) -> i128 {
        let delays = &plan.course.terrain.delays;
        if !rng.random_ratio(self.pauses, 16) {
            return rng.random_range(0..=self.pace) * delays.grid;
        }
        let known = delays.constants.choose(rng).copied();
        match (rng.random_range(0..8), known) {
            (0 | 1, Some(_)) => plan.aimed(rng),
            (2 | 3, Some(constant)) => constant + delays.grid,
            (4, Some(constant)) => delays.up_to(constant, rng),
            _ => one_of(self.favourites, rng),
        }
    }

    pub fn input(&mut self, rng: &mut ChaCha8Rng) -> Option<usize> {
        let again = self.last.filter(|_| rng.random_ratio(self.repeats, 16));
        self.last = again.or(self.bag.choose(rng).copied());
        self.last
    }

    /// Gives this many inputs.
    pub fn wander(&mut self, plan: &mut Plan<'_, '_>, steps: usize, rng: &mut ChaCha8Rng) {
        for _ in 0..steps {
            if let Some(input) = self.input(rng) {
                plan.input(input, self.delay(plan, rng));
            }
        }
    }

    /// Ends a run by listening: mostly for a little while, and sometimes to the horizon.
    pub fn end(&self, plan: Plan<'_, '_>, rng: &mut ChaCha8Rng) -> Script {
        let time = self.favourites[0].max(plan.course.beyond());
        plan.listen(time, one_of([2, 4, 16], rng))
    }
}

/// How often to repeat something so as to get past any count that the model knows, and past most
/// that it does not.
pub(super) fn many_laps(course: &Course<'_>) -> usize {
    LAPS.max(2 * course.terrain.reachable.len())
}

/// The walk with this number. It depends on the model only through its constants and its timers, so
/// most hypotheses get the walks of the one before.
pub(super) fn walk(course: &Course<'_>, number: usize, rng: &mut ChaCha8Rng) -> Script {
    let (mut plan, mut habit) = (course.start(), Habit::new(course, rng));
    if number == 0 {
        return plan.listen(course.horizon(), many_laps(course));
    }
    // Every fourth repeats a few inputs many times: at first each input alone, with no waits.
    if number.is_multiple_of(4) {
        let (mut pattern, mut laps) = (Vec::new(), many_laps(course));
        if number / 4 <= course.inputs.len() {
            pattern.push((number / 4 - 1, 0));
        } else {
            habit.wander(&mut plan, rng.random_range(0..8), rng);
            for _ in 0..one_of([1, 1, 2, 2, 3], rng) {
                let delay = habit.delay(&plan, rng);
                pattern.extend(habit.input(rng).map(|input| (input, delay)));
            }
            laps = one_of([8, 16, 16, 40, 40, 128, laps], rng);
        }
        let most = plan.len() + 2 * laps;
        for &(input, delay) in pattern.iter().cycle().take(laps * pattern.len()) {
            if plan.len() < most {
                plan.input(input, delay);
            }
        }
        habit = Habit::new(course, rng);
    }
    habit.wander(&mut plan, rng.random_range(STEPS), rng);
    habit.end(plan, rng)
}

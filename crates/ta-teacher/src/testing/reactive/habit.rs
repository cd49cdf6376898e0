//! Random runs. Each keeps to a habit of its own, since a system's rare states take many inputs of
//! a few kinds, or many short waits in a row (Groce et al., *Swarm Testing*, 2012).

use rand::{
    Rng,
    seq::{IndexedRandom, IteratorRandom},
};
use rand_chacha::ChaCha8Rng;

use super::{
    one_of,
    pace::Pace,
    plan::{Course, Plan},
};
use crate::{Script, testing::walk::Window};

/// The random inputs with which a short walk ends, and a long one. Fewer than the first come
/// before. Most walks are short, since each input costs time on a live system.
const STEPS: (usize, usize) = (16, 40);
/// The most times that inputs are repeated, or outputs awaited, unless the model counts further. It
/// is past a count that fits a byte.
const LAPS: usize = 300;
/// The outputs that a patient run sits through: an hour's worth of one in five seconds.
const PATIENCE: usize = 1024;
/// The first walks are long and may wait to the horizon, as they are all that a hypothesis of a few
/// edges has. Walk number `n` is such a one in `FIRST` of `FIRST + n` cases.
const FIRST: usize = 32;

/// Which inputs a run prefers, and how it spaces them.
pub(super) struct Habit<'c, 'a> {
    /// An input is drawn from these, where it may stand several times.
    bag: Vec<usize>,
    /// In how many of 16 cases the last input is given again.
    repeats: u32,
    last: Option<usize>,
    /// In how many of 16 cases a guided run takes a loop if there is one. What the system counts or
    /// times there adds up, and a move often cannot be undone.
    loops: u32,
    pub pace: Pace<'c, 'a>,
}

impl<'c, 'a> Habit<'c, 'a> {
    pub fn new(course: &'c Course<'a>, rng: &mut ChaCha8Rng) -> Self {
        let (inputs, even) = (0..course.inputs.len(), rng.random_ratio(1, 3));
        let weighed = |input| vec![input; if even { 1 } else { one_of([0, 1, 1, 4], rng) }];
        let mut bag: Vec<_> = inputs.clone().flat_map(weighed).collect();
        if bag.is_empty() {
            bag.extend(inputs);
        }
        Self {
            bag,
            repeats: one_of([0, 0, 4, 10], rng),
            last: None,
            loops: one_of([0, 0, 10], rng),
            pace: Pace::new(course, rng),
        }
    }

    fn input(&mut self, rng: &mut ChaCha8Rng) -> Option<usize> {
        let again = self.last.filter(|_| rng.random_ratio(self.repeats, 16));
        self.last = again.or(self.bag.choose(rng).copied());
        self.last
    }

    /// Gives this many inputs, whatever the model says of them.
    pub fn wander(&mut self, plan: &mut Plan<'_, '_>, steps: usize, rng: &mut ChaCha8Rng) {
        for _ in 0..steps {
            if let Some(input) = self.input(rng) {
                plan.input(input, self.pace.delay(&plan.walk, Window::ANY, rng));
            }
        }
    }

    /// Takes this many edges, so that each side of a guard is as likely as the other.
    pub fn roam(&mut self, plan: &mut Plan<'_, '_>, steps: usize, rng: &mut ChaCha8Rng) {
        for _ in 0..steps {
            let stays = rng.random_ratio(self.loops, 16);
            let loops = plan.walk.options_where(|e| stays && e.source == e.target);
            let next = loops
                .choose(rng)
                .or_else(|| plan.walk.options().choose(rng));
            if let Some((edge, window)) = next {
                plan.step(&edge.action, self.pace.delay(&plan.walk, window, rng));
            }
        }
    }

    /// Ends a run by listening, past every known constant.
    pub fn end(&self, plan: Plan<'_, '_>, rng: &mut ChaCha8Rng) -> Script {
        let time = self.pace.lengths[0].max(plan.course.beyond());
        plan.listen(time, one_of([2, 4, 16], rng))
    }
}

/// The start of a run. One in 16 is patient, so that a slow clock can run out beside a quick timer.
pub(super) fn start<'c, 'a>(course: &'c Course<'a>, rng: &mut ChaCha8Rng) -> Plan<'c, 'a> {
    let mut plan = course.start();
    if rng.random_ratio(1, 16) {
        plan.spare = PATIENCE >> rng.random_range(0..4);
    }
    plan
}

/// How often to repeat something so as to get past any count that the model knows, and past most
/// that it does not.
pub(super) fn many_laps(course: &Course<'_>) -> usize {
    LAPS.max(2 * course.terrain.reachable.len())
}

/// The walk with this number. It depends on the model only through its constants and its timers, so
/// most hypotheses get the walks of the one before.
pub(super) fn walk(course: &Course<'_>, number: usize, rng: &mut ChaCha8Rng) -> Script {
    let (mut plan, mut habit) = (start(course, rng), Habit::new(course, rng));
    if number == 0 {
        return plan.listen(course.horizon, PATIENCE.max(many_laps(course)));
    }
    let is_long = rng.random_range(0..FIRST + number) < FIRST;
    // Every fourth repeats a few inputs many times: at first each input alone, with no waits.
    if number.is_multiple_of(4) {
        let (mut pattern, mut laps) = (Vec::new(), many_laps(course));
        if number / 4 <= course.inputs.len() {
            pattern.push((number / 4 - 1, 0));
        } else {
            habit.wander(&mut plan, rng.random_range(0..8), rng);
            for _ in 0..one_of([1, 1, 2, 2, 3], rng) {
                let delay = habit.pace.delay(&plan.walk, Window::ANY, rng);
                pattern.extend(habit.input(rng).map(|input| (input, delay)));
            }
            laps = one_of(if is_long { [40, 128, laps] } else { [4, 8, 24] }, rng);
        }
        let most = plan.len() + 2 * laps;
        for &(input, delay) in pattern.iter().cycle().take(laps * pattern.len()) {
            if plan.len() < most {
                plan.input(input, delay);
            }
        }
        habit = Habit::new(course, rng);
    }
    habit.wander(&mut plan, rng.random_range(0..STEPS.0), rng);
    if let Some(input) = habit
        .input(rng)
        .filter(|_| is_long && rng.random_ratio(1, 3))
    {
        plan.input(input, course.horizon);
    }
    habit.wander(&mut plan, if is_long { STEPS.1 } else { STEPS.0 }, rng);
    habit.end(plan, rng)
}

//! Seeded random reactive programs.

use std::ops::RangeInclusive;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_learn::Automaton;

use super::unfold::{Rules, unfold};
use crate::GenerateError;

/// The constants that a program's clocks are compared with.
const LENGTHS: [u64; 9] = [2, 5, 10, 30, 45, 60, 250, 900, 3600];
/// Few, so that many branches show only later.
const REPLIES: [&str; 4] = ["ok", "ok", "no", "busy"];
/// The most tests that a program makes to answer one input. Two let a reply depend on two clocks
/// together.
const DEPTH: usize = 2;

/// Makes the reactive models of random programs with modes, a counter and clocks.
///
/// For each mode and input, a program tests up to two things: whether the counter is full, and
/// whether a clock has reached its constant. Then it replies, and may change the mode, add to the
/// counter or clear it, and reset clocks. Each size is drawn for each program, up to the one given.
/// A model need not be the smallest for its language.
///
/// ```
/// let program = ta_bench::ProgramGenerator::new().timers(2).generate(7)?;
/// assert!(program.actions().iter().all(|action| action.as_str().contains('/')));
/// # Ok::<(), ta_bench::GenerateError>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct ProgramGenerator {
    modes: usize,
    counter: usize,
    inputs: usize,
    clocks: usize,
    timers: usize,
}

impl Default for ProgramGenerator {
    fn default() -> Self {
        Self::new()
    }
}

impl ProgramGenerator {
    /// Up to three modes, a counter up to five, three inputs and three clocks, and no timers.
    pub fn new() -> Self {
        Self {
            modes: 3,
            counter: 5,
            inputs: 3,
            clocks: 3,
            timers: 0,
        }
    }

    /// The most modes, up to 30.
    pub fn modes(self, modes: usize) -> Self {
        Self { modes, ..self }
    }

    /// The highest value at which the counter is full, up to 100.
    pub fn counter(self, counter: usize) -> Self {
        Self { counter, ..self }
    }

    /// The most inputs, up to 26.
    pub fn inputs(self, inputs: usize) -> Self {
        Self { inputs, ..self }
    }

    /// The most clocks that replies depend on, up to 8.
    pub fn clocks(self, clocks: usize) -> Self {
        Self { clocks, ..self }
    }

    /// The most timers, up to 4. Each has a clock of its own, runs in some of the modes, and gives
    /// an output by itself.
    pub fn timers(self, timers: usize) -> Self {
        Self { timers, ..self }
    }

    /// The model for this seed, named `program-SEED`.
    pub fn generate(&self, seed: u64) -> Result<Automaton, GenerateError> {
        let sizes = [
            ("number of modes", self.modes, 30),
            ("counter's top", self.counter, 100),
            ("number of inputs", self.inputs, 26),
            ("number of clocks", self.clocks.max(1), 8),
            ("number of timers", self.timers.max(1), 4),
        ];
        for (size, value, limit) in sizes {
            let value = value as u64;
            if !(1..=limit).contains(&value) {
                return Err(GenerateError::OutOfRange { size, value, limit });
            }
        }
        let program = Program::new(self, &mut ChaCha8Rng::seed_from_u64(seed));
        let name = format!("program-{seed}");
        match unfold((0, 0), |state, rules| program.describe(state, rules)) {
            Ok(model) => Ok(model.with_name(name)),
            Err(_) => Err(GenerateError::NotFound { name }),
        }
    }
}

/// The mode and the counter.
type State = (usize, usize);

enum Rule {
    /// Tests a clock, or else the counter. The second rule is for one that has reached its limit.
    Test(Option<usize>, Box<[Rule; 2]>),
    Do(Effect),
}

struct Effect {
    reply: &'static str,
    mode: Option<usize>,
    /// What is added to the counter, unless it is cleared.
    add: Option<usize>,
    resets: Vec<String>,
}

struct Timer {
    length: u64,
    /// For each mode in which it runs, what it does.
    effects: Vec<Option<Effect>>,
}

struct Program {
    modes: usize,
    top: usize,
    /// The constant of each clock.
    limits: Vec<u64>,
    timers: Vec<Timer>,
    /// For each mode and input.
    rules: Vec<Vec<Rule>>,
}

impl Program {
    fn new(most: &ProgramGenerator, rng: &mut ChaCha8Rng) -> Self {
        let from = |least: usize, most: usize| RangeInclusive::new(least.min(most), most);
        let [modes, top, inputs] = [most.modes, most.counter, most.inputs].map(|n| from(2, n));
        let [clocks, timers] = [most.clocks, most.timers].map(|n| from(1, n));
        let [modes, top, inputs, clocks, timers] =
            [modes, top, inputs, clocks, timers].map(|range| rng.random_range(range));
        let mut length = || LENGTHS[rng.random_range(0..LENGTHS.len())];
        let limits = (0..clocks).map(|_| length()).collect();
        let timer = |_| Timer {
            length: length(),
            effects: Vec::new(),
        };
        let mut program = Self {
            modes,
            top,
            limits,
            timers: (0..timers).map(timer).collect(),
            rules: Vec::new(),
        };
        let tests: Vec<_> = (0..clocks).map(Some).chain([None]).collect();
        for _ in 0..modes {
            let rules = (0..inputs).map(|_| program.rule(&tests, DEPTH, rng));
            let rules = rules.collect();
            program.rules.push(rules);
            for timer in 0..timers {
                let effect = rng.random::<bool>().then(|| program.effect(rng));
                program.timers[timer].effects.push(effect);
            }
        }
        program
    }

    fn rule(&self, tests: &[Option<usize>], depth: usize, rng: &mut ChaCha8Rng) -> Rule {
        if depth == 0 || tests.is_empty() || !rng.random_ratio(13, 20) {
            return Rule::Do(self.effect(rng));
        }
        let mut others = tests.to_vec();
        let test = others.remove(rng.random_range(0..tests.len()));
        let branches = [(); 2].map(|()| self.rule(&others, depth - 1, rng));
        Rule::Test(test, Box::new(branches))
    }

    fn effect(&self, rng: &mut ChaCha8Rng) -> Effect {
        let clocks = (0..self.limits.len()).map(|k| format!("x{k}"));
        let timers = (0..self.timers.len()).map(|k| format!("t{k}"));
        Effect {
            reply: REPLIES[rng.random_range(0..REPLIES.len())],
            mode: rng
                .random::<bool>()
                .then(|| rng.random_range(0..self.modes)),
            add: [Some(0), Some(1), Some(1), None][rng.random_range(0..4)],
            resets: (clocks.chain(timers).filter(|_| rng.random_ratio(3, 10))).collect(),
        }
    }

    /// The clocks that the effect resets, which include the timers that it starts, and its result.
    fn apply(&self, effect: &Effect, (mode, count): State) -> (String, State) {
        let next = effect.mode.unwrap_or(mode);
        let mut resets = effect.resets.join(" ");
        for (k, timer) in self.timers.iter().enumerate() {
            if timer.effects[mode].is_none() && timer.effects[next].is_some() {
                resets += &format!(" t{k}");
            }
        }
        let count = effect.add.map_or(0, |more| self.top.min(count + more));
        (resets, (next, count))
    }

    fn describe(&self, state: State, rules: &mut Rules<State>) {
        for (input, rule) in ('a'..='z').zip(&self.rules[state.0]) {
            self.follow(rule, input, &[], state, rules);
        }
        for (k, timer) in self.timers.iter().enumerate() {
            if let Some(effect) = &timer.effects[state.0] {
                let (resets, next) = self.apply(effect, state);
                let (clock, output) = (format!("t{k}"), format!("ring{k}"));
                rules.after(
                    &clock,
                    timer.length,
                    &output,
                    &format!("{resets} {clock}"),
                    next,
                );
            }
        }
    }

    fn follow(
        &self,
        rule: &Rule,
        input: char,
        guard: &[String],
        state: State,
        rules: &mut Rules<State>,
    ) {
        match rule {
            Rule::Do(effect) => {
                let (resets, next) = self.apply(effect, state);
                let action = format!("{input}/{}", effect.reply);
                rules.on(&action, &guard.join(" && "), &resets, next);
            }
            Rule::Test(None, branches) => {
                let branch = &branches[usize::from(state.1 == self.top)];
                self.follow(branch, input, guard, state, rules);
            }
            Rule::Test(Some(k), branches) => {
                for (branch, sign) in branches.iter().zip(["<", ">="]) {
                    let bound = format!("x{k} {sign} {}", self.limits[*k]);
                    self.follow(branch, input, &[guard, &[bound]].concat(), state, rules);
                }
            }
        }
    }
}

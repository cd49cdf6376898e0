//! Solving for one constant by bisection.
//!
//! A program of the right shape is refuted as surely as any other while one constant is off, so
//! guesses seldom lead to it. But its first fault tells which way: with too small a step a limit comes
//! too late, and with too large a one too soon.

use rand::seq::IndexedRandom;

use super::Editor;
use crate::{
    counting::{
        program::{Cause, ENDLESS, FULL, Program, Update, timer_bit},
        replay::Replay,
        runs::Label,
    },
    round::roundest,
};

/// How many times smaller or larger a constant may be made.
const REACH: i64 = 16;
/// The blocks that one burst and its end may take. A fault that moves further has been mended.
const BURST: usize = 2;
/// What a trial costs besides its replay, in steps of that.
const TRIAL_WORK: u64 = 8;

/// A constant of a program.
#[derive(Debug, Clone, Copy)]
enum Knob {
    /// The size of an update, by its effect and its place there.
    Update(usize, usize),
    /// Every test of a counter against this value.
    Limit(usize, i64),
    Initial(usize),
    /// How far a counter can fall below its initial value.
    Floor(usize),
    Cap(usize),
    Length(usize),
}

impl Knob {
    /// Its value, and the least and the most that are tried.
    fn range(self, program: &Program) -> Option<[i64; 3]> {
        let top = |counter: usize| program.marks()[counter].1;
        let around = |value: i64| [value, (value / REACH).max(1), value.saturating_mul(REACH)];
        let range = match self {
            Self::Update(effect, at) => match program.effects[effect].updates[at] {
                Update::Add(counter, amount) => [amount.abs(), 1, top(counter)],
                Update::Set(counter, value) => [value.min(top(counter)), 0, top(counter)],
                _ => return None,
            },
            Self::Limit(_, value) => around(value),
            Self::Initial(counter) => {
                let initial = program.counters[counter].initial;
                [initial.min(top(counter)), 0, top(counter)]
            }
            Self::Floor(counter) => {
                let initial = Some(program.counters[counter].initial).filter(|&it| it < FULL)?;
                [initial, 0, (REACH * top(counter)).min(ENDLESS)]
            }
            Self::Cap(counter) => {
                let last = *program.marks()[counter].0.last()?;
                [top(counter), last, (REACH * last).min(ENDLESS)]
            }
            Self::Length(timer) => around(program.timers[timer].length),
        };
        Some(range)
    }

    fn turned(self, program: &Program, to: i64) -> Program {
        let mut program = program.clone();
        match self {
            Self::Update(effect, at) => match &mut program.effects[effect].updates[at] {
                Update::Add(_, amount) => *amount = to * amount.signum(),
                Update::Set(_, value) => *value = to,
                _ => {}
            },
            Self::Limit(counter, from) => {
                let tests = program.conditions().flatten().filter_map(|it| it.count());
                let own = tests.filter(|it| (*it.0, *it.1) == (counter, from));
                own.for_each(|it| *it.1 = to);
            }
            Self::Initial(counter) => program.counters[counter].initial = to,
            Self::Floor(counter) => program.raise(counter, to - program.counters[counter].initial),
            Self::Cap(counter) => program.counters[counter].cap = Some(to),
            Self::Length(timer) => program.timers[timer].length = to,
        }
        program
    }
}

impl Editor<'_> {
    /// Turns some constant until the first fault of the run is gone, or has moved on the furthest.
    pub(super) fn tune(&mut self) -> Option<()> {
        self.program.tidy(self.alphabet).then_some(())?;
        let knob = *self.knobs().choose(self.rng)?;
        self.solve(knob)
    }

    fn solve(&mut self, knob: Knob) -> Option<()> {
        let [own, least, most] = knob.range(&self.program)?;
        let (block, label) = self.fault_with(knob, own)??;
        let mut best = (block, own);
        // Whether the fault is still of its kind, or `None` if it is gone.
        let mut stays = |editor: &mut Self, value| {
            let fault = editor.fault_with(knob, value)?;
            let (at, seen) = fault.unwrap_or((usize::MAX, None));
            best = if at > best.0 { (at, value) } else { best };
            (at <= block + BURST).then_some(seen == label && at >= block)
        };
        let mut ends = [least, most];
        ends.rotate_left(self.below(2)?);
        let end = (ends.into_iter()).find(|&it| it != own && stays(self, it) != Some(true))?;
        let (mut same, mut other) = (own, end);
        while same.abs_diff(other) > 1 {
            let (low, high) = (same.min(other) + 1, same.max(other) - 1);
            // The magnitude goes first, and then a round number in the middle half.
            let middle = match high > 4 * low {
                true => low * (high / low).isqrt(),
                false => roundest(low + (high - low) / 4, high - (high - low) / 4),
            };
            match stays(self, middle) {
                Some(true) => same = middle,
                Some(false) => other = middle,
                None => break,
            }
        }
        (self.program, self.fresh) = (knob.turned(&self.program, best.1), None);
        (best.1 != own).then_some(())
    }

    /// The blocks up to the first fault, and what the system did there. The outer `None` is for a
    /// value that makes no program.
    fn fault_with(&mut self, knob: Knob, value: i64) -> Option<Option<(usize, Option<Label>)>> {
        let mut program = knob.turned(&self.program, value);
        program.tidy(self.alphabet).then_some(())?;
        let mut replay = Replay::new(&program, self.alphabet);
        replay.most_work = self.allowance();
        let fault = replay.first_fault(self.focus.run);
        self.work += replay.work + TRIAL_WORK;
        Some(fault.map(|it| (it, replay.first_miss.flatten())))
    }

    /// Mostly those of the effects that are new, if there are any.
    fn knobs(&mut self) -> Vec<Knob> {
        let heeds_news = !self.one_in(4);
        let (program, mut knobs) = (&self.program, Vec::new());
        let is_new = |effect: &usize| !self.original.effects.contains(&program.effects[*effect]);
        let mut effects = Vec::from_iter((0..program.effects.len()).filter(is_new));
        if effects.is_empty() || !heeds_news {
            effects = Vec::from_iter(0..program.effects.len());
            let limits = program
                .tests()
                .filter_map(|mut it| it.count().map(|it| (*it.0, *it.1)));
            knobs.extend(limits.map(|(counter, value)| Knob::Limit(counter, value)));
            let counters = 0..program.counters.len();
            knobs.extend(
                counters.flat_map(|it| [Knob::Initial(it), Knob::Floor(it), Knob::Cap(it)]),
            );
        }
        for effect in effects {
            let (on, updates) = (program.effects[effect].on, &program.effects[effect].updates);
            let is_silent =
                |&timer: &usize| (program.replies.iter()).all(|it| it.cause != Cause::Timer(timer));
            let is_tied = |&timer: &usize| {
                on & timer_bit(timer) != 0 || updates.contains(&Update::Start(timer))
            };
            let timers = (0..program.timers.len()).filter(is_tied).filter(is_silent);
            knobs.extend(timers.map(Knob::Length));
            let sizes = (0..updates.len()).map(|at| Knob::Update(effect, at));
            knobs.extend(sizes.filter(|it| it.range(program).is_some()));
        }
        knobs
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::counting::{
        edits::Focus,
        tests::{alphabet, limiter, ticking, trace},
    };

    fn solved(program: &Program, knob: Knob, word: &str) -> Program {
        let mut alphabet = alphabet();
        let run = alphabet.run(&trace(word)).unwrap();
        let (moments, _) = Replay::new(program, &alphabet).moments(&run, 0);
        let focus = Focus {
            run: &run,
            moments: &moments,
            passed_over: 0,
        };
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut editor = Editor::new(program, (&alphabet, &[]), &focus, &mut rng);
        editor.solve(knob).unwrap();
        editor.program
    }

    #[test]
    fn a_step_a_limit_and_a_period_are_solved_for() {
        let (program, word) = (limiter(700), "a/@0 x100 a/no@0");
        let step = solved(&program, Knob::Update(0, 0), word);
        assert_eq!(step.effects[0].updates[..], [Update::Add(0, 7)]);
        assert_eq!(solved(&program, Knob::Limit(0, 700), word), limiter(100));
        // By 10,000, 80 ticks have each taken one away.
        let word = "a/@0 x100 a/no@0 a/@10000 a/@0 x79 a/no@0";
        let period = solved(&ticking(limiter(100), 300), Knob::Length(0), word);
        assert!((124..=125).contains(&period.timers[0].length), "{period:?}");
    }
}

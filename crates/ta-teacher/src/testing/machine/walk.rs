//! A run that is planned on a machine, step by step.

use std::sync::Arc;

use ta_core::{
    Action, Time, TimedWord,
    internal::machine::{Execution, Machine, Variable},
};

use super::Bounds;
use crate::Script;

/// The outputs that a script allows beyond those planned. A periodic one would fill a long wait.
const SPARE_OUTPUTS: usize = 4096;
/// How often an input is put off to keep it clear of bounds.
const POSTPONEMENTS: usize = 16;

/// An input, or an output that comes by itself, as the machine expects it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Planned {
    /// In ticks since the start.
    pub at: i128,
    /// `None` for an output.
    pub input: Option<usize>,
    /// `None` for an input that is ignored.
    pub rule: Option<usize>,
}

/// Each method gives `None` where the run cannot go on, and leaves what there is of it.
#[derive(Debug, Clone)]
pub struct Walk {
    pub(super) run: Execution,
    pub(super) bounds: Bounds,
    /// What happens.
    pub steps: Vec<Planned>,
    /// Up to when nothing more does.
    pub end: i128,
    /// The first instant that is clear of the outputs and silent timers so far.
    clear: i128,
    outputs: usize,
    last_instant: i128,
}

impl Walk {
    pub(super) fn new(machine: &Arc<Machine>, bounds: Bounds) -> Self {
        let clocks = (0..machine.clocks.len()).map(Variable::Clock);
        let times = clocks.chain((0..machine.counters.len()).map(Variable::Age));
        let largest = times.flat_map(|it| machine.marks(it)).max();
        Self {
            last_instant: bounds.last_instant(*largest.unwrap_or(&0)),
            run: Execution::new(machine, bounds.grid),
            bounds,
            steps: Vec::new(),
            end: 0,
            clear: 0,
            outputs: 0,
        }
    }

    /// The same state with no past, to try something in.
    pub(super) fn trial(&self) -> Self {
        let (run, steps) = (self.run.clone(), Vec::new());
        Self {
            run,
            steps,
            outputs: 0,
            ..*self
        }
    }

    /// Lets time pass up to this instant or the first output, and notes a timer that is near the end.
    fn advance(&mut self, until: i128) -> Option<Option<usize>> {
        let (margin, mut rule) = (self.bounds.margin, None);
        if margin > 0 {
            rule = self.run.advance(self.end.max(until - margin)).ok()?;
            let last = rule.map_or_else(|| self.run.due(), |_| Some(self.run.now()));
            self.clear = last
                .filter(|&it| it <= until)
                .map_or(self.clear, |it| it + margin);
        }
        rule.map_or_else(|| self.run.advance(until).ok(), |_| Some(rule))
    }

    /// Lets time pass up to this instant, or until so many outputs have come.
    pub(super) fn pass(&mut self, until: i128, outputs: usize) -> Option<()> {
        (until <= self.last_instant).then_some(())?;
        for _ in 0..outputs {
            let quiet = self
                .steps
                .last()
                .map_or(0, |it| it.at)
                .saturating_add(self.bounds.silence);
            let until = until.min(quiet).max(self.end);
            let rule = self.advance(until)?;
            self.end = self.run.now();
            if rule.is_none() {
                return Some(());
            }
            self.steps.push(Planned {
                at: self.end,
                input: None,
                rule,
            });
            self.outputs += 1;
            (self.outputs <= 4 * self.bounds.count + SPARE_OUTPUTS).then_some(())?;
        }
        Some(())
    }

    /// The location, the instants that are still to come, and where each count is among its constants.
    pub(super) fn kind(&self) -> Vec<usize> {
        let (machine, state) = (self.run.machine(), self.run.state());
        let place = |(counter, &count): (usize, &i64)| {
            let marks = [0].iter().chain(machine.marks(Variable::Count(counter)));
            marks
                .map(|&it| usize::from(count >= it) + usize::from(count > it))
                .sum()
        };
        let ahead = self.landmarks().filter(|&it| it > self.end).count();
        [state.location, ahead]
            .into_iter()
            .chain(state.counts.iter().enumerate().map(place))
            .collect()
    }

    /// The instants at which a time meets a constant, the past ones too.
    pub(super) fn landmarks(&self) -> impl Iterator<Item = i128> {
        let (machine, state) = (self.run.machine(), self.run.state());
        let clocks = (0..machine.clocks.len()).map(Variable::Clock);
        let times = clocks.chain((0..machine.counters.len()).map(Variable::Age));
        let read = times.filter(|&it| machine.ceiling(state.location, it).is_some());
        read.flat_map(move |time| {
            let marks = machine.marks(time).iter();
            marks
                .filter_map(move |&it| Some(state.since(time)? + i128::from(it) * self.bounds.grid))
        })
    }

    /// The first of those that is still to come.
    pub(super) fn next_landmark(&self) -> Option<i128> {
        self.landmarks().filter(|&it| it > self.end).min()
    }

    /// What an input would be answered now, and whether it would move a count.
    pub(super) fn effect_of(&self, input: usize) -> Option<(Action, bool)> {
        let mut trial = self.trial();
        trial.give(input, trial.end)?;
        let counts = trial.run.state().counts != self.run.state().counts;
        Some((trial.action(trial.steps.last()?)?.clone(), counts))
    }

    /// Gives an input at this instant or, under a tolerance, at the next that is clear of bounds.
    pub(super) fn give(&mut self, input: usize, mut at: i128) -> Option<Option<usize>> {
        let margin = self.bounds.margin;
        if margin > 0 {
            // The last input may have set off an output, which the next must keep clear of.
            self.pass(self.end, usize::MAX)?;
        }
        if margin > 0
            && self
                .steps
                .last()
                .is_none_or(|it| it.at < at || it.input.is_none())
        {
            at = (0..POSTPONEMENTS).find_map(|_| {
                self.pass(at - margin, usize::MAX)?;
                at = at.max(self.clear);
                let near = self.landmarks().filter(|it| (it - at).abs() < margin).min();
                near.inspect(|it| at = it + margin).is_none().then_some(at)
            })?;
        }
        self.pass(at, usize::MAX)?;
        let rule = self.run.give(input);
        self.steps.push(Planned {
            at: self.end,
            input: Some(input),
            rule,
        });
        Some(rule)
    }

    /// Gives these inputs with no wait.
    pub(super) fn give_all(&mut self, inputs: impl IntoIterator<Item = usize>) -> Option<()> {
        (inputs.into_iter()).try_for_each(|input| self.give(input, self.end).map(drop))
    }

    /// Gives an input from this instant on, and waits for the next landmark whenever it moves no count.
    /// It is `None` unless another rule does that, within so many inputs.
    pub(super) fn press(&mut self, input: usize, mut at: i128, most: usize) -> Option<()> {
        let mut refusal = None;
        for _ in 0..most {
            self.pass(at - self.bounds.margin, usize::MAX)?;
            let before = self.run.state().counts.clone();
            let rule = self.give(input, at)?;
            at = self.end;
            if self.run.state().counts == before {
                if *refusal.get_or_insert(rule) != rule {
                    return Some(());
                }
                at = self.next_landmark()? + 1;
            }
        }
        None
    }

    /// Ends the run with a wait of this length, or for so many outputs.
    pub(super) fn listen(&mut self, ticks: i128, outputs: usize) {
        let _ = self
            .pass(self.last_instant.min(self.end + ticks), outputs)
            .and_then(|()| self.pass(self.end, usize::MAX));
    }

    fn time(&self, ticks: i128) -> Time {
        Time::ratio(ticks, self.bounds.grid).unwrap_or_default()
    }

    /// What a step is called in a word.
    pub fn action(&self, step: &Planned) -> Option<&Action> {
        match step.input {
            Some(input) => Some(self.run.machine().reply(input, step.rule)),
            None => self.run.machine().action(step.rule?),
        }
    }

    pub(crate) fn word(&self) -> TimedWord {
        let (mut word, mut before) = (TimedWord::new(), 0);
        for (step, action) in self
            .steps
            .iter()
            .filter_map(|it| Some((it, self.action(it)?)))
        {
            word.push(
                action,
                self.time(step.at - std::mem::replace(&mut before, step.at)),
            );
        }
        word
    }

    /// Its inputs at their times.
    pub fn script(&self) -> Script {
        let names = Vec::from_iter(
            self.run
                .machine()
                .inputs
                .iter()
                .map(|it| Action::from(it.as_str())),
        );
        let (mut inputs, mut before) = (TimedWord::new(), 0);
        for (input, at) in self.steps.iter().filter_map(|it| Some((it.input?, it.at))) {
            inputs.push(
                &names[input],
                self.time(at - std::mem::replace(&mut before, at)),
            );
        }
        let listen = self.time(self.end - before + self.bounds.margin);
        let most = self.outputs + SPARE_OUTPUTS;
        Script::new(inputs).listen(listen, most).max_outputs(most)
    }
}

#[cfg(test)]
mod tests {
    use ta_core::{Model, internal::machine_of};

    use super::*;
    use crate::{Hints, Testing};

    #[test]
    fn under_a_tolerance_an_input_keeps_clear_of_a_timer_that_has_just_fired() {
        let hints = Hints {
            tolerance: Time::ratio(1, 5),
            ..Hints::default()
        };
        for timer in ["do n += 1, x := 0", "-> off", "/ ring -> off"] {
            let text = format!(
                "machine\ninputs a\nclock x\ncounter n 0..9\nlocation on\n\
                 a / full if n == 9\n when x >= 12 {timer}\nlocation off"
            );
            let machine = machine_of(&text.parse::<Model>().unwrap()).unwrap();
            for waited in [0, 1190, 1200, 1210] {
                let mut walk = Walk::new(&machine, Bounds::new(&Testing::default(), &hints));
                walk.pass(waited, usize::MAX).unwrap();
                walk.give(0, waited.max(1200)).unwrap();
                assert_eq!(walk.end, 1241, "{timer} after {waited}");
            }
        }
    }
}

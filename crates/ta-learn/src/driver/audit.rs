//! The checks of a model that has passed its tests, made apart from the learner.
//!
//! A learner may set runs aside as noise, or as too long. So every run is held against the model
//! again, by code that knows nothing of the learner's hypothesis.

use std::collections::{BTreeMap, BTreeSet};

use ta_core::{
    Automaton, Bound, Constraint, Event, Location, Model, Time,
    internal::{Form, form, length, quantity},
};
use ta_symbolic::draft::Draft;
use ta_teacher::{
    Hints, ReactiveTeacher, Teacher, Trace,
    internal::{
        RunCache, briefly,
        conform::{Judge, is_clearly_wrong},
        replay_of, rough_answers, shortfall,
    },
};

use super::{gate::Gate, session::Session, words::Words};
use crate::{
    halt::{Halt, StopReason},
    round::roundest,
};

/// Under a tolerance a run has to be at odds with the model so many more times.
const REPEATS: usize = 2;
/// An input needs this many tolerances between two timers, to be sure of its side of each.
const ROOM: u64 = 20;
/// A busy machine scatters times by less than this, in milliseconds.
const NOISE: u64 = 50;

/// The least and the most time that was seen for each timer's constant.
type Spans = BTreeMap<i64, (Time, Time)>;

impl<T: Teacher> Session<'_, Words<T>> {
    /// Stops the run if the last model is at odds with an answer under a tolerance. Exact answers are
    /// the first tests of every round.
    pub(super) fn audit(&mut self) -> Result<(), Halt> {
        let Some((model, slack)) = self.best.clone().zip(self.slack()) else {
            return Ok(());
        };
        let mut suspects = BTreeSet::new();
        for (word, accepted) in rough_answers(&self.teacher.cache) {
            self.check_limits()?;
            if is_clearly_wrong(&model, word, *accepted, slack)? {
                suspects.insert((word.len(), word.clone(), *accepted));
            }
        }
        for (_, word, accepted) in suspects {
            // Noise does not come again.
            let again = self.ask(|it| it.cache.accepts_all(&vec![word.clone(); REPEATS]))?;
            if again.iter().all(|&it| it == accepted) {
                let verdict = if accepted { "accepts" } else { "rejects" };
                let word = briefly(&Trace::new(word, None));
                let why =
                    format!("the model is at odds with `{word}`, which the teacher {verdict}");
                return Err(self.stop_because(StopReason::Unsound, why));
            }
        }
        Ok(())
    }
}

impl<T: ReactiveTeacher> Session<'_, RunCache<Gate<T>>> {
    /// A run that the model is at odds with, cut where they part.
    pub(super) fn counterevidence(&mut self, model: &Model) -> Result<Option<Trace>, Halt> {
        let slack = self.slack();
        let Some(judge) = Judge::new(model, slack) else {
            return Ok(None);
        };
        let mut found = self.teacher.model_refutation(model);
        for number in 0.. {
            self.check_limits()?;
            let Some(trace) = self.teacher.logged(number).filter(|_| found.is_none()) else {
                break;
            };
            found = judge.parting(&trace)?.map(|it| it.trace);
            // Noise does not come again.
            for slack in slack.iter().cycle().take(REPEATS) {
                if let Some(wrong) = found {
                    let script = self.reach.confine(&replay_of(&wrong, *slack));
                    let again = self.ask(|teacher| teacher.play(&script))?;
                    found = judge.parting(&again)?.map(|it| it.trace);
                    if found.is_none() {
                        self.teacher.dismiss(number);
                    }
                }
            }
        }
        Ok(found)
    }

    /// Stops the run, with its diagnosis, if the last model fails a check.
    pub(super) fn audit(&mut self) -> Result<(), Halt> {
        if let Some(automaton) = self.best.clone().filter(|_| self.machine.is_none()) {
            self.check_inputs(&automaton)?;
        }
        let Some(mut model) = self.latest() else {
            return Ok(());
        };
        let spans = self.spans(&model)?;
        self.remarks
            .extend(spans.values().filter_map(|&it| scatter(it, &self.hints)));
        if let Some(better) = self.among_the_seen(&model, &spans) {
            (self.best, model) = (Some(better.clone()), better.into());
        }
        if let Some(trace) = self.counterevidence(&model)? {
            let why = format!("the model is at odds with the run `{}`", briefly(&trace));
            return Err(self.stop_because(StopReason::Unsound, why));
        }
        let given = Vec::from_iter(model.actions().iter().filter_map(Event::parse));
        let mut missing = self.hints.outputs.clone();
        missing.retain(|name| given.iter().all(|it| it.output() != Some(name)));
        if missing.is_empty() {
            return Ok(());
        }
        let names = Vec::from_iter(missing.iter().map(|it| format!("{it:?}"))).join(", ");
        let why = format!(
            "the system is said to give {names}, but never did, so the model is incomplete; give a run that shows it as a test word"
        );
        Err(self.stop_because(StopReason::Incomplete, why))
    }

    fn check_inputs(&mut self, automaton: &Automaton) -> Result<(), Halt> {
        // Such a model says nothing about what only a longer run reaches.
        let Some((location, cause)) =
            shortfall(automaton, &self.teacher.inputs()).filter(|_| self.reach.run_time.is_none())
        else {
            return Ok(());
        };
        let hints = &self.hints;
        let timer = location.and_then(|at| shortest_bound(automaton, at));
        let is_too_wide = |(tolerance, timer): &(Time, i64)| {
            tolerance
                .checked_mul(ROOM.into())
                .is_ok_and(|it| it > timer.unsigned_abs().into())
        };
        let Some((tolerance, timer)) = hints.tolerance.zip(timer).filter(is_too_wide) else {
            let limit = self.reach.delay.map_or(
                "",
                |_| "; a longer limit on silences may let a run get there",
            );
            return Err(self.stop_because(
                StopReason::Unsound,
                format!("the model is not reactive: {cause}{limit}"),
            ));
        };
        let why = format!(
            "the tolerance of {tolerance} is too wide for the timer of {}: no input can be sure to come before it; \
             set a tolerance of at most {}, or make that timeout longer",
            quantity(timer, hints.unit),
            Time::ratio(timer.into(), ROOM.into()).unwrap_or_default()
        );
        Err(self.stop_because(StopReason::Tolerance, why))
    }

    fn spans(&self, model: &Model) -> Result<Spans, Halt> {
        let mut spans = Spans::new();
        let Some(judge) = self
            .slack()
            .and_then(|slack| Judge::new(model, Some(slack)))
        else {
            return Ok(spans);
        };
        for trace in (0..).map_while(|number| self.teacher.logged(number)) {
            judge.follow(&trace, &mut |constant, span| {
                let seen = spans.entry(constant).or_insert((span, span));
                *seen = (seen.0.min(span), seen.1.max(span));
            })?;
        }
        spans.remove(&0);
        Ok(spans)
    }

    /// The automaton with each timer's constant among the times that were seen, if one is not.
    fn among_the_seen(&mut self, model: &Model, spans: &Spans) -> Option<Automaton> {
        let Form::Automaton(automaton) = form(model) else {
            return None;
        };
        let mut moves = BTreeMap::new();
        for (constant, interval) in &mut self.intervals {
            let seen = spans.get(constant).and_then(|&it| whole_numbers(it));
            let within =
                seen.map(|(low, high)| (low.max(*interval.start()), high.min(*interval.end())));
            if let Some((low, high)) =
                within.filter(|&(low, high)| low <= high && !(low..=high).contains(constant))
            {
                moves.insert(*constant, roundest(low, high));
                *constant = moves[constant];
            }
        }
        let moved = |it: &Constraint| {
            let (bound, old) = (it.bound(), it.bound().constant());
            let new = moves.get(&old.abs()).map_or(old, |new| new * old.signum());
            Constraint::new(it.left(), it.right(), Bound::new(new, bound.is_strict()))
        };
        let mut draft = Draft::from(&**automaton);
        for edge in &mut draft.edges {
            edge.guard = edge.guard.constraints().iter().map(moved).collect();
        }
        let is_sound = |it: &Automaton| !moves.is_empty() && shortfall(it, &[]).is_none();
        draft.build().ok().filter(is_sound)
    }
}

/// The constants that such times may stand for. A timer is never early, but often late by a little.
fn whole_numbers((least, most): (Time, Time)) -> Option<(i64, i64)> {
    let low = least.floor() - least.floor() / 100;
    let high = most.floor() + i128::from(most.fraction() >= Time::ratio(1, 2)?);
    Some((low.try_into().ok()?, high.try_into().ok()?))
}

fn scatter((least, most): (Time, Time), hints: &Hints) -> Option<String> {
    let width = most.checked_sub(least).ok()??;
    let twice = width.checked_add(width).ok()?;
    let noise = hints
        .unit
        .and_then(|it| Time::ratio(i128::from(NOISE) * 1_000_000, it.as_nanos() as i128));
    (Some(twice) > hints.tolerance && twice >= 1.into() && Some(width) >= noise).then(|| {
        let [least, most] = [least, most].map(|it| length(it, hints.unit));
        format!(
            "one timeout took from {least} to {most}: it may end at the next tick of a hidden timer"
        )
    })
}

fn shortest_bound(automaton: &Automaton, location: Location) -> Option<i64> {
    let bounds = automaton
        .edges_from(location)
        .iter()
        .flat_map(|it| it.guard.constraints());
    bounds
        .map(|it| it.bound().constant().abs())
        .filter(|&it| it > 0)
        .min()
}

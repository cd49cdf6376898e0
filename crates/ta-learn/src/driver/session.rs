//! A run in progress, with either kind of teacher: its limits, its rounds and its ending.

use std::time::Instant;

use ta_core::{Action, Automaton, BuildError, Model, Time};
use ta_teacher::{CacheError, Contradiction, Counts, Hints, Trace};

use super::{
    error::LearnError,
    gate::{End, Gate},
    learned::{Outcome, Round, Statistics},
    options::{Options, Watcher},
    standing::Standing,
};
use crate::{
    halt::{Halt, StopReason},
    limit::Limit,
    oracle::{Intervals, Settings, Trial, View},
    reach::Reach,
};

/// The queries between two audits of a teacher that has no exact check.
const AUDIT_TESTED: u64 = 128;
/// The queries of one round before the first audit of any other teacher. An exact check exposes a
/// wrong answer anyway, so this is only for rounds that never get that far.
const AUDIT_EXACT: u64 = 1024;

pub(super) type Answer<A, E> = Result<A, CacheError<End<E>>>;

/// A teacher behind its cache and the gate.
pub(super) trait Cached {
    /// The teacher's own.
    type Error: std::error::Error + 'static;

    fn counts(&self) -> Counts;

    /// About how much memory the cache takes.
    fn bytes(&self) -> usize;

    /// The steps of a shortest known word that the model is wrong about, as far as the time that
    /// is left after a limit allows.
    fn right_steps(&mut self, model: &Automaton) -> Option<usize>;

    /// A known run that the model is wrong about, as far as that time allows.
    fn at_odds(&mut self, model: &Model, slack: Option<Time>) -> Option<Trace>;

    /// The contradiction with its cause, as far as some more queries show it.
    fn diagnose(&mut self, contradiction: Contradiction)
    -> Result<Contradiction, End<Self::Error>>;

    /// Checks some of the latest answers, past the cache.
    fn audit(&mut self) -> Answer<(), Self::Error>;
}

/// What became of a hypothesis.
pub(super) enum Judgement {
    Earned(Outcome),
    /// It is wrong about this. A teacher that answers yes or no gives only the word.
    Refuted(Trace),
}

pub(super) struct Session<'a, C: Cached> {
    pub options: Options,
    watcher: Option<Watcher<'a>>,
    pub teacher: C,
    pub limit: Limit,
    pub reach: Reach,
    pub hints: Hints,
    pub intervals: Intervals,
    /// Doubts that the model alone does not show.
    pub remarks: Vec<String>,
    /// Why the run was stopped, where its reason does not say it all.
    pub diagnosis: Vec<String>,
    /// What the algorithm was doing then, if it has said so.
    pub activity: Option<String>,
    /// The most tests that a wrong hypothesis has passed.
    pub survived: u64,
    /// Whether the cost of long waits has been measured.
    pub is_budgeted: bool,
    /// The locations and clocks of each hypothesis.
    sizes: Vec<(usize, usize)>,
    /// The queries when the last one was offered, unless another has taken its place.
    offered: Option<u64>,
    /// The run that has refuted it.
    pub refuted: Option<Trace>,
    started: Instant,
    pub rounds: u64,
    /// The queries at the start of this round, and at the last audit or that start.
    round_start: u64,
    audited: u64,
    /// The last hypothesis.
    pub best: Option<Automaton>,
    /// The last one that has variables, unless an automaton has come since.
    pub machine: Option<Model>,
    /// What the algorithm had come to after that, when the run ended.
    pub unfinished: Vec<Automaton>,
    /// How the run has ended, once it has, unless only the limit knows.
    pub ending: Option<Result<Outcome, LearnError<C::Error>>>,
}

impl<'a, C: Cached> Session<'a, C> {
    pub fn new<T>(
        mut options: Options,
        watcher: Option<Watcher<'a>>,
        teacher: T,
        settings: &Settings,
        cache: impl FnOnce(Gate<T>) -> C,
    ) -> Self {
        let (hints, limit) = (settings.hints.clone(), settings.limit.clone());
        let gate = Gate::new(teacher, hints, limit.clone(), options.max_queries);
        if let Some(units) = settings.reach.longest() {
            options.testing = options.testing.max_delay(units);
        }
        Self {
            options,
            watcher,
            teacher: cache(gate),
            limit,
            started: Instant::now(),
            rounds: 0,
            round_start: 0,
            audited: 0,
            hints: settings.hints.clone(),
            intervals: Vec::new(),
            remarks: Vec::new(),
            diagnosis: Vec::new(),
            activity: None,
            survived: 0,
            is_budgeted: false,
            sizes: Vec::new(),
            offered: None,
            refuted: None,
            best: None,
            machine: None,
            unfinished: Vec::new(),
            reach: settings.reach,
            ending: None,
        }
    }

    pub fn statistics(&self) -> Statistics {
        let counts = self.teacher.counts();
        Statistics {
            membership_queries: counts.membership,
            reset_queries: counts.resets,
            equivalence_queries: counts.equivalence,
            runs: counts.runs,
            inputs: counts.inputs,
            waited: counts.waited,
            rounds: self.rounds,
            elapsed: self.started.elapsed(),
        }
    }

    pub fn stop(&mut self, reason: StopReason) -> Halt {
        self.ending = Some(Ok(Outcome::Stopped(reason)));
        Halt::Ended
    }

    pub fn stop_because(&mut self, reason: StopReason, why: String) -> Halt {
        self.diagnosis.push(why);
        self.stop(reason)
    }

    /// The last hypothesis, with any variables that it has.
    pub fn latest(&self) -> Option<Model> {
        self.machine
            .clone()
            .or_else(|| Some(self.best.clone()?.into()))
    }

    /// What a span may be off by: the errors at both its ends, and the doubt about a constant.
    pub fn slack(&self) -> Option<Time> {
        let tolerance = self.hints.tolerance?;
        let doubts = self
            .intervals
            .iter()
            .map(|(it, range)| (it - range.start()).max(range.end() - it));
        let doubt = doubts.max().unwrap_or(0).unsigned_abs();
        (tolerance.checked_add(tolerance))
            .and_then(|it| it.checked_add(doubt.into()))
            .ok()
    }

    /// Where a stopped run stood.
    pub fn standing(&mut self) -> Vec<String> {
        let Some(model) = &self.latest() else {
            return vec!["there was no hypothesis yet".to_owned()];
        };
        let refutation = self.teacher.at_odds(model, self.slack());
        // A search that was cut short has found nothing.
        let offered = self.offered.filter(|_| !self.limit.is_overdue());
        let standing = Standing {
            model,
            refutation: refutation.or(self.refuted.take()),
            unchanged: offered.map(|it| self.queries() - it),
            sizes: &self.sizes,
            activity: self.activity.take(),
        };
        standing.sentences()
    }

    /// Looks for the cause of a contradiction that has ended the run.
    pub fn diagnosed(&mut self, error: LearnError<C::Error>) -> LearnError<C::Error> {
        match error {
            LearnError::Contradiction(known) if self.hints.tolerance.is_none() => {
                match self.teacher.diagnose(known.clone()) {
                    Ok(found) => LearnError::Contradiction(found),
                    // A journal is the first to notice a run that comes out another way.
                    Err(End::Failed(error @ LearnError::Teacher(_))) => error,
                    Err(_) => LearnError::Contradiction(known),
                }
            }
            error => error,
        }
    }

    /// Of a stopped run's hypotheses, keeps the one that is right for the most steps.
    pub fn keep_the_better(&mut self) {
        for unfinished in std::mem::take(&mut self.unfinished) {
            let mut merit = |model| self.teacher.right_steps(model).unwrap_or(usize::MAX);
            let is_better =
                (self.best.as_ref()).is_none_or(|best| merit(best) < merit(&unfinished));
            // A search that was cut short has found nothing against either.
            if is_better && !self.limit.is_overdue() {
                self.best = Some(unfinished);
                if self.machine.is_none() {
                    (self.offered, self.refuted) = (None, None);
                }
            }
        }
    }

    pub fn fail(&mut self, error: LearnError<C::Error>) -> Halt {
        self.ending = Some(Err(error));
        Halt::Ended
    }

    pub fn settle<A>(&mut self, answer: Answer<A, C::Error>) -> Result<A, Halt> {
        answer.map_err(|error| match error {
            CacheError::Teacher(End::Stopped(reason)) => self.stop(reason),
            CacheError::Teacher(End::Failed(error)) => self.fail(error),
            CacheError::Contradiction(error) => self.fail(LearnError::Contradiction(error)),
            other => self.fail(LearnError::Bug {
                cause: other.to_string(),
            }),
        })
    }

    /// Fails once a limit is reached.
    pub fn check_limits(&self) -> Result<(), Halt> {
        match self.limit.is_reached_with(self.teacher.bytes()) {
            true => Err(Halt::Ended),
            false => Ok(()),
        }
    }

    /// Puts an algorithm's queries to the teacher, after an audit if one is due.
    pub fn ask<A>(&mut self, ask: impl FnOnce(&mut C) -> Answer<A, C::Error>) -> Result<A, Halt> {
        self.check_limits()?;
        let interval = if self.teacher.counts().equivalence < self.rounds {
            AUDIT_TESTED
        } else {
            AUDIT_EXACT.max(self.audited - self.round_start)
        };
        if self.queries() - self.audited >= interval {
            let audit = self.teacher.audit();
            self.audited = self.queries();
            self.settle(audit)?;
        }
        let answer = ask(&mut self.teacher);
        self.settle(answer)
    }

    fn queries(&self) -> u64 {
        let counts = self.teacher.counts();
        counts.membership + counts.runs
    }

    /// Ends a round whose tests the algorithm has played itself.
    pub fn close(
        &mut self,
        view: View<'_>,
        result: Trial,
        intervals: Intervals,
    ) -> Result<(), Halt> {
        self.intervals = intervals;
        let earned = |report| Judgement::Earned(Outcome::Tested(report));
        let judgement = result.map_or_else(Judgement::Refuted, earned);
        self.round(view, |_, _| Ok(judgement)).map(drop)
    }

    /// Keeps the hypothesis, has it judged, and shows the round to the caller.
    pub fn round(
        &mut self,
        view: View<'_>,
        judge: impl FnOnce(&mut Self, &Automaton) -> Result<Judgement, Halt>,
    ) -> Result<Option<Trace>, Halt> {
        self.begin_round(|it| (it.best, it.machine) = (Some(view.hypothesis.clone()), None))?;
        let judgement = judge(self, view.hypothesis)?;
        self.end_round(view, judgement)
    }

    /// Has the hypothesis kept, unless the run has ended.
    pub fn begin_round(&mut self, keep: impl FnOnce(&mut Self)) -> Result<(), Halt> {
        // An algorithm that has seen the limit may have cut its work short.
        if self.limit.seen().is_some() {
            return Err(Halt::Ended);
        }
        keep(self);
        let size = match (&self.machine, &self.best) {
            (Some(it), _) => (it.locations().len(), it.clocks().len()),
            (_, it) => it
                .as_ref()
                .map_or((0, 0), |it| (it.locations().len(), it.clocks().len())),
        };
        self.sizes.push(size);
        (self.offered, self.refuted) = (Some(self.queries()), None);
        // An earlier verdict is not about this hypothesis.
        self.ending = None;
        if self.rounds >= self.options.max_rounds {
            return Err(self.stop(StopReason::Rounds));
        }
        self.check_limits()
    }

    pub fn end_round(
        &mut self,
        view: View<'_>,
        judgement: Judgement,
    ) -> Result<Option<Trace>, Halt> {
        self.rounds += 1;
        self.round_start = self.queries();
        self.audited = self.round_start;
        if let Judgement::Refuted(trace) = &judgement {
            self.refuted = Some(trace.clone());
        }
        let round = Round {
            view,
            machine: self.machine.as_ref(),
            counterexample: match &judgement {
                Judgement::Earned(_) => None,
                Judgement::Refuted(trace) => Some(trace),
            },
            statistics: self.statistics(),
        };
        let watcher = self.watcher.as_mut();
        let stopped = watcher.is_some_and(|watch| watch(&round).is_break());
        match judgement {
            Judgement::Earned(outcome) => {
                self.ending = Some(Ok(outcome));
                Ok(None)
            }
            _ if stopped => Err(self.stop(StopReason::Watcher)),
            _ if self.rounds >= self.options.max_rounds => Err(self.stop(StopReason::Rounds)),
            Judgement::Refuted(trace) => Ok(Some(trace)),
        }
    }
}

/// The automaton that rejects every word.
pub(super) fn empty(actions: &[Action]) -> Result<Automaton, BuildError> {
    Automaton::builder()
        .actions(actions)
        .locations(["start"])
        .build()
}

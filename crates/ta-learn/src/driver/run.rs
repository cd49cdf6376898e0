//! One run from end to end: check the options, let the algorithm work, finish its model.

use ta_core::{
    Action, Automaton, Model,
    internal::{MOST_UNFOLDED, unfold_within},
};
use ta_teacher::{
    Cache, ReactiveTeacher, Teacher,
    internal::{RunCache, check_for_inputs, machine::Bounds, stop_when},
};

use super::{
    custom::Custom,
    error::LearnError,
    gate::Gate,
    learned::{Learned, Outcome},
    modelled::LearnedModel,
    options::{Options, Watcher, reactive_settings, settings},
    polish::{Finish, polish},
    session::{Cached, Session, empty},
    words::{AskResets, Words},
};
use crate::{
    halt::{Halt, StopReason},
    oracle::{Host, Oracle, Settings},
};

/// An algorithm for a teacher that answers yes or no.
#[derive(Debug, Clone)]
pub(crate) enum Method {
    BuiltIn(fn(&mut dyn Oracle, &Settings) -> Result<Automaton, Halt>),
    Custom(Custom),
}

/// The most locations of an unfolding that is tidied, and that comes with a model that has variables.
const TIDY_LOCATIONS: usize = 1000;
/// The most that one which is shrunk has.
const SHRUNK_LOCATIONS: usize = 40;

/// What the caller wants of a reactive system.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Automaton,
    /// With a way to give a finished automaton variables.
    Model(fn(&Automaton, &Settings) -> Option<Model>),
}

pub(crate) fn run<T: Teacher>(
    method: &Method,
    options: Options,
    watcher: Option<Watcher<'_>>,
    teacher: T,
    ask_resets: Option<AskResets<T>>,
) -> Result<Learned, LearnError<T::Error>> {
    let mut settings = settings(&options, "action", teacher.actions(), teacher.hints())
        .map_err(LearnError::settings)?;
    settings.resets = ask_resets.is_some();
    let tests = options.testing.check(&settings.actions);
    tests.map_err(|error| LearnError::settings(error.to_string()))?;
    let mut session = Session::new(options, watcher, teacher, &settings, |gate| Words {
        cache: stop_when(Cache::new(gate), Gate::is_stopping),
        ask_resets,
    });
    let mut result = match method {
        Method::Custom(custom) => Err(custom.run(&mut session, &settings)),
        Method::BuiltIn(learn) => learn(&mut session, &settings),
    };
    if result.is_ok() && matches!(session.ending, Some(Ok(Outcome::Tested(_)))) {
        let passed = session.ending.take();
        result = session
            .audit()
            .inspect(|()| session.ending = passed)
            .and(result);
    }
    finish(session, result.map(Some), &settings.actions, false)
}

pub(crate) fn run_reactive<T: ReactiveTeacher>(
    learn: fn(&mut dyn Host, &Settings) -> Result<Option<Automaton>, Halt>,
    goal: Goal,
    options: Options,
    watcher: Option<Watcher<'_>>,
    teacher: T,
) -> Result<LearnedModel, LearnError<T::Error>> {
    if let Some(name) = &options.other_algorithm {
        return Err(LearnError::settings(format!(
            "the {name} algorithm needs a teacher that answers yes or no, and this system is reactive"
        )));
    }
    let mut settings = reactive_settings(&options, &teacher).map_err(LearnError::settings)?;
    settings.needs_automaton |= matches!(goal, Goal::Automaton);
    let tests = check_for_inputs(&options.testing, &teacher.inputs());
    tests.map_err(|error| LearnError::settings(error.to_string()))?;
    let mut session = Session::new(options, watcher, teacher, &settings, |gate| {
        RunCache::new(gate).stop_when(Gate::is_stopping)
    });
    let mut result = learn(&mut session, &settings);
    if result.is_ok() && matches!(session.ending, Some(Ok(Outcome::Tested(_)))) {
        let before = session.best.clone();
        let audit = session.audit().inspect_err(|_| session.amend(None));
        result = audit
            .and(result)
            .map(|it| it.filter(|_| session.best == before));
    }
    let (machine, folds) = (session.machine.clone(), session.options.minimize);
    let limit = if matches!(goal, Goal::Automaton) {
        MOST_UNFOLDED
    } else {
        TIDY_LOCATIONS
    };
    let unfolded = machine
        .as_ref()
        .map(|it| unfold_within(it, limit).map(|it| it.into_owned()));
    let (obstacle, mut large) = (unfolded.clone().and_then(Result::err), None);
    match unfolded {
        Some(Ok(automaton)) if automaton.locations().len() <= TIDY_LOCATIONS => {
            session.options.minimize &= automaton.locations().len() <= SHRUNK_LOCATIONS;
            (session.best, session.unfinished) = (Some(automaton), Vec::new());
        }
        Some(unfolded) => (session.options.minimize, large) = (false, unfolded.ok()),
        None => {}
    }
    let mut plain = finish(session, result, &[], true)?;
    plain.automaton = large.unwrap_or(plain.automaton);
    let folded = || match (goal, &plain.outcome) {
        (Goal::Model(fold), Outcome::Equivalent | Outcome::Tested(_)) if folds => {
            fold(&plain.automaton, &settings)
        }
        _ => None,
    };
    let model = machine
        .or_else(folded)
        .unwrap_or_else(|| plain.automaton.clone().into());
    plain.inputs = Some(settings.actions);
    Ok(LearnedModel::new(model, plain, obstacle))
}

/// Makes the model to return, once the algorithm has. With no hypothesis, it has these actions.
fn finish<C: Cached>(
    mut session: Session<'_, C>,
    result: Result<Option<Automaton>, Halt>,
    actions: &[Action],
    is_reactive: bool,
) -> Result<Learned, LearnError<C::Error>> {
    let stopped = session.limit.seen().map(Outcome::Stopped);
    let bug = |cause| LearnError::Bug { cause };
    let (mut recurrence, mut returned) = (None, None);
    match result {
        // Whatever an algorithm meets once it has cut its work short is part of the stop.
        _ if stopped.is_some() => {}
        Ok(model) => returned = model,
        Err(Halt::Ended) => {}
        Err(Halt::Unlearnable(evidence)) => {
            session.stop(StopReason::Unlearnable);
            recurrence = Some(evidence);
        }
        Err(Halt::Unexplained) => drop(session.stop(StopReason::Unexplained)),
        Err(Halt::Stalled) => drop(session.stop(StopReason::Stalled)),
        Err(halt) => return Err(session.diagnosed(LearnError::halted(halt))),
    }
    let ending = session.ending.take().transpose();
    let outcome = ending
        .map_err(|error| session.diagnosed(error))?
        .or(stopped);
    let mut outcome =
        outcome.ok_or_else(|| bug("the algorithm ended without a checked hypothesis".into()))?;
    if let Outcome::Tested(report) = &mut outcome {
        report.unit = session.hints.unit;
    }
    if let Outcome::Stopped(_) = outcome {
        session.keep_the_better();
        if session.diagnosis.is_empty() && recurrence.is_none() {
            session.diagnosis = session.standing();
        }
    }
    // The verdict is about the hypothesis that the session saw, so that is the one to return.
    let hypothesis = session.best.take().map_or_else(|| empty(actions), Ok);
    let finish = match outcome {
        _ if session.options.other_algorithm.is_some() => Finish::Tidy,
        Outcome::Equivalent | Outcome::Tested(_) if session.options.minimize => Finish::Shrunk,
        _ => Finish::Named,
    };
    let hypothesis = hypothesis.map_err(LearnError::Hypothesis)?;
    let automaton = polish(hypothesis, returned, finish, is_reactive, &session.limit)?;
    Ok(Learned {
        automaton,
        outcome,
        statistics: session.statistics(),
        inputs: None,
        reach: session.reach,
        count: Bounds::new(&session.options.testing, &session.hints).count,
        recurrence,
        intervals: session.intervals,
        hints: session.hints,
        remarks: session.remarks,
        diagnosis: session.diagnosis,
    })
}

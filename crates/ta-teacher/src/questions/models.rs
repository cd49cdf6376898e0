//! The questions about models that may have variables.

use std::{borrow::Cow, ops::ControlFlow};

use rustc_hash::FxHashSet;
use ta_core::{
    Automaton, Event, MAX_CONSTANT, Model, Overflow, Step, TimedWord,
    internal::{brief, machine::Silent},
};
use ta_symbolic::machines::{Parting, partings};

use super::{Difference, Property, QuestionError, Span, Timing, stepped::Stepped};
use crate::{
    EquivalenceCheck,
    models::{equivalence::Subject, played::Played},
    queries::script::is_output,
};

pub(super) fn unfolded(model: &Model, silent: Silent) -> Result<Cow<'_, Automaton>, QuestionError> {
    Subject::of(model)
        .unfolded(silent)
        .map_err(|error| QuestionError::Search(error.into()))
}

impl EquivalenceCheck<'_> {
    /// As [`diff`](Self::diff), for any two models. Where there are variables, a place is a pair of
    /// locations with what each model does there, whatever the counts.
    ///
    /// If a model knows the [step](Model::step) of its clock, only what that clock can show is a difference.
    pub fn diff_models(
        &self,
        a: &Model,
        b: &Model,
        mut take: impl FnMut(Difference) -> ControlFlow<()>,
    ) -> Result<(), QuestionError> {
        let clock = Stepped::of([a, b]);
        let Some(mut sides) = Subject::sides([a, b].map(Subject::of)) else {
            return self.diff_on(
                clock,
                &*unfolded(a, Silent::Hidden)?,
                &*unfolded(b, Silent::Hidden)?,
                take,
            );
        };
        if let Stepped::Coarse(steps) = clock {
            sides = sides.map(|it| it.in_steps(steps));
        }
        let (mut told, mut fault) = (FxHashSet::default(), None);
        partings(
            sides,
            self.work(),
            None,
            |Parting {
                 word,
                 is_first,
                 locations,
             }| {
                let word = clock
                    .word(word)
                    .unwrap_or_else(|error| fault.replace(error).and(None))
                    .unwrap_or_default();
                let Some((last, before)) = word.split_last() else {
                    return ControlFlow::Continue(());
                };
                match deed(a, before, last).and_then(|here| Ok([here, deed(b, before, last)?])) {
                    Ok(deeds)
                        if told.insert((
                            locations,
                            deeds.clone().map(|it| it.map(|it| it.action)),
                        )) =>
                    {
                        let text = describe(before, last, &deeds);
                        take(Difference {
                            word,
                            accepted: is_first,
                            text,
                        })
                    }
                    Ok(_) => ControlFlow::Continue(()),
                    Err(overflow) => {
                        fault = Some(overflow);
                        ControlFlow::Break(())
                    }
                }
            },
        )?;
        fault.map_or(Ok(()), |overflow| Err(overflow.into()))
    }

    /// As [`check`](Self::check), for any model. It makes a location for each value of the counters,
    /// up to 200,000, and silent timers count as steps when it looks for the shortest word.
    pub fn check_model(
        &self,
        model: &Model,
        property: &Property,
    ) -> Result<Option<TimedWord>, QuestionError> {
        self.check(&*unfolded(model, Silent::Shown)?, property)
    }

    /// As [`timing`](Self::timing), for any model, within the same limit.
    pub fn time_model(&self, model: &Model, span: &Span) -> Result<Option<Timing>, QuestionError> {
        self.timing(&*unfolded(model, Silent::Shown)?, span)
    }
}

/// What the model does in place of the last step. If that is an output which it does not give by
/// then, this is its own next output.
fn deed(model: &Model, before: &[Step], last: &Step) -> Result<Option<Step>, Overflow> {
    let mut run = Played::new(model);
    before
        .iter()
        .try_for_each(|step| run.follow(step).map(drop))?;
    match is_output(&last.action) {
        // Silent timers may go on for too long to tell, and then no output is near.
        true => Ok(run
            .first_output(MAX_CONSTANT.unsigned_abs().into())
            .unwrap_or(None)),
        false => run.instead(last),
    }
}

fn describe(before: &[Step], last: &Step, deeds: &[Option<Step>; 2]) -> String {
    let name = |step: &Step| {
        Some(
            Event::parse(&step.action)?
                .output()?
                .escape_debug()
                .to_string(),
        )
    };
    let outputs = deeds
        .each_ref()
        .map(|it| it.as_ref().filter(|it| is_output(&it.action)));
    let what = if outputs != [None, None] {
        let [here, there] = outputs.map(|output| match output {
            Some(step) => format!(
                "`{}` comes after {}",
                name(step).unwrap_or_default(),
                step.delay
            ),
            None if is_output(&last.action) => "no output comes".to_owned(),
            None => format!("no output comes within {}", last.delay),
        });
        format!("{here} here, and {there} there")
    } else {
        let [here, there] = deeds.each_ref().map(|deed| match deed.as_ref().map(name) {
            Some(Some(output)) => format!("answered by `{output}`"),
            Some(None) => "met with silence".to_owned(),
            None => "refused".to_owned(),
        });
        let event = Event::parse(&last.action);
        let input = event
            .as_ref()
            .and_then(Event::input)
            .unwrap_or(last.action.as_str());
        format!(
            "`{}` at a delay of {} is {here} here and {there} there",
            input.escape_debug(),
            last.delay
        )
    };
    match before {
        [] => format!("at the start, {what}"),
        _ => format!("after `{}`, {what}", brief(before)),
    }
}

//! Holding a run against a model: exactly, or to within a tolerance.

use ta_core::{MAX_CONSTANT, Model, Overflow, Step, Time, internal::machine_of};

use super::{parting::Parting, rough::Rough};
use crate::{
    Trace, models::played::Played, queries::script::is_output, testing::machine::mismatch,
};

/// Tells whether a model explains a run.
#[derive(Debug, Clone)]
pub enum Judge {
    /// To the instant.
    Exact(Model),
    /// To within a tolerance.
    Rough(Rough),
}

impl Judge {
    /// With the `slack` by which a span may be off, it is `None` if no machine says what the model does.
    pub fn new(model: &Model, slack: Option<Time>) -> Option<Self> {
        match slack {
            None => Some(Self::Exact(model.clone())),
            Some(slack) => Some(Self::Rough(Rough::new(machine_of(model)?, slack).ok()?)),
        }
    }

    /// `None` if the model explains the run.
    pub fn parting(&self, trace: &Trace) -> Result<Option<Parting>, Overflow> {
        self.follow(trace, &mut |_, _| ())
    }

    /// The same. Under a tolerance it shows each timer's constant and the span that was seen for it.
    pub fn follow(
        &self,
        trace: &Trace,
        seen: &mut dyn FnMut(i64, Time),
    ) -> Result<Option<Parting>, Overflow> {
        match self {
            Self::Exact(model) => exactly(model, trace),
            Self::Rough(rough) => rough.follow(trace, seen),
        }
    }
}

fn exactly(model: &Model, trace: &Trace) -> Result<Option<Parting>, Overflow> {
    let Some((trace, action)) = mismatch(trace, model)? else {
        return Ok(None);
    };
    let expected = match (trace.silence, trace.word.split_last()) {
        (None, Some((last, before))) if is_output(&last.action) => {
            let mut run = Played::new(model);
            before
                .iter()
                .try_for_each(|step| run.follow(step).map(drop))?;
            // Silent timers may go on for too long to tell, and then no output is near.
            run.first_output(MAX_CONSTANT.unsigned_abs().into())
                .unwrap_or(None)
        }
        (silence, last) => {
            let delay = silence.or(last.map(|it| it.0.delay));
            action.map(|it| Step::new(it, delay.unwrap_or_default()))
        }
    };
    Ok(Some(Parting { trace, expected }))
}

//! The reactive teacher for a model that is known already.

use std::{borrow::Cow, sync::Arc};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::{
    Automaton, Model, Time,
    internal::{Form, form, machine::Machine},
};

use super::{equivalence::Subject, jitter::Jitter, played::Played, shape, simulator::Simulator};
use crate::{
    EquivalenceCheck, EquivalenceError, Hints, NotReactive, ReactiveTeacher, Script, SystemError,
    Trace, Verdict, queries::play::play,
};

/// The steps of a comparison with variables, which take a few seconds and some hundred MiB.
const PATIENCE: u64 = 1 << 22;

/// Plays a known model as a reactive system, and answers equivalence queries exactly. It gives no
/// hints but the tolerance of its [jitter](Self::jitter).
///
/// ```
/// use ta_core::Automaton;
/// use ta_teacher::{ReactiveModel, ReactiveTeacher, Script};
///
/// let watchdog = Automaton::builder()
///     .actions(["kick/", "/bark"])
///     .clocks(["x"])
///     .locations(["armed"])
///     .accepting(["armed"])
///     .edge("armed", "kick/", "x < 30", &["x"], "armed")
///     .edge("armed", "/bark", "x == 30", &["x"], "armed")
///     .build()?;
/// let script = Script::new("kick@40".parse()?).listen(100.into(), 1);
/// let trace = ReactiveModel::new(&watchdog)?.play(&script)?;
/// assert_eq!(trace.to_string(), "/bark@30 kick/@10 /bark@30");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ReactiveModel<'a> {
    inputs: Vec<String>,
    pub(super) simulator: Played,
    target: Target<'a>,
    check: EquivalenceCheck<'a>,
    scatter: Option<ChaCha8Rng>,
    jitter: Option<Jitter>,
    /// One run in this many, or none if it is 0.
    disturbed: u32,
}

#[derive(Debug, Clone)]
enum Target<'a> {
    Automaton(Box<Cow<'a, Automaton>>),
    Machine(Arc<Machine>),
}

impl<'a> ReactiveModel<'a> {
    /// Plays this model.
    ///
    /// # Errors
    ///
    /// The model is not reactive: every location must accept, an output must have one instant,
    /// and each input must have one reply until an output is due and none from then on.
    pub fn new(target: &'a Automaton) -> Result<Self, NotReactive> {
        Self::of(Cow::Borrowed(target))
    }

    /// As [`new`](Self::new), but it keeps the model, so that it can be returned or sent to a thread.
    pub fn owning(target: Automaton) -> Result<Self, NotReactive> {
        Self::of(Cow::Owned(target))
    }

    /// As [`owning`](Self::owning), for any model. Where variables make a comparison too large, it
    /// gives no verdict, and the learner tests instead.
    pub fn playing(target: &Model) -> Result<Self, NotReactive> {
        match form(target) {
            Form::Automaton(automaton) => Self::owning(Automaton::clone(automaton)),
            Form::Machine(machine) => Ok(Self::with(
                machine.inputs.clone(),
                Played::new(target),
                Target::Machine(machine.clone()),
            )),
        }
    }

    fn of(target: Cow<'a, Automaton>) -> Result<Self, NotReactive> {
        let simulator = Played::Automaton(Simulator::new(&target));
        Ok(Self::with(
            shape::inputs(&target)?,
            simulator,
            Target::Automaton(target.into()),
        ))
    }

    fn with(inputs: Vec<String>, simulator: Played, target: Target<'a>) -> Self {
        Self {
            inputs,
            simulator,
            target,
            check: EquivalenceCheck::new(),
            scatter: None,
            jitter: None,
            disturbed: 0,
        }
    }

    fn judge(&mut self, hypothesis: Subject<'_>) -> Result<Verdict, SystemError<EquivalenceError>> {
        let target = match &self.target {
            Target::Automaton(automaton) => Subject::Automaton(automaton),
            Target::Machine(machine) => Subject::Machine(machine),
        };
        let mut check = self
            .scatter
            .as_mut()
            .map_or(self.check, |rng| self.check.scatter(rng.random()));
        let is_plain = matches!(
            [target, hypothesis],
            [Subject::Automaton(_), Subject::Automaton(_)]
        );
        if !is_plain {
            check = check.at_most(PATIENCE);
        }
        match check.between([target, hypothesis]) {
            Ok(word) => Ok(word.map_or(Verdict::Equivalent, Verdict::Counterexample)),
            Err(error) if is_plain || error == EquivalenceError::Cancelled => {
                Err(SystemError::System(error))
            }
            Err(_) => Ok(Verdict::Unknown),
        }
    }

    /// Draws each counterexample at random, as [`EquivalenceCheck::scatter`] does.
    #[must_use]
    pub fn scatter(mut self, seed: u64) -> Self {
        self.scatter = Some(ChaCha8Rng::seed_from_u64(seed));
        self
    }

    /// Simulates a real clock, and states this tolerance: each input takes effect, and each output
    /// is seen, up to that many units late. The errors do not add up. Give each copy its own seed.
    #[must_use]
    pub fn jitter(mut self, tolerance: Time, seed: u64) -> Self {
        self.jitter = Some(Jitter::new(tolerance, seed));
        self
    }

    /// With [`jitter`](Self::jitter), disturbs one run in this many at random: each of its steps is
    /// up to 25 times the tolerance late, and nothing says so. With 0 it disturbs none.
    #[must_use]
    pub fn disturb_one_in(mut self, runs: u32) -> Self {
        self.disturbed = runs;
        self
    }

    /// Answers equivalence queries with this check, and so within its limits.
    #[must_use]
    pub fn check(mut self, check: EquivalenceCheck<'a>) -> Self {
        self.check = check;
        self
    }
}

impl ReactiveTeacher for ReactiveModel<'_> {
    type Error = SystemError<EquivalenceError>;

    fn inputs(&self) -> Vec<String> {
        self.inputs.clone()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Self::Error> {
        Ok(match &mut self.jitter {
            Some(jitter) => jitter.play(&mut self.simulator, script, self.disturbed)?,
            None => play(&mut self.simulator, script)?,
        })
    }

    fn hints(&self) -> Hints {
        Hints {
            tolerance: self.jitter.as_ref().map(|jitter| jitter.tolerance),
            ..Hints::default()
        }
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        self.judge(Subject::Automaton(hypothesis))
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Self::Error> {
        self.judge(Subject::of(hypothesis))
    }
}

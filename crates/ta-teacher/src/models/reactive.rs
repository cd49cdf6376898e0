//! The reactive teacher for a model that is known already.

use ta_core::{Automaton, Time};

use super::{jitter::Jitter, shape, simulator::Simulator};
use crate::{
    EquivalenceCheck, EquivalenceError, Hints, ModelTeacher, NotReactive, ReactiveTeacher, Script,
    SystemError, Teacher, Trace, Verdict, queries::play::play,
};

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
    pub(super) simulator: Simulator,
    judge: ModelTeacher<'a>,
    jitter: Option<Jitter>,
    /// One run in this many, or none if it is 0.
    disturbed: u32,
}

impl<'a> ReactiveModel<'a> {
    /// Plays this model.
    ///
    /// # Errors
    ///
    /// The model is not reactive: every location must accept, an output must have one instant,
    /// and each input must have one reply until an output is due and none from then on.
    pub fn new(target: &'a Automaton) -> Result<Self, NotReactive> {
        Ok(Self {
            inputs: shape::inputs(target)?,
            simulator: Simulator::new(target),
            judge: ModelTeacher::new(target),
            jitter: None,
            disturbed: 0,
        })
    }

    /// As [`new`](Self::new), but it keeps the model, so that it can be returned or sent to a thread.
    pub fn owning(target: Automaton) -> Result<Self, NotReactive> {
        Ok(Self {
            inputs: shape::inputs(&target)?,
            simulator: Simulator::new(&target),
            judge: ModelTeacher::owning(target),
            jitter: None,
            disturbed: 0,
        })
    }

    /// Draws each counterexample at random, as [`EquivalenceCheck::scatter`] does.
    #[must_use]
    pub fn scatter(mut self, seed: u64) -> Self {
        self.judge = self.judge.scatter(seed);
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
        self.judge = self.judge.check(check);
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
        let verdict = self.judge.equivalence(hypothesis);
        verdict.map_err(SystemError::System)
    }
}

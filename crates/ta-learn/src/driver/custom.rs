//! A caller's own algorithm, run as the built-in ones are.

use std::{error::Error, fmt, sync::Arc};

use rustc_hash::FxHashSet;
use ta_core::{Action, Automaton, ClockSet, TimedWord};
use ta_teacher::{Hints, ResetOracle, Teacher, Verdict};

use super::{error::LearnError, learned::Outcome, session::Session, words::Words};
use crate::{
    halt::Halt,
    oracle::{Oracle, Settings, View},
};

type Function = dyn Fn(&mut Supervised<'_>) -> Result<(), Box<dyn Error>> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Custom(pub Arc<Function>);

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Custom")
    }
}

/// The teacher as an algorithm given to [`Learner::custom`](crate::Learner::custom)
/// sees it.
///
/// An equivalence query is one round. A counterexample that comes back has been confirmed.
/// [`Verdict::Equivalent`] means that an exact check found none, and [`Verdict::Unknown`] that the
/// tests did; either ends the run. Reset queries need
/// [`Learner::learn_with_resets`](crate::Learner::learn_with_resets). The
/// [`Hints`] include what the options state.
///
/// # Errors
///
/// Once the run has ended, for whatever reason, every query fails with [`RunEnded`]. Pass that on
/// with `?`: the run reports the reason itself, and the teacher's own error intact.
pub struct Supervised<'a> {
    session: &'a mut dyn Run,
    settings: &'a Settings,
    actions: FxHashSet<&'a Action>,
    /// Why the run has ended, once it has.
    halt: Option<Halt>,
}

/// A [`Supervised`] teacher answers no more: a hypothesis has passed, a limit is reached, or a
/// query has failed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("the run has ended")]
#[non_exhaustive]
pub struct RunEnded;

/// A session with any teacher.
trait Run: Oracle {
    fn is_proved(&self) -> bool;

    /// Ends the run by the algorithm's fault.
    fn blame(&mut self, cause: String) -> Halt;
}

impl<T: Teacher> Run for Session<'_, Words<T>> {
    fn is_proved(&self) -> bool {
        matches!(self.ending, Some(Ok(Outcome::Equivalent)))
    }

    fn blame(&mut self, cause: String) -> Halt {
        self.fail(LearnError::Custom { cause })
    }
}

impl Supervised<'_> {
    /// The seed for the algorithm's random choices.
    pub fn seed(&self) -> u64 {
        self.settings.seed
    }

    /// Whether it answers reset queries.
    pub fn tells_resets(&self) -> bool {
        self.settings.resets
    }

    /// Looks at the limits, as every query does. Call it often in long work between queries.
    ///
    /// # Errors
    ///
    /// Once the run has ended.
    pub fn checkpoint(&mut self) -> Result<(), RunEnded> {
        self.ask(&[], |session| session.checkpoint())
    }

    /// Makes a query about these words. The first failure is final, whatever the algorithm does next.
    fn ask<A>(
        &mut self,
        words: &[TimedWord],
        query: impl FnOnce(&mut dyn Run) -> Result<A, Halt>,
    ) -> Result<A, RunEnded> {
        if self.halt.is_some() {
            return Err(RunEnded);
        }
        let mut steps = words
            .iter()
            .flat_map(|word| word.iter().map(move |step| (word, step)));
        let answer = match steps.find(|(_, step)| !self.actions.contains(&step.action)) {
            Some((word, step)) => Err(self.session.blame(format!(
                "it asked about {word}, which has the unknown action {:?}",
                step.action
            ))),
            None => query(self.session),
        };
        answer.map_err(|halt| {
            self.halt = Some(halt);
            RunEnded
        })
    }
}

impl Teacher for Supervised<'_> {
    type Error = RunEnded;

    fn actions(&self) -> Vec<Action> {
        self.settings.actions.clone()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, RunEnded> {
        self.ask(std::slice::from_ref(word), |session| session.accepts(word))
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, RunEnded> {
        self.ask(words, |session| session.accepts_all(words))
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, RunEnded> {
        let (own, listed) = (hypothesis.actions(), &self.settings.actions);
        let fits = own.len() == listed.len() && own.iter().all(|a| self.actions.contains(a));
        let counterexample = self.ask(&[], |session| match fits {
            true => session.counterexample(View {
                hypothesis,
                table: None,
                dfa: None,
            }),
            false => Err(session.blame(format!(
                "its hypothesis has the actions {own:?}, but the teacher's are {listed:?}"
            ))),
        })?;
        if let Some(word) = counterexample {
            return Ok(Verdict::Counterexample(word));
        }
        self.halt = Some(Halt::Ended);
        Ok(match self.session.is_proved() {
            true => Verdict::Equivalent,
            false => Verdict::Unknown,
        })
    }

    fn hints(&self) -> Hints {
        self.settings.hints.clone()
    }
}

impl ResetOracle for Supervised<'_> {
    fn clocks(&self) -> usize {
        self.settings.hints.clocks.unwrap_or(0)
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, RunEnded> {
        self.ask(std::slice::from_ref(word), |session| session.resets(word))
    }
}

impl fmt::Debug for Supervised<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Supervised")
            .field("actions", &self.settings.actions)
            .field("ended", &self.halt.is_some())
            .finish_non_exhaustive()
    }
}

impl Custom {
    /// Runs the algorithm. The session keeps the model and the ending.
    pub(super) fn run<T: Teacher>(
        &self,
        session: &mut Session<'_, Words<T>>,
        settings: &Settings,
    ) -> Halt {
        let mut teacher = Supervised {
            session,
            settings,
            actions: settings.actions.iter().collect(),
            halt: None,
        };
        let returned = (self.0)(&mut teacher);
        teacher.halt.unwrap_or_else(|| {
            teacher.session.blame(match returned {
                Ok(()) => "it returned before a hypothesis had passed".to_owned(),
                Err(error) => error.to_string(),
            })
        })
    }
}

//! A target, and a teacher for it that can be made to misbehave.

use ta_learn::{Action, Algorithm, Automaton, Teacher, TimedWord, Verdict, find_difference};

pub const ALGORITHMS: [Algorithm; 2] = [Algorithm::Auto, Algorithm::Table];

pub fn word(text: &str) -> TimedWord {
    text.parse().unwrap()
}

pub fn door() -> Automaton {
    Automaton::builder()
        .actions(["open", "close"])
        .clocks(["x"])
        .locations(["shut", "ajar"])
        .accepting(["shut", "ajar"])
        .edge("shut", "open", "true", &["x"], "ajar")
        .edge("ajar", "close", "1 < x <= 2", &["x"], "shut")
        .build()
        .unwrap()
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("unplugged at query {0}")]
pub struct Unplugged(pub usize);

/// Makes the answer to a membership query from its number, from 1, and the true answer.
type Distort = Box<dyn FnMut(usize, bool) -> Result<bool, Unplugged>>;

/// A teacher for [`door`].
pub struct Rig {
    target: Automaton,
    pub actions: Vec<Action>,
    pub asked: Vec<TimedWord>,
    pub distort: Distort,
    /// The answer to every equivalence query, in place of the true one.
    pub verdict: Option<Verdict>,
}

impl Rig {
    pub fn honest() -> Self {
        let target = door();
        Self {
            actions: target.actions().to_vec(),
            target,
            asked: Vec::new(),
            distort: Box::new(|_, accepted| Ok(accepted)),
            verdict: None,
        }
    }

    pub fn saying(verdict: Verdict) -> Self {
        Self {
            verdict: Some(verdict),
            ..Self::honest()
        }
    }

    pub fn distorted(
        self,
        distort: impl FnMut(usize, bool) -> Result<bool, Unplugged> + 'static,
    ) -> Self {
        Self {
            distort: Box::new(distort),
            ..self
        }
    }
}

impl Teacher for Rig {
    type Error = Unplugged;

    fn actions(&self) -> Vec<Action> {
        self.actions.clone()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Unplugged> {
        self.asked.push(word.clone());
        (self.distort)(self.asked.len(), self.target.accepts(word).unwrap())
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Unplugged> {
        let difference = find_difference(&self.target, hypothesis).unwrap();
        let truth = difference.map_or(Verdict::Equivalent, Verdict::Counterexample);
        Ok(self.verdict.clone().unwrap_or(truth))
    }
}

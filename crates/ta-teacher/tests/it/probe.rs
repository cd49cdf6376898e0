//! A teacher that logs what reaches it, for testing the wrappers.

use std::sync::{Arc, Mutex};

use ta_core::{Action, Automaton, ClockSet, TimedWord};
use ta_teacher::{ResetOracle, Teacher, Verdict};

pub fn word(text: &str) -> TimedWord {
    text.parse().unwrap()
}

/// A model with one location and no edge.
pub fn trivial(accepting: bool) -> Automaton {
    let builder = Automaton::builder().actions(["a", "b"]).locations(["l"]);
    let builder = builder.initial("l").accepting(accepting.then_some("l"));
    builder.build().unwrap()
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("failed on {0}")]
pub struct Failed(pub TimedWord);

type Rule = dyn Fn(&TimedWord, usize) -> Option<bool> + Send + Sync;

#[derive(Clone)]
pub struct Probe {
    rule: Arc<Rule>,
    log: Arc<Mutex<Vec<String>>>,
}

impl Probe {
    /// The rule gets the word and how often it was asked before, and gives `None` to fail.
    pub fn new(rule: impl Fn(&TimedWord, usize) -> Option<bool> + Send + Sync + 'static) -> Self {
        let (rule, log) = (Arc::new(rule), Arc::default());
        Self { rule, log }
    }

    pub fn even_lengths() -> Self {
        Self::new(|word, _| Some(word.len().is_multiple_of(2)))
    }

    pub fn asked(&self) -> usize {
        self.log.lock().unwrap().len()
    }

    fn note(&self, query: String) -> usize {
        let mut log = self.log.lock().unwrap();
        let before = log.iter().filter(|&old| *old == query).count();
        log.push(query);
        before
    }
}

impl Teacher for Probe {
    type Error = Failed;

    fn actions(&self) -> Vec<Action> {
        vec!["a".into(), "b".into()]
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Failed> {
        let before = self.note(format!("member {word}"));
        (self.rule)(word, before).ok_or_else(|| Failed(word.clone()))
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Failed> {
        self.note(format!("equivalent {hypothesis}"));
        Ok(match hypothesis.is_accepting(hypothesis.initial()) {
            true => Verdict::Equivalent,
            false => Verdict::Counterexample(word("a@1/3 b@2")),
        })
    }
}

impl ResetOracle for Probe {
    fn clocks(&self) -> usize {
        2
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Failed> {
        self.note(format!("resets {word}"));
        Ok((1..=word.len()).map(|n| ClockSet::all(n.min(2))).collect())
    }
}

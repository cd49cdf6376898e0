//! Strategies for the words of a model.

use proptest::{
    arbitrary::any,
    strategy::{NewTree, Strategy, ValueTree},
    test_runner::TestRunner,
};
use ta_core::{
    Automaton, Model, TimedWord,
    internal::{Form, form},
};

use crate::{
    Sampler, WordClass,
    testing::{Shrinker, machine::words::is_of},
};

/// Words that the model accepts. They shrink to words that it accepts.
pub fn accepted_words(model: &Automaton) -> Words {
    words_of(&model.clone().into(), WordClass::Accepted)
}

/// Words that the model rejects. They shrink to words that it rejects.
pub fn rejected_words(model: &Automaton) -> Words {
    words_of(&model.clone().into(), WordClass::Rejected)
}

/// Words of [`WordClass::Boundary`], on either side of a bound. They shrink within that class.
pub fn boundary_words(model: &Automaton) -> Words {
    words_of(&model.clone().into(), WordClass::Boundary)
}

/// Words of any model and class. They shrink within that class.
pub fn words_of(model: &Model, class: WordClass) -> Words {
    Words {
        model: model.clone(),
        class,
        max_length: usize::MAX,
    }
}

/// A strategy for the words of one class. If the class is empty, the test aborts and says so.
#[derive(Debug, Clone)]
#[must_use]
pub struct Words {
    model: Model,
    class: WordClass,
    max_length: usize,
}

impl Words {
    fn has(&self, word: &TimedWord) -> bool {
        match form(&self.model) {
            Form::Automaton(automaton) => self.class.holds(automaton, word),
            Form::Machine(machine) => is_of(self.class, machine, word),
        }
    }

    /// Makes no word with more steps than this.
    pub fn max_length(mut self, steps: usize) -> Self {
        self.max_length = steps;
        self
    }
}

impl Strategy for Words {
    type Tree = Box<dyn ValueTree<Value = TimedWord>>;
    type Value = TimedWord;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = any::<u64>().new_tree(runner)?.current();
        let word = Sampler::of_model(&self.model, seed)
            .max_length(self.max_length)
            .sample(self.class);
        let word = word
            .ok_or_else(|| format!("found no word of the class {:?} in the model", self.class))?;
        Ok(Box::new(WordTree {
            words: self.clone(),
            shrinker: Shrinker::new(word),
            trying: None,
        }))
    }
}

struct WordTree {
    words: Words,
    shrinker: Shrinker,
    /// The shrinker's proposal, while it is on trial.
    trying: Option<TimedWord>,
}

impl WordTree {
    fn try_next(&mut self) {
        self.trying = None;
        while let Some(word) = self.shrinker.propose() {
            if self.words.has(word) {
                self.trying = Some(word.clone());
                return;
            }
        }
    }
}

impl ValueTree for WordTree {
    type Value = TimedWord;

    fn current(&self) -> TimedWord {
        self.trying.as_ref().unwrap_or(self.shrinker.best()).clone()
    }

    fn simplify(&mut self) -> bool {
        self.shrinker.keep();
        self.try_next();
        self.trying.is_some()
    }

    fn complicate(&mut self) -> bool {
        let on_trial = self.trying.is_some();
        if on_trial {
            self.try_next();
        }
        on_trial
    }
}

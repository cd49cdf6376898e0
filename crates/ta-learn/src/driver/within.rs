//! Keeping the tests within the caller's limits on waiting.

use ta_core::{Action, Automaton, TimedWord};
use ta_teacher::{Hints, ReactiveTeacher, Script, Teacher, Trace};

use crate::reach::Reach;

/// A teacher whose runs are cut short where they would go out of reach.
pub(super) struct Within<'a, T> {
    pub teacher: &'a mut T,
    pub reach: Reach,
    pub hypothesis: &'a Automaton,
}

impl<T: ReactiveTeacher> ReactiveTeacher for Within<'_, T> {
    type Error = T::Error;

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, T::Error> {
        self.teacher.play(&self.reach.confine(script))
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, T::Error> {
        let scripts: Vec<_> = scripts.iter().map(|it| self.reach.confine(it)).collect();
        self.teacher.play_all(&scripts)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

/// A word that is out of reach passes if the part within reach does.
impl<T: Teacher> Teacher for Within<'_, T> {
    type Error = T::Error;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, T::Error> {
        Ok(self.accepts_all(std::slice::from_ref(word))?[0])
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, T::Error> {
        let part = |word: &TimedWord| word.prefix(self.reach.steps(word));
        let parts: Vec<_> = words.iter().map(part).collect();
        let answers = self.teacher.accepts_all(&parts)?;
        let expected = |word| self.hypothesis.accepts(word) == Ok(true);
        let answer = |((word, part), accepted)| expected(word) ^ expected(part) ^ accepted;
        let answers = words.iter().zip(&parts).zip(answers);
        Ok(answers.map(answer).collect())
    }

    fn hints(&self) -> Hints {
        let mut hints = self.teacher.hints();
        // The answers that are made up need not keep that promise.
        hints.prefix_closed = false;
        hints
    }
}

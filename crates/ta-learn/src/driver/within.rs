//! Keeping the tests within the caller's limits on waiting.

use ta_core::{Action, Automaton, TimedWord};
use ta_teacher::{
    Hints, ReactiveTeacher, Script, Teacher, TestReport, Trace, internal::machine::tally,
};

use crate::reach::Reach;

/// A teacher whose runs are cut short where they would go out of reach.
pub(super) struct Within<'a, T> {
    teacher: &'a mut T,
    reach: Reach,
    /// For words: the model that answers for the part that is out of reach.
    hypothesis: Option<&'a Automaton>,
    /// How far the words went that were in fact asked.
    asked: TestReport,
}

impl<'a, T> Within<'a, T> {
    pub fn runs(teacher: &'a mut T, reach: Reach) -> Self {
        Self {
            teacher,
            reach,
            hypothesis: None,
            asked: TestReport::default(),
        }
    }

    pub fn words(teacher: &'a mut T, reach: Reach, hypothesis: &'a Automaton) -> Self {
        Self {
            hypothesis: Some(hypothesis),
            ..Self::runs(teacher, reach)
        }
    }

    /// Takes out of a report about words the parts of them that were out of reach.
    pub fn correct(&self, report: &mut TestReport) {
        report.longest_wait = self.asked.longest_wait;
        report.most_laps = self.asked.most_laps;
        report.steps = report.steps.min(self.asked.steps);
    }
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
        for part in &parts {
            tally(&mut self.asked, &Trace::new(part.clone(), None));
        }
        let expected = |word| {
            self.hypothesis
                .is_some_and(|it| it.accepts(word) == Ok(true))
        };
        let answer = |((word, part), accepted)| expected(word) ^ expected(part) ^ accepted;
        let answers = words.iter().zip(&parts).zip(answers);
        Ok(answers.map(answer).collect())
    }

    fn hints(&self) -> Hints {
        let mut hints = self.teacher.hints();
        // The answers that are made up need not keep that promise.
        hints.prefix_closed &= !self.reach.is_limited();
        hints
    }
}

//! Teachers whose times may be off.

use ta_core::{Action, Automaton, Model, Overflow, Time, TimedWord};

use crate::{Hints, ReactiveTeacher, Script, Teacher, Trace, Verdict};

/// A teacher that states a tolerance, in place of any of its own.
///
/// Put it beneath a [`Journal`](crate::Journal) or a [`Vote`](crate::Vote), which do not see the
/// learner's options.
///
/// ```
/// # use ta_core::{Automaton, Model};
/// # use ta_teacher::{ModelTeacher, Teacher, WithTolerance};
/// # let model = Automaton::builder().locations(["idle"]).build()?;
/// let teacher = WithTolerance::new(ModelTeacher::new(&model), "1/5".parse()?);
/// assert_eq!(teacher.hints().tolerance, Some("0.2".parse()?));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct WithTolerance<T> {
    teacher: T,
    tolerance: Time,
}

impl<T> WithTolerance<T> {
    /// Each input and output may be off by this many time units, either way.
    pub fn new(teacher: T, tolerance: Time) -> Self {
        Self { teacher, tolerance }
    }

    /// The teacher inside.
    pub fn into_inner(self) -> T {
        self.teacher
    }

    fn stated(&self, hints: Hints) -> Hints {
        let tolerance = Some(self.tolerance);
        Hints { tolerance, ..hints }
    }
}

impl<T: Teacher> Teacher for WithTolerance<T> {
    type Error = T::Error;

    fn hints(&self) -> Hints {
        self.stated(self.teacher.hints())
    }

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, T::Error> {
        self.teacher.accepts(word)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, T::Error> {
        self.teacher.accepts_all(words)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        self.teacher.equivalence(hypothesis)
    }
}

impl<T: ReactiveTeacher> ReactiveTeacher for WithTolerance<T> {
    type Error = T::Error;

    fn hints(&self) -> Hints {
        self.stated(self.teacher.hints())
    }

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, T::Error> {
        self.teacher.play(script)
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, T::Error> {
        self.teacher.play_all(scripts)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        self.teacher.equivalence(hypothesis)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, T::Error> {
        self.teacher.model_equivalence(hypothesis)
    }
}

impl Hints {
    /// The tolerance, unless times are exact.
    pub(crate) fn inexact(&self) -> Option<Time> {
        self.tolerance.filter(|&units| units != Time::ZERO)
    }
}

/// Whether two runs of one script have the same events, at times that the tolerance explains.
pub fn resemble(one: &Trace, other: &Trace, tolerance: Time) -> bool {
    let is_near = || {
        // In each run, both an output and the input that set its timer may be off.
        let most = tolerance.checked_mul(4.into())?;
        let (mut here, mut there) = (Time::ZERO, Time::ZERO);
        for (this, that) in one.delays().zip(other.delays()) {
            (here, there) = (here.checked_add(this)?, there.checked_add(that)?);
            if here.max(there) > here.min(there).checked_add(most)? {
                return Ok(false);
            }
        }
        Ok::<_, Overflow>(true)
    };
    let [these, those] = [one, other].map(|trace| trace.word.iter().map(|step| &step.action));
    these.eq(those)
        && one.silence.is_some() == other.silence.is_some()
        && is_near().unwrap_or(one == other)
}

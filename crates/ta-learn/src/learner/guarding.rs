//! The learner's options, put to testing a system against a model.

use std::{path::Path, time::Duration};

use ta_core::{Model, TimedWord};
use ta_teacher::{ReactiveTeacher, Teacher, TestReport};

use super::Learner;
use crate::{
    counting,
    driver::{TestError, test_runs, test_words},
    snapshot::{self, Mode, SnapshotError},
};

impl Learner<'_> {
    /// Tests a reactive system against a model, on any clock, and learns nothing.
    ///
    /// It heeds the options on tests, time and limits. What they and the system leave open is taken
    /// from what the model remembers: its unit, its clock's step, its tolerance and its limits on time.
    ///
    /// ```
    /// use ta_learn::{Learner, Model, ReactiveModel};
    ///
    /// let limit = |n| format!("machine\ninputs ask\ncounter used 0..{n}\nlocation on
    ///     ask / grant  if used < {n}  do used += 1
    ///     ask / deny").parse::<Model>();
    /// let (model, changed) = (limit(100)?, limit(99)?);
    /// Learner::new().test_model(&model, &mut ReactiveModel::playing(&model)?)?;
    ///
    /// let failure = Learner::new().test_model(&model, &mut ReactiveModel::playing(&changed)?);
    /// assert_eq!(
    ///     failure.unwrap_err().to_string(),
    ///     "ask/grant@0 x99 ask/deny@0\nthe system met the last `ask` with `deny`, where the model has `grant`"
    /// );
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`TestError::Differs`] with a short run, or why the tests could not be made.
    pub fn test_model<T: ReactiveTeacher + ?Sized>(
        self,
        model: &Model,
        system: &mut T,
    ) -> Result<TestReport, TestError<T::Error>> {
        test_runs(model, counting::fold, self.config.options, system)
    }

    /// The same for a teacher that answers yes or no.
    ///
    /// # Errors
    ///
    /// As [`test_model`](Self::test_model).
    pub fn test<T: Teacher + ?Sized>(
        self,
        model: &Model,
        teacher: &mut T,
    ) -> Result<TestReport, TestError<T::Error>> {
        test_words(model, self.config.options, teacher)
    }

    /// [`snapshot`](crate::snapshot()) with these options, for both the learning and the tests.
    ///
    /// # Errors
    ///
    /// As that function.
    pub fn snapshot<T: ReactiveTeacher + ?Sized>(
        self,
        path: impl AsRef<Path>,
        system: &mut T,
    ) -> Result<(), SnapshotError> {
        snapshot::check(self, path.as_ref(), system, Mode::from_env())
    }

    pub(crate) fn also_test(mut self, word: TimedWord) -> Self {
        self.config.options.testing = self.config.options.testing.words([word]);
        self
    }

    pub(crate) fn timeout_by_default(mut self, timeout: Duration) -> Self {
        self.config.options.timeout.get_or_insert(timeout);
        self
    }
}

//! A model in a file, as the test of a system.

use std::{env, fmt, fs, ops::ControlFlow, path::Path, time::Duration};

use ta_core::{Event, Model};
use ta_teacher::{EquivalenceCheck, ReactiveTeacher};

use crate::{Learner, Outcome, TestError, formats};

/// The differences that a failure lists, and the work of finding them, which is about a second.
const DIFFERENCES: (usize, u64) = (10, 1 << 24);
/// How long the changed system is learned only to describe the change.
const PATIENCE: Duration = Duration::from_secs(60);

/// Why a [`snapshot`] has failed. It prints the same with `{}` and `{:?}`, so it can be unwrapped.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SnapshotError(String);

impl fmt::Debug for SnapshotError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Tests the system against the model in this file or, if there is no such file, learns and writes it.
///
/// With `TA_UPDATE=1` in the environment, a system that has changed is learned anew and the file is
/// replaced. Where `CI` is set, a missing file is an error. [`Learner::snapshot`] takes options.
///
/// ```
/// # let door = "machine\ninputs push\nclock x\nlocation on\n push / ok if x >= 3 do x := 0".parse()?;
/// # let (mut system, folder) = (ta_learn::ReactiveModel::playing(&door)?, tempfile::tempdir()?);
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::create_dir("tests")?;
/// # ta_learn::formats::write_model("tests/door.ta", &door)?;
/// ta_learn::snapshot("tests/door.ta", &mut system)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The system has changed, with the differences in words. Or the file cannot be read or written, the
/// system fails, or learning is stopped; the file is then left as it is.
pub fn snapshot<T: ReactiveTeacher + ?Sized>(
    path: impl AsRef<Path>,
    system: &mut T,
) -> Result<(), SnapshotError> {
    Learner::new().snapshot(path, system)
}

/// What the environment allows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Mode {
    Check,
    Create,
    Update,
}

impl Mode {
    pub fn from_env() -> Self {
        let is_set = |name| {
            env::var_os(name).is_some_and(|it| !["", "0", "false"].iter().any(|no| it == *no))
        };
        match (is_set("TA_UPDATE"), is_set("CI")) {
            (true, _) => Self::Update,
            (_, true) => Self::Check,
            _ => Self::Create,
        }
    }
}

pub(crate) fn check<T: ReactiveTeacher + ?Sized>(
    mut learner: Learner<'_>,
    path: &Path,
    system: &mut T,
    mode: Mode,
) -> Result<(), SnapshotError> {
    let failed =
        |why: &dyn fmt::Display| SnapshotError(format!("the snapshot {}: {why}", path.display()));
    formats::Format::from_path(path).map_err(|it| failed(&it))?;
    if path.try_exists().map_err(|it| failed(&it))? {
        let old = formats::read_model(path).map_err(|it| SnapshotError(it.to_string()))?;
        let change = match other_inputs(&old, system.inputs()) {
            Some(change) => change,
            None => match learner.config().learner().test_model(&old, system) {
                Ok(_) => return Ok(()),
                Err(TestError::Differs(deviation)) => {
                    // Or else the new model might miss the change.
                    learner = learner.also_test(deviation.word.clone());
                    deviation.to_string()
                }
                Err(error) if mode == Mode::Update && !matches!(error, TestError::Stopped(_)) => {
                    error.to_string()
                }
                Err(error) => return Err(failed(&error)),
            },
        };
        if mode != Mode::Update {
            let new = learned(learner.timeout_by_default(PATIENCE), system);
            let places = new.map(|new| differences(&old, &new)).unwrap_or_default();
            return Err(failed(&format_args!(
                "the system has changed\n{change}{places}\nrun the test with TA_UPDATE=1 to accept the change"
            )));
        }
    } else if mode == Mode::Check {
        return Err(failed(
            &"it is missing, and CI is set; run the test elsewhere or with TA_UPDATE=1, and commit the file",
        ));
    }
    // Before the learning, whose result would be lost.
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .map_err(|it| failed(&it))?;
    let model = learned(learner, system).map_err(|it| failed(&it))?;
    formats::write_model(path, &model).map_err(|it| SnapshotError(it.to_string()))
}

fn other_inputs(model: &Model, mut inputs: Vec<String>) -> Option<String> {
    let events = Vec::from_iter(model.actions().iter().filter_map(Event::parse));
    let mut known = Vec::from_iter(events.iter().filter_map(Event::input));
    known.sort_unstable();
    known.dedup();
    inputs.sort_unstable();
    (known != inputs).then(|| format!("its inputs were {known:?}, and are {inputs:?}"))
}

fn learned<T: ReactiveTeacher + ?Sized>(
    learner: Learner<'_>,
    system: &mut T,
) -> Result<Model, String> {
    let learned = learner.learn_model(system).map_err(|it| it.to_string())?;
    match learned.outcome() {
        Outcome::Stopped(_) => Err(format!(
            "learning was {}\n{}",
            learned.outcome(),
            learned.model().doubts().join("\n")
        )),
        _ => Ok(learned.into_model()),
    }
}

fn differences(old: &Model, new: &Model) -> String {
    let mut lines = Vec::new();
    // The run above stands even if this search gives up.
    let _ = EquivalenceCheck::new()
        .work_limit(DIFFERENCES.1)
        .diff_models(old, new, |difference| {
            lines.push(format!("\n- {difference}"));
            match lines.len() < DIFFERENCES.0 {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        });
    match lines.is_empty() {
        true => String::new(),
        false => format!(
            "\nwith the snapshot as `here` and the system as `there`:{}",
            lines.concat()
        ),
    }
}

#[cfg(test)]
mod tests {
    use ta_teacher::ReactiveModel;

    use super::*;

    fn limiter(pause: u32) -> Model {
        let rules = format!("ask / grant if x >= {pause} do x := 0\n ask / deny");
        let text = format!("machine\ninputs ask\nclock x\nlocation on\n {rules}");
        text.parse().unwrap()
    }

    #[test]
    fn a_snapshot_is_made_held_and_replaced_only_when_asked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("snapshots/limiter.ta");
        let run = |pause, mode| {
            let mut system = ReactiveModel::playing(&limiter(pause)).unwrap();
            check(Learner::new(), &path, &mut system, mode).map_err(|it| it.to_string())
        };
        assert!(run(30, Mode::Check).unwrap_err().contains("CI is set"));
        assert!(!path.exists());

        run(30, Mode::Create).unwrap();
        let first = fs::read_to_string(&path).unwrap();
        for mode in [Mode::Check, Mode::Create, Mode::Update] {
            run(30, mode).unwrap();
        }
        let failure = run(31, Mode::Create).unwrap_err();
        for part in [
            "has changed",
            "where the model has `grant`",
            "\n- ",
            "TA_UPDATE=1",
        ] {
            assert!(failure.contains(part), "{failure}");
        }
        assert_eq!(fs::read_to_string(&path).unwrap(), first);

        run(31, Mode::Update).unwrap();
        assert_eq!(formats::read_model(&path).unwrap().max_constant(), 31);

        // A file that does not open may be somebody's work.
        fs::write(&path, "<<<<<<< ours").unwrap();
        run(31, Mode::Update).unwrap_err();
        assert_eq!(fs::read_to_string(&path).unwrap(), "<<<<<<< ours");
    }
}

//! A file that keeps every answer, so that a run can be taken up again.

mod journaled;
pub(crate) mod record;
mod repeats;

use std::{
    fs::{File, TryLockError},
    io::{self, BufReader, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use ta_core::Action;

pub use self::journaled::{Journaled, JournaledError};
use self::{record::Answers, repeats::Timing};
use crate::{Hints, ReactiveTeacher, Script, Teacher, queries::wire::Alphabet};

/// A write survives a kill at once. Syncing, against a loss of power, is too slow for every answer.
const SYNC_EVERY: Duration = Duration::from_secs(5);

/// An append-only file of a teacher's answers.
///
/// Each answer is written as it arrives, and synced to the disk every few seconds and on drop. Since the same seed asks the same queries, a rerun after
/// a kill at any moment replays the file and goes on from its end. In case the system has changed,
/// it first asks up to 12 of the earlier queries again, and it never replays the verdict that a
/// model is equivalent.
///
/// If the teacher states a [tolerance](crate::Hints::tolerance), every answer is kept, and they may
/// differ. A rerun gets each of them once, in order, for its own word or script.
///
/// One journal can wrap several copies of a teacher, which is how it goes with
/// [`Parallel`](crate::Parallel): a wrapped teacher is asked one word at a time.
///
/// ```
/// use ta_core::Automaton;
/// use ta_teacher::{Journal, ModelTeacher, Teacher};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("answers.jsonl");
/// # let model = Automaton::builder().actions(["a"]).locations(["l"]).initial("l").build()?;
/// let teacher = ModelTeacher::new(&model);
/// let mut teacher = Journal::open(&path, &teacher.actions())?.wrap(teacher)?;
/// teacher.accepts(&"a@1".parse()?)?;
/// drop(teacher);
/// assert_eq!(Journal::open(&path, model.actions())?.answers(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Journal(Arc<Mutex<State>>);

#[derive(Debug)]
struct State {
    path: PathBuf,
    /// The actions, or the inputs of a reactive system. They are sorted.
    names: Vec<Action>,
    reactive: bool,
    file: File,
    /// The bytes in whole lines.
    length: u64,
    synced: Instant,
    synced_length: u64,
    answers: Answers,
    /// What is still to be asked again.
    doubts: Vec<Script>,
}

/// A journal cannot be read or written, or is not one for this teacher.
#[derive(Debug, thiserror::Error)]
#[error("journal {}{}: {cause}", path.display(), line.map(|n| format!(", line {n}")).unwrap_or_default())]
pub struct JournalError {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
}

impl JournalError {
    fn new(path: &Path, cause: impl ToString) -> Self {
        Self {
            path: path.into(),
            line: None,
            cause: cause.to_string(),
        }
    }
}

impl Journal {
    /// Opens and locks the file, or creates it, and takes up the answers in it.
    ///
    /// A torn last line is cut off.
    ///
    /// # Errors
    ///
    /// The file cannot be read or written, is in use, is no journal, is damaged, or is for other
    /// actions. It is then left as it is.
    pub fn open(path: impl AsRef<Path>, actions: &[Action]) -> Result<Self, JournalError> {
        Self::open_for(path.as_ref(), sorted(actions), false)
    }

    /// As [`open`](Self::open), for the runs of a reactive system with these inputs.
    pub fn open_reactive(path: impl AsRef<Path>, inputs: &[String]) -> Result<Self, JournalError> {
        Self::open_for(path.as_ref(), sorted(inputs.to_vec()), true)
    }

    fn open_for(path: &Path, names: Vec<Action>, reactive: bool) -> Result<Self, JournalError> {
        let failed = |error: io::Error| JournalError::new(path, error);
        let mut options = File::options();
        let file = options.read(true).append(true).create(true).open(path);
        let file = file.map_err(failed)?;
        if !file.metadata().map_err(failed)?.is_file() {
            return Err(JournalError::new(path, "it is not a regular file"));
        }
        // Some network file systems have no locks, and a journal is still of use there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(JournalError::new(path, "another run is using it"));
        }
        let alphabet = Alphabet::new(&names, reactive);
        let header = record::header(alphabet);
        let contents = record::read(BufReader::new(&file), alphabet);
        let mut contents = contents.map_err(|(line, cause)| JournalError {
            line: Some(line),
            ..JournalError::new(path, cause)
        })?;
        let mut state = State {
            path: path.into(),
            names,
            reactive,
            file,
            length: contents.intact,
            synced: Instant::now(),
            synced_length: 0,
            doubts: contents.answers.doubts(),
            answers: contents.answers,
        };
        state.cut_torn_line().map_err(failed)?;
        if contents.intact == 0 {
            state.append(&header)?;
            state.sync()?;
            // A new name is on disk once its folder is. Not every system can open or sync one.
            let _ = path
                .canonicalize()
                .and_then(|it| File::open(it.with_file_name(""))?.sync_all());
        } else if contents.unfinished {
            state.append("\n")?;
        }
        Ok(Self(Arc::new(Mutex::new(state))))
    }

    /// The number of answers that it holds.
    pub fn answers(&self) -> usize {
        let answers = &self.state().answers;
        answers.accepted.len()
            + answers.resets.len()
            + answers.counterexamples.len()
            + answers.run_count
            + answers.repeats.count
    }

    /// A teacher that answers from the journal where it can, and else asks and records.
    ///
    /// # Errors
    ///
    /// The teacher has other actions than the journal was opened for.
    pub fn wrap<T: Teacher>(&self, teacher: T) -> Result<Journaled<T>, JournalError> {
        self.wrap_for(sorted(teacher.actions()), false, &teacher.hints(), teacher)
    }

    /// As [`wrap`](Self::wrap), for a reactive system.
    pub fn wrap_reactive<T: ReactiveTeacher>(
        &self,
        teacher: T,
    ) -> Result<Journaled<T>, JournalError> {
        self.wrap_for(sorted(teacher.inputs()), true, &teacher.hints(), teacher)
    }

    fn wrap_for<T>(
        &self,
        names: Vec<Action>,
        reactive: bool,
        hints: &Hints,
        teacher: T,
    ) -> Result<Journaled<T>, JournalError> {
        let state = self.state();
        if names != state.names || reactive != state.reactive {
            let what = Alphabet::new(&names, reactive).names().1;
            let cause = format!("it was opened for other {what} than the teacher has");
            return Err(JournalError::new(&state.path, cause));
        }
        Ok(Journaled {
            journal: self.clone(),
            timing: Timing::of(hints),
            teacher,
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Asks at most this many of the earlier queries again.
pub fn limit_rechecks(journal: &Journal, queries: usize) {
    let mut state = journal.state();
    state.doubts.truncate(queries);
    state.answers.repeats.most_doubts = Some(queries);
}

/// Puts every answer so far on the disk, for a program that may exit without dropping the journal.
pub fn sync_journal(journal: &Journal) -> Result<(), JournalError> {
    journal.state().sync()
}

fn sorted(names: impl IntoIterator<Item: Into<Action>>) -> Vec<Action> {
    let mut names: Vec<_> = names.into_iter().map(Into::into).collect();
    names.sort();
    names
}

impl State {
    fn append(&mut self, text: &str) -> Result<(), JournalError> {
        if let Err(error) = self.file.write_all(text.as_bytes()) {
            // Half a line must not end up in the middle, should a later write succeed.
            let _ = self.cut_torn_line();
            return Err(JournalError::new(&self.path, error));
        }
        self.length += text.len() as u64;
        if self.synced.elapsed() >= SYNC_EVERY {
            self.sync()?;
        }
        Ok(())
    }

    fn sync(&mut self) -> Result<(), JournalError> {
        if self.synced_length < self.length {
            let synced = self.file.sync_data();
            synced.map_err(|error| JournalError::new(&self.path, error))?;
            (self.synced, self.synced_length) = (Instant::now(), self.length);
        }
        Ok(())
    }

    fn cut_torn_line(&self) -> io::Result<()> {
        if self.file.metadata()?.len() == self.length {
            return Ok(());
        }
        // Windows does not truncate through a handle that appends.
        let file = File::options().write(true).open(&self.path)?;
        file.set_len(self.length)
    }
}

impl Drop for State {
    fn drop(&mut self) {
        let _ = self.sync();
        // A process that another thread is starting shares the lock for a moment.
        let _ = self.file.unlock();
    }
}

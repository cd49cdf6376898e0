//! A file that keeps every answer, so that a run can be taken up again.

pub(crate) mod record;

use std::{
    fs::{File, TryLockError},
    io::{self, BufReader, Write},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use ta_core::{Action, Automaton, ClockSet, TimedWord};

use self::record::{Answers, Reply};
use crate::{
    Hints, ResetOracle, Teacher, Verdict,
    wire::{Request, clock_numbers},
};

/// A write survives a kill at once. Syncing, against a loss of power, is too slow for every answer.
const SYNC_EVERY: Duration = Duration::from_secs(5);

/// An append-only file of a teacher's answers.
///
/// Each answer is written as it arrives. Since the same seed asks the same queries, a rerun after
/// a kill at any moment replays the file and goes on from its end, and asks nothing twice.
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
    /// Sorted.
    actions: Vec<Action>,
    file: File,
    /// The bytes in whole lines.
    length: u64,
    synced: Instant,
    answers: Answers,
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
    /// A torn last line is cut off. Any other fault, or other actions, is an error that leaves the
    /// file as it is.
    pub fn open(path: impl AsRef<Path>, actions: &[Action]) -> Result<Self, JournalError> {
        let path = path.as_ref();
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
        let actions = sorted(actions.to_vec());
        let contents = record::read(BufReader::new(&file), &actions);
        let contents = contents.map_err(|(line, cause)| JournalError {
            line: Some(line),
            ..JournalError::new(path, cause)
        })?;
        let mut state = State {
            path: path.into(),
            actions,
            file,
            length: contents.intact,
            synced: Instant::now(),
            answers: contents.answers,
        };
        state.cut_torn_line().map_err(failed)?;
        if contents.intact == 0 {
            state.append(&record::header(&state.actions))?;
        } else if contents.unfinished {
            state.append("\n")?;
        }
        Ok(Self(Arc::new(Mutex::new(state))))
    }

    /// The number of answers that it holds.
    pub fn answers(&self) -> usize {
        let answers = &self.state().answers;
        answers.accepted.len() + answers.resets.len() + answers.counterexamples.len()
    }

    /// A teacher that answers from the journal where it can, and else asks and records.
    pub fn wrap<T: Teacher>(&self, teacher: T) -> Result<Journaled<T>, JournalError> {
        let state = self.state();
        if sorted(teacher.actions()) != state.actions {
            let cause = "it was opened for other actions than the teacher has";
            return Err(JournalError::new(&state.path, cause));
        }
        let journal = self.clone();
        Ok(Journaled { journal, teacher })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes the entry, and hands over the answers for it to be added.
    fn record<E>(
        &self,
        request: Request<'_>,
        reply: Reply<'_>,
    ) -> Result<MutexGuard<'_, State>, JournaledError<E>> {
        let entry = record::entry(request, reply);
        let mut state = self.state();
        state.append(&entry).map_err(JournaledError::Journal)?;
        Ok(state)
    }
}

fn sorted(mut actions: Vec<Action>) -> Vec<Action> {
    actions.sort();
    actions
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
            let synced = self.file.sync_data();
            synced.map_err(|error| JournalError::new(&self.path, error))?;
            self.synced = Instant::now();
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
        // A process that another thread is starting shares the lock for a moment.
        let _ = self.file.unlock();
    }
}

/// A teacher behind a [`Journal`].
#[derive(Debug)]
pub struct Journaled<T> {
    journal: Journal,
    teacher: T,
}

/// A [`Journaled`] teacher failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum JournaledError<E> {
    /// The teacher's own error.
    #[error(transparent)]
    Teacher(E),
    /// An answer could not be written.
    #[error(transparent)]
    Journal(JournalError),
}

impl<T> Journaled<T> {
    /// The teacher inside.
    pub fn into_inner(self) -> T {
        self.teacher
    }
}

impl<T: Teacher> Teacher for Journaled<T> {
    type Error = JournaledError<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        if let Some(&accepted) = self.journal.state().answers.accepted.get(word) {
            return Ok(accepted);
        }
        let accepted = self.teacher.accepts(word);
        let accepted = accepted.map_err(JournaledError::Teacher)?;
        let reply = Reply::Accepted(accepted);
        let mut state = self.journal.record(Request::Member { word }, reply)?;
        state.answers.accepted.insert(word.clone(), accepted);
        Ok(accepted)
    }

    fn equivalence(&mut self, model: &Automaton) -> Result<Verdict, Self::Error> {
        let key = record::json(model);
        if let Some(found) = self.journal.state().answers.counterexamples.get(&key) {
            let found = found.clone();
            return Ok(found.map_or(Verdict::Equivalent, Verdict::Counterexample));
        }
        let verdict = self.teacher.equivalence(model);
        let verdict = verdict.map_err(JournaledError::Teacher)?;
        let found = match &verdict {
            Verdict::Equivalent => None,
            Verdict::Counterexample(word) => Some(word),
            Verdict::Unknown => return Ok(verdict),
        };
        let reply = Reply::Counterexample(found);
        let mut state = self.journal.record(Request::Equivalent { model }, reply)?;
        state.answers.counterexamples.insert(key, found.cloned());
        Ok(verdict)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

impl<T: ResetOracle> ResetOracle for Journaled<T> {
    fn clocks(&self) -> usize {
        self.teacher.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        if let Some(resets) = self.journal.state().answers.resets.get(word) {
            return Ok(resets.clone());
        }
        let resets = self.teacher.resets(word);
        let resets = resets.map_err(JournaledError::Teacher)?;
        let reply = Reply::Resets(clock_numbers(&resets));
        let mut state = self.journal.record(Request::Resets { word }, reply)?;
        state.answers.resets.insert(word.clone(), resets.clone());
        Ok(resets)
    }
}

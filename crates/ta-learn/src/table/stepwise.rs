//! The observation table for a caller who owns the loop.

use std::fmt;

use ta_core::{ClockSet, ClockedWord, RegionWord, ResetClockedWord, TimedWord};
use ta_teacher::{Cache, CacheError, ResetOracle, Teacher};

use super::{
    Context, Interrupt, Shared, closed, counterexample, evidence,
    observation::RawTable,
    powerful::AskedResets,
    prepared::PreparedTable,
    print::{Printed, region_word, reset_clocked_word},
    rounds,
    store::Cell,
};
use crate::{
    driver::{self, LearnError, Options},
    halt::Halt,
    oracle::{Oracle, View},
};

/// The paper's timed observation table, filled by a teacher that tells resets.
///
/// Its rows are reset-clocked words and its columns region words. Every method leaves all cells
/// filled, and one that fails leaves the table as it was. Give each method the same teacher; the
/// table asks it about no word twice. It prints in the paper's notation.
///
/// ```
/// # use ta_learn::{Automaton, ModelTeacher, table::ObservationTable};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "1 < x <= 3", &[], "shut").build()?;
/// let mut teacher = ModelTeacher::new(&door);
/// let mut table = ObservationTable::with_ceiling(&mut teacher, 3)?;
/// table.add_counterexample(&mut teacher, &"close@1.5".parse()?)?;
/// assert!(table.make_closed(&mut teacher)?);
/// let row = &table.rows()[2];
/// assert_eq!(row.prefix.to_string(), "(close, {3/2}, {⊥})");
/// assert!(row.is_state && row.accepted[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Each method that takes the teacher returns the teacher's own error in [`LearnError::Teacher`],
/// [`LearnError::Contradiction`] for an answer of the wrong shape, and [`LearnError::Overflow`] if
/// exact arithmetic runs out of range.
#[derive(Clone)]
pub struct ObservationTable {
    table: RawTable,
    shared: Shared,
    source: AskedResets,
}

/// A row of an [`ObservationTable`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// Its word.
    pub prefix: ResetClockedWord,
    /// Whether it is in the paper's S, and not in R.
    pub is_state: bool,
    /// For each suffix, whether the word is accepted with it: the paper's *f*.
    pub accepted: Vec<bool>,
    /// For each suffix, what each of its steps resets: the paper's *g*.
    pub resets: Vec<Vec<ClockSet>>,
}

type Answer<A, T> = Result<A, LearnError<<T as Teacher>::Error>>;

impl ObservationTable {
    /// The first table: the empty word, and each action with all clocks at zero. The ceiling starts
    /// from the teacher's hint, or from 1.
    ///
    /// # Errors
    ///
    /// Also [`LearnError::Settings`] if the teacher has over 32 clocks, lists an action twice or
    /// gives a hint out of range.
    pub fn new<T: ResetOracle + ?Sized>(teacher: &mut T) -> Answer<Self, T> {
        let ceiling = teacher.hints().ceiling;
        Self::start(teacher, ceiling)
    }

    /// As [`new`](Self::new), starting from this ceiling.
    ///
    /// # Errors
    ///
    /// As `new`, also for a ceiling past [`MAX_CONSTANT`](crate::MAX_CONSTANT).
    pub fn with_ceiling<T: ResetOracle + ?Sized>(teacher: &mut T, ceiling: u64) -> Answer<Self, T> {
        Self::start(teacher, Some(ceiling))
    }

    fn start<T: ResetOracle + ?Sized>(teacher: &mut T, ceiling: Option<u64>) -> Answer<Self, T> {
        let (mut hints, clocks) = (teacher.hints(), teacher.clocks());
        hints.ceiling = ceiling;
        let settings = driver::settings(&Options::default(), "action", teacher.actions(), hints);
        let mut settings = settings.map_err(LearnError::settings)?;
        // Limits are for the owner of the loop to set.
        settings.memory_limit = Some(usize::MAX);
        let mut shared = Shared::new(&settings);
        let mut this = Self {
            table: shared.first_table(clocks).map_err(LearnError::halted)?,
            shared,
            source: AskedResets::new(clocks),
        };
        this.change(teacher, |_, _| Ok(()))?;
        Ok(this)
    }

    /// Moves the first row that equals none of S there, and tells whether there was one.
    ///
    /// # Errors
    ///
    /// Those of [every method](Self#errors).
    pub fn make_closed<T: ResetOracle + ?Sized>(&mut self, teacher: &mut T) -> Answer<bool, T> {
        self.change(teacher, |table, context| {
            Ok(closed::repair(table, context.actions()))
        })
    }

    /// Adds a suffix that parts the first two rows that are equal and should not be, and tells
    /// whether there were any. If no suffix can, it makes the regions finer instead, and starts
    /// again from the same words with no suffixes.
    ///
    /// # Errors
    ///
    /// Also [`LearnError::WrongResets`] if no regions are fine enough for the teacher's resets.
    pub fn make_consistent<T: ResetOracle + ?Sized>(&mut self, teacher: &mut T) -> Answer<bool, T> {
        self.change(teacher, rounds::make_consistent)
    }

    /// Makes a row of the word behind each cell of S, and tells whether any was missing.
    ///
    /// # Errors
    ///
    /// Those of [every method](Self#errors).
    pub fn make_evidence_closed<T: ResetOracle + ?Sized>(
        &mut self,
        teacher: &mut T,
    ) -> Answer<bool, T> {
        self.change(teacher, evidence::repair)
    }

    /// Repairs the table until it is closed and consistent.
    ///
    /// # Errors
    ///
    /// As [`make_consistent`](Self::make_consistent).
    pub fn prepare<T: ResetOracle + ?Sized>(
        &mut self,
        teacher: &mut T,
    ) -> Answer<PreparedTable<'_>, T> {
        self.change(teacher, rounds::prepare)?;
        Ok(PreparedTable::new(&self.table, &self.shared.store))
    }

    /// Makes a row of every prefix of the word, and tells whether any was missing. One always is
    /// if the table's hypothesis is wrong about the word.
    ///
    /// # Errors
    ///
    /// Also [`LearnError::UnknownAction`] if the teacher does not list one of its actions.
    pub fn add_counterexample<T: ResetOracle + ?Sized>(
        &mut self,
        teacher: &mut T,
        word: &TimedWord,
    ) -> Answer<bool, T> {
        let (actions, rows) = (&self.shared.settings.actions, self.table.rows.len());
        if let Some(step) = word.iter().position(|step| !actions.contains(&step.action)) {
            let word = word.clone();
            return Err(LearnError::UnknownAction { word, step });
        }
        self.change(teacher, |table, context| {
            counterexample::process(table, context.store.words.insert(word)?);
            Ok(())
        })?;
        Ok(self.table.rows.len() > rows)
    }

    /// Makes a column of the regions that the word passes through, and tells whether it was missing.
    ///
    /// # Errors
    ///
    /// Also [`LearnError::Settings`] if a step has an unknown action, or not one value for each
    /// clock.
    pub fn add_suffix<T: ResetOracle + ?Sized>(
        &mut self,
        teacher: &mut T,
        word: &ClockedWord,
    ) -> Answer<bool, T> {
        self.change(teacher, |table, context| {
            let (clocks, mut suffix) = (context.store.clocks(table.root().step), Vec::new());
            for (action, values) in word.steps() {
                let action = context.settings.actions.iter().position(|a| a == action);
                let action = action.filter(|_| values.len() == clocks).ok_or_else(|| {
                    Halt::Unsupported(format!(
                        "step {} of the suffix {word} needs one of the teacher's actions and \
                         {clocks} clock value(s)",
                        suffix.len() + 1
                    ))
                })?;
                suffix.push(context.store.letter_id(action, values, table.precision));
            }
            let missing = table.columns.iter().all(|column| *column.suffix != suffix);
            if missing {
                table.add_column(suffix.into());
            }
            Ok(missing)
        })
    }

    /// The largest constant that its regions respect.
    pub fn ceiling(&self) -> u64 {
        self.table.precision.ceiling
    }

    /// The rows, each after the one that it extends.
    pub fn rows(&self) -> Vec<Row> {
        let (table, store) = (&self.table, &self.shared.store);
        let resets = |cell: &Cell| cell.resets.iter().map(|resets| resets.to_set()).collect();
        let row = |index: usize| {
            let cells = table.columns.iter().map(|c| store.cell(c.cells[index]));
            Row {
                prefix: reset_clocked_word(store, table.rows[index].prefix),
                is_state: table.states.contains(&index),
                accepted: cells.clone().map(|cell| cell.accepted).collect(),
                resets: cells.map(resets).collect(),
            }
        };
        (0..table.rows.len()).map(row).collect()
    }

    /// The columns, starting with the empty word: the paper's E.
    pub fn suffixes(&self) -> Vec<RegionWord> {
        let columns = self.table.columns.iter();
        let word = |suffix| region_word(&self.shared.store, suffix);
        columns.map(|column| word(&column.suffix)).collect()
    }

    /// Edits and fills a copy, so that a failure leaves no empty cell. The answers are kept anyway.
    fn change<T: ResetOracle + ?Sized, A>(
        &mut self,
        teacher: &mut T,
        edit: impl FnOnce(&mut RawTable, &mut Context<'_>) -> Result<A, Interrupt>,
    ) -> Answer<A, T> {
        let (teacher, failure) = (Cache::new(teacher), None);
        let (mut oracle, mut table) = (Direct { teacher, failure }, self.table.clone());
        let mut context = self.shared.context(&mut oracle, &mut self.source, 0);
        let edited = edit(&mut table, &mut context);
        let filled = edited.and_then(|result| table.fill(&mut context).map(|()| result));
        let result = filled.map_err(|interrupt| {
            let halted = || LearnError::halted(self.shared.explain(interrupt));
            oracle.failure.unwrap_or_else(halted)
        })?;
        self.table = table;
        Ok(result)
    }
}

impl fmt::Display for ObservationTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printed(&self.table, &self.shared.store).fmt(f)
    }
}

impl fmt::Debug for ObservationTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ObservationTable")
            .field("ceiling", &self.ceiling())
            .field("suffixes", &self.suffixes())
            .field("rows", &self.rows())
            .finish()
    }
}

/// The caller's teacher, with no driver. The cache is there to check the shape of its answers.
struct Direct<T: Teacher> {
    teacher: Cache<T>,
    failure: Option<LearnError<T::Error>>,
}

impl<T: Teacher> Direct<T> {
    fn fail(&mut self, error: CacheError<T::Error>) -> Halt {
        self.failure = Some(match error {
            CacheError::Teacher(error) => LearnError::Teacher(error),
            CacheError::Contradiction(error) => LearnError::Contradiction(error),
            other => return Halt::Bug(other.to_string()),
        });
        Halt::Ended
    }
}

impl<T: ResetOracle> Oracle for Direct<T> {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        self.teacher.accepts_all(words).map_err(|e| self.fail(e))
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        self.teacher.resets(word).map_err(|e| self.fail(e))
    }

    fn counterexample(&mut self, _: View<'_>) -> Result<Option<TimedWord>, Halt> {
        Err(Halt::Bug("a repair made an equivalence query".into()))
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        Ok(())
    }

    fn out_of_memory(&mut self) -> Halt {
        Halt::Bug("a table with no memory limit reached one".into())
    }
}

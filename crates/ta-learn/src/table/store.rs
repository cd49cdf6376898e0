//! Every clocked word, region and cell of a run, stored once.
//!
//! Tables hold only indices into the store. So they are cheap to copy and compare, and whatever one
//! table instance has computed is known to all.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};
use ta_core::{Action, Overflow, Region, Time};

use super::{
    precision::{Corner, Precision},
    resets::Resets,
    words::{WordId, Words},
};

/// A reset-clocked word but for the resets of its last step.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct StepId(u32);

/// An action with a region: one letter of a region word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LetterId(u32);

/// A region word with the resets of all its steps but the last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TraceId(u32);

/// The content of a [`Cell`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct CellId(u32);

/// The contents of all cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(super) struct Signature(u32);

/// A reset-clocked word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Prefix {
    pub step: StepId,
    pub resets: Resets,
}

#[derive(Clone)]
pub(super) struct ClockedStep {
    /// `None` for the empty word.
    pub before: Option<Prefix>,
    /// `None` for a doomed word.
    pub word: Option<WordId>,
    pub action: usize,
    pub values: SmallVec<[Time; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Letter<'a> {
    pub action: usize,
    pub region: &'a Region,
    pub corner: &'a Corner,
}

/// What a suffix does after a prefix.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Cell {
    pub accepted: bool,
    pub resets: SmallVec<[Resets; 4]>,
}

#[derive(Clone)]
pub(super) struct Store {
    pub words: Words,
    /// Algorithm 1's step from a prefix into a region, where it has been sought.
    pub successors: FxHashMap<(Prefix, LetterId), Option<StepId>>,
    steps: Vec<ClockedStep>,
    timed_steps: FxHashMap<(Prefix, WordId), StepId>,
    doomed_steps: FxHashMap<(Prefix, usize), StepId>,
    abstractions: FxHashMap<(StepId, Precision), (LetterId, TraceId)>,
    letters: IndexMap<(usize, Region), Corner, FxBuildHasher>,
    traces: IndexSet<(Option<TraceId>, Resets, LetterId), FxBuildHasher>,
    cells: IndexSet<Cell, FxBuildHasher>,
    signatures: IndexSet<(Signature, CellId), FxBuildHasher>,
    most_clocks: usize,
}

impl Store {
    pub fn new(actions: &[Action]) -> Self {
        Self {
            words: Words::new(actions),
            successors: FxHashMap::default(),
            steps: Vec::new(),
            timed_steps: FxHashMap::default(),
            doomed_steps: FxHashMap::default(),
            abstractions: FxHashMap::default(),
            letters: IndexMap::default(),
            traces: IndexSet::default(),
            cells: IndexSet::default(),
            signatures: IndexSet::default(),
            most_clocks: 0,
        }
    }

    fn push(&mut self, step: ClockedStep) -> StepId {
        self.steps.push(step);
        StepId(self.steps.len() as u32 - 1)
    }

    /// A new empty word over this many clocks.
    pub fn root(&mut self, clocks: usize) -> Prefix {
        self.most_clocks = self.most_clocks.max(clocks);
        let step = self.push(ClockedStep {
            before: None,
            word: Some(WordId::EMPTY),
            action: 0,
            values: smallvec![Time::ZERO; clocks],
        });
        let resets = Resets::all(clocks);
        Prefix { step, resets }
    }

    pub fn step(&self, step: StepId) -> &ClockedStep {
        &self.steps[step.0 as usize]
    }

    pub fn clocks(&self, step: StepId) -> usize {
        self.step(step).values.len()
    }

    /// The non-empty prefixes of a reset-clocked word, longest first.
    pub fn ancestry(&self, prefix: Prefix) -> impl Iterator<Item = Prefix> {
        let before = |prefix: &Prefix| self.step(prefix.step).before;
        std::iter::successors(Some(prefix), before).filter(move |p| before(p).is_some())
    }

    /// Whether the word is accepted, if that is known. A doomed word is not.
    pub fn answer(&self, step: StepId) -> Option<bool> {
        let word = self.step(step).word;
        word.map_or(Some(false), |word| self.words.answer(word))
    }

    /// The clock values once the last step's resets are done.
    pub fn values_after(&self, prefix: Prefix) -> SmallVec<[Time; 2]> {
        let values = self.step(prefix.step).values.iter().enumerate();
        let kept = |(clock, &value)| match prefix.resets.contains(clock) {
            true => Time::ZERO,
            false => value,
        };
        values.map(kept).collect()
    }

    /// The last step of `word`, whose earlier steps are those of `before`.
    pub fn follow(&mut self, before: Prefix, word: WordId) -> Result<StepId, Overflow> {
        crate::limit::work(1);
        if let Some(&known) = self.timed_steps.get(&(before, word)) {
            return Ok(known);
        }
        let last = self.words.last(word);
        let mut values = self.values_after(before);
        for value in &mut values {
            *value = value.checked_add(last.delay)?;
        }
        let step = self.push(ClockedStep {
            before: Some(before),
            word: Some(word),
            action: last.action,
            values,
        });
        self.timed_steps.insert((before, word), step);
        Ok(step)
    }

    /// The step that takes an action with all clocks at zero. It is doomed if one still runs.
    pub fn at_zero(&mut self, before: Prefix, action: usize) -> Result<StepId, Overflow> {
        if let Some(&known) = self.doomed_steps.get(&(before, action)) {
            return Ok(known);
        }
        let mut values = self.values_after(before);
        if let Some(word) = self.step(before.step).word
            && values.iter().all(|&value| value == Time::ZERO)
        {
            let word = self.words.extend(word, action, Time::ZERO);
            return self.follow(before, word);
        }
        values.fill(Time::ZERO);
        let step = self.push(ClockedStep {
            before: Some(before),
            word: None,
            action,
            values,
        });
        self.doomed_steps.insert((before, action), step);
        Ok(step)
    }

    /// The last letter of a non-empty word, and its whole trace.
    pub fn abstraction(&mut self, step: StepId, precision: Precision) -> (LetterId, TraceId) {
        if let Some(&known) = self.abstractions.get(&(step, precision)) {
            return known;
        }
        let before = self.step(step).before;
        let mut open = vec![step];
        let mut trace = None;
        for earlier in before.into_iter().flat_map(|prefix| self.ancestry(prefix)) {
            if let Some(known) = self.abstractions.get(&(earlier.step, precision)) {
                trace = Some(known.1);
                break;
            }
            open.push(earlier.step);
        }
        for next in open.into_iter().rev() {
            let clocked = self.step(next).clone();
            let letter = self.letter_id(clocked.action, &clocked.values, precision);
            let resets = clocked.before.map_or(Resets::NONE, |prefix| prefix.resets);
            let id = TraceId(self.traces.insert_full((trace, resets, letter)).0 as u32);
            self.abstractions.insert((next, precision), (letter, id));
            trace = Some(id);
        }
        self.abstractions[&(step, precision)]
    }

    pub fn letter_id(&mut self, action: usize, values: &[Time], precision: Precision) -> LetterId {
        let entry = self.letters.entry((action, precision.region(values)));
        let letter = LetterId(entry.index() as u32);
        entry.or_insert_with(|| precision.corner(values));
        letter
    }

    pub fn letter(&self, letter: LetterId) -> Letter<'_> {
        let entry = self.letters.get_index(letter.0 as usize);
        let ((action, region), corner) = entry.expect("only the store makes ids");
        Letter {
            action: *action,
            region,
            corner,
        }
    }

    pub fn cell(&self, cell: CellId) -> &Cell {
        &self.cells[cell.0 as usize]
    }

    pub fn cell_id(&mut self, cell: Cell) -> CellId {
        CellId(self.cells.insert_full(cell).0 as u32)
    }

    /// The signature of a row with one more cell. The default is that of no cells.
    pub fn extend_signature(&mut self, row: Signature, cell: CellId) -> Signature {
        Signature(self.signatures.insert_full((row, cell)).0 as u32 + 1)
    }

    /// Roughly what it takes.
    pub fn bytes(&self) -> usize {
        const ENTRY: usize = 40;
        let clocks = self.most_clocks;
        let entries = self.successors.capacity()
            + self.timed_steps.capacity()
            + self.doomed_steps.capacity()
            + self.abstractions.capacity()
            + self.traces.capacity()
            + self.cells.capacity()
            + self.signatures.capacity();
        self.words.bytes()
            + entries * ENTRY
            + self.steps.capacity() * (size_of::<ClockedStep>() + clocks * size_of::<Time>())
            + self.letters.capacity() * (2 * ENTRY + 8 * clocks * (clocks + 2))
    }
}

//! The timed observation table, and how its cells are filled.

use std::{collections::VecDeque, sync::Arc};

use smallvec::{SmallVec, smallvec};

use super::{
    Context, Interrupt,
    precision::Precision,
    resets::Resets,
    store::{Cell, CellId, LetterId, Prefix, Signature, StepId},
    successor::valid_successor,
    words::WordId,
};

/// The cells that are worked out between two looks at the limit.
const LOOK_EVERY: usize = 64;

/// A region word.
pub(super) type Suffix = Arc<[LetterId]>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Row {
    pub prefix: Prefix,
    /// The row that it extends, and by which letter. `None` for the empty word.
    pub origin: Option<(u32, LetterId)>,
    pub signature: Signature,
}

#[derive(Debug, Clone)]
pub(super) struct Column {
    pub suffix: Suffix,
    /// By row. Rows past the end are not filled yet.
    pub cells: Vec<CellId>,
}

/// Rows that a repair has called for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Wanted {
    /// Every prefix of a timed word.
    Prefixes(WordId),
    /// A row followed by an action with all clocks at zero.
    AtZero { row: usize, action: usize },
}

/// Repairs only note what they add, and [`RawTable::fill`] does all the asking. It can be
/// interrupted for a guess and called again, also on a copy.
#[derive(Debug, Clone)]
pub(super) struct RawTable {
    pub precision: Precision,
    /// The paper's S and R together. Each row comes after the one that it extends.
    pub rows: Vec<Row>,
    /// The rows of S. They differ pairwise.
    pub states: Vec<usize>,
    /// The paper's E, starting with the empty word.
    pub columns: Vec<Column>,
    pub wanted: VecDeque<Wanted>,
}

impl RawTable {
    pub fn new(root: Prefix, actions: usize, precision: Precision) -> Self {
        let mut table = Self {
            precision,
            rows: vec![Row {
                prefix: root,
                origin: None,
                signature: Signature::default(),
            }],
            states: Vec::new(),
            columns: Vec::new(),
            wanted: VecDeque::new(),
        };
        table.add_column(Arc::new([]));
        table.add_state(0, actions);
        table
    }

    pub fn root(&self) -> Prefix {
        self.rows[0].prefix
    }

    /// Moves a row to S. Its extensions at zero make every partition cover all clock values.
    pub fn add_state(&mut self, row: usize, actions: usize) {
        self.states.push(row);
        let extensions = (0..actions).map(|action| Wanted::AtZero { row, action });
        self.wanted.extend(extensions);
    }

    pub fn add_column(&mut self, suffix: Suffix) {
        let cells = Vec::new();
        self.columns.push(Column { suffix, cells });
    }

    /// Adds the wanted rows and fills every empty cell.
    pub fn fill(&mut self, context: &mut Context<'_>) -> Result<(), Interrupt> {
        while let Some(&wanted) = self.wanted.front() {
            context.settings.limit.check()?;
            match wanted {
                Wanted::Prefixes(word) => {
                    context.source.expect(context.store, context.oracle, word)?;
                    let mut row = 0;
                    for prefix in context.store.words.prefixes(word) {
                        let step = context.store.follow(self.rows[row].prefix, prefix)?;
                        row = self.row_for(context, row, step)?;
                    }
                }
                Wanted::AtZero { row, action } => {
                    let step = context.store.at_zero(self.rows[row].prefix, action)?;
                    self.row_for(context, row, step)?;
                }
            }
            self.wanted.pop_front();
        }
        self.fill_cells(context)
    }

    /// Finds or adds the row that extends `parent` by this step.
    fn row_for(
        &mut self,
        context: &mut Context<'_>,
        parent: usize,
        step: StepId,
    ) -> Result<usize, Interrupt> {
        let later = &self.rows[parent..];
        if let Some(offset) = later.iter().position(|row| row.prefix.step == step) {
            return Ok(parent + offset);
        }
        let (letter, _) = context.store.abstraction(step, self.precision);
        self.rows.push(Row {
            prefix: context.complete(step, self.precision)?,
            origin: Some((parent as u32, letter)),
            signature: Signature::default(),
        });
        Ok(self.rows.len() - 1)
    }

    fn fill_cells(&mut self, context: &mut Context<'_>) -> Result<(), Interrupt> {
        let mut ends = Vec::new();
        for column in &self.columns {
            for row in &self.rows[column.cells.len()..] {
                if ends.len() % LOOK_EVERY == LOOK_EVERY - 1 {
                    context.checkpoint(0)?;
                }
                ends.push(valid_successor(
                    context,
                    row.prefix,
                    &column.suffix,
                    self.precision,
                )?);
            }
        }
        let store = &mut *context.store;
        let words = ends.iter().filter_map(|&end| store.step(end?.step).word);
        let words: Vec<_> = words.collect();
        store.words.ask_all(context.oracle, words)?;

        let all = Resets::all(store.clocks(self.root().step));
        let mut ends = ends.into_iter();
        for column in &mut self.columns {
            let length = column.suffix.len();
            for (row, end) in self.rows[column.cells.len()..].iter_mut().zip(&mut ends) {
                let mut resets: SmallVec<_> = smallvec![all; length];
                let backwards = end.into_iter().flat_map(|end| store.ancestry(end));
                for (slot, prefix) in resets.iter_mut().rev().zip(backwards) {
                    *slot = prefix.resets;
                }
                let accepted = end.is_some_and(|end| store.answer(end.step) == Some(true));
                let cell = store.cell_id(Cell { accepted, resets });
                column.cells.push(cell);
                row.signature = store.extend_signature(row.signature, cell);
            }
        }
        Ok(())
    }

    /// Roughly what it takes.
    pub fn bytes(&self) -> usize {
        let column = |column: &Column| 2 * size_of::<Column>() + 4 * column.cells.capacity();
        self.rows.capacity() * size_of::<Row>()
            + self.states.capacity() * size_of::<usize>()
            + self.wanted.capacity() * size_of::<Wanted>()
            + self.columns.iter().map(column).sum::<usize>()
    }
}

//! What is known about each edge besides the runs that take it.

use std::ops::{Index, IndexMut};

use typed_index_collections::TiVec;

use crate::reactive::{
    hypothesis::Target,
    ids::{EdgeId, LocationId, RunId},
};

#[derive(Default)]
pub struct Notes {
    /// Runs that have been shown to part it from a location.
    pub apart: Vec<(LocationId, RunId)>,
    /// Runs whose fault has been traced past the edge. That is limited, so that it ends.
    pub passed_on: Vec<(LocationId, RunId)>,
    /// The locations for which a difference in timing has been looked for, since it was last blamed.
    pub examined: Vec<LocationId>,
    /// The locations that it has been pointed at by making new registers, since a cut last brought news.
    pub reached: Vec<LocationId>,
    /// The targets that it has been given because a cut showed a source.
    pub followed: Vec<Target>,
    /// Whether no target fits it that lets every register keep one clock.
    pub tangles: bool,
    /// Steps before it that have been shown to matter after it, each with its constant.
    pub measured: Vec<(usize, i64)>,
    /// The experiments that have been made to tell its candidates apart, since it was settled.
    pub experiments: usize,
    /// Its target when its far ends were last probed.
    pub probed: Option<Option<LocationId>>,
}

#[derive(Default)]
pub struct Frontier {
    notes: TiVec<EdgeId, Notes>,
    blank: Notes,
    /// The edges that have been blamed, the latest last. Work on an earlier one waits for it.
    pub blamed: Vec<EdgeId>,
    /// The numbers of locations and of runs when all locations were last tried for folding.
    pub folded: (usize, usize),
}

impl Index<EdgeId> for Frontier {
    type Output = Notes;

    fn index(&self, edge: EdgeId) -> &Notes {
        self.notes.get(edge).unwrap_or(&self.blank)
    }
}

impl IndexMut<EdgeId> for Frontier {
    fn index_mut(&mut self, edge: EdgeId) -> &mut Notes {
        let length = self.notes.len().max(usize::from(edge) + 1);
        self.notes.resize_with(length, Notes::default);
        &mut self.notes[edge]
    }
}

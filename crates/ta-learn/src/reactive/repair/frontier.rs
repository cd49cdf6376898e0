//! What is known about each edge besides the runs that take it.

use std::ops::{Index, IndexMut};

use typed_index_collections::TiVec;

use super::candidates::Candidates;
use crate::reactive::ids::{EdgeId, LocationId, RunId};

#[derive(Default)]
pub struct Notes {
    pub candidates: Candidates,
    /// Runs that have been shown to part it from a location.
    pub apart: Vec<(LocationId, RunId)>,
    /// Locations that it may not lead to any more, whatever its sources.
    pub barred: Vec<LocationId>,
    /// Runs whose fault has been traced past the edge. That is limited, so that it ends.
    pub passed_on: Vec<(LocationId, RunId)>,
    /// The locations for which a difference in timing has been looked for, since it was last blamed.
    pub examined: Vec<LocationId>,
    /// The locations that it has been pointed at by making new registers.
    pub reached: Vec<LocationId>,
    /// Its target, and the largest constant of its source, when its far ends were last probed.
    pub probed: Option<(Option<LocationId>, Option<i64>)>,
}

#[derive(Default)]
pub struct Frontier {
    notes: TiVec<EdgeId, Notes>,
    blank: Notes,
    /// The edges that have been blamed, the latest last. Work on an earlier one waits for it.
    pub blamed: Vec<EdgeId>,
    /// Runs that cannot be explained until those edges are settled.
    pub waiting: Vec<RunId>,
    /// A wrong run that the last step has come upon, and that goes before all else.
    pub detour: Option<RunId>,
    /// The rules that have acted.
    #[cfg(test)]
    pub rules: Vec<&'static str>,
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

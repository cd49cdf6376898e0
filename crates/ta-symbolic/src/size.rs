//! How much there is to a model.

/// The parts of a model, counted.
#[derive(Debug, Clone, Copy, Default)]
pub struct Size {
    /// Its clocks.
    pub clocks: usize,
    /// Its locations.
    pub locations: usize,
    /// Its edges.
    pub edges: usize,
    /// The constraints in its guards that bound one clock.
    pub bounds: usize,
    /// Those that bound the difference of two.
    pub differences: usize,
}

impl Size {
    /// What a reader has to take in, which shrinking lessens. A clock weighs more than a location,
    /// and less than a location with an edge.
    pub fn weight(self) -> usize {
        3 * self.clocks + 2 * (self.locations + self.edges) + self.constraints()
    }

    /// What a merge in an unfinished hypothesis must lessen. A clock is dearer here, since it
    /// rests on a few answers and a wrong one takes many to undo.
    ///
    /// Neither measure can do the other's job: by the weight the learner asks a little more and
    /// now and then takes far longer, and by this one shrinking leaves more locations.
    pub fn assumptions(self) -> usize {
        4 * self.clocks + self.locations + self.edges + self.constraints()
    }

    /// A difference is as hard to follow as three bounds.
    fn constraints(self) -> usize {
        self.bounds + 3 * self.differences
    }
}

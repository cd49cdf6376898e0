//! The deterministic timed automaton.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{Action, AutomatonBuilder, ClockSet, Guard};

/// A location of an automaton, by its position among the automaton's locations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(u32);

impl Location {
    /// The location at this position, from 0. A position that no automaton has is refused when
    /// an automaton is built with it.
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// The position, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A transition between two locations.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Edge {
    /// Where it starts.
    pub source: Location,
    /// What it reads.
    pub action: Action,
    /// When it is enabled.
    pub guard: Guard,
    /// The clocks that it sets to zero.
    pub reset: ClockSet,
    /// Where it leads.
    pub target: Location,
}

impl Edge {
    /// An edge with these parts.
    pub fn new(
        source: Location,
        action: impl Into<Action>,
        guard: Guard,
        reset: ClockSet,
        target: Location,
    ) -> Self {
        let action = action.into();
        Self {
            source,
            action,
            guard,
            reset,
            target,
        }
    }
}

/// A deterministic timed automaton with any number of clocks.
///
/// It may be partial: a word that finds no enabled edge is rejected, with all its continuations.
/// `==` compares structure, not language.
///
/// ```
/// # use ta_core::Automaton;
/// let door = Automaton::builder()
///     .actions(["open", "close"])
///     .clocks(["x"])
///     .locations(["shut", "ajar"])
///     .accepting(["shut"])
///     .edge("shut", "open", "true", &["x"], "ajar")
///     .edge("ajar", "close", "1 < x <= 3", &[], "shut")
///     .build()?;
/// assert!(door.accepts(&"open@10 close@2.5".parse()?)?);
/// assert!(!door.accepts(&"open@10 close@1".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Automaton {
    pub(crate) name: String,
    pub(crate) actions: Vec<Action>,
    pub(crate) action_index: IndexSet<Action, FxBuildHasher>,
    pub(crate) clocks: Vec<String>,
    pub(crate) locations: Vec<String>,
    pub(crate) initial: Location,
    pub(crate) accepting: Vec<bool>,
    /// Sorted by source and then by the position of the action.
    pub(crate) edges: Vec<Edge>,
    /// The position of each edge's action.
    pub(crate) edge_actions: Vec<usize>,
    /// Where each location's edges start, and one more entry for the end.
    pub(crate) starts: Vec<usize>,
}

impl Automaton {
    /// Starts building one.
    pub fn builder() -> AutomatonBuilder {
        AutomatonBuilder::default()
    }

    /// Its name, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same automaton under another name.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// The actions, in the order of their declaration.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The names of the clocks, by [`Clock::index`](crate::Clock::index).
    pub fn clocks(&self) -> &[String] {
        &self.clocks
    }

    /// The names of the locations, by [`Location::index`].
    pub fn locations(&self) -> &[String] {
        &self.locations
    }

    /// Where runs start.
    pub fn initial(&self) -> Location {
        self.initial
    }

    /// Whether a run that ends here accepts.
    pub fn is_accepting(&self, location: Location) -> bool {
        self.accepting.get(location.index()) == Some(&true)
    }

    /// All edges, grouped by source and then by action.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub(crate) fn span(&self, source: Location) -> std::ops::Range<usize> {
        match self.starts.get(source.index()..) {
            Some(&[start, end, ..]) => start..end,
            _ => 0..0,
        }
    }

    /// The edges that leave a location.
    pub fn edges_from(&self, source: Location) -> &[Edge] {
        &self.edges[self.span(source)]
    }

    /// The edges that leave a location on an action.
    pub fn edges_on(&self, source: Location, action: &Action) -> &[Edge] {
        let Some(action) = self.action_index.get_index_of(action) else {
            return &[];
        };
        let span = self.span(source);
        let actions = &self.edge_actions[span.clone()];
        let first = actions.partition_point(|&other| other < action);
        &self.edges[span][first..actions.partition_point(|&other| other <= action)]
    }

    /// The largest magnitude of a constant in its guards.
    pub fn max_constant(&self) -> u64 {
        let constraints = self.edges.iter().flat_map(|edge| edge.guard.constraints());
        let constants = constraints.map(|c| c.bound().constant().unsigned_abs());
        constants.max().unwrap_or(0)
    }
}

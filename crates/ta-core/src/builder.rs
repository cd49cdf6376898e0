//! Building an automaton, and every check that makes it well formed.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::{
    Action, Automaton, Clock, ClockSet, Edge, Guard, Location, MAX_CONSTANT, ParseGuardError, Time,
    determinism::find_overlap, serial::EdgeFile,
};

/// Collects the parts of an [`Automaton`], in any order, and checks them together.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct AutomatonBuilder {
    name: String,
    actions: Vec<Action>,
    clocks: Vec<String>,
    locations: Vec<String>,
    initial: Option<String>,
    accepting: Vec<String>,
    edges: Vec<Draft>,
}

#[derive(Debug, Clone)]
enum Draft {
    Ready(Edge),
    Text(Box<EdgeFile>),
}

/// Why some parts make no automaton. Edges are numbered from 0 in the order they were given, and
/// from 1 in messages.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// There is nowhere to start.
    #[error("an automaton needs at least one location")]
    NoLocation,
    /// A name is declared twice.
    #[error("the {kind} {name:?} is declared twice")]
    #[non_exhaustive]
    Duplicate {
        /// `"action"`, `"clock"` or `"location"`.
        kind: &'static str,
        /// The name.
        name: String,
    },
    /// A clock's name could not be read back from a guard.
    #[error("the clock name {name:?} is not an identifier")]
    #[non_exhaustive]
    ClockName {
        /// The name.
        name: String,
    },
    /// A name is used, by an edge or otherwise, and never declared.
    #[error("{}the {kind} {name:?} is not declared", edge.map_or(String::new(), |e| format!("edge {}: ", e + 1)))]
    #[non_exhaustive]
    Undeclared {
        /// The number of the edge that uses it, if an edge does.
        edge: Option<usize>,
        /// `"action"`, `"clock"` or `"location"`.
        kind: &'static str,
        /// The name.
        name: String,
    },
    /// A guard's text cannot be read.
    #[error("edge {}: {cause}", edge + 1)]
    #[non_exhaustive]
    Guard {
        /// The number of the edge.
        edge: usize,
        /// What is wrong with the text.
        cause: ParseGuardError,
    },
    /// A constant is past [`MAX_CONSTANT`].
    #[error("edge {}: a constant is past the limit of {MAX_CONSTANT}", edge + 1)]
    #[non_exhaustive]
    Constant {
        /// The number of the edge.
        edge: usize,
    },
    /// Two edges are enabled together.
    #[error(
        "not deterministic: edges {} and {} both leave {location:?} on {action:?} {}",
        first + 1, second + 1, when(valuation)
    )]
    #[non_exhaustive]
    Overlap {
        /// The number of the earlier edge.
        first: usize,
        /// The number of the later edge.
        second: usize,
        /// The location that both leave.
        location: String,
        /// The action that both read.
        action: Action,
        /// Values of the clocks that the two guards mention.
        valuation: Vec<(String, Time)>,
    },
}

fn when(valuation: &[(String, Time)]) -> String {
    let values: Vec<_> = valuation
        .iter()
        .map(|(x, value)| format!("{x} = {value}"))
        .collect();
    if values.is_empty() {
        return "at any time".to_owned();
    }
    format!("when {}", values.join(", "))
}

impl AutomatonBuilder {
    /// Names the automaton.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.name = name.into();
        self
    }

    /// Declares actions.
    pub fn actions(mut self, names: impl IntoIterator<Item: Into<Action>>) -> Self {
        self.actions.extend(names.into_iter().map(Into::into));
        self
    }

    /// Declares clocks, whose names are identifiers.
    pub fn clocks(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.clocks.extend(names.into_iter().map(Into::into));
        self
    }

    /// Declares locations.
    pub fn locations(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.locations.extend(names.into_iter().map(Into::into));
        self
    }

    /// Chooses the initial location. By default it is the first.
    pub fn initial(mut self, name: impl Into<String>) -> Self {
        self.initial = Some(name.into());
        self
    }

    /// Marks locations as accepting.
    pub fn accepting(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.accepting.extend(names.into_iter().map(Into::into));
        self
    }

    /// Adds an edge by names, with a guard as [`Guard::parse`] reads it.
    pub fn edge(
        mut self,
        source: &str,
        action: impl Into<Action>,
        guard: &str,
        reset: &[&str],
        target: &str,
    ) -> Self {
        self.edges.push(Draft::Text(Box::new(EdgeFile {
            from: source.to_owned(),
            action: action.into(),
            guard: guard.to_owned(),
            reset: reset.iter().map(|&clock| clock.to_owned()).collect(),
            to: target.to_owned(),
        })));
        self
    }

    /// Adds edges that refer to locations and clocks by position.
    pub fn edges(mut self, edges: impl IntoIterator<Item = Edge>) -> Self {
        self.edges.extend(edges.into_iter().map(Draft::Ready));
        self
    }

    /// Checks the parts, determinism included, and makes the automaton.
    ///
    /// # Errors
    ///
    /// A [`BuildError`] names the first fault: for instance a name that is unknown or listed
    /// twice, a guard that does not parse, or two edges that one step can both take.
    pub fn build(self) -> Result<Automaton, BuildError> {
        self.build_with(std::iter::empty())
    }

    /// With more edges, each of which is dropped as soon as its names are resolved.
    pub(crate) fn build_with(
        self,
        more: impl Iterator<Item = EdgeFile>,
    ) -> Result<Automaton, BuildError> {
        let scope = Scope {
            actions: Names::new("action", self.actions.iter().map(Action::as_str))?,
            clocks: Names::new("clock", self.clocks.iter().map(String::as_str))?,
            locations: Names::new("location", self.locations.iter().map(String::as_str))?,
            clock_names: &self.clocks,
            declared: &self.actions,
        };
        if let Some(name) = self.clocks.iter().find(|name| !is_identifier(name)) {
            return Err(BuildError::ClockName { name: name.clone() });
        }
        let first = self.locations.first().ok_or(BuildError::NoLocation)?;
        let initial = scope
            .locations
            .find(self.initial.as_ref().unwrap_or(first), None)?;
        let mut accepting = vec![false; self.locations.len()];
        for name in self.accepting {
            accepting[scope.locations.find(&name, None)?] = true;
        }
        let mut edges = Vec::with_capacity(self.edges.len() + more.size_hint().1.unwrap_or(0));
        let more = more.map(|edge| Draft::Text(Box::new(edge)));
        for (number, draft) in self.edges.into_iter().chain(more).enumerate() {
            edges.push(scope.resolve(number, draft)?);
        }
        edges.sort_unstable_by_key(|resolved| (resolved.key(), resolved.number));
        for group in edges.chunk_by(|a, b| a.key() == b.key()) {
            check_disjoint(group, &self.locations, &self.clocks)?;
        }
        let start = |location| edges.partition_point(|e| e.edge.source.index() < location);
        Ok(Automaton {
            starts: (0..=self.locations.len()).map(start).collect(),
            edge_actions: edges.iter().map(|resolved| resolved.action).collect(),
            edges: edges.into_iter().map(|resolved| resolved.edge).collect(),
            action_index: self.actions.iter().cloned().collect(),
            name: self.name,
            actions: self.actions,
            clocks: self.clocks,
            locations: self.locations,
            initial: Location::new(initial),
            accepting,
        })
    }
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
}

fn check_disjoint(
    group: &[Resolved],
    locations: &[String],
    clocks: &[String],
) -> Result<(), BuildError> {
    let guards: Vec<_> = group.iter().map(|resolved| &resolved.edge.guard).collect();
    let Some(overlap) = find_overlap(&guards) else {
        return Ok(());
    };
    let first = &group[overlap.first];
    let named = |(clock, value): (Clock, Time)| (clocks[clock.index()].clone(), value);
    Err(BuildError::Overlap {
        first: first.number,
        second: group[overlap.second].number,
        location: locations[first.edge.source.index()].clone(),
        action: first.edge.action.clone(),
        valuation: overlap.valuation.into_iter().map(named).collect(),
    })
}

struct Resolved {
    number: usize,
    action: usize,
    edge: Edge,
}

impl Resolved {
    fn key(&self) -> (Location, usize) {
        (self.edge.source, self.action)
    }
}

/// The declared names of one kind.
struct Names<'a> {
    kind: &'static str,
    names: IndexSet<&'a str, FxBuildHasher>,
}

impl<'a> Names<'a> {
    fn new(kind: &'static str, all: impl Iterator<Item = &'a str>) -> Result<Self, BuildError> {
        let mut names = IndexSet::default();
        for name in all {
            if !names.insert(name) {
                let name = name.to_owned();
                return Err(BuildError::Duplicate { kind, name });
            }
        }
        Ok(Self { kind, names })
    }

    fn undeclared(&self, name: String, edge: Option<usize>) -> BuildError {
        let kind = self.kind;
        BuildError::Undeclared { edge, kind, name }
    }

    fn find(&self, name: &str, edge: Option<usize>) -> Result<usize, BuildError> {
        let index = self.names.get_index_of(name);
        index.ok_or_else(|| self.undeclared(name.to_owned(), edge))
    }

    fn check(&self, index: usize, edge: usize) -> Result<(), BuildError> {
        if index >= self.names.len() {
            return Err(self.undeclared(format!("#{index}"), Some(edge)));
        }
        Ok(())
    }
}

struct Scope<'a> {
    actions: Names<'a>,
    clocks: Names<'a>,
    locations: Names<'a>,
    clock_names: &'a [String],
    declared: &'a [Action],
}

impl Scope<'_> {
    fn resolve(&self, number: usize, draft: Draft) -> Result<Resolved, BuildError> {
        let location = |name: &str| self.locations.find(name, Some(number)).map(Location::new);
        let clock = |name: &String| self.clocks.find(name, Some(number)).map(Clock::new);
        let mut edge = match draft {
            Draft::Ready(edge) => edge,
            Draft::Text(text) => Edge::new(
                location(&text.from)?,
                &text.action,
                Guard::parse(&text.guard, self.clock_names).map_err(|cause| BuildError::Guard {
                    edge: number,
                    cause,
                })?,
                text.reset
                    .iter()
                    .map(clock)
                    .collect::<Result<ClockSet, _>>()?,
                location(&text.to)?,
            ),
        };
        for end in [edge.source, edge.target] {
            self.locations.check(end.index(), number)?;
        }
        let constraints = edge.guard.constraints();
        for clock in constraints
            .iter()
            .flat_map(|c| c.clocks())
            .chain(edge.reset.iter())
        {
            self.clocks.check(clock.index(), number)?;
        }
        if constraints
            .iter()
            .any(|c| c.bound().constant().abs() > MAX_CONSTANT)
        {
            return Err(BuildError::Constant { edge: number });
        }
        let action = self.actions.find(edge.action.as_str(), Some(number))?;
        // All edges then share the name.
        edge.action = self.declared[action].clone();
        Ok(Resolved {
            number,
            action,
            edge,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn base() -> AutomatonBuilder {
        Automaton::builder()
            .actions(["a"])
            .clocks(["x", "y"])
            .locations(["p"])
    }

    #[test]
    fn an_overlap_names_its_edges_and_a_valuation() {
        let built = base()
            .edge("p", "a", "x < 1", &[], "p")
            .edge("p", "a", "1 <= x <= 2 && y > 4", &[], "p")
            .edge("p", "a", "x >= 2 && y - x == 3", &[], "p")
            .build();
        assert_eq!(
            built.unwrap_err().to_string(),
            r#"not deterministic: edges 2 and 3 both leave "p" on "a" when x = 2, y = 5"#
        );
    }

    #[test]
    fn an_overlap_is_found_among_many_edges() {
        let slot =
            |b: AutomatonBuilder, n| b.edge("p", "a", &format!("{n} <= x < {}", n + 1), &[], "p");
        let many = (0..50).fold(base(), slot);
        assert_eq!(many.clone().build().unwrap().edges().len(), 50);
        let error = many
            .edge("p", "a", "x == 17", &[], "p")
            .build()
            .unwrap_err();
        assert!(matches!(
            error,
            BuildError::Overlap {
                first: 17,
                second: 50,
                ..
            }
        ));
    }

    #[test]
    fn an_undeclared_name_is_placed() {
        let error = base().edge("p", "a", "", &["z"], "p").build().unwrap_err();
        assert_eq!(
            error.to_string(),
            r#"edge 1: the clock "z" is not declared"#
        );
    }
}

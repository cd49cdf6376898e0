//! Hypothesis construction: from any prepared table and any partition to a timed automaton.

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, BuildError, ClockSet, Edge, Guard, Location, Region, Time};

use super::dfa::live_states;

/// A closed and consistent table, read as a finite automaton whose letters hold clock values.
///
/// [`PreparedTable`](super::PreparedTable) is one. Implement it for a structure of your own, such
/// as a discrimination tree, to make a [`hypothesis`] of that.
pub trait Table {
    /// The actions of the language.
    fn actions(&self) -> Vec<Action>;

    /// The number of clocks.
    fn clocks(&self) -> usize;

    /// For each state, whether it accepts. State 0 is initial.
    fn accepting(&self) -> Vec<bool>;

    /// At most one for each state, action and region.
    fn transitions(&self) -> Vec<Transition>;
}

/// A step that a [`Table`] has seen: an action at one valuation of the clocks.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Transition {
    /// The state before it.
    pub source: usize,
    /// Its action.
    pub action: Action,
    /// The value of each clock when it is taken.
    pub valuation: Vec<Time>,
    /// The values that the table does not tell from those.
    pub region: Region,
    /// The clocks that it resets.
    pub resets: ClockSet,
    /// The state after it.
    pub target: usize,
}

impl Transition {
    /// A transition whose region is that of `valuation`, under one ceiling for all clocks.
    pub fn new(
        source: usize,
        action: impl Into<Action>,
        valuation: Vec<Time>,
        ceiling: u64,
        resets: ClockSet,
        target: usize,
    ) -> Self {
        Self {
            source,
            action: action.into(),
            region: Region::of(&valuation, &vec![ceiling; valuation.len()]),
            valuation,
            resets,
            target,
        }
    }
}

/// A way to widen single valuations into guards. [`Cones`](super::Cones) is the paper's.
///
/// ```
/// use ta_learn::{Guard, table::{Partition, Transition}};
///
/// /// Allows only what has been seen.
/// struct Cautious;
///
/// impl Partition for Cautious {
///     fn guards(&self, seen: &[Transition]) -> Vec<(Guard, usize)> {
///         seen.iter().map(|step| step.region.guard()).zip(0..).collect()
///     }
/// }
/// ```
pub trait Partition {
    /// Disjoint guards for the transitions of one state and action, each with the position of the
    /// transition whose resets and target it takes.
    ///
    /// Each transition must keep its resets and target at its own valuation. Where no guard holds,
    /// the hypothesis rejects.
    fn guards(&self, transitions: &[Transition]) -> Vec<(Guard, usize)>;
}

/// Why a table and a partition make no hypothesis.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HypothesisError {
    /// A transition does not fit its table.
    #[error("transition {position} of the table, counted from 0, has {fault}")]
    #[non_exhaustive]
    Table {
        /// Its position among the table's transitions.
        position: usize,
        /// What is wrong with it.
        fault: String,
    },
    /// The partition did not do what [`Partition::guards`] asks.
    #[error("for the action {action:?} in state {state}, the partition {fault}")]
    #[non_exhaustive]
    Partition {
        /// The source of the transitions that it was given.
        state: usize,
        /// Their action.
        action: Action,
        /// What it did.
        fault: String,
    },
    /// The result is no deterministic automaton, for example because guards overlap.
    #[error(transparent)]
    Build(#[from] BuildError),
}

/// The timed automaton of a table, with the guards that the partition gives.
///
/// State `n` becomes the location `ln`, and the clocks are `c1`, `c2` and so on. States from which
/// nothing is accepted are left out, since a missing edge rejects.
///
/// ```
/// use ta_learn::{Action, ClockSet, Time, table::{self, Cones, Table, Transition}};
///
/// /// Has seen `beat` accepted at time 0, and rejected at 3.
/// struct Pulse;
///
/// impl Table for Pulse {
///     fn actions(&self) -> Vec<Action> {
///         vec!["beat".into()]
///     }
///
///     fn clocks(&self) -> usize {
///         1
///     }
///
///     fn accepting(&self) -> Vec<bool> {
///         vec![true, false]
///     }
///
///     fn transitions(&self) -> Vec<Transition> {
///         let beat = |at: u64, target| {
///             Transition::new(0, "beat", vec![Time::from(at)], 3, ClockSet::all(1), target)
///         };
///         vec![beat(0, 0), beat(3, 1)]
///     }
/// }
///
/// let model = table::hypothesis(&Pulse, &Cones)?;
/// assert!(model.accepts(&"beat@2.9 beat@1".parse()?)?);
/// assert!(!model.accepts(&"beat@7".parse()?)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If a transition names a state, an action or a clock that the table does not have, or the
/// partition's guards overlap or send a transition elsewhere.
pub fn hypothesis(
    table: &(impl Table + ?Sized),
    partition: &(impl Partition + ?Sized),
) -> Result<Automaton, HypothesisError> {
    let (actions, clocks, accepting) = (table.actions(), table.clocks(), table.accepting());
    let transitions = table.transitions();
    let positions: FxHashMap<_, _> = actions.iter().zip(0_usize..).collect();
    for (position, transition) in transitions.iter().enumerate() {
        let known = positions.contains_key(&transition.action);
        if let Some(fault) = misfit(transition, known, clocks, accepting.len()) {
            return Err(HypothesisError::Table { position, fault });
        }
    }
    let live = live_states(&accepting, transitions.iter().map(|t| (t.source, t.target)));
    let kept: Vec<_> = (0..live.len()).filter(|&s| s == 0 || live[s]).collect();
    let location = |state| Location::new(kept.partition_point(|&other| other < state));

    let mut transitions: Vec<_> = transitions.into_iter().filter(|t| live[t.source]).collect();
    transitions.sort_by_cached_key(|t| (t.source, positions[&t.action]));
    let mut edges = Vec::new();
    for group in transitions.chunk_by(|a, b| (a.source, &a.action) == (b.source, &b.action)) {
        let guards = partition.guards(group);
        if let Some(fault) = breach(group, &guards, &live) {
            return Err(HypothesisError::Partition {
                state: group[0].source,
                action: group[0].action.clone(),
                fault,
            });
        }
        let guards = guards.into_iter().map(|(guard, at)| (guard, &group[at]));
        edges.extend(guards.filter(|(_, t)| live[t.target]).map(|(guard, t)| {
            let (source, target) = (location(t.source), location(t.target));
            Edge::new(source, &t.action, guard, t.resets.clone(), target)
        }));
    }
    let name = |state: &usize| format!("l{state}");
    Ok(Automaton::builder()
        .actions(&actions)
        .clocks((1..=clocks).map(|n| format!("c{n}")))
        .locations(kept.iter().map(name))
        .accepting(kept.iter().filter(|&&state| accepting[state]).map(name))
        .edges(edges)
        .build()?)
}

/// What keeps a transition from being one of a table with so many clocks and states.
fn misfit(step: &Transition, known_action: bool, clocks: usize, states: usize) -> Option<String> {
    let (state, values) = (step.source.max(step.target), step.valuation.len());
    Some(if !known_action {
        format!("the unknown action {:?}", step.action)
    } else if state >= states {
        format!("the state {state}, but the table has {states} state(s)")
    } else if values != clocks {
        format!("{values} clock value(s), but the table has {clocks} clock(s)")
    } else if step.resets.iter().any(|clock| clock.index() >= clocks) {
        format!("a reset past the table's {clocks} clock(s)")
    } else if !step.region.contains(&step.valuation) {
        "a valuation outside its region".to_owned()
    } else {
        return None;
    })
}

/// What is wrong with a partition's guards. A hypothesis that contradicted its own table would get
/// the same counterexample for ever.
fn breach(group: &[Transition], guards: &[(Guard, usize)], live: &[bool]) -> Option<String> {
    if let Some((_, at)) = guards.iter().find(|&&(_, at)| at >= group.len()) {
        return Some(format!("names position {at} among {}", group.len()));
    }
    let effect =
        |at: usize| live[group[at].target].then_some((&group[at].resets, group[at].target));
    let lost = (0..group.len()).find(|&own| {
        // Where exact arithmetic cannot tell, the partition is trusted.
        let holds = |guard: &Guard| guard.holds(&group[own].valuation);
        let mut holding = guards.iter().map(|(guard, at)| (holds(guard), *at));
        match holding.find(|(holds, _)| *holds != Ok(false)) {
            Some((holds, at)) => holds.is_ok() && effect(at) != effect(own),
            None => effect(own).is_some(),
        }
    })?;
    let region = &group[lost].region;
    Some(format!("changes the transition at {region}"))
}

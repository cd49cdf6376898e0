//! The hypothesis: a Mealy machine whose locations remember when some earlier steps happened.
//!
//! Clocks have no names here. A location has *registers*, each holding a step of the run, and an
//! edge says where each register of its target gets its step from.

use smallvec::SmallVec;

use super::{
    grid::{Grid, Ticks},
    runs::{Label, RunId},
};

pub(super) type LocationId = usize;
pub(super) type EdgeId = usize;
pub(super) const START: LocationId = 0;

/// The step in each register, where step 0 is the start of the run.
pub(super) type Steps = SmallVec<[u32; 8]>;
pub(super) type Sources = SmallVec<[Source; 4]>;

/// Added to a register's number, in place of a step, when its source is undecided.
pub(super) const UNDECIDED: u32 = 1 << 31;
/// In place of a step that cannot be told, or whose age is too near a bound.
pub(super) const OPAQUE: u32 = u32::MAX;

/// Where a register of an edge's target gets its step from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Now,
    Register(usize),
    /// On trial only: a step that no register holds yet, for runs that take the edge after `at`.
    Step {
        step: u32,
        at: u32,
    },
    /// On trial only.
    Undecided,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Target {
    pub location: LocationId,
    pub sources: Sources,
}

/// One side of a constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Side {
    pub constant: i64,
    /// Whether the sides are `<` and `>=`, and not `<=` and `>`.
    pub strict: bool,
    pub below: bool,
}

impl Side {
    /// The first age that is not below.
    pub fn turn(self, grid: &Grid) -> Ticks {
        grid.ticks(self.constant) + Ticks::from(!self.strict)
    }

    pub fn holds(self, age: Ticks, grid: &Grid) -> bool {
        (age < self.turn(grid)) == self.below
    }

    pub fn other(self) -> Self {
        Self {
            below: !self.below,
            ..self
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Test {
    pub register: usize,
    pub side: Side,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Trigger {
    Input(usize),
    /// The register's age reaches the constant.
    Timer {
        register: usize,
        constant: i64,
    },
}

/// The edges of one trigger. Their guards are the paths of a decision tree, so exactly one holds.
#[derive(Debug, Clone)]
pub(super) struct Choice {
    pub trigger: Trigger,
    pub edges: SmallVec<[EdgeId; 4]>,
}

/// A run after `at` steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Visit {
    pub run: RunId,
    pub at: usize,
}

/// What a register was made for. It guides guesses, and has no other meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Purpose {
    pub constant: i64,
    /// The event that set it, or `None` for the start.
    pub origin: Option<Label>,
}

#[derive(Debug, Clone)]
pub(super) struct Location {
    pub registers: Vec<Purpose>,
    /// One for each input, and then the timers. Of two that are due, the first fires.
    pub choices: Vec<Choice>,
    /// The visit that defines it, or `None` once it is gone.
    pub home: Option<Visit>,
}

#[derive(Debug, Clone)]
pub(super) struct Edge {
    pub source: LocationId,
    pub trigger: Trigger,
    pub guard: Vec<Test>,
    pub label: Option<Label>,
    pub target: Option<Target>,
    /// The visit that gave it its label.
    pub home: Option<Visit>,
}

impl Edge {
    pub fn is_timer(&self) -> bool {
        matches!(self.trigger, Trigger::Timer { .. })
    }

    /// Whether it is a timer's, or has an equality in its guard as if it were.
    pub fn has_one_instant(&self) -> bool {
        let meets = |upper: &Test, lower: &Test| {
            let (constant, strict, below) = (upper.side.constant, true, false);
            upper.side.below
                && !upper.side.strict
                && lower.side
                    == Side {
                        constant,
                        strict,
                        below,
                    }
        };
        let mut tests = self.guard.iter();
        self.is_timer() || tests.any(|upper| self.guard.iter().any(|lower| meets(upper, lower)))
    }
}

/// How a run departs from the hypothesis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    /// The edge has another output.
    Output(EdgeId),
    /// This edge's timer does not fire.
    Missing(EdgeId),
    /// An output comes when no timer is due.
    Unexpected,
    /// This edge's timer had run out before its location was entered.
    Overdue(EdgeId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Right,
    Wrong(Fault),
    /// The run goes on where the hypothesis does not, for now.
    Stuck(EdgeId),
    /// It reads this register of the target on trial, whose source is undecided.
    Needs(usize),
}

/// Where a run stands.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Position {
    pub at: usize,
    pub location: LocationId,
    pub steps: Steps,
}

impl Position {
    #[inline]
    pub fn enter(&mut self, target: &Target) {
        let sources = &target.sources[..];
        let stays = |(register, source): (usize, &Source)| *source == Source::Register(register);
        // Most edges leave every register alone, and following runs is most of the learner's time.
        if sources.len() != self.steps.len() || !sources.iter().enumerate().all(stays) {
            self.load(sources);
        }
        self.location = target.location;
        self.at += 1;
    }

    fn load(&mut self, sources: &[Source]) {
        let (at, held) = (self.at as u32, &self.steps[..]);
        let mut steps = Steps::from_elem(0, sources.len());
        for (register, slot) in steps.iter_mut().enumerate() {
            *slot = match sources[register] {
                Source::Now => at + 1,
                Source::Register(from) => held[from],
                Source::Step { step, at: there } if there == at => step,
                Source::Step { .. } => OPAQUE,
                Source::Undecided => UNDECIDED + register as u32,
            };
        }
        self.steps = steps;
    }

    pub fn since(&self, register: usize, times: &[Ticks]) -> Result<Ticks, Unread> {
        let step = self.steps[register];
        times.get(step as usize).copied().ok_or(Unread(step))
    }
}

/// A register that holds no step.
#[derive(Debug)]
pub(super) struct Unread(pub u32);

#[derive(Debug, Clone)]
pub(super) struct Machine {
    pub inputs: usize,
    pub locations: Vec<Location>,
    /// Only those that a location lists are in use.
    pub edges: Vec<Edge>,
}

impl Machine {
    pub fn new(inputs: usize) -> Self {
        Self {
            inputs,
            locations: Vec::new(),
            edges: Vec::new(),
        }
    }

    pub fn add_location(&mut self, home: Visit) -> LocationId {
        let location = self.locations.len();
        self.locations.push(Location {
            registers: Vec::new(),
            choices: Vec::new(),
            home: Some(home),
        });
        for input in 0..self.inputs {
            self.add_choice(location, Trigger::Input(input));
        }
        location
    }

    /// Timers are added shortest first. Systems differ in which wins a tie, and a test can tell.
    pub fn add_choice(&mut self, source: LocationId, trigger: Trigger) -> EdgeId {
        let edge = self.edges.len();
        self.edges.push(Edge {
            source,
            trigger,
            guard: Vec::new(),
            label: None,
            target: None,
            home: None,
        });
        let length = |trigger| match trigger {
            Trigger::Input(_) => -1,
            Trigger::Timer { constant, .. } => constant,
        };
        let choices = &mut self.locations[source].choices;
        let place = choices.partition_point(|other| length(other.trigger) <= length(trigger));
        choices.insert(
            place,
            Choice {
                trigger,
                edges: [edge].into_iter().collect(),
            },
        );
        edge
    }

    /// Lets the edge's timer win every tie.
    pub fn put_first(&mut self, edge: EdgeId) {
        let (source, choice) = (self.edges[edge].source, self.choice_of(edge));
        self.locations[source].choices[self.inputs..=choice].rotate_right(1);
    }

    pub fn live_locations(&self) -> impl DoubleEndedIterator<Item = LocationId> + '_ {
        (0..self.locations.len()).filter(|&location| self.locations[location].home.is_some())
    }

    pub fn edges_from(&self, location: LocationId) -> impl Iterator<Item = EdgeId> + '_ {
        let choices = self.locations[location].choices.iter();
        choices.flat_map(|choice| choice.edges.iter().copied())
    }

    pub fn live_edges(&self) -> impl Iterator<Item = EdgeId> + '_ {
        self.live_locations()
            .flat_map(|location| self.edges_from(location))
    }

    pub fn is_live(&self, edge: EdgeId) -> bool {
        self.edges_from(self.edges[edge].source)
            .any(|other| other == edge)
    }

    pub fn destination(&self, edge: EdgeId) -> Option<LocationId> {
        self.edges[edge]
            .target
            .as_ref()
            .map(|target| target.location)
    }

    pub fn entries(&self, location: LocationId) -> Vec<EdgeId> {
        self.live_edges()
            .filter(|&edge| self.destination(edge) == Some(location))
            .collect()
    }

    /// The position of an edge's choice among its source's.
    pub fn choice_of(&self, edge: EdgeId) -> usize {
        let mut choices = self.locations[self.edges[edge].source].choices.iter();
        choices
            .position(|choice| choice.edges.contains(&edge))
            .expect("the edge is in use")
    }

    /// Each timer's position among the choices, its register and its constant.
    pub fn timers(&self, location: LocationId) -> impl Iterator<Item = (usize, usize, i64)> + '_ {
        let choices = self.locations[location].choices.iter().enumerate();
        choices
            .skip(self.inputs)
            .filter_map(|(index, choice)| match choice.trigger {
                Trigger::Timer { register, constant } => Some((index, register, constant)),
                Trigger::Input(_) => None,
            })
    }

    pub fn start(&self) -> Position {
        let steps = self.locations[START].registers.iter().map(|_| 0).collect();
        Position {
            at: 0,
            location: START,
            steps,
        }
    }

    /// Where these edges lead. Each has a target.
    pub fn after(&self, edges: &[EdgeId]) -> Position {
        let mut position = self.start();
        for target in edges
            .iter()
            .filter_map(|&edge| self.edges[edge].target.as_ref())
        {
            position.enter(target);
        }
        position
    }

    pub fn registers_for(
        &self,
        location: LocationId,
        constant: i64,
    ) -> impl Iterator<Item = usize> + '_ {
        let registers = &self.locations[location].registers;
        (0..registers.len()).filter(move |&register| registers[register].constant == constant)
    }

    /// The last place on the way that has registers with this constant, and their steps. Failing
    /// that, the start.
    pub fn carried(&self, way: &[EdgeId], constant: i64) -> (usize, Vec<usize>) {
        let mut carried = (0, vec![0]);
        let mut position = self.start();
        for target in way
            .iter()
            .filter_map(|&edge| self.edges[edge].target.as_ref())
        {
            position.enter(target);
            let alike = self.registers_for(position.location, constant);
            let steps: Vec<_> = alike
                .map(|register| position.steps[register] as usize)
                .collect();
            if !steps.is_empty() {
                carried = (position.at, steps);
            }
        }
        carried
    }
}

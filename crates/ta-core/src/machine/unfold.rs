//! From a machine to an automaton, with a location for each value of the counters that may be reached.
//!
//! A silent timer becomes part of the guards of what follows it. It fires when some clock of the
//! automaton has a known value, so a time that it resets is that clock less an offset. If the
//! offsets have no end, the machine keeps a phase, and there is no such automaton.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Cause, Machine, Move, Range, State, Variable};
use crate::{
    Action, Automaton, Bound, Clock, ClockSet, Constraint, Edge, Guard, Location,
    serial::ModelFile, zone::sets::zone_of,
};

/// The action of a silent timer where it is shown. It is an output that no machine can have.
pub const SILENT: &str = "/\0";
/// The offsets with which one location and its counts may come, before they are taken to have no end.
const MOST_OFFSETS: usize = 64;
/// The steps that unfolding may take for each location that is allowed.
const STEPS_EACH: usize = 64;

/// What becomes of silent timers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Silent {
    /// The language stays the same.
    Hidden,
    /// Each is a step with the action [`SILENT`], so a phase is no obstacle.
    Shown,
}

/// Why a model with variables was not made into an [`Automaton`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnfoldError {
    /// A silent timer keeps its phase, as in a token bucket, and no timed automaton can.
    #[error("the model has a silent timer that keeps its phase, so no timed automaton fits it")]
    Phase,
    /// The automaton would be too large.
    #[error("unfolding the model goes past the limit of {limit} {what}")]
    #[non_exhaustive]
    TooLarge {
        /// What there would be too many of.
        what: &'static str,
        /// The limit.
        limit: usize,
    },
}

/// The instant at which a clock of the automaton has this value, or with `None` the present.
type Instant = Option<(usize, i64)>;

/// A clock that counts from the last step, where a timer is overdue and so fires at once.
const ENTRY: Instant = Some((0, 0));

/// A state. A time that nothing will read counts from the present.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    state: State<Instant>,
    is_overdue: bool,
}

/// A place that silent timers lead to, if the clocks have these values at the next step.
struct Stage {
    place: Place,
    entered: Instant,
    guard: Vec<Constraint>,
    /// The locations and counts on the way, to notice a timer that never stops.
    visits: usize,
    landmark: (usize, Vec<i64>),
}

struct Unfolder<'a> {
    machine: &'a Machine,
    silent: Silent,
    limit: usize,
    places: IndexSet<Place, FxBuildHasher>,
    offsets: FxHashMap<(usize, Vec<i64>), usize>,
    edges: Vec<Edge>,
    steps: usize,
}

impl Machine {
    /// An automaton with the same runs, and with at most so many locations.
    pub fn unfold(&self, silent: Silent, limit: usize) -> Result<Automaton, UnfoldError> {
        let mut unfolder = Unfolder {
            machine: self,
            silent,
            limit,
            places: IndexSet::default(),
            offsets: FxHashMap::default(),
            edges: Vec::new(),
            steps: 0,
        };
        let (state, is_overdue) = (State::new(self, None), false);
        unfolder.enter(Place { state, is_overdue })?;
        let mut source = 0;
        while source < unfolder.places.len() {
            unfolder.expand(source)?;
            source += 1;
        }
        unfolder.finish()
    }
}

/// What the clocks must be at the next step, for the time between two instants to be in the range.
fn within(since: Instant, until: Instant, range: Range) -> impl Iterator<Item = Constraint> {
    let clock = |at: Instant| at.map(|(clock, _)| Clock::new(clock));
    let offset = since.map_or(0, |it| it.1) - until.map_or(0, |it| it.1);
    let most = move |rank: i64| Bound::new(offset + (rank + 1).div_euclid(2), rank % 2 != 0);
    let upper = move |rank| Constraint::new(clock(since), clock(until), most(rank));
    let high = (range.high < i64::MAX).then(|| upper(range.high));
    let low = (range.low > 0).then(|| upper(range.low - 1).negated());
    low.into_iter().chain(high)
}

fn is_possible(guard: &[Constraint]) -> bool {
    let used: ClockSet = guard.iter().flat_map(|it| it.clocks()).collect();
    let compact = |clock| Clock::new(used.iter().take_while(|&it| it < clock).count());
    !zone_of(used.len(), guard.iter().map(|it| it.renamed(compact))).is_empty()
}

impl Unfolder<'_> {
    fn expand(&mut self, source: usize) -> Result<(), UnfoldError> {
        let place = self.places[source].clone();
        let mut stages = vec![Stage {
            landmark: (place.state.location, place.state.counts.clone()),
            place,
            entered: ENTRY,
            guard: Vec::new(),
            visits: 0,
        }];
        while let Some(stage) = stages.pop() {
            for next in stage.place.state.moves(self.machine) {
                self.steps += 1;
                if self.steps / STEPS_EACH > self.limit {
                    return Err(self.too_large());
                }
                let shown = (self.silent == Silent::Shown).then(|| Action::from(SILENT));
                let action = next.action.cloned().or(shown);
                for (place, at, guard) in self.take(&stage, &next, action.is_some()) {
                    let Some(action) = &action else {
                        stages.push(stage.then(place, at, guard)?);
                        continue;
                    };
                    let (target, reset) = self.enter(place)?;
                    let guard = Guard::from_iter(guard);
                    self.edges.push(Edge::new(
                        Location::new(source),
                        action,
                        guard,
                        reset,
                        target,
                    ));
                }
            }
        }
        Ok(())
    }

    /// Where a move leads, its instant, and the guard for that.
    fn take(
        &self,
        stage: &Stage,
        next: &Move<'_>,
        is_step: bool,
    ) -> Vec<(Place, Instant, Vec<Constraint>)> {
        let (machine, state) = (self.machine, &stage.place.state);
        let rule = next.rule.map(|rule| &machine.rules[rule]);
        let since = |state: &State<Instant>, time| state.since(time).flatten();
        let at = match rule.map(|rule| rule.cause) {
            _ if stage.place.is_overdue && next.input.is_some() => return Vec::new(),
            _ if is_step => None,
            Some(Cause::Timer(time, due)) if !stage.place.is_overdue => {
                since(state, time).map(|(clock, offset)| (clock, offset + due))
            }
            _ => stage.entered,
        };
        let up_to = |due: i64| Range::new(0, 2 * due);
        let mut guard = stage.guard.clone();
        guard.extend(
            next.times
                .iter()
                .flat_map(|&(time, range)| within(since(state, time), at, range)),
        );
        if stage.place.is_overdue {
            guard.extend(within(stage.entered, at, up_to(0)));
        } else {
            let deadlines = state.deadlines(machine);
            guard.extend(
                deadlines.flat_map(|(time, due)| within(since(state, time), at, up_to(due))),
            );
        }
        guard.extend(at.map(|(clock, value)| Constraint::lower(Clock::new(clock), value, false)));

        let mut state = state.clone();
        rule.inspect(|rule| state.take(machine, rule, at));
        let mut ways = Vec::new();
        for (time, due) in state.deadlines(machine) {
            for in_time in within(since(&state, time), at, up_to(due)) {
                ways.push((true, [&guard[..], &[in_time.negated()]].concat()));
                guard.push(in_time);
            }
        }
        ways.push((false, guard));
        ways.retain(|(_, guard)| is_possible(guard));
        let way = |(is_overdue, guard)| {
            let state = state.clone();
            (Place { state, is_overdue }, at, guard)
        };
        ways.into_iter().map(way).collect()
    }

    /// Gives a clock to each time that counts from the present, and returns the location and those clocks.
    fn enter(&mut self, mut place: Place) -> Result<(Location, ClockSet), UnfoldError> {
        let (machine, location) = (self.machine, place.state.location);
        place.state.forget(machine);
        let is_read = |time| machine.ceiling(location, time).is_some();
        let mut taken = vec![false; ModelFile::MAX_CLOCKS];
        let mut has_offset = false;
        for (time, since) in place.state.instants() {
            *since = since.filter(|_| is_read(time));
            since.inspect(|&(clock, offset)| {
                (taken[clock], has_offset) = (true, has_offset || offset > 0)
            });
        }
        // A timer that was overdue has reset a time from this clock, so it cannot start again.
        if place.is_overdue && taken[0] {
            return Err(UnfoldError::Phase);
        }
        let mut reset = ClockSet::all(place.is_overdue.into());
        let mut last = None;
        for (time, since) in place.state.instants().filter(|it| is_read(it.0)) {
            let (first, size) = home(machine, time);
            // The entries of a log take its clocks in turn.
            let wish = match last {
                Some((other, clock)) if other == time && clock >= first => {
                    first + (clock - first + 1) % size
                }
                _ => first,
            };
            if since.is_none() {
                let free = (wish..taken.len()).find(|&clock| !taken[clock]);
                let (what, limit) = ("clocks", ModelFile::MAX_CLOCKS);
                let clock = free.ok_or(UnfoldError::TooLarge { what, limit })?;
                (*since, taken[clock]) = (Some((clock, 0)), true);
                reset.insert(Clock::new(clock));
            }
            last = since.map(|(clock, _)| (time, clock));
        }
        let key = has_offset.then(|| (location, place.state.counts.clone()));
        let (index, is_new) = self.places.insert_full(place);
        if let Some(key) = key.filter(|_| is_new) {
            let offsets = self.offsets.entry(key).or_default();
            *offsets += 1;
            if *offsets > MOST_OFFSETS {
                return Err(UnfoldError::Phase);
            }
        }
        match index < self.limit {
            true => Ok((Location::new(index), reset)),
            false => Err(self.too_large()),
        }
    }

    fn too_large(&self) -> UnfoldError {
        let (what, limit) = ("locations", self.limit);
        match self.offsets.values().any(|&count| count > 2) {
            true => UnfoldError::Phase,
            false => UnfoldError::TooLarge { what, limit },
        }
    }

    fn finish(mut self) -> Result<Automaton, UnfoldError> {
        let machine = self.machine;
        let read = self.edges.iter().flat_map(|edge| edge.guard.constraints());
        let used: ClockSet = read.flat_map(|it| it.clocks()).collect();
        let compact = |clock| Clock::new(used.iter().take_while(|&it| it < clock).count());
        for edge in &mut self.edges {
            edge.guard = edge.guard.renamed(compact);
            edge.reset = edge
                .reset
                .iter()
                .filter(|&it| used.contains(it))
                .map(compact)
                .collect();
        }
        let clocks = distinct(
            used.iter().map(|clock| clock_name(machine, clock.index())),
            "_",
        );
        let locations = distinct(
            self.places.iter().map(|it| place_name(machine, &it.state)),
            " #",
        );
        let mut actions = machine.actions();
        actions.extend((self.silent == Silent::Shown).then(|| SILENT.into()));
        let builder = Automaton::builder()
            .name(&machine.name)
            .actions(actions)
            .clocks(clocks);
        let built = builder
            .locations(&locations)
            .accepting(&locations)
            .edges(self.edges)
            .build();
        // The guards are disjoint and the names distinct, so only a sum of constants can be at fault.
        let (what, limit) = ("for a constant", crate::MAX_CONSTANT as usize);
        built.map_err(|_| UnfoldError::TooLarge { what, limit })
    }
}

impl Stage {
    /// Finds a cycle of locations and counts by Brent's method.
    fn then(
        &self,
        place: Place,
        entered: Instant,
        guard: Vec<Constraint>,
    ) -> Result<Self, UnfoldError> {
        let here = (place.state.location, place.state.counts.clone());
        if here == self.landmark && self.visits > MOST_OFFSETS {
            return Err(UnfoldError::Phase);
        }
        let visits = self.visits + 1;
        Ok(Self {
            landmark: if visits.is_power_of_two() {
                here
            } else {
                self.landmark.clone()
            },
            guard: Guard::from_iter(guard).constraints().to_vec(),
            place,
            entered,
            visits,
        })
    }
}

/// The first of the automaton's clocks that are meant for a time, and their number.
fn home(machine: &Machine, time: Variable) -> (usize, usize) {
    let size = |counter: &super::Counter| counter.max as usize * usize::from(counter.is_log);
    match time {
        Variable::Age(log) => {
            let before: usize = machine.counters[..log].iter().map(size).sum();
            (
                1 + machine.clocks.len() + before,
                size(&machine.counters[log]),
            )
        }
        Variable::Clock(clock) | Variable::Count(clock) => (1 + clock, 1),
    }
}

fn clock_name(machine: &Machine, clock: usize) -> String {
    let own = clock
        .checked_sub(1)
        .and_then(|clock| machine.clocks.get(clock));
    let of_log = (0..machine.counters.len()).find_map(|log| {
        let (first, size) = home(machine, Variable::Age(log));
        let entry = clock.checked_sub(first).filter(|&entry| entry < size)?;
        Some(format!("{}_{}", machine.counters[log].name, entry + 1))
    });
    own.cloned().or(of_log).unwrap_or_else(|| "t".into())
}

fn place_name(machine: &Machine, state: &State<Instant>) -> String {
    let counts = machine.counters.iter().zip(&state.counts);
    let counts = counts.map(|(counter, count)| format!(" {}={count}", counter.name));
    machine.locations[state.location].clone() + &counts.collect::<String>()
}

/// The names, with a number after each that has come before.
fn distinct(names: impl Iterator<Item = String>, joint: &str) -> Vec<String> {
    let (mut all, mut repeats) = (
        IndexSet::<_, FxBuildHasher>::default(),
        FxHashMap::default(),
    );
    for name in names {
        let mut candidate = name.clone();
        while !all.insert(candidate) {
            let count = repeats.entry(name.clone()).or_insert(1);
            *count += 1;
            candidate = format!("{name}{joint}{count}");
        }
    }
    all.into_iter().collect()
}

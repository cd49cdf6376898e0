//! All that a program does, as a table over its modes, its running timers and ranges of its counts.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use ta_core::internal::machine::Update as Change;

use crate::counting::{
    program::{Cause, Kind, MOST_COUNTERS, MOST_TIMERS, Program, Update, label_bit, timer_bit},
    runs::Label,
    state::{NEVER, State},
};

/// The most states of a table, and the most of its modes.
const MOST_STATES: usize = 2000;
const MOST_MODES: usize = 200;

/// What a guard can tell apart: for each counter the position of its range, and then for each late
/// timer whether it has run out.
pub type Point = SmallVec<[u8; 8]>;

/// The values of the counters that only name a mode, and the timers that run.
type Mode = ([i64; MOST_COUNTERS], u8);

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub label: Option<Label>,
    /// With the program's numbers for its counters.
    pub changes: SmallVec<[Change; 2]>,
    /// The timers that start, and those for which that matters as they then run.
    pub starts: u8,
    pub running: u8,
    pub target: usize,
}

#[derive(Debug, Clone)]
pub struct Row {
    pub cause: Cause,
    pub point: Point,
    /// `None` for a timer that does not run.
    pub outcome: Option<Outcome>,
}

pub struct Table<'a> {
    pub program: &'a Program,
    /// For each counter the ends of its ranges, of which one that names a mode has none.
    pub ranges: Vec<Vec<(i64, i64)>>,
    pub maxima: Vec<i64>,
    pub late: Vec<usize>,
    modes: IndexSet<Mode, FxBuildHasher>,
    states: IndexSet<(usize, Point), FxBuildHasher>,
    /// By mode.
    pub rows: Vec<Vec<Row>>,
}

impl<'a> Table<'a> {
    /// With every state that can be reached if the timers may fire in any order.
    pub fn new(program: &'a Program) -> Option<Self> {
        let marks = program.marks();
        let ranges = |counter: usize| {
            let (lapse, (marks, max)) = (program.lapse(counter), &marks[counter]);
            let is_added_to = program
                .updates()
                .any(|it| matches!(it, Update::Add(other, _) if other == counter));
            let has_entry = lapse.filter(|&it| !program.timers[it].is_late).map(|_| 1);
            let mut lows = Vec::from_iter(
                [0].into_iter()
                    .chain(has_entry)
                    .chain(marks.iter().copied()),
            );
            lows.dedup();
            let highs = lows[1..].iter().map(|it| it - 1).chain([*max]);
            let is_counted = lapse.is_some() || is_added_to && *max > 1;
            Vec::from_iter(lows.iter().copied().zip(highs).filter(|_| is_counted))
        };
        let mut table = Self {
            program,
            ranges: (0..program.counters.len()).map(ranges).collect(),
            maxima: marks.iter().map(|it| it.1).collect(),
            late: (0..program.timers.len())
                .filter(|&it| program.timers[it].is_late)
                .collect(),
            modes: IndexSet::default(),
            states: IndexSet::default(),
            rows: Vec::new(),
        };
        let counts = program
            .counters
            .iter()
            .zip(&table.maxima)
            .map(|(it, &max)| (it.initial.min(max), it.initial.min(max)));
        let runs = |timer: &usize| {
            program.timers[*timer].starts_running
                && !matches!(program.timers[*timer].kind, Kind::Lapse(_))
        };
        table.enter(
            &Vec::from_iter(counts),
            (0..program.timers.len())
                .filter(runs)
                .map(|it| 1 << it)
                .sum(),
        );
        let inputs = program
            .replies
            .iter()
            .filter(|it| matches!(it.cause, Cause::Input(_)))
            .map(|it| it.cause);
        let timers = (0..program.timers.len())
            .filter(|&it| !program.timers[it].is_late)
            .map(Cause::Timer);
        let causes = IndexSet::<_, FxBuildHasher>::from_iter(inputs.chain(timers));
        let mut next = 0;
        while let Some((mode, cells)) = table.states.get_index(next).cloned() {
            (table.states.len() <= MOST_STATES && table.modes.len() <= MOST_MODES).then_some(())?;
            for expired in 0..1_u32 << table.late.len() {
                let mut point = cells.clone();
                point.extend((0..table.late.len()).map(|it| (expired >> it & 1) as u8));
                if table.is_told(&point, |it| point[it] == 1) {
                    for &cause in &causes {
                        if table.is_forestalled(mode, cause) {
                            continue;
                        }
                        let outcome = table.outcome(mode, &point, cause);
                        table.rows[mode].push(Row {
                            cause,
                            point: point.clone(),
                            outcome,
                        });
                    }
                }
            }
            next += 1;
        }
        Some(table)
    }

    /// Whether a timer of no length is sure to go first.
    fn is_forestalled(&self, mode: usize, cause: Cause) -> bool {
        let runs = |timer: usize| self.modes[mode].1 >> timer & 1 == 1;
        let mut timers = self.program.timers.iter().enumerate();
        let first = timers.position(|(timer, it)| it.length == 0 && !it.is_late && runs(timer));
        first.is_some_and(|first| match cause {
            Cause::Input(_) => true,
            Cause::Timer(timer) => timer > first,
        })
    }

    /// The age of a late log tells something only once the log is full.
    pub fn is_told(&self, point: &Point, is_read: impl Fn(usize) -> bool) -> bool {
        (self.ranges.len()..).zip(&self.late).all(|(at, &timer)| {
            match self.program.timers[timer].kind {
                Kind::Lapse(log) => !is_read(at) || point[log] == 1,
                _ => true,
            }
        })
    }

    /// Adds the states in which the counts are within these ends, and returns their mode.
    fn enter(&mut self, counts: &[(i64, i64)], running: u8) -> usize {
        let (mut values, mut points) = ([0; MOST_COUNTERS], vec![Point::new()]);
        for (counter, (&(low, high), ranges)) in counts.iter().zip(&self.ranges).enumerate() {
            let mut cells = Vec::from_iter(
                (0..)
                    .zip(ranges)
                    .filter(|(_, it)| it.0 <= high && low <= it.1)
                    .map(|it| it.0),
            );
            if ranges.is_empty() {
                (values[counter], cells) = (low, vec![0]);
            }
            let longer = |point: &Point| {
                Vec::from_iter(
                    cells
                        .iter()
                        .map(|&cell| point.iter().copied().chain([cell]).collect::<Point>()),
                )
            };
            points = points.iter().flat_map(longer).collect();
        }
        let mode = self.modes.insert_full((values, running)).0;
        self.rows.resize(self.modes.len(), Vec::new());
        self.states
            .extend(points.into_iter().map(|point| (mode, point)));
        mode
    }

    fn outcome(&mut self, mode: usize, point: &Point, cause: Cause) -> Option<Outcome> {
        let (program, (values, mut running)) = (self.program, self.modes[mode]);
        let ends = |counter: usize| {
            self.ranges[counter]
                .get(usize::from(point[counter]))
                .copied()
                .unwrap_or((values[counter], values[counter]))
        };
        let mut counts = Vec::from_iter((0..self.ranges.len()).map(ends));
        let mut state = State {
            now: 0,
            counts: values,
            due: [NEVER; MOST_TIMERS],
        };
        state
            .counts
            .iter_mut()
            .zip(&counts)
            .for_each(|(count, ends)| *count = ends.0);
        (0..program.timers.len())
            .filter(|it| running >> it & 1 == 1)
            .for_each(|it| state.due[it] = 0);
        let mut updates = Vec::new();
        for (_, &timer) in point[self.ranges.len()..]
            .iter()
            .zip(&self.late)
            .filter(|it| *it.0 == 1)
        {
            if let Kind::Lapse(log) = program.timers[timer].kind {
                state.counts[log] = 0;
            } else if state.due[timer] != NEVER {
                let own = Vec::from_iter(state.updates(program, timer_bit(timer)));
                // With no effect it may as well run on, as its guard will go on telling.
                updates.extend((!own.is_empty()).then_some(Update::Stop(timer)));
                state.due[timer] = NEVER;
                for &update in &own {
                    match update {
                        Update::Set(counter, value) => {
                            state.counts[counter] = value.min(self.maxima[counter])
                        }
                        Update::Stop(other) => state.due[other] = NEVER,
                        _ => {}
                    }
                }
                updates.extend(own);
            }
        }
        let label = state.reply(program, cause);
        let mut events = label.map_or(0, label_bit);
        if let Cause::Timer(timer) = cause {
            events |= timer_bit(timer);
            updates.push(match program.timers[timer].kind {
                Kind::Lapse(log) => (state.counts[log] > 0).then_some(Update::Add(log, -1))?,
                _ if state.due[timer] == NEVER => return None,
                Kind::Once => Update::Stop(timer),
                Kind::Periodic => Update::Start(timer),
            });
        }
        let (mut changes, mut starts) = (SmallVec::new(), 0);
        for update in updates.into_iter().chain(state.updates(program, events)) {
            let change = match update {
                Update::Add(counter, amount) => Change::Add(counter, amount),
                Update::Set(counter, value) => {
                    Change::Set(counter, value.min(self.maxima[counter]))
                }
                Update::Start(timer) | Update::Stop(timer) => {
                    let bit = u8::from(update == Update::Start(timer)) << timer;
                    (starts, running) =
                        (starts & !(1 << timer) | bit, running & !(1 << timer) | bit);
                    continue;
                }
            };
            let counter = counter_of(change);
            counts[counter] = (
                self.apply(change, counts[counter].0),
                self.apply(change, counts[counter].1),
            );
            if !self.ranges[counter].is_empty() {
                self.append(&mut changes, change);
            }
        }
        changes.sort_by_key(|&it| counter_of(it));
        Some(Outcome {
            label,
            changes,
            starts,
            running,
            target: self.enter(&counts, running),
        })
    }

    /// Adds a change, as part of the last one to its counter where that says the same.
    fn append(&self, changes: &mut SmallVec<[Change; 2]>, change: Change) {
        let counter = counter_of(change);
        let last = changes.iter().rposition(|&it| counter_of(it) == counter);
        match (last.map(|it| &mut changes[it]), change) {
            (_, Change::Add(_, 0)) => {}
            (Some(Change::Set(_, value)), Change::Add(..))
                if self.program.lapse(counter).is_none() =>
            {
                *value = self.apply(change, *value)
            }
            (Some(Change::Add(_, sum)), Change::Add(_, amount))
                if sum.signum() == amount.signum() =>
            {
                *sum += amount
            }
            _ => {
                changes
                    .retain(|it| matches!(change, Change::Add(..)) || counter_of(*it) != counter);
                changes.push(change);
            }
        }
    }

    fn apply(&self, change: Change, value: i64) -> i64 {
        match change {
            Change::Add(counter, amount) => (value + amount).clamp(0, self.maxima[counter]),
            Change::Set(_, value) => value,
            Change::Reset(_) => value,
        }
    }

    /// Whether two lists of changes come to the same at this point.
    pub fn change_alike(&self, point: &Point, lists: [&[Change]; 2]) -> bool {
        lists[0] == lists[1]
            || (0..self.ranges.len()).all(|counter| {
                let [a, b] = lists.map(|list| {
                    list.iter()
                        .copied()
                        .filter(move |&it| counter_of(it) == counter)
                });
                match self.ranges[counter].get(usize::from(point[counter])) {
                    Some(&(low, high))
                        if low == high && (low == 0 || self.program.lapse(counter).is_none()) =>
                    {
                        a.fold(low, |value, it| self.apply(it, value))
                            == b.fold(low, |value, it| self.apply(it, value))
                    }
                    _ => a.eq(b),
                }
            })
    }
}

pub fn counter_of(change: Change) -> usize {
    let (Change::Add(counter, _) | Change::Set(counter, _) | Change::Reset(counter)) = change;
    counter
}

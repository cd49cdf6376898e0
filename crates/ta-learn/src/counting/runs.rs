//! The runs that a program has to explain, with their repeats counted.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use ta_core::{Action, Event, Time};
use ta_teacher::{
    Trace,
    internal::machine::{Bounds, Walk},
};

/// Every time of a run is even, so that a timer can fire between an input and the next instant.
pub type Ticks = i64;
/// The position of an event among those seen.
pub type Label = u8;

/// One bit of a mask stands for each.
pub const MOST_LABELS: usize = 56;
/// The ticks in each of a test's, which leave room for the finer times of other runs.
const REFINEMENT: Ticks = 1024;
/// No sum of a time and a constant below this overflows.
pub const LATEST: Ticks = 1 << 60;
/// The most steps in a cycle that is counted.
const LONGEST_CYCLE: usize = 6;

/// A cycle of steps, each with the delay before it, so many times in a row.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    pub cycle: SmallVec<[(Ticks, Label); 2]>,
    pub laps: i64,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Run {
    pub blocks: Vec<Block>,
    /// How long it was then silent, that instant included.
    pub silence: Option<Ticks>,
}

/// What labels and ticks stand for.
#[derive(Debug, Clone)]
pub struct Alphabet {
    pub inputs: Vec<String>,
    actions: IndexSet<Action, FxBuildHasher>,
    /// By label: its input, and its event.
    pub events: Vec<(Option<usize>, Event)>,
    /// The ticks in a time unit.
    pub unit: Ticks,
    /// How far apart two instants may seem that are the same.
    pub slack: Ticks,
}

impl Run {
    fn new(mut steps: &[(Ticks, Label)], silence: Option<Ticks>) -> Self {
        let mut blocks = Vec::new();
        while !steps.is_empty() {
            let (mut length, mut laps) = (1, 1);
            for other in 1..=LONGEST_CYCLE.min(steps.len() / 2) {
                let repeats = 1 + steps
                    .iter()
                    .zip(&steps[other..])
                    .take_while(|(a, b)| a == b)
                    .count()
                    / other;
                if repeats > 1 && other * repeats > length * laps {
                    (length, laps) = (other, repeats);
                }
            }
            blocks.push(Block {
                cycle: steps[..length].into(),
                laps: laps as i64,
            });
            steps = &steps[length * laps..];
        }
        Self { blocks, silence }
    }

    /// How much there is to explain in the first so many blocks.
    pub fn intricacy(&self, blocks: usize) -> usize {
        let steps = self.blocks.iter().take(blocks).flat_map(|it| &it.cycle);
        steps.map(|step| if step.0 > 0 { 2 } else { 1 }).sum()
    }

    pub fn steps(&self) -> i64 {
        self.blocks
            .iter()
            .map(|it| it.cycle.len() as i64 * it.laps)
            .sum()
    }
}

impl Alphabet {
    pub fn new(inputs: Vec<String>, bounds: Bounds) -> Self {
        let unit = bounds.grid as Ticks * REFINEMENT;
        Self {
            inputs,
            actions: IndexSet::default(),
            events: Vec::new(),
            unit,
            slack: (bounds.margin - 1).clamp(0, (LATEST / unit).into()) as Ticks * REFINEMENT,
        }
    }

    /// `None` if there are too many.
    pub fn label(&mut self, action: &Action) -> Option<Label> {
        if let Some(known) = self.actions.get_index_of(action) {
            return Some(known as Label);
        }
        let event = Event::parse(action).filter(|_| self.events.len() < MOST_LABELS)?;
        let input = self
            .inputs
            .iter()
            .position(|it| Some(it.as_str()) == event.input());
        self.events.push((input, event));
        Some(self.actions.insert_full(action.clone()).0 as Label)
    }

    pub fn input(&self, label: Label) -> Option<usize> {
        self.events[usize::from(label)].0
    }

    pub fn output(&self, label: Label) -> Option<&str> {
        self.events[usize::from(label)].1.output()
    }

    pub fn labels(&self) -> impl Iterator<Item = Label> + Clone + use<> {
        0..self.events.len() as Label
    }

    /// `None` if the trace is too long or too fine, or has too many labels.
    pub fn run(&mut self, trace: &Trace) -> Option<Run> {
        let delays = || {
            trace
                .word
                .iter()
                .map(|step| step.delay)
                .chain(trace.silence)
        };
        let half = i128::from(self.unit / 2);
        let mut ticks = Vec::new();
        if delays().all(|it| half % it.denominator() == 0) {
            ticks.extend(
                delays().map(|it| it.numerator().saturating_mul(2 * half / it.denominator())),
            );
        } else {
            let sum = |now: &mut Time, delay| {
                *now = now.checked_add(delay).ok()?;
                Some(*now)
            };
            let instants = Vec::from_iter(delays().scan(Time::ZERO, sum));
            // Whole constants tell only the order of the fractions, but a tolerance tells their size.
            let fractions =
                BTreeSet::from_iter(instants.iter().map(|it| it.fraction()).chain([Time::ZERO]));
            let ranks = FxHashMap::from_iter(fractions.into_iter().zip(0..half));
            let mut before = 0;
            for instant in instants {
                let part = match self.slack {
                    0 => *ranks.get(&instant.fraction())?,
                    _ => instant
                        .fraction()
                        .checked_mul((half as u64).into())
                        .ok()?
                        .floor(),
                };
                let now = instant.floor().checked_mul(2 * half)? + 2 * part;
                ticks.push(now - std::mem::replace(&mut before, now));
            }
        }
        let total = ticks
            .iter()
            .fold(0, |sum: i128, &it| sum.saturating_add(it));
        (total < LATEST.into() && ticks.len() == delays().count()).then_some(())?;
        let steps = trace
            .word
            .iter()
            .zip(&ticks)
            .map(|(step, &delay)| Some((delay as Ticks, self.label(&step.action)?)));
        let silence = ticks.get(trace.word.len()).map(|&it| it as Ticks);
        Some(Run::new(&steps.collect::<Option<Vec<_>>>()?, silence))
    }

    /// What a machine expects of a test.
    pub fn expected(&mut self, walk: &Walk) -> Option<Run> {
        (walk.end < (LATEST / REFINEMENT).into()).then_some(())?;
        let (mut steps, mut before, mut last) = (Vec::new(), 0, None);
        for step in &walk.steps {
            let label = match last {
                Some((kind, label)) if kind == (step.input, step.rule) => label,
                _ => self.label(walk.action(step)?)?,
            };
            steps.push(((step.at - before) as Ticks * REFINEMENT, label));
            (before, last) = (step.at, Some(((step.input, step.rule), label)));
        }
        Some(Run::new(
            &steps,
            Some((walk.end - before) as Ticks * REFINEMENT),
        ))
    }
}

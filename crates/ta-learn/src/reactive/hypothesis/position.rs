//! Where a run stands, and how an edge's target moves it on.

use smallvec::SmallVec;

use crate::reactive::{
    evidence::Ticks,
    ids::{LocationId, START},
};

/// A register holds a step below this. From here on it holds the number of an undecided register.
const UNDECIDED: u32 = 1 << 31;
const UNKNOWN: u32 = u32::MAX;
const FEW: usize = 0x8;

/// Where a register of an edge's target gets its step from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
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

pub type Sources = SmallVec<[Source; 4]>;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    pub location: LocationId,
    pub sources: Sources,
}

/// Why the age of a register says nothing.
#[derive(Debug)]
pub enum Unread {
    /// Its step came from this register of a target on trial, which has no source yet.
    Undecided(usize),
    /// Its step cannot be told, or its age is too near a bound.
    Unknown,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Position {
    /// The steps so far.
    pub at: usize,
    pub location: LocationId,
    steps: SmallVec<[u32; FEW]>,
}

impl Position {
    pub(super) fn start(registers: usize) -> Self {
        Self {
            at: 0,
            location: START,
            steps: SmallVec::from_elem(0, registers),
        }
    }

    /// The step in a register. On trial it may have none, and this is then past every step.
    #[inline]
    pub fn step(&self, register: usize) -> usize {
        self.steps[register] as usize
    }

    pub fn steps(&self) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.steps.iter().map(|&step| step as usize)
    }

    /// The first register that holds the step.
    pub fn register_of(&self, step: usize) -> Option<usize> {
        self.steps().position(|held| held == step)
    }

    pub fn holds(&self, step: usize) -> bool {
        self.register_of(step).is_some()
    }

    /// The time of a register's step.
    #[inline]
    pub fn since(&self, register: usize, times: &[Ticks]) -> Result<Ticks, Unread> {
        let step = self.steps[register];
        times.get(step as usize).copied().ok_or_else(|| match step {
            UNKNOWN => Unread::Unknown,
            _ => Unread::Undecided((step - UNDECIDED) as usize),
        })
    }

    #[inline]
    pub fn enter(&mut self, target: &Target) {
        *self = self.after(target);
    }

    #[inline(always)]
    pub fn after(&self, target: &Target) -> Self {
        let (now, sources) = (self.at as u32, &target.sources[..]);
        let step = |held: &[u32], register: usize| match sources[register] {
            Source::Register(from) => held[from],
            Source::Now => now + 1,
            Source::Step { step, at } if at == now => step,
            Source::Step { .. } => UNKNOWN,
            Source::Undecided => UNDECIDED + register as u32,
        };
        // Following runs is most of the learner's time, and few locations have many registers.
        let steps = if sources.len() <= FEW {
            let (mut steps, held) = ([0; FEW], &self.steps[..]);
            (0..sources.len()).for_each(|register| steps[register] = step(held, register));
            SmallVec::from_buf_and_len(steps, sources.len())
        } else {
            (0..sources.len()).map(|it| step(&self.steps, it)).collect()
        };
        let (at, location) = (self.at + 1, target.location);
        Self {
            at,
            location,
            steps,
        }
    }
}

impl Clone for Position {
    /// `SmallVec` clones item by item.
    #[inline]
    fn clone(&self) -> Self {
        let steps = SmallVec::from_slice(&self.steps);
        Self { steps, ..*self }
    }
}

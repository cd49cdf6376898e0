//! Where a run stands, and how an edge's target moves it on.

use smallvec::SmallVec;

use crate::reactive::{
    evidence::Ticks,
    ids::{LocationId, START},
};

/// A register holds a step below this. From here on it holds the number of an undecided register.
const UNDECIDED: u32 = 1 << 31;
const UNKNOWN: u32 = u32::MAX;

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

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Position {
    /// The steps so far.
    pub at: usize,
    pub location: LocationId,
    steps: SmallVec<[u32; 8]>,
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
        let mut steps = SmallVec::from_elem(0, sources.len());
        for (register, slot) in steps.iter_mut().enumerate() {
            *slot = match sources[register] {
                Source::Now => at + 1,
                Source::Register(from) => held[from],
                Source::Step { step, at: there } if there == at => step,
                Source::Step { .. } => UNKNOWN,
                Source::Undecided => UNDECIDED + register as u32,
            };
        }
        self.steps = steps;
    }
}

//! When the search for a program gets a turn, and how long that is.
//!
//! A sign may mislead, so the turns start short, and double with the work of the other learner.

use ta_core::{Step, Time, internal::most_laps};
use ta_teacher::Trace;

use crate::{oracle::Settings, reactive::Learning};

/// The laps of a chain of locations, and of a counterexample, that are a sign.
const CHAIN: usize = 12;
const LAPS: usize = 24;
/// A long counterexample may be a test that was not shortened, and so few counts are better as locations.
const FEW: usize = 4;
/// The bounds in one location that are a sign.
const CROWD: usize = 4;
/// The registers in one that are, once the other learner has done this much work.
const THRONG: (usize, usize) = (5, 2000);
/// The work of the first turn, which is about a fifth of a second.
const FIRST_TURN: u64 = 2_000_000;
/// The turns that only look at the runs so far, unless a program explains them.
const PASSIVE_TURNS: u32 = 2;
/// The edges of a hypothesis that take as long to test as one run takes.
const EDGES_EACH: usize = 16;
/// The steps between two looks at the hypothesis.
const LOOK_EVERY: usize = 16;

#[derive(Debug, Clone, Copy)]
pub struct Turn {
    pub work: u64,
    /// Whether the search may ask for runs before it has a program that explains the known ones.
    pub may_ask: bool,
    /// The least count for which it may then. A program that counts less does not explain the sign.
    pub least_count: usize,
}

/// The most laps of one cycle in a counterexample, and the most that take no time.
#[derive(Clone, Copy, Default)]
pub struct Laps {
    pub all: usize,
    pub at_once: usize,
}

#[derive(Default)]
pub struct Signs {
    /// A crowd points to a phase or a log, for which there is no small automaton.
    heeds_crowds: bool,
    steps: usize,
    turns: u32,
    /// The laps of the last sign, and the other learner's work then.
    laps: usize,
    work: usize,
}

impl Turn {
    /// Where the other learner has given up, and where it has no chance. The second is some minutes.
    pub const LONG: Self = Self {
        work: 128 * FIRST_TURN,
        may_ask: true,
        least_count: 0,
    };
    pub const LAST: Self = Self {
        work: 1024 * FIRST_TURN,
        may_ask: true,
        least_count: 0,
    };
}

impl Laps {
    pub fn of(trace: &Trace) -> Self {
        let laps = |steps: &[Step]| most_laps(&Vec::from_iter(steps.iter().map(|it| &it.action)));
        let at_once = trace
            .word
            .chunk_by(|_, next| next.delay == Time::ZERO)
            .map(laps);
        Self {
            all: laps(&trace.word),
            at_once: at_once.max().unwrap_or(0),
        }
    }
}

impl Signs {
    pub fn new(settings: &Settings) -> Self {
        Self {
            heeds_crowds: !settings.needs_automaton,
            ..Self::default()
        }
    }

    pub fn has_seen_any(&self) -> bool {
        self.turns > 0
    }

    /// After a step of the other learner, which may have met a counterexample with these laps. Its
    /// hypotheses have had so many edges.
    pub fn turn(&mut self, laps: Laps, base: &Learning<'_>, edges: usize) -> Option<Turn> {
        self.steps += 1;
        let work = base.work() + edges / EDGES_EACH;
        let is_due = self.steps.is_multiple_of(LOOK_EVERY);
        let chain = is_due
            .then(|| base.longest_chain())
            .filter(|&it| it >= CHAIN);
        let seen = chain.max(Some(laps.all).filter(|&it| it >= LAPS));
        let is_crowded =
            || base.crowding() >= CROWD || base.registers() >= THRONG.0 && work >= THRONG.1;
        let is_lasting = is_due
            && work >= 2 * self.work
            && (chain.is_some() || self.heeds_crowds && is_crowded());
        (is_lasting || seen > Some(2 * self.laps)).then_some(())?;
        (self.laps, self.work) = (self.laps.max(seen.unwrap_or(0)), work);
        self.turns += 1;
        let may_ask = chain.is_some() || is_lasting && self.turns > PASSIVE_TURNS;
        let work = FIRST_TURN << (self.turns - 1 + 3 * u32::from(may_ask)).min(10);
        let least_count = if is_lasting { 0 } else { FEW + 1 };
        Some(Turn {
            work,
            may_ask,
            least_count,
        })
    }
}

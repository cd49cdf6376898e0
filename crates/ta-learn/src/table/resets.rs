//! Where resets come from: the one difference between the two algorithms.

use ta_core::{Clock, ClockSet};

use super::{
    Interrupt,
    precision::Precision,
    store::{StepId, Store},
    words::WordId,
};
use crate::oracle::Oracle;

/// The most clocks that [`Resets`] can hold.
pub(super) const MAX_CLOCKS: usize = 32;

/// The clocks that a step resets, one bit for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Resets(pub u32);

impl Resets {
    pub const NONE: Self = Self(0);

    pub fn all(clocks: usize) -> Self {
        Self(((1_u64 << clocks) - 1) as u32)
    }

    pub fn contains(self, clock: usize) -> bool {
        self.0 >> clock & 1 == 1
    }

    pub fn to_set(self) -> ClockSet {
        let clocks = 0..MAX_CLOCKS - self.0.leading_zeros() as usize;
        let members = clocks.filter(|&clock| self.contains(clock));
        members.map(Clock::new).collect()
    }
}

pub(super) trait ResetSource {
    /// The resets of the last step of a word that is not doomed.
    fn resets(
        &mut self,
        store: &mut Store,
        oracle: &mut dyn Oracle,
        step: StepId,
        precision: Precision,
    ) -> Result<Resets, Interrupt>;

    /// Says that the resets of every step of this word are about to be needed.
    fn expect(&mut self, _: &Store, _: &mut dyn Oracle, _: WordId) -> Result<(), Interrupt> {
        Ok(())
    }
}

//! Clocks for the registers of a window that rotates.

use typed_index_collections::{TiVec, ti_vec};

use crate::reactive::ids::LocationId;

/// A constant, and which of the windows with that constant.
pub type Pool = (i64, usize);

/// The clocks of the registers that rotate, in pools.
pub struct Pools {
    /// For each location, the pool of each register that rotates.
    wanted: TiVec<LocationId, Vec<Pool>>,
    /// The pool of each clock.
    pools: Vec<Pool>,
    /// For each location, the ways in which its registers have stood.
    known: TiVec<LocationId, Vec<Vec<usize>>>,
}

impl Pools {
    pub fn new(wanted: TiVec<LocationId, Vec<Pool>>) -> Self {
        let (pools, known) = (Vec::new(), ti_vec![Vec::new(); wanted.len()]);
        Self {
            wanted,
            pools,
            known,
        }
    }

    /// The clocks in all pools.
    pub fn len(&self) -> usize {
        self.pools.len()
    }

    /// A clock for each rotating register that does not keep one, in a known way if there is any.
    pub fn assign(&mut self, location: LocationId, kept: &[Option<usize>]) -> Vec<usize> {
        let fits = |clocks: &&Vec<usize>| {
            (clocks.iter().zip(kept))
                .all(|(&clock, &own)| own.map_or(!kept.contains(&Some(clock)), |own| own == clock))
        };
        if let Some(clocks) = self.known[location].iter().find(fits) {
            return clocks.clone();
        }
        let mut clocks = kept.to_vec();
        for (index, &pool) in self.wanted[location].iter().enumerate() {
            if clocks[index].is_none() {
                let is_free =
                    |&clock: &usize| self.pools[clock] == pool && !clocks.contains(&Some(clock));
                let usual = self.known[location].first().map(|usual| usual[index]);
                let free = usual.into_iter().chain(0..self.pools.len()).find(is_free);
                clocks[index] = free.or_else(|| {
                    self.pools.push(pool);
                    Some(self.pools.len() - 1)
                });
            }
        }
        let clocks: Vec<_> = clocks.into_iter().flatten().collect();
        self.known[location].push(clocks.clone());
        clocks
    }
}

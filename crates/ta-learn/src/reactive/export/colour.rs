//! Giving few clocks to the registers that are read: a graph colouring.

use typed_index_collections::TiVec;

use crate::reactive::ids::LocationId;

/// The choices after which the search settles for the best so far.
const STEPS: usize = 2000;

/// For each location, the register that a clock must hold there.
pub type Cone = TiVec<LocationId, Option<usize>>;

pub fn covers(clock: &Cone, cone: &Cone) -> bool {
    cone.iter().zip(clock).all(|(a, b)| a.is_none() || a == b)
}

/// Few clocks that cover all the cones. If as few can each keep to cones of one kind, they do.
pub fn colour<K: PartialEq + Clone>(cones: &[(&Cone, K)]) -> Vec<Cone> {
    let mixed = search(cones.iter().map(|&(cone, _)| (cone, ())).collect());
    Some(search(cones.to_vec()))
        .filter(|pure| pure.len() <= mixed.len())
        .unwrap_or(mixed)
}

/// By branch and bound, where a clock serves one kind. The first try is the greedy one.
fn search<K: PartialEq + Clone>(cones: Vec<(&Cone, K)>) -> Vec<Cone> {
    let mut best: Option<Vec<(Cone, K)>> = None;
    let mut pending = vec![(0, Vec::<(Cone, K)>::new())];
    let mut steps = 0;
    while let Some((next, clocks)) = pending.pop().filter(|_| best.is_none() || steps < STEPS) {
        steps += 1;
        if best.as_ref().is_some_and(|best| best.len() <= clocks.len()) {
            continue;
        }
        let is_covered = |cone| clocks.iter().any(|(clock, _)| covers(clock, cone));
        let Some(next) = (next..cones.len()).find(|&next| !is_covered(cones[next].0)) else {
            best = Some(clocks);
            continue;
        };
        let (cone, kind) = cones[next].clone();
        let both = |clock: usize| {
            let pairs = cone.iter().zip(&clocks[clock].0);
            pairs.filter(|(a, b)| a.is_some() && b.is_some())
        };
        let shared = |clock| both(clock).count();
        // Cones that share a register are one clock already, whichever event set it there.
        let fits = |&clock: &usize| {
            both(clock).all(|(a, b)| a == b) && (clocks[clock].1 == kind || shared(clock) > 0)
        };
        let mut options: Vec<_> = (0..clocks.len()).rev().filter(fits).collect();
        options.sort_by_key(|&clock| shared(clock));
        let one_more = [&clocks[..], &[(cone.clone(), kind.clone())]].concat();
        pending.push((next + 1, one_more));
        for clock in options {
            let mut joined = clocks.clone();
            let registers = joined[clock].0.iter_mut().zip(cone);
            registers.for_each(|(held, needed)| *held = held.or(*needed));
            pending.push((next + 1, joined));
        }
    }
    best.into_iter().flatten().map(|(clock, _)| clock).collect()
}

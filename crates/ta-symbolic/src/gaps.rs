//! The solver that finds timestamps for a path: each guard asks for a gap between two of them.

use crate::word::Ticks;

/// Earlier than any timestamp, with room to add spans.
pub const LONG_AGO: Ticks = Ticks::MIN / 2;

/// `times[to] >= times[from] + least`.
#[derive(Debug, Clone, Copy)]
pub struct Gap {
    /// The timestamp that is measured from.
    pub from: usize,
    /// The timestamp that must be late enough.
    pub to: usize,
    /// It is negative for an upper bound, which runs backwards.
    pub least: Ticks,
}

impl Gap {
    /// Whether these timestamps keep it.
    #[inline]
    pub fn holds(&self, times: &[Ticks]) -> bool {
        times[self.to] >= times[self.from] + self.least
    }
}

/// Tells the solver when to give up.
pub trait Patience {
    /// Whether it may make this sweep, counted from 0, over so many gaps.
    fn allows(&self, sweep: usize, gaps: usize) -> bool;
}

/// At most so many sweeps.
pub struct Sweeps(pub usize);

impl Sweeps {
    /// As many as it takes.
    pub const ALL: Self = Self(usize::MAX);
}

impl Patience for Sweeps {
    fn allows(&self, sweep: usize, _: usize) -> bool {
        sweep < self.0
    }
}

/// The least timestamps above these that keep the gaps, with the first no later than `start`.
/// `None` if there are none, or once patience runs out.
///
/// This is Bellman-Ford. Sweeps go both ways, so that most paths take two.
pub fn raise(
    mut times: Vec<Ticks>,
    gaps: impl DoubleEndedIterator<Item = Gap> + ExactSizeIterator + Clone,
    start: Ticks,
    patience: &impl Patience,
) -> Option<Vec<Ticks>> {
    for sweep in 0..=times.len() {
        if !patience.allows(sweep, gaps.len()) {
            return None;
        }
        let mut changed = false;
        gaps.clone().chain(gaps.clone().rev()).for_each(|gap| {
            let least = times[gap.from] + gap.least;
            if times[gap.to] < least {
                (times[gap.to], changed) = (least, true);
            }
        });
        if times[0] > start {
            return None;
        }
        if !changed {
            return Some(times);
        }
    }
    None
}

/// The greatest timestamps below these that keep the gaps. `None` if there are none, or once
/// patience runs out.
pub fn lower(
    times: Vec<Ticks>,
    gaps: impl DoubleEndedIterator<Item = Gap> + ExactSizeIterator + Clone,
    patience: &impl Patience,
) -> Option<Vec<Ticks>> {
    // They are the least when time runs backwards.
    let mirrored = |times: Vec<Ticks>| times.into_iter().map(|time| -time).collect();
    let reversed = gaps.map(|gap| Gap {
        from: gap.to,
        to: gap.from,
        ..gap
    });
    raise(mirrored(times), reversed, Ticks::MAX, patience).map(mirrored)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_extremes_are_those_of_all_solutions() {
        const END: Ticks = 5;
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut solved = 0;
        for _ in 0..300 {
            let gap = |from, to, least| Gap { from, to, least };
            let within = (1..4).flat_map(|step| [gap(0, step, 0), gap(step, 0, -END)]);
            let mut gaps: Vec<_> = within.collect();
            for _ in 0..4 {
                let [from, to] = [(); 2].map(|()| rng.random_range(0..4));
                gaps.push(gap(from, to, rng.random_range(-3..3)));
            }
            let base = END + 1;
            let all = (0..base.pow(3)).map(|n| [0, n % base, n / base % base, n / base / base]);
            let solutions: Vec<_> = all.filter(|t| gaps.iter().all(|g| g.holds(t))).collect();
            let extreme = |pick: fn(Ticks, Ticks) -> Ticks| -> Option<Vec<_>> {
                (0..4)
                    .map(|step| solutions.iter().map(|t| t[step]).reduce(pick))
                    .collect()
            };
            let gaps = gaps.iter().copied();
            assert_eq!(
                raise(vec![0; 4], gaps.clone(), 0, &Sweeps::ALL),
                extreme(Ticks::min)
            );
            assert_eq!(
                lower(vec![0, END, END, END], gaps, &Sweeps::ALL),
                extreme(Ticks::max)
            );
            solved += usize::from(!solutions.is_empty());
        }
        assert!((50..250).contains(&solved), "{solved}");
    }
}

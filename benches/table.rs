//! The paper's partition function.

use std::collections::HashSet;

use criterion::Criterion;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_learn::{
    ClockSet, Time,
    table::{Cones, Partition, Transition},
};

const CEILING: u64 = 20;

pub fn partitions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("partition");
    for (clocks, count) in [(1, 30), (2, 30), (2, 300), (4, 30)] {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut value = |_| Time::ratio(rng.random_range(0..4 * i128::from(CEILING)), 4);
        let mut points = vec![vec![Time::ZERO; clocks]];
        points.extend((1..count).map(|_| (0..clocks).filter_map(&mut value).collect()));
        let transition =
            |(index, point)| Transition::new(0, "a", point, CEILING, ClockSet::new(), index % 5);
        let mut transitions: Vec<_> = (0_usize..).zip(points).map(transition).collect();
        let mut seen = HashSet::new();
        transitions.retain(|transition| seen.insert(transition.region.clone()));
        group.bench_function(format!("{clocks}_clocks/{count}"), |bencher| {
            bencher.iter(|| Cones.guards(&transitions));
        });
    }
}

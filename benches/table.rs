//! The paper's partition function. It is private to `ta-learn`, so its source is compiled here.

#![allow(dead_code, reason = "only a part of these modules is measured")]

#[path = "../crates/ta-learn/src/table/partition.rs"]
mod partition;
#[path = "../crates/ta-learn/src/table/precision.rs"]
#[allow(unused_imports, reason = "its tests are not run here")]
mod precision;

use std::collections::HashSet;

use criterion::Criterion;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ta_core::Time;

use partition::{Partition, Sample};

const CEILING: u64 = 20;

pub fn partitions(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("partition");
    let precision = *precision::ladder(Some(CEILING))
        .last()
        .expect("a ladder has a top");
    for (clocks, count) in [(1, 30), (2, 30), (2, 300), (4, 30)] {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut value = |_| Time::ratio(rng.random_range(0..4 * i128::from(CEILING)), 4);
        let mut points = vec![vec![Time::ZERO; clocks]];
        points.extend((1..count).map(|_| (0..clocks).filter_map(&mut value).collect()));
        let mut seen = HashSet::new();
        points.retain(|point| seen.insert(precision.region(point)));
        let cells: Vec<_> = points
            .iter()
            .map(|p| (precision.region(p), precision.corner(p)))
            .collect();
        let sample = |index: usize| Sample {
            values: &points[index],
            region: &cells[index].0,
            corner: &cells[index].1,
            label: index % 5,
        };
        let samples: Vec<_> = (0..points.len()).map(sample).collect();
        group.bench_function(format!("{clocks}_clocks/{count}"), |bencher| {
            bencher.iter(|| Partition::new(&mut samples.clone()).guards());
        });
    }
}

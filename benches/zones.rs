//! Zone operations, and the equivalence check that is made of them.

use std::hint::black_box;

use criterion::{BatchSize, Criterion};
use ta_bench::Generator;
use ta_core::{Clock, ClockSet, Constraint, Zone};
use ta_learn::{find_difference, minimize};

/// The values after each clock in turn was reset, one to three units apart.
fn staggered(clocks: usize) -> Zone {
    let mut zone = Zone::zero(clocks);
    for clock in (0..clocks).map(Clock::new) {
        zone.reset(&ClockSet::from_iter([clock]));
        zone.elapse();
        zone.constrain(Constraint::lower(clock, 1, true));
        zone.constrain(Constraint::upper(clock, 3, false));
    }
    zone
}

pub fn operations(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("zone");
    for clocks in [2, 4, 14] {
        let zone = staggered(clocks);
        let tighter = Constraint::upper(Clock::new(0), clocks as i64 + 1, true);
        let first = ClockSet::all(1);
        let mut smaller = zone.clone();
        assert!(smaller.constrain(tighter) && smaller != zone);
        let mut measure = |name: &str, operation: &dyn Fn(&mut Zone)| {
            group.bench_function(format!("{name}/{clocks}"), |bencher| {
                bencher.iter_batched_ref(|| zone.clone(), operation, BatchSize::SmallInput);
            });
        };
        measure("constrain", &|zone| _ = black_box(zone.constrain(tighter)));
        measure("intersect", &|zone| _ = black_box(zone.intersect(&smaller)));
        measure("includes", &|zone| _ = black_box(zone.includes(&smaller)));
        measure("reset_and_elapse", &|zone| {
            zone.reset(&first);
            zone.elapse();
        });
    }
}

pub fn equivalence(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("equivalence");
    let random = |ceiling| {
        Generator::new()
            .locations(10)
            .clocks(3)
            .ceiling(ceiling)
            .generate(1)
    };
    let mut targets = ["multi-clock/session", "multi-clock/fddi-20"]
        .map(crate::shipped)
        .to_vec();
    targets.extend([10, 1_000_000_000].map(|ceiling| random(ceiling).expect("the shape is roomy")));
    for target in &targets {
        // An equivalent pair makes the check explore everything.
        let other = minimize(target);
        group.bench_function(target.name(), |bencher| {
            bencher.iter(|| find_difference(target, &other))
        });
    }
}

//! Whole runs against the built-in teacher, and the shrinking stage alone.

use criterion::Criterion;
use ta_learn::{Algorithm, Learner, ModelTeacher, minimize};

use crate::shipped;

pub fn whole_runs(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("learn");
    group.sample_size(10);
    for (learner, algorithm, powerful, name) in [
        ("default", Algorithm::Auto, false, "paper/4_1_2_50"),
        ("default", Algorithm::Auto, false, "multi-clock/session"),
        (
            "default",
            Algorithm::Auto,
            false,
            "generated/8_3_2_100/8_3_2_100-1",
        ),
        (
            "table_powerful",
            Algorithm::Table,
            true,
            "paper/unbalanced2",
        ),
        ("table_normal", Algorithm::Table, false, "paper/3_1_2_3"),
    ] {
        let target = shipped(name);
        group.bench_function(format!("{learner}/{}", target.name()), |bencher| {
            bencher.iter(|| {
                let (learner, mut teacher) = (
                    Learner::new().algorithm(algorithm),
                    ModelTeacher::new(&target),
                );
                let learned = if powerful {
                    learner.learn_with_resets(&mut teacher)
                } else {
                    learner.learn(&mut teacher)
                };
                learned.expect("the built-in teacher is truthful")
            });
        });
    }
}

pub fn shrinking(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("minimize");
    group.sample_size(10);
    for name in ["multi-clock/fddi-1", "generated/12_3_2_20/12_3_2_20-1"] {
        let target = shipped(name);
        group.bench_function(target.name(), |bencher| bencher.iter(|| minimize(&target)));
    }
}

//! What every learner must do, on seeded random targets of one to three clocks.

use ta_bench::Generator;
use ta_learn::{
    Algorithm, Automaton, Counted, Learned, Learner, ModelTeacher, Outcome, Sampler, StopReason,
    WordClass, find_difference,
};

/// A learner, its kind of teacher, and the targets that it is quick on.
struct Subject {
    algorithm: Algorithm,
    powerful: bool,
    hide_clocks: bool,
    /// Locations, actions, clocks and ceiling.
    shapes: [(usize, usize, usize, u64); 3],
}

impl Subject {
    fn targets(&self, seeds: u64) -> impl Iterator<Item = Automaton> {
        self.shapes
            .into_iter()
            .flat_map(move |(locations, actions, clocks, ceiling)| {
                let shape = Generator::new()
                    .locations(locations)
                    .actions(actions)
                    .clocks(clocks)
                    .ceiling(ceiling);
                (0..seeds).map(move |seed| shape.generate(seed).unwrap())
            })
    }

    /// Also checks that the statistics are what the teacher saw.
    fn learn(&self, target: &Automaton, scatter: bool, learner: Learner<'_>) -> Learned {
        let mut teacher = ModelTeacher::new(target);
        if self.hide_clocks {
            teacher = teacher.hide_clocks();
        }
        if scatter {
            teacher = teacher.scatter(1);
        }
        let (mut teacher, learner) = (Counted::new(teacher), learner.algorithm(self.algorithm));
        let learned = if self.powerful {
            learner.learn_with_resets(&mut teacher)
        } else {
            learner.learn(&mut teacher)
        };
        let learned = learned.unwrap_or_else(|error| panic!("{error} on {target}"));
        let (counts, statistics) = (teacher.counts(), learned.statistics());
        assert_eq!(
            [counts.membership, counts.resets, counts.equivalence],
            [
                statistics.membership_queries,
                statistics.reset_queries,
                statistics.equivalence_queries
            ]
        );
        assert!(self.powerful || counts.resets == 0);
        learned
    }

    fn learns_the_language(&self, scatter: bool) {
        for target in self.targets(4) {
            let learned = self.learn(&target, scatter, Learner::new());
            let model = learned.automaton();
            assert_eq!(learned.outcome(), &Outcome::Equivalent, "{target}");
            assert_eq!(find_difference(&target, model).unwrap(), None, "{target}");
            // Plain runs do not share the teacher's zones.
            for mut sampler in [&target, model].map(|automaton| Sampler::new(automaton, 0)) {
                for word in (0..20).filter_map(|_| sampler.sample(WordClass::Boundary)) {
                    assert_eq!(
                        target.accepts(&word),
                        model.accepts(&word),
                        "{word} on {target}"
                    );
                }
            }
        }
    }

    fn repeats_itself(&self) {
        for target in self.targets(1) {
            let [first, second] =
                [(); 2].map(|()| self.learn(&target, true, Learner::new().seed(5)));
            assert_eq!(first.automaton(), second.automaton());
            assert_eq!(
                first.statistics().membership_queries,
                second.statistics().membership_queries
            );
        }
    }

    fn stops_at_a_limit(&self) {
        for target in self.targets(1) {
            let learned = self.learn(&target, false, Learner::new().max_queries(3));
            assert_eq!(learned.outcome(), &Outcome::Stopped(StopReason::Queries));
            assert!(learned.statistics().membership_queries <= 3);
            assert_eq!(learned.automaton().actions(), target.actions());
        }
    }
}

macro_rules! conform {
    ($($name:ident: $algorithm:ident, powerful $powerful:literal, hide $hide:literal, $shapes:expr;)*) => {$(
        mod $name {
            use super::*;

            const SUBJECT: Subject = Subject {
                algorithm: Algorithm::$algorithm,
                powerful: $powerful,
                hide_clocks: $hide,
                shapes: $shapes,
            };

            #[test]
            fn learns_from_the_earliest_counterexamples() {
                SUBJECT.learns_the_language(false);
            }

            #[test]
            fn learns_from_scattered_counterexamples() {
                SUBJECT.learns_the_language(true);
            }

            #[test]
            fn the_same_seed_gives_the_same_run() {
                SUBJECT.repeats_itself();
            }

            #[test]
            fn a_limit_stops_it_with_a_model() {
                SUBJECT.stops_at_a_limit();
            }
        }
    )*};
}

const ROOMY: [(usize, usize, usize, u64); 3] = [(5, 2, 1, 1000), (4, 2, 2, 20), (3, 2, 3, 10)];

conform! {
    default_without_hints: Auto, powerful false, hide true, ROOMY;
    default_told_the_clocks: Auto, powerful false, hide false, ROOMY;
    default_powerful: Auto, powerful true, hide false, ROOMY;
    table_powerful: Table, powerful true, hide false, [(4, 2, 1, 8), (3, 2, 2, 4), (3, 1, 3, 2)];
    published_powerful: Published, powerful true, hide false, [(4, 2, 1, 8), (3, 2, 2, 4), (3, 1, 3, 2)];
    table_normal: Table, powerful false, hide false, [(2, 1, 1, 3), (2, 1, 2, 2), (1, 2, 3, 1)];
}

//! A caller's own algorithm under the driver.

use std::{error::Error, ops::ControlFlow, time::Duration};

use ta_learn::{
    Algorithm, Automaton, Journal, LearnError, Learner, Outcome, ReactiveModel, StopReason,
    Supervised, Teacher, Verdict, find_difference,
    table::{self, Cones, ObservationTable},
};
use ta_teacher::internal::limit_rechecks;

use crate::rig::{Rig, Unplugged, door, word};

type Ending = Result<(), Box<dyn Error>>;

fn by_table(teacher: &mut Supervised<'_>) -> Ending {
    let mut table = ObservationTable::new(teacher)?;
    loop {
        let hypothesis = table::hypothesis(&table.prepare(teacher)?, &Cones)?;
        let Verdict::Counterexample(word) = teacher.equivalence(&hypothesis)? else {
            return Ok(());
        };
        table.add_counterexample(teacher, &word)?;
    }
}

fn own<'a>() -> Learner<'a> {
    Learner::new().custom(by_table)
}

#[test]
fn the_parts_make_the_published_algorithm() {
    let [ours, theirs] = [own(), own().algorithm(Algorithm::Published)].map(|learner| {
        let (mut teacher, mut hypotheses) = (Rig::honest(), Vec::new());
        let learner = learner.watch(|round| {
            hypotheses.push(round.hypothesis().clone());
            ControlFlow::Continue(())
        });
        let learned = learner.learn_with_resets(&mut teacher).unwrap();
        assert_eq!(learned.outcome(), &Outcome::Equivalent);
        assert_eq!(find_difference(learned.automaton(), &door()), Ok(None));
        let counted = learned.statistics().membership_queries;
        assert_eq!(counted, teacher.asked.len() as u64);
        (hypotheses, teacher.asked)
    });
    assert_eq!(ours, theirs);
}

#[test]
fn only_an_exact_check_says_equivalent_and_a_pass_ends_the_run() {
    for verdict in [Verdict::Equivalent, Verdict::Unknown] {
        let mut teacher = Rig::saying(verdict.clone());
        let exact = verdict == Verdict::Equivalent;
        let learner = Learner::new().seed(7).ceiling(2).custom(move |teacher| {
            assert_eq!((teacher.seed(), teacher.hints().ceiling), (7, Some(2)));
            assert!(!teacher.tells_resets());
            assert_eq!(teacher.equivalence(&door())?, verdict);
            assert!(teacher.equivalence(&door().complement()?).is_err());
            Ok(())
        });
        let learned = learner.learn(&mut teacher).unwrap();
        assert_eq!(learned.outcome() == &Outcome::Equivalent, exact);
        assert_eq!(find_difference(learned.automaton(), &door()), Ok(None));
    }
}

#[test]
fn limits_stop_it_with_a_model() {
    let spinning = own().custom(|teacher| {
        loop {
            teacher.checkpoint()?;
        }
    });
    for (learner, reason) in [
        (own().max_queries(9), StopReason::Queries),
        (own().max_rounds(2), StopReason::Rounds),
        (own().memory_limit(500), StopReason::Memory),
        (
            spinning.timeout(Duration::from_millis(1)),
            StopReason::Timeout,
        ),
    ] {
        let learned = learner.learn_with_resets(&mut Rig::honest()).unwrap();
        assert_eq!(learned.outcome(), &Outcome::Stopped(reason));
        assert_eq!(learned.automaton().actions(), door().actions());
    }
}

#[test]
fn the_cache_answers_it_and_the_teachers_error_cannot_be_swallowed() {
    let mut teacher = Rig::honest().distorted(|number, accepted| match number {
        2 => Err(Unplugged(2)),
        _ => Ok(accepted),
    });
    let learner = Learner::new().custom(|teacher| {
        assert!(teacher.accepts(&word("open@1.2"))? && teacher.accepts(&word("open@1.7"))?);
        assert!(teacher.accepts(&word("open@3")).is_err());
        assert!(teacher.equivalence(&door()).is_err());
        Ok(())
    });
    let error = learner.learn(&mut teacher).unwrap_err();
    assert_eq!(error, LearnError::Teacher(Unplugged(2)));
}

#[test]
fn a_journal_resumes_it() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = [(); 2].map(|()| {
        let journal = Journal::open(folder.path().join("answers"), door().actions()).unwrap();
        limit_rechecks(&journal, 0);
        let mut teacher = Rig::honest();
        let learned = own().learn_with_resets(&mut journal.wrap(&mut teacher).unwrap());
        assert_eq!(learned.unwrap().outcome(), &Outcome::Equivalent);
        teacher.asked.len()
    });
    assert!(first > 10 && second == 0, "{first} {second}");
}

#[test]
fn its_own_faults_are_blamed_on_it() {
    type Function = fn(&mut Supervised<'_>) -> Ending;
    let faults: [(Function, &str); 5] = [
        (|_| Err("out of ideas".into()), "failed: out of ideas"),
        (|_| Ok(()), "before a hypothesis had passed"),
        (
            |teacher| Ok(teacher.accepts(&word("slam@1")).map(drop)?),
            "unknown action \"slam\"",
        ),
        (
            |teacher| {
                teacher.equivalence(&Automaton::builder().locations(["l"]).build()?)?;
                Ok(())
            },
            "has the actions []",
        ),
        (by_table, "answers no reset queries"),
    ];
    for (algorithm, cause) in faults {
        let error = Learner::new().custom(algorithm).learn(&mut Rig::honest());
        let error = error.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert!(!error.blames_teacher() && !error.is_bug());
    }
    let idle = Automaton::builder()
        .locations(["l"])
        .accepting(["l"])
        .build()
        .unwrap();
    let error = own().learn_reactive(&mut ReactiveModel::new(&idle).unwrap());
    assert!(error.unwrap_err().to_string().contains("is reactive"));
}

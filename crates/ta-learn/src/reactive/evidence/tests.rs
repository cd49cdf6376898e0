use ta_core::Time;

use super::{constants::Constants, *};
use crate::reactive::{
    ids::RunId,
    rig::{evidence, trace},
};

#[test]
fn runs_with_the_same_whole_delays_share_their_way_in_the_tree() {
    let known = evidence(&["a"], &["a/x@1 a/y@0", "a/x@1.001 a/y@0", "a/x@2 a/y@0"]);
    let [first, near, far] = [0, 1, 2].map(|run| known.node(RunId::from(run), 2));
    assert_eq!(first, near);
    assert_ne!(first, far);
}

#[test]
fn a_plan_is_known_until_its_run_is_withdrawn() {
    let mut known = evidence(&["a"], &["a/x@1 /ring@2"]);
    let plan = known.plan_of(RunId::from(0), 2);
    assert_eq!((plan.inputs(), plan.end()), (1, known.grid.ticks(3)));
    let run = known
        .add(&trace("a/x@1 /ring@2"), Some(plan.clone()))
        .unwrap();
    assert_eq!(known.run_of(&plan), Some(run));
    known.withdraw(run);
    assert_eq!((known.run_of(&plan), known[run].len()), (None, 0));
}

#[test]
fn a_counterexample_between_the_ticks_keeps_its_regions() {
    let known = evidence(&["a"], &["a/@1/3 a/@1 a/@1/3"]);
    let (run, unit) = (&known[RunId::from(0)], known.grid.unit);
    assert_eq!(run.age(1, 2), unit);
    assert!((1..unit).contains(&run.age(0, 1)) && (1..unit).contains(&run.age(2, 3)));
    assert!((unit + 1..2 * unit).contains(&run.age(0, 3)));
}

#[test]
fn under_a_tolerance_a_known_constant_goes_before_a_round_one() {
    let mut hints = ta_teacher::Hints::default();
    hints.tolerance = Time::ratio(3, 2);
    let (grid, mut constants) = (Grid::new(&hints).unwrap(), Constants::default());
    let seen = grid.ticks(98)..=grid.ticks(98);
    assert_eq!(constants.estimate(&grid, seen.clone(), 1), Some(100));
    constants.known.insert(97);
    assert_eq!(constants.estimate(&grid, seen, 1), Some(97));
}

use super::*;
use crate::reactive::{
    evidence::Plan,
    hypothesis::Path,
    ids::START,
    rig::{Stage, record, settle},
};

/// Only the third `a` shows how many there have been.
const THIRD: &str = "
    0 | a/ | | | 1
    1 | a/ | | | 2
    2 | a/bell | | | 0";

#[test]
fn a_plan_is_played_once() {
    let (mut stage, mut plan) = (Stage::new(THIRD), Plan::default());
    let mut shop = stage.shop();
    let known = shop.evidence.len();
    plan.push(Some(0), 17);
    let runs = shop.lab().play_all(&[plan.clone(), plan.clone()]).unwrap();
    assert_eq!(runs, [shop.lab().play(plan).unwrap(); 2]);
    assert_eq!(shop.evidence.len(), known + 1);
}

#[test]
fn one_run_separates_a_target_from_all_rivals() {
    let mut stage = Stage::new(THIRD);
    let mut shop = stage.shop();
    record(&mut shop, "a/@0 a/@0 a/bell@0 a/@0");
    settle(&mut shop);
    let known = shop.known();
    let edge = known.machine.entries(START)[0];
    let path = Path::through(known, known.machine[edge].access.unwrap(), edge);
    let mut rivals = Vec::from_iter(
        known
            .machine
            .live_locations()
            .map(|it| known.guess(edge, it)),
    );
    let start = rivals.remove(0);
    let plan = |rivals| separate(known, &path, path.earliest().unwrap(), &start, rivals);
    let ((both, tells), (_, tells_itself)) = (plan(rivals), plan(vec![start.clone()]));
    assert_eq!((both.inputs(), tells, tells_itself), (3 + 2, true, false));
}

#[test]
fn the_far_end_of_an_edge_is_just_before_its_timer() {
    let mut stage = Stage::new("0 | a/ | x < 5 | | 0 \n 0 | /ring | x == 5 | x | 0");
    let mut shop = stage.shop();
    record(&mut shop, "/ring@5");
    settle(&mut shop);
    let (known, grid) = (shop.known(), shop.evidence.grid);
    let path = Path::new(known, &[known.machine[START].choices[0].edges[0]]);
    let ends = far_ends(known, &path, grid.ticks(100));
    assert!(
        (grid.ticks(4)..grid.ticks(5)).contains(&ends[0][1]),
        "{ends:?}"
    );
}

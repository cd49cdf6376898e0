use typed_index_collections::ti_vec;

use super::{colour::colour, pools::Pools};
use crate::reactive::ids::START;

#[test]
fn cones_share_a_clock_unless_they_need_two_registers_of_a_location() {
    let cones = [
        ti_vec![Some(0), None, None],
        ti_vec![Some(1), Some(0), None],
        ti_vec![None, Some(1), Some(0)],
        ti_vec![None, None, Some(1)],
    ];
    let clocks = colour(&cones.each_ref().map(|cone| (cone, ())));
    assert_eq!(
        clocks,
        [
            ti_vec![Some(0), Some(1), Some(0)],
            ti_vec![Some(1), Some(0), Some(1)]
        ]
    );
}

#[test]
fn a_window_of_two_takes_turns_with_two_clocks() {
    let mut pools = Pools::new(ti_vec![vec![(60, 0); 2]]);
    let mut clocks = pools.assign(START, &[None, None]);
    for expected in [[1, 0], [0, 1]] {
        clocks = pools.assign(START, &[Some(clocks[1]), None]);
        assert_eq!((&clocks[..], pools.len()), (&expected[..], 2));
    }
}

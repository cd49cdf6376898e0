//! Dropping what has lost its proof: timers, guards, registers and locations.
//!
//! Each step leaves the hypothesis right about every run, and asks the system nothing. `fold` merges
//! locations.

mod fold;

use std::cmp::Reverse;

use super::workshop::Workshop;
use crate::{
    halt::Halt,
    reactive::{
        hypothesis::{Ending, Test},
        ids::{EdgeId, LocationId},
    },
};

/// Tells whether anything was dropped that calls for more work.
pub fn simplify(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    let mut has_changed = false;
    for location in Vec::from_iter(shop.machine().live_locations()) {
        shop.player.checkpoint()?;
        has_changed |= drop_timers(shop, location);
        while (0..shop.machine()[location].choices.len()).any(|it| drop_test(shop, location, it)) {
            has_changed = true;
        }
    }
    shop.hypothesis.drop_unread_registers();
    Ok(fold::fold_all(shop)? || has_changed)
}

/// Drops the timers that no run has seen fire.
fn drop_timers(shop: &mut Workshop<'_>, location: LocationId) -> bool {
    let machine = shop.machine();
    let timers = machine[location].choices.iter().skip(machine.inputs);
    let unseen = timers.filter(|it| it.edges.iter().all(|&edge| machine[edge].label.is_none()));
    let unseen: Vec<_> = unseen.map(|choice| choice.edges[0]).collect();
    (unseen.iter()).for_each(|&edge| shop.edit(|draft| draft.remove_timer(edge)));
    !unseen.is_empty()
}

/// Lets one side of some test of this choice stand for both.
fn drop_test(shop: &mut Workshop<'_>, location: LocationId, choice: usize) -> bool {
    let machine = shop.machine();
    let edges = &machine[location].choices[choice].edges;
    let guards = edges.iter().map(|&edge| &machine[edge].guard);
    let sides = guards.flat_map(|it| (1..=it.len()).map(|depth| &it[..depth]));
    let mut sides: Vec<_> = sides.collect();
    sides.sort_by_key(|side| Reverse(side.len()));
    let under = |side: &[Test]| {
        let is_under = |&edge: &EdgeId| machine[edge].guard.starts_with(side);
        Vec::from_iter(edges.iter().copied().filter(is_under))
    };
    let mut options = Vec::new();
    for (index, side) in sides.iter().enumerate() {
        let depth = side.len() - 1;
        let (dropped, mut kept) = (under(side), under(&side[..depth]));
        kept.retain(|edge| !dropped.contains(edge));
        let is_kept = |label| kept.iter().any(|&it| machine[it].label == Some(label));
        let mut labels = dropped.iter().filter_map(|&edge| machine[edge].label);
        if labels.all(is_kept) && !sides[..index].contains(side) {
            options.push((depth, kept, dropped));
        }
    }
    options.into_iter().any(|(depth, kept, dropped)| {
        shop.attempt(|draft| {
            draft.drop_test(depth, &kept, &dropped);
            let (known, machine) = (draft.known(), draft.machine());
            let mut runs = known.hypothesis.routes().through(&dropped).into_iter();
            let is_wrong = |&run: &_| machine.judge(known.evidence, run) != Ending::Right;
            !known.evidence.is_over() && runs.rfind(is_wrong).is_none()
        })
    })
}

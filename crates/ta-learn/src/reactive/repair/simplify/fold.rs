//! Merging a location into others. What set it apart may have lapsed, or a later location may do
//! all that it does and more.

use crate::{
    halt::Halt,
    reactive::{
        hypothesis::Known,
        ids::{LocationId, START},
        repair::{
            fit::{Demand, Fit},
            samples,
            workshop::Workshop,
        },
    },
};

/// Trying every pair of more locations than this takes longer than the rest of a round. It then
/// waits until their number changes, or the runs have grown by a quarter.
const MANY: usize = 64;

/// Tells whether it merged any.
pub fn fold_all(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    let locations: Vec<_> = shop.machine().live_locations().rev().collect();
    let (count, runs) = shop.frontier.folded;
    let may_wait =
        count == locations.len() && count > MANY && shop.evidence.len() < runs + runs / 4;
    // Without a constant, what told two locations apart has no other explanation.
    if may_wait || shop.evidence.is_untimed() {
        return Ok(false);
    }
    shop.frontier.folded = (locations.len(), shop.evidence.len());
    let mut has_changed = false;
    for location in locations {
        shop.player.checkpoint()?;
        if location != START && shop.machine()[location].access.is_some() {
            has_changed |= fold(shop, location);
        }
    }
    Ok(has_changed)
}

/// Points all edges to the location elsewhere.
fn fold(shop: &mut Workshop<'_>, location: LocationId) -> bool {
    let (known, others) = (shop.known(), candidates(shop.known(), location));
    if others.is_empty() {
        return false;
    }
    let mut entries = known.machine.entries(location);
    entries.retain(|&edge| known.machine[edge].source != location);
    entries.sort_by_key(|&edge| !known.hypothesis.is_in_basis(edge));
    let samples = samples::whole(known, &entries);
    shop.attempt(|draft| {
        entries.iter().all(|&edge| {
            let options = others
                .iter()
                .copied()
                .chain(draft.known().likely_locations(edge));
            let fit = Fit::new(draft.known(), edge, &samples).demand(Demand::Whole);
            let target = fit.first(options.filter(|&other| other != location));
            draft.reopen(edge);
            target.map(|it| draft.retarget(edge, Some(it))).is_some()
        })
    })
}

/// The other locations that the runs allow for the last edge of this one's access sequence.
fn candidates(known: Known<'_>, location: LocationId) -> Vec<LocationId> {
    let machine = known.machine;
    let labels = |location: LocationId, input: usize| {
        let edges = machine[location].choices[input].edges.iter();
        edges.filter_map(|&edge| machine[edge].label)
    };
    // Most locations differ at once.
    let covers =
        |other, input| labels(location, input).all(|own| labels(other, input).any(|it| it == own));
    let is_alike = |&other: &LocationId| {
        other != location && (0..machine.inputs).all(|input| covers(other, input))
    };
    let mut others: Vec<_> = machine.live_locations().filter(is_alike).collect();
    if others.is_empty() {
        return others;
    }
    let access = machine.access(location);
    let edge = known.hypothesis.prefix(access)[access.at - 1];
    let mut samples = samples::own(known, edge, access.after(access.at - 1));
    others.retain(|&other| {
        let miss = Fit::new(known, edge, &samples)
            .demand(Demand::Whole)
            .at(other)
            .err();
        // A run that parts it from one location tends to part it from the next.
        if let Some(first) = miss
            .as_ref()
            .and_then(|miss| samples.get_mut(..=miss.sample))
        {
            first.rotate_right(1);
        }
        miss.is_none()
    });
    others
}

//! Merging a location into others. What set it apart may have lapsed, or a later location may do
//! all that it does and more.

use crate::{
    halt::Halt,
    reactive::{
        ids::{LocationId, START},
        repair::{
            fit::{Demand, Fit},
            samples,
            workshop::Workshop,
        },
    },
};

/// Tells whether it merged any.
pub fn fold_all(shop: &mut Workshop<'_>) -> Result<bool, Halt> {
    // Without a constant, what told two locations apart has no other explanation.
    if shop.evidence.is_untimed() {
        return Ok(false);
    }
    let locations: Vec<_> = shop.machine().live_locations().rev().collect();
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
    let others = candidates(shop, location);
    let known = shop.known();
    if others.is_empty() {
        return false;
    }
    let mut entries = known.machine.entries(location);
    entries.retain(|&edge| known.machine[edge].source != location);
    entries.sort_by_key(|&edge| !known.hypothesis.is_in_basis(edge));
    let samples = samples::whole(known, &entries);
    let has_merged = shop.attempt(|draft| {
        entries.iter().all(|&edge| {
            let likely = draft.known().likely_locations(edge);
            let options = others.iter().copied().chain(likely);
            let fit = Fit::new(draft.known(), edge, &samples).demand(Demand::Whole);
            let target = fit.first(options.filter(|&other| other != location));
            draft.reopen(edge);
            target.map(|it| draft.retarget(edge, Some(it))).is_some()
        })
    });
    for &edge in entries.iter().filter(|_| has_merged) {
        shop.frontier[edge].barred.clear();
    }
    has_merged
}

/// The other locations that the runs allow for the last edge of this one's access sequence.
fn candidates(shop: &mut Workshop<'_>, location: LocationId) -> Vec<LocationId> {
    let machine = shop.machine();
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
    let access = machine.access(location);
    let edge = shop.hypothesis.prefix(access)[access.at - 1];
    let (samples, notes) = shop.samples(edge, access.after(access.at - 1));
    others.retain(|&other| notes.candidates.fit(&samples, other).is_some());
    notes.candidates.shelve();
    others
}

//! The partition function, against its specification.

use std::collections::HashSet;

use proptest::{prelude::*, test_runner::RngSeed};
use ta_core::{ClockSet, Guard, Time, Zone};

use crate::table::{
    Cones, Partition, Transition,
    partition::{Claims, Sample},
    precision::Precision,
};

/// The partition of the origin and the first point of each region, and the points that it kept.
fn partition(
    points: &[Vec<Time>],
    precision: Precision,
    labels: usize,
) -> (Claims<usize>, Vec<Vec<Time>>) {
    let mut kept = vec![vec![Time::ZERO; points[0].len()]];
    kept.extend_from_slice(points);
    let mut seen = HashSet::new();
    kept.retain(|point| seen.insert(precision.region(point)));
    let cell = |point: &Vec<Time>| (precision.region(point), precision.corner(point));
    let cells: Vec<_> = kept.iter().map(cell).collect();
    let sample = |index: usize| Sample {
        values: &kept[index],
        region: &cells[index].0,
        corner: &cells[index].1,
        label: index % labels,
    };
    let mut samples: Vec<_> = (0..kept.len()).map(sample).collect();
    (Claims::new(&mut samples), kept)
}

fn labels_at(guards: &[(Guard, usize)], point: &[Time]) -> Vec<usize> {
    let holding = guards.iter().filter(|(g, _)| g.holds(point).unwrap());
    holding.map(|&(_, label)| label).collect()
}

fn check(points: &[Vec<Time>], probes: &[Vec<Time>], precision: Precision, labels: usize) {
    let (partition, kept) = partition(points, precision, labels);
    let guards = partition.guards();
    let mut uncovered = vec![Guard::TRUE];
    for (index, (guard, _)) in guards.iter().enumerate() {
        for (other, _) in &guards[..index] {
            let mut zone = Zone::universe(points[0].len());
            assert!(!(zone.restrict(guard) && zone.restrict(other)), "overlap");
        }
        uncovered = uncovered.iter().flat_map(|g| g.without(guard)).collect();
    }
    assert_eq!(uncovered, []);
    for (index, point) in kept.iter().enumerate() {
        assert_eq!(labels_at(&guards, point), [index % labels], "{point:?}");
    }
    // Guards are unions of regions, and the quick look-up agrees with them.
    for probe in points.iter().chain(probes) {
        let label = partition.label(&precision.region(probe), &precision.corner(probe));
        assert_eq!(labels_at(&guards, probe), [label.unwrap()], "{probe:?}");
    }
}

fn points(texts: &[&str]) -> Vec<Vec<Time>> {
    let point = |text: &&str| text.split(' ').map(|v| v.parse().unwrap()).collect();
    texts.iter().map(point).collect()
}

const FIVE: Precision = Precision {
    ceiling: 5,
    differences: false,
};

#[test]
fn a_larger_first_value_in_the_same_unit_swallows_nothing() {
    check(&points(&["1.2 3.5", "1.7 0.5"]), &[], FIVE, usize::MAX);
}

#[test]
fn every_region_of_a_cell_gets_a_guard() {
    let square = points(&["1.2 1.7", "1.7 1.2", "1.5 1.5"]);
    check(&square, &[], FIVE, usize::MAX);
    let value = |n: i128| Time::ratio(5 + n % 3, 4).unwrap();
    let cube: Vec<_> = (0..27)
        .map(|n| [n, n / 3, n / 9].map(value).to_vec())
        .collect();
    assert_eq!(partition(&cube, FIVE, usize::MAX).1.len(), 1 + 13);
    check(&cube, &[], FIVE, usize::MAX);
}

#[test]
fn neighbours_with_one_label_are_joined() {
    let stairs = points(&["1 4", "2 3", "3 2", "4 1", "2.5 2.25"]);
    assert_eq!(partition(&stairs, FIVE, 1).0.guards(), [(Guard::TRUE, 0)]);
}

fn valuations() -> impl Strategy<Value = Vec<Vec<Time>>> {
    (1..=4_usize, 4..24_i128).prop_flat_map(|(clocks, most)| {
        let value = (0..most).prop_map(|n| Time::ratio(n, 4).unwrap());
        prop::collection::vec(prop::collection::vec(value, clocks), 40)
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn guards_are_disjoint_cover_all_and_hold_their_valuations(
        all in valuations(),
        count in 1..10_usize,
        ceiling in 0..5_u64,
        differences: bool,
        labels in prop_oneof![Just(usize::MAX), 2..4_usize],
    ) {
        let (points, probes) = all.split_at(count);
        check(points, probes, Precision { ceiling, differences }, labels);
    }
}

/// The five steps at one point, for valuations in different regions: its own region if it is a
/// sample's, and otherwise the last cone that holds it.
fn by_the_five_steps(seen: &[Transition], point: &[Time]) -> usize {
    let side = |value: &Time| (value.floor(), !value.is_integer());
    let corner = |values: &[Time]| values.iter().map(side).collect::<Vec<_>>();
    let holds = |t: &&Transition| {
        t.valuation
            .iter()
            .zip(point)
            .all(|(a, b)| side(a) <= side(b))
    };
    let cones = seen.iter().filter(holds);
    let last = cones.max_by_key(|t| (corner(&t.valuation), &t.valuation));
    let own = seen.iter().find(|t| t.region.contains(point));
    own.or(last).unwrap().target
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), ..ProptestConfig::default() })]

    #[test]
    fn cones_are_the_partition_of_the_paper(
        all in valuations(),
        count in 1..10_usize,
        ceiling in 0..5_u64,
        targets in 2..12_usize,
    ) {
        let origin = vec![Time::ZERO; all[0].len()];
        let step = |(index, point): (usize, &Vec<Time>)| {
            Transition::new(0, "a", point.clone(), ceiling, ClockSet::new(), index % targets)
        };
        let mut seen: Vec<_> = [&origin].into_iter().chain(&all[..count]).enumerate().map(step).collect();
        let mut regions = HashSet::new();
        seen.retain(|transition| regions.insert(transition.region.clone()));
        let guards = Cones.guards(&seen).into_iter();
        let guards: Vec<_> = guards.map(|(guard, at)| (guard, seen[at].target)).collect();
        for point in &all {
            assert_eq!(labels_at(&guards, point), [by_the_five_steps(&seen, point)], "{point:?}");
        }
    }
}

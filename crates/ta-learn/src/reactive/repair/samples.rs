//! The runs against which an edge's candidates are tried.

use crate::reactive::{
    evidence::Ticks,
    hypothesis::{Ending, Known, Path, Position, Target, Visit},
    ids::{EdgeId, RunId},
};

/// A run, at the place from which it is followed.
pub struct Sample {
    pub run: RunId,
    pub position: Position,
    pub arrival: Arrival,
}

/// How a run comes to an edge, compared with the edge's access sequence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Arrival {
    /// By the same edges, each about as early as it can be taken.
    Plain,
    /// By the same edges, with a wait that may have passed an unknown guard.
    Late,
    /// By other edges, whose targets may be wrong.
    Foreign,
}

/// The runs that go on from the edge, by their arrival. Wrong ones go first, and then short ones.
pub fn all(known: Known<'_>, edge: EdgeId, access: Visit) -> Vec<Sample> {
    of(known, edge, access, Arrival::Foreign)
}

/// Only those that come by the same edges as `access`.
pub fn own(known: Known<'_>, edge: EdgeId, access: Visit) -> Vec<Sample> {
    of(known, edge, access, Arrival::Late)
}

fn of(known: Known<'_>, edge: EdgeId, access: Visit, worst: Arrival) -> Vec<Sample> {
    let Known {
        machine,
        evidence,
        hypothesis,
    } = known;
    let there = machine.after(hypothesis.prefix(access));
    let earliest = (Path::through(known, access, edge).earliest()).unwrap_or_default();
    let is_near = |(a, b): (&Ticks, &Ticks)| {
        2 * (a - b).abs() < evidence.grid.unit + 4 * evidence.grid.dead_band
    };
    let sample = |&visit: &Visit| {
        let Visit { run, at } = visit;
        if Some(evidence[run].labels[at]) != machine[edge].label {
            return None;
        }
        let (arrival, position) = match hypothesis.same_prefix(visit, access) {
            false if worst < Arrival::Foreign => return None,
            false => (Arrival::Foreign, machine.after(hypothesis.prefix(visit))),
            true if evidence[run].times.iter().zip(&earliest).all(is_near) => {
                (Arrival::Plain, there.clone())
            }
            true => (Arrival::Late, there.clone()),
        };
        Some(Sample {
            run,
            position,
            arrival,
        })
    };
    let routes = hypothesis.routes();
    let mut samples: Vec<_> = routes.visits(edge).iter().filter_map(sample).collect();
    samples.sort_by_cached_key(|it| {
        let is_wrong = matches!(routes[it.run].ending, Ending::Wrong(_));
        (
            it.arrival,
            !is_wrong,
            evidence[it.run].len() - it.position.at,
        )
    });
    samples
}

/// The runs through these edges, each from its start.
pub fn whole(known: Known<'_>, edges: &[EdgeId]) -> Vec<Sample> {
    let sample = |run| Sample {
        run,
        position: known.machine.start(),
        arrival: Arrival::Foreign,
    };
    let runs = known.hypothesis.routes().through(edges);
    runs.into_iter().map(sample).collect()
}

/// The first samples, which arrive no worse than so.
pub fn up_to(samples: &[Sample], worst: Arrival) -> &[Sample] {
    &samples[..samples.partition_point(|sample| sample.arrival <= worst)]
}

/// Each sample that is wrong if the edge has this target, after the steps up to its fault.
pub fn failures<'f>(
    known: Known<'f>,
    edge: EdgeId,
    target: &'f Target,
    samples: &'f [Sample],
) -> impl Iterator<Item = (usize, RunId)> + 'f {
    let samples = if known.evidence.is_over() {
        &[]
    } else {
        samples
    };
    samples
        .iter()
        .filter_map(move |Sample { run, position, .. }| {
            let (mut end, trial) = (position.clone(), Some((edge, target)));
            let ending = known
                .machine
                .follow(known.evidence, *run, &mut end, trial, |_| ());
            matches!(ending, Ending::Wrong(_)).then_some((end.at - position.at, *run))
        })
}

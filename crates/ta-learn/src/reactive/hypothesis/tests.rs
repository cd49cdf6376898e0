use super::*;
use crate::reactive::{
    evidence::Evidence,
    ids::{EdgeId, FIRST_RUN, RunId, START},
    rig::evidence,
};

fn visit(at: usize) -> Visit {
    Visit { run: FIRST_RUN, at }
}

/// A cycle of so many locations on the one input, by the first run.
fn cycle(evidence: &Evidence, length: usize) -> Hypothesis {
    let mut hypothesis = Hypothesis::new(evidence);
    for at in 0..length {
        let (edge, sources) = (EdgeId::from(at), Sources::new());
        hypothesis.edit(evidence, |draft| draft.adopt(edge, visit(at)));
        hypothesis.edit(evidence, |draft| match at + 1 < length {
            true => draft.promote(edge, visit(at)),
            false => draft.aim(
                edge,
                Target {
                    location: START,
                    sources,
                },
            ),
        });
    }
    hypothesis
}

fn ending(hypothesis: &Hypothesis, run: usize) -> Ending {
    hypothesis.routes()[RunId::from(run)].ending
}

#[test]
fn a_run_is_followed_up_to_its_fault() {
    let runs = evidence(&["a"], &["a/x@0 a/x@0", "a/x@0 a/y@0", "a/x@0 /ring@1"]);
    let edge = EdgeId::from(0);
    assert_eq!(ending(&Hypothesis::new(&runs), 0), Ending::Stuck(edge));
    let hypothesis = cycle(&runs, 1);
    let faults = [Fault::Output(edge), Fault::Unexpected].map(Ending::Wrong);
    assert_eq!(
        [0, 1, 2].map(|run| ending(&hypothesis, run)),
        [Ending::Right, faults[0], faults[1]]
    );
    assert_eq!(hypothesis.routes().followed, 4);
}

#[test]
fn an_edit_that_is_given_up_leaves_no_trace() {
    let runs = evidence(&["a"], &["a/x@0 a/y@1 a/x@9 a/y@0"]);
    let mut hypothesis = cycle(&runs, 2);
    let (before, edges) = (hypothesis.clone(), hypothesis.prefix(visit(3)).to_vec());
    let kept = hypothesis.attempt(&runs, |draft| {
        draft.split(&edges, Span::new(1, 3, Side::past(5)));
        draft.add_timer(visit(1), 0, 7, false);
        draft.promote(edges[1], visit(1));
        None::<()>
    });
    assert_eq!((kept, hypothesis), (None, before));
}

#[test]
fn a_split_sends_each_run_to_its_side() {
    let runs = evidence(&["a"], &["a/x@1", "a/y@5"]);
    let (mut hypothesis, edge) = (cycle(&runs, 1), EdgeId::from(0));
    hypothesis.edit(&runs, |draft| {
        draft.split(&[edge], Span::new(0, 1, Side::past(5)))
    });
    assert_eq!(ending(&hypothesis, 0), Ending::Right);
    assert_eq!(
        ending(&hypothesis, 1),
        Ending::Wrong(Fault::Output(EdgeId::from(1)))
    );
    let path = Path::new(hypothesis.with(&runs), &[EdgeId::from(1)]);
    assert_eq!(path.earliest(), Some(vec![0, runs.grid.ticks(5)]));
}

#[test]
fn a_step_is_carried_round_a_loop_in_one_register_however_many_laps_it_has() {
    let runs = evidence(&["a"], &["a/x@1 a/y@1 a/z@1 ".repeat(30).trim()]);
    let mut hypothesis = cycle(&runs, 3);
    let edges = hypothesis.prefix(visit(90)).to_vec();
    // The first register holds the step for one lap only.
    hypothesis.edit(&runs, |draft| draft.hold(&edges[..1], 0, 900));
    let register = hypothesis.edit(&runs, |draft| draft.hold(&edges, 0, 900));
    let machine = hypothesis.machine();
    assert_eq!(machine.after(&edges).step(register), 0);
    assert!(machine.locations.iter().all(|it| it.registers.len() <= 2));
}

#[test]
fn a_location_goes_with_the_last_run_that_comes_to_it() {
    let runs = evidence(&["a"], &["a/x@0 a/x@0"]);
    let (mut hypothesis, sources) = (cycle(&runs, 2), Sources::new());
    hypothesis.edit(&runs, |draft| {
        draft.aim(
            EdgeId::from(0),
            Target {
                location: START,
                sources,
            },
        )
    });
    assert_eq!(
        Vec::from_iter(hypothesis.machine().live_locations()),
        [START]
    );
}

#[test]
fn the_check_of_the_invariants_sees_a_change_that_is_no_edit() {
    let runs = evidence(&["a"], &["a/x@0 a/y@0 a/x@0"]);
    let mut hypothesis = cycle(&runs, 2);
    assert_eq!(invariants::check(hypothesis.with(&runs)), Ok(()));
    hypothesis.machine.edges[EdgeId::from(1)].target = None;
    assert_eq!(
        invariants::check(hypothesis.with(&runs)),
        Err("run 0 has an outdated route".into())
    );
}

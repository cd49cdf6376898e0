//! Testing a hypothesis under a tolerance: the usual tests, moved clear of every known bound.

use ta_core::{Automaton, Time};
use ta_teacher::{
    Script, TestReport, Trace,
    internal::{copies, machine::tally},
};

use super::lab::{Detour, Lab};
use crate::{
    halt::Halt,
    oracle::{Tests, Trial},
    reactive::{
        evidence::{Plan, Ticks},
        hypothesis::{Ending, Known, Path},
        ids::RunId,
    },
};

/// What the tests may spend on one kind of clock.
struct Thrift {
    /// The time that they may wait for each edge, in multiples of the largest constant.
    wait: Ticks,
    /// They are so many times fewer than usual, only one in so many ends with a wait, and none takes
    /// more than this part of the time that is left.
    share: usize,
    /// Whether the lasting ones go first, and take up to half of the time.
    lasting_go_first: bool,
}

/// With the learner's own runs and the rounds before, the waits are to stay under 60 constants an edge.
const REAL: Thrift = Thrift {
    wait: 20,
    share: 1,
    lasting_go_first: true,
};
/// Where waits are not real.
const CHEAP: Thrift = Thrift { wait: 100, ..REAL };
/// Where they are not real, and still cost time.
const DEAR: Thrift = Thrift {
    wait: 1,
    share: 4,
    lasting_go_first: false,
};
/// The tests then get at least so many of the longest waits that can be afforded.
const LEAST_WAITS: Ticks = 24;
/// No one test takes more than this part of their time, unless it is one wait at the limit.
const LONGEST_PART: Ticks = 16;
/// The most tests: so many for any model, and so many more for each edge.
const MOST_TESTS: (usize, usize) = (200, 60);
/// The most outputs that a test waits for.
const MOST_OUTPUTS: usize = 256;

/// The report, or a run that the hypothesis is wrong about twice.
pub fn test(lab: &mut Lab<'_>, hypothesis: &Automaton) -> Result<Trial, Halt> {
    let (tests, mut report) = (lab.player.tests(hypothesis)?, TestReport::default());
    let mut plans = choose(lab.known(), &tests, hypothesis.edges().len(), &mut report)?;
    // Most hypotheses fail, and a short test that fails is cheap to explain. But with no limit on
    // waits, hundreds of tests would come before the first long one.
    if lab.evidence.longest_wait().is_some() {
        plans.sort_by_key(Plan::end);
    }
    let copies = copies(&lab.evidence.settings.hints);
    // Copies stand idle at the end of each batch, and one copy should stop at the first fault.
    for batch in plans.chunks(if copies > 1 { 3 * copies } else { 1 }) {
        for run in lab.play_all(batch)? {
            if is_refuted_by(lab, run)? {
                let word = lab.evidence.word(run, lab.routes()[run].edges.len() + 1);
                return Ok(Err(Trace::new(word, None)));
            }
            let (steps, grid) = (&lab.evidence[run], lab.evidence.grid);
            let silence = steps
                .quiet
                .map(|it| grid.time(it - steps.times[steps.len()]));
            tally(
                &mut report,
                &Trace::new(lab.evidence.word(run, usize::MAX), silence),
            );
        }
    }
    Ok(Ok(report))
}

/// The caller's tests, the lasting ones, and as many others as there is time for.
fn choose(
    known: Known<'_>,
    tests: &Tests,
    edges: usize,
    report: &mut TestReport,
) -> Result<Vec<Plan>, Halt> {
    let (evidence, grid, edges) = (known.evidence, known.evidence.grid, edges.max(1));
    let scaled = |amount: Ticks| (amount as f64 * tests.effort) as Ticks;
    // With no limit on waits and no cost, nobody counts them.
    let affordable = tests.affordable.map(|it| Ticks::from(it) * grid.unit);
    let longest = evidence.longest_wait().or(affordable);
    let largest = evidence.constants.known.last().map(|&it| grid.ticks(it));
    let scale = longest.map(|longest| largest.unwrap_or(longest / 2).max(grid.unit));
    let (thrift, least) = match (evidence.settings.hints.real_unit, affordable) {
        (Some(_), _) => (REAL, 0),
        (None, Some(longest)) => (DEAR, LEAST_WAITS * longest),
        (None, None) => (CHEAP, 0),
    };
    let budget = scale.map_or(Ticks::MAX, |it| {
        scaled(least.max(thrift.wait * edges as Ticks * it))
    });
    let most = (budget / LONGEST_PART).max(longest.unwrap_or(0) + 2 * scale.unwrap_or(0));
    let (mut plans, mut left) = (Vec::new(), budget);
    for script in &tests.given {
        plans.extend(planned(known, script)?);
    }
    let given = plans.len();
    let count = scaled(tests.lasting.len() as Ticks).max(1) as usize;
    let mut lasting = Vec::new();
    for script in tests.lasting.iter().take(count) {
        lasting.extend(planned(known, script)?);
    }
    if thrift.lasting_go_first {
        left = (left - lasting.iter().map(Plan::end).sum::<Ticks>()).max(budget / 2);
        plans.append(&mut lasting);
    }
    let count = scaled((MOST_TESTS.0 + MOST_TESTS.1 * edges) as Ticks) as usize;
    let count = given + count / thrift.share;
    for (number, script) in tests.derived.iter().enumerate() {
        let is_brief = number % thrift.share > 0;
        let brief = is_brief.then(|| script.clone().listen(Time::ZERO, 0));
        let most = most.min(left / thrift.share as Ticks);
        let is_wanted = |plan: &Plan| plan.end() <= most && !plans.contains(plan);
        if let Some(plan) = planned(known, brief.as_ref().unwrap_or(script))?.filter(is_wanted) {
            left -= plan.end();
            plans.push(plan);
        }
        if plans.len() >= count {
            break;
        }
    }
    plans.append(&mut lasting);
    (report.words, report.coverage) = (given as u64, (plans.len() - given) as u64);
    Ok(plans)
}

fn is_refuted_by(lab: &mut Lab<'_>, run: RunId) -> Result<bool, Halt> {
    if lab.routes()[run].ending == Ending::Right {
        return Ok(false);
    }
    match lab.ensure_fault(run) {
        Err(Detour::Halt(halt)) => Err(halt),
        sure => Ok(sure.is_ok()),
    }
}

/// A plan that takes the script's path, or as much of it as can be taken clear of its bounds.
fn planned(known: Known<'_>, script: &Script) -> Result<Option<Plan>, Halt> {
    known.evidence.settings.limit.check()?;
    let (grid, (path, mut floor, silence)) = (known.evidence.grid, expected(known, script)?);
    // The system may have a known constant where the hypothesis has none.
    let bounds = Vec::from_iter(
        known
            .evidence
            .constants
            .known
            .range(1..)
            .map(|&it| grid.ticks(it)),
    );
    for step in (1..floor.len()).filter(|&step| path.is_input(step)) {
        floor[step] = floor[step].max(floor[step - 1]);
        for _ in 0..2 {
            let mut ages = floor[..step].iter().map(|since| floor[step] - since);
            let is_near = ages.any(|age| bounds.iter().any(|&it| grid.is_near(it, age)));
            floor[step] += grid.clearance() * Ticks::from(is_near);
        }
    }
    let mut edges = &path.edges[..];
    loop {
        let part = Path::new(known, edges);
        // Steps are only ever moved later, so those that press on an upper bound start earlier.
        let solved = [8, 7, 4].into_iter().find_map(|eighths| {
            let floor: Vec<_> = floor.iter().map(|time| time / 8 * eighths).collect();
            part.loosened(&part.of_inputs(&floor))
        });
        if let Some(times) = solved {
            let mut plan = part.plan(&times);
            if silence > 0 && edges.len() == path.edges.len() {
                plan.push(None, plan.end() + silence);
            }
            return Ok(Some(plan).filter(|plan| *plan != Plan::default()));
        }
        let Some((_, shorter)) = edges.split_last() else {
            return Ok(None);
        };
        edges = &shorter[..shorter.len() * 3 / 4];
    }
}

/// The path and the times that the script has in the hypothesis, and the silence at its end.
fn expected(known: Known<'_>, script: &Script) -> Result<(Path, Vec<Ticks>, Ticks), Halt> {
    let (machine, grid) = (known.machine, known.evidence.grid.exact());
    let inputs = &known.evidence.settings.actions;
    let steps = script.inputs.iter();
    let steps = steps.map(|step| (inputs.iter().position(|it| *it == step.action), step.delay));
    let last = (script.last_outputs > 0).then_some((None, script.listen));
    let (mut path, mut times, mut now) = (Path::new(known, &[]), vec![0], 0);
    let mut outputs = script.max_outputs.min(MOST_OUTPUTS);
    for (input, delay) in steps.chain(last) {
        now += grid.nearest(delay)?;
        outputs = input.map_or(outputs.min(script.last_outputs), |_| outputs);
        loop {
            let due = machine.due(&path.position, &times, &grid).ok().flatten();
            let due = due.filter(|&(due, _)| due <= now);
            let Some(cause @ (time, _)) = due.or(input.map(|input| (now, input))) else {
                let silence = now - times[path.len()];
                return Ok((path, times, silence));
            };
            let edge = machine.select(&path.position, cause, &times, &grid).ok();
            let Some(edge) = edge.filter(|_| due.is_none() || outputs > 0) else {
                return Ok((path, times, 0));
            };
            path.push(machine, edge);
            times.push(time);
            if machine[edge].target.is_none() {
                return Ok((path, times, 0));
            }
            if due.is_none() {
                break;
            }
            outputs -= 1;
        }
    }
    Ok((path, times, 0))
}

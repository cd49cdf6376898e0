//! A separating sequence: one run that tells an edge's likeliest target from as many rivals
//! as it can.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{
    limit::work,
    reactive::{
        evidence::{Plan, Ticks},
        hypothesis::{Known, Path, Position, Target},
        ids::{EdgeId, Label, LocationId},
    },
};

/// The pairs of positions that the search for one difference may reach, besides two for each
/// location, which lets it follow a counter to its end.
const MOST_PAIRS: usize = 100;
/// The rivals for which a difference is sought before the best is taken.
const LOOK_AHEAD: usize = 3;
/// The rivals that may turn out to have no difference before the rest are left alone.
const MOST_FAILURES: usize = 4;

/// An input at a time, or with `None` a wait until then.
type Move = (Option<usize>, Ticks);

/// An event and its time, or `None` for a wait in silence.
type Seen = Option<(Label, Ticks)>;

/// Where a run stands if the edge has this target.
#[derive(Clone)]
struct Belief<'t> {
    target: &'t Target,
    position: Position,
}

struct Planner<'k> {
    known: Known<'k>,
    edge: EdgeId,
}

/// A plan that takes the path at these times and goes on, and whether it tells any rival from
/// `target` as the target of the path's last edge.
pub fn separate(
    known: Known<'_>,
    path: &Path,
    mut times: Vec<Ticks>,
    target: &Target,
    rivals: Vec<Target>,
) -> (Plan, bool) {
    let (&edge, prefix) = path.edges.split_last().expect("the path ends in the edge");
    let planner = Planner { known, edge };
    let before = known.machine.after(prefix);
    let believe = |target| {
        let mut position = before.clone();
        position.enter(target);
        Belief { target, position }
    };
    let mut plan = path.plan(&times);
    let mut favourite = Some(believe(target));
    let mut rivals: Vec<_> = rivals.iter().map(believe).collect();
    let (mut told, mut failures) = (0, 0);
    while let Some(belief) = &favourite {
        let mut options = Vec::new();
        while options.len() < LOOK_AHEAD.min(rivals.len()) && failures < MOST_FAILURES {
            match planner.difference(belief, &rivals[options.len()], &times) {
                Some(moves) => options.push(moves),
                None => {
                    rivals.remove(options.len());
                    failures += 1;
                }
            }
        }
        let outcomes = options
            .into_iter()
            .map(|moves| (planner.outcome(belief, &rivals, &times, &moves), moves));
        // Rivals that come to stand where the favourite does are lost for this run.
        let best = outcomes.min_by_key(|(outcome, moves)| {
            (
                rivals.len() - outcome.told - outcome.left.len(),
                outcome.left.len(),
                moves.len(),
            )
        });
        let Some((outcome, moves)) = best else {
            break;
        };
        for (input, time) in moves {
            plan.push(input, time);
        }
        told += outcome.told;
        (favourite, rivals, times) = (outcome.favourite, outcome.left, outcome.times);
    }
    if let Some(horizon) = known
        .evidence
        .horizon()
        .filter(|_| known.evidence.events.has_timeouts)
    {
        plan.push(None, plan.end() + horizon);
    }
    (plan, told > 0)
}

/// What some moves do to the rivals.
struct Outcome<'t> {
    /// `None` if the hypothesis does not say where it is.
    favourite: Option<Belief<'t>>,
    told: usize,
    left: Vec<Belief<'t>>,
    times: Vec<Ticks>,
}

impl Planner<'_> {
    /// The event and time that the move shows, and the belief after it. `None` if that is not known.
    fn predict<'t>(
        &self,
        belief: &Belief<'t>,
        times: &[Ticks],
        (input, time): Move,
    ) -> Option<(Seen, Option<Belief<'t>>)> {
        let (machine, grid) = (self.known.machine, &self.known.evidence.grid);
        work(1);
        let due = machine.due(&belief.position, times, grid).ok()?;
        if input.is_some() && due.is_some_and(|(due, _)| grid.is_near(due, time)) {
            return None;
        }
        let Some(cause @ (time, _)) = due
            .filter(|&(due, _)| due <= time)
            .or(input.map(|input| (time, input)))
        else {
            return Some((None, None));
        };
        let edge = machine.select(&belief.position, cause, times, grid).ok()?;
        let target = if edge == self.edge {
            Some(belief.target)
        } else {
            machine[edge].target.as_ref()
        };
        let next = target.map(|target| {
            let mut next = belief.clone();
            next.position.enter(target);
            next
        });
        Some((Some((machine[edge].label?, time)), next))
    }

    fn outcome<'t>(
        &self,
        favourite: &Belief<'t>,
        rivals: &[Belief<'t>],
        times: &[Ticks],
        moves: &[Move],
    ) -> Outcome<'t> {
        let mut outcome = Outcome {
            favourite: Some(favourite.clone()),
            told: 0,
            left: rivals.to_vec(),
            times: times.to_vec(),
        };
        for &step in moves {
            let Some((seen, next)) = outcome
                .favourite
                .and_then(|belief| self.predict(&belief, &outcome.times, step))
            else {
                outcome.favourite = None;
                break;
            };
            for rival in std::mem::take(&mut outcome.left) {
                match self.predict(&rival, &outcome.times, step) {
                    Some((other, _)) if other != seen => outcome.told += 1,
                    Some((_, Some(rival)))
                        if next
                            .as_ref()
                            .is_some_and(|next| next.position != rival.position) =>
                    {
                        outcome.left.push(rival)
                    }
                    _ => {}
                }
            }
            outcome.favourite = next;
            outcome.times.push(step.1);
        }
        outcome
    }

    /// The fewest moves on which the two differ, by a search that is breadth first but not complete.
    fn difference(
        &self,
        favourite: &Belief<'_>,
        rival: &Belief<'_>,
        prefix: &[Ticks],
    ) -> Option<Vec<Move>> {
        let most = MOST_PAIRS + 2 * self.known.machine.locations.len();
        let mut trail: Vec<(Option<usize>, Move)> = Vec::new();
        let moves_to = |trail: &[(Option<usize>, Move)], last: Option<usize>| {
            let mut moves: Vec<_> = std::iter::successors(last, |&index| trail[index].0)
                .map(|index| trail[index].1)
                .collect();
            moves.reverse();
            moves
        };
        let mut queue = VecDeque::from([(favourite.clone(), rival.clone(), None)]);
        let mut seen = FxHashSet::default();
        let mut times = prefix.to_vec();
        while let Some((a, b, last)) = queue.pop_front() {
            if self.known.evidence.is_over() {
                return None;
            }
            times.truncate(prefix.len());
            times.extend(moves_to(&trail, last).iter().map(|step| step.1));
            let mut ending = None;
            for step in self.moves(&a.position, &b.position, &times) {
                let Some((this, that)) = self
                    .predict(&a, &times, step)
                    .zip(self.predict(&b, &times, step))
                else {
                    continue;
                };
                if this.0 != that.0 {
                    // A run that goes on can tell more.
                    if self
                        .known
                        .evidence
                        .events
                        .is_refusal(this.0.map(|seen| seen.0))
                    {
                        ending = ending.or(Some(step));
                        continue;
                    }
                    return Some([moves_to(&trail, last), vec![step]].concat());
                }
                if let (Some(a), Some(b)) = (this.1, that.1) {
                    times.push(step.1);
                    if a.position != b.position
                        && seen.len() < most
                        && seen.insert(self.summary(&a.position, &b.position, &times))
                    {
                        trail.push((last, step));
                        queue.push_back((a, b, Some(trail.len() - 1)));
                    }
                    times.pop();
                }
            }
            if let Some(step) = ending {
                return Some([moves_to(&trail, last), vec![step]].concat());
            }
        }
        None
    }

    /// Each input at once and just past each bound that it has ahead, and a wait for an output.
    fn moves(&self, a: &Position, b: &Position, times: &[Ticks]) -> SmallVec<[Move; 16]> {
        let (machine, grid) = (self.known.machine, &self.known.evidence.grid);
        let step = times.len();
        let safe_distance = grid.safe_distance(self.known.evidence.events.has_timeouts);
        // The last step may have been an output.
        let soon = times[step - 1]
            + grid.gap(step)
            + safe_distance * Ticks::from(self.known.evidence.events.has_timeouts);
        let due = |position| {
            machine
                .due(position, times, grid)
                .ok()
                .flatten()
                .map(|(due, _)| due)
        };
        let mut moves: SmallVec<[Move; 16]> = (0..machine.inputs)
            .map(|input| (Some(input), soon))
            .collect();
        for position in [a, b] {
            for (input, choice) in machine[position.location].choices[..machine.inputs]
                .iter()
                .enumerate()
            {
                for edge in choice.edges.iter().map(|&edge| &machine[edge]) {
                    let is_exact = edge.has_one_instant();
                    for test in &edge.guard {
                        let turn = times[position.step(test.register)] + test.side.turn(grid);
                        let exact = (is_exact && !test.side.below && turn >= times[step - 1])
                            .then_some(turn);
                        let past = Some(turn + safe_distance + grid.margin(step))
                            .filter(|&time| time > soon);
                        for time in exact.into_iter().chain(past) {
                            if !moves.contains(&(Some(input), time)) {
                                moves.push((Some(input), time));
                            }
                        }
                    }
                }
            }
        }
        moves.retain(|step| due(a).is_none_or(|due| step.1 + safe_distance < due));
        moves.extend(
            due(a)
                .or(due(b))
                .map(|due| (None, due.max(times[step - 1]))),
        );
        for gap in self.known.evidence.settings.reach.gaps(step, grid.unit) {
            moves.retain(|&mut (_, time)| time + gap.least <= times[gap.to]);
        }
        moves
    }

    /// What two positions are like: their locations, and for each register whether it is past its
    /// constant and which of the other's registers holds the same step.
    fn summary(
        &self,
        a: &Position,
        b: &Position,
        times: &[Ticks],
    ) -> (LocationId, LocationId, SmallVec<[u8; 16]>) {
        let (machine, grid) = (self.known.machine, &self.known.evidence.grid);
        let mut marks = SmallVec::new();
        for (this, that) in [(a, b), (b, a)] {
            for (step, constant) in machine.held(this) {
                let is_past = times[times.len() - 1] - times[step] >= grid.ticks(constant);
                let twin = that.register_of(step);
                marks.push(twin.map_or(0, |twin| twin as u8 % 127 + 1) * 2 + u8::from(is_past));
            }
        }
        (a.location, b.location, marks)
    }
}

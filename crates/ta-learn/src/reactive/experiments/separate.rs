//! A separating sequence: one run that tells an edge's likeliest target from as many rivals
//! as it can.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{
    limit::work,
    reactive::{
        evidence::{Evidence, Plan, Ticks},
        hypothesis::{Known, Machine, Path, Position, Target, Trigger},
        ids::{EdgeId, Label, LocationId},
    },
};

/// The pairs of positions that the search for one difference may reach, besides two for each
/// location, which lets it follow a counter to its end.
const MOST_PAIRS: usize = 100;
/// The rivals for which a difference is sought before the best is taken. With one, `components`
/// takes a quarter more runs.
const LOOK_AHEAD: usize = 3;
/// The rivals that may turn out to have no difference before the rest are left alone.
const MOST_FAILURES: usize = 4;

/// An input at a time, or with `None` a wait until then.
type Move = (Option<usize>, Ticks);
type Moves = SmallVec<[Move; 16]>;
/// What two positions are like: their locations, and for each register whether it is past its
/// constant and which of the other's registers holds the same step.
type Summary = (LocationId, LocationId, SmallVec<[u8; 16]>);
/// An event and its time, or `None` for a wait in silence.
type Seen = Option<(Label, Ticks)>;

/// Where a run stands if the edge has this target.
#[derive(Clone)]
struct Belief<'t> {
    target: &'t Target,
    position: Position,
}

struct Planner<'k> {
    machine: &'k Machine,
    evidence: &'k Evidence,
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
    let (machine, evidence) = (known.machine, known.evidence);
    let planner = Planner {
        machine,
        evidence,
        edge,
    };
    let before = machine.after(prefix);
    let believe = |target| Belief {
        target,
        position: before.after(target),
    };
    let mut plan = path.plan(&times);
    let mut favourite = Some(believe(target));
    let mut rivals: Vec<_> = rivals.iter().map(believe).collect();
    rivals.retain(|it| planner.may_differ(&believe(target), it, &times));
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
        options.dedup();
        let outcome = |moves: Vec<_>| (planner.outcome(belief, &rivals, &times, &moves), moves);
        // Rivals that come to stand where the favourite does are lost for this run.
        let best = options.into_iter().map(outcome).min_by_key(|(it, moves)| {
            let lost = rivals.len() - it.told - it.left.len();
            (lost, it.left.len(), moves.len())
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
    if let Some(horizon) = evidence.horizon().filter(|_| evidence.events.has_timeouts) {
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
        let (machine, grid) = (self.machine, &self.evidence.grid);
        work(1);
        let due = machine.due(&belief.position, times, grid).ok()?;
        if input.is_some() && due.is_some_and(|(due, _)| grid.is_near(due, time)) {
            return None;
        }
        let due = due.filter(|&(due, _)| due <= time);
        let Some(cause @ (time, _)) = due.or(input.map(|input| (time, input))) else {
            return Some((None, None));
        };
        let edge = machine.select(&belief.position, cause, times, grid).ok()?;
        let tried = (edge == self.edge).then_some(belief.target);
        let target = tried.or(machine[edge].target.as_ref());
        let next = target.map(|target| Belief {
            position: belief.position.after(target),
            ..*belief
        });
        Some((Some((machine[edge].label?, time)), next))
    }

    /// One step that is past its constant is as good as another.
    fn may_differ(&self, a: &Belief<'_>, b: &Belief<'_>, times: &[Ticks]) -> bool {
        let (a, b, grid) = (&a.position, &b.position, &self.evidence.grid);
        let mut registers = self.machine.held(a).zip(b.steps());
        a.location != b.location
            || registers.any(|((this, constant), that)| {
                this != that && times[a.at] - times[this.max(that)] <= grid.ticks(constant)
            })
    }

    fn outcome<'t>(
        &self,
        favourite: &Belief<'t>,
        rivals: &[Belief<'t>],
        times: &[Ticks],
        moves: &[Move],
    ) -> Outcome<'t> {
        let (mut favourite, mut told) = (Some(favourite.clone()), 0);
        let (mut left, mut times) = (rivals.to_vec(), times.to_vec());
        for &step in moves {
            let prediction = (favourite.take()).and_then(|it| self.predict(&it, &times, step));
            let Some((seen, next)) = prediction else {
                break;
            };
            times.push(step.1);
            left.retain_mut(|rival| match self.predict(rival, &times, step) {
                Some((other, Some(after))) if other == seen => {
                    *rival = after;
                    (next.as_ref()).is_some_and(|it| self.may_differ(it, rival, &times))
                }
                prediction => {
                    told += usize::from(prediction.is_some_and(|it| it.0 != seen));
                    false
                }
            });
            favourite = next;
        }
        Outcome {
            favourite,
            told,
            left,
            times,
        }
    }

    /// The fewest moves on which the two differ, by a search that is breadth first but not complete.
    fn difference(
        &self,
        favourite: &Belief<'_>,
        rival: &Belief<'_>,
        prefix: &[Ticks],
    ) -> Option<Vec<Move>> {
        let most = MOST_PAIRS + 2 * self.machine.locations.len();
        let mut trail: Vec<(Option<usize>, Move)> = Vec::new();
        let mut queue = VecDeque::from([(favourite.clone(), rival.clone(), None, prefix.len())]);
        let mut seen = FxHashSet::default();
        // Each node of the search has a step of its own here, so no branch needs its own times.
        let mut times = prefix.to_vec();
        while let Some((mut a, mut b, last, depth)) = queue.pop_front() {
            if self.evidence.is_over() {
                return None;
            }
            let (mut ending, mut found) = (None, None);
            for step in self.moves(&a.position, &b.position, &times, depth) {
                (a.position.at, b.position.at) = (times.len() - 1, times.len() - 1);
                let predict = |belief| self.predict(belief, &times, step);
                let Some((this, that)) = predict(&a).zip(predict(&b)) else {
                    continue;
                };
                if this.0 != that.0 {
                    // A run that goes on can tell more.
                    if !self.evidence.events.is_refusal(this.0.map(|seen| seen.0)) {
                        found = Some(step);
                        break;
                    }
                    ending = ending.or(Some(step));
                } else if let (Some(a), Some(b)) = (this.1, that.1) {
                    times.push(step.1);
                    if self.may_differ(&a, &b, &times)
                        && seen.len() < most
                        && seen.insert(self.summary(&a.position, &b.position, &times))
                    {
                        trail.push((last, step));
                        queue.push_back((a, b, Some(trail.len() - 1), depth + 1));
                    }
                }
            }
            if let Some(step) = found.or(ending) {
                let way = std::iter::successors(last, |&index| trail[index].0);
                let mut moves = Vec::from_iter([step].into_iter().chain(way.map(|it| trail[it].1)));
                moves.reverse();
                return Some(moves);
            }
        }
        None
    }

    /// Each input at once and just past each bound that it has ahead, and a wait for an output.
    fn moves(&self, a: &Position, b: &Position, times: &[Ticks], step: usize) -> Moves {
        let (machine, grid) = (self.machine, &self.evidence.grid);
        let now = times[a.at];
        let has_timeouts = self.evidence.events.has_timeouts;
        let safe_distance = grid.safe_distance(has_timeouts);
        // The last step may have been an output.
        let soon = now + grid.gap(step) + safe_distance * Ticks::from(has_timeouts);
        let past = safe_distance + grid.margin(step);
        let mut moves = Moves::from_iter((0..machine.inputs).map(|input| (Some(input), soon)));
        for position in [a, b] {
            for edge in machine.edges_from(position.location).map(|it| &machine[it]) {
                let Trigger::Input(input) = edge.trigger else {
                    break;
                };
                for test in &edge.guard {
                    let turn = times[position.step(test.register)] + test.side.turn(grid);
                    let is_exact = !test.side.below && turn >= now && edge.has_one_instant();
                    for (time, counts) in [(turn, is_exact), (turn + past, turn + past > soon)] {
                        if counts && !moves.contains(&(Some(input), time)) {
                            moves.push((Some(input), time));
                        }
                    }
                }
            }
        }
        let [own, other] = [a, b].map(|it| Some(machine.due(it, times, grid).ok()??.0));
        moves.retain(|step: &mut Move| own.is_none_or(|due| step.1 + safe_distance < due));
        moves.extend(own.or(other).map(|due| (None, due.max(now))));
        for gap in self.evidence.settings.reach.gaps(step, grid.unit) {
            moves.retain(|&mut (_, time)| time + gap.least <= if gap.to == 0 { 0 } else { now });
        }
        moves
    }

    fn summary(&self, a: &Position, b: &Position, times: &[Ticks]) -> Summary {
        let (machine, grid) = (self.machine, &self.evidence.grid);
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

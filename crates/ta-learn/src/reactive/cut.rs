//! Finding the bounds on time that a run's outputs depend on.
//!
//! The schedules of a path are a convex set. If the hypothesis is right about one and wrong about
//! another, then between them lie two that are a tick apart and still differ. A span that passes a
//! whole number there is a *cut*: a fact about the system, which shows a clock and its constant.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use ta_core::MAX_CONSTANT;
use ta_teacher::Trace;

use super::{
    grid::{Grid, Ticks, roundness},
    line::Line,
    machine::{Side, Trigger},
    path::{Path, Span},
    runs::RunId,
    state::State,
};
use crate::halt::Halt;

/// A run that needs more waits than this is better understood once the first ones are.
const MOST_CAUSES: usize = 6;

/// Why work on a run ends early.
pub(super) enum Detour {
    Halt(Halt),
    /// The hypothesis is wrong about this run at an earlier step.
    Shorter(RunId),
    /// A run that the work rested on is not believed any more.
    Withdrawn,
}

impl From<Halt> for Detour {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

/// A path, at whose end the hypothesis is right or wrong depending on the schedule.
#[derive(Clone)]
pub(super) struct Question {
    pub path: Path,
    /// The steps that come as expected either way.
    pub at: usize,
}

/// A schedule, and whether the hypothesis is wrong about it.
#[derive(Clone)]
pub(super) struct Answer {
    pub times: Vec<Ticks>,
    pub wrong: bool,
    pub run: RunId,
}

/// The spans that a cut may be about, the likeliest first. There are several where outputs tie
/// steps together.
pub(super) type Cut = Vec<Span>;

impl State<'_> {
    pub fn answer(&mut self, question: &Question, times: Vec<Ticks>) -> Result<Answer, Detour> {
        let run = self.play(question.path.plan(&times))?;
        let route = &self.routes[run];
        if route.fault().is_some() && route.edges.len() < question.at {
            return Err(Detour::Shorter(run));
        }
        let wrong = route.fault().is_some() && route.edges.len() == question.at;
        Ok(Answer { times, wrong, run })
    }

    /// Every bound that the answer needs besides those of its path, the earliest step first.
    ///
    /// A late step can change silently what later guards measure from. So the first cut found may
    /// hold only because of another, and the earliest is the one to believe.
    pub fn causes(&mut self, question: &Question, answer: &Answer) -> Result<Vec<Cut>, Detour> {
        let (mut narrowed, mut cuts) = (question.clone(), Vec::<Cut>::new());
        while let Some(times) = narrowed
            .path
            .earliest()
            .filter(|_| cuts.len() < MOST_CAUSES)
        {
            if times == answer.times {
                break;
            }
            let earliest = self.answer(question, times)?;
            if earliest.wrong == answer.wrong {
                break;
            }
            let cut = self.cut(&narrowed, answer, &earliest)?;
            log::debug!("cut {:?} of {}", cut[0], cut.len());
            self.runs.add_constant(cut[0].side.constant)?;
            narrowed.path.require(cut[0]);
            let is_needed = cut[0].holds(&answer.times, &self.runs.grid);
            cuts.push(cut);
            if !is_needed {
                break;
            }
        }
        cuts.sort_by_key(|cut| (cut[0].step, cut[0].since));
        Ok(cuts)
    }

    /// A cut between two answers that differ, with its spans on the side of the first.
    fn cut(&mut self, question: &Question, this: &Answer, other: &Answer) -> Result<Cut, Detour> {
        let times: Vec<_> = this
            .times
            .iter()
            .zip(&other.times)
            .map(|(a, b)| *a.min(b))
            .collect();
        let least = match times {
            times if times == other.times => other.clone(),
            times if times == this.times => this.clone(),
            times => self.answer(question, times)?,
        };
        let most = if least.wrong == this.wrong {
            other
        } else {
            this
        };
        let (mut ends, mut spans) = match self.runs.grid.is_blurred() {
            true => self.narrow(question, most, &least)?,
            false => {
                let ends = self.bisect(question, most, &least)?;
                let spans = crossed(&ends[0].times, &ends[1].times, &self.runs.grid);
                (ends, spans)
            }
        };
        if most.wrong != this.wrong {
            ends.reverse();
            spans
                .iter_mut()
                .for_each(|span| span.side = span.side.other());
        }
        spans.retain(|span| span.step <= question.path.edges.len());
        if spans.is_empty() {
            return Err(self.clash(ends.map(|end| end.run), question.at + 1));
        }
        self.rank(question, &mut spans);
        self.single_out(question, &ends, &mut spans)?;
        let Span { since, side, .. } = spans[0];
        let below = ends[usize::from(!side.below)].run;
        self.runs
            .sight(below, question.at + 1, since, side.constant);
        Ok(spans)
    }

    /// The first steps of two runs differ, and no guard can be the cause.
    pub fn clash(&mut self, runs: [RunId; 2], steps: usize) -> Detour {
        if self.runs.grid.is_blurred() {
            return self.distrust(&runs);
        }
        let traces = runs.map(|run| Trace::new(self.runs.word(run, steps), None));
        Halt::Contradiction(self.runs.player.clash(traces)).into()
    }

    /// Two answers that differ and are a tick apart, on the line from `most` down to `least`.
    fn bisect(
        &mut self,
        question: &Question,
        most: &Answer,
        least: &Answer,
    ) -> Result<[Answer; 2], Detour> {
        let mut line = Line::new(&most.times, &least.times, self.runs.grid);
        let mut ends = [most.clone(), least.clone()];
        let likely = self.held_bounds(&question.path, &line);
        while line.ends[1] - line.ends[0] > 1 {
            self.runs.player.checkpoint()?;
            let known = || Vec::from_iter(self.runs.constants.iter().copied());
            let place = (line.place_beside(&likely)).unwrap_or_else(|| line.next_place(&known()));
            let answer = self.answer(question, line.times(place))?;
            let end = usize::from(answer.wrong != most.wrong);
            (line.ends[end], ends[end]) = (place, answer);
        }
        Ok(ends)
    }

    /// The likeliest cuts on a line: that a wait takes a register of its location past its constant.
    fn held_bounds(&self, path: &Path, line: &Line<'_>) -> Vec<Span> {
        let (mut position, mut bounds) = (self.machine.start(), Vec::new());
        for (step, &edge) in (1..).zip(&path.edges) {
            let purposes = &self.machine.locations[position.location].registers;
            let held = position
                .steps
                .iter()
                .zip(purposes)
                .filter(|_| line.shortens(step));
            bounds.extend(held.map(|(&since, purpose)| Span {
                since: since as usize,
                step,
                side: Side {
                    constant: purpose.constant,
                    strict: true,
                    below: true,
                },
            }));
            if let Some(target) = &self.machine.edges[edge].target {
                position.enter(target);
            }
        }
        bounds.retain(|span| span.since < span.step);
        bounds
    }

    fn rank(&self, question: &Question, spans: &mut [Span]) {
        let edges = &question.path.edges;
        let mut position = self.machine.start();
        let mut positions = Vec::new();
        for &edge in edges {
            positions.push(position.clone());
            if let Some(target) = &self.machine.edges[edge].target {
                position.enter(target);
            }
        }
        // Where equalities tie the steps, each mostly counts from the one before, unless they loop.
        let is_chain = !self.runs.spontaneous
            && (edges.iter()).any(|&edge| self.machine.edges[edge].has_one_instant())
            && (edges.iter().enumerate()).all(|(index, edge)| {
                !self.machine.edges[*edge].has_one_instant() || !edges[..index].contains(edge)
            });
        spans.sort_by_cached_key(|&Span { since, step, side }| {
            let position = &positions[step - 1];
            let holds = |register: usize| position.steps[register] as usize == since;
            let mut choices = self.machine.locations[position.location].choices.iter();
            let is_tie = choices.any(|choice| {
                matches!(choice.trigger, Trigger::Timer { register, constant } if holds(register) && constant == side.constant)
            });
            // A clock that an edge resets is reset at its last turn.
            let is_held = (0..position.steps.len()).any(holds);
            let is_overtaken = since > 0 && edges[since..step - 1].contains(&edges[since - 1]);
            (
                side.constant > MAX_CONSTANT,
                !is_tie,
                is_overtaken && !is_held,
                side.constant == 0,
                !self.runs.constants.contains(&side.constant),
                Reverse(if is_chain { 0 } else { roundness(side.constant) }),
                !question.path.is_input(step),
                !is_held,
                !side.strict,
                Reverse((step > question.at, since)),
            )
        });
    }

    /// Moves steps as far as the ends are apart to rule out spans, for as long as some schedule sets them apart.
    fn single_out(
        &mut self,
        question: &Question,
        ends: &[Answer; 2],
        spans: &mut Cut,
    ) -> Result<(), Detour> {
        let grid = self.runs.grid;
        let distances = ends[0].times.iter().zip(&ends[1].times);
        let size = distances.map(|(a, b)| (a - b).abs()).max().unwrap_or(1);
        while spans.len() > 1 {
            let steps = spans
                .iter()
                .flat_map(|span| [span.since, span.since + 1, span.step, span.step + 1]);
            let nudges = ends
                .iter()
                .flat_map(|end| nudges(&question.path, &end.times, steps.clone(), size));
            // Half of the spans against the rest, or the likeliest alone if its constant is known.
            let known = spans
                .iter()
                .filter(|span| span.side.constant == spans[0].side.constant)
                .count();
            let merit = |times: &Vec<Ticks>| {
                let verdicts = spans.iter().filter_map(|span| span.verdict(times, &grid));
                let first = spans[0].holds(times, &grid);
                let with_first = verdicts.clone().filter(|&holds| holds == first).count();
                (1..verdicts.count())
                    .contains(&with_first)
                    .then(|| with_first.abs_diff(known.div_ceil(2)))
            };
            let best = nudges
                .filter_map(|times| Some((merit(&times)?, times)))
                .min_by_key(|(merit, _)| *merit);
            let Some((_, times)) = best else {
                break;
            };
            let answer = self.answer(question, times)?;
            let refuted = Some(answer.wrong != ends[0].wrong);
            spans.retain(|span| span.verdict(&answer.times, &grid) != refuted);
        }
        Ok(())
    }
}

/// Schedules with one of these steps so many ticks later, alone and with all that follow it.
pub(super) fn nudges<'p>(
    path: &'p Path,
    times: &'p [Ticks],
    steps: impl Iterator<Item = usize>,
    size: Ticks,
) -> impl Iterator<Item = Vec<Ticks>> + 'p {
    /// Enough to halve any set of spans, without solving a long path once for each step.
    const MOST_STEPS: usize = 32;
    let mut steps: Vec<_> = steps
        .filter(|&step| step < times.len() && path.is_input(step))
        .collect();
    steps.sort_unstable();
    steps.dedup();
    let stride = steps.len().div_ceil(MOST_STEPS).max(1);
    let moved = steps
        .into_iter()
        .step_by(stride)
        .flat_map(|step| [step..step + 1, step..times.len()]);
    moved.filter_map(move |moved| {
        let mut floor = times.to_vec();
        moved
            .filter(|&step| path.is_input(step))
            .for_each(|step| floor[step] += size);
        path.no_earlier_than(floor)
    })
}

/// The spans that are on other sides of a whole number in two schedules a tick apart.
fn crossed(this: &[Ticks], other: &[Ticks], grid: &Grid) -> Vec<Span> {
    let mut spans = Vec::new();
    for (exact, beside) in [(this, other), (other, this)] {
        let mut tied: FxHashMap<Ticks, Vec<usize>> = FxHashMap::default();
        for (step, time) in exact.iter().enumerate() {
            let earlier = tied.entry(time % grid.unit).or_default();
            for &since in earlier.iter() {
                let (age, near) = (time - exact[since], beside[step] - beside[since]);
                if let Some(constant) = grid.units(age).filter(|_| age != near) {
                    let side = Side {
                        constant,
                        strict: near < age,
                        below: true,
                    };
                    let below = side.holds(this[step] - this[since], grid);
                    spans.push(Span {
                        since,
                        step,
                        side: Side { below, ..side },
                    });
                }
            }
            earlier.push(step);
        }
    }
    spans
}

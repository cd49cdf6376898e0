//! Finding the bounds on time that a run's outputs depend on.
//!
//! The schedules of a path are a convex set. If the hypothesis is right about one and wrong about
//! another, then between them lie two that are a tick apart and still differ. A span that passes a
//! whole number there is a *cut*: a fact about the system, which shows a clock and its constant.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use ta_core::MAX_CONSTANT;

use super::{
    grid::{Grid, Ticks, roundness},
    machine::{Side, Trigger},
    path::{Path, Span},
    runs::RunId,
    state::State,
};
use crate::oracle::Halt;

/// Past this many steps, looking at every pair of them costs more than the runs that it saves.
const MOST_PAIRED: usize = 300;
/// A run that needs more waits than this is better understood once the first ones are.
const MOST_CAUSES: usize = 6;

/// Why work on a run ends early.
pub(super) enum Detour {
    Halt(Halt),
    /// The hypothesis is wrong about this run at an earlier step.
    Shorter(RunId),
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
        let mut ends = self.bisect(question, most, &least)?;
        ends.sort_by_key(|end| end.wrong != this.wrong);
        let mut spans = crossed(&ends[0].times, &ends[1].times, &self.runs.grid);
        spans.retain(|span| span.step <= question.path.edges.len());
        if spans.is_empty() {
            return Err(self
                .runs
                .clash(ends.map(|end| end.run), question.at + 1)
                .into());
        }
        self.rank(question, &mut spans);
        self.single_out(question, &ends, &mut spans)?;
        let Span { since, side, .. } = spans[0];
        let below = ends[usize::from(!side.below)].run;
        self.runs
            .sight(below, question.at + 1, since, side.constant);
        Ok(spans)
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
        while line.ends[1] - line.ends[0] > 1 {
            self.runs.player.checkpoint()?;
            let place = line.next_place(&self.runs.constants.iter().copied().collect::<Vec<_>>());
            let answer = self.answer(question, line.times(place))?;
            let end = usize::from(answer.wrong != most.wrong);
            (line.ends[end], ends[end]) = (place, answer);
        }
        Ok(ends)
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

    /// Moves steps by a tick to rule out spans, for as long as some schedule sets them apart.
    fn single_out(
        &mut self,
        question: &Question,
        ends: &[Answer; 2],
        spans: &mut Cut,
    ) -> Result<(), Detour> {
        let grid = self.runs.grid;
        while spans.len() > 1 {
            let steps = spans
                .iter()
                .flat_map(|span| [span.since, span.since + 1, span.step, span.step + 1]);
            let nudges = ends
                .iter()
                .flat_map(|end| nudges(&question.path, &end.times, steps.clone()));
            let holding =
                |times: &Vec<Ticks>| spans.iter().filter(|span| span.holds(times, &grid)).count();
            // Half of the spans against the rest, or the likeliest alone if its constant is known.
            let known = spans
                .iter()
                .filter(|span| span.side.constant == spans[0].side.constant)
                .count();
            let merit = |times: &Vec<Ticks>| {
                let count = holding(times);
                let with_first = if spans[0].holds(times, &grid) {
                    count
                } else {
                    spans.len() - count
                };
                (with_first < spans.len()).then(|| with_first.abs_diff(known.div_ceil(2)))
            };
            let best = nudges
                .filter_map(|times| Some((merit(&times)?, times)))
                .min_by_key(|(merit, _)| *merit);
            let Some((_, times)) = best else {
                break;
            };
            let answer = self.answer(question, times)?;
            spans
                .retain(|span| span.holds(&answer.times, &grid) == (answer.wrong == ends[0].wrong));
        }
        Ok(())
    }
}

/// Schedules with one of these steps a tick later, alone and with all that follow it.
pub(super) fn nudges<'p>(
    path: &'p Path,
    times: &'p [Ticks],
    steps: impl Iterator<Item = usize>,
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
    moved.filter_map(|moved| {
        let mut floor = times.to_vec();
        moved
            .filter(|&step| path.is_input(step))
            .for_each(|step| floor[step] += 1);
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

/// The schedules between two: at place `d`, each step is `d` earlier than at the top, but no
/// earlier than at the bottom. All of them are on the grid, and meet every bound that both ends do.
struct Line<'l> {
    top: &'l [Ticks],
    bottom: &'l [Ticks],
    grid: Grid,
    /// The places that are left.
    ends: [Ticks; 2],
    /// The pairs of steps whose distance may still pass a whole number.
    pairs: Vec<(usize, usize)>,
}

impl<'l> Line<'l> {
    fn new(top: &'l [Ticks], bottom: &'l [Ticks], grid: Grid) -> Self {
        let slack = |step: usize| top[step] - bottom[step];
        let steps = if top.len() > MOST_PAIRED {
            0
        } else {
            top.len()
        };
        let pairs = (0..steps).flat_map(|step| (0..step).map(move |since| (since, step)));
        Self {
            top,
            bottom,
            grid,
            ends: [0, (0..top.len()).map(slack).max().unwrap_or(0)],
            pairs: pairs
                .filter(|&(since, step)| slack(since) != slack(step))
                .collect(),
        }
    }

    fn time(&self, step: usize, place: Ticks) -> Ticks {
        self.bottom[step].max(self.top[step] - place)
    }

    fn times(&self, place: Ticks) -> Vec<Ticks> {
        (0..self.top.len())
            .map(|step| self.time(step, place))
            .collect()
    }

    fn age(&self, (since, step): (usize, usize), place: Ticks) -> Ticks {
        self.time(step, place) - self.time(since, place)
    }

    /// The whole numbers that a pair's distance passes strictly between the ends.
    fn passes(&self, pair: (usize, usize)) -> std::ops::Range<i64> {
        let [a, b] = self.ends.map(|end| self.age(pair, end));
        let whole = |ticks: Ticks| i64::try_from(ticks / self.grid.unit).unwrap_or(i64::MAX - 1);
        whole(a.min(b)) + 1..whole(a.max(b) + self.grid.unit - 1)
    }

    /// Where a pair is exactly so far apart. It changes only while just one of them moves.
    fn place(&self, (since, step): (usize, usize), constant: i64) -> Ticks {
        let slack = |step: usize| self.top[step] - self.bottom[step];
        slack(since).min(slack(step))
            + (self.age((since, step), 0) - self.grid.ticks(constant)).abs()
    }

    /// The place to ask next: where a known constant is passed, then beside one, then any other.
    fn next_place(&mut self, known: &[i64]) -> Ticks {
        let [low, high] = self.ends;
        let mut places = Vec::new();
        for &pair in &self.pairs {
            let [a, b] = self.ends.map(|end| self.age(pair, end));
            let passed = known
                .iter()
                .filter(|&&c| (a.min(b) + 1..a.max(b)).contains(&self.grid.ticks(c)));
            places.extend(passed.map(|&constant| self.place(pair, constant)));
        }
        if let Some(place) =
            median(places).or_else(|| self.beside(|constant| known.contains(&constant)))
        {
            return place;
        }
        let ranges = self.pairs.iter().map(|&pair| (pair, self.passes(pair)));
        let ranges: Vec<_> = ranges.filter(|(_, range)| !range.is_empty()).collect();
        match ranges
            .iter()
            .max_by_key(|(_, range)| range.end - range.start)
        {
            Some((pair, range)) if range.end - range.start > 2 => {
                self.place(*pair, round_middle(range.start, range.end - 1))
            }
            _ => {
                let places = ranges
                    .into_iter()
                    .flat_map(|(pair, range)| range.map(move |c| (pair, c)));
                let places = places
                    .map(|(pair, constant)| self.place(pair, constant))
                    .collect();
                median(places)
                    .or_else(|| self.beside(|_| true))
                    .unwrap_or(low + (high - low) / 2)
            }
        }
    }

    /// The place next to an end at which some pair is at such a constant. Most bounds belong to
    /// their late side, so an end that is on its late side goes first.
    fn beside(&self, counts: impl Fn(i64) -> bool) -> Option<Ticks> {
        let [low, high] = self.ends;
        let found = self.pairs.iter().flat_map(|&pair| {
            [(low, low + 1), (high, high - 1)].map(|(end, next)| {
                let (age, near) = (self.age(pair, end), self.age(pair, next));
                (age != near && self.grid.units(age).is_some_and(&counts))
                    .then_some((age < near, next))
            })
        });
        found.flatten().min().map(|(_, place)| place)
    }
}

fn median(mut places: Vec<Ticks>) -> Option<Ticks> {
    places.sort_unstable();
    places.dedup();
    places.get(places.len() / 2).copied()
}

/// The roundest number near the middle of a range, by ratio where the range spans magnitudes.
fn round_middle(first: i64, last: i64) -> i64 {
    let (low, high) = match last / first.max(1) {
        0..8 => (first + (last - first) / 4, last - (last - first) / 4),
        _ => {
            let middle = (i128::from(first.max(1)) * i128::from(last)).isqrt() as i64;
            (middle - middle / 2, middle + middle / 2)
        }
    };
    let steps = (0..18)
        .rev()
        .flat_map(|power| [5 * 10_i64.pow(power), 10_i64.pow(power)]);
    let middle = low + (high - low) / 2;
    let rounded = steps.map(|step| (middle + step / 2) / step * step);
    rounded
        .into_iter()
        .find(|number| (low..=high).contains(number))
        .unwrap_or(middle)
}

//! Skipping the silent timers of a long wait.
//!
//! A *lap* leads from a state to one that differs only in counts and in times that it did not reset.
//! The next lap takes the same rules, until one of those drifts up to a constant.

use super::{Machine, State, Update, Variable};
use crate::{Overflow, time::overflow};

const ENDLESS: Overflow = overflow(&"the model's silent timers fire without end at one instant");

/// Two searches for a lap by Brent's method. The first starts anew after each skip, and so finds
/// the inner loop of two. The second finds the outer one.
pub(super) struct Laps([Search; 2]);

struct Search {
    grid: i128,
    /// Where the lap would begin, with no logs.
    state: State<i128>,
    begin: i128,
    /// The least and the greatest value of each count since then, and whether it was set.
    counts: Vec<(i64, i64, bool)>,
    /// Whether a log has changed, which no lap does.
    is_spoilt: bool,
    steps: usize,
    patience: usize,
}

impl Laps {
    pub fn new(state: &State<i128>, now: i128, grid: i128) -> Self {
        Self([1, 1].map(|patience| Search::new(state, now, grid, patience)))
    }

    /// Notes a rule that was taken, skips what repeats before `end`, and returns the time then.
    pub fn skip(
        &mut self,
        machine: &Machine,
        rule: usize,
        state: &mut State<i128>,
        mut now: i128,
        end: i128,
    ) -> Result<i128, Overflow> {
        for search in &mut self.0 {
            search.note(machine, &machine.rules[rule].updates, state);
        }
        for index in 0..2 {
            let search = &self.0[index];
            let (laps, grid) = (search.laps(machine, state, now, end)?, search.grid);
            if laps > 0 {
                now = search.repeat(state, now, laps);
                // The outer search has to know the extremes of the laps that it did not see.
                let [inner, outer] = &mut self.0;
                for (at, seen) in outer.counts.iter_mut().enumerate() {
                    let (low, high, _) = inner.counts[at];
                    let drift = state.counts[at] - inner.state.counts[at];
                    (seen.0, seen.1) = (seen.0.min(low + drift), seen.1.max(high + drift));
                }
                self.0[..=index].fill_with(|| Search::new(state, now, grid, 1));
            } else if search.steps >= search.patience {
                self.0[index] = Search::new(state, now, grid, 2 * search.patience);
            }
        }
        Ok(now)
    }
}

impl Search {
    fn new(state: &State<i128>, begin: i128, grid: i128, patience: usize) -> Self {
        Self {
            grid,
            state: State {
                location: state.location,
                counts: state.counts.clone(),
                clocks: state.clocks.clone(),
                logs: Vec::new(),
            },
            begin,
            counts: state.counts.iter().map(|&it| (it, it, false)).collect(),
            is_spoilt: false,
            steps: 0,
            patience,
        }
    }

    fn note(&mut self, machine: &Machine, updates: &[Update], state: &State<i128>) {
        self.steps += 1;
        for update in updates {
            let (Update::Set(counter, _) | Update::Add(counter, _)) = *update else {
                continue;
            };
            // A value between two additions of one rule is not seen, but is within their sum.
            let amounts = updates.iter().filter_map(|it| match *it {
                Update::Add(other, amount) if other == counter => Some(amount.abs()),
                _ => None,
            });
            let swing = if amounts.clone().count() > 1 {
                amounts.sum()
            } else {
                0
            };
            let (count, seen) = (state.counts[counter], &mut self.counts[counter]);
            let is_set = matches!(update, Update::Set(..));
            *seen = (
                seen.0.min(count - swing),
                seen.1.max(count + swing),
                seen.2 || is_set,
            );
            let is_idle = count == 0 && self.state.counts[counter] == 0 && seen.1 == 0;
            self.is_spoilt |= machine.counters[counter].is_log && !is_idle;
        }
    }

    /// How often the steps so far are sure to repeat.
    fn laps(
        &self,
        machine: &Machine,
        state: &State<i128>,
        now: i128,
        end: i128,
    ) -> Result<i128, Overflow> {
        if self.is_spoilt || self.steps == 0 || state.location != self.state.location {
            return Ok(0);
        }
        let period = now - self.begin;
        let mut laps = (end - now).checked_div(period).unwrap_or(i128::MAX);
        let times = (0..state.clocks.len()).map(Variable::Clock);
        for time in times.chain((0..state.counts.len()).map(Variable::Age)) {
            let Some(since) = state.since(time) else {
                continue;
            };
            match time {
                Variable::Clock(clock) if self.state.clocks[clock] != since => {
                    laps *= i128::from(since - self.state.clocks[clock] == period);
                }
                _ if period == 0 => {}
                _ => {
                    let marks = machine.marks(time).iter();
                    let mut instants = marks.map(|&it| since + i128::from(it) * self.grid);
                    let next = instants.find(|&at| at >= self.begin);
                    laps = next.map_or(laps, |at| laps.min((at - now - 1).max(0) / period));
                }
            }
        }
        for (counter, &(low, high, is_set)) in self.counts.iter().enumerate() {
            let drift = state.counts[counter] - self.state.counts[counter];
            let ends = [0, machine.counters[counter].max];
            for &mark in machine.marks(Variable::Count(counter)).iter().chain(&ends) {
                let room = match drift {
                    0 => continue,
                    _ if is_set || (low..=high).contains(&mark) => 0,
                    1.. if mark > high => (mark - high - 1) / drift,
                    ..0 if mark < low => (low - mark - 1) / -drift,
                    _ => continue,
                };
                laps = laps.min(room.into());
            }
        }
        if laps == i128::MAX {
            Err(ENDLESS)
        } else {
            Ok(laps)
        }
    }

    fn repeat(&self, state: &mut State<i128>, now: i128, laps: i128) -> i128 {
        for (count, before) in state.counts.iter_mut().zip(&self.state.counts) {
            *count += (i128::from(*count - before) * laps) as i64;
        }
        for (since, before) in state.clocks.iter_mut().zip(&self.state.clocks) {
            *since += (*since - before) * laps;
        }
        now + (now - self.begin) * laps
    }
}

//! Running an automaton on a word.

use crate::{Automaton, ClockSet, Edge, Location, Overflow, Step, Time, TimedWord};

/// A run in progress: a location and the values of the clocks.
#[derive(Debug, Clone)]
pub struct Run<'a> {
    automaton: &'a Automaton,
    location: Option<Location>,
    valuation: Vec<Time>,
}

impl<'a> Run<'a> {
    /// Takes a step and returns its edge. If none is enabled the run is stuck for good, and this
    /// and every later step reset all clocks.
    pub fn step(&mut self, step: &Step) -> Result<Option<&'a Edge>, Overflow> {
        let Some(location) = self.location else {
            return Ok(None);
        };
        for value in &mut self.valuation {
            *value = value.checked_add(step.delay)?;
        }
        for edge in self.automaton.edges_on(location, &step.action) {
            if edge.guard.holds(&self.valuation)? {
                for clock in edge.reset.iter() {
                    self.valuation[clock.index()] = Time::ZERO;
                }
                self.location = Some(edge.target);
                return Ok(Some(edge));
            }
        }
        self.location = None;
        self.valuation.fill(Time::ZERO);
        Ok(None)
    }

    /// The location, or `None` once the run is stuck.
    pub fn location(&self) -> Option<Location> {
        self.location
    }

    /// The values of the clocks, by [`Clock::index`](crate::Clock::index).
    pub fn valuation(&self) -> &[Time] {
        &self.valuation
    }

    /// Whether the steps so far are accepted.
    pub fn is_accepting(&self) -> bool {
        self.location
            .is_some_and(|at| self.automaton.is_accepting(at))
    }
}

impl Automaton {
    /// A run at the initial location, with all clocks at zero.
    pub fn start(&self) -> Run<'_> {
        Run {
            automaton: self,
            location: Some(self.initial),
            valuation: vec![Time::ZERO; self.clocks.len()],
        }
    }

    /// Whether it accepts the word. A word with an unknown action is rejected.
    ///
    /// # Errors
    ///
    /// [`Overflow`] if a clock's value does not fit a 128-bit fraction.
    pub fn accepts(&self, word: &TimedWord) -> Result<bool, Overflow> {
        let mut run = self.start();
        for step in word {
            if run.step(step)?.is_none() {
                break;
            }
        }
        Ok(run.is_accepting())
    }

    /// The clocks that each step of the word resets.
    pub fn resets(&self, word: &TimedWord) -> Result<Vec<ClockSet>, Overflow> {
        let mut run = self.start();
        let all = || ClockSet::all(self.clocks.len());
        let reset = |step| Ok(run.step(step)?.map_or_else(all, |edge| edge.reset.clone()));
        word.iter().map(reset).collect()
    }
}

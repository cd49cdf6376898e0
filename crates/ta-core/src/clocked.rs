//! Words as the clocks see them: with clock values or regions in place of delays.

use std::fmt;

use crate::{Action, Automaton, Clock, ClockSet, Overflow, Region, Time, TimedWord, word::Name};

/// Actions, each with the values of all clocks when it is taken.
///
/// It prints as `(a, {3/2, 3/2})(b, {2, 1/2})`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct ClockedWord(Vec<(Action, Vec<Time>)>);

/// A [`ClockedWord`] that also tells which clocks each step resets.
///
/// It prints as `(a, {3/2, 3/2}, {⊥, ⊤})`, with `⊤` for a clock that is reset.
///
/// ```
/// use ta_core::{Clock, ClockSet, ResetClockedWord};
///
/// let word = "a@1.5 b@0.5".parse()?;
/// let resets = [ClockSet::from_iter([Clock::new(1)]), ClockSet::new()];
/// let seen = ResetClockedWord::from_timed(&word, &resets, 2)?;
/// assert_eq!(seen.clocked().to_string(), "(a, {3/2, 3/2})(b, {2, 1/2})");
/// assert_eq!(seen.to_timed()?, Some(word));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct ResetClockedWord {
    word: ClockedWord,
    /// One for each step.
    resets: Vec<ClockSet>,
}

/// Actions, each with the [`Region`] that the clocks are in when it is taken.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub struct RegionWord(Vec<(Action, Region)>);

impl ClockedWord {
    /// The steps.
    pub fn steps(&self) -> &[(Action, Vec<Time>)] {
        &self.0
    }

    /// The same word with these resets. A step past their end resets nothing.
    pub fn with_resets(self, resets: &[ClockSet]) -> ResetClockedWord {
        let mut resets = resets.to_vec();
        resets.resize(self.0.len(), ClockSet::new());
        ResetClockedWord { word: self, resets }
    }

    /// The regions that it passes through, as [`Region::of`] finds them.
    pub fn regions(&self, ceilings: &[u64]) -> RegionWord {
        let steps = self.0.iter();
        steps
            .map(|(action, values)| (action.clone(), Region::of(values, ceilings)))
            .collect()
    }
}

impl FromIterator<(Action, Vec<Time>)> for ClockedWord {
    fn from_iter<I: IntoIterator<Item = (Action, Vec<Time>)>>(steps: I) -> Self {
        Self(steps.into_iter().collect())
    }
}

fn zeroed(values: &[Time], reset: &ClockSet) -> Vec<Time> {
    let kept = |(index, &value)| match reset.contains(Clock::new(index)) {
        true => Time::ZERO,
        false => value,
    };
    values.iter().enumerate().map(kept).collect()
}

fn delayed(values: &[Time], delay: Time) -> Result<Vec<Time>, Overflow> {
    values.iter().map(|v| v.checked_add(delay)).collect()
}

impl ResetClockedWord {
    /// What this many clocks show along a timed word, given the resets of each step. A step past
    /// their end resets nothing.
    pub fn from_timed(
        word: &TimedWord,
        resets: &[ClockSet],
        clocks: usize,
    ) -> Result<Self, Overflow> {
        let mut values = vec![Time::ZERO; clocks];
        let mut steps = Vec::with_capacity(word.len());
        for (index, step) in word.iter().enumerate() {
            values = delayed(&values, step.delay)?;
            steps.push((step.action.clone(), values.clone()));
            if let Some(reset) = resets.get(index) {
                values = zeroed(&values, reset);
            }
        }
        Ok(ClockedWord(steps).with_resets(resets))
    }

    /// The clock values and resets along an automaton's run on a word.
    pub fn from_run(automaton: &Automaton, word: &TimedWord) -> Result<Self, Overflow> {
        Self::from_timed(word, &automaton.resets(word)?, automaton.clocks().len())
    }

    /// The word without its resets.
    pub fn clocked(&self) -> &ClockedWord {
        &self.word
    }

    /// The clocks that each step resets.
    pub fn resets(&self) -> &[ClockSet] {
        &self.resets
    }

    /// The timed word that it shows, or `None` if it is doomed. With no clocks, every delay is zero.
    pub fn to_timed(&self) -> Result<Option<TimedWord>, Overflow> {
        let clocks = self.word.0.first().map_or(0, |(_, values)| values.len());
        let mut before = vec![Time::ZERO; clocks];
        let mut word = TimedWord::new();
        for ((action, values), reset) in self.word.0.iter().zip(&self.resets) {
            let first = |values: &[Time]| values.first().copied().unwrap_or(Time::ZERO);
            match first(values).checked_sub(first(&before))? {
                Some(delay) if delayed(&before, delay)? == *values => word.push(action, delay),
                _ => return Ok(None),
            }
            before = zeroed(values, reset);
        }
        Ok(Some(word))
    }

    /// Whether no automaton has a run that shows it, because some clock would have to run
    /// backwards or at a pace of its own.
    pub fn is_doomed(&self) -> Result<bool, Overflow> {
        Ok(self.to_timed()?.is_none())
    }
}

impl RegionWord {
    /// The steps.
    pub fn steps(&self) -> &[(Action, Region)] {
        &self.0
    }
}

impl FromIterator<(Action, Region)> for RegionWord {
    fn from_iter<I: IntoIterator<Item = (Action, Region)>>(steps: I) -> Self {
        Self(steps.into_iter().collect())
    }
}

/// Writes `(action, detail)` for each step.
fn write_steps<'a>(
    f: &mut fmt::Formatter<'_>,
    steps: impl Iterator<Item = (&'a Action, String)>,
) -> fmt::Result {
    let step = |(action, detail): (&Action, _)| format!("({}, {detail})", Name(action.as_str()));
    let text: String = steps.map(step).collect();
    f.pad(if text.is_empty() { "ε" } else { &text })
}

fn braces(items: impl Iterator<Item: ToString>) -> String {
    let items: Vec<_> = items.map(|item| item.to_string()).collect();
    format!("{{{}}}", items.join(", "))
}

impl fmt::Display for ClockedWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_steps(f, self.0.iter().map(|(a, v)| (a, braces(v.iter()))))
    }
}

impl fmt::Display for ResetClockedWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps = self.word.0.iter().zip(&self.resets);
        let steps = steps.map(|((action, values), reset)| {
            let mark = |index| ["⊥", "⊤"][usize::from(reset.contains(Clock::new(index)))];
            let marks = braces((0..values.len()).map(mark));
            (action, format!("{}, {marks}", braces(values.iter())))
        });
        write_steps(f, steps)
    }
}

impl fmt::Display for RegionWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_steps(f, self.0.iter().map(|(a, region)| (a, region.to_string())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::operations::tests::figure1;

    #[test]
    fn a_run_converts_both_ways() {
        let word = "a@1.05 b@1 a@2".parse().unwrap();
        let seen = ResetClockedWord::from_run(&figure1(), &word).unwrap();
        assert_eq!(
            seen.to_string(),
            "(a, {21/20, 21/20}, {⊥, ⊤})(b, {41/20, 1}, {⊤, ⊤})(a, {2, 2}, {⊤, ⊤})"
        );
        assert_eq!(seen.to_timed(), Ok(Some(word)));
        assert_eq!(seen.clocked().clone().with_resets(seen.resets()), seen);
    }

    #[test]
    fn words_of_one_region_word_agree() {
        let regions = |text: &str| {
            let seen = ResetClockedWord::from_run(&figure1(), &text.parse().unwrap()).unwrap();
            seen.clocked().regions(&[3, 3])
        };
        assert_eq!(regions("a@1.1 b@0.2"), regions("a@1.5 b@0.4"));
        assert_ne!(regions("a@1.1 b@0.2"), regions("a@1.5 b@0.5"));
        assert_eq!(regions("").to_string(), "ε");
    }

    #[test]
    fn clocks_run_forwards_and_together() {
        let doomed = |second: [u64; 2]| {
            let step = |values: [u64; 2]| (Action::from("a"), values.map(Time::from).to_vec());
            let word = ClockedWord::from_iter([step([2, 2]), step(second)]);
            let reset = ClockSet::from_iter([Clock::new(1)]);
            word.with_resets(&[reset]).is_doomed().unwrap()
        };
        assert!(!doomed([2, 0]) && !doomed([5, 3]));
        assert!(doomed([0, 0]) && doomed([3, 3]));
    }
}

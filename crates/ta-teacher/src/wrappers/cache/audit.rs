//! Asking again, past the cache.
//!
//! A cache hides an unreliable system, and one whose timeouts are not whole time units. A learner
//! would go on fitting their answers for ever.

use ta_core::{Time, TimedWord};
use ta_symbolic::timestamps::{Timestamps, timing};

use super::{Cache, CacheError};
use crate::{Contradiction, Hints, Teacher, queries::contradiction};

/// The ticks in a time unit of the words asked here, unless the system's clock sets them. A
/// thousandth of a unit is near enough to a whole one to catch any timeout that is likely to be
/// set.
const GRID: i128 = 1 << 10;

impl<T: Teacher> Cache<T> {
    /// Checks this many of the latest answers, by asking for other words that no timed automaton
    /// tells from theirs. It takes up to two queries for each.
    #[doc(hidden)]
    pub fn audit(&mut self, answers: usize) -> Result<(), CacheError<T::Error>> {
        let movable = |word: &TimedWord| word.iter().any(|step| !step.delay.is_integer());
        let latest = self.asked.iter().rev().filter(|(word, _)| movable(word));
        for (word, accepted) in latest.take(answers).cloned().collect::<Vec<_>>() {
            let mut alike = extremes(&word, &self.inner.hints());
            alike.retain(|other| *other != word);
            self.compare(&word, accepted, &alike)?;
        }
        Ok(())
    }

    /// Asks for this very word, and checks that the answer is the one that the cache gives.
    #[doc(hidden)]
    pub fn verify(&mut self, word: &TimedWord) -> Result<(), CacheError<T::Error>> {
        let Some((source, accepted)) = self.source(word) else {
            return Ok(());
        };
        if source.len() == word.len() {
            return self.compare(&source, accepted, std::slice::from_ref(word));
        }
        match self.inner.accepts(word).map_err(CacheError::Teacher)? {
            true => Err(Contradiction::revived(&source, word).into()),
            false => Ok(()),
        }
    }

    /// Checks the answer for one word as [`audit`](Self::audit) does, or by asking the very word
    /// again if it has no other like it.
    pub(crate) fn confirm(&mut self, word: &TimedWord) -> Result<(), CacheError<T::Error>> {
        match self.source(word) {
            Some((word, accepted)) => {
                self.compare(&word, accepted, &extremes(&word, &self.inner.hints()))
            }
            None => Ok(()),
        }
    }

    /// The query that answers for the word, cut to its length, and the answer.
    fn source(&self, word: &TimedWord) -> Option<(TimedWord, bool)> {
        let path = self.tree.find(word);
        if let Some(prefix) = self.rejected_on(&path).filter(|_| self.prefix_closed) {
            return Some((prefix.clone(), false));
        }
        let (asked, accepted) = self.at(*path.get(word.len())?)?;
        Some((asked.prefix(word.len()), *accepted))
    }

    fn compare(
        &mut self,
        word: &TimedWord,
        accepted: bool,
        alike: &[TimedWord],
    ) -> Result<(), CacheError<T::Error>> {
        let answers = self.inner.accepts_all(alike).map_err(CacheError::Teacher)?;
        let mut others = alike.iter().zip(answers);
        let Some((other, _)) = others.find(|&(_, answer)| answer != accepted) else {
            return Ok(());
        };
        let mut words = [other.clone(), word.clone()];
        if accepted {
            words.reverse();
        }
        // The nearer the two are, the better they show the timeout between them.
        let grid = (self.inner.hints().resolution).map_or(GRID, Time::denominator);
        while let Some(middle) = middle(&words, grid) {
            let is_accepted = self.inner.accepts(&middle).map_err(CacheError::Teacher)?;
            words[usize::from(!is_accepted)] = middle;
        }
        Err(contradiction::alike(&words[0], &words[1]).into())
    }
}

/// A third word on the grid that is alike to both, about halfway between them.
fn middle(words: &[TimedWord; 2], grid: i128) -> Option<TimedWord> {
    let (mut middle, mut sum, mut before) = (TimedWord::new(), Time::ZERO, 0);
    for (a, b) in words[0].iter().zip(&words[1]) {
        sum = sum.checked_add(a.delay).ok()?.checked_add(b.delay).ok()?;
        let now = sum.checked_mul(Time::ratio(grid, 2)?).ok()?.floor();
        let delay = Time::ratio(now - std::mem::replace(&mut before, now), grid)?;
        middle.push(&a.action, delay);
    }
    Some(middle).filter(|middle| !words.contains(middle) && timing(middle) == timing(&words[0]))
}

/// The alike words whose fractional parts are as low and as high as they go.
pub(super) fn extremes(word: &TimedWord, hints: &Hints) -> Vec<TimedWord> {
    let Ok(timestamps) = Timestamps::of(word) else {
        return Vec::new();
    };
    let count = timestamps.fraction_count() as i128;
    let grid = hints
        .resolution
        .map_or(GRID, |step| step.denominator())
        .max(count + 1);
    let packed = |first| timestamps.respaced(word, grid, |rank| first + rank);
    let mut alike: Vec<_> = [1, grid - count].into_iter().filter_map(packed).collect();
    alike.dedup();
    alike
}

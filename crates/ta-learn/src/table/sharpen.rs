//! Moving a counterexample to the lower corner of the guard that it reveals.
//!
//! The partition function extends each valuation upwards only. A valuation from the middle of a
//! guard leaves the part below it to further counterexamples, at worst one for each unit of time.
//! A few membership queries find the corner instead.

use ta_core::{MAX_CONSTANT, Overflow, Time, internal::overflow};

use super::{Context, lookup::Hypothesis, resets::Resets, words::WordId};
use crate::halt::Halt;

/// "Just after an integer" is one of this many parts of a unit later, or one step of the system's
/// clock if that is known.
const PARTS: i128 = 16;

const TOO_LONG: Overflow = overflow(&"a delay has 2^127 steps of the clock or more");

/// How many steps back time may be moved, so that a long word costs few queries for each step.
const REACH: usize = 8;

/// `2n` for a delay of `n`, and `2n + 1` for those between `n` and `n + 1`. Delays past every
/// constant share one rank.
pub(super) fn rank(delay: Time) -> i128 {
    let last = 2 * (i128::from(MAX_CONSTANT) + 1);
    (delay.floor().min(last) * 2 + i128::from(!delay.is_integer())).min(last)
}

fn delay_of(rank: i128, resolution: Option<Time>) -> Result<Time, Overflow> {
    let parts = resolution.map_or(PARTS, |step| step.denominator().max(2));
    let whole = (rank / 2).checked_mul(parts).ok_or(TOO_LONG)?;
    Time::ratio(whole + rank % 2, parts).ok_or(TOO_LONG)
}

/// Shorten the delay of one step, and perhaps give the time saved to an earlier one.
#[derive(Clone, Copy)]
struct Move {
    step: usize,
    receiver: Option<usize>,
}

struct Sharpener<'a, 'c> {
    context: &'a mut Context<'c>,
    hypothesis: &'a Hypothesis<'a>,
    /// The non-empty prefixes of the counterexample so far.
    word: Vec<WordId>,
    accepted: bool,
}

/// A word with the same actions and the same answer, about which the hypothesis is wrong too.
pub(super) fn sharpen(
    word: WordId,
    hypothesis: &Hypothesis<'_>,
    context: &mut Context<'_>,
) -> Result<WordId, Halt> {
    let mut sharpener = Sharpener {
        accepted: context.store.words.ask(context.oracle, word)?,
        word: context.store.words.prefixes(word),
        hypothesis,
        context,
    };
    for step in (0..sharpener.word.len()).rev() {
        sharpener.context.checkpoint(0)?;
        let run = hypothesis.run(sharpener.context.store, &sharpener.word[..=step])?;
        if hypothesis.has_met(&run[step]) {
            continue;
        }
        sharpener.lower(Move {
            step,
            receiver: None,
        })?;
        // Time given to an earlier step keeps the clocks that have run since, and lowers the others.
        let mut running = Resets::all(hypothesis.clocks()).0;
        for earlier in (0..step).rev().take(REACH) {
            running &= !run[earlier].prefix.resets.0;
            if running == 0 {
                break;
            }
            let receiver = Some(earlier);
            sharpener.lower(Move { step, receiver })?;
        }
    }
    Ok(sharpener.word.last().copied().unwrap_or(word))
}

impl Sharpener<'_, '_> {
    fn rank_at(&self, step: usize) -> i128 {
        rank(self.context.store.words.last(self.word[step]).delay)
    }

    /// Makes the move as far as the word stays a counterexample. It gallops and then bisects, since
    /// most words are at the corner or next to it.
    fn lower(&mut self, how: Move) -> Result<(), Halt> {
        let start = self.rank_at(how.step);
        let (mut bad, mut good) = (-1, start);
        while good - bad > 1 {
            self.context.settings.limit.check()?;
            let probe = match bad {
                -1 => (good - (start - good).max(1)).max(0),
                _ => bad + (good - bad) / 2,
            };
            let word = self.moved(how, probe)?;
            if good == start && self.has_met(&word, how.step)? {
                // Then the step is at a corner already, or it is not at fault.
                return Ok(());
            }
            if self.refutes(&word)? {
                (self.word, good) = (word, probe);
            } else {
                bad = probe;
            }
        }
        if how.receiver.is_none() && bad >= 0 {
            // Under a ceiling below both delays, both words would have one region word.
            let below = self.moved(how, bad)?;
            if self.context.store.words.answer(below[below.len() - 1]) == Some(!self.accepted) {
                let least = &mut *self.context.least_ceiling;
                *least = (*least).max((good / 2).min(MAX_CONSTANT.into()) as u64);
            }
        }
        Ok(())
    }

    fn moved(&mut self, how: Move, rank: i128) -> Result<Vec<WordId>, Overflow> {
        let words = &mut self.context.store.words;
        let shorter = delay_of(rank, self.context.settings.hints.resolution)?;
        let saved = words.last(self.word[how.step]).delay.checked_sub(shorter)?;
        let mut moved = self.word[..how.receiver.unwrap_or(how.step)].to_vec();
        for (index, &prefix) in self.word.iter().enumerate().skip(moved.len()) {
            let mut last = words.last(prefix);
            if index == how.step {
                last.delay = shorter;
            } else if Some(index) == how.receiver {
                last.delay = last.delay.checked_add(saved.unwrap_or(Time::ZERO))?;
            }
            let before = moved.last().copied().unwrap_or(WordId::EMPTY);
            moved.push(words.extend(before, last.action, last.delay));
        }
        Ok(moved)
    }

    fn has_met(&mut self, word: &[WordId], step: usize) -> Result<bool, Overflow> {
        let run = self.hypothesis.run(self.context.store, &word[..=step])?;
        Ok(self.hypothesis.has_met(&run[step]))
    }

    fn refutes(&mut self, word: &[WordId]) -> Result<bool, Halt> {
        let Context { store, oracle, .. } = self.context;
        Ok(self.hypothesis.accepts(store, word)? != self.accepted
            && store.words.ask(*oracle, word[word.len() - 1])? == self.accepted)
    }
}

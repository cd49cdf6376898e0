//! Making a word shorter and its delays simpler.

use std::iter::successors;

use ta_core::{Step, Time, TimedWord};

/// One way to simplify a word. Each makes it shorter, or one delay smaller or rounder, so
/// shrinking ends. They are tried in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Edit {
    Prefix {
        length: usize,
    },
    /// Leaves out steps, the longest runs first, and hands their time to a later step or to none.
    Skip {
        length: std::cmp::Reverse<usize>,
        start: usize,
        heir: Option<usize>,
    },
    Delay {
        step: usize,
        delay: Time,
    },
}

/// Proposes simpler words, and goes on from each that the caller keeps.
#[derive(Debug, Clone)]
pub(crate) struct Shrinker {
    best: TimedWord,
    /// The edits left in this pass, last first.
    edits: Vec<Edit>,
    proposed: Option<(Edit, TimedWord)>,
    /// The last edit of this pass that the caller did not keep.
    refused: Option<Edit>,
    /// Whether this pass has improved the word, so that another is worth making.
    improved: bool,
}

impl Shrinker {
    pub fn new(word: TimedWord) -> Self {
        Self {
            best: word,
            edits: Vec::new(),
            proposed: None,
            refused: None,
            improved: true,
        }
    }

    /// The last word kept.
    pub fn best(&self) -> &TimedWord {
        &self.best
    }

    /// The next word to try, or `None` once no edit is left.
    pub fn propose(&mut self) -> Option<&TimedWord> {
        if let Some((edit, _)) = self.proposed.take() {
            self.refused = Some(edit);
        }
        while self.proposed.is_none() {
            if self.edits.is_empty() && std::mem::take(&mut self.improved) {
                self.edits = edits(&self.best);
                self.refused = None;
            }
            let edit = self.edits.pop()?;
            self.proposed = apply(edit, &self.best).map(|word| (edit, word));
        }
        self.proposed.as_ref().map(|(_, word)| word)
    }

    /// Keeps the word that was proposed last, if there is one.
    pub fn keep(&mut self) {
        let Some((_, word)) = self.proposed.take() else {
            return;
        };
        // Going on after the last edit that was refused bisects a length or a delay.
        self.edits = edits(&word);
        self.edits.retain(|&edit| Some(edit) > self.refused);
        self.best = word;
        self.improved = true;
    }
}

/// Numbers below `n`: the powers of two, and then ever closer to `n`.
fn below(n: u64) -> impl Iterator<Item = u64> {
    let powers = successors(Some(1_u64), |power| power.checked_mul(2))
        .take_while(move |&power| power < n / 2);
    let gaps = successors(Some(n), |gap| Some(gap / 2)).take_while(|&gap| gap > 0);
    powers.chain(gaps.map(move |gap| n - gap))
}

fn edits(word: &[Step]) -> Vec<Edit> {
    let mut edits: Vec<_> = below(word.len() as u64)
        .map(|length| Edit::Prefix {
            length: length as usize,
        })
        .collect();
    // Loops of a few steps are common, so short runs start anywhere.
    let long = successors(Some(word.len() / 2), |length| Some(length / 2))
        .take_while(|&length| length > 4);
    for length in long.chain(1..=4) {
        let starts =
            (0..word.len().saturating_sub(length)).step_by(if length > 4 { length } else { 1 });
        let length = std::cmp::Reverse(length);
        let last = word.len().saturating_sub(length.0 + 1);
        let skips = |start| {
            [None, Some(start), Some(last)].map(|heir| Edit::Skip {
                length,
                start,
                heir,
            })
        };
        edits.extend(starts.flat_map(skips));
    }
    for (step, old) in word.iter().map(|step| step.delay).enumerate() {
        let whole = u64::try_from(old.floor()).unwrap_or(u64::MAX);
        let smaller = below(whole).map(Time::from);
        let coarser = [1, 2, 4]
            .into_iter()
            .filter(|&grid| grid < old.denominator());
        let rounder = coarser.flat_map(|grid| {
            (0..=grid).filter_map(move |part| Time::ratio(i128::from(whole) * grid + part, grid))
        });
        edits.extend(
            smaller
                .chain(rounder)
                .map(|delay| Edit::Delay { step, delay }),
        );
    }
    edits.sort_unstable_by(|a, b| b.cmp(a));
    edits.dedup();
    edits
}

fn apply(edit: Edit, word: &TimedWord) -> Option<TimedWord> {
    let mut steps = word.to_vec();
    match edit {
        Edit::Prefix { length } => steps.truncate(length),
        Edit::Skip {
            length,
            start,
            heir,
        } => {
            let skipped = steps
                .drain(start..start + length.0)
                .try_fold(Time::ZERO, |sum, step| sum.checked_add(step.delay))
                .ok()?;
            if let Some(heir) = heir {
                steps[heir].delay = steps[heir]
                    .delay
                    .checked_add(skipped)
                    .ok()
                    .filter(|_| skipped != Time::ZERO)?;
            }
        }
        Edit::Delay { step, delay } => steps[step].delay = delay,
    }
    Some(steps.into())
}

//! A word that breaks a property. A far deadline may take more steps to miss than any search can
//! follow, so the word is then made from one that misses a near deadline, by repeating a loop.

use std::fmt;

use ta_core::{
    Automaton, Model, Overflow, Step, Time, TimedWord,
    internal::{
        MOST_REPEATED, abridged,
        machine::{SILENT, Silent},
        repeated,
    },
};
use ta_symbolic::machines::without_silence;

use super::{
    Property, QuestionError, Span, laps::Laps, limited, models::unfolded, witness::Witness,
};
use crate::{EquivalenceCheck, EquivalenceError};

/// The work after which a search looks for a loop: a fraction of a second, and some for each edge.
const PATIENCE: u64 = 1 << 20;
const PATIENCE_EACH: u64 = 64;
/// A word with fewer steps is left to the search, which finds a shortest one.
const MANY_STEPS: u64 = 50_000;
/// In a word of this many steps, a lap takes about as long as it can.
const SETTLED: usize = 32;

/// A word, in which one loop may be counted and not spelled out.
#[derive(Debug, Default)]
pub struct Breach {
    before: Vec<Step>,
    lap: Vec<Step>,
    laps: u64,
    after: Vec<Step>,
}

/// As [`EquivalenceCheck::check_model`], for a word of any length.
pub fn breach(
    limits: &EquivalenceCheck<'_>,
    model: &Model,
    property: &Property,
) -> Result<Option<Breach>, QuestionError> {
    Breach::find(limits, &*unfolded(model, Silent::Shown)?, property)
}

fn gave_up<T>(result: &Result<T, QuestionError>) -> bool {
    use EquivalenceError::{DepthLimit, MemoryLimit, WorkLimit};
    matches!(
        result,
        Err(QuestionError::Search(
            WorkLimit { .. } | MemoryLimit { .. } | DepthLimit { .. }
        ))
    )
}

impl Breach {
    pub(super) fn find(
        limits: &EquivalenceCheck<'_>,
        model: &Automaton,
        property: &Property,
    ) -> Result<Option<Self>, QuestionError> {
        let search = |limits| Ok(property.monitor()?.find(model, limits)?.map(Self::plain));
        let Some((span, time)) = property.deadline() else {
            return search(limits);
        };
        let hurried = limits.at_most(PATIENCE + PATIENCE_EACH * model.edges().len() as u64);
        let found = search(&hurried);
        if !gave_up(&found) {
            return found;
        }
        match Self::looping(&hurried, model, span, time)? {
            Some(breach) if breach.lap.is_empty() || breach.steps() > MANY_STEPS => {
                Ok(Some(breach))
            }
            _ => search(limits),
        }
    }

    fn plain(word: TimedWord) -> Self {
        Self {
            before: word.into_iter().collect(),
            ..Self::default()
        }
    }

    /// Tries ever later deadlines, up to the real one.
    fn looping(
        limits: &EquivalenceCheck<'_>,
        model: &Automaton,
        span: &Span,
        time: u64,
    ) -> Result<Option<Self>, QuestionError> {
        let mut best = None;
        for near in std::iter::successors(Some(1), |it| Some(it * 8)).take_while(|&it| it < time) {
            let monitor = Property::within(span.clone(), near).monitor()?;
            let found = Witness::find(&monitor, model, limits);
            if gave_up(&found) {
                break;
            }
            let Some(witness) = found? else { break };
            let lacking = Time::from(time).checked_sub(witness.time(witness.span.clone())?)?;
            if let Some(laps) = witness.laps(lacking.unwrap_or_default())? {
                best = Some(Self::of(&witness, laps)?);
                if witness.span.len() >= SETTLED {
                    break;
                }
            }
        }
        Ok(best)
    }

    fn of(witness: &Witness, Laps { steps, count }: Laps) -> Result<Self, Overflow> {
        let word = witness.watched.told(&witness.word);
        let seen = |parts: &[&[Step]]| without_silence(parts.concat().into()).map(Vec::from_iter);
        // A silent step lends its delay to the next, so a lap has to end with one that is seen.
        let Some(last) = steps.clone().rfind(|&it| word[it].action != SILENT) else {
            let wait = [Step::new(
                SILENT,
                witness.time(steps.clone())?.checked_mul(count.into())?,
            )];
            let whole = seen(&[&word[..steps.start], &wait, &word[steps.end..]])?;
            return Ok(Self::plain(whole.into()));
        };
        let mut this = Self {
            before: seen(&[&word[..=last]])?,
            lap: seen(&[&word[last + 1..steps.end], &word[steps.start..=last]])?,
            laps: count - 1,
            after: seen(&[&word[last + 1..]])?,
        };
        while this.before.ends_with(&this.lap) {
            this.before.truncate(this.before.len() - this.lap.len());
            this.laps = this.laps.saturating_add(1);
        }
        let again = this
            .after
            .chunks(this.lap.len())
            .take_while(|it| **it == this.lap)
            .count();
        this.after.drain(..again * this.lap.len());
        this.laps = this.laps.saturating_add(again as u64);
        Ok(this)
    }

    /// The number of steps, with every lap counted.
    pub fn steps(&self) -> u64 {
        let laps = self.laps.saturating_mul(self.lap.len() as u64);
        laps.saturating_add((self.before.len() + self.after.len()) as u64)
    }

    pub(super) fn word(self) -> Result<TimedWord, QuestionError> {
        let what = "the property does not hold, but the length of the word that shows it";
        limited(what, self.steps(), MOST_REPEATED as u64)?;
        let laps = (0..self.laps).flat_map(|_| self.lap.iter().cloned());
        Ok(self
            .before
            .into_iter()
            .chain(laps)
            .chain(self.after)
            .collect())
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lap.is_empty() {
            return TimedWord::from(self.before.clone()).fmt(f);
        }
        let [before, after] =
            [&self.before, &self.after].map(|it| (!it.is_empty()).then(|| abridged(it)));
        let parts = [before, Some(repeated(&self.lap, self.laps)), after];
        f.write_str(&Vec::from_iter(parts.into_iter().flatten()).join(" "))
    }
}

//! Everything that the teacher has said. It outlives every hypothesis.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Automaton, MAX_CONSTANT, Overflow, Time, TimedWord};
use ta_teacher::{Script, Trace};

use super::{
    model::{Limit, Model},
    word::{Ticks, UNIT, Word, ticks, units},
};
use crate::{
    halt::Halt,
    lookout::{self, Sighting},
    oracle::{Oracle, Settings, View},
};

pub(super) type WordId = usize;

/// The headers of a word, its entry in the table and its route, rounded up.
const BYTES_A_WORD: usize = 160;
/// An action, a timestamp, an edge of the route and a visit, rounded up.
const BYTES_A_STEP: usize = 64;
/// Before the cuts show the scale. Too long costs a few halvings, and too short a counterexample.
const LEAST_HORIZON: i64 = 30;

/// A limit on the time from step `since` to step `step`, where step 0 is the start.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub since: usize,
    pub step: usize,
    pub limit: Limit,
}

/// An accepted and a rejected word in neighbouring regions. The target must test one of the
/// spans in which they differ, so a cut shows a constant and a reset together.
#[derive(Debug, Clone)]
pub(super) struct Cut {
    pub inside: WordId,
    /// `None` for the bound that stands in for counting the turns of a loop.
    pub outside: Option<WordId>,
    /// Likeliest first. There are several only where equalities tie steps together.
    pub spans: Vec<Span>,
}

pub(super) struct Samples<'a> {
    pub oracle: &'a mut dyn Oracle,
    pub settings: &'a Settings,
    answers: IndexMap<Word, bool, FxBuildHasher>,
    pub rejected: Vec<WordId>,
    pub cuts: Vec<Cut>,
    /// The constants of the cuts.
    pub constants: BTreeSet<i64>,
    /// The steps of the system's clock in one unit, if it has steps.
    pub steps_per_unit: Option<usize>,
    /// The whole units in the longest delay of a counterexample.
    longest_delay: i64,
    bytes: usize,
}

impl<'a> Samples<'a> {
    pub fn new(oracle: &'a mut dyn Oracle, settings: &'a Settings) -> Self {
        let resolution = settings.hints.resolution;
        Self {
            oracle,
            settings,
            answers: IndexMap::default(),
            rejected: Vec::new(),
            cuts: Vec::new(),
            constants: BTreeSet::new(),
            steps_per_unit: resolution.and_then(|step| step.denominator().try_into().ok()),
            longest_delay: 0,
            bytes: 0,
        }
    }

    pub fn alphabet(&self) -> &'a [Action] {
        &self.settings.actions
    }

    pub fn len(&self) -> usize {
        self.answers.len()
    }

    pub fn word(&self, id: WordId) -> &Word {
        self.answers
            .get_index(id)
            .expect("ids come from this store")
            .0
    }

    pub fn accepted(&self, id: WordId) -> bool {
        self.answers[id]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Word, bool)> {
        self.answers
            .iter()
            .map(|(word, &accepted)| (word, accepted))
    }

    pub fn find(&self, word: &Word) -> Option<WordId> {
        self.answers.get_index_of(word)
    }

    /// Whether the limits on waiting allow the word.
    pub fn is_within_reach(&self, word: &Word) -> bool {
        let mut gaps = (1..=word.len()).flat_map(|step| self.settings.reach.gaps(step, UNIT));
        gaps.all(|gap| gap.holds(&word.times))
    }

    /// The word itself, or the nearest one that the system's clock can represent.
    fn askable(&self, word: Word) -> Result<Word, Overflow> {
        match self.steps_per_unit {
            Some(steps) => word.coarsened(steps),
            None => Ok(word),
        }
    }

    /// Asks about the word, as far as it is askable, unless the answer is known.
    pub fn ask(&mut self, word: Word) -> Result<WordId, Halt> {
        self.settings.limit.check()?;
        let word = self.askable(word)?;
        if let Some(id) = self.find(&word) {
            return Ok(id);
        }
        let accepted = self.oracle.accepts(&word.to_timed(self.alphabet()))?;
        self.record(word, accepted)
    }

    /// Asks about the words in one batch.
    pub fn ask_all(&mut self, words: Vec<Word>) -> Result<(), Halt> {
        let words = words.into_iter().map(|word| self.askable(word));
        let words = words.collect::<Result<Vec<_>, _>>()?;
        let timed: Vec<_> = words
            .iter()
            .map(|word| word.to_timed(self.alphabet()))
            .collect();
        for (word, accepted) in words.into_iter().zip(self.oracle.accepts_all(&timed)?) {
            self.record(word, accepted)?;
        }
        Ok(())
    }

    fn record(&mut self, word: Word, accepted: bool) -> Result<WordId, Halt> {
        self.bytes += BYTES_A_WORD + BYTES_A_STEP * word.len();
        if self
            .settings
            .memory_limit
            .is_some_and(|limit| self.bytes > limit)
        {
            return Err(self.oracle.out_of_memory());
        }
        let (id, known) = self.answers.insert_full(word, accepted);
        if known.is_none() && !accepted {
            self.rejected.push(id);
        }
        Ok(id)
    }

    /// Asks whether the model is right, and records the counterexample if it is not.
    pub fn confirms(&mut self, model: &Model) -> Result<Option<Automaton>, Halt> {
        let hypothesis = model.to_automaton(self.alphabet())?;
        let view = View {
            hypothesis: &hypothesis,
            table: None,
            dfa: None,
        };
        let Some(word) = self.oracle.counterexample(view)? else {
            return Ok(Some(hypothesis));
        };
        let unknown = || Halt::Bug(format!("the word {word} has an unknown action"));
        let stamped = Word::from_timed(&word, self.alphabet())?.ok_or_else(unknown)?;
        let delays = stamped
            .times
            .windows(2)
            .map(|pair| units(pair[1] - pair[0]));
        self.longest_delay = delays.fold(self.longest_delay, i64::max);
        let accepted = !model.accepts(&stamped);
        self.record(stamped, accepted)?;
        Ok(None)
    }

    pub fn add_cut(&mut self, cut: Cut) {
        self.constants
            .extend(cut.spans.first().map(|span| span.limit.constant()));
        self.cuts.push(cut);
    }

    /// Fails if the cuts recur without end.
    pub fn look_for_recurrence(&mut self, queries: usize) -> Result<(), Halt> {
        let sighting = |cut: &Cut| {
            let &Span { since, step, limit } = cut.spans.first()?;
            let words = [cut.inside, cut.outside?].map(|id| self.word(id));
            let below = words.into_iter().min_by_key(|word| word.age(since, step))?;
            let word = below.to_timed(self.alphabet());
            Some(Sighting {
                origin: since.checked_sub(1).map(|last| word[last].action.clone()),
                script: Script::new(word),
                since,
                constant: limit.constant(),
            })
        };
        let sightings = self.cuts.iter().filter_map(sighting).collect();
        lookout::look(sightings, queries, self.settings, &mut |script| {
            // Any two traces will do that differ as the answers do.
            let accepted = self.oracle.accepts(&script.inputs)?;
            Ok(Trace::new(TimedWord::new(), accepted.then_some(Time::ZERO)))
        })
    }

    /// A delay that is probably above every constant of the target.
    pub fn horizon(&self) -> Ticks {
        let largest = self.constants.last().copied().unwrap_or(0);
        let stated = self
            .settings
            .hints
            .ceiling
            .and_then(|c| i64::try_from(c).ok());
        let guess = match stated {
            Some(ceiling) if ceiling >= largest => ceiling,
            _ if largest == 0 => 2 * self.longest_delay.min(MAX_CONSTANT) + LEAST_HORIZON,
            _ => (2 * largest).max(LEAST_HORIZON),
        };
        let longest = self
            .settings
            .reach
            .longest()
            .map_or(i64::MAX, |units| units.min(1 << 62) as i64);
        ticks((guess.min(MAX_CONSTANT) + 1).min(longest))
    }
}

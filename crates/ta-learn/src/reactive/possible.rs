//! A teacher that answers yes or no, seen as a reactive system.
//!
//! If rejected words stay rejected, each action is an input whose reply tells whether it is
//! possible, and a run ends at the first that is not.

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, Event, Step, TimedWord};
use ta_teacher::{Cache, CacheError, Contradiction, Hints, Script, Teacher, Trace};

use crate::oracle::{Halt, Oracle, Player, Settings, View};

const REFUSAL: &str = "no";

/// The teacher, with the claim that rejected words stay rejected.
struct Closed<'a>(&'a mut dyn Oracle);

#[derive(Debug, thiserror::Error)]
#[error("{0:?}")]
struct Halted(Halt);

impl Teacher for Closed<'_> {
    type Error = Halted;

    fn actions(&self) -> Vec<Action> {
        Vec::new()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Halted> {
        self.0.accepts(word).map_err(Halted)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halted> {
        self.0.accepts_all(words).map_err(Halted)
    }

    fn hints(&self) -> Hints {
        let mut hints = Hints::default();
        hints.prefix_closed = true;
        hints
    }
}

/// The empty word must be accepted. It fails with [`Halt::Revived`] once a counterexample shows
/// that a rejected word can go on to an accepted one.
pub(crate) struct Possible<'a> {
    actions: &'a [Action],
    /// For each action, the events in which it is refused and possible.
    events: Vec<[Action; 2]>,
    positions: FxHashMap<Action, usize>,
    /// The answers, and what follows from them if the claim holds.
    assumed: Cache<Closed<'a>>,
}

/// The search for the steps of a word that are possible.
struct Search {
    inputs: Vec<usize>,
    word: TimedWord,
    /// So many steps are possible, and so many are not or are more than there are.
    possible: usize,
    refused: usize,
}

impl Search {
    /// The prefix to ask about. The learner expects that at most the last step is refused.
    fn next(&self) -> Option<usize> {
        let length = match self.refused >= self.word.len() {
            true => self.refused - 1,
            false => self.possible.midpoint(self.refused),
        };
        (length > self.possible).then_some(length)
    }
}

impl<'a> Possible<'a> {
    /// The system, and the settings with its inputs.
    pub fn new(oracle: &'a mut dyn Oracle, settings: &'a Settings) -> (Self, Settings) {
        // Actions may have any names, and inputs may not.
        let numbers = 0..settings.actions.len();
        let inputs: Vec<Action> = numbers.map(|input| input.to_string().into()).collect();
        let events = |input: &Action| {
            [Some(REFUSAL), None].map(|reply| Event::reply(input.as_str(), reply).action())
        };
        let system = Self {
            actions: &settings.actions,
            events: inputs.iter().map(events).collect(),
            positions: inputs.iter().cloned().zip(0..).collect(),
            assumed: Cache::new(Closed(oracle)),
        };
        let mut settings = settings.clone();
        settings.actions = inputs;
        (system, settings)
    }

    fn oracle(&mut self) -> &mut dyn Oracle {
        self.assumed.inner_mut().0
    }

    fn search(&self, inputs: Vec<usize>, delays: &TimedWord) -> Search {
        let steps = inputs.iter().zip(delays);
        let word: TimedWord = steps
            .map(|(&input, step)| Step::new(&self.actions[input], step.delay))
            .collect();
        Search {
            possible: 0,
            refused: word.len() + 1,
            inputs,
            word,
        }
    }

    /// Asks about all the words side by side.
    fn traces(&mut self, mut searches: Vec<Search>) -> Result<Vec<Trace>, Halt> {
        loop {
            let open = searches.iter_mut();
            let open: Vec<_> = open.filter_map(|it| Some((it.next()?, it))).collect();
            if open.is_empty() {
                break;
            }
            let words: Vec<_> = open.iter().map(|(to, it)| it.word.prefix(*to)).collect();
            let answers = self.assumed.accepts_all(&words).map_err(|e| match e {
                CacheError::Teacher(Halted(halt)) => halt,
                other => Halt::Bug(other.to_string()),
            })?;
            for ((length, search), accepted) in open.into_iter().zip(answers) {
                match accepted {
                    true => search.possible = length,
                    false => search.refused = length,
                }
            }
        }
        let trace = |search: Search| {
            let steps = search.inputs.iter().zip(&search.word).take(search.refused);
            let word = steps.enumerate().map(|(index, (&input, step))| {
                let event = &self.events[input][usize::from(index < search.possible)];
                Step::new(event, step.delay)
            });
            Trace::new(word.collect(), None)
        };
        Ok(searches.into_iter().map(trace).collect())
    }

    /// Whether the counterexample is one only because some rejected word does not stay so.
    fn refutes_the_claim(
        &mut self,
        hypothesis: &Automaton,
        word: &TimedWord,
    ) -> Result<bool, Halt> {
        let is_accepted = !hypothesis.accepts(word)?;
        if self.assumed.known(word) == Some(!is_accepted) {
            return Ok(true);
        }
        if !is_accepted {
            return Ok(false);
        }
        let prefixes = (1..word.len()).rev().map(|length| word.prefix(length));
        let unforeseen = prefixes.take_while(|prefix| hypothesis.accepts(prefix) == Ok(false));
        let unforeseen: Vec<_> = unforeseen.collect();
        Ok(self.oracle().accepts_all(&unforeseen)?.contains(&false))
    }

    /// The word whose answer is the trace's last reply.
    fn word(&self, trace: &Trace) -> TimedWord {
        let step = |step: &Step| {
            let input = (self.events.iter()).position(|events| events.contains(&step.action))?;
            Some(Step::new(&self.actions[input], step.delay))
        };
        trace.word.iter().filter_map(step).collect()
    }
}

impl Player for Possible<'_> {
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        let search = |script: &Script| {
            let inputs = script.inputs.iter().map(|s| self.positions[&s.action]);
            self.search(inputs.collect(), &script.inputs)
        };
        self.traces(scripts.iter().map(search).collect())
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<Trace>, Halt> {
        let hypothesis = view.hypothesis;
        let Some(word) = self.oracle().counterexample(view)? else {
            return Ok(None);
        };
        if self.refutes_the_claim(hypothesis, &word)? {
            return Err(Halt::Revived);
        }
        let position = |step: &Step| self.actions.iter().position(|it| *it == step.action);
        let search = self.search(word.iter().filter_map(position).collect(), &word);
        Ok(self.traces(vec![search])?.pop())
    }

    fn refusal(&self) -> Option<&'static str> {
        Some(REFUSAL)
    }

    fn alphabet(&self) -> Option<&[Action]> {
        Some(self.actions)
    }

    fn clash(&self, traces: [Trace; 2]) -> Contradiction {
        let mut words = traces.map(|trace| self.word(&trace));
        words.sort_by_key(|word| self.assumed.known(word) != Some(true));
        Contradiction::alike(&words[0], &words[1])
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        self.oracle().checkpoint()
    }

    fn leave(&mut self, unfinished: Automaton) {
        self.oracle().leave(unfinished);
    }

    fn out_of_memory(&mut self) -> Halt {
        self.oracle().out_of_memory()
    }
}

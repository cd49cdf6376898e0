//! A teacher that answers yes or no, seen as a reactive system.
//!
//! If rejected words stay rejected, each action is an input whose reply tells whether it is
//! possible, and a run ends at the first that is not.

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, Event, Step, TimedWord};
use ta_teacher::{
    Cache, CacheError, Contradiction, Hints, Script, Teacher, Trace,
    internal::{contradiction, teacher_of},
};

use crate::{
    halt::Halt,
    oracle::{Intervals, Oracle, Player, Settings, Tests, Trial, View},
};

const REFUSAL: &str = "no";
/// The words that put the claim to the test in each round, under a tolerance.
const CHECKS: usize = 32;
/// How often such a word must refute it, since two answers near a bound do so one time in four.
const REPEATS: usize = 10;

/// The teacher, with the claim that rejected words stay rejected.
struct Closed<'a>(&'a mut dyn Oracle, &'a Hints);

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
        let mut hints = self.1.clone();
        hints.prefix_closed = true;
        hints
    }
}

/// The empty word must be accepted. It fails with [`Halt::Revived`] once a counterexample shows
/// that a rejected word can go on to an accepted one.
pub(super) struct Possible<'a> {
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
            assumed: Cache::new(Closed(oracle, &settings.hints)),
        };
        let mut settings = settings.clone();
        settings.actions = inputs;
        (system, settings)
    }

    fn oracle(&mut self) -> &mut dyn Oracle {
        teacher_of(&mut self.assumed).0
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

    /// Under a tolerance no counterexample can refute the claim, so this tries some tests that go on
    /// after a refusal.
    fn check_the_claim(&mut self, hypothesis: &Automaton, tests: &[Script]) -> Result<(), Halt> {
        let is_declared = self.assumed.inner().1.prefix_closed;
        let words = tests
            .iter()
            .map(|test| &test.inputs)
            .filter(|word| word.len() > 1);
        let pairs = words.map(|word| [word.prefix(word.len() - 1), word.clone()]);
        let pairs =
            pairs.filter(|[prefix, _]| !is_declared && hypothesis.accepts(prefix) == Ok(false));
        'pairs: for [prefix, word] in pairs.take(CHECKS) {
            for _ in 0..REPEATS {
                if !self.oracle().accepts(&word)? || self.oracle().accepts(&prefix)? {
                    continue 'pairs;
                }
            }
            return Err(Halt::Revived);
        }
        Ok(())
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
        contradiction::alike(&words[0], &words[1])
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        self.oracle().checkpoint()
    }

    fn tests(&mut self, hypothesis: &Automaton) -> Result<Tests, Halt> {
        let mut tests = self.oracle().tests(hypothesis)?;
        self.check_the_claim(hypothesis, &tests.derived)?;
        let inputs: FxHashMap<_, _> = (self.positions.iter())
            .map(|(input, &position)| (&self.actions[position], input))
            .collect();
        for script in [&mut tests.given, &mut tests.lasting, &mut tests.derived]
            .into_iter()
            .flatten()
        {
            let step = |step: &Step| Step::new(inputs[&step.action], step.delay);
            script.inputs = script.inputs.iter().map(step).collect();
        }
        Ok(tests)
    }

    fn tested(&mut self, view: View<'_>, result: Trial, intervals: Intervals) -> Result<(), Halt> {
        let result = result.map_err(|trace| Trace::new(self.word(&trace), None));
        self.oracle().tested(view, result, intervals)
    }

    fn leave(&mut self, unfinished: Automaton) {
        self.oracle().leave(unfinished);
    }

    fn out_of_memory(&mut self) -> Halt {
        self.oracle().out_of_memory()
    }
}

//! The tests of a hypothesis as a list, for a learner that has to move them before they are played.

use std::convert::Infallible;

use ta_core::{Action, Automaton, Event, TimedWord};
use ta_symbolic::draft::Draft;
use ta_teacher::{
    Cache, Hints, ReactiveTeacher, Script, Teacher, Testing, Trace,
    internal::{Stay, affordable, lasting_runs, parts, test_runs},
};

use crate::{oracle::Tests, reach::Reach};

/// Where waits are dear, the locations share so many times the longest usual wait, to look past it.
const SURVEY: u64 = 12;
/// Unknown timeouts tend to be within this factor of the known ones.
const FURTHER: u64 = 8;

/// A teacher that notes what it is asked, and never refutes the hypothesis.
struct Noting<'a> {
    hypothesis: &'a Automaton,
    inputs: &'a [String],
    hints: &'a Hints,
    scripts: Vec<Script>,
}

/// `inputs` are those of a reactive system. Each word for another teacher is a script's inputs.
pub(super) fn planned(
    testing: &Testing,
    hypothesis: &Automaton,
    inputs: Option<&[String]>,
    hints: &Hints,
    (seed, round): (u64, u64),
    reach: Reach,
) -> Tests {
    let scripts = |testing: &Testing| {
        let mut noting = Noting {
            hypothesis,
            inputs: inputs.unwrap_or_default(),
            hints,
            scripts: Vec::new(),
        };
        let _ = match inputs {
            Some(_) => test_runs(testing, &mut noting, hypothesis, seed, round, &mut 0).is_ok(),
            None => testing
                .run(&mut Cache::new(&mut noting), hypothesis, seed, round)
                .is_ok(),
        };
        noting.scripts
    };
    let (given, derived, effort) = parts(testing);
    let derived = scripts(&derived);
    let surveying = affordable(testing).map(|units| {
        let share = SURVEY * units / hypothesis.locations().len() as u64;
        let wanted = share.max(FURTHER * hypothesis.max_constant());
        Stay {
            longest: wanted.clamp(units, SURVEY / 2 * units),
            is_dear: true,
        }
    });
    let given_stay = reach.longest().map(|longest| Stay {
        longest,
        is_dear: false,
    });
    let stay = given_stay.or(surveying).filter(|_| !derived.is_empty());
    let lasting = stay.and_then(|stay| lasting(hypothesis, inputs, hints, stay));
    Tests {
        given: scripts(&given),
        lasting: lasting.unwrap_or_default(),
        derived,
        effort,
        affordable: affordable(testing),
    }
}

/// With no `inputs`, each action is taken for an input with no reply.
fn lasting(
    hypothesis: &Automaton,
    inputs: Option<&[String]>,
    hints: &Hints,
    stay: Stay,
) -> Option<Vec<Script>> {
    if let Some(inputs) = inputs {
        return Some(lasting_runs(hypothesis, inputs, hints, stay));
    }
    let mut draft = Draft::from(hypothesis);
    let inputs = Vec::from_iter(draft.actions.iter().map(|it| it.as_str().to_owned()));
    for action in (draft.actions.iter_mut()).chain(draft.edges.iter_mut().map(|it| &mut it.action))
    {
        *action = Event::reply(action.as_str(), None).action();
    }
    Some(lasting_runs(&draft.build().ok()?, &inputs, hints, stay))
}

impl ReactiveTeacher for Noting<'_> {
    type Error = Infallible;

    fn inputs(&self) -> Vec<String> {
        self.inputs.to_vec()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Infallible> {
        self.scripts.push(script.clone());
        Ok(Trace::new(TimedWord::new(), None))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

impl Teacher for Noting<'_> {
    type Error = Infallible;

    fn actions(&self) -> Vec<Action> {
        self.hypothesis.actions().to_vec()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Infallible> {
        self.scripts.push(Script::new(word.clone()));
        Ok(self.hypothesis.accepts(word) == Ok(true))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

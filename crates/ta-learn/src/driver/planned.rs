//! The tests of a hypothesis as a list, for a learner that has to move them before they are played.

use ta_core::{Action, Automaton, Event, TimedWord};
use ta_symbolic::draft::Draft;
use ta_teacher::{
    Cache, Hints, ReactiveTeacher, Script, Teacher, Testing, Trace,
    internal::{Stay, affordable, lasting_runs, parts, test_runs},
};

use crate::{halt::Halt, limit::Limit, oracle::Tests, reach::Reach};

/// Where waits are dear, the locations share so many times the longest usual wait, to look past it.
const SURVEY: u64 = 12;
/// Unknown timeouts tend to be within this factor of the known ones.
const FURTHER: u64 = 8;

#[derive(Debug, thiserror::Error)]
#[error("the limit is reached")]
struct Ended;

/// A teacher that notes what it is asked, and never refutes the hypothesis.
struct Noting<'a> {
    hypothesis: &'a Automaton,
    inputs: &'a [String],
    hints: &'a Hints,
    scripts: Vec<Script>,
    limit: &'a Limit,
    bytes: usize,
}

/// `inputs` are those of a reactive system. Each word for another teacher is a script's inputs.
pub(super) fn planned(
    testing: &Testing,
    hypothesis: &Automaton,
    inputs: Option<&[String]>,
    hints: &Hints,
    (seed, round): (u64, u64),
    (reach, limit): (Reach, &Limit),
) -> Result<Tests, Halt> {
    let scripts = |testing: &Testing| {
        let mut noting = Noting {
            hypothesis,
            inputs: inputs.unwrap_or_default(),
            hints,
            scripts: Vec::new(),
            limit,
            bytes: 0,
        };
        let _ = match inputs {
            Some(_) => test_runs(testing, &mut noting, hypothesis, seed, round, &mut 0).is_ok(),
            None => testing
                .run(&mut Cache::new(&mut noting), hypothesis, seed, round)
                .is_ok(),
        };
        limit.check().map(|()| noting.scripts)
    };
    let (given, derived, effort) = parts(testing);
    let derived = scripts(&derived)?;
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
    Ok(Tests {
        given: scripts(&given)?,
        lasting: lasting.unwrap_or_default(),
        derived,
        effort,
        affordable: affordable(testing),
    })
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

impl Noting<'_> {
    fn note(&mut self, script: Script) -> Result<(), Ended> {
        self.bytes += size_of_val(&script.inputs[..]);
        if self.limit.is_reached_with(self.bytes) {
            return Err(Ended);
        }
        self.scripts.push(script);
        Ok(())
    }
}

impl ReactiveTeacher for Noting<'_> {
    type Error = Ended;

    fn inputs(&self) -> Vec<String> {
        self.inputs.to_vec()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Ended> {
        self.note(script.clone())?;
        Ok(Trace::new(TimedWord::new(), None))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

impl Teacher for Noting<'_> {
    type Error = Ended;

    fn actions(&self) -> Vec<Action> {
        self.hypothesis.actions().to_vec()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Ended> {
        self.note(Script::new(word.clone()))?;
        Ok(self.hypothesis.accepts(word) == Ok(true))
    }

    fn hints(&self) -> Hints {
        self.hints.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::halt::StopReason;

    #[test]
    fn making_the_list_keeps_to_the_limit() {
        let model = Automaton::builder()
            .actions(["a/", "b/"])
            .clocks(["x"])
            .locations(["on"]);
        let model = model
            .accepting(["on"])
            .edge("on", "a/", "true", &["x"], "on");
        let model = model.edge("on", "b/", "x < 9", &[], "on").build().unwrap();
        let list = |inputs, limit: &Limit| {
            let (testing, hints) = (Testing::default(), Hints::default());
            planned(
                &testing,
                &model,
                inputs,
                &hints,
                (0, 0),
                (Reach::default(), limit),
            )
        };
        for inputs in [None, Some(&["a".into(), "b".into()][..])] {
            assert!(list(inputs, &Limit::default()).unwrap().derived.len() > 20);
            let limit = Limit::new(None, None, Some(1000));
            assert!(list(inputs, &limit).is_err());
            assert_eq!(limit.seen(), Some(StopReason::Memory));
        }
    }
}

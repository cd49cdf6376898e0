//! The default learner for a teacher that answers yes or no: which of its two halves does the work.
//!
//! [`general`] starts. A language that looks like a component's goes on to [`reactive`], which takes
//! fewer queries there and does not stall. It is much worse where each guard has its own constant.

mod possible;

use std::cell::RefCell;

use ta_core::{Automaton, ClockSet, TimedWord};

use self::possible::Possible;
use crate::{
    general::{self, Shape},
    halt::Halt,
    oracle::{Oracle, Settings, View},
    reactive,
};

/// The answers before the first choice. Small targets are learned by then, and a random automaton
/// has shown itself.
const TRIAL: usize = 300;
/// A component has a few timeouts, which recur. More different constants than this, among the first
/// answers or at one location, are likelier to share a few clocks than to have one each.
const FEW_CONSTANTS: usize = 4;
/// A clock with fewer steps to the unit cannot keep the steps of a short word apart.
const FINE_CLOCK: i128 = 10;
/// The work that either half does alone. Nearly all targets of a hundred edges take less.
const ALONE: usize = 1 << 13;
/// From then on, the other half gets this part of the work, so that a wrong choice is not for good.
const SHARE: usize = 8;

/// Few constants that recur, and most steps free in time. Where they are pinned to one instant, a cut cannot
/// tell which step a guard counts from, and fitting all clocks at once gives a smaller model.
fn is_component(shape: &Shape) -> bool {
    shape.answers >= TRIAL
        && shape.constants <= FEW_CONSTANTS
        && shape.cuts >= 2 * shape.constants
        && 2 * shape.rigid_edges <= shape.edges
}

pub(crate) fn learn(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    if settings.hints.tolerance.is_some() {
        return learn_blurred(oracle, settings);
    }
    let shared = RefCell::new(Shared {
        oracle,
        known: Vec::new(),
    });
    let (mut first, mut second) = (Handle(&shared), Handle(&shared));
    let mut general = general::Learning::new(&mut first, settings)?;
    let result = choose(&mut general, &mut second, settings);
    result.inspect_err(|_| general.leave())
}

/// Only the reactive learner keeps clear of bounds.
fn learn_blurred(oracle: &mut dyn Oracle, settings: &Settings) -> Result<Automaton, Halt> {
    let result = match oracle.accepts(&TimedWord::new())? {
        true => {
            let (mut system, inputs) = Possible::new(oracle, settings);
            reactive::learn(&mut system, &inputs)
        }
        false => Err(Halt::Revived),
    };
    result.map_err(|halt| match halt {
        Halt::Revived => Halt::Unsupported(
            "under a tolerance the teacher must accept the empty word, and every prefix of a word that it accepts".into(),
        ),
        halt => halt,
    })
}

fn choose(
    general: &mut general::Learning<'_>,
    oracle: &mut Handle<'_, '_>,
    settings: &Settings,
) -> Result<Automaton, Halt> {
    // Cuts on a clock with few steps to the unit are open, and only the reactive learner tries
    // their spans one by one.
    let is_coarse = (settings.hints.resolution).is_some_and(|step| step.denominator() < FINE_CLOCK);
    let mut shape = general.shape();
    while !(shape.is_prefix_closed && (is_coarse || is_component(&shape) || general.work() > ALONE))
    {
        if let Some(model) = general.step()? {
            return Ok(model);
        }
        shape = general.shape();
    }
    // The trial's answers refute the other half's first hypotheses, which spares the teacher rounds.
    let answers = general.answers().take(TRIAL);
    oracle.0.borrow_mut().known.extend(answers);
    let (mut system, inputs) = Possible::new(oracle, settings);
    let mut component = reactive::Learning::new(&mut system, &inputs)?;
    let result = take_turns(general, &mut component, settings);
    if let Some(model) = result.inspect_err(|_| component.leave())? {
        return Ok(model);
    }
    loop {
        if let Some(model) = general.step()? {
            return Ok(model);
        }
    }
}

/// `None` once the reactive learner is out.
fn take_turns(
    general: &mut general::Learning<'_>,
    component: &mut reactive::Learning<'_>,
    settings: &Settings,
) -> Result<Option<Automaton>, Halt> {
    let mut is_crowded = false;
    while general.shape().is_prefix_closed {
        is_crowded = is_crowded || component.crowding() > FEW_CONSTANTS;
        let is_behind = |other: usize, own: usize| SHARE * other < own.saturating_sub(ALONE);
        let is_general = match is_crowded {
            true => !is_behind(component.work(), general.work()),
            false => is_behind(general.work(), component.work()),
        };
        let step = match is_general {
            true => general.step()?,
            false => match component.step() {
                Err(Halt::Revived | Halt::Stalled) => break,
                // It may have been misled by what it took for granted.
                Err(Halt::Contradiction(_)) if !settings.hints.prefix_closed => break,
                step => step?,
            },
        };
        if step.is_some() {
            return Ok(step);
        }
    }
    Ok(None)
}

struct Shared<'a> {
    oracle: &'a mut dyn Oracle,
    /// Words that may refute a hypothesis, each with the teacher's answer. What one learner has been
    /// told, the other need not ask.
    known: Vec<(TimedWord, bool)>,
}

/// One learner's way to the oracle.
struct Handle<'s, 'a>(&'s RefCell<Shared<'a>>);

impl Oracle for Handle<'_, '_> {
    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Halt> {
        self.0.borrow_mut().oracle.accepts_all(words)
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Halt> {
        self.0.borrow_mut().oracle.resets(word)
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<TimedWord>, Halt> {
        let (mut shared, hypothesis) = (self.0.borrow_mut(), view.hypothesis);
        let mut known = shared.known.iter();
        if let Some((word, _)) = known.find(|(word, is)| hypothesis.accepts(word) == Ok(!is)) {
            return Ok(Some(word.clone()));
        }
        let found = shared.oracle.counterexample(view)?;
        if let Some(word) = &found {
            let accepted = !hypothesis.accepts(word)?;
            shared.known.push((word.clone(), accepted));
        }
        Ok(found)
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        self.0.borrow_mut().oracle.checkpoint()
    }

    fn leave(&mut self, unfinished: Automaton) {
        self.0.borrow_mut().oracle.leave(unfinished);
    }

    fn out_of_memory(&mut self) -> Halt {
        self.0.borrow_mut().oracle.out_of_memory()
    }
}

//! What the labels of the runs stand for.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use ta_core::{Action, Event};

use crate::{halt::Halt, reactive::ids::Label};

#[derive(Default)]
pub struct Events {
    /// Each event that has been seen, with its input and whether it is a refusal.
    seen: IndexMap<Action, (Option<usize>, bool), FxBuildHasher>,
    /// Whether an output has ever come by itself.
    pub has_timeouts: bool,
    /// The reply with which every run ends, if there is one.
    pub refusal: Option<&'static str>,
    /// If a model has an action for each input, and not for each event: those actions.
    pub own_alphabet: Option<Vec<Action>>,
}

impl Events {
    pub(super) fn label(&mut self, action: &Action, inputs: &[Action]) -> Result<Label, Halt> {
        if let Some(label) = self.seen.get_index_of(action) {
            return Ok(label.into());
        }
        let unknown = || Halt::Bug(format!("a run has the unknown event {action:?}"));
        let event = Event::parse(action).ok_or_else(unknown)?;
        let position = |name| inputs.iter().position(|input| *input == name);
        let input = event.input().map(|name| position(name).ok_or_else(unknown));
        let is_refusal = self.refusal.is_some() && self.refusal == event.output();
        self.has_timeouts |= input.is_none();
        let meaning = (input.transpose()?, is_refusal);
        Ok(self.seen.insert_full(action.clone(), meaning).0.into())
    }

    /// `None` for an output that comes by itself.
    #[inline]
    pub fn input(&self, label: Label) -> Option<usize> {
        self.seen[usize::from(label)].0
    }

    /// The input, or else the output. Events of one kind tend to set the same clocks.
    pub fn kind(&self, label: Option<Label>) -> Option<Result<usize, Label>> {
        label.map(|label| self.input(label).ok_or(label))
    }

    /// Whether every run ends with this event, so that its edge needs no target.
    pub fn is_refusal(&self, label: Option<Label>) -> bool {
        label.is_some_and(|label| self.seen[usize::from(label)].1)
    }

    pub fn action(&self, label: Label) -> &Action {
        let event = self.seen.get_index(label.into());
        event.expect("the label has been seen").0
    }

    /// The action of an event in a model.
    pub fn name(&self, label: Label) -> &Action {
        let own = self.own_alphabet.as_ref().zip(self.input(label));
        own.map_or(self.action(label), |(actions, input)| &actions[input])
    }

    /// The actions of a model, in the order of their inputs.
    pub fn alphabet(&self) -> Vec<Action> {
        self.own_alphabet.clone().unwrap_or_else(|| {
            let mut events: Vec<_> = self.seen.iter().collect();
            events.sort_by_key(|&(action, (input, _))| (input.is_none(), *input, action));
            events.into_iter().map(|event| event.0.clone()).collect()
        })
    }
}

//! Small runs and systems for the tests of the parts.

use ta_core::Automaton;
use ta_teacher::{
    ReactiveModel, ReactiveTeacher, Script, Trace, find_difference, internal::confirming,
};

use super::{
    evidence::Evidence,
    ids::RunId,
    repair::{self, Workshop},
};
use crate::{
    halt::Halt,
    oracle::{Intervals, Player, Settings, Tests, Trial, View},
};

pub fn trace(word: &str) -> Trace {
    Trace::new(word.parse().unwrap(), None)
}

pub fn settings(inputs: &[impl AsRef<str>]) -> Settings {
    let actions = inputs.iter().map(|it| it.as_ref().into()).collect();
    Settings {
        actions,
        ..Settings::default()
    }
}

pub fn evidence(inputs: &[&str], runs: &[&str]) -> Evidence {
    let mut evidence = Evidence::new(&settings(inputs)).unwrap();
    for run in runs {
        evidence.add(&trace(run), None).unwrap();
    }
    evidence
}

/// Each line is `source | event | guard | resets | target`. The clocks are `x`, `y` and `z`.
pub fn model(text: &str) -> Automaton {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    let edges = Vec::from_iter(lines.map(|line| Vec::from_iter(line.split('|').map(str::trim))));
    let column = |at: usize| indexmap::IndexSet::<_>::from_iter(edges.iter().map(|edge| edge[at]));
    let mut builder = (Automaton::builder()
        .actions(column(1))
        .clocks(["x", "y", "z"]))
    .locations(column(0))
    .accepting(column(0));
    for edge in &edges {
        let guard = if edge[2].is_empty() { "true" } else { edge[2] };
        let resets = Vec::from_iter(edge[3].split_whitespace());
        builder = builder.edge(edge[0], edge[1], guard, &resets, edge[4]);
    }
    builder.build().unwrap()
}

/// A known model as the system.
pub struct Stage {
    pub target: Automaton,
}

impl Stage {
    pub fn new(text: &str) -> Self {
        Self {
            target: model(text),
        }
    }

    fn system(&self) -> ReactiveModel<'_> {
        ReactiveModel::new(&self.target).unwrap()
    }

    /// A workshop that has done all that it can without a counterexample.
    pub fn shop(&mut self) -> Workshop<'_> {
        let settings = settings(&self.system().inputs());
        let mut shop = Workshop::new(self, &settings).unwrap();
        settle(&mut shop);
        shop
    }
}

pub fn settle(shop: &mut Workshop<'_>) {
    while repair::improve(shop).unwrap() {}
}

pub fn record(shop: &mut Workshop<'_>, word: &str) -> RunId {
    shop.lab().record(&trace(word), None).unwrap()
}

impl Player for Stage {
    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, Halt> {
        Ok(self.system().play_all(scripts).unwrap())
    }

    fn counterexample(&mut self, view: View<'_>) -> Result<Option<Trace>, Halt> {
        let word = find_difference(&self.target, view.hypothesis).unwrap();
        Ok(word.map(|word| self.system().play(&confirming(&word).unwrap()).unwrap()))
    }

    fn checkpoint(&mut self) -> Result<(), Halt> {
        Ok(())
    }

    fn tests(&mut self, _: &Automaton) -> Result<Tests, Halt> {
        Ok(Tests::default())
    }

    fn tested(&mut self, _: View<'_>, _: Trial, _: Intervals) -> Result<(), Halt> {
        Ok(())
    }

    fn leave(&mut self, _: Automaton) {}

    fn out_of_memory(&mut self) -> Halt {
        Halt::Ended
    }
}

//! Legal, distinct identifiers for names that may be any text.

use std::collections::{HashMap, HashSet};

use ta_core::{Action, Automaton};

use super::Kind;
use super::marks::{HEADER, renaming};

/// Longer names are cut; the marks keep them whole.
const LONGEST: usize = 100;

/// All are distinct, across kinds too: UPPAAL has one namespace for them.
pub(crate) struct Identifiers<'a> {
    pub(crate) model: String,
    pub(crate) actions: Vec<String>,
    pub(crate) clocks: Vec<String>,
    pub(crate) locations: Vec<String>,
    /// The comment lines that undo the renaming.
    pub(crate) marks: Vec<String>,
    action_index: HashMap<&'a Action, usize>,
}

impl<'a> Identifiers<'a> {
    /// `reserved` lists the forbidden words, separated by white space.
    pub(crate) fn new(automaton: &'a Automaton, reserved: &str) -> Self {
        let actions: Vec<_> = automaton.actions().iter().map(Action::as_str).collect();
        Self {
            action_index: automaton.actions().iter().zip(0..).collect(),
            ..Self::with_actions(automaton, &actions, reserved)
        }
    }

    /// With these names, which may repeat, in place of the automaton's actions.
    pub(crate) fn with_actions(automaton: &Automaton, actions: &[&str], reserved: &str) -> Self {
        let names = [automaton.clocks(), automaton.locations()];
        Self::of_names(automaton.name(), actions, names, reserved)
    }

    /// For the model's name, the actions, and the names of clocks and of locations.
    pub(crate) fn of_names(
        model: &str,
        actions: &[&str],
        [clocks, locations]: [&[String]; 2],
        reserved: &str,
    ) -> Self {
        let actions = actions.iter().map(|&name| (Kind::Action, name));
        let clocks = clocks.iter().map(|name| (Kind::Clock, name.as_str()));
        let locations = locations.iter().map(|name| (Kind::Location, name.as_str()));
        let all = Vec::from_iter(
            actions
                .chain(clocks)
                .chain(locations)
                .chain([(Kind::Model, model)]),
        );

        // Names that are legal already go first, so that no made-up one displaces them.
        let mut taken: HashSet<String> = reserved.split_whitespace().map(str::to_owned).collect();
        let keeps = |&(kind, name): &(Kind, &str)| {
            stem(kind, name) == name && taken.insert(name.to_owned())
        };
        let kept: Vec<bool> = all.iter().map(keeps).collect();

        let mut this = Self {
            model: String::new(),
            actions: Vec::new(),
            clocks: Vec::new(),
            locations: Vec::new(),
            marks: vec![HEADER.to_owned()],
            action_index: HashMap::new(),
        };
        let mut counters = HashMap::<String, usize>::new();
        for ((kind, name), kept) in all.into_iter().zip(kept) {
            let mut identifier = stem(kind, name);
            if !kept {
                let stem = identifier.clone();
                let counter = counters.entry(stem.clone()).or_default();
                while !taken.insert(identifier.clone()) {
                    *counter += 1;
                    identifier = format!("{stem}_{counter}");
                }
                this.marks.push(renaming(kind, &identifier, name));
            }
            match kind {
                Kind::Model => this.model = identifier,
                Kind::Action => this.actions.push(identifier),
                Kind::Clock => this.clocks.push(identifier),
                Kind::Location => this.locations.push(identifier),
            }
        }
        this
    }

    pub(crate) fn action(&self, action: &Action) -> &str {
        &self.actions[self.action_index[action]]
    }
}

/// The name in ASCII letters, digits and underscores, with no digit first.
fn stem(kind: Kind, name: &str) -> String {
    let legal = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
    let stem: String = name.chars().take(LONGEST).map(legal).collect();
    let starts_well = stem.starts_with(|c: char| !c.is_ascii_digit());
    if starts_well && (stem == name || stem.contains(|c| c != '_')) {
        return stem;
    }
    let prefix = match kind {
        Kind::Model => "Model",
        Kind::Action => "a",
        Kind::Clock => "c",
        Kind::Location => "l",
    };
    format!("{prefix}{}", stem.trim_start_matches('_'))
}

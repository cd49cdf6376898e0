//! The locations and transitions of a template.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashMap, HashSet};

use ta_core::Guard;

use super::declarations::Declarations;
use super::xml::Element;
use super::{ACCEPTING, channels, undeclared};
use crate::Reader;
use crate::error::Fault;
use crate::language::{Code, Marks, Parser, Process, Scope, Site, Store, Tokens, Transition};
use crate::limits;

struct Template<'a> {
    scope: Scope,
    ids: HashMap<Cow<'a, str>, usize>,
    /// Each with its name.
    locations: Vec<(Element<'a>, String)>,
    transitions: Vec<Element<'a>>,
}

/// The kinds of label that have no bearing on the language, and what to call them.
const IGNORED: [(&str, &str); 4] = [
    ("exponentialrate", "an exponential rate is"),
    ("testcode", "test code is"),
    ("testcodeEnter", "test code is"),
    ("testcodeExit", "test code is"),
];

pub(super) fn read(
    element: Element<'_>,
    mut declarations: Declarations,
    process: &mut Process,
    options: &Reader,
) -> Result<(), Fault> {
    element.allow_only(&[
        "name",
        "parameter",
        "declaration",
        "location",
        "branchpoint",
        "init",
        "transition",
    ])?;
    if let Some(branchpoint) = element.all("branchpoint").next() {
        return Err(Fault::unsupported(
            branchpoint.at(),
            "a probabilistic branch point is not supported",
        ));
    }
    let code = element.optional("declaration")?;
    declarations.read(code, false)?;
    let marks = code.map(|code| code.parse(|text| Marks::read(text, "//")));
    (process.at, process.marks) = (element.at(), marks.transpose()?.unwrap_or_default());
    (process.notes).extend(undeclared::infer(element, &mut declarations.scope)?);

    let mut template = Template {
        scope: declarations.scope,
        ids: HashMap::new(),
        locations: Vec::new(),
        transitions: element.all("transition").collect(),
    };
    template.name_locations(element)?;
    let mut store = Store::default();
    let mut stalled = false;
    for (index, (location, name)) in template.locations.iter().enumerate() {
        let mut marks = location.all("urgent").chain(location.all("committed"));
        let mut site = Site {
            name: name.clone(),
            at: location.at(),
            invariant: template.invariant(index, &mut store)?,
            urgent: marks.next().is_some(),
            ..Site::default()
        };
        for (_, label) in labels(*location)?.iter().filter(|l| l.0 == "comments") {
            site.read_mark(&label.text().text, ACCEPTING, &mut process.notes);
        }
        process.sites.push(site);
        stalled |= std::mem::take(&mut store.stalled);
    }
    process.initial = template.reference(element, "init")?;
    for index in 0..template.transitions.len() {
        process
            .transitions
            .push(template.transition(index, &mut store)?);
        stalled |= std::mem::take(&mut store.stalled);
    }
    process.notes.extend(template.ignored());
    process.choose_accepting(options)?;
    if stalled {
        process.unfold(&template)?;
    }
    process.clocks = template.scope.clocks;
    if process.marks.reactive {
        return channels::join_replies(process, &template.scope.channels);
    }
    channels::name_actions(process, &template.scope.channels);
    Ok(())
}

/// The labels that say something, with their kinds.
fn labels(parent: Element<'_>) -> Result<Vec<(Cow<'_, str>, Element<'_>)>, Fault> {
    let mut labels = Vec::new();
    for label in parent.all("label") {
        let kind = label.attribute("kind")?;
        label.allow_only(&[])?;
        if kind != "comments" && Tokens::new(&label.text().text).is_done() {
            continue;
        }
        limits::check(label.at(), labels.len() + 1, limits::ATTRIBUTES, "labels")?;
        if labels.iter().any(|(other, _)| *other == kind) {
            return Err(Fault::invalid(
                label.at(),
                format!("a second label of the kind {kind:?}"),
            ));
        }
        labels.push((kind, label));
    }
    Ok(labels)
}

/// Lets a label pass that says nothing about the language.
fn other_label(label: Element<'_>, kind: &str, expected: &str) -> Result<(), Fault> {
    if kind == "comments" || IGNORED.iter().any(|(known, _)| *known == kind) {
        return Ok(());
    }
    Err(Fault::invalid(
        label.at(),
        format!("unknown kind of label {kind:?}; expected {expected} or comments"),
    ))
}

impl<'a> Template<'a> {
    fn run<T>(
        &self,
        label: Element<'_>,
        store: &mut Store,
        parse: impl FnOnce(Parser<'_, '_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        label.parse(|text| parse(Parser::new(Tokens::new(text), &self.scope, store)))
    }

    fn reference(&self, parent: Element<'_>, child: &'static str) -> Result<usize, Fault> {
        let element = parent.required(child)?;
        let id = element.attribute("ref")?;
        let found = self.ids.get(&*id).copied();
        found.ok_or_else(|| Fault::invalid(element.at(), format!("no location has the id {id:?}")))
    }

    /// A location without a name is known by its id.
    fn name_locations(&mut self, template: Element<'a>) -> Result<(), Fault> {
        let mut taken = HashSet::new();
        for location in template.all("location") {
            let (id, index) = (location.attribute("id")?, self.locations.len());
            if self.ids.insert(id.clone(), index).is_some() {
                return Err(Fault::invalid(
                    location.at(),
                    format!("the id {id:?} is used twice"),
                ));
            }
            let name = location.optional("name")?;
            let name = name.map_or(String::new(), |name| name.text().text.trim().to_owned());
            if !name.is_empty() && !taken.insert(name.clone()) {
                return Err(Fault::invalid(
                    location.at(),
                    format!("the location {name:?} is declared twice"),
                ));
            }
            self.locations.push((location, name));
        }
        for (location, name) in self.locations.iter_mut().filter(|l| l.1.is_empty()) {
            *name = location.attribute("id")?.into_owned();
            while !taken.insert(name.clone()) {
                name.insert(0, '_');
            }
        }
        Ok(())
    }

    /// Notes on what is left out.
    fn ignored(&self) -> impl Iterator<Item = String> {
        let mut all = BTreeSet::new();
        let locations = self.locations.iter().map(|(location, _)| location);
        for parent in locations.chain(&self.transitions) {
            if (parent.attribute("controllable")).is_ok_and(|value| value != "true") {
                all.insert("that an edge is uncontrollable is");
            }
            for label in parent.all("label") {
                let kind = label.attribute("kind").unwrap_or_default();
                let what = IGNORED.iter().find(|(known, _)| *known == kind);
                let what = what.filter(|_| !Tokens::new(&label.text().text).is_done());
                all.extend(what.map(|(_, what)| *what));
            }
        }
        let note = |what| format!("{what} ignored: the language does not depend on it");
        all.into_iter().map(note)
    }

    fn read_invariant(&self, location: Element<'_>, store: &mut Store) -> Result<Guard, Fault> {
        location.allow_only(&["name", "label", "urgent", "committed"])?;
        let mut invariant = Guard::TRUE;
        for (kind, label) in labels(location)? {
            match &*kind {
                "invariant" => invariant = self.run(label, store, |code| code.guard())?,
                _ => other_label(label, &kind, "invariant")?,
            }
        }
        Ok(invariant)
    }

    /// The action of the transition is still a channel.
    fn read_labels(
        &self,
        element: Element<'_>,
        step: &mut Transition,
        store: &mut Store,
    ) -> Result<(), Fault> {
        const ORDER: [&str; 5] = [
            "select",
            "probability",
            "guard",
            "synchronisation",
            "assignment",
        ];
        let mut labels = labels(element)?;
        labels.sort_by_key(|(kind, _)| ORDER.iter().position(|known| known == kind));
        for (kind, label) in &labels {
            match &**kind {
                "select" | "probability" => {
                    let cause = format!("a `{kind}` label is not supported");
                    return Err(Fault::unsupported(label.at(), cause));
                }
                "guard" => step.guard = self.run(*label, store, |code| code.guard())?,
                "synchronisation" => {
                    (step.action, step.direction) =
                        self.run(*label, store, |code| code.synchronisation())?;
                }
                "assignment" => step.reset = self.run(*label, store, |code| code.update())?,
                _ => other_label(*label, kind, "guard, synchronisation, assignment")?,
            }
        }
        if labels.iter().all(|(kind, _)| kind != "synchronisation") {
            let cause = "an edge without a synchronisation is a silent step, which a deterministic \
                timed automaton cannot have; give it a channel";
            return Err(Fault::unsupported(element.at(), cause));
        }
        Ok(())
    }
}

impl Code for Template<'_> {
    fn scope(&self) -> &Scope {
        &self.scope
    }

    fn invariant(&self, site: usize, store: &mut Store) -> Result<Guard, Fault> {
        let (location, name) = &self.locations[site];
        let invariant = self.read_invariant(*location, store);
        invariant.map_err(|fault| fault.within(format!("location {name:?}")))
    }

    fn transition(&self, index: usize, store: &mut Store) -> Result<Transition, Fault> {
        let element = self.transitions[index];
        element.allow_only(&["source", "target", "label", "nail"])?;
        let mut step = Transition {
            at: element.at(),
            source: self.reference(element, "source")?,
            target: self.reference(element, "target")?,
            ..Transition::default()
        };
        if let Err(fault) = self.read_labels(element, &mut step, store) {
            let [from, to] = [step.source, step.target].map(|end| &self.locations[end].1);
            return Err(fault.within(format!("edge from {from:?} to {to:?}")));
        }
        Ok(step)
    }
}

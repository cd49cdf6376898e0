//! The locations and transitions of a template.

use std::collections::{BTreeSet, HashMap, HashSet};

use ta_core::Guard;

use super::ACCEPTING;
use super::declarations::Declarations;
use super::xml::Element;
use crate::error::Fault;
use crate::language::{Kind, Marks, Parser, Process, Scope, Site, Tokens, Transition};

struct Template<'a> {
    scope: Scope,
    ids: HashMap<&'a str, usize>,
    sites: Vec<Site>,
    /// What is left out because it has no bearing on the language.
    ignored: BTreeSet<&'static str>,
}

pub(super) fn read(element: &Element, mut declarations: Declarations) -> Result<Process, Fault> {
    element.allow_only(&[
        "name",
        "parameter",
        "declaration",
        "location",
        "branchpoint",
        "init",
        "transition",
    ])?;
    if let Some(parameter) = element
        .optional("parameter")?
        .filter(|p| !Tokens::new(&p.text).is_done())
    {
        let cause = "template parameters are not supported; declare them as constants instead";
        return Err(Fault::unsupported(parameter.at, cause));
    }
    if let Some(branchpoint) = element.all("branchpoint").next() {
        return Err(Fault::unsupported(
            branchpoint.at,
            "a probabilistic branch point is not supported",
        ));
    }
    declarations.read(element)?;
    let marks = element
        .optional("declaration")?
        .map(|d| d.parse(|text| Marks::read(text, "//")));
    let marks = marks.transpose()?.unwrap_or_default();

    let mut template = Template {
        scope: declarations.scope,
        ids: HashMap::new(),
        sites: Vec::new(),
        ignored: BTreeSet::new(),
    };
    template.read_locations(element)?;
    let initial = template.reference(element, "init")?;
    let (mut transitions, mut directions) = (Vec::new(), Vec::new());
    for transition in element.all("transition") {
        let (transition, direction) = template.transition(transition)?;
        transitions.push(transition);
        directions.push(direction);
    }
    let mut process = Process {
        at: element.at,
        clocks: template.scope.clocks,
        sites: template.sites,
        initial,
        transitions,
        marks,
        notes: template
            .ignored
            .iter()
            .map(|what| format!("{what} ignored: the language does not depend on it"))
            .collect(),
        ..Process::default()
    };
    name_actions(&mut process, &template.scope.channels, &directions);
    Ok(process)
}

/// A channel is one action, unless the template both sends and receives on it.
fn name_actions(process: &mut Process, channels: &[String], directions: &[&str]) {
    let mut used = vec![BTreeSet::new(); channels.len()];
    for (transition, &direction) in process.transitions.iter().zip(directions) {
        used[transition.action].insert(direction);
    }
    // A local channel hides a global one of its name.
    let visible: HashMap<&String, usize> = channels.iter().zip(0..).collect();
    let mut first = Vec::new();
    for (index, (channel, used)) in channels.iter().zip(&used).enumerate() {
        first.push(process.actions.len());
        let name = process.marks.original(Kind::Action, channel);
        if used.len() > 1 {
            process.actions.extend(
                used.iter()
                    .map(|direction| format!("{name}{direction}").into()),
            );
            process.notes.push(format!(
                "`{channel}!` and `{channel}?` are both used, and become separate actions"
            ));
        } else if visible[channel] == index {
            process.actions.push(name.into());
        }
    }
    for (transition, &direction) in process.transitions.iter_mut().zip(directions) {
        transition.action =
            first[transition.action] + used[transition.action].range(..direction).count();
    }
}

/// The labels that say something, with their kinds.
fn labels(parent: &Element) -> Result<Vec<(&str, &Element)>, Fault> {
    let mut labels: Vec<(&str, &Element)> = Vec::new();
    let mut kinds = HashSet::new();
    for label in parent.all("label") {
        let kind = label.attribute("kind")?;
        label.allow_only(&[])?;
        if Tokens::new(&label.text).is_done() && kind != "comments" {
            continue;
        }
        if !kinds.insert(kind) {
            return Err(Fault::invalid(
                label.at,
                format!("a second label of the kind {kind:?}"),
            ));
        }
        labels.push((kind, label));
    }
    Ok(labels)
}

fn unknown_label(label: &Element, kind: &str, expected: &str) -> Fault {
    Fault::invalid(
        label.at,
        format!("unknown kind of label {kind:?}; expected {expected} or comments"),
    )
}

impl<'a> Template<'a> {
    fn parser<'t>(&self, text: &'t str) -> Parser<'t, '_> {
        Parser::new(Tokens::new(text), &self.scope)
    }

    fn reference(&self, parent: &Element, child: &str) -> Result<usize, Fault> {
        let element = parent.required(child)?;
        let id = element.attribute("ref")?;
        self.ids
            .get(id)
            .copied()
            .ok_or_else(|| Fault::invalid(element.at, format!("no location has the id {id:?}")))
    }

    /// A location without a name is known by its id.
    fn read_locations(&mut self, template: &'a Element) -> Result<(), Fault> {
        let (mut taken, mut named) = (HashSet::new(), Vec::new());
        for location in template.all("location") {
            let id = location.attribute("id")?;
            if self.ids.insert(id, named.len()).is_some() {
                return Err(Fault::invalid(
                    location.at,
                    format!("the id {id:?} is used twice"),
                ));
            }
            let name = location
                .optional("name")?
                .map_or("", |name| name.text.trim());
            if !name.is_empty() && !taken.insert(name.to_owned()) {
                return Err(Fault::invalid(
                    location.at,
                    format!("the location {name:?} is declared twice"),
                ));
            }
            named.push((location, id, name));
        }
        for (location, id, name) in named {
            let mut name = name.to_owned();
            if name.is_empty() {
                name = id.to_owned();
                while !taken.insert(name.clone()) {
                    name.insert(0, '_');
                }
            }
            let site = self
                .site(location)
                .map_err(|fault| fault.within(format!("location {name:?}")))?;
            self.sites.push(Site { name, ..site });
        }
        Ok(())
    }

    fn site(&mut self, location: &Element) -> Result<Site, Fault> {
        location.allow_only(&["name", "label", "urgent", "committed"])?;
        let urgent = location
            .all("urgent")
            .chain(location.all("committed"))
            .next()
            .is_some();
        let mut site = Site {
            at: location.at,
            urgent,
            ..Site::default()
        };
        for (kind, label) in labels(location)? {
            match kind {
                "invariant" => site.invariant = label.parse(|text| self.parser(text).guard())?,
                "comments" => {
                    site.accepting = label.text.split_whitespace().any(|word| word == ACCEPTING)
                }
                "exponentialrate" => _ = self.ignored.insert("an exponential rate is"),
                "testcodeEnter" | "testcodeExit" => _ = self.ignored.insert("test code is"),
                _ => return Err(unknown_label(label, kind, "invariant")),
            }
        }
        Ok(site)
    }

    /// The transition, whose action is still a channel, and its direction.
    fn transition(&mut self, element: &'a Element) -> Result<(Transition, &'a str), Fault> {
        element.allow_only(&["source", "target", "label", "nail"])?;
        let (source, target) = (
            self.reference(element, "source")?,
            self.reference(element, "target")?,
        );
        if element
            .attribute("controllable")
            .is_ok_and(|value| value != "true")
        {
            self.ignored.insert("that an edge is uncontrollable is");
        }
        let mut transition = Transition {
            at: element.at,
            source,
            action: 0,
            guard: Guard::TRUE,
            reset: Vec::new(),
            target,
        };
        match self.read_labels(element, &mut transition) {
            Ok(direction) => Ok((transition, direction)),
            Err(fault) => {
                let (from, to) = (&self.sites[source].name, &self.sites[target].name);
                Err(fault.within(format!("edge from {from:?} to {to:?}")))
            }
        }
    }

    fn read_labels(
        &mut self,
        element: &'a Element,
        transition: &mut Transition,
    ) -> Result<&'a str, Fault> {
        let labels = labels(element)?;
        if let Some((kind, label)) = labels
            .iter()
            .find(|(kind, _)| matches!(*kind, "select" | "probability"))
        {
            return Err(Fault::unsupported(
                label.at,
                format!("a `{kind}` label is not supported"),
            ));
        }
        let mut direction = None;
        for (kind, label) in labels {
            match kind {
                "guard" => transition.guard = label.parse(|text| self.parser(text).guard())?,
                "assignment" => {
                    transition.reset = label.parse(|text| self.parser(text).resets())?
                }
                "synchronisation" => {
                    let (channel, mark) =
                        label.parse(|text| self.parser(text).synchronisation())?;
                    (transition.action, direction) = (channel, Some(mark));
                }
                "testcode" => _ = self.ignored.insert("test code is"),
                "comments" => {}
                _ => {
                    return Err(unknown_label(
                        label,
                        kind,
                        "guard, synchronisation, assignment",
                    ));
                }
            }
        }
        direction.ok_or_else(|| {
            let cause = "an edge without a synchronisation is a silent step, which a deterministic \
                timed automaton cannot have; give it a channel";
            Fault::unsupported(element.at, cause)
        })
    }
}

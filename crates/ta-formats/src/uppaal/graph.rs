//! What an exported template consists of, for a plain model and for a reactive one.

use std::collections::{BTreeSet, HashMap};

use ta_core::internal::Diagram;
use ta_core::{Automaton, Edge, Event, Guard, Location};

use crate::language::Identifiers;

/// The process that sends a reactive model its inputs.
pub(super) const ENVIRONMENT: &str = "Environment";

/// A location. One without a name is committed, and lies between an input and its reply.
#[derive(Default)]
pub(super) struct Node {
    pub(super) name: Option<String>,
    pub(super) invariant: Option<String>,
    pub(super) accepting: bool,
    pub(super) is_urgent: bool,
}

pub(super) struct Arc {
    pub(super) from: usize,
    pub(super) to: usize,
    /// Each with its kind.
    pub(super) labels: Vec<(&'static str, String)>,
}

/// The inputs of a reactive model in order, and then its outputs.
pub(super) struct Channels<'a> {
    pub(super) names: Vec<&'a str>,
    pub(super) inputs: usize,
}

impl<'a> Channels<'a> {
    pub(super) fn new(events: impl Iterator<Item = &'a Event> + Clone) -> Self {
        let inputs = BTreeSet::from_iter(events.clone().filter_map(Event::input));
        let outputs = BTreeSet::from_iter(events.filter_map(Event::output));
        Self {
            inputs: inputs.len(),
            names: inputs.into_iter().chain(outputs).collect(),
        }
    }
}

pub(super) struct Export<'a> {
    /// The first `inputs` of its actions are inputs.
    pub(super) names: Identifiers<'a>,
    pub(super) inputs: usize,
    pub(super) nodes: Vec<Node>,
    pub(super) arcs: Vec<Arc>,
}

impl<'a> Export<'a> {
    fn new(automaton: &Automaton, names: Identifiers<'a>, inputs: usize) -> Self {
        let node = |(index, name): (usize, &String)| Node {
            name: Some(name.clone()),
            accepting: automaton.is_accepting(Location::new(index)),
            ..Node::default()
        };
        Self {
            nodes: names.locations.iter().enumerate().map(node).collect(),
            names,
            inputs,
            arcs: Vec::new(),
        }
    }

    /// Each action is a send.
    pub(super) fn plain(automaton: &'a Automaton, reserved: &str) -> Self {
        let mut this = Self::new(automaton, Identifiers::new(automaton, reserved), 0);
        for edge in automaton.edges() {
            let send = format!("{}!", this.names.action(&edge.action));
            this.add(edge, send, edge.target.index());
        }
        this
    }

    /// An input is received, and its reply is sent before time passes. Invariants force the other
    /// outputs. The guards stay whole, as UPPAAL would let an input go before an output that is due.
    pub(super) fn reactive(
        automaton: &Automaton,
        diagram: &'a Diagram<'_>,
        reserved: &str,
    ) -> Self {
        let channels = Channels::new(diagram.reactions.iter().map(|it| &it.event));
        let reserved = format!("{reserved} {ENVIRONMENT}");
        let names = Identifiers::with_actions(automaton, &channels.names, &reserved);
        let mut this = Self::new(automaton, names, channels.inputs);
        for (node, invariant) in this.nodes.iter_mut().zip(&diagram.invariants) {
            node.invariant = (*invariant != Guard::TRUE).then(|| {
                let bound = |c: &ta_core::Constraint| {
                    let clock = &this.names.clocks[c.left().map_or(0, |x| x.index())];
                    format!("{clock} <= {}", c.bound().constant())
                };
                Vec::from_iter(invariant.constraints().iter().map(bound)).join(" && ")
            });
        }
        let mut replies = HashMap::new();
        for reaction in &diagram.reactions {
            let (first, next) = this.route(
                &channels,
                &mut replies,
                &reaction.event,
                reaction.edge.target.index(),
            );
            this.add(reaction.edge, first, next);
        }
        this
    }

    /// The synchronisation that an event starts with, and where that leads. `replies` has the
    /// committed locations so far.
    pub(super) fn route(
        &mut self,
        channels: &Channels<'_>,
        replies: &mut HashMap<(String, usize), usize>,
        event: &Event,
        to: usize,
    ) -> (String, usize) {
        let (inputs, outputs) = channels.names.split_at(channels.inputs);
        let name = |among: &[&str], first: usize, name: &str| {
            &self.names.actions[first + among.partition_point(|other| *other < name)]
        };
        let receive = event.input().map(|it| format!("{}?", name(inputs, 0, it)));
        let send = event
            .output()
            .map(|it| format!("{}!", name(outputs, inputs.len(), it)));
        match (receive, send) {
            (Some(receive), Some(send)) => {
                let from = *replies.entry((send.clone(), to)).or_insert_with(|| {
                    let (from, labels) = (self.nodes.len(), vec![("synchronisation", send)]);
                    self.nodes.push(Node::default());
                    self.arcs.push(Arc { from, to, labels });
                    from
                });
                (receive, from)
            }
            (receive, send) => (receive.or(send).unwrap_or_default(), to),
        }
    }

    fn add(&mut self, edge: &Edge, synchronisation: String, to: usize) {
        let (clocks, mut labels) = (&self.names.clocks, Vec::new());
        if edge.guard != Guard::TRUE {
            labels.push(("guard", edge.guard.to_plain_text(clocks)));
        }
        labels.push(("synchronisation", synchronisation));
        if !edge.reset.is_empty() {
            let resets = edge
                .reset
                .iter()
                .map(|x| format!("{} = 0", clocks[x.index()]));
            labels.push(("assignment", Vec::from_iter(resets).join(", ")));
        }
        let from = edge.source.index();
        self.arcs.push(Arc { from, to, labels });
    }
}

//! What an exported template consists of, for a plain model and for a reactive one.

use std::collections::{BTreeSet, HashMap};

use ta_core::internal::Machine;
use ta_core::{Automaton, Edge, Guard, Location};

use crate::language::Identifiers;

/// The process that sends a reactive model its inputs.
pub(super) const ENVIRONMENT: &str = "Environment";

/// A location. One without a name is committed, and lies between an input and its reply.
#[derive(Default)]
pub(super) struct Node {
    pub(super) name: Option<String>,
    pub(super) invariant: Option<String>,
    pub(super) accepting: bool,
}

pub(super) struct Arc {
    pub(super) from: usize,
    pub(super) to: usize,
    /// Each with its kind.
    pub(super) labels: Vec<(&'static str, String)>,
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
            invariant: None,
            accepting: automaton.is_accepting(Location::new(index)),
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
        machine: &'a Machine<'_>,
        reserved: &str,
    ) -> Self {
        let events = || machine.reactions.iter().map(|reaction| &reaction.event);
        let inputs: BTreeSet<_> = events().filter_map(|event| event.input()).collect();
        let outputs: BTreeSet<_> = events().filter_map(|event| event.output()).collect();
        let channels: Vec<_> = inputs.iter().chain(&outputs).copied().collect();
        let reserved = format!("{reserved} {ENVIRONMENT}");
        let names = Identifiers::with_actions(automaton, &channels, &reserved);
        let mut this = Self::new(automaton, names, inputs.len());
        for (node, invariant) in this.nodes.iter_mut().zip(&machine.invariants) {
            node.invariant = (*invariant != Guard::TRUE).then(|| {
                let bound = |c: &ta_core::Constraint| {
                    let clock = &this.names.clocks[c.left().map_or(0, |x| x.index())];
                    format!("{clock} <= {}", c.bound().constant())
                };
                Vec::from_iter(invariant.constraints().iter().map(bound)).join(" && ")
            });
        }
        let signed =
            |(index, name)| format!("{name}{}", if index < inputs.len() { '?' } else { '!' });
        let labels: Vec<_> = this.names.actions.iter().enumerate().map(signed).collect();
        let (inputs, outputs) = channels.split_at(inputs.len());
        let label = |among: &[&str], first: usize, name: &str| {
            labels[first + among.partition_point(|other| *other < name)].clone()
        };
        let mut replies = HashMap::new();
        for reaction in &machine.reactions {
            let (event, to) = (&reaction.event, reaction.edge.target.index());
            let receive = event.input().map(|name| label(inputs, 0, name));
            let send = event
                .output()
                .map(|name| label(outputs, inputs.len(), name));
            let (first, next) = match (receive, send) {
                (Some(receive), Some(send)) => {
                    let from = *replies.entry((send.clone(), to)).or_insert_with(|| {
                        let (from, labels) = (this.nodes.len(), vec![("synchronisation", send)]);
                        this.nodes.push(Node::default());
                        this.arcs.push(Arc { from, to, labels });
                        from
                    });
                    (receive, from)
                }
                (receive, send) => (receive.or(send).unwrap_or_default(), to),
            };
            this.add(reaction.edge, first, next);
        }
        this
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

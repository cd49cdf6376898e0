//! The ways in which the hypothesis changes.

use super::{
    draft::Draft,
    guard::{Span, Test},
    machine::{Trigger, Visit},
    position::{Source, Sources, Target},
};
use crate::reactive::ids::EdgeId;

impl Draft<'_> {
    /// Makes this visit the edge's access sequence, and takes the edge's label from it.
    pub fn adopt(&mut self, edge: EdgeId, access: Visit) {
        let label = Some(self.evidence[access.run].labels[access.at]);
        let is_in_basis = self.known().hypothesis.is_in_basis(edge);
        self.edge(edge).access = Some(access);
        self.reopen(edge);
        if self.machine()[edge].label != label {
            self.edge(edge).label = label;
            self.retarget(edge, None);
        } else if let Some(location) = self.machine().destination(edge).filter(|_| is_in_basis) {
            self.location(location).access = Some(access.after(access.at + 1));
        }
    }

    /// Forgets what an edge does that no run takes.
    pub fn clear(&mut self, edge: EdgeId) {
        self.edge(edge).label = None;
        self.retarget(edge, None);
    }

    /// The target's sources must be the edge's own step, or registers of its source.
    pub fn retarget(&mut self, edge: EdgeId, target: Option<Target>) {
        self.edge(edge).target = target;
        self.disturb_edge(edge);
    }

    /// Points an edge at the target, and makes registers for the steps of its access sequence that
    /// it needs.
    pub fn aim(&mut self, edge: EdgeId, mut target: Target) {
        self.edge(edge).target = None;
        // The target may lie before the edge, and so get more registers meanwhile.
        for register in 0.. {
            let Some(wanted) = self.machine()[target.location].registers.get(register) else {
                break;
            };
            let (constant, access) = (wanted.constant, self.machine()[edge].access);
            if register == target.sources.len() {
                let likeliest = self.known().likely_sources(edge, &target, register)[0];
                target.sources.push(likeliest);
            }
            if let (Source::Step { step, .. }, Some(access)) = (target.sources[register], access) {
                let prefix = self.known().hypothesis.prefix(access).to_vec();
                let held = self.hold(&prefix, step as usize, constant);
                target.sources[register] = Source::Register(held);
            }
        }
        self.retarget(edge, Some(target));
    }

    /// Moves a frontier edge into the basis: it gets a location of its own.
    pub fn promote(&mut self, edge: EdgeId, access: Visit) {
        let location = self.add_location(access.after(access.at + 1));
        let sources = Sources::new();
        self.retarget(edge, Some(Target { location, sources }));
    }

    /// Splits the edge of the span's last step, along these edges, into the two sides of its constant.
    pub fn split(&mut self, edges: &[EdgeId], span: Span) -> EdgeId {
        let (prefix, edge) = (&edges[..span.step - 1], edges[span.step - 1]);
        let register = self.hold(prefix, span.since, span.side.constant);
        log::debug!("split {edge:?} on register {register}: {span:?}");
        let known = self.known();
        // The edge goes on as the side that its access sequence is on.
        let side = (known.machine[edge].access).map_or(span.side.other(), |access| {
            let there = known.machine.after(known.hypothesis.prefix(access));
            let age = known.evidence[access.run].age(there.step(register), access.at + 1);
            span.side.of(age, &known.evidence.grid)
        });
        let (mut twin, choice) = (known.machine[edge].clone(), known.machine.choice_of(edge));
        twin.access = None;
        self.edge(edge).guard.push(Test { register, side });
        let (side, source) = (side.other(), twin.source);
        twin.guard.push(Test { register, side });
        let twin = self.add_edge(twin);
        self.location(source).choices[choice].edges.push(twin);
        self.reopen(edge);
        self.disturb_edge(edge);
        edge
    }

    /// Takes one test out of a choice. The `kept` edges, which have it at this depth of their
    /// guards, then stand for the `dropped` ones on its other side.
    pub fn drop_test(&mut self, depth: usize, kept: &[EdgeId], dropped: &[EdgeId]) {
        let source = self.machine()[kept[0]].source;
        let choice = self.machine().choice_of(kept[0]);
        let edges = &mut self.location(source).choices[choice].edges;
        edges.retain(|edge| !dropped.contains(edge));
        dropped.iter().for_each(|&edge| self.disturb_edge(edge));
        for &edge in kept {
            self.edge(edge).guard.remove(depth);
        }
    }

    /// Gives the location of this visit a timer, which explains the run's next step from `since`.
    /// The shorter of two timers wins a tie, unless this one `wins_ties`.
    pub fn add_timer(
        &mut self,
        visit: Visit,
        since: usize,
        constant: i64,
        wins_ties: bool,
    ) -> EdgeId {
        let prefix = self.known().hypothesis.prefix(visit).to_vec();
        let register = self.hold(&prefix, since, constant);
        let location = self.machine().after(&prefix).location;
        log::debug!("timer at {location:?}: {constant} since step {since}");
        self.disturb(self.known().hypothesis.runs_at(location));
        let choice = self.new_choice(location, Trigger::Timer { register, constant });
        let (edge, choices) = (choice.edges[0], &mut self.location(location).choices);
        let place = choices.partition_point(|other| match other.trigger {
            Trigger::Input(_) => true,
            Trigger::Timer { constant: own, .. } => own <= constant && !wins_ties,
        });
        choices.insert(place, choice);
        edge
    }

    pub fn remove_timer(&mut self, edge: EdgeId) {
        log::debug!("remove the timer of {edge:?}");
        let (location, choice) = (self.machine()[edge].source, self.machine().choice_of(edge));
        self.disturb(self.known().hypothesis.runs_at(location));
        self.location(location).choices.remove(choice);
    }
}

//! Which target an edge is likeliest to have. This orders guesses, and rules nothing out.

use std::cmp::Reverse;

use smallvec::SmallVec;
use typed_index_collections::TiVec;

use super::{
    position::{Source, Target},
    state::Known,
};
use crate::reactive::ids::{EdgeId, LocationId};

impl Known<'_> {
    /// Where the edge leads now, and then where edges with the same event lead.
    pub fn likely_locations(self, edge: EdgeId) -> Vec<LocationId> {
        let (machine, this) = (self.machine, &self.machine[edge]);
        let mut votes: TiVec<LocationId, usize> = vec![0; machine.locations.len()].into();
        for other in machine.live_edges() {
            let that = &machine[other];
            let is_alike =
                that.trigger == this.trigger && this.label.is_none() || that.label == this.label;
            let is_settled = |_: &_| is_alike && !self.hypothesis.open.contains(&other);
            if let Some(target) = machine.destination(other).filter(is_settled) {
                let sides = [this, that].map(|edge| edge.guard.iter().map(|test| test.side));
                let [own, theirs] = sides;
                let weight = if own.eq(theirs) { 4 } else { 1 };
                votes[target] += weight;
                votes[this.source] += weight * usize::from(target == that.source);
            }
        }
        let mut locations: Vec<_> = machine.live_locations().collect();
        let current = machine.destination(edge);
        locations.sort_by_key(|&l| (Some(l) != current, Reverse(votes[l]), l != this.source));
        locations
    }

    /// As [`likely_locations`](Self::likely_locations), but an edge of the basis keeps its own.
    pub fn possible_locations(self, edge: EdgeId) -> Vec<LocationId> {
        match self.hypothesis.is_in_basis(edge) {
            true => Vec::from_iter(self.machine.destination(edge)),
            false => self.likely_locations(edge),
        }
    }

    /// The sources that a register of the target can have, the most natural first: a register
    /// keeps to one constant, and is set by one kind of event.
    pub fn likely_sources(
        self,
        edge: EdgeId,
        target: &Target,
        register: usize,
    ) -> SmallVec<[Source; 8]> {
        let (machine, edge) = (self.machine, &self.machine[edge]);
        let wanted = machine[target.location].registers[register];
        let is_other_kind =
            |label| self.evidence.events.kind(label) != self.evidence.events.kind(wanted.origin);
        let oddness = |source: Source| {
            let mut others = machine.registers_for(target.location, wanted.constant);
            let is_shared =
                others.any(|it| it != register && target.sources.get(it) == Some(&source));
            let own = match source {
                Source::Register(from) => {
                    let stays = edge.source == target.location && from == register;
                    let origin = machine[edge.source].registers[from].origin;
                    1 + usize::from(!stays) + 2 * usize::from(is_other_kind(origin))
                }
                _ if edge.label.is_some() && edge.label == wanted.origin => 0,
                _ => 3 + 2 * usize::from(is_other_kind(edge.label)),
            };
            own + 4 * usize::from(is_shared)
        };
        let held = machine.registers_for(edge.source, wanted.constant);
        let mut sources: SmallVec<_> = held.map(Source::Register).chain([Source::Now]).collect();
        sources.sort_by_key(|&source| oddness(source));
        sources
    }

    /// The location, with every source undecided.
    pub fn undecided(self, location: LocationId) -> Target {
        let sources =
            SmallVec::from_elem(Source::Undecided, self.machine[location].registers.len());
        Target { location, sources }
    }

    /// The location, with its likeliest sources.
    pub fn guess(self, edge: EdgeId, location: LocationId) -> Target {
        let mut target = self.undecided(location);
        for register in 0..target.sources.len() {
            target.sources[register] = self.likely_sources(edge, &target, register)[0];
        }
        target
    }

    /// The target with one register's source changed, in every way.
    pub fn variants(self, edge: EdgeId, target: &Target) -> Vec<Target> {
        let mut variants = Vec::new();
        for register in 0..target.sources.len() {
            for source in self.likely_sources(edge, target, register) {
                let mut variant = target.clone();
                if std::mem::replace(&mut variant.sources[register], source) != source {
                    variants.push(variant);
                }
            }
        }
        variants
    }
}

//! All that a repair works with.

use super::{
    frontier::{Frontier, Notes},
    samples::Samples,
};
use crate::{
    halt::Halt,
    oracle::{Player, Settings},
    reactive::{
        evidence::{Evidence, Plan},
        experiments::Lab,
        hypothesis::{Draft, Hypothesis, Known, Machine, Source, Span, Target, Visit},
        ids::EdgeId,
    },
};

pub struct Workshop<'a> {
    pub player: &'a mut dyn Player,
    pub evidence: Evidence,
    pub hypothesis: Hypothesis,
    pub(super) frontier: Frontier,
}

impl<'a> Workshop<'a> {
    /// Plays a first run, which is the access sequence of the start.
    pub fn new(player: &'a mut dyn Player, settings: &Settings) -> Result<Self, Halt> {
        let (mut evidence, mut first) = (Evidence::new(settings)?, Plan::default());
        evidence.events.refusal = player.refusal();
        evidence.events.own_alphabet = player.alphabet().map(<[_]>::to_vec);
        first.push((!settings.actions.is_empty()).then_some(0), 0);
        let trace = player.play_all(&[evidence.script(&first)])?.swap_remove(0);
        evidence.add(&trace, Some(first))?;
        let (hypothesis, frontier) = (Hypothesis::new(&evidence), Frontier::default());
        Ok(Self {
            player,
            evidence,
            hypothesis,
            frontier,
        })
    }

    pub fn known(&self) -> Known<'_> {
        self.hypothesis.with(&self.evidence)
    }

    pub fn machine(&self) -> &Machine {
        self.hypothesis.machine()
    }

    pub fn lab(&mut self) -> Lab<'_> {
        Lab::new(self.player, &mut self.evidence, &mut self.hypothesis)
    }

    /// The runs that go on from the edge, and what is known about it.
    pub(super) fn samples(&mut self, edge: EdgeId, access: Visit) -> (Samples<'_>, &mut Notes) {
        let known = self.hypothesis.with(&self.evidence);
        (Samples::new(known, edge, access), &mut self.frontier[edge])
    }

    pub(super) fn edit<T>(&mut self, edit: impl FnOnce(&mut Draft<'_>) -> T) -> T {
        self.hypothesis.edit(&self.evidence, edit)
    }

    /// Makes the edit if it returns `true`.
    pub(super) fn attempt(&mut self, edit: impl FnOnce(&mut Draft<'_>) -> bool) -> bool {
        let kept = self
            .hypothesis
            .attempt(&self.evidence, |it| edit(it).then_some(()));
        kept.is_some()
    }

    pub(super) fn aim(&mut self, edge: EdgeId, target: Target) {
        let (access, before) = (self.machine()[edge].access, self.hypothesis.revision());
        let makes_registers = (target.sources.iter()).any(|it| matches!(it, Source::Step { .. }));
        if self.machine()[edge].target.as_ref() != Some(&target) {
            self.edit(|draft| draft.aim(edge, target));
        }
        // An edge's candidates do not depend on which of them it has.
        let is_alone = !makes_registers && self.machine()[edge].access == access;
        let candidates = &mut self.frontier[edge].candidates;
        if is_alone && candidates.revision == before {
            candidates.revision = self.hypothesis.revision();
        }
    }

    pub(super) fn split(&mut self, edges: &[EdgeId], span: Span) {
        let edge = self.edit(|draft| draft.split(edges, span));
        self.frontier[edge].examined.clear();
        self.frontier[edge].probed = None;
    }
}

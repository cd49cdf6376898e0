//! All that a repair works with.

use super::frontier::Frontier;
use crate::{
    halt::Halt,
    oracle::{Player, Settings},
    reactive::{
        evidence::{Evidence, Plan},
        experiments::Lab,
        hypothesis::{Draft, Hypothesis, Known, Machine, Span, Target},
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

    pub fn start_afresh(&mut self) {
        let is_wary = !self.hypothesis.is_wary;
        self.hypothesis = Hypothesis::new(&self.evidence);
        self.hypothesis.is_wary = is_wary;
        let folded = self.frontier.folded;
        self.frontier = Frontier::default();
        self.frontier.folded = folded;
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
        let measured = &self.frontier[edge].measured;
        (self.hypothesis).edit(&self.evidence, |draft| draft.aim(edge, target, measured));
    }

    pub(super) fn split(&mut self, edges: &[EdgeId], span: Span) {
        let edge = self.edit(|draft| draft.split(edges, span));
        // A guard has use for a test on each side at most, so the last edits have undone one another.
        let guard = &self.machine()[edge].guard;
        let alike = guard
            .iter()
            .filter(|it| it.register == guard[guard.len() - 1].register);
        self.hypothesis.is_wary |= alike.count() > 3;
        self.frontier[edge].examined.clear();
        self.frontier[edge].probed = None;
    }
}

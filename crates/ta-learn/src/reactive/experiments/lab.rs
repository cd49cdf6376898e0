//! The one way to the system. It adds to the evidence and routes what it adds, and cannot edit.
//!
//! Under a tolerance a run is played again before it changes the hypothesis, and it is withdrawn if
//! the two differ.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use ta_teacher::{Trace, internal::contradiction};

use crate::{
    halt::Halt,
    oracle::Player,
    reactive::{
        evidence::{Evidence, Grid, Plan, Ticks},
        hypothesis::{Hypothesis, Known, Path, Routes},
        ids::RunId,
    },
};

/// So many runs may be withdrawn, and this part of all besides, before the system is too noisy.
/// Runs near a bound that is not known yet are withdrawn too, so it is well above the disturbed.
const NOISY: (usize, usize) = (30, 5);

/// Why work on a run ends early.
#[derive(Debug)]
pub enum Detour {
    Halt(Halt),
    /// The hypothesis is wrong about this run at an earlier step, or with fewer guesses.
    Simpler(RunId),
    /// A run that the work rested on is not believed any more.
    Withdrawn,
}

impl From<Halt> for Detour {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

pub struct Lab<'l> {
    pub(super) player: &'l mut dyn Player,
    pub evidence: &'l mut Evidence,
    hypothesis: &'l mut Hypothesis,
}

impl<'l> Lab<'l> {
    pub fn new(
        player: &'l mut dyn Player,
        evidence: &'l mut Evidence,
        hypothesis: &'l mut Hypothesis,
    ) -> Self {
        Self {
            player,
            evidence,
            hypothesis,
        }
    }

    pub fn known(&self) -> Known<'_> {
        self.hypothesis.with(self.evidence)
    }

    pub fn grid(&self) -> Grid {
        self.evidence.grid
    }

    pub fn routes(&self) -> &Routes {
        self.hypothesis.routes()
    }

    pub fn checkpoint(&mut self) -> Result<(), Halt> {
        self.player.checkpoint()
    }

    pub fn play(&mut self, plan: Plan) -> Result<RunId, Halt> {
        Ok(self.play_all(&[plan])?[0])
    }

    /// Plays those of the plans that are new, in one batch.
    pub fn play_all(&mut self, plans: &[Plan]) -> Result<Vec<RunId>, Halt> {
        let is_new = |plan: &&Plan| self.evidence.run_of(plan).is_none();
        let fresh: IndexSet<_, FxBuildHasher> = plans.iter().filter(is_new).collect();
        let scripts = Vec::from_iter(fresh.iter().map(|plan| self.evidence.script(plan)));
        for (plan, trace) in fresh.into_iter().zip(self.player.play_all(&scripts)?) {
            self.record(&trace, Some(plan.clone()))?;
        }
        let runs = plans.iter().filter_map(|plan| self.evidence.run_of(plan));
        Ok(runs.collect())
    }

    /// Keeps what came of a plan, or with `None` a counterexample.
    pub fn record(&mut self, trace: &Trace, plan: Option<Plan>) -> Result<RunId, Halt> {
        let run = self.evidence.add(trace, plan)?;
        self.hypothesis.catch_up(self.evidence);
        match self.evidence.settings.memory_limit {
            Some(limit) if self.evidence.bytes > limit => Err(self.player.out_of_memory()),
            _ => Ok(run),
        }
    }

    /// Makes sure of a run's first steps, where one past its end stands for its silence.
    pub fn ensure(&mut self, run: RunId, steps: usize) -> Result<(), Detour> {
        if !self.grid().has_tolerance() || steps <= self.evidence[run].confirmed {
            return Ok(());
        }
        let script = self.evidence.script(&self.evidence.plan_of(run, steps));
        let again = self.player.play_all(&[script])?.swap_remove(0);
        match self.evidence.confirm(run, steps, &again)? {
            true => Ok(()),
            false => Err(self.distrust(&[run])),
        }
    }

    /// Makes sure of a wrong run, up to its fault.
    pub fn ensure_fault(&mut self, run: RunId) -> Result<(), Detour> {
        self.ensure(run, self.routes()[run].edges.len() + 1)
    }

    /// The first steps of two runs differ, and no guard can be the cause.
    pub fn clash(&mut self, runs: [RunId; 2], steps: usize) -> Detour {
        if self.grid().has_tolerance() {
            return self.distrust(&runs);
        }
        let traces = runs.map(|run| Trace::new(self.evidence.word(run, steps), None));
        Halt::Contradiction(self.player.clash(traces)).into()
    }

    /// Withdraws runs that cannot all be right, unless there have been too many such.
    pub fn distrust(&mut self, runs: &[RunId]) -> Detour {
        let evidence = &mut *self.evidence;
        evidence.distrusted += 1;
        if evidence.distrusted > NOISY.0 + evidence.len() / NOISY.1 {
            if 2 * evidence.cramped > evidence.distrusted {
                return Halt::Stalled.into();
            }
            let word = evidence.word(runs[0], usize::MAX);
            let tolerance = evidence.settings.hints.tolerance.unwrap_or_default();
            let noisy = contradiction::noisy(&word, evidence.distrusted, tolerance);
            return Halt::Contradiction(noisy).into();
        }
        self.withdraw(runs);
        Detour::Withdrawn
    }

    pub fn withdraw(&mut self, runs: &[RunId]) {
        runs.iter().for_each(|&run| self.evidence.withdraw(run));
        self.hypothesis.forget(self.evidence, runs);
    }

    /// The schedule of the path that a run with these times stands for.
    pub fn steadied(
        &mut self,
        run: RunId,
        path: &Path,
        times: Vec<Ticks>,
    ) -> Result<Vec<Ticks>, Detour> {
        if !self.grid().has_tolerance() {
            return Ok(times);
        }
        let times = path.no_earlier_than(path.of_inputs(&times));
        times.ok_or_else(|| {
            self.evidence.cramped += 1;
            self.distrust(&[run])
        })
    }
}

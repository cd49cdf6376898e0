//! The SAT solver, with its work counted.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, SolverInterface, lbool};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub(super) use batsat::Lit;

use crate::tidy::Budget;

/// The most that one call may take. The problems that have a solution are mostly easy.
const MOST_CONFLICTS: u32 = 3000;

#[derive(Default)]
struct Conflicts(Cell<u32>);

impl Callbacks for Conflicts {
    fn on_start(&mut self) {
        self.0.set(0);
    }

    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0
            .set(self.0.get() + u32::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0.get() >= MOST_CONFLICTS
    }
}

#[derive(Default)]
pub(super) struct Sat {
    solver: batsat::Solver<Conflicts>,
    clause: Vec<Lit>,
    seen: FxHashSet<SmallVec<[Lit; 4]>>,
    /// The steps taken since the budget was last charged.
    unpaid: usize,
}

impl Sat {
    /// A new variable, which takes the preferred value where it is free to.
    pub fn variable(&mut self, preferred: bool) -> Lit {
        self.unpaid += 4;
        Lit::new(self.solver.new_var(lbool::new(preferred), true), true)
    }

    /// A new variable that stands for one way to satisfy a clause, and only implies things about
    /// true variables. The solver never guesses it, since a guess would override their preferences;
    /// one that is left without a value could be true.
    pub fn way(&mut self) -> Lit {
        self.unpaid += 4;
        Lit::new(self.solver.new_var(lbool::UNDEF, false), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.unpaid += 2 + self.clause.len();
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Adds a clause unless this method has added it before, as words with a common path do.
    pub fn add_once(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut clause: SmallVec<_> = clause.into_iter().collect();
        clause.sort_unstable();
        self.unpaid += 1;
        if !self.seen.contains(&clause) {
            self.add(clause.iter().copied());
            self.seen.insert(clause);
        }
    }

    /// Charges the budget for the work so far.
    pub fn pay(&mut self, budget: &mut Budget<'_>) -> Option<()> {
        budget.spend(std::mem::take(&mut self.unpaid))
    }

    /// Succeeds if a solution with the literal true is found within the limits.
    pub fn solve(&mut self, wanted: Lit, budget: &mut Budget<'_>) -> Option<()> {
        self.pay(budget)?;
        let before = self.solver.num_propagations();
        let answer = self.solver.solve_limited(&[wanted]);
        self.unpaid += 2 * (self.solver.num_propagations() - before) as usize;
        self.pay(budget).filter(|()| answer == lbool::TRUE)
    }

    /// The value in the last solution, where a newer variable is false.
    pub fn holds(&self, variable: Lit) -> bool {
        self.solver.get_model().get(variable.var().idx() as usize) == Some(&lbool::TRUE)
    }
}

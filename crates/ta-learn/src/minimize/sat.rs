//! The SAT solver, with its work counted.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, SolverInterface, lbool};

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
    /// The steps taken since the budget was last charged.
    unpaid: usize,
}

impl Sat {
    /// A new variable, which takes the preferred value where it is free to.
    pub fn variable(&mut self, preferred: bool) -> Lit {
        self.unpaid += 4;
        Lit::new(self.solver.new_var(lbool::new(preferred), true), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.unpaid += 2 + self.clause.len();
        self.solver.add_clause_reuse(&mut self.clause);
    }

    /// Charges the budget for the work so far.
    pub fn pay(&mut self, budget: &mut Budget<'_>) -> Option<()> {
        budget.spend(std::mem::take(&mut self.unpaid))
    }

    /// Whether a solution was found within the limits.
    pub fn solve(&mut self, assumptions: &[Lit], budget: &mut Budget<'_>) -> bool {
        let before = self.solver.num_propagations();
        let found =
            self.pay(budget).is_some() && self.solver.solve_limited(assumptions) == lbool::TRUE;
        self.unpaid += 2 * (self.solver.num_propagations() - before) as usize;
        self.pay(budget).is_some() && found
    }

    /// The value in the last solution, where a newer variable is false.
    pub fn holds(&self, variable: Lit) -> bool {
        self.solver.get_model().get(variable.var().idx() as usize) == Some(&lbool::TRUE)
    }
}

//! The SAT solver, with its work counted.

use batsat::{Callbacks, ClauseKind, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

pub use batsat::Lit;

/// Ends a search after so many conflicts.
struct Conflicts {
    met: u32,
    most: u32,
}

impl Callbacks for Conflicts {
    fn on_start(&mut self) {
        self.met = 0;
    }

    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.met += u32::from(kind == ClauseKind::Learnt);
    }

    fn stop(&self) -> bool {
        self.met >= self.most
    }
}

/// A problem that can be solved, added to, and solved again.
pub struct Sat {
    solver: Solver<Conflicts>,
    clause: Vec<Lit>,
    seen: FxHashSet<SmallVec<[Lit; 4]>>,
    /// The steps taken since they were last asked for.
    unpaid: usize,
}

impl Sat {
    /// A problem with no clause, whose every search gives up at this many conflicts.
    pub fn new(most_conflicts: u32) -> Self {
        let conflicts = Conflicts {
            met: 0,
            most: most_conflicts,
        };
        Self {
            solver: Solver::new(SolverOpts::default(), conflicts),
            clause: Vec::new(),
            seen: FxHashSet::default(),
            unpaid: 0,
        }
    }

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

    /// Asks that one of these literals be true.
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

    /// Whether the clauses are already known to have no solution.
    pub fn is_refuted(&self) -> bool {
        !self.solver.is_ok()
    }

    /// The work since the last call, in steps that each take about as long as one on a small zone.
    pub fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.unpaid)
    }

    /// Whether a solution with these literals true is found before the search gives up.
    pub fn solve(&mut self, wanted: &[Lit]) -> bool {
        let before = self.solver.num_propagations();
        let answer = self.solver.solve_limited(wanted);
        self.unpaid += 2 * (self.solver.num_propagations() - before) as usize;
        answer == lbool::TRUE
    }

    /// The value in the last solution, where a newer variable is false.
    pub fn holds(&self, variable: Lit) -> bool {
        self.solver.get_model().get(variable.var().idx() as usize) == Some(&lbool::TRUE)
    }
}

//! Resets that meet all needs with a given number of clocks, by SAT.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};

use super::{demand::EdgeSet, needs::Need};

/// Giving up only costs a clock, so the search is short.
const MAX_CONFLICTS: usize = 100;

#[derive(Default)]
struct Conflicts(Cell<usize>);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.0
            .set(self.0.get() + usize::from(kind == ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.0.get() > MAX_CONFLICTS
    }
}

/// For each clock the edges that reset it, as near to `preferred` as comes easily.
pub(super) fn solve(needs: &[Need], edges: usize, preferred: &[EdgeSet]) -> Option<Vec<EdgeSet>> {
    let mut solver = Solver::new(SolverOpts::default(), Conflicts::default());
    let variable = |solver: &mut Solver<Conflicts>, likely| {
        Lit::new(solver.new_var(lbool::new(likely), true), true)
    };
    let resets: Vec<Vec<Lit>> = (preferred.iter())
        .map(|set| {
            (0..edges)
                .map(|edge| variable(&mut solver, set.contains(edge)))
                .collect()
        })
        .collect();
    let mut clause = Vec::new();
    for need in needs {
        let mut ways = Vec::new();
        for choice in &need.choices {
            for (clock, reset) in resets.iter().enumerate() {
                let way = variable(&mut solver, choice.clock == Some(clock));
                ways.push(way);
                let kept = choice.demand.kept.iter().map(|edge| !reset[edge]);
                for literal in kept.chain(choice.demand.forced.iter().map(|edge| reset[edge])) {
                    clause.clear();
                    clause.extend([!way, literal]);
                    solver.add_clause_reuse(&mut clause);
                }
                for edges in &choice.demand.resets {
                    clause.clear();
                    clause.extend(edges.iter().map(|edge| reset[edge]).chain([!way]));
                    solver.add_clause_reuse(&mut clause);
                }
            }
        }
        if !solver.add_clause_reuse(&mut ways) {
            return None;
        }
    }
    let solved = solver.solve_limited(&[]) == lbool::TRUE;
    let chosen = |reset: &Vec<Lit>| {
        (0..edges)
            .filter(|&edge| solver.value_lit(reset[edge]) == lbool::TRUE)
            .collect()
    };
    solved.then(|| resets.iter().map(chosen).collect())
}

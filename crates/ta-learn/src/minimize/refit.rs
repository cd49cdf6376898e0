//! Finds new guards and resets under which some locations or edges of a model become one.
//!
//! An accepted word keeps the path that it has in the model, so it constrains only the guards and
//! resets along that path. Merged locations must stay deterministic: two of their edges on one
//! action are disjoint, or become one edge, which merges their targets in turn. The solver chooses;
//! each wrong candidate yields a word whose clauses rule it out.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use ta_core::{Clock, Edge, Location};
use ta_symbolic::{
    draft::Draft,
    sat::{Lit, Sat},
};

use super::{
    judge::{Judge, Ruling},
    unknowns::{Unknowns, Vocabulary},
    witness::{Runner, Witness},
};

/// Past this many variables for the guards, the solver is not tried. Merely stating the problem for
/// each goal would use up the budget.
const MOST_VARIABLES: usize = 400_000;
/// The conflicts of one search. The problems that have a solution are mostly easy.
const MOST_CONFLICTS: u32 = 3000;
/// The steps, for each edge, that a fit may take, and that any other goal may. A fit is tried once
/// for each clock and the others for each pair, so it gets ten times as many.
const FIT_STEPS: u64 = 400_000;
const GOAL_STEPS: u64 = 40_000;
/// A goal that runs out of work halves the steps of the later ones, so many times at most. Of the
/// goals that are met, about nineteen in twenty take less than what then remains.
const MOST_HALVINGS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// Any model with so few clocks, and such guards.
    Fit,
    /// These locations become one.
    Merge(usize, usize),
    /// These locations become one, and so does some pair of their edges.
    Fold(usize, usize),
    /// These edges, which have one source and action, become one.
    Join(usize, usize),
    /// This edge does not reset this clock.
    Keep(usize, Clock),
}

/// Two locations that may merge.
struct Pair {
    merged: Lit,
    /// One literal for each two edges that may become one. Made when the pair first merges.
    joins: Option<Vec<Lit>>,
}

/// A solution, and for each of its edges those of the model that it stands for.
struct Candidate {
    draft: Draft,
    origins: Vec<Vec<usize>>,
}

pub(super) struct Refit<'a> {
    model: &'a Draft,
    outgoing: Vec<Vec<usize>>,
    clocks: usize,
    sat: Sat,
    truth: Lit,
    unknowns: Unknowns<'a>,
    pairs: IndexMap<(usize, usize), Pair, FxBuildHasher>,
    sibling_joins: FxHashMap<(usize, usize), Lit>,
    /// How many of the judge's witnesses have had their accepted part added.
    allowed: usize,
}

impl<'a> Refit<'a> {
    pub fn new(
        model: &'a Draft,
        clocks: usize,
        vocabulary: &'a Vocabulary,
        judge: &mut Judge<'_>,
    ) -> Option<Self> {
        if judge.budget.left() == 0 || vocabulary.size(model, clocks) > MOST_VARIABLES {
            return None;
        }
        let mut sat = Sat::new(MOST_CONFLICTS);
        let truth = sat.variable(true);
        sat.add([truth]);
        let mut refit = Self {
            model,
            outgoing: model.edges_by(|edge| edge.source),
            clocks,
            unknowns: Unknowns::new(model, clocks, vocabulary, &mut sat),
            sat,
            truth,
            pairs: IndexMap::default(),
            sibling_joins: FxHashMap::default(),
            allowed: 0,
        };
        for e in 0..model.edges.len() {
            for f in model.siblings(e).into_iter().filter(|&f| e < f) {
                let join = refit.keep_deterministic(e, f, truth);
                refit.sibling_joins.insert((e, f), join);
                judge.budget.spend(refit.sat.take_steps())?;
            }
        }
        Some(refit)
    }

    /// From now on, no solution resets a clock where the model does not.
    pub fn add_no_resets(&mut self) {
        for (position, edge) in self.model.edges.iter().enumerate() {
            for clock in (0..self.clocks)
                .map(Clock::new)
                .filter(|&c| !edge.reset.contains(c))
            {
                self.sat.add([!self.unknowns.reset(position, clock)]);
            }
        }
    }

    /// An equivalent model that meets the goal, if one is found.
    pub fn solve(&mut self, goal: Goal, judge: &mut Judge<'_>) -> Option<Draft> {
        let wanted = self.literal(goal)?;
        // A goal that is hard to settle must leave work for the others.
        let per_edge = if matches!(goal, Goal::Fit) {
            FIT_STEPS
        } else {
            GOAL_STEPS >> judge.stalls.min(MOST_HALVINGS)
        };
        let steps = per_edge * (self.model.edges.len() as u64 + 10);
        let reserve = judge.budget.left() - steps.min(judge.budget.left() / 2);
        let found = self.search(wanted, reserve, judge);
        if found.is_none() {
            self.sat.add([!wanted]);
            judge.stalls += u32::from(judge.budget.left() <= reserve);
        }
        found
    }

    fn literal(&mut self, goal: Goal) -> Option<Lit> {
        Some(match goal {
            Goal::Fit => self.truth,
            Goal::Keep(edge, clock) => !self.unknowns.reset(edge, clock),
            Goal::Join(e, f) => *self.sibling_joins.get(&(e, f))?,
            Goal::Merge(p, q) => {
                self.expand(p, q);
                self.merged(p, q)
            }
            Goal::Fold(p, q) => {
                let folded = self.sat.way();
                let joins = self.expand(p, q);
                self.sat.add(joins.into_iter().chain([!folded]));
                folded
            }
        })
    }

    fn search(&mut self, wanted: Lit, reserve: u64, judge: &mut Judge<'_>) -> Option<Draft> {
        while judge.budget.left() > reserve {
            let mut runner = Runner::new(self.model);
            for witness in &judge.witnesses[self.allowed..] {
                let path = runner.path(witness).get(..witness.accepted_length())?;
                self.unknowns.allow(witness, path, &mut self.sat);
                judge.budget.spend(self.sat.take_steps())?;
            }
            self.allowed = judge.witnesses.len();
            judge.budget.spend(self.sat.take_steps())?;
            let is_solved = self.sat.solve(&[wanted]);
            judge
                .budget
                .spend(self.sat.take_steps())
                .filter(|()| is_solved)?;
            let Some(classes) = self.classes() else {
                continue;
            };
            let candidate = self.candidate(&classes);
            match judge.examine(&candidate.draft) {
                Ruling::Equivalent => return Some(candidate.draft),
                Ruling::Refused => return None,
                Ruling::Differs(mistakes) => {
                    for position in mistakes {
                        self.forbid(&judge.witnesses[position], &candidate);
                    }
                }
            }
        }
        None
    }

    fn merged(&mut self, p: usize, q: usize) -> Lit {
        if p == q || self.model.accepting[p] != self.model.accepting[q] {
            return if p == q { self.truth } else { !self.truth };
        }
        let new = || Pair {
            merged: self.sat.variable(false),
            joins: None,
        };
        self.pairs
            .entry((p.min(q), p.max(q)))
            .or_insert_with(new)
            .merged
    }

    /// Adds, once, what merging two locations means for their edges.
    fn expand(&mut self, p: usize, q: usize) -> Vec<Lit> {
        let (merged, key) = (self.merged(p, q), (p.min(q), p.max(q)));
        match self.pairs.get(&key) {
            Some(Pair { joins: None, .. }) => {}
            known => {
                return known
                    .and_then(|pair| pair.joins.clone())
                    .unwrap_or_default();
            }
        }
        let mut joins = Vec::new();
        for e in self.outgoing[p].clone() {
            for f in self.outgoing[q].clone() {
                if self.model.edges[e].action == self.model.edges[f].action {
                    joins.push(self.keep_deterministic(e, f, merged));
                }
            }
        }
        self.pairs[&key].joins = Some(joins.clone());
        joins
    }

    /// Under the condition, two edges are disjoint or one. Returns the literal for the latter.
    fn keep_deterministic(&mut self, e: usize, f: usize, condition: Lit) -> Lit {
        let targets = self.merged(
            self.model.edges[e].target.index(),
            self.model.edges[f].target.index(),
        );
        let mut ways = self.unknowns.apart(e, f, &mut self.sat);
        let mut join = !self.truth;
        if targets != !self.truth {
            join = self.unknowns.equal(e, f, &mut self.sat);
            self.sat.add([!join, targets]);
        }
        ways.push(join);
        for &way in &ways {
            self.sat.add([!way, condition]);
        }
        self.sat.add(ways.into_iter().chain([!condition]));
        join
    }

    /// For each location the first that it merges with, or `None` if the solution broke rules that
    /// had not been added yet. Most pairs never need theirs.
    fn classes(&mut self) -> Option<Vec<usize>> {
        let mut partners = vec![Vec::new(); self.model.locations.len()];
        let mut new = Vec::new();
        for (&(p, q), pair) in self
            .pairs
            .iter()
            .filter(|(_, pair)| self.sat.holds(pair.merged))
        {
            partners[p].push(q);
            partners[q].push(p);
            new.extend(pair.joins.is_none().then_some((p, q)));
        }
        let mut sound = new.is_empty();
        for (p, q) in new {
            self.expand(p, q);
        }
        for (middle, others) in partners.iter().enumerate() {
            for (&p, &q) in others
                .iter()
                .flat_map(|p| others.iter().map(move |q| (p, q)))
            {
                if p < q && !partners[p].contains(&q) {
                    let clause = [
                        !self.merged(p, middle),
                        !self.merged(middle, q),
                        self.merged(p, q),
                    ];
                    self.sat.add(clause);
                    self.expand(p, q);
                    sound = false;
                }
            }
        }
        let first = |(p, others): (usize, &Vec<usize>)| others.iter().fold(p, |a, &b| a.min(b));
        sound.then(|| partners.iter().enumerate().map(first).collect())
    }

    fn candidate(&self, classes: &[usize]) -> Candidate {
        let class = |location: Location| Location::new(classes[location.index()]);
        let mut edges = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for (position, old) in self.model.edges.iter().enumerate() {
            if let Some((guard, reset)) = self.unknowns.solution(position, &self.sat) {
                let edge = Edge::new(
                    class(old.source),
                    &old.action,
                    guard,
                    reset,
                    class(old.target),
                );
                edges.entry(edge).or_default().push(position);
            }
        }
        let (edges, origins) = edges.into_iter().unzip();
        let mut clocks = self.model.clocks.clone();
        let unused = (1..)
            .map(|n| format!("x{n}"))
            .filter(|name| !self.model.clocks.contains(name));
        clocks.extend(unused.take(self.clocks));
        clocks.truncate(self.clocks);
        let draft = Draft {
            name: String::new(),
            actions: self.model.actions.clone(),
            clocks,
            locations: self.model.locations.clone(),
            accepting: self.model.accepting.clone(),
            initial: class(self.model.initial),
            edges,
        };
        Candidate { draft, origins }
    }

    /// If the candidate accepts too much of the witness, rules out the path that it takes.
    fn forbid(&mut self, witness: &Witness, candidate: &Candidate) {
        let mut runner = Runner::new(&candidate.draft);
        let Some(length) = runner
            .mistake(witness)
            .filter(|&length| !witness.is_accepted(length))
        else {
            return;
        };
        let own = Runner::new(self.model).path(witness).to_vec();
        let (mut at, mut path, mut clause) = (self.model.initial, Vec::new(), Vec::new());
        for (step, &taken) in runner.path(witness)[..length].iter().enumerate() {
            // The fewer merges the path relies on, the more candidates the clause rules out.
            let origins = candidate.origins[taken].iter().copied();
            let detour = |&e: &usize| (self.model.edges[e].source != at, own.get(step) != Some(&e));
            let Some(edge) = origins.min_by_key(detour) else {
                return;
            };
            clause.push(!self.merged(at.index(), self.model.edges[edge].source.index()));
            path.push(edge);
            // The accepted part passes its own guards whatever the solver chooses.
            if step >= witness.accepted_length() || !own.starts_with(&path) {
                clause.extend(self.unknowns.failures(witness, &path, &mut self.sat));
            }
            at = self.model.edges[edge].target;
        }
        self.sat.add(clause);
    }
}

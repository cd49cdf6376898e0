//! How many small faults in a reactive system the tests of its model catch.

use anyhow::{Context, Result};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;
use ta_learn::{
    Automaton, Bound, Clock, Constraint, Edge, EquivalenceCheck, Event, Guard, Location,
    ReactiveModel, Testing,
};
use ta_teacher::internal::{check_for_inputs, test_runs};

use super::{
    arguments::Mutation,
    cells::{escape, number, table},
    metered::MeteredSystem,
    report::median,
    suite,
};

/// The draws for each mutant that is asked for, since many are no reactive model or no different.
/// The limit ends the drawing where a model has no mutant of some kind.
const DRAWS: usize = 20;
/// The constants of hidden guards and timers, beside the model's own.
const LENGTHS: [i64; 8] = [1, 3, 8, 20, 75, 500, 7_000, 86_400];

/// The parts of a model. It has one more clock than the original, which no edge resets at first.
struct Parts {
    edges: Vec<Edge>,
    locations: usize,
    spare: Clock,
}

/// Puts a fault at the edge in this position, if it can.
type Fault = fn(&mut Parts, usize, &mut ChaCha8Rng) -> Option<()>;

const FAULTS: [(&str, Fault); 7] = [
    ("wrong target", Parts::redirect),
    ("wrong reset", Parts::toggle_reset),
    ("wrong constant", Parts::move_bound),
    ("hidden branch", Parts::branch),
    ("hidden location", Parts::copy_target),
    ("hidden timer", Parts::add_timer),
    ("hidden count", Parts::count_laps),
];

fn input(edge: &Edge) -> Option<String> {
    Some(Event::parse(&edge.action)?.input()?.to_owned())
}

impl Parts {
    fn redirect(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        self.edges[at].target = Location::new(rng.random_range(0..self.locations));
        Some(())
    }

    fn toggle_reset(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let clock = Clock::new(rng.random_range(0..self.spare.index().max(1)));
        let old = &self.edges[at].reset;
        let all = (0..self.spare.index()).map(Clock::new);
        self.edges[at].reset = all.filter(|&x| old.contains(x) != (x == clock)).collect();
        Some(())
    }

    /// Moves a bound by one unit, or its instant to the other side: for all that share it there.
    fn move_bound(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let edge = self.edges[at].clone();
        let old = *edge.guard.constraints().choose(rng)?;
        let (shift, all) = (rng.random_range(-1..=1), rng.random::<bool>());
        let moved = |c: &Constraint| {
            let (constant, strict) = (c.bound().constant(), c.bound().is_strict());
            if constant.abs() != old.bound().constant().abs() || !c.clocks().eq(old.clocks()) {
                return *c;
            }
            let bound = Bound::new(constant + shift * constant.signum(), strict != (shift == 0));
            Constraint::new(c.left(), c.right(), bound)
        };
        for other in &mut self.edges {
            if other.source == edge.source && (all || input(other) == input(&edge)) {
                other.guard = other.guard.constraints().iter().map(moved).collect();
            }
        }
        Some(())
    }

    fn length(&self, rng: &mut ChaCha8Rng) -> i64 {
        let known = self.edges.choose(rng).map(|edge| edge.guard.constraints());
        let known = known.and_then(|bounds| Some(bounds.choose(rng)?.bound().constant().abs()));
        let fresh = LENGTHS[rng.random_range(0..LENGTHS.len())];
        known.filter(|_| rng.random()).unwrap_or(fresh)
    }

    /// On one side of a new bound, an input gets the same reply and leads elsewhere.
    fn branch(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        input(&self.edges[at])?;
        for edge in self.edges.iter_mut().filter(|_| rng.random_ratio(1, 3)) {
            edge.reset.insert(self.spare);
        }
        let clock = Clock::new(rng.random_range(0..=self.spare.index()));
        let early = Constraint::upper(clock, self.length(rng), true);
        let side = if rng.random() { early } else { early.negated() };
        let mut other = self.edges[at].clone();
        other.guard = other.guard.and([side.negated()]);
        self.edges[at].guard = self.edges[at].guard.and([side]);
        self.edges.push(other);
        self.redirect(at, rng)
    }

    /// Makes the edge lead to a copy of its target, and tells where the copy's edges start.
    fn copy(&mut self, at: usize, original: Location) -> usize {
        let (copy, first) = (Location::new(self.locations), self.edges.len());
        let leaving = self.edges.iter().filter(|edge| edge.source == original);
        let mut copies: Vec<_> = leaving.cloned().collect();
        copies.iter_mut().for_each(|edge| edge.source = copy);
        self.edges.extend(copies);
        self.edges[at].target = copy;
        self.locations += 1;
        first
    }

    /// After this edge alone, one edge of its target leads elsewhere.
    fn copy_target(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let first = self.copy(at, self.edges[at].target);
        let changed = (first < self.edges.len()).then(|| rng.random_range(first..self.edges.len()));
        self.redirect(changed?, rng)
    }

    /// After this edge alone, a long enough stay at its target gives an output.
    fn add_timer(&mut self, at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let (original, length) = (self.edges[at].target, self.length(rng));
        let first = self.copy(at, original);
        let mut guard = Guard::TRUE.and([
            Constraint::upper(self.spare, length, false),
            Constraint::lower(self.spare, length, false),
        ]);
        for edge in &mut self.edges[first..] {
            if input(edge).is_none() {
                let bounds = edge.guard.constraints().iter().copied();
                guard = guard.and(bounds.filter(|bound| bound.right().is_none()));
            }
            edge.guard = edge
                .guard
                .and([Constraint::upper(self.spare, length, true)]);
        }
        self.edges[at].reset.insert(self.spare);
        let copy = self.edges[at].target;
        let ring = Edge::new(copy, "/hidden", guard, Default::default(), original);
        self.edges.push(ring);
        Some(())
    }

    /// A loop gives another output once it has been taken some times in a row.
    fn count_laps(&mut self, mut at: usize, rng: &mut ChaCha8Rng) -> Option<()> {
        let lap = Some(self.edges[at].clone()).filter(|edge| edge.source == edge.target)?;
        for _ in 0..*[2, 3, 5, 10, 20, 100].choose(rng)? {
            let first = self.copy(at, lap.source);
            let is_lap = |edge: &Edge| (&edge.action, &edge.guard) == (&lap.action, &lap.guard);
            at = first + self.edges[first..].iter().position(is_lap)?;
        }
        self.edges[at].action = format!("{}hidden", lap.action.as_str()).into();
        Some(())
    }
}

/// A reactive model that the exact check tells from the original, if this draw gives one.
fn mutant(original: &Automaton, fault: Fault, rng: &mut ChaCha8Rng) -> Option<Automaton> {
    let mut parts = Parts {
        edges: original.edges().to_vec(),
        locations: original.locations().len(),
        spare: Clock::new(original.clocks().len()),
    };
    let at = (!parts.edges.is_empty()).then(|| rng.random_range(0..parts.edges.len()))?;
    fault(&mut parts, at, rng)?;
    let mut actions: indexmap::IndexSet<_> = original.actions().iter().collect();
    actions.extend(parts.edges.iter().map(|edge| &edge.action));
    let locations = (0..parts.locations).map(|location| format!("l{location}"));
    let builder = Automaton::builder()
        .actions(actions)
        .clocks((0..=parts.spare.index()).map(|clock| format!("x{clock}")))
        .locations(locations.clone())
        .initial(format!("l{}", original.initial().index()))
        .accepting(locations);
    let mutant = builder.edges(parts.edges).build().ok()?;
    ReactiveModel::new(&mutant).ok()?;
    let check = EquivalenceCheck::new().work_limit(1 << 20);
    check.run(original, &mutant).ok()?.map(|_| mutant)
}

/// The table, and the mutants that passed.
pub fn measure(options: &Mutation) -> Result<String> {
    let testing = Testing::default().effort(options.effort);
    check_for_inputs(&testing, &[])?;
    // For each kind of fault and each mutant, the runs for each edge that it took to catch it.
    let mut results = [const { Vec::new() }; FAULTS.len()];
    let (mut misses, mut runs, mut inputs, mut edges) = (String::new(), 0, 0, 0);
    for target in suite::files(&options.paths)? {
        let model = target.load(1)?.unfold()?;
        let test = |system: &Automaton, seed| -> Result<_> {
            let mut system = MeteredSystem::new(ReactiveModel::new(system)?);
            let verdict = test_runs(&testing, &mut system, &model, seed, 0, &mut 0)?;
            Ok((verdict.is_err(), system.cost))
        };
        let (_, cost) =
            test(&model, options.seed).with_context(|| format!("cannot test {}", target.name))?;
        (runs, inputs) = (runs + cost.membership, inputs + cost.inputs);
        edges += model.edges().len();
        for (stream, ((kind, fault), results)) in FAULTS.iter().zip(&mut results).enumerate() {
            let mut rng = ChaCha8Rng::seed_from_u64(options.seed);
            rng.set_stream((stream + FAULTS.len() * edges) as u64);
            let draws = 0..DRAWS * usize::from(options.count);
            let mutants =
                draws.filter_map(|_| Some((mutant(&model, *fault, &mut rng)?, rng.random())));
            for (mutant, seed) in mutants.take(options.count.into()) {
                // One whose outputs have no end at some instant is no reactive system.
                let Ok((caught, cost)) = test(&mutant, seed) else {
                    continue;
                };
                results.push(caught.then(|| cost.membership as f64 / model.edges().len() as f64));
                if !caught {
                    let word = EquivalenceCheck::new().run(&model, &mutant)?;
                    let (name, word) = (escape(&target.name), word.unwrap_or_default());
                    misses += &format!("- Missed: {name}, {kind}: {}\n", escape(&word.to_string()));
                }
            }
        }
    }
    let line = |((kind, _), results): (&(&str, _), &Vec<Option<f64>>)| {
        let caught = || results.iter().flatten().copied();
        let mean = caught().sum::<f64>() / caught().count() as f64;
        vec![
            ("Fault", (*kind).to_owned()),
            (
                "Caught",
                format!("{} of {}", caught().count(), results.len()),
            ),
            (
                "Runs an edge: median",
                number(median(caught()).unwrap_or(f64::NAN), 2),
            ),
            ("mean", number(mean, 2)),
        ]
    };
    let lines: Vec<_> = FAULTS.iter().zip(&results).map(line).collect();
    Ok(format!(
        "{}\n- A right model passes after {} runs an edge, of {} inputs each.\n{misses}",
        table(&lines),
        number(runs as f64 / edges as f64, 1),
        number(inputs as f64 / runs as f64, 1),
    ))
}

//! The ways in which the hypothesis grows.

use super::{
    machine::{Edge, EdgeId, LocationId, Purpose, Source, Target, Test, Trigger, Visit},
    path::{Path, Span},
    runs::RunId,
    state::State,
};

impl State<'_> {
    /// Takes the edge's label from this visit.
    pub fn adopt(&mut self, edge: EdgeId, home: Visit) {
        let label = Some(self.runs[home.run].actions[home.at]);
        let defines = self
            .machine
            .destination(edge)
            .filter(|_| self.is_in_tree(edge));
        self.machine.edges[edge].home = Some(home);
        self.open.insert(edge);
        if self.machine.edges[edge].label != label {
            self.machine.edges[edge].label = label;
            self.machine.edges[edge].target = None;
            let runs = self.runs_through(&[edge]);
            self.reroute(&runs);
        } else if let Some(location) = defines {
            self.machine.locations[location].home = Some(Visit {
                at: home.at + 1,
                ..home
            });
        }
    }

    /// Points an edge that has a home at the target, and makes registers for the steps that it needs.
    pub fn aim(&mut self, edge: EdgeId, mut target: Target) {
        if self.machine.edges[edge].target.as_ref() == Some(&target) {
            return;
        }
        let mut register = 0;
        // The target may be on the way to the edge, and so get more registers meanwhile.
        self.machine.edges[edge].target = None;
        while let Some(&Purpose { constant, .. }) = self.machine.locations[target.location]
            .registers
            .get(register)
        {
            if register == target.sources.len() {
                let likeliest = self.sources_by_likelihood(edge, &target, register)[0];
                target.sources.push(likeliest);
            }
            if let (Source::Step { step, .. }, Some(home)) =
                (target.sources[register], self.machine.edges[edge].home)
            {
                let way = self.before(home).to_vec();
                target.sources[register] =
                    Source::Register(self.hold(&way, step as usize, constant));
                if self
                    .notes(edge)
                    .remembered
                    .contains(&(step as usize, constant))
                {
                    self.pin(&way, step as usize, constant);
                }
            }
            register += 1;
        }
        self.machine.edges[edge].target = Some(target);
        let runs = self.runs_through(&[edge]);
        self.reroute(&runs);
    }

    /// Gives an edge that has a home a location of its own.
    pub fn promote(&mut self, edge: EdgeId, home: Visit) {
        let location = self.machine.add_location(Visit {
            at: home.at + 1,
            ..home
        });
        self.open.extend(self.machine.edges_from(location));
        self.aim(
            edge,
            Target {
                location,
                sources: Default::default(),
            },
        );
    }

    /// Splits the edge of the span's last step, on this way, into the two sides of its constant.
    pub fn split(&mut self, way: &[EdgeId], span: Span) {
        let edge = way[span.step - 1];
        let register = self.hold(&way[..span.step - 1], span.since, span.side.constant);
        self.pin(&way[..span.step - 1], span.since, span.side.constant);
        log::debug!(
            "split e{edge} l{} on r{register} {span:?}",
            self.machine.edges[edge].source
        );
        // A guard has use for a test on each side at most, so the last edits have undone one another.
        let tests = self.machine.edges[edge].guard.iter();
        self.is_wary |= tests.filter(|test| test.register == register).count() > 2;
        let runs = self.runs_through(&[edge]);
        // The edge goes on as the side that its home is on.
        let home_side = self.machine.edges[edge]
            .home
            .map_or(span.side.other(), |home| {
                let since = self.machine.after(self.before(home)).steps[register] as usize;
                let times = &self.runs[home.run].times;
                let holds = span
                    .side
                    .holds(times[home.at + 1] - times[since], &self.runs.grid);
                if holds { span.side } else { span.side.other() }
            });
        let (twin, choice) = (self.machine.edges.len(), self.machine.choice_of(edge));
        let mut other = Edge {
            home: None,
            ..self.machine.edges[edge].clone()
        };
        other.guard.push(Test {
            register,
            side: home_side.other(),
        });
        self.machine.edges[edge].guard.push(Test {
            register,
            side: home_side,
        });
        self.machine.locations[other.source].choices[choice]
            .edges
            .push(twin);
        self.machine.edges.push(other);
        let notes = self.notes(edge);
        notes.examined.clear();
        notes.probed = None;
        self.open.extend([edge, twin]);
        self.reroute(&runs);
    }

    /// Gives the location of this visit a timer, which explains the run's next step from `since`.
    /// The runs are not routed anew.
    pub fn add_timer(&mut self, visit: Visit, since: usize, constant: i64) -> EdgeId {
        let way = self.before(visit).to_vec();
        let register = self.hold(&way, since, constant);
        self.pin(&way, since, constant);
        let location = self.machine.after(&way).location;
        let edge = self
            .machine
            .add_choice(location, Trigger::Timer { register, constant });
        self.open.insert(edge);
        edge
    }

    pub fn remove_timer(&mut self, edge: EdgeId) {
        let (location, choice) = (
            self.machine.edges[edge].source,
            self.machine.choice_of(edge),
        );
        let runs = self.runs_at(location);
        self.machine.locations[location].choices.remove(choice);
        self.reroute(&runs);
    }

    /// Whether the hypothesis, edited since these runs were routed, is wrong about no more of them.
    pub fn spares(&self, runs: &[RunId]) -> bool {
        !self.runs.is_over()
            && runs
                .iter()
                .all(|&run| self.wrong.contains(&run) || !self.is_wrong_now(run))
    }

    pub fn is_wrong_now(&self, run: RunId) -> bool {
        let ending = self
            .machine
            .follow(&self.runs, run, &mut self.machine.start(), |_| ());
        matches!(ending, super::machine::Ending::Wrong(_))
    }

    /// The register that holds the step at the end of this way, and that is compared with this
    /// constant. If there is none it is made, and so are those that bring the step there.
    ///
    /// Two constants get two registers even for one step, as another way may set them apart.
    pub fn hold(&mut self, way: &[EdgeId], step: usize, constant: i64) -> usize {
        let origin = step
            .checked_sub(1)
            .and_then(|last| self.machine.edges[way[last]].label);
        let purpose = Purpose { constant, origin };
        // The last place on the way at which a register holds the step.
        let mut position = self.machine.start();
        let mut held = None;
        for at in 0..=way.len() {
            let purposes = &self.machine.locations[position.location].registers;
            let best = (0..purposes.len())
                .find(|&r| position.steps[r] as usize == step && purposes[r].constant == constant);
            held = best.map(|register| (at, register)).or(held);
            if let Some(target) = way
                .get(at)
                .and_then(|&edge| self.machine.edges[edge].target.as_ref())
            {
                position.enter(target);
            }
        }
        let mut made: Vec<(LocationId, usize)> = Vec::new();
        let (first, mut source) = match held {
            Some((at, register)) => (at, Source::Register(register)),
            None if step == 0 => {
                made.push((
                    super::machine::START,
                    self.add_register(super::machine::START, purpose),
                ));
                (0, Source::Register(made[0].1))
            }
            None => (step - 1, Source::Now),
        };
        let mut links = Vec::new();
        for &edge in &way[first..] {
            let location = self
                .machine
                .destination(edge)
                .expect("a way's edges have targets");
            // An edge that is taken again must still do what it did, so the step moves on.
            let is_free = |register| {
                let mut links = links.iter();
                links.all(|&(e, r, from)| (e, r) != (edge, register) || from == source)
            };
            let known = (made.iter()).find(|&&(l, register)| l == location && is_free(register));
            let register = known.map(|&(_, register)| register);
            let register = register
                .or_else(|| self.take_over(way, edge, source, constant))
                .unwrap_or_else(|| {
                    made.push((location, self.add_register(location, purpose)));
                    made[made.len() - 1].1
                });
            self.set_source(edge, register, source);
            links.push((edge, register, source));
            source = Source::Register(register);
        }
        for (location, register) in made {
            self.guess_sources(location, register);
        }
        match source {
            Source::Register(register) => register,
            _ => unreachable!("the step is on the way"),
        }
    }

    fn pin(&mut self, way: &[EdgeId], step: usize, constant: i64) {
        for &edge in &way[step.saturating_sub(1)..] {
            let pinned = &mut self.notes(edge).pinned;
            if !pinned.contains(&(step, constant)) {
                pinned.push((step, constant));
            }
        }
    }

    /// A register of the edge's target with this constant, if no run minds that it gets this source.
    fn take_over(
        &mut self,
        way: &[EdgeId],
        edge: EdgeId,
        source: Source,
        constant: i64,
    ) -> Option<usize> {
        let target = self.machine.edges[edge].target.clone()?;
        let mut alike: Vec<_> = self
            .machine
            .registers_for(target.location, constant)
            .collect();
        let steps = self
            .machine
            .after(&way[..=way.iter().position(|&other| other == edge)?])
            .steps;
        let pinned = &self.notes(edge).pinned;
        alike.retain(|&r| !pinned.contains(&(steps[r] as usize, constant)));
        if alike.is_empty()
            || self.is_wary
            || way.iter().filter(|&&other| other == edge).count() > 1
        {
            return None;
        }
        let runs = self.runs_through(&[edge]);
        let before: Vec<_> = runs.iter().map(|&run| self.right_steps(run)).collect();
        for register in alike {
            self.set_source(edge, register, source);
            if !self.runs.is_over()
                && runs
                    .iter()
                    .zip(&before)
                    .all(|(&run, &steps)| self.right_steps(run) >= steps)
                && Path::new(&self.machine, &self.runs, way).is_possible()
            {
                log::debug!("e{edge} sets r{register} from {source:?}");
                self.stale.extend(runs);
                self.open.insert(edge);
                return Some(register);
            }
            self.set_source(edge, register, target.sources[register]);
        }
        None
    }

    /// The steps before the hypothesis, as it is now, is wrong about the run, if it ever is.
    fn right_steps(&self, run: RunId) -> usize {
        let mut position = self.machine.start();
        match self.machine.follow(&self.runs, run, &mut position, |_| ()) {
            super::machine::Ending::Wrong(_) => position.at,
            _ => usize::MAX,
        }
    }

    fn add_register(&mut self, location: LocationId, purpose: Purpose) -> usize {
        for edge in self.machine.entries(location) {
            if let Some(target) = &mut self.machine.edges[edge].target {
                target.sources.push(Source::Undecided);
            }
        }
        self.machine.locations[location].registers.push(purpose);
        self.machine.locations[location].registers.len() - 1
    }

    fn set_source(&mut self, edge: EdgeId, register: usize, source: Source) {
        if let Some(target) = &mut self.machine.edges[edge].target {
            target.sources[register] = source;
        }
    }

    /// Gives the register its likeliest source on each edge that has none yet, to be checked.
    fn guess_sources(&mut self, location: LocationId, register: usize) {
        for edge in self.machine.entries(location) {
            let target = self.machine.edges[edge].target.as_ref();
            if let Some(target) =
                target.filter(|target| target.sources[register] == Source::Undecided)
            {
                let likeliest = self.sources_by_likelihood(edge, target, register)[0];
                self.set_source(edge, register, likeliest);
                self.open.insert(edge);
            }
        }
    }
}

//! The ways in which the hypothesis grows.

use super::{
    machine::{Edge, EdgeId, LocationId, Purpose, Source, Target, Test, Trigger, Visit},
    path::Span,
    runs::RunId,
    state::State,
};

impl State<'_> {
    /// Takes the edge's label from this visit.
    pub fn adopt(&mut self, edge: EdgeId, home: Visit) {
        let label = Some(self.runs[home.run].labels[home.at]);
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
        runs.iter()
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
            let holders = (0..purposes.len()).filter(|&r| position.steps[r] as usize == step);
            let best = holders.min_by_key(|&register| purposes[register].constant != constant);
            held = best
                .map(|register| (at, position.location, register))
                .or(held);
            if let Some(target) = way
                .get(at)
                .and_then(|&edge| self.machine.edges[edge].target.as_ref())
            {
                position.enter(target);
            }
        }
        let mut made: Vec<(LocationId, usize)> = Vec::new();
        let (first, mut source) = match held {
            Some((at, location, register)) => (
                at,
                Source::Register(self.copy_register(location, register, purpose)),
            ),
            None if step == 0 => {
                made.push((
                    super::machine::START,
                    self.add_register(super::machine::START, purpose),
                ));
                (0, Source::Register(made[0].1))
            }
            None => (step - 1, Source::Now),
        };
        for &edge in &way[first..] {
            let location = self
                .machine
                .destination(edge)
                .expect("a way's edges have targets");
            let known = made.iter().find(|&&(other, _)| other == location);
            let register = known.map(|&(_, register)| register).unwrap_or_else(|| {
                made.push((location, self.add_register(location, purpose)));
                made[made.len() - 1].1
            });
            self.set_source(edge, register, source);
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

    /// The register itself if it has this purpose's constant, and otherwise a copy that has.
    fn copy_register(&mut self, location: LocationId, register: usize, purpose: Purpose) -> usize {
        if self.machine.locations[location].registers[register].constant == purpose.constant {
            return register;
        }
        let copy = self.add_register(location, purpose);
        for edge in self.machine.entries(location) {
            let source = self.machine.edges[edge]
                .target
                .as_ref()
                .map(|target| target.sources[register]);
            let kept = source == Some(Source::Register(register))
                && self.machine.edges[edge].source == location;
            self.set_source(
                edge,
                copy,
                if kept {
                    Source::Register(copy)
                } else {
                    source.unwrap_or(Source::Now)
                },
            );
            self.open.insert(edge);
        }
        copy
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

//! Making the registers that carry a step to where it is read, and dropping those that carry none.

use typed_index_collections::TiVec;

use super::{
    draft::Draft,
    follow::Ending,
    machine::{Machine, Register, Trigger},
    path::Path,
    position::Source,
    state::Hypothesis,
};
use crate::reactive::ids::{EdgeId, LocationId, RunId, START};

impl Draft<'_> {
    /// The register that holds the step at the end of these edges, and that is compared with this
    /// constant. If there is none it is made, and so are those that bring the step there.
    ///
    /// Two constants get two registers even for one step, as another run may set them apart.
    pub fn hold(&mut self, edges: &[EdgeId], step: usize, constant: i64) -> usize {
        self.carry(edges, step, constant, !self.known().hypothesis.is_wary)
    }

    /// As [`hold`](Self::hold), but no register that holds another step gives it up.
    pub fn hold_apart(&mut self, edges: &[EdgeId], step: usize, constant: i64) -> usize {
        self.carry(edges, step, constant, false)
    }

    fn carry(&mut self, edges: &[EdgeId], step: usize, constant: i64, may_reuse: bool) -> usize {
        let machine = self.machine();
        let origin = step
            .checked_sub(1)
            .and_then(|last| machine[edges[last]].label);
        let wanted = Register { constant, origin };
        let held = machine
            .along(edges)
            .enumerate()
            .filter_map(|(at, position)| {
                Some((
                    at,
                    machine
                        .held(&position)
                        .position(|it| it == (step, constant))?,
                ))
            });
        let mut made: Vec<(LocationId, usize)> = Vec::new();
        let (first, mut source) = match held.last() {
            Some((at, register)) => (at, Source::Register(register)),
            None if step == 0 => {
                made.push((START, self.add_register(START, wanted)));
                (0, Source::Register(made[0].1))
            }
            None => (step - 1, Source::Now),
        };
        let mut links = Vec::new();
        for &edge in &edges[first..] {
            let location = self
                .machine()
                .destination(edge)
                .expect("a run has passed the edge");
            // An edge that is taken again must still do what it did, so the step moves on.
            let is_free = |register| {
                (links.iter()).all(|&(e, r, from)| (e, r) != (edge, register) || from == source)
            };
            let own = made
                .iter()
                .find(|&&(l, register)| l == location && is_free(register));
            let register = (own.map(|&(_, register)| register))
                .or_else(|| may_reuse.then(|| self.reuse(edges, edge, source, constant))?)
                .unwrap_or_else(|| {
                    made.push((location, self.add_register(location, wanted)));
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
            _ => unreachable!("the step is along the edges"),
        }
    }

    /// Keeps the step from being given up along these edges.
    pub(super) fn pin(&mut self, edges: &[EdgeId], step: usize, constant: i64) {
        for &edge in &edges[step.saturating_sub(1)..] {
            if !self.machine()[edge].pinned.contains(&(step, constant)) {
                self.edge(edge).pinned.push((step, constant));
            }
        }
    }

    /// A register of the edge's target with this constant, if no run minds that it gets this source.
    fn reuse(
        &mut self,
        edges: &[EdgeId],
        edge: EdgeId,
        source: Source,
        constant: i64,
    ) -> Option<usize> {
        let machine = self.machine();
        let target = machine[edge].target.clone()?;
        let at = edges.iter().position(|&other| other == edge)?;
        let after = machine.after(&edges[..=at]);
        let mut alike: Vec<_> = machine.registers_for(target.location, constant).collect();
        alike.retain(|&it| !machine[edge].pinned.contains(&(after.step(it), constant)));
        if alike.is_empty() || edges[at + 1..].contains(&edge) {
            return None;
        }
        let runs = self.known().hypothesis.routes().through(&[edge]);
        let before: Vec<_> = runs.iter().map(|&run| self.right_steps(run)).collect();
        for register in alike {
            self.set_source(edge, register, source);
            if !self.evidence.is_over()
                && (runs.iter().zip(&before)).all(|(&run, &steps)| self.right_steps(run) >= steps)
                && Path::new(self.known(), edges).is_possible()
            {
                self.disturb(runs);
                self.reopen(edge);
                return Some(register);
            }
            self.set_source(edge, register, target.sources[register]);
        }
        None
    }

    /// The steps before the machine, as it is now, is wrong about the run, if it ever is.
    fn right_steps(&self, run: RunId) -> usize {
        match self.machine().judge(self.evidence, run) {
            (Ending::Wrong(_), steps) => steps,
            _ => usize::MAX,
        }
    }

    fn add_register(&mut self, location: LocationId, register: Register) -> usize {
        for edge in self.machine().entries(location) {
            let target = self.edge(edge).target.iter_mut();
            target.for_each(|target| target.sources.push(Source::Undecided));
        }
        self.location(location).registers.push(register);
        self.machine()[location].registers.len() - 1
    }

    fn set_source(&mut self, edge: EdgeId, register: usize, source: Source) {
        let target = self.edge(edge).target.iter_mut();
        target.for_each(|target| target.sources[register] = source);
    }

    /// Gives the register its likeliest source on each edge that has none yet, to be checked.
    fn guess_sources(&mut self, location: LocationId, register: usize) {
        for edge in self.machine().entries(location) {
            let target = self.machine()[edge].target.as_ref();
            if let Some(target) = target.filter(|it| it.sources[register] == Source::Undecided) {
                let likeliest = self.known().likely_sources(edge, target, register)[0];
                self.set_source(edge, register, likeliest);
                self.reopen(edge);
            }
        }
    }
}

impl Hypothesis {
    /// Drops the registers whose steps no guard or timer will read. No route changes, but the
    /// other registers get new numbers, so this waits until no work is under way.
    pub fn drop_unread_registers(&mut self) {
        let machine = &mut self.machine;
        if !std::mem::take(&mut self.is_untidy)
            || machine.locations.iter().all(|it| it.registers.is_empty())
        {
            return;
        }
        let edges: Vec<_> = machine.live_edges().collect();
        let read = read_registers(machine, &edges);
        if read.iter().flatten().all(|&it| it) {
            return;
        }
        let renumber = |location: LocationId, register: &mut usize| {
            *register = read[location][..*register].iter().filter(|&&it| it).count();
        };
        for edge in edges {
            let edge = &mut machine.edges[edge];
            (edge.guard.iter_mut()).for_each(|test| renumber(edge.source, &mut test.register));
            if let Trigger::Timer { register, .. } = &mut edge.trigger {
                renumber(edge.source, register);
            }
            if let Some(target) = &mut edge.target {
                let mut kept = read[target.location].iter();
                target.sources.retain(|_| kept.next() == Some(&true));
                for source in &mut target.sources {
                    if let Source::Register(register) = source {
                        renumber(edge.source, register);
                    }
                }
            }
        }
        for (location, read) in machine.locations.iter_mut().zip(&read) {
            let mut kept = read.iter();
            location.registers.retain(|_| kept.next() == Some(&true));
            for choice in &mut location.choices {
                choice.trigger = machine.edges[choice.edges[0]].trigger;
            }
        }
    }
}

/// For each register, whether its step may be read, there or later.
fn read_registers(machine: &Machine, edges: &[EdgeId]) -> TiVec<LocationId, Vec<bool>> {
    let locations = machine.locations.iter();
    let mut read: TiVec<_, _> = locations
        .map(|it| vec![false; it.registers.len()])
        .collect();
    for edge in edges.iter().map(|&edge| &machine[edge]) {
        (edge.guard.iter()).for_each(|test| read[edge.source][test.register] = true);
        if let Trigger::Timer { register, .. } = edge.trigger {
            read[edge.source][register] = true;
        }
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for edge in edges.iter().rev().map(|&edge| &machine[edge]) {
            let Some(target) = &edge.target else { continue };
            for (to, &source) in target.sources.iter().enumerate() {
                if let (Source::Register(from), true) = (source, read[target.location][to]) {
                    has_changed |= !std::mem::replace(&mut read[edge.source][from], true);
                }
            }
        }
    }
    read
}

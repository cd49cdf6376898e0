//! Making the registers that carry a step to where it is read, and dropping those that carry none.

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::{
    draft::Draft,
    machine::{Machine, Register, Trigger},
    position::Source,
    state::Hypothesis,
};
use crate::reactive::ids::{EdgeId, LocationId, START};

impl Draft<'_> {
    /// The register that holds the step at the end of these edges, and that is compared with this
    /// constant. If there is none it is made, and so are those that bring the step there.
    ///
    /// Two constants get two registers even for one step, as another run may set them apart.
    pub fn hold(&mut self, edges: &[EdgeId], step: usize, constant: i64) -> usize {
        let machine = self.machine();
        let origin = step.checked_sub(1).and_then(|it| machine[edges[it]].label);
        let wanted = Register { constant, origin };
        let held = machine.along(edges).filter_map(|position| {
            let register = machine
                .held(&position)
                .position(|it| it == (step, constant));
            Some((position.at, register?))
        });
        // A new way for the step cannot start within a loop, where each lap would need its own.
        let is_left =
            |&(at, _): &(usize, usize)| at == edges.len() || !edges[at + 1..].contains(&edges[at]);
        let mut made: Vec<(LocationId, usize)> = Vec::new();
        let (first, mut source) = match Vec::from_iter(held).into_iter().rfind(is_left) {
            Some((at, register)) => (at, Source::Register(register)),
            None if step == 0 => {
                made.push((START, self.add_register(START, wanted)));
                (0, Source::Register(made[0].1))
            }
            None => (step - 1, Source::Now),
        };
        let mut links = FxHashMap::default();
        for &edge in &edges[first..] {
            let location = self.machine().destination(edge);
            let location = location.expect("a run has passed the edge");
            // An edge that is taken again must still do what it did, so the step moves on.
            let is_free = |register| links.get(&(edge, register)).is_none_or(|&it| it == source);
            let own = made.iter().find(|it| it.0 == location && is_free(it.1));
            let register = own.map(|it| it.1).unwrap_or_else(|| {
                made.push((location, self.add_register(location, wanted)));
                made[made.len() - 1].1
            });
            self.set_source(edge, register, source);
            links.insert((edge, register), source);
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
        self.revision += 1;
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

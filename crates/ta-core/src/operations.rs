//! Completion, complement and intersection.

use indexmap::IndexSet;

use crate::{
    Automaton, AutomatonBuilder, BuildError, Clock, ClockSet, Edge, Guard, Location, Zone,
};

impl Guard {
    /// The values that it allows, over every clock that it or `other` mentions.
    fn zone_beside(&self, other: &Self) -> Zone {
        let constraints = self.constraints().iter().chain(other.constraints());
        let last = constraints.flat_map(|c| c.clocks()).max();
        let mut zone = Zone::universe(last.map_or(0, |clock| clock.index() + 1));
        zone.restrict(self);
        zone
    }

    /// Disjoint guards that hold, between them, where this one holds and `other` does not.
    pub fn without(&self, other: &Self) -> Vec<Self> {
        let mut zone = self.zone_beside(other);
        if !zone.is_empty() && !zone.clone().restrict(other) {
            return vec![self.clone()];
        }
        let (mut pieces, mut inside) = (Vec::new(), self.clone());
        for &constraint in other.constraints() {
            if !zone.implies(constraint) {
                pieces.push(inside.and([constraint.negated()]));
                inside = inside.and([constraint]);
                zone.constrain(constraint);
            }
        }
        pieces
    }
}

/// Adds a name, with underscores after it until it is new.
fn add_fresh(names: &mut IndexSet<String>, mut name: String) {
    while !names.insert(name.clone()) {
        name.push('_');
    }
}

fn with_locations(names: IndexSet<String>, accepting: impl Fn(usize) -> bool) -> AutomatonBuilder {
    let marked = (0..names.len()).filter(|&index| accepting(index));
    let builder = Automaton::builder().accepting(marked.map(|index| &names[index]));
    builder.locations(names)
}

impl Automaton {
    /// An automaton of the same language in which every word over its actions has a run.
    ///
    /// Steps that had no edge lead to a new rejecting location, `sink`, and reset all clocks. If
    /// there are none, nothing is added.
    pub fn completed(&self) -> Result<Self, BuildError> {
        let sink = Location::new(self.locations.len());
        let mut missing = Vec::new();
        for source in (0..=sink.index()).map(Location::new) {
            if source == sink && missing.is_empty() {
                return Ok(self.clone());
            }
            for action in &self.actions {
                let mut rest = vec![Guard::TRUE];
                for edge in self.edges_on(source, action) {
                    rest = rest.iter().flat_map(|g| g.without(&edge.guard)).collect();
                }
                let all = ClockSet::all(self.clocks.len());
                let to_sink = |guard| Edge::new(source, action, guard, all.clone(), sink);
                missing.extend(rest.into_iter().map(to_sink));
            }
        }
        let mut names: IndexSet<_> = self.locations.iter().cloned().collect();
        add_fresh(&mut names, "sink".to_owned());
        with_locations(names, |index| self.is_accepting(Location::new(index)))
            .name(&self.name)
            .actions(&self.actions)
            .clocks(&self.clocks)
            .initial(&self.locations[self.initial.index()])
            .edges(self.edges.iter().cloned().chain(missing))
            .build()
    }

    /// An automaton that accepts the words over its actions that this one rejects.
    pub fn complement(&self) -> Result<Self, BuildError> {
        let mut flipped = self.completed()?;
        for accepting in &mut flipped.accepting {
            *accepting = !*accepting;
        }
        Ok(flipped)
    }

    /// An automaton that accepts the words that both accept.
    ///
    /// It has the actions of both, and this one's clocks followed by the other's. Its locations are
    /// the pairs that edges lead to.
    pub fn intersection(&self, other: &Self) -> Result<Self, BuildError> {
        let shift = |clock: Clock| Clock::new(clock.index() + self.clocks.len());
        let mut pairs = IndexSet::from([(self.initial, other.initial)]);
        let (mut names, mut edges) = (IndexSet::new(), Vec::new());
        while let Some(&(p, q)) = pairs.get_index(names.len()) {
            let source = Location::new(names.len());
            let (left, right) = (&self.locations[p.index()], &other.locations[q.index()]);
            add_fresh(&mut names, format!("{left},{right}"));
            for a in self.edges_from(p) {
                for b in other.edges_on(q, &a.action) {
                    let theirs = b.guard.constraints().iter().map(|c| c.renamed(shift));
                    let reset = a.reset.iter().chain(b.reset.iter().map(shift)).collect();
                    let target = Location::new(pairs.insert_full((a.target, b.target)).0);
                    edges.push(Edge::new(
                        source,
                        &a.action,
                        a.guard.and(theirs),
                        reset,
                        target,
                    ));
                }
            }
        }
        let mut clocks = IndexSet::new();
        for name in self.clocks.iter().chain(&other.clocks) {
            add_fresh(&mut clocks, name.clone());
        }
        let actions: IndexSet<_> = self.actions.iter().chain(&other.actions).collect();
        let both = |index: usize| {
            let (p, q) = pairs[index];
            self.is_accepting(p) && other.is_accepting(q)
        };
        let builder = with_locations(names, both).actions(actions).clocks(clocks);
        builder.edges(edges).build()
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::{Step, Time, TimedWord};

    /// Figure 1 of Teng, Zhang and An.
    pub fn figure1() -> Automaton {
        Automaton::builder()
            .actions(["a", "b"])
            .clocks(["c1", "c2"])
            .locations(["l0", "l1"])
            .accepting(["l1"])
            .edge("l0", "a", "c1 > 1 && c2 > 1", &["c2"], "l1")
            .edge("l1", "a", "c1 < 3 && c2 > 1", &["c1", "c2"], "l0")
            .edge("l1", "b", "c2 < 1", &["c2"], "l1")
            .build()
            .unwrap()
    }

    /// Its names collide with those that the operations choose.
    fn with_differences() -> Automaton {
        Automaton::builder()
            .actions(["b", "a"])
            .clocks(["c1", "c1_"])
            .locations(["sink", "p"])
            .initial("p")
            .accepting(["sink"])
            .edge("p", "a", "c1 <= 2", &["c1_"], "sink")
            .edge("sink", "b", "c1 - c1_ > 1 && c1_ < 2", &[], "sink")
            .edge("sink", "b", "c1 - c1_ == 1", &["c1"], "p")
            .build()
            .unwrap()
    }

    /// Every word of up to three steps, with delays in halves up to 3.
    fn words() -> Vec<TimedWord> {
        let step = |n: i128| Step::new(["a", "b"][n as usize % 2], Time::ratio(n / 2, 2).unwrap());
        let word = move |length, n: i128| (0..length).map(move |i| step(n / 14_i128.pow(i) % 14));
        let of_length = |length| (0..14_i128.pow(length)).map(move |n| word(length, n).collect());
        (0..=3).flat_map(of_length).collect()
    }

    #[test]
    fn completion_is_that_of_the_paper() {
        let complete = figure1().completed().unwrap();
        assert_eq!(complete.locations(), ["l0", "l1", "sink"]);
        assert_eq!(complete.edges().len(), 3 + 3 + 5);
        assert_eq!(complete.completed().unwrap(), complete);
    }

    #[test]
    fn completion_keeps_runs_and_complement_flips_them() {
        for model in [figure1(), with_differences()] {
            let (complete, opposite) = (model.completed().unwrap(), model.complement().unwrap());
            for word in words() {
                let mut run = complete.start();
                assert!(word.iter().all(|step| run.step(step).unwrap().is_some()));
                assert_eq!(complete.accepts(&word), model.accepts(&word), "{word}");
                assert_eq!(complete.resets(&word), model.resets(&word), "{word}");
                assert_ne!(opposite.accepts(&word), model.accepts(&word), "{word}");
            }
        }
    }

    #[test]
    fn intersection_accepts_what_both_do() {
        let (a, b) = (figure1(), with_differences());
        let both = a.intersection(&b).unwrap();
        let mut accepted = 0;
        for word in words() {
            let expected = a.accepts(&word).unwrap() && b.accepts(&word).unwrap();
            assert_eq!(both.accepts(&word), Ok(expected), "{word}");
            accepted += usize::from(expected);
        }
        assert!(accepted > 5);
    }
}

//! One process of UPPAAL or TChecker, and its translation to an automaton without invariants.

use std::collections::HashSet;

use ta_core::{Action, Automaton, Bound, Clock, ClockSet, Constraint, Edge, Guard, Location};

use super::scope::DeclaredClock;
use super::{Kind, Marks};
use crate::error::Fault;
use crate::overlap::part_twins;
use crate::read::OWN_ACCEPTANCE;
use crate::{Loaded, Reader, limits};

/// A location as the file has it.
#[derive(Default)]
pub(crate) struct Site {
    pub(crate) name: String,
    pub(crate) at: usize,
    pub(crate) invariant: Guard,
    /// Urgent or committed: in a process that runs alone, both mean that no time passes.
    pub(crate) urgent: bool,
    pub(crate) accepting: bool,
    /// TChecker's labels, as they are written.
    pub(crate) labels: String,
    /// The values of the variables, once those are unfolded.
    pub(crate) values: String,
}

#[derive(Default)]
pub(crate) struct Transition {
    pub(crate) at: usize,
    pub(crate) source: usize,
    pub(crate) action: usize,
    pub(crate) direction: Option<char>,
    pub(crate) guard: Guard,
    pub(crate) reset: ClockSet,
    pub(crate) target: usize,
}

/// Clocks and locations bear the file's identifiers; actions have their final names.
#[derive(Default)]
pub(crate) struct Process {
    pub(crate) name: String,
    pub(crate) at: usize,
    pub(crate) actions: Vec<Action>,
    pub(crate) clocks: Vec<DeclaredClock>,
    pub(crate) sites: Vec<Site>,
    pub(crate) initial: usize,
    pub(crate) transitions: Vec<Transition>,
    pub(crate) marks: Marks,
    pub(crate) notes: Vec<String>,
}

/// The index of the template or process to read, among names and their offsets.
pub(crate) fn choose(
    kind: &str,
    names: &[(&str, usize)],
    wanted: Option<&str>,
) -> Result<usize, Fault> {
    let mut seen = HashSet::new();
    if let Some((name, at)) = names.iter().find(|(name, _)| !seen.insert(name)) {
        return Err(Fault::invalid(
            *at,
            format!("the {kind} {name:?} is declared twice"),
        ));
    }
    let listed = || {
        names
            .iter()
            .map(|(name, _)| format!("{name:?}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    match (wanted, names) {
        (_, []) => Err(Fault::invalid(0, format!("the file has no {kind}"))),
        (None, [_]) => Ok(0),
        (None, [_, (_, at), ..]) => {
            let cause = format!(
                "there is more than one {kind}; choose with the `template` option among {}",
                listed()
            );
            Err(Fault::unsupported(*at, cause))
        }
        (Some(wanted), [(_, at), ..]) => names
            .iter()
            .position(|(name, _)| *name == wanted)
            .ok_or_else(|| {
                Fault::invalid(
                    *at,
                    format!("there is no {kind} {wanted:?}, only {}", listed()),
                )
            }),
    }
}

impl Process {
    /// `text` is the file, for the lines of overlapping edges.
    pub(crate) fn finish(mut self, text: &str) -> Result<Loaded, Fault> {
        self.stop_time_where_urgent();
        let (clocks, renumbered) = self.needed_clocks()?;
        let mut places: Vec<usize> = self.transitions.iter().map(|t| t.at).collect();
        let mut edges = self.edges(|clock| renumbered[clock.index()])?;
        let name = |site: &Site| self.marks.original(Kind::Location, &site.name) + &site.values;
        let builder = Automaton::builder()
            .name(self.marks.original(Kind::Model, &self.name))
            .actions(self.actions)
            .clocks(clocks)
            .locations(self.sites.iter().map(name))
            .initial(name(&self.sites[self.initial]))
            .accepting(self.sites.iter().filter(|site| site.accepting).map(name));
        drop(self.sites);
        part_twins(&mut edges, &mut places)?;
        let built = builder.edges(edges).build();
        let automaton = built.map_err(|error| Fault::among(&places, self.at, text, &error))?;
        Ok(Loaded::new(automaton, &self.notes))
    }

    pub(crate) fn choose_accepting(&mut self, options: &Reader) -> Result<(), Fault> {
        let marked = self.marks.present || self.sites.iter().any(|site| site.accepting);
        match (&options.accepting, marked) {
            (None, true) => {}
            (Some(_), true) => self.notes.push(OWN_ACCEPTANCE.to_owned()),
            (None, false) => {
                self.sites.iter_mut().for_each(|site| site.accepting = true);
                let note = "no location is marked as accepting, so every location accepts; \
                    choose with the `accepting` option";
                self.notes.push(note.to_owned());
            }
            (Some(patterns), false) => {
                for pattern in patterns {
                    let mut named = self
                        .sites
                        .iter_mut()
                        .filter(|site| site.is_named(pattern))
                        .peekable();
                    if named.peek().is_none() {
                        let cause = format!(
                            "the accepting location {pattern:?} is not in {:?}",
                            self.name
                        );
                        return Err(Fault::invalid(self.at, cause));
                    }
                    named.for_each(|site| site.accepting = true);
                }
            }
        }
        Ok(())
    }

    /// One more clock, reset on the way in and bounded by zero inside, says exactly the same.
    fn stop_time_where_urgent(&mut self) {
        let Some(first) = self.sites.iter().find(|site| site.urgent) else {
            return;
        };
        let clock = Clock::new(self.clocks.len());
        self.clocks.push(DeclaredClock {
            name: "urgency".to_owned(),
            at: first.at,
            shared: false,
        });
        self.notes
            .push("a clock was added to stop time in urgent and committed locations".to_owned());
        for site in self.sites.iter_mut().filter(|site| site.urgent) {
            site.invariant = site.invariant.and([Constraint::upper(clock, 0, false)]);
        }
        for transition in self
            .transitions
            .iter_mut()
            .filter(|t| self.sites[t.target].urgent)
        {
            transition.reset.insert(clock);
        }
    }

    /// The names of the clocks that stay, and the new number of each declared clock.
    fn needed_clocks(&self) -> Result<(Vec<String>, Vec<Clock>), Fault> {
        let mut needed: Vec<bool> = self.clocks.iter().map(|clock| !clock.shared).collect();
        let guards = self
            .transitions
            .iter()
            .map(|t| &t.guard)
            .chain(self.sites.iter().map(|s| &s.invariant));
        let tested = guards.flat_map(Guard::constraints).flat_map(|c| c.clocks());
        let reset = self.transitions.iter().flat_map(|t| t.reset.iter());
        tested
            .chain(reset)
            .for_each(|clock| needed[clock.index()] = true);

        let (mut names, mut renumbered) = (Vec::new(), Vec::new());
        for (clock, needed) in self.clocks.iter().zip(needed) {
            renumbered.push(Clock::new(names.len()));
            if !needed {
                continue;
            }
            if names.len() == limits::CLOCKS {
                return Err(Fault::limit(clock.at, limits::CLOCKS, "clocks"));
            }
            let mut name = self
                .marks
                .original(Kind::Clock, &clock.name)
                .replace(['$', '#', '.'], "_");
            while names.contains(&name) {
                name.push('_');
            }
            names.push(name);
        }
        Ok((names, renumbered))
    }

    /// An invariant is convex, so it holds throughout a stay if it holds on entering and leaving.
    fn edges(&mut self, renumber: impl Fn(Clock) -> Clock) -> Result<Vec<Edge>, Fault> {
        let initial = &self.sites[self.initial];
        if initial
            .invariant
            .constraints()
            .iter()
            .any(|c| c.bound() < Bound::ZERO)
        {
            return Err(initial.false_start());
        }
        let (mut edges, mut copied) = (Vec::with_capacity(self.transitions.len()), 0);
        for transition in std::mem::take(&mut self.transitions) {
            let reset = &transition.reset;
            let kept = |clock: Option<Clock>| clock.filter(|&clock| !reset.contains(clock));
            let leaving = self.sites[transition.source].invariant.constraints();
            let entering = self.sites[transition.target].invariant.constraints();
            copied += leaving.len() + entering.len();
            let things = "constraints copied from invariants";
            limits::check(transition.at, copied, limits::CONSTRAINTS, things)?;
            let entering = entering
                .iter()
                .map(|c| Constraint::new(kept(c.left()), kept(c.right()), c.bound()));
            edges.push(Edge::new(
                Location::new(transition.source),
                &self.actions[transition.action],
                transition
                    .guard
                    .and(leaving.iter().copied().chain(entering))
                    .renamed(&renumber),
                reset.iter().map(&renumber).collect(),
                Location::new(transition.target),
            ));
        }
        Ok(edges)
    }
}

/// The words of a comment or a list of labels. Punctuation is no part of them.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"_:.-".contains(c));
    words.map(|word| word.trim_matches([':', '.', '-']))
}

impl Site {
    /// Looks for the mark of acceptance, and tells of a word that was probably meant as one.
    pub(crate) fn read_mark(&mut self, text: &str, mark: &str, notes: &mut Vec<String>) {
        self.accepting |= words(text).any(|word| word == mark);
        let is_near = |word: &&str| {
            let word = word.to_ascii_lowercase();
            let rest = word.strip_prefix("ta").unwrap_or(&word);
            rest.trim_start_matches([':', '.', '-', '_'])
                .starts_with("accept")
        };
        // A few such notes make the point.
        if let Some(word) = words(text)
            .find(is_near)
            .filter(|_| !self.accepting && notes.len() < 9)
        {
            let name = &self.name;
            notes.push(format!(
                "{word:?} does not mark {name:?} as accepting; only `{mark}` does"
            ));
        }
    }

    pub(super) fn false_start(&self) -> Fault {
        let name = &self.name;
        let cause = format!("the invariant of the initial location {name:?} is false at the start");
        Fault::invalid(self.at, cause)
    }

    fn is_named(&self, pattern: &str) -> bool {
        std::iter::once(self.name.as_str())
            .chain(self.labels.split(',').map(str::trim))
            .chain(words(&self.labels))
            .filter(|name| !name.is_empty())
            .any(|name| match pattern.split_once('*') {
                Some((start, end)) => name
                    .strip_prefix(start)
                    .is_some_and(|rest| rest.ends_with(end)),
                None => name == pattern,
            })
    }
}

//! From a run that the hypothesis is wrong about to the one edge that is to blame.

use super::{
    cut::{Answer, Detour, Question},
    grid::Ticks,
    machine::{EdgeId, Fault, Visit},
    path::Path,
    runs::RunId,
    state::State,
};
use crate::halt::Halt;

/// The end of a run, played after the way to a location's home.
pub(super) struct Transplant {
    pub question: Question,
    pub answer: Answer,
    /// Whether the registers have the same ages as in the run.
    pub exact: bool,
}

impl State<'_> {
    /// Where a wrong run goes wrong.
    pub fn fault_of(&self, run: RunId) -> Option<(Visit, Fault)> {
        let route = &self.routes[run];
        Some((
            Visit {
                run,
                at: route.edges.len(),
            },
            route.fault()?,
        ))
    }

    /// Edits the hypothesis, or reopens an edge with the run as proof against its target.
    pub fn explain(&mut self, mut run: RunId) -> Result<(), Halt> {
        loop {
            self.runs.player.checkpoint()?;
            log::debug!(
                "explain {:?} {}",
                self.fault_of(run),
                self.runs.word(run, self.routes[run].edges.len() + 1)
            );
            let plainest = self.plainest(run);
            match plainest.and_then(|run| self.blame(run)) {
                Ok(()) | Err(Detour::Withdrawn) => return Ok(()),
                Err(Detour::Halt(halt)) => return Err(halt),
                Err(Detour::Shorter(other)) => run = other,
            }
        }
    }

    /// A wrong run on the same path with no needless wait, or else with no needless tie.
    fn plainest(&mut self, run: RunId) -> Result<RunId, Detour> {
        if self.runs.constants.is_empty() && self.runs[run].times.last() == Some(&0) {
            return Ok(run);
        }
        let (question, answer) = self.question(run)?;
        let unit = self.runs.grid.unit;
        let mut fractions: Vec<_> = (0..=question.path.len())
            .filter(|&step| step == 0 || question.path.is_input(step))
            .map(|step| answer.times[step] % unit)
            .collect();
        fractions.sort_unstable();
        let has_ties = fractions.windows(2).any(|pair| pair[0] == pair[1]);
        let loosened = question.path.loosened(&answer.times).filter(|_| has_ties);
        for times in [question.path.earliest(), loosened].into_iter().flatten() {
            if times == answer.times {
                break;
            }
            let other = self.answer(&question, times)?;
            if other.wrong {
                return Ok(other.run);
            }
        }
        Ok(run)
    }

    /// The path of a wrong run up to its fault, and the run as an answer about it.
    pub fn question(&mut self, run: RunId) -> Result<(Question, Answer), Detour> {
        let (visit, fault) = self.fault_of(run).expect("the run is wrong");
        let mut path = self.path_to(visit);
        let mut times = self.runs[run].times[..=visit.at].to_vec();
        match fault {
            Fault::Output(edge) => {
                path.push(&self.machine, edge);
                times.push(self.runs[run].times[visit.at + 1]);
            }
            Fault::Missing(edge) => {
                let due = self.machine.due(&path.position, &times, &self.runs.grid);
                times.extend(due.ok().flatten().map(|(due, _)| due));
                path.push_trigger(&self.machine, edge);
            }
            Fault::Unexpected => {
                let (since, constant) = self.cause_of_output(visit)?[0];
                times.push(self.runs[run].times[visit.at + 1]);
                path.push_output(&self.machine, since, self.runs.grid.ticks(constant));
            }
            Fault::Overdue(_) => {}
        }
        let times = self.steadied(run, &path, times)?;
        Ok((
            Question { path, at: visit.at },
            Answer {
                times,
                wrong: true,
                run,
            },
        ))
    }

    /// The last step up to which the run comes the way of some home, so that it rests on no guess.
    pub fn anchor(&self, end: Visit) -> usize {
        let is_anchored = |&at: &usize| {
            let visit = Visit { at, ..end };
            let home = self.routes[end.run]
                .edge(at)
                .and_then(|edge| self.machine.edges[edge].home);
            self.is_at_home(visit) || home.is_some_and(|home| self.same_way(visit, home))
        };
        (0..=end.at).rfind(is_anchored).unwrap_or(0)
    }

    /// Replaces ever more of the run by the way to a home, until just one guess is left to blame.
    fn blame(&mut self, mut run: RunId) -> Result<(), Detour> {
        // The most steps before the fault from which a transplant has come out right.
        let mut right = None;
        let mut is_first = true;
        'runs: while let Some((end, fault)) = self.fault_of(run) {
            self.ensure_fault(run)?;
            let start = self.anchor(end);
            if start == end.at {
                return self.mend(end, fault);
            }
            let edges = self.before(end).to_vec();
            let is_open = |&at: &usize| {
                (at == start + 1 || !self.is_in_tree(edges[at - 1])) && Some(end.at - at) > right
            };
            let mut places: Vec<_> = (start + 1..=end.at).filter(is_open).collect();
            while !places.is_empty() {
                self.runs.player.checkpoint()?;
                // Most faults are at the first guess.
                let index = if std::mem::take(&mut is_first) {
                    0
                } else {
                    places.len() / 2
                };
                let at = places.remove(index);
                match self.transplant(run, at, &[])? {
                    Some(other) if other.answer.wrong => {
                        let there = Visit {
                            run: other.answer.run,
                            at: other.question.at,
                        };
                        if there.at - self.anchor(there) < end.at - start {
                            run = there.run;
                            continue 'runs;
                        }
                    }
                    Some(_) => {
                        right = Some(end.at - at);
                        places.truncate(index);
                    }
                    None => {}
                }
            }
            self.reopen(edges[start], Visit { run, at: start });
            break;
        }
        Ok(())
    }

    fn reopen(&mut self, edge: EdgeId, visit: Visit) {
        log::debug!("blame e{edge}");
        if self.machine.edges[edge]
            .home
            .is_none_or(|home| !self.same_way(home, visit))
            || self.is_in_tree(edge)
        {
            return self.adopt(edge, visit);
        }
        let location = self.machine.destination(edge);
        let notes = self.notes(edge);
        if let Some(proof) = location
            .map(|location| (location, visit.run))
            .filter(|proof| !notes.proofs.contains(proof))
        {
            notes.proofs.push(proof);
            notes.examined.retain(|&other| other != proof.0);
        }
        self.blamed.push(edge);
        self.open.insert(edge);
    }

    /// Plays a wrong run's steps from `at` on after the way to a home, with its registers as near
    /// to the same ages as that way allows, and first of all the likes of the `unheld` steps. `None` if it does not allow those steps at all.
    pub fn transplant(
        &mut self,
        run: RunId,
        at: usize,
        unheld: &[usize],
    ) -> Result<Option<Transplant>, Detour> {
        let (original, answer) = self.question(run)?;
        let (end, fault) = self.fault_of(run).expect("the run is wrong");
        let times = &answer.times;
        let position = self.machine.after(&original.path.edges[..at]);
        let edge_home = original
            .path
            .edges
            .get(at)
            .and_then(|&edge| self.machine.edges[edge].home);
        let cause = match fault {
            Fault::Unexpected => Some(self.cause_of_output(end)?[0].0),
            _ => None,
        };
        for home in [Some(self.home(position.location)), edge_home]
            .into_iter()
            .flatten()
        {
            let mut path = self.path_to(home);
            let steps = path.position.steps.clone();
            for &edge in &original.path.edges[at..end.at] {
                path.push(&self.machine, edge);
            }
            match (fault, cause) {
                (Fault::Output(edge), _) => path.push(&self.machine, edge),
                (Fault::Missing(edge), _) => path.push_trigger(&self.machine, edge),
                (_, Some(cause)) => {
                    let held = position
                        .steps
                        .iter()
                        .position(|&step| step as usize == cause);
                    let (since, cause) = match held {
                        _ if cause >= at => (cause - at + home.at, cause),
                        Some(register) => (steps[register] as usize, cause),
                        None => (path.len(), end.at),
                    };
                    path.push_output(&self.machine, since, times[end.at + 1] - times[cause]);
                }
                _ => {}
            }
            if !path.is_possible() {
                continue;
            }
            let question = Question {
                path: path.clone(),
                at: home.at + end.at - at,
            };
            let mut exact = true;
            if path.len() > home.at {
                // With no wait of its own, a run is as good as any with the same whole ages.
                let is_plain =
                    unheld.is_empty() && original.path.earliest().as_ref() == Some(times);
                if !is_plain {
                    exact &= path.try_with(|path| {
                        for step in at + 1..times.len() - 1 {
                            let here = step - at + home.at;
                            path.fix(here, here + 1, times[step + 1] - times[step]);
                        }
                    });
                }
                let ways = original.path.edges[..at].iter().zip(self.before(home));
                let shared = ways.take_while(|(a, b)| a == b).count();
                let returns = original.path.edges[shared..at].iter().all(|&edge| {
                    self.machine.edges[edge].label
                        != original
                            .path
                            .edges
                            .get(unheld.first().map_or(0, |s| s.saturating_sub(1)))
                            .and_then(|&e| self.machine.edges[e].label)
                });
                for &step in unheld {
                    // The same step if the ways share it and none like it came since, and otherwise
                    // the one as many steps back.
                    let like = if step <= shared && returns {
                        Some(step)
                    } else {
                        (step + home.at).checked_sub(at)
                    };
                    if let Some(like) = like {
                        self.match_age(
                            &mut path,
                            like,
                            home.at + 1,
                            times[at + 1] - times[step],
                            false,
                        );
                    }
                }
                // Its own last step is the one that an unknown guard is likeliest to count from.
                let registers = position
                    .steps
                    .iter()
                    .zip(&steps)
                    .map(|(&old, &new)| (old as usize, new as usize));
                let ages = registers
                    .chain([(at, home.at)])
                    .map(|(old, new)| (new, times[at + 1] - times[old]));
                for (index, (since, age)) in ages.enumerate() {
                    let matched = self.match_age(&mut path, since, home.at + 1, age, is_plain);
                    exact &= matched || index == steps.len();
                }
            }
            let Some(times) = path.earliest() else {
                continue;
            };
            let answer = self.answer(&question, times)?;
            return Ok(Some(Transplant {
                question,
                answer,
                exact,
            }));
        }
        Ok(None)
    }

    /// Makes a span this long, or else at least that long if that is past every known constant.
    fn match_age(
        &self,
        path: &mut Path,
        since: usize,
        step: usize,
        age: Ticks,
        roughly: bool,
    ) -> bool {
        let grid = self.runs.grid;
        let whole = age / grid.unit * grid.unit;
        let (least, most) = if roughly && age > whole {
            (whole + 1, whole + grid.unit - 1)
        } else {
            (age, age)
        };
        let is_ancient = self
            .runs
            .constants
            .last()
            .is_none_or(|&largest| age > grid.ticks(largest));
        path.try_with(|path| {
            path.at_least(since, step, least);
            path.at_least(step, since, -most);
        }) || path.try_with(|path| path.at_least(since, step, least)) && is_ancient
    }

    /// Makes the hypothesis fit a run that rests on no guess.
    fn mend(&mut self, end: Visit, fault: Fault) -> Result<(), Detour> {
        let location = self.location_of(end).expect("the run gets that far");
        let own = |state: &Self, edge: EdgeId| {
            state.machine.edges[edge]
                .home
                .filter(|&home| state.same_way(home, end))
        };
        let other = match fault {
            Fault::Output(edge) => match own(self, edge) {
                Some(home) => home.run,
                None => {
                    self.adopt(edge, end);
                    return Ok(());
                }
            },
            Fault::Missing(edge) | Fault::Overdue(edge) => {
                let edges =
                    &self.machine.locations[location].choices[self.machine.choice_of(edge)].edges;
                let edges = edges.to_vec();
                let visits: Vec<_> = edges
                    .into_iter()
                    .flat_map(|edge| self.visits(edge))
                    .collect();
                match visits.into_iter().find(|&visit| self.same_way(visit, end)) {
                    Some(visit) => visit.run,
                    None => {
                        log::debug!("remove timer e{edge}");
                        self.remove_timer(edge);
                        return Ok(());
                    }
                }
            }
            Fault::Unexpected => {
                // With the timer, any run that it does not fit is the next to be mended.
                let (since, constant) = self.cause_of_output(end)?[0];
                self.runs.add_constant(constant)?;
                self.runs.sight(end.run, end.at + 1, since, constant);
                let runs = self.runs_at(location);
                let edge = self.add_timer(end, since, constant);
                log::debug!("timer e{edge} at l{location}: {constant} since {since}");
                self.reroute(&runs);
                self.adopt(edge, end);
                return Ok(());
            }
        };
        let (question, answer) = self.question(end.run)?;
        let mut cuts = self.causes(&question, &answer)?;
        if cuts.is_empty() {
            let times = self.runs[other].times[..=question.path.len()].to_vec();
            self.ensure(other, end.at + 1)?;
            let times = self.steadied(other, &question.path, times)?;
            debug_assert!(question.path.admits(&times) || self.runs.is_over());
            cuts = self.causes(
                &question,
                &Answer {
                    times,
                    wrong: false,
                    run: other,
                },
            )?;
        }
        match cuts.first() {
            Some(cut) => self.split(&question.path.edges, cut[0]),
            None => return Err(self.clash([end.run, other], end.at + 1)),
        }
        Ok(())
    }
}

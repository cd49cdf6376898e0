//! The teacher that the options ask for: copies of the source, each behind the meter, the vote
//! and the journal in that order, so that only what reaches the source counts.

use std::sync::atomic::Ordering::Relaxed;

use ta_learn::{
    Action, Automaton, ClockSet, EquivalenceError, Hints, Journal, JournaledError, Model, Parallel,
    ReactiveTeacher, ResetOracle, Script, Step, SystemError, Teacher, Time, TimedWord, Trace,
    Verdict, Vote, VoteError,
};

use super::{args::LearnArgs, monitor::Monitor};
use crate::status::Failure;

type Boxed<'a> = Box<dyn ResetOracle<Error = Failure> + Send + 'a>;
type Playing<'a> = Box<dyn ReactiveTeacher<Error = Failure> + Send + 'a>;
pub type Stack<'a> = Adjusted<'a, Parallel<Boxed<'a>>>;

pub fn stack<'a, T>(
    sources: Vec<T>,
    tolerance: Option<Time>,
    journal: Option<&Journal>,
    args: &'a LearnArgs,
    monitor: &'a Monitor<'a>,
) -> Result<Stack<'a>, Failure>
where
    T: ResetOracle<Error: Into<Failure>> + Send + 'a,
{
    let wrap = |source| -> Result<Boxed<'a>, Failure> {
        let vote = voted(source, tolerance, args, monitor);
        Ok(match journal {
            Some(journal) => {
                let journaled = journal.wrap(vote).map_err(Failure::input)?;
                Box::new(Adjusted::new(journaled, args))
            }
            None => Box::new(Adjusted::new(vote, args)),
        })
    };
    let copies: Vec<_> = sources.into_iter().map(wrap).collect::<Result<_, _>>()?;
    let parallel = Parallel::new(copies).map_err(Failure::teacher)?;
    Ok(Adjusted::new(parallel, args))
}

pub fn reactive_stack<'a, T>(
    sources: Vec<T>,
    tolerance: Option<Time>,
    journal: Option<&Journal>,
    args: &'a LearnArgs,
    monitor: &'a Monitor<'a>,
) -> Result<Parallel<Playing<'a>>, Failure>
where
    T: ReactiveTeacher<Error: Into<Failure>> + Send + 'a,
{
    let wrap = |source| -> Result<Playing<'a>, Failure> {
        let vote = voted(source, tolerance, args, monitor);
        Ok(match journal {
            Some(journal) => {
                let journaled = journal.wrap_reactive(vote).map_err(Failure::input)?;
                Box::new(Adjusted::new(journaled, args))
            }
            None => Box::new(Adjusted::new(vote, args)),
        })
    };
    let copies: Vec<_> = sources.into_iter().map(wrap).collect::<Result<_, _>>()?;
    Parallel::reactive(copies).map_err(Failure::teacher)
}

fn voted<'a, T>(
    source: T,
    tolerance: Option<Time>,
    args: &LearnArgs,
    monitor: &'a Monitor<'a>,
) -> Vote<Metered<'a, T>> {
    let vote = Vote::new(
        Metered {
            source,
            monitor,
            tolerance,
        },
        args.system.repeat,
    );
    vote.quorum(args.system.quorum.unwrap_or(0))
}

/// Counts what a source answers, and keeps it within the budget.
struct Metered<'a, T> {
    source: T,
    monitor: &'a Monitor<'a>,
    /// That of the options, which the vote and the journal have to see too.
    tolerance: Option<Time>,
}

impl<T> Metered<'_, T> {
    fn stated(&self, mut hints: Hints) -> Hints {
        hints.tolerance = self.tolerance.or(hints.tolerance);
        hints
    }

    fn counted(&self, verdict: Verdict) -> Verdict {
        let answered = u64::from(verdict != Verdict::Unknown);
        self.monitor.counts.equivalence.fetch_add(answered, Relaxed);
        verdict
    }
}

impl<T: ReactiveTeacher<Error: Into<Failure>>> ReactiveTeacher for Metered<'_, T> {
    type Error = Failure;

    fn inputs(&self) -> Vec<String> {
        self.source.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Failure> {
        self.monitor.charge()?;
        let trace = self.monitor.answer(self.source.play(script))?;
        self.monitor.add_run(&trace);
        Ok(trace)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Failure> {
        let verdict = self.monitor.answer(self.source.equivalence(hypothesis))?;
        Ok(self.counted(verdict))
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Failure> {
        let verdict = self
            .monitor
            .answer(self.source.model_equivalence(hypothesis))?;
        Ok(self.counted(verdict))
    }

    fn hints(&self) -> Hints {
        self.stated(self.source.hints())
    }
}

impl<T: Teacher<Error: Into<Failure>>> Teacher for Metered<'_, T> {
    type Error = Failure;

    fn actions(&self) -> Vec<Action> {
        self.source.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Failure> {
        self.monitor.charge()?;
        let accepted = self.monitor.answer(self.source.accepts(word))?;
        self.monitor.counts.membership.fetch_add(1, Relaxed);
        self.monitor.waiting.add_word(word);
        Ok(accepted)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Failure> {
        let verdict = self.monitor.answer(self.source.equivalence(hypothesis))?;
        Ok(self.counted(verdict))
    }

    fn hints(&self) -> Hints {
        self.stated(self.source.hints())
    }
}

impl<T: ResetOracle<Error: Into<Failure>>> ResetOracle for Metered<'_, T> {
    fn clocks(&self) -> usize {
        self.source.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Failure> {
        self.monitor.charge()?;
        let resets = self.monitor.answer(self.source.resets(word))?;
        self.monitor.counts.resets.fetch_add(1, Relaxed);
        Ok(resets)
    }
}

/// A teacher as the options describe it, with its errors turned into exit statuses.
pub struct Adjusted<'a, T> {
    teacher: T,
    args: &'a LearnArgs,
    /// For a teacher that tells resets but not its number of clocks.
    assumed_clocks: Option<usize>,
}

impl<'a, T> Adjusted<'a, T> {
    fn new(teacher: T, args: &'a LearnArgs) -> Self {
        Self {
            teacher,
            args,
            assumed_clocks: None,
        }
    }
}

impl Stack<'_> {
    /// Settles the number of clocks of a powerful teacher that states none. Unless the user knows
    /// it, it is read off the resets of one long word, as a step with no edge resets every clock.
    pub fn find_clocks(&mut self) -> Result<(), Failure> {
        const STEPS: usize = 64;
        const DELAYS: [u64; 5] = [0, 1 << 20, 1, 0, 5];
        let clocks = match self.args.known.clocks {
            Some(clocks) => clocks.into(),
            None => {
                let actions = self.actions();
                let steps = actions.iter().cycle().zip(DELAYS.into_iter().cycle());
                let word = steps.take(STEPS).map(|(a, delay)| Step::new(a, delay));
                highest_clock(&self.teacher.resets(&word.collect())?)
            }
        };
        self.assumed_clocks = Some(clocks);
        Ok(())
    }
}

fn highest_clock(resets: &[ClockSet]) -> usize {
    let clocks = resets.iter().flat_map(ClockSet::iter);
    clocks.map(|clock| clock.index() + 1).max().unwrap_or(0)
}

impl<T: Teacher<Error: Into<Failure>>> Teacher for Adjusted<'_, T> {
    type Error = Failure;

    fn actions(&self) -> Vec<Action> {
        self.teacher.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Failure> {
        self.teacher.accepts(word).map_err(Into::into)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Failure> {
        self.teacher.accepts_all(words).map_err(Into::into)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Failure> {
        if self.args.method.no_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.teacher.equivalence(hypothesis).map_err(Into::into)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

impl<T: ResetOracle<Error: Into<Failure>>> ResetOracle for Adjusted<'_, T> {
    fn clocks(&self) -> usize {
        self.assumed_clocks.unwrap_or_else(|| self.teacher.clocks())
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Failure> {
        let resets = self.teacher.resets(word).map_err(Into::into)?;
        let seen = highest_clock(&resets);
        match self.assumed_clocks {
            Some(assumed) if seen > assumed => Err(Failure::input(format_args!(
                "the teacher has at least {seen} clocks, not {assumed}; give their number with \
                 --clocks, or ask for no resets with --teacher normal"
            ))),
            _ => Ok(resets),
        }
    }
}

impl<T: ReactiveTeacher<Error: Into<Failure>>> ReactiveTeacher for Adjusted<'_, T> {
    type Error = Failure;

    fn inputs(&self) -> Vec<String> {
        self.teacher.inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, Failure> {
        self.teacher.play(script).map_err(Into::into)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Failure> {
        if self.args.method.no_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.teacher.equivalence(hypothesis).map_err(Into::into)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, Failure> {
        if self.args.method.no_equivalence {
            return Ok(Verdict::Unknown);
        }
        self.teacher
            .model_equivalence(hypothesis)
            .map_err(Into::into)
    }

    fn hints(&self) -> Hints {
        self.teacher.hints()
    }
}

impl From<SystemError<EquivalenceError>> for Failure {
    fn from(error: SystemError<EquivalenceError>) -> Self {
        Self::teacher(error)
    }
}

impl From<EquivalenceError> for Failure {
    fn from(error: EquivalenceError) -> Self {
        Self::teacher(error)
    }
}

impl From<VoteError<Failure>> for Failure {
    fn from(error: VoteError<Failure>) -> Self {
        match error {
            VoteError::Teacher(failure) => failure,
            _ => Self::teacher(error),
        }
    }
}

impl From<JournaledError<VoteError<Failure>>> for Failure {
    fn from(error: JournaledError<VoteError<Failure>>) -> Self {
        match error {
            JournaledError::Teacher(error) => error.into(),
            JournaledError::Contradiction(error) => {
                Self::teacher(error).hint("the first answer is in the journal")
            }
            _ => Self::input(error),
        }
    }
}

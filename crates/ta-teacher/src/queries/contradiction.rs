//! Answers that fit no timed automaton.

use ta_core::{ClockSet, Time, TimedWord};

use super::{culprit, play::place, script::briefly};
use crate::{RunError, Script, Trace};

const RANDOM: &str = "so it is random, or keeps something from one run to the next: switch off its \
                      jitter, or seed its random numbers anew at each start";

/// A teacher's answers fit no timed automaton. The message names the words and the answers.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Contradiction(pub(super) Box<Kind>);

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(super) enum Kind {
    #[error(
        "the teacher contradicts itself: it accepted {word} once, and rejected it once; {RANDOM}"
    )]
    Flaky { word: TimedWord },
    #[error(
        "the teacher contradicts itself: it accepted {accepted} and rejected {rejected}, which no \
         guard with a whole constant tells apart; {cause}"
    )]
    Alike {
        accepted: TimedWord,
        rejected: TimedWord,
        cause: String,
    },
    #[error(
        "the teacher contradicts itself: a rejected word is declared to stay rejected, but it \
         rejected {prefix} and accepted {word}"
    )]
    Revived { prefix: TimedWord, word: TimedWord },
    #[error(
        "the teacher contradicts itself: step {step} of {word} resets the clocks {now:?}, and \
         earlier it reset {before:?}"
    )]
    Resets {
        word: TimedWord,
        step: usize,
        before: Vec<usize>,
        now: Vec<usize>,
    },
    #[error(
        "the teacher has {clocks} clocks, but says that {word} resets clock {clock}, counting from 0"
    )]
    NoSuchClock {
        word: TimedWord,
        clock: usize,
        clocks: usize,
    },
    #[error("the teacher gave {answers} answers for the {asked} {what}")]
    Count {
        what: String,
        asked: usize,
        answers: usize,
    },
    #[error(
        "the system contradicts itself: {}, it went on with `{before}` once, and with `{now}` \
         another time; {RANDOM}",
        place(run)
    )]
    Runs {
        run: TimedWord,
        before: Trace,
        now: Trace,
    },
    #[error(
        "the system contradicts itself: it gave the runs `{}` and `{}`, whose inputs no \
         guard with a whole constant tells apart; {cause}",
        briefly(one),
        briefly(other)
    )]
    AlikeRuns {
        one: Trace,
        other: Trace,
        cause: String,
    },
    #[error("the teacher's trace `{trace}` is not a run of its script, {script:?}")]
    Misfit { script: Script, trace: Trace },
    #[error(transparent)]
    Run(RunError),
}

impl Contradiction {
    /// The words whose answers clash, to ask again by hand. Of two words the accepted one comes
    /// first, and of two runs the earlier one. It is empty if the fault is a number of answers.
    pub fn words(&self) -> Vec<TimedWord> {
        match &*self.0 {
            Kind::Flaky { word } | Kind::Resets { word, .. } | Kind::NoSuchClock { word, .. } => {
                vec![word.clone()]
            }
            Kind::Alike {
                accepted, rejected, ..
            }
            | Kind::Revived {
                word: accepted,
                prefix: rejected,
            } => {
                vec![accepted.clone(), rejected.clone()]
            }
            Kind::Runs { run, before, now } => [before, now]
                .map(|end| run.iter().chain(&end.word).cloned().collect())
                .into(),
            Kind::AlikeRuns { one, other, .. } => vec![one.word.clone(), other.word.clone()],
            Kind::Misfit { trace, .. } => vec![trace.word.clone()],
            Kind::Run(error) => vec![error.run().clone()],
            Kind::Count { .. } => Vec::new(),
        }
    }

    pub(crate) fn revived(prefix: &TimedWord, word: &TimedWord) -> Self {
        Self(Box::new(Kind::Revived {
            prefix: prefix.clone(),
            word: word.clone(),
        }))
    }

    /// After `shared` steps, the trace does not go on as an earlier run did.
    pub(crate) fn runs(trace: &Trace, shared: usize, before: &Trace) -> Self {
        let now = match trace.word.get(shared) {
            Some(step) => Trace::new(vec![step.clone()].into(), None),
            None => Trace::new(TimedWord::new(), trace.silence),
        };
        let (run, before) = (trace.word.prefix(shared), before.clone());
        Self(Box::new(Kind::Runs { run, before, now }))
    }

    pub(crate) fn misfit(script: &Script, trace: &Trace) -> Self {
        let (script, trace) = (script.clone(), trace.clone());
        Self(Box::new(Kind::Misfit { script, trace }))
    }

    /// Checks that a batch has one answer for each word or script.
    #[doc(hidden)]
    pub fn check_batch<Q, A>(words: &[Q], answers: &[A]) -> Result<(), Self> {
        Self::check_count("words of a batch", words.len(), answers.len())
    }

    fn check_count(what: impl ToString, asked: usize, answers: usize) -> Result<(), Self> {
        if asked == answers {
            return Ok(());
        }
        Err(Self(Box::new(Kind::Count {
            what: what.to_string(),
            asked,
            answers,
        })))
    }

    /// Checks an answer to a reset query against what is `known` about the first steps.
    pub(crate) fn check_resets(
        word: &TimedWord,
        clocks: usize,
        known: &[ClockSet],
        resets: &[ClockSet],
    ) -> Result<(), Self> {
        Self::check_count(format_args!("steps of {word}"), word.len(), resets.len())?;
        let numbers = |set: &ClockSet| set.iter().map(|clock| clock.index()).collect::<Vec<_>>();
        if let Some(clock) = resets
            .iter()
            .flat_map(numbers)
            .find(|&clock| clock >= clocks)
        {
            return Err(Self(Box::new(Kind::NoSuchClock {
                word: word.clone(),
                clock,
                clocks,
            })));
        }
        match known
            .iter()
            .zip(resets)
            .position(|(before, now)| before != now)
        {
            None => Ok(()),
            Some(index) => Err(Self(Box::new(Kind::Resets {
                word: word.clone(),
                step: index + 1,
                before: numbers(&known[index]),
                now: numbers(&resets[index]),
            }))),
        }
    }
}

/// The teacher accepted one word and rejected another, which is the same or alike.
pub fn alike(accepted: &TimedWord, rejected: &TimedWord) -> Contradiction {
    let (accepted, rejected) = (accepted.clone(), rejected.clone());
    Contradiction(Box::new(if accepted == rejected {
        Kind::Flaky { word: accepted }
    } else {
        let cause = culprit::of_pair(&accepted, &rejected);
        Kind::Alike {
            accepted,
            rejected,
            cause,
        }
    }))
}

/// The system answered two alike scripts with runs that are not alike.
pub fn alike_runs(one: &Trace, other: &Trace) -> Contradiction {
    let (one, other) = (one.clone(), other.clone());
    let cause = culprit::of_pair(&one.word, &other.word);
    Contradiction(Box::new(Kind::AlikeRuns { one, other, cause }))
}

/// The run fits no timed automaton.
pub fn broken_run(error: RunError) -> Contradiction {
    Contradiction(Box::new(Kind::Run(error)))
}

/// The last step of the run is an output that no guard with a whole constant can time.
pub fn uneven(run: &TimedWord) -> Contradiction {
    broken_run(RunError::new(run.clone(), culprit::of_output(run)))
}

/// So many runs, of which this is the last, did not come the same way twice.
pub fn noisy(run: &TimedWord, count: usize, tolerance: Time) -> Contradiction {
    let cause = format!(
        "the system is too noisy for a tolerance of {tolerance}, or has a timeout that is not a whole \
         number of time units; set a larger tolerance. {count} of its runs did not bear repeating, the last"
    );
    broken_run(RunError::new(run.clone(), cause))
}

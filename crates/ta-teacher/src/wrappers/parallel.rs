//! Several copies of a system that answer one batch side by side.

use std::{
    cmp::Reverse,
    hash::Hash,
    panic,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, ClockSet, Model, Time, TimedWord};

use crate::{Hints, ReactiveTeacher, ResetOracle, Script, Teacher, Trace, Verdict};

/// Spreads each batch of membership queries or runs over copies of one teacher, a thread for each.
///
/// The queries and their answers are those of a single copy. Whichever copy is free takes the next
/// word, or on a real clock the longest, and the first copy answers all that is not a batch. Its
/// [`Hints`] give the number of copies.
///
/// ```
/// # use ta_core::{Automaton, Model};
/// # use ta_teacher::{ModelTeacher, Parallel, Teacher};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let mut copies = Parallel::new(vec![ModelTeacher::new(&door); 4])?;
/// let answers = copies.accepts_all(&["close@3".parse()?, "close@4".parse()?])?;
/// assert_eq!(answers, [true, false]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Parallel<T: Send> {
    /// Never empty.
    copies: Vec<T>,
    /// The copy that has had the last single run.
    turn: usize,
    /// Whether the clock is real or virtual. Only those have a tolerance, and waits that cost time.
    is_paced: bool,
}

/// The teachers given to [`Parallel::new`] are not copies of one teacher.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CopiesError {
    /// There are none.
    #[error("there must be at least one copy of the teacher")]
    Empty,
    /// A copy has other actions or hints than the first.
    #[error("copy {} of the teacher describes itself differently from the first", position + 1)]
    #[non_exhaustive]
    Different {
        /// The position of that copy, from 0.
        position: usize,
    },
}

impl<T: Teacher + Send> Parallel<T> {
    /// Joins the copies, which must have the same actions and hints.
    ///
    /// # Errors
    ///
    /// There is no copy, or one differs from the first.
    pub fn new(copies: impl IntoIterator<Item = T>) -> Result<Self, CopiesError> {
        Self::join(copies, |copy| (copy.actions(), copy.hints()))
    }
}

impl<T: Send> Parallel<T> {
    /// Joins copies of a reactive system, which must have the same inputs and hints.
    pub fn reactive(copies: impl IntoIterator<Item = T>) -> Result<Self, CopiesError>
    where
        T: ReactiveTeacher,
    {
        Self::join(copies, |copy| (copy.inputs(), copy.hints()))
    }

    fn join<D: PartialEq>(
        copies: impl IntoIterator<Item = T>,
        description: impl Fn(&T) -> (D, Hints),
    ) -> Result<Self, CopiesError> {
        let copies: Vec<T> = copies.into_iter().collect();
        let first = description(copies.first().ok_or(CopiesError::Empty)?);
        match copies.iter().position(|copy| description(copy) != first) {
            Some(position) => Err(CopiesError::Different { position }),
            None => Ok(Self {
                copies,
                turn: 0,
                is_paced: first.1.inexact().is_some(),
            }),
        }
    }

    /// The copies inside.
    pub fn into_inner(mut self) -> Vec<T> {
        std::mem::take(&mut self.copies)
    }

    fn counted(&self, hints: Hints) -> Hints {
        let copies = Some(self.copies.len().saturating_mul(hints.copies.unwrap_or(1)));
        Hints { copies, ..hints }
    }

    fn spread<Q: Sync + Eq + Hash, A: Send, E: Send>(
        &mut self,
        queries: &[Q],
        length: impl Fn(&Q) -> Time,
        ask: impl Fn(&mut T, &Q) -> Result<A, E> + Sync,
        ask_all: impl Fn(&mut T, &[Q]) -> Result<Vec<A>, E>,
    ) -> Result<Vec<A>, E> {
        let (first, others) = self.copies.split_at_mut(1);
        if others.is_empty() || queries.len() <= 1 {
            return ask_all(&mut first[0], queries);
        }
        // A long wait that started last would leave the other copies idle.
        let mut order = Vec::from_iter(0..queries.len());
        if self.is_paced {
            order.sort_by_cached_key(|&index| Reverse(length(&queries[index])));
        }
        let (next, arrived) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = |copy: &mut T| {
            let mut answers = Vec::new();
            loop {
                let Some(&index) = order.get(next.fetch_add(1, Ordering::Relaxed)) else {
                    return answers;
                };
                let answer = ask(copy, &queries[index]);
                if answer.is_err() {
                    next.store(queries.len(), Ordering::Relaxed);
                }
                answers.push((index, arrived.fetch_add(1, Ordering::Relaxed), answer));
            }
        };
        let mut answers = thread::scope(|scope| {
            // A thread that the system refuses only leaves more queries for the others.
            let workers: Vec<_> = (others.iter_mut().take(queries.len() - 1))
                .flat_map(|copy| thread::Builder::new().spawn_scoped(scope, || work(copy)))
                .collect();
            let mut answers = work(&mut first[0]);
            for worker in workers {
                answers.extend(worker.join().unwrap_or_else(|p| panic::resume_unwind(p)));
            }
            answers
        });
        // Equal queries get their answers in the order of arrival, in which a journal replays them.
        let mut places: FxHashMap<&Q, Vec<usize>> = FxHashMap::default();
        for (index, query) in queries.iter().enumerate().rev() {
            places.entry(query).or_default().push(index);
        }
        answers.sort_unstable_by_key(|&(_, arrival, _)| arrival);
        for (index, ..) in &mut answers {
            *index = (places.get_mut(&queries[*index]).and_then(Vec::pop)).unwrap_or(*index);
        }
        // Where queries are taken in order, the first error is the one that a single copy would meet.
        answers.sort_unstable_by_key(|&(index, ..)| index);
        answers.into_iter().map(|(.., answer)| answer).collect()
    }
}

/// The units that these steps and a last wait take.
fn length(word: &TimedWord, last: Time) -> Time {
    let sum = (word.iter()).try_fold(last, |sum, step| sum.checked_add(step.delay));
    sum.unwrap_or_default()
}

impl<T: Teacher<Error: Send> + Send> Teacher for Parallel<T> {
    type Error = T::Error;

    fn actions(&self) -> Vec<Action> {
        self.copies[0].actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, T::Error> {
        self.copies[0].accepts(word)
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, T::Error> {
        let length = |word: &TimedWord| length(word, Time::ZERO);
        self.spread(words, length, T::accepts, T::accepts_all)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        self.copies[0].equivalence(hypothesis)
    }

    fn hints(&self) -> Hints {
        self.counted(self.copies[0].hints())
    }
}

impl<T: ResetOracle<Error: Send> + Send> ResetOracle for Parallel<T> {
    fn clocks(&self) -> usize {
        self.copies[0].clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, T::Error> {
        self.copies[0].resets(word)
    }
}

impl<T: ReactiveTeacher<Error: Send> + Send> ReactiveTeacher for Parallel<T> {
    type Error = T::Error;

    fn inputs(&self) -> Vec<String> {
        self.copies[0].inputs()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, T::Error> {
        // A server starts anew while the others have their turns.
        if self.is_paced {
            self.turn = (self.turn + 1) % self.copies.len();
        }
        self.copies[self.turn].play(script)
    }

    fn play_all(&mut self, scripts: &[Script]) -> Result<Vec<Trace>, T::Error> {
        if let [script] = scripts {
            return Ok(vec![self.play(script)?]);
        }
        let length = |script: &Script| length(&script.inputs, script.listen);
        self.spread(scripts, length, T::play, T::play_all)
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, T::Error> {
        self.copies[0].equivalence(hypothesis)
    }

    fn model_equivalence(&mut self, hypothesis: &Model) -> Result<Verdict, T::Error> {
        self.copies[0].model_equivalence(hypothesis)
    }

    fn hints(&self) -> Hints {
        self.counted(self.copies[0].hints())
    }
}

/// Tearing a system down can be slow, so that too is done side by side.
impl<T: Send> Drop for Parallel<T> {
    fn drop(&mut self) {
        thread::scope(|scope| {
            for copy in self.copies.drain(..) {
                // Without a thread, the copy is dropped here.
                let _ = thread::Builder::new().spawn_scoped(scope, || drop(copy));
            }
        });
    }
}

//! Asking nothing twice.

mod audit;
mod log;
mod record;
mod runs;
mod tree;

use rustc_hash::FxHashMap;
use ta_core::{Action, Automaton, ClockSet, Step, TimedWord};

pub(crate) use self::record::Record;
pub use self::runs::RunCache;
use self::tree::Tree;
use crate::{Contradiction, Hints, ResetOracle, Teacher, Verdict};

/// Remembers a teacher's answers to membership and reset queries.
///
/// Words that no timed automaton can tell apart, such as `a@1.2 b@2` and `a@1.7 b@2`, share one
/// answer. The resets of a word answer for its prefixes too. Where [`Hints::prefix_closed`] holds,
/// so does an acceptance, and a rejection answers for all continuations. Under a
/// [`Hints::tolerance`] no answer stands for another, and every membership query is passed on.
///
/// ```
/// # use ta_core::Automaton;
/// # use ta_teacher::{Cache, Counted, ModelTeacher, Teacher};
/// # let door = Automaton::builder().actions(["close"]).clocks(["x"]).locations(["ajar", "shut"])
/// #     .accepting(["shut"]).edge("ajar", "close", "x <= 3", &[], "shut").build()?;
/// let mut teacher = Cache::new(Counted::new(ModelTeacher::new(&door)));
/// teacher.accepts_all(&["close@1.2".parse()?, "close@1.7".parse()?])?;
/// assert_eq!(teacher.inner().counts().membership, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Cache<T> {
    inner: T,
    prefix_closed: bool,
    is_exact: bool,
    tree: Tree,
    /// For each node, the entry of `asked` that answers it.
    answers: Vec<Option<usize>>,
    asked: Vec<(TimedWord, bool)>,
    /// Those under a tolerance, which answer for no other word.
    rough: Vec<(TimedWord, bool)>,
    /// The steps of both.
    asked_steps: usize,
    /// For a node, what its last step resets.
    resets: FxHashMap<usize, ClockSet>,
    is_stopping: Stopping<T>,
}

/// Whether a teacher has reached a limit, given the bytes that its cache takes.
type Stopping<T> = fn(&T, usize) -> bool;

/// The steps that a walk over all answers takes between two looks at the limits. They take some
/// milliseconds.
const POLL_EVERY: usize = 1 << 14;

/// Why a [`Cache`] has no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CacheError<E> {
    /// The teacher failed.
    #[error(transparent)]
    Teacher(E),
    /// The teacher's answers fit no timed automaton.
    #[error(transparent)]
    Contradiction(#[from] Contradiction),
}

impl<T: Teacher> Cache<T> {
    /// An empty cache.
    pub fn new(inner: T) -> Self {
        Self {
            prefix_closed: inner.hints().prefix_closed,
            is_exact: inner.hints().inexact().is_none(),
            inner,
            tree: Tree::default(),
            answers: vec![None],
            asked: Vec::new(),
            rough: Vec::new(),
            asked_steps: 0,
            resets: FxHashMap::default(),
            is_stopping: |_, _| false,
        }
    }

    fn is_stopping(&self) -> bool {
        (self.is_stopping)(&self.inner, self.bytes())
    }

    /// Whether the word is accepted, if that follows from the answers so far.
    pub fn known(&self, word: &TimedWord) -> Option<bool> {
        self.answer(&self.tree.find(word), word.len())
    }

    /// A shortest word among those asked that the hypothesis is wrong about, and its answer.
    /// The search ends early if the teacher is stopping.
    #[doc(hidden)]
    pub fn refutation(&self, hypothesis: &Automaton) -> Option<(&TimedWord, bool)> {
        let answers = self.asked.iter().map(|(word, accepted)| (word, *accepted));
        let mut steps = 0;
        let answers = answers.take_while(|(word, _)| {
            steps = steps % POLL_EVERY + word.len() + 1;
            steps < POLL_EVERY || !self.is_stopping()
        });
        let wrong = answers.filter(|&(word, accepted)| hypothesis.accepts(word) == Ok(!accepted));
        wrong.min_by_key(|(word, _)| word.len())
    }

    /// About how much memory the answers take.
    #[doc(hidden)]
    pub fn bytes(&self) -> usize {
        self.tree.bytes()
            + size_of_val(&self.answers[..])
            + size_of_val(&self.asked[..])
            + size_of_val(&self.rough[..])
            + self.asked_steps * size_of::<Step>()
            + self.resets.capacity() * size_of::<(usize, ClockSet)>()
    }

    /// The teacher.
    pub fn inner(&self) -> &T {
        &self.inner
    }

    /// The teacher.
    pub fn into_inner(self) -> T {
        self.inner
    }

    fn at(&self, node: usize) -> Option<&(TimedWord, bool)> {
        Some(&self.asked[self.answers[node]?])
    }

    fn answer(&self, path: &[usize], length: usize) -> Option<bool> {
        if self.prefix_closed && self.rejected_on(path).is_some() {
            return Some(false);
        }
        Some(self.at(*path.get(length)?)?.1)
    }

    fn rejected_on(&self, path: &[usize]) -> Option<&TimedWord> {
        let mut answers = path.iter().filter_map(|&node| self.at(node));
        answers.find_map(|(word, accepted)| (!accepted).then_some(word))
    }

    fn insert(&mut self, word: &TimedWord) -> Option<Vec<usize>> {
        let path = self.tree.insert(word);
        self.answers.resize(self.tree.nodes(), None);
        path
    }

    fn record(
        &mut self,
        word: TimedWord,
        path: &[usize],
        accepted: bool,
    ) -> Result<(), Contradiction> {
        let Some(&last) = path.last() else {
            return Ok(());
        };
        if self.prefix_closed {
            match (accepted, self.rejected_on(path), self.at(last)) {
                (true, Some(prefix), _) => return Err(Contradiction::revived(prefix, &word)),
                (false, _, Some((longer, true))) => {
                    return Err(Contradiction::revived(&word, longer));
                }
                _ => {}
            }
        }
        let answered = if self.prefix_closed && accepted {
            path
        } else {
            &[last]
        };
        for &node in answered {
            self.answers[node] = Some(self.asked.len());
        }
        self.asked_steps += word.len();
        self.asked.push((word, accepted));
        Ok(())
    }
}

/// Once the hook says so, the cache gives no answer of its own, so that the teacher can refuse.
pub fn stop_when<T>(mut cache: Cache<T>, hook: Stopping<T>) -> Cache<T> {
    cache.is_stopping = hook;
    cache
}

/// Every answer that was given under a tolerance.
pub fn rough_answers<T>(cache: &Cache<T>) -> &[(TimedWord, bool)] {
    &cache.rough
}

/// The teacher behind the cache.
pub fn teacher_of<T>(cache: &mut Cache<T>) -> &mut T {
    &mut cache.inner
}

impl<T: Teacher> Teacher for Cache<T> {
    type Error = CacheError<T::Error>;

    fn actions(&self) -> Vec<Action> {
        self.inner.actions()
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, Self::Error> {
        Ok(self.accepts_all(std::slice::from_ref(word))?[0])
    }

    fn accepts_all(&mut self, words: &[TimedWord]) -> Result<Vec<bool>, Self::Error> {
        if !self.is_exact || self.is_stopping() {
            let answers = self.inner.accepts_all(words).map_err(CacheError::Teacher)?;
            for (word, &accepted) in words.iter().zip(&answers).filter(|_| !self.is_exact) {
                self.asked_steps += word.len();
                self.rough.push((word.clone(), accepted));
            }
            return Ok(answers);
        }
        let (mut fresh, mut paths) = (Vec::new(), Vec::new());
        let mut pending = FxHashMap::default();
        // For each word, its answer or else its place among the fresh ones.
        let mut places = Vec::with_capacity(words.len());
        for word in words {
            // A word whose times overflow has no path, and is asked each time.
            let path = self.insert(word).unwrap_or_default();
            places.push(self.answer(&path, word.len()).ok_or_else(|| {
                let next = fresh.len();
                let place = path
                    .last()
                    .map_or(next, |&node| *pending.entry(node).or_insert(next));
                if place == next {
                    fresh.push(word.clone());
                    paths.push(path);
                }
                place
            }));
        }
        let mut answers = Vec::new();
        if !fresh.is_empty() {
            answers = self
                .inner
                .accepts_all(&fresh)
                .map_err(CacheError::Teacher)?;
            Contradiction::check_batch(&fresh, &answers)?;
        }
        for ((word, path), &accepted) in fresh.into_iter().zip(&paths).zip(&answers) {
            self.record(word, path, accepted)?;
        }
        Ok(places
            .into_iter()
            .map(|place| place.unwrap_or_else(|fresh| answers[fresh]))
            .collect())
    }

    fn equivalence(&mut self, hypothesis: &Automaton) -> Result<Verdict, Self::Error> {
        self.inner
            .equivalence(hypothesis)
            .map_err(CacheError::Teacher)
    }

    fn hints(&self) -> Hints {
        self.inner.hints()
    }
}

impl<T: ResetOracle> ResetOracle for Cache<T> {
    fn clocks(&self) -> usize {
        self.inner.clocks()
    }

    fn resets(&mut self, word: &TimedWord) -> Result<Vec<ClockSet>, Self::Error> {
        let path = self.insert(word).unwrap_or_default();
        let steps = path.get(1..).unwrap_or_default();
        let known: Vec<_> = steps
            .iter()
            .map_while(|node| self.resets.get(node).cloned())
            .collect();
        if known.len() == word.len() {
            return Ok(known);
        }
        let resets = self.inner.resets(word).map_err(CacheError::Teacher)?;
        Contradiction::check_resets(word, self.clocks(), &known, &resets)?;
        self.resets.extend(
            steps
                .iter()
                .copied()
                .zip(resets.iter().cloned())
                .skip(known.len()),
        );
        Ok(resets)
    }
}

//! From the hypothesis that got the verdict to the model that is returned.

use ta_core::Automaton;
use ta_symbolic::equivalence::{Work, compare};

use super::error::LearnError;
use crate::{
    limit::Limit,
    minimize::{shrink, shrink_reactive},
    tidy::{present, tidy_until},
};

/// The steps of one check. They take some tens of seconds.
const CHECK_STEPS: u64 = 1 << 29;

/// How far a hypothesis is worked on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finish {
    /// As an algorithm of the paper or of the caller made it, but for what is of no use.
    Tidy,
    Named,
    Shrunk,
}

/// The hypothesis with this finish, as far as an exact check confirms that its language is still
/// the same. The work starts from the form of it that the algorithm has `returned`, if any.
pub(super) fn polish<E>(
    hypothesis: Automaton,
    returned: Option<Automaton>,
    finish: Finish,
    is_reactive: bool,
    limit: &Limit,
) -> Result<Automaton, LearnError<E>> {
    let is_overdue = || limit.is_overdue();
    let tidied = tidy_until(returned.as_ref().unwrap_or(&hypothesis), &is_overdue)
        .map_err(LearnError::Hypothesis)?;
    let shrinker = if is_reactive { shrink_reactive } else { shrink };
    let shrunk = (finish == Finish::Shrunk).then(|| shrinker(&tidied, &|| limit.is_reached()));
    let mut candidates = Vec::from_iter(shrunk.flatten().into_iter().chain([tidied]));
    for model in candidates.iter_mut().filter(|_| finish != Finish::Tidy) {
        *model = present(model, is_reactive, &is_overdue).map_err(LearnError::Hypothesis)?;
    }
    first_equivalent(hypothesis, candidates, limit)
}

fn first_equivalent<E>(
    hypothesis: Automaton,
    candidates: impl IntoIterator<Item = Automaton>,
    limit: &Limit,
) -> Result<Automaton, LearnError<E>> {
    let is_overdue = || limit.is_overdue();
    for candidate in candidates {
        match compare(
            &hypothesis,
            &candidate,
            Work::new(CHECK_STEPS, &is_overdue),
            None,
        ) {
            Ok(None) => return Ok(candidate),
            Ok(Some(word)) => {
                let cause = format!("tidying or shrinking changed the model's answer to `{word}`");
                return Err(LearnError::Bug { cause });
            }
            Err(_) => {}
        }
    }
    Ok(hypothesis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewrite_that_changes_the_language_is_reported_as_a_bug() {
        let timer = |guard| {
            let builder = Automaton::builder().actions(["a"]).clocks(["x"]);
            let builder = builder.locations(["l"]).accepting(["l"]);
            builder.edge("l", "a", guard, &[], "l").build().unwrap()
        };
        let checked =
            |guard| first_equivalent::<()>(timer("x < 2"), [timer(guard)], &Limit::default());
        assert_eq!(checked("0 <= x < 2"), Ok(timer("x < 2")));
        let Err(LearnError::Bug { cause }) = checked("x <= 2") else {
            panic!("the change went unseen");
        };
        assert!(cause.ends_with("`a@2`"), "{cause}");
    }
}

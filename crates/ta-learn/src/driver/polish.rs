//! From the hypothesis that got the verdict to the model that is returned.

use ta_core::Automaton;
use ta_teacher::EquivalenceCheck;

use super::LearnError;
use crate::{limit::Limit, tidy::tidy_until};

/// The steps of one check. They take some tens of seconds.
const CHECK_STEPS: u64 = 1 << 29;

/// Seeks a smaller model until the hook says to stop.
pub(super) type Shrinker = fn(&Automaton, &dyn Fn() -> bool) -> Option<Automaton>;

/// The hypothesis tidied, and shrunk if that is wished for, as far as an exact check confirms that
/// its language is still the same.
pub(super) fn polish<E>(
    hypothesis: Automaton,
    shrinker: Option<Shrinker>,
    limit: &Limit,
) -> Result<Automaton, LearnError<E>> {
    let tidied = tidy_until(&hypothesis, &|| limit.is_overdue()).map_err(LearnError::Hypothesis)?;
    let shrunk = shrinker.and_then(|shrink| shrink(&tidied, &|| limit.is_reached()));
    first_equivalent(hypothesis, shrunk.into_iter().chain([tidied]), limit)
}

fn first_equivalent<E>(
    hypothesis: Automaton,
    candidates: impl IntoIterator<Item = Automaton>,
    limit: &Limit,
) -> Result<Automaton, LearnError<E>> {
    let check = EquivalenceCheck::new().work_limit(CHECK_STEPS);
    for candidate in candidates {
        match check.run_until(&hypothesis, &candidate, &|| limit.is_overdue()) {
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

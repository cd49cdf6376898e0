use std::num::NonZeroUsize;

use ta_teacher::{Teacher, Vote};

use crate::probe::{Probe, word};

const FIVE: NonZeroUsize = NonZeroUsize::new(5).unwrap();

#[test]
fn the_majority_wins_and_no_query_is_wasted() {
    for pattern in 0..32_u32 {
        let answer = move |turn: usize| pattern >> turn & 1 == 1;
        let majority = pattern.count_ones() >= 3;
        let deciding_turn = (0..5).filter(|&turn| answer(turn) == majority).nth(2);
        let needed = deciding_turn.unwrap() + 1;

        let probe = Probe::new(move |word, turn| Some(word.is_empty() || answer(turn)));
        let mut vote = Vote::new(probe.clone(), FIVE);
        assert_eq!(vote.accepts(&word("a@1")).unwrap(), majority);
        assert_eq!(probe.asked(), needed);
        let batch = vote.accepts_all(&["b@1", ""].map(word)).unwrap();
        assert_eq!(batch, [majority, true]);
        assert_eq!(probe.asked(), 2 * needed + 3);
    }
}

#[test]
fn a_split_vote_names_the_word_and_the_answers() {
    let probe = Probe::new(|_, turn| Some(turn != 1));
    let error = Vote::new(probe, FIVE).quorum(5).accepts(&word("a@1/2"));
    assert_eq!(
        error.unwrap_err().to_string(),
        "the teacher contradicts itself on `a@1/2`: it answered accepted, rejected, \
         and 5 answers must agree"
    );
}

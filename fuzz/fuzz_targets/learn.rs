//! Learns an arbitrary small automaton, and checks the result exactly and by running words.

#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use ta_learn::{Learner, ModelTeacher, Outcome, Time, TimedWord, find_difference};

fn learn(data: &mut Unstructured<'_>) -> Result<()> {
    let (resets, scatter): (bool, Option<u8>) = data.arbitrary()?;
    let target = ta_fuzz::automaton(data)?;
    ta_fuzz::write_and_read_back(&target);

    let mut teacher = ModelTeacher::new(&target);
    if let Some(seed) = scatter {
        teacher = teacher.scatter(seed.into());
    }
    let learned = if resets {
        Learner::new().learn_with_resets(&mut teacher)
    } else {
        Learner::new().learn(&mut teacher.hide_clocks())
    };
    let learned = learned.unwrap_or_else(|error| panic!("{error}\n{target}"));
    assert!(matches!(learned.outcome(), Outcome::Equivalent), "{target}");
    assert_eq!(
        find_difference(learned.automaton(), &target).unwrap(),
        None,
        "{target}"
    );

    let mut word = TimedWord::new();
    while !data.is_empty() && word.len() < 12 {
        word.push(
            data.choose(target.actions())?,
            Time::ratio(data.int_in_range(0..=15)?, 3).unwrap(),
        );
        assert_eq!(
            learned.automaton().accepts(&word),
            target.accepts(&word),
            "{word}\n{target}"
        );
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Bytes that spell no automaton test nothing.
    let _ = learn(&mut Unstructured::new(bytes));
});

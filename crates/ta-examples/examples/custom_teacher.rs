//! A `Teacher` of one's own, with its own error type, for a button that tells double clicks.
//!
//! It works on exact times, and accepts a word if its last press completes a double click. So a
//! rejected word can go on to be accepted.

use std::{error::Error, fmt, ops::ControlFlow};

use ta_learn::{Action, LearnError, Learner, Teacher, Time, TimedWord};

/// Presses closer than this, in milliseconds, are a bouncing contact.
const BOUNCE: u64 = 20;
/// The longest pause within a double click.
const PAUSE: u64 = 400;

struct Button {
    presses_left: usize,
}

#[derive(Debug, PartialEq)]
struct WornOut;

impl fmt::Display for WornOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the button is worn out")
    }
}

impl Error for WornOut {}

impl Teacher for Button {
    type Error = WornOut;

    fn actions(&self) -> Vec<Action> {
        vec!["press".into()]
    }

    fn accepts(&mut self, word: &TimedWord) -> Result<bool, WornOut> {
        self.presses_left = self.presses_left.checked_sub(word.len()).ok_or(WornOut)?;
        let (mut armed, mut double) = (false, false);
        for step in word {
            double = armed && (Time::from(BOUNCE)..=Time::from(PAUSE)).contains(&step.delay);
            armed = !double;
        }
        Ok(double)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let learned = Learner::new()
        .watch(|round| {
            if let Some(word) = round.counterexample() {
                println!("hypothesis {} is wrong about {word}", round.number());
            }
            ControlFlow::Continue(())
        })
        .learn(&mut Button {
            presses_left: usize::MAX,
        })?;
    let model = learned.automaton();
    println!(
        "\n{model}\n\n{}; {}",
        learned.outcome(),
        learned.statistics()
    );
    assert!(model.accepts(&"press@0 press@400".parse()?)?);
    assert!(!model.accepts(&"press@0 press@19.5".parse()?)?);

    // The teacher's error comes back as it was given.
    let failure = ta_learn::learn(&mut Button { presses_left: 10 });
    assert_eq!(failure.err(), Some(LearnError::Teacher(WornOut)));
    Ok(())
}

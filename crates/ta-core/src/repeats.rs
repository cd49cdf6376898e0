//! Words with their repeats counted, as in `open/@0 get/page@1 x100 (put/@0 /ack@2) x5`.

use std::fmt::Write;

use crate::{
    Step,
    word::{Name, Quoted},
};

/// The most steps of a cycle that is looked for.
const LONGEST_CYCLE: usize = 6;
/// The most steps and cycles of a word in a message, and how many of them come from its start.
const BRIEF: (usize, usize) = (40, 28);

/// The most times in a row that one short cycle comes.
pub fn most_laps<T: PartialEq>(steps: &[T]) -> usize {
    let of_length = |length: usize| {
        let repeats = steps
            .iter()
            .zip(&steps[length..])
            .scan(0, |streak, (a, b)| {
                *streak = if a == b { *streak + 1 } else { 0 };
                Some(*streak)
            });
        1 + repeats.max().unwrap_or(0) / length
    };
    (1..=LONGEST_CYCLE.min(steps.len()))
        .map(of_length)
        .max()
        .unwrap_or(0)
}

/// The whole word, in a form that reads back.
pub fn abridged(steps: &[Step]) -> String {
    match steps {
        [] => "ε".to_owned(),
        _ => parts(steps, true).join(" "),
    }
}

/// The word for a message. If it is still long, repeats lose their delays, and then its middle goes.
pub fn brief(steps: &[Step]) -> String {
    if parts(steps, true).len() <= BRIEF.0 {
        return abridged(steps);
    }
    let mut parts = parts(steps, false);
    if parts.len() > BRIEF.0 {
        parts.splice(BRIEF.1..parts.len() + BRIEF.1 - BRIEF.0, ["...".to_owned()]);
    }
    parts.join(" ")
}

fn parts(mut steps: &[Step], is_timed: bool) -> Vec<String> {
    let is_same =
        |(a, b): (&Step, &Step)| a.action == b.action && (!is_timed || a.delay == b.delay);
    let mut parts = Vec::new();
    while !steps.is_empty() {
        let laps = |length: usize| {
            let is_lap = |lap: &&[Step]| lap.iter().zip(steps).all(is_same);
            steps.chunks_exact(length).take_while(is_lap).count()
        };
        let cycles = (1..=LONGEST_CYCLE)
            .rev()
            .map(|length| (length, laps(length)));
        let longest = cycles.filter(|it| it.1 > 2).max_by_key(|it| it.0 * it.1);
        let (length, laps) = longest.unwrap_or((1, 1));
        parts.push(counted(&steps[..length], laps as u64, is_timed));
        steps = &steps[length * laps..];
    }
    parts
}

/// So many laps of a cycle, in a form that reads back.
pub fn repeated(cycle: &[Step], laps: u64) -> String {
    counted(cycle, laps, true)
}

fn counted(cycle: &[Step], laps: u64, is_timed: bool) -> String {
    let steps = cycle.iter().map(|it| spelled(it, is_timed || laps == 1));
    let steps = Vec::from_iter(steps).join(" ");
    match (cycle.len(), laps) {
        (_, 1) => steps,
        (1, _) => format!("{steps} x{laps}"),
        _ => format!("({steps}) x{laps}"),
    }
}

fn spelled(step: &Step, is_timed: bool) -> String {
    let name = step.action.as_str();
    let mut text = match name.starts_with('(') {
        true => Quoted(name).to_string(),
        false => Name(name).to_string(),
    };
    if is_timed {
        let _ = write!(text, "@{}", step.delay);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TimedWord;

    #[test]
    fn repeats_are_counted_and_read_back() {
        for text in [
            "ε",
            "a@0 a@0",
            "go@1 try/allow@0 x98 (\"(a\"@0 \"b c\"@1/2) x3 x2@0",
        ] {
            let word: TimedWord = text.parse().unwrap();
            assert_eq!(abridged(&word), text);
            assert_eq!(word.to_string().parse(), Ok(word));
        }
        assert_eq!("a@1 x3".parse(), "a@1 a@1 a@1".parse::<TimedWord>());
        for text in ["x3", "a@1 x0", "(a@1 b@1)", "a@1 x99999999", "a@1 x2 x2"] {
            assert!(text.parse::<TimedWord>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_message_drops_the_delays_of_repeats_and_then_the_middle() {
        let paced = Vec::from_iter((0..98).map(|delay| Step::new("try/allow", delay)));
        assert_eq!(brief(&paced), "try/allow x98");
        let varied = Vec::from_iter((0..98).map(|name| Step::new(name.to_string(), 0)));
        assert!(brief(&varied).contains(" 27@0 ... 86@0 "));
    }
}

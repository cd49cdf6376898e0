//! Leaving out the parts of a refutation that its fault does not need.
//!
//! A random run mixes several facts, and the search can explain one such run in many wrong ways. In a
//! plain one the last wait and the last burst are the cause, so that measuring them yields constants.

use ta_core::{Time, TimedWord};
use ta_teacher::{Trace, internal::replay_of};

use super::{program::Program, replay::Replay, runs::Alphabet};
use crate::{halt::Halt, oracle::Examiner};

/// The blocks of a run that is plain enough: a burst, a wait, and a burst with its end.
const PLAIN: usize = 4;
/// The most runs for one refutation.
const TRIES: usize = 12;

/// A run against the program with no more blocks than this one, and all that were played. A last output
/// may come so much `later`.
pub fn pare(
    examiner: &mut dyn Examiner,
    (program, alphabet): (&Program, &mut Alphabet),
    refutation: &Trace,
    later: Time,
) -> Result<(Trace, Vec<Trace>), Halt> {
    let (mut best, mut played) = (refutation.clone(), Vec::new());
    let mut ends = block_ends(&best, program, alphabet).unwrap_or_default();
    // So many blocks go, before so many that stay. The last has the fault.
    let (mut width, mut kept) = (ends.len() / 2, 1);
    while played.len() < TRIES && ends.len() > PLAIN && width > 0 {
        let Some(first) = ends.len().checked_sub(kept + width) else {
            (width, kept) = (width / 2, 1);
            continue;
        };
        let from = first.checked_sub(1).map_or(0, |it| ends[it]);
        let steps = best.word[..from]
            .iter()
            .chain(&best.word[ends[first + width - 1]..]);
        let other = Trace::new(TimedWord::from_iter(steps.cloned()), best.silence);
        let trace = (examiner.play_runs(&[replay_of(&other, later)])?).swap_remove(0);
        match block_ends(&trace, program, alphabet) {
            Some(fewer) if fewer.len() < ends.len() => {
                let length = fewer.last().map_or(0, |&it| it);
                let ends_in_silence = best.silence.is_some() && length == trace.word.len();
                let silence = trace.silence.filter(|_| ends_in_silence);
                (best, ends) = (Trace::new(trace.word.prefix(length), silence), fewer);
            }
            _ => kept += width,
        }
        played.push(trace);
    }
    Ok((best, played))
}

/// The steps up to the end of each block, as far as the first fault. It is `None` if there is none.
fn block_ends(trace: &Trace, program: &Program, alphabet: &mut Alphabet) -> Option<Vec<usize>> {
    let run = alphabet.run(trace)?;
    let blocks = Replay::new(program, alphabet).first_fault(&run)?;
    let ends = run.blocks.iter().take(blocks).scan(0, |steps, it| {
        *steps += it.cycle.len() * it.laps as usize;
        Some(*steps)
    });
    Some(ends.collect())
}

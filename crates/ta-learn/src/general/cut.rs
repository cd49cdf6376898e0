//! Finding a cut between an accepted and a rejected word that take the same path.

use ta_core::Overflow;

use super::{
    bisect::bisect,
    blame::blame,
    samples::{Samples, WordId},
    schedule::Schedule,
    sides::Sides,
    word::{Ticks, UNIT, Word},
};
use crate::halt::Halt;

/// Adds a cut to the samples. Every word asked stays within the schedule.
pub(super) fn find_cut(
    samples: &mut Samples,
    schedule: &Schedule,
    mut words: Sides<WordId>,
) -> Result<(), Halt> {
    // A clock with few steps to the unit has no room for distinct fractional parts.
    let length = samples.word(words.inside).len();
    let coarse = samples.steps_per_unit.filter(|&steps| steps <= length);
    if coarse.is_none() {
        words.inside = untie(samples, schedule, words.inside)?;
    }
    words = bisect(samples, words, coarse)?;
    let mut nearby = Vec::new();
    words.outside = sharpen(samples, words, &mut nearby)?;
    let cut = blame(samples, words, &nearby)?;
    samples.add_cut(cut);
    Ok(())
}

/// Moves timestamps with equal fractional parts apart while the word stays accepted, so that two
/// spans pass an integer together only where the target holds an equality.
fn untie(samples: &mut Samples, schedule: &Schedule, mut id: WordId) -> Result<WordId, Halt> {
    'moved: loop {
        let word = samples.word(id).clone();
        let ties = word.ties().len();
        for times in nudges(&word, schedule) {
            samples.settings.limit.check()?;
            if !schedule.admits(&times) {
                continue;
            }
            let nudged = Word::new(&word.actions, &times)?;
            if nudged.ties().len() <= ties {
                continue;
            }
            let asked = samples.ask(nudged)?;
            if samples.accepted(asked) {
                id = asked;
                continue 'moved;
            }
        }
        return Ok(id);
    }
}

/// Small moves that break ties: first those that break all, then one tie at a time.
fn nudges<'a>(word: &'a Word, schedule: &Schedule) -> impl Iterator<Item = Vec<Ticks>> + 'a {
    let (slack, steps) = (word.slack(), word.times.len());
    let shifted = move |shift: &dyn Fn(usize) -> Ticks| -> Vec<Ticks> {
        (0..steps)
            .map(|step| word.times[step] + shift(step))
            .collect()
    };
    let mut all = vec![shifted(&|step| step as Ticks * slack / steps as Ticks)];
    all.extend(schedule.centre().map(|centre| {
        let mut order: Vec<_> = (0..steps).collect();
        order.sort_by_key(|&step| (centre[step] - word.times[step], step));
        let rank = |step| order.iter().position(|&other| other == step).unwrap_or(0);
        shifted(&|step| rank(step) as Ticks * slack / steps as Ticks)
    }));
    let parts = word.ties().into_iter().flat_map(|group| {
        let tails = (1..group.len()).map(|first| group[first..].to_vec());
        let inner = (1..group.len().saturating_sub(1)).map(|only| vec![group[only]]);
        tails.chain(inner).collect::<Vec<_>>()
    });
    all.into_iter().chain(parts.flat_map(move |part| {
        [slack, -slack].map(|shift| shifted(&|step| shift * Ticks::from(part.contains(&step))))
    }))
}

/// Of two neighbouring regions, one is the other with some gaps between fractional parts closed.
struct Gaps {
    open: Word,
    ties: Vec<Vec<usize>>,
}

impl Gaps {
    /// Which gaps of the open word are closed in `word`. The last gap ends at the next integer.
    fn closed_in(&self, word: &Word) -> Vec<bool> {
        let whole = |step: usize| self.open.times[step] / UNIT * UNIT;
        let closed = |gap: usize| {
            let wraps = gap + 1 == self.ties.len();
            let (a, b) = (self.ties[gap][0], self.ties[(gap + 1) % self.ties.len()][0]);
            word.times[b] - word.times[a] == whole(b) - whole(a) - UNIT * Ticks::from(wraps)
        };
        (0..self.ties.len()).map(closed).collect()
    }

    fn word(&self, closed: &[bool]) -> Result<Word, Overflow> {
        let open = |gaps: &[bool]| gaps.iter().filter(|&&closed| !closed).count();
        let all = open(closed).max(1);
        let mut parts = vec![(0, 0); self.open.times.len()];
        for (rank, group) in self.ties.iter().enumerate() {
            let position = open(&closed[..rank]);
            for &step in group {
                let whole = self.open.times[step] / UNIT + Ticks::from(position == all);
                parts[step] = (whole, position % all);
            }
        }
        Word::from_parts(&self.open.actions, parts)
    }
}

/// Moves the rejected word towards the accepted one, gap by gap, while it stays rejected.
/// The accepted words that it meets go into `nearby`.
fn sharpen(
    samples: &mut Samples,
    Sides {
        inside,
        mut outside,
    }: Sides<WordId>,
    nearby: &mut Vec<WordId>,
) -> Result<WordId, Halt> {
    let (a, b) = (samples.word(inside), samples.word(outside));
    let open = if a.ties().len() > b.ties().len() {
        a
    } else {
        b
    };
    let gaps = Gaps {
        open: open.clone(),
        ties: open.ties(),
    };
    let (goal, mut closed) = (gaps.closed_in(a), gaps.closed_in(b));
    if gaps.word(&goal)? != *a || gaps.word(&closed)? != *b {
        // A coarse clock has left the words further apart.
        return Ok(outside);
    }
    let differing: Vec<_> = (0..goal.len())
        .filter(|&gap| goal[gap] != closed[gap])
        .collect();
    let mut batches = vec![differing.as_slice()];
    while let Some(batch) = batches.pop() {
        let mut nearer = closed.clone();
        batch.iter().for_each(|&gap| nearer[gap] = goal[gap]);
        let asked = samples.ask(gaps.word(&nearer)?)?;
        if !samples.accepted(asked) {
            (outside, closed) = (asked, nearer);
            continue;
        }
        nearby.push(asked);
        if batch.len() > 1 {
            let (first, second) = batch.split_at(batch.len() / 2);
            batches.extend([first, second]);
        }
    }
    Ok(outside)
}

//! From two answers that differ to two that are as near as can be, and the spans between those.

use rustc_hash::FxHashMap;
use ta_teacher::internal::copies;

use super::question::{Answer, Question};
use crate::{
    line::Line,
    reactive::{
        evidence::{Grid, Ticks},
        experiments::{Detour, Lab},
        hypothesis::{Side, Span},
    },
};

/// Two answers that differ, and the spans that a bound between them may be about. Those hold for
/// the first of the two.
pub type Bracket = ([Answer; 2], Vec<Span>);

/// `ends` differ, and no step of the first is earlier than in the second. The result is a tick apart.
pub fn bisect(
    lab: &mut Lab<'_>,
    question: &Question,
    [most, least]: [&Answer; 2],
) -> Result<Bracket, Detour> {
    let mut line = Line::new(&most.times, &least.times, lab.grid().unit);
    let mut ends = [most.clone(), least.clone()];
    // The likeliest cut is that a wait takes a register of its location past its constant. Asking
    // there first halves the runs for a long counter.
    let (machine, edges) = (lab.known().machine, &question.path.edges);
    let mut likely = Vec::new();
    for (step, position) in (1..=edges.len()).zip(machine.along(edges)) {
        let held = (machine.held(&position)).filter(|it| it.0 < step && line.shortens(step));
        likely.extend(held.map(|(since, constant)| ((since, step), constant)));
    }
    let known = Vec::from_iter(lab.evidence.constants.known.iter().copied());
    while line.width() > 1 {
        lab.checkpoint()?;
        let place = (line.place_beside(&likely)).unwrap_or_else(|| line.next_place(&known));
        let answer = question.ask(lab, line.times(place))?;
        let end = usize::from(answer.wrong != most.wrong);
        (line.ends[end], ends[end]) = (place, answer);
    }
    let spans = crossed(&ends[0].times, &ends[1].times, &lab.grid());
    Ok((ends, spans))
}

/// The spans that are on other sides of a whole number in two schedules a tick apart.
fn crossed(this: &[Ticks], other: &[Ticks], grid: &Grid) -> Vec<Span> {
    let mut spans = Vec::new();
    for (exact, beside) in [(this, other), (other, this)] {
        let mut tied: FxHashMap<Ticks, Vec<usize>> = FxHashMap::default();
        for (step, time) in exact.iter().enumerate() {
            let earlier = tied.entry(time % grid.unit).or_default();
            for &since in earlier.iter() {
                let (age, near) = (time - exact[since], beside[step] - beside[since]);
                if let Some(constant) = grid.units(age).filter(|_| age != near) {
                    let mut side = Side::under(constant);
                    side.strict = near < age;
                    let side = side.of(this[step] - this[since], grid);
                    spans.push(Span::new(since, step, side));
                }
            }
            earlier.push(step);
        }
    }
    spans
}

/// As [`bisect`], under a tolerance. Answers near the bound go either way, so the result is clear
/// of it on either side, and the bound is first known as an interval.
pub fn narrow(
    lab: &mut Lab<'_>,
    question: &Question,
    [most, least]: [&Answer; 2],
) -> Result<Bracket, Detour> {
    let (grid, before) = (lab.grid(), lab.evidence.len());
    let known = Vec::from_iter(lab.evidence.constants.known.iter().copied());
    let mut line = Line::new(&most.times, &least.times, grid.unit);
    let (length, clear) = (line.ends[1], grid.clearance());
    let copies = copies(&lab.evidence.settings.hints);
    let mut is_clear = false;
    while line.width() > (grid.error / 4).max(1) && !is_clear {
        let [low, high] = line.ends;
        let mut places = match line.known_place(&known) {
            Some(place) => vec![place - clear, place + clear],
            None => line.spread(copies),
        };
        places.retain(|place| (low + 1..high).contains(place));
        places.truncate(copies);
        is_clear = places.is_empty();
        let plan = |&place: &Ticks| question.path.plan(&line.times(place));
        lab.play_all(&places.iter().map(plan).collect::<Vec<_>>())?;
        for place in places {
            let is_high = question.ask(lab, line.times(place))?.wrong != most.wrong;
            line.ends[usize::from(is_high)] = place;
            if is_high {
                break;
            }
        }
    }
    let (near, outside) = (line.ends, if is_clear { 0 } else { clear });
    let places = [(near[0] - outside).max(0), (near[1] + outside).min(length)];
    let mut ends = [most.clone(), least.clone()];
    for (end, place) in ends.iter_mut().zip(places) {
        if line.times(place) == end.times {
            lab.ensure(end.run, question.at + 1)?;
            continue;
        }
        let answer = question.ask(lab, line.times(place))?;
        if answer.wrong != end.wrong {
            let doubtful = [answer.run].into_iter().chain(lab.evidence.since(before));
            return Err(lab.distrust(&doubtful.collect::<Vec<_>>()));
        }
        *end = answer;
    }
    let (near, mut spans) = (near.map(|place| line.times(place)), Vec::new());
    for (since, step) in (1..near[0].len()).flat_map(|step| (0..step).map(move |it| (it, step))) {
        let age = |times: &Vec<Ticks>| times[step] - times[since];
        let [a, b] = near.each_ref().map(age);
        let [this, other] = ends.each_ref().map(|end| age(&end.times));
        let constant = (lab.evidence.constants).estimate(&grid, a.min(b)..=a.max(b), 1);
        if let Some(mut side) = constant.filter(|_| this != other).map(Side::under) {
            side.below = this < other;
            spans.push(Span::new(since, step, side));
        }
    }
    // Those near the bound would mislead for as long as the hypothesis lacks it.
    let between = (lab.evidence.since(before)).filter(|&run| ends.iter().all(|end| end.run != run));
    lab.withdraw(&between.collect::<Vec<_>>());
    Ok((ends, spans))
}

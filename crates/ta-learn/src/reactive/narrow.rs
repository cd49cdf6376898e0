//! Finding a cut under a tolerance. Answers near the bound go either way, so bisection ends near it,
//! and the bound is first known as an interval.

use super::{
    cut::{Answer, Cut, Detour, Question},
    grid::Ticks,
    line::Line,
    machine::Side,
    path::Span,
    state::State,
};

impl State<'_> {
    /// Two answers that differ, clear of a bound on either side, and the spans that it may be about.
    /// The spans hold for the first of the two, which is as `most` is.
    pub fn narrow(
        &mut self,
        question: &Question,
        most: &Answer,
        least: &Answer,
    ) -> Result<([Answer; 2], Cut), Detour> {
        let (grid, first_new) = (self.runs.grid, self.runs.len());
        let known: Vec<_> = self.runs.constants.iter().copied().collect();
        let mut line = Line::new(&most.times, &least.times, grid);
        let (length, clear) = (line.ends[1], grid.clearance());
        let copies = self.runs.settings.hints.copies.unwrap_or(1).max(1);
        let mut is_clear = false;
        while line.width() > (grid.blur / 4).max(1) && !is_clear {
            let [low, high] = line.ends;
            let mut places = match line.known_place(&known) {
                Some(place) => vec![place - clear, place + clear],
                None => line.spread(copies),
            };
            places.retain(|place| (low + 1..high).contains(place));
            is_clear = places.is_empty();
            let plans: Vec<_> = (places.iter().take(copies))
                .map(|&place| question.path.plan(&line.times(place)))
                .collect();
            self.play_all(&plans)?;
            for &place in places.iter().take(copies) {
                let is_high = self.answer(question, line.times(place))?.wrong != most.wrong;
                line.ends[usize::from(is_high)] = place;
                if is_high {
                    break;
                }
            }
        }
        let near = line.ends;
        let outside = if is_clear { 0 } else { clear };
        let places = [(near[0] - outside).max(0), (near[1] + outside).min(length)];
        let mut ends = [most.clone(), least.clone()];
        for (end, place) in ends.iter_mut().zip(places) {
            if line.times(place) == end.times {
                self.ensure(end.run, question.at + 1)?;
                continue;
            }
            let answer = self.answer(question, line.times(place))?;
            if answer.wrong != end.wrong {
                let doubtful = [answer.run].into_iter().chain(first_new..self.runs.len());
                return Err(self.distrust(&doubtful.collect::<Vec<_>>()));
            }
            *end = answer;
        }
        let spans = self.spans_between(&ends, &near.map(|place| line.times(place)));
        // Those near the bound would mislead for as long as the hypothesis lacks it.
        let between = (first_new..self.runs.len()).filter(|&run| ends.iter().all(|e| e.run != run));
        self.withdraw(&between.collect::<Vec<_>>());
        Ok((ends, spans))
    }

    /// The spans that change between the ends, and may pass a whole number between the `near` schedules.
    fn spans_between(&mut self, ends: &[Answer; 2], near: &[Vec<Ticks>; 2]) -> Cut {
        let steps = 1..near[0].len();
        let pairs = steps.flat_map(|step| (0..step).map(move |since| (since, step)));
        let span = |(since, step): (usize, usize)| {
            let age = |times: &Vec<Ticks>| times[step] - times[since];
            let ([a, b], [this, other]) = (
                near.each_ref().map(age),
                [0, 1].map(|end| age(&ends[end].times)),
            );
            let constant = self
                .runs
                .estimate(a.min(b), a.max(b), 1)
                .filter(|_| this != other)?;
            let (strict, below) = (true, this < other);
            let side = Side {
                constant,
                strict,
                below,
            };
            Some(Span { since, step, side })
        };
        pairs.filter_map(span).collect()
    }
}

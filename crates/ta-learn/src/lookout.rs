//! Telling a system that no timed automaton fits from one that is only large.
//!
//! A token bucket or a ticker keeps its phase for ever, so each bound that a learner finds has
//! another one period later. Once many bounds count from one step, a run that shows one is drawn
//! out by many periods. If it still turns on a fraction of a period, the bounds have no end.

use std::{collections::BTreeMap, ops::RangeInclusive};

use ta_core::{Action, Overflow, Step, Time, TimedWord};
use ta_teacher::{Script, Trace, internal::resemble};

use crate::{
    halt::Halt,
    oracle::Settings,
    recurrence::{MANY_BOUNDS, Recurrence},
};

/// The answers before the first look, which small systems never reach. It doubles from there.
const FIRST_LOOK: usize = 512;
/// A look takes at most this part of the answers so far.
const SHARE: usize = 16;
/// The periods past the last known bound by which a run is drawn out, each only if the one before
/// has shown a bound. They are prime, so that no round constant is met by chance.
const PERIODS: [i128; 3] = [3, 53, 1009];
/// The most steps that one period is tried with.
const MOST_STEPS: usize = 3;
/// The most bounds within one period.
const PER_PERIOD: usize = 3;

/// A bound that a learner has found.
pub(crate) struct Sighting {
    /// The run that stays just below it.
    pub script: Script,
    /// The inputs up to the step that it counts from.
    pub since: usize,
    /// That step's action, or `None` for the start.
    pub origin: Option<Action>,
    pub constant: i64,
}

/// When to look next.
pub(crate) struct Lookout(usize);

impl Lookout {
    pub fn new() -> Self {
        Self(FIRST_LOOK)
    }

    /// The runs that a look may take, if one is due after so many answers.
    pub fn is_due(&mut self, answers: usize) -> Option<usize> {
        (answers >= self.0).then(|| {
            self.0 = 2 * answers;
            answers / SHARE
        })
    }
}

/// Fails with [`Halt::Unlearnable`] if some runs, at most about `runs`, show that bounds recur.
pub(crate) fn look(
    sightings: Vec<Sighting>,
    runs: usize,
    settings: &Settings,
    play: &mut dyn FnMut(&Script) -> Result<Trace, Halt>,
) -> Result<(), Halt> {
    // Within a limit on time there are only so many bounds.
    if settings.reach.run_time.is_some() {
        return Ok(());
    }
    let mut groups: BTreeMap<usize, BTreeMap<i64, Sighting>> = BTreeMap::new();
    for sighting in sightings {
        let group = groups.entry(sighting.since).or_default();
        let length = |sighting: &Sighting| sighting.script.inputs.len();
        if (group.get(&sighting.constant)).is_none_or(|known| length(&sighting) < length(known)) {
            group.insert(sighting.constant, sighting);
        }
    }
    let Some(group) = (groups.into_values().rev()).max_by_key(BTreeMap::len) else {
        return Ok(());
    };
    let bounds: Vec<_> = group.keys().copied().collect();
    if bounds.len() < MANY_BOUNDS {
        return Ok(());
    }
    let mut sightings: Vec<_> = group.into_values().collect();
    sightings.sort_by_key(|sighting| sighting.script.inputs.len());
    let mut pump = Pump {
        period: period(&bounds),
        last: bounds[bounds.len() - 1],
        settings,
        play,
        runs: 0,
    };
    for sighting in &sightings {
        for steps in 0..=MOST_STEPS {
            for place in (sighting.since.max(steps)..sighting.script.inputs.len()).rev() {
                if pump.runs >= runs {
                    return Ok(());
                }
                if let Some(farthest) = pump.farthest(sighting, place, steps)? {
                    return Err(Halt::Unlearnable(Recurrence {
                        bounds,
                        period: pump.period,
                        farthest,
                        since: sighting.origin.clone(),
                        is_busy: steps > 0,
                        is_modelled: false,
                        suggests_model: false,
                        is_searched: false,
                    }));
                }
            }
        }
    }
    Ok(())
}

/// The distance at which most bounds have another, or else the common divisor of all distances.
fn period(bounds: &[i64]) -> i64 {
    let pairs = (1..=PER_PERIOD)
        .flat_map(|apart| bounds.windows(apart + 1).map(move |it| it[apart] - it[0]));
    let distances = Vec::from_iter(pairs);
    let count = |&distance: &i64| distances.iter().filter(|&&other| other == distance).count();
    let usual = distances.iter().copied().max_by_key(|it| (count(it), -it));
    let common = distances.iter().fold(0, |a, &b| num_integer::gcd(a, b));
    usual
        .filter(|it| 2 * count(it) + 1 >= bounds.len())
        .unwrap_or(common)
}

struct Pump<'p> {
    period: i64,
    last: i64,
    settings: &'p Settings,
    play: &'p mut dyn FnMut(&Script) -> Result<Trace, Halt>,
    runs: usize,
}

impl Pump<'_> {
    /// The last bound, if there is one however many periods pass before the input at `place`, each
    /// with copies of so many steps before it.
    fn farthest(
        &mut self,
        sighting: &Sighting,
        place: usize,
        steps: usize,
    ) -> Result<Option<u64>, Halt> {
        let known = i128::from((self.last - sighting.constant) / self.period);
        let (mut periods, period) = (0, self.period);
        for more in PERIODS {
            // A silence costs the same runs however long it is, and copies of steps do not.
            periods = if steps == 0 {
                more * (known + 1)
            } else {
                more + known.min(more)
            };
            let mut has_bound =
                |within| self.has_bound(&sighting.script, place, (steps, periods), within);
            // A phase may last only while the steps come nearly on time.
            if !(has_bound(i128::from(period))? || steps > 0 && period > 2 && has_bound(2)?) {
                return Ok(None);
            }
        }
        let farthest = i128::from(sighting.constant) + periods * i128::from(self.period);
        Ok(Some(farthest.try_into().unwrap_or(u64::MAX)))
    }

    /// Whether the end of the drawn-out run depends on a span that covers all the new periods. To
    /// see that, the run is shifted by half of `within`.
    fn has_bound(
        &mut self,
        script: &Script,
        place: usize,
        (steps, periods): (usize, i128),
        within: i128,
    ) -> Result<bool, Halt> {
        let ratio = |above, below| Time::ratio(above, below).ok_or_else(Overflow::default);
        let period = i128::from(self.period);
        let is_whole = self
            .settings
            .hints
            .resolution
            .is_some_and(|step| step.denominator() % 2 == 1);
        let shift = if is_whole {
            ratio(within / 2, 1)
        } else {
            ratio(within, 2)
        }?;
        let tolerance = self.settings.hints.tolerance;
        // Each end of the span may be off by the tolerance, so a smaller shift proves nothing.
        if let Some(tolerance) = tolerance
            && shift <= tolerance.checked_add(tolerance)?
        {
            return Ok(false);
        }
        let mut inputs = script.inputs.to_vec();
        if steps == 0 {
            inputs[place].delay = inputs[place]
                .delay
                .checked_add(ratio(periods * period, 1)?)?;
        } else {
            let at_once = |step: &Step| Step::new(&step.action, Time::ZERO);
            let mut copy: Vec<_> = inputs[place - steps..place].iter().map(at_once).collect();
            copy[0].delay = ratio(period, 1)?;
            let copies = copy.iter().cycle().take(steps * periods as usize);
            inputs.splice(place..place, copies.cloned());
        }
        let after = place + inputs.len() - script.inputs.len();
        let Some(usual) = self.ending(script, &inputs, place..=after)? else {
            return Ok(false);
        };
        let is_usual = |other: &Trace| match tolerance {
            Some(tolerance) => resemble(other, &usual, tolerance),
            None => *other == usual,
        };
        let unmoved = inputs.clone();
        inputs[place].delay = inputs[place].delay.checked_add(shift)?;
        if (self.ending(script, &inputs, place..=after)?.as_ref()).is_none_or(is_usual) {
            return Ok(false);
        }
        // Noise also makes runs differ, but then the unmoved run differs from itself.
        if tolerance.is_some()
            && !(self.ending(script, &unmoved, place..=after)?.as_ref()).is_some_and(is_usual)
        {
            return Ok(false);
        }
        if steps == 0 {
            return Ok(true);
        }
        // The copies alone may move, so the span starts before them and ends after them.
        let Some(delay) = inputs[after].delay.checked_sub(shift)? else {
            return Ok(false);
        };
        inputs[after].delay = delay;
        Ok((self.ending(script, &inputs, place..=after)?.as_ref()).is_some_and(is_usual))
    }

    /// What the system does from the last of these inputs on. `None` if the run is out of reach, or
    /// if an output comes by itself before one of them, since a timed automaton can keep a phase so.
    fn ending(
        &mut self,
        like: &Script,
        inputs: &[Step],
        drawn: RangeInclusive<usize>,
    ) -> Result<Option<Trace>, Halt> {
        let mut script = like.clone();
        script.inputs = inputs.to_vec().into();
        if !self.settings.reach.allows(&script.inputs) {
            return Ok(None);
        }
        self.runs += 1;
        let Trace { word, silence, .. } = (self.play)(&script)?;
        let (mut given, mut ending) = (0, TimedWord::new());
        for step in word {
            let is_output = step.action.as_str().starts_with('/');
            if given > *drawn.end() {
                ending.push(step.action, step.delay);
            } else if is_output && drawn.contains(&given) {
                return Ok(None);
            } else if given == *drawn.end() {
                ending.push(step.action, Time::ZERO);
            }
            given += usize::from(!is_output);
        }
        Ok(Some(Trace::new(ending, silence)))
    }
}

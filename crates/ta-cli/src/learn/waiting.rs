//! The time that a system on a real clock has cost, and is likely to cost yet.

use std::{
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
        mpsc::{self, Receiver, Sender},
    },
    time::Duration,
};

use ta_learn::{Hints, Model, Time, TimedWord, Trace};

/// A whole run of the learner waits about this many times the largest constant for each edge. The
/// two servers of the examples take 37 and 54.
const WAITS_PER_EDGE: f64 = 45.0;
/// Once that is used up, the rest is taken to be this share of what was spent, as for one more round.
const ANOTHER_ROUND: f64 = 0.25;

pub struct Waiting {
    /// The length of a time unit, and the number of copies.
    clock: OnceLock<(Duration, usize)>,
    micros: AtomicU64,
    /// For the runs that were given up for being late, which the learner never sees.
    pub late_runs: Sender<Trace>,
    uncounted: Mutex<Receiver<Trace>>,
    pub late: AtomicU64,
}

impl Waiting {
    pub fn new() -> Self {
        let (late_runs, uncounted) = mpsc::channel();
        Self {
            clock: OnceLock::new(),
            micros: AtomicU64::new(0),
            late_runs,
            uncounted: uncounted.into(),
            late: AtomicU64::new(0),
        }
    }

    pub fn set_clock(&self, hints: &Hints, copies: usize) {
        if let Some(unit) = hints.real_unit {
            self.clock.get_or_init(|| (unit, copies));
        }
    }

    /// The length of a time unit, on a real clock.
    pub fn unit(&self) -> Option<Duration> {
        self.clock.get().map(|clock| clock.0)
    }

    pub fn add_word(&self, word: &TimedWord) {
        self.add(word.iter().map(|step| step.delay));
    }

    pub fn add(&self, waits: impl IntoIterator<Item = Time>) {
        if let Some(unit) = self.unit() {
            let units = |wait: Time| wait.numerator() as f64 / wait.denominator() as f64;
            let seconds = waits.into_iter().map(units).sum::<f64>() * unit.as_secs_f64();
            self.micros.fetch_add((seconds * 1e6) as u64, Relaxed);
        }
    }

    /// The late runs since the last call.
    pub fn take_late_runs(&self) -> Vec<Trace> {
        let uncounted = self
            .uncounted
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let runs: Vec<_> = uncounted.try_iter().collect();
        self.late.fetch_add(runs.len() as u64, Relaxed);
        runs
    }

    /// What all copies together have waited.
    pub fn seconds(&self) -> Option<f64> {
        self.unit().map(|_| self.micros.load(Relaxed) as f64 / 1e6)
    }

    /// For the summary. It is empty on a simulated clock.
    pub fn spent(&self) -> String {
        let Some(seconds) = self.seconds() else {
            return String::new();
        };
        let late = match self.late.load(Relaxed) {
            0 => String::new(),
            1 => ", 1 late run repeated".into(),
            runs => format!(", {runs} late runs repeated"),
        };
        format!("; {} of system time{late}", span(seconds))
    }

    /// For the progress line: with the wall time to go, once a hypothesis has a constant to go by.
    pub fn progress(&self, hypothesis: &Model) -> String {
        let Some((&(unit, copies), spent)) = self.clock.get().zip(self.seconds()) else {
            return String::new();
        };
        let longest = hypothesis.max_constant() as f64 * unit.as_secs_f64();
        let whole = WAITS_PER_EDGE * longest * hypothesis.edge_count() as f64;
        let rest = (whole - spent).max(ANOTHER_ROUND * spent) / copies as f64;
        match longest > 0.0 {
            true => format!(
                "{} of system time, about {} to go; ",
                span(spent),
                span(rest)
            ),
            false => format!("{} of system time; ", span(spent)),
        }
    }
}

fn span(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use ta_learn::Automaton;

    use super::*;

    #[test]
    fn the_estimate_follows_the_hypothesis_and_the_copies() {
        let model = |guard| {
            let builder = Automaton::builder().actions(["a"]).clocks(["x"]);
            let builder = builder.locations(["l"]).edge("l", "a", guard, &[], "l");
            Model::from(builder.build().unwrap())
        };
        let (waiting, mut hints) = (Waiting::new(), Hints::default());
        waiting.add([7.into()]);
        assert_eq!(waiting.progress(&model("x < 20")), "");
        hints.real_unit = Some(Duration::from_millis(100));
        waiting.set_clock(&hints, 2);
        waiting.add([150.into(), 50.into()]);
        assert_eq!(waiting.progress(&model("true")), "20 s of system time; ");
        for (guard, rest) in [
            ("x < 20", "35 s"),
            ("x < 2", "2.5 s"),
            ("x < 400", "15 min"),
        ] {
            let expected = format!("20 s of system time, about {rest} to go; ");
            assert_eq!(waiting.progress(&model(guard)), expected);
        }
    }
}

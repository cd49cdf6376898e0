//! The reply to `describe`.

use std::time::Duration;

use ta_core::{Action, Overflow, Time};

use super::{Length, ProcessBuilder};
use crate::{
    Hints,
    queries::wire::{MAX_CLOCKS, Object},
    systems::real::{self, Pace},
};

/// The unit of a real clock that states none.
const SECOND: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(crate) struct Description {
    pub reactive: bool,
    /// For a reactive system, its inputs.
    pub actions: Vec<Action>,
    pub sorted_actions: Vec<Action>,
    pub resets: bool,
    pub equivalence: bool,
    /// Whether such a query may carry a model with variables.
    pub variables: bool,
    pub hints: Hints,
    /// The length of the teacher's own time unit, if it states one.
    pub unit: Option<Duration>,
    /// The step of the teacher's clock, in that unit.
    pub step: Option<Time>,
    /// The length of the model's unit, if we keep the schedule, on a real clock or a virtual one.
    pub paced_unit: Option<Duration>,
}

impl Description {
    pub fn read(reply: &Object<'_>) -> Result<Self, String> {
        let flag = |key| Ok::<_, String>(reply.optional(key, "true or false")?.unwrap_or(false));
        let reactive = reply.raw("actions").is_err() && reply.raw("inputs").is_ok();
        let what = if reactive { "input" } else { "action" };
        let actions = reply.names(&format!("{what}s"))?;
        if reactive && actions.contains(&"".into()) {
            return Err("it lists an input with an empty name".into());
        }
        let mut sorted_actions = actions.clone();
        sorted_actions.sort();
        if let Some(pair) = sorted_actions.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("it lists the {what} {:?} twice", pair[0]));
        }
        let unit = reply.time("unit")?.map(unit).transpose()?;
        let hints = Hints {
            clocks: reply.optional("clocks", "a whole number")?,
            ceiling: reply.optional("ceiling", "a whole number")?,
            resolution: reply.time("resolution")?,
            prefix_closed: flag("prefix_closed")?,
            tolerance: reply
                .time("tolerance")?
                .filter(|&units| units != Time::ZERO),
            real_unit: is_real(reply)?.then_some(unit.unwrap_or(SECOND)),
            outputs: (reply.optional("outputs", "a list of names")?).unwrap_or_default(),
            ..Hints::default()
        };
        if hints.clocks > Some(MAX_CLOCKS) {
            return Err(format!("\"clocks\" must be at most {MAX_CLOCKS}"));
        }
        if hints.resolution == Some(Time::ZERO) {
            return Err("\"resolution\" must be more than 0".into());
        }
        Ok(Self {
            reactive,
            unit,
            step: hints.resolution,
            paced_unit: None,
            actions,
            sorted_actions,
            resets: flag("resets")?,
            equivalence: flag("equivalence")?,
            variables: flag("variables")?,
            hints,
        })
    }

    /// Puts the caller's values in place of the teacher's, and fills in those of a real clock.
    pub fn adjust(&mut self, settings: &ProcessBuilder) -> Result<(), String> {
        let is_real = settings.is_real.unwrap_or(self.hints.real_unit.is_some());
        let is_real = is_real || settings.is_virtual;
        let unit = is_real.then_some(settings.unit.or(self.unit).unwrap_or(SECOND));
        if unit == Some(Duration::ZERO) {
            return Err("a time unit must last more than 0 s".into());
        }
        (self.hints.real_unit, self.paced_unit) = (unit, unit);
        self.hints.unit = unit.or(settings.unit).or(self.unit);
        if let Some((own, unit)) = self.other_unit() {
            let rescaled = self.rescale(real::units(own, unit));
            rescaled.map_err(|error| error.to_string())?;
        }
        let hints = &mut self.hints;
        let known = hints.unit;
        let in_units = |what: &str, length: Option<Length>| {
            let units = length.map(|it| it.in_units(known)).transpose();
            units.map_err(|cause| format!("the {what}: {cause}"))
        };
        hints.resolution = in_units("resolution", settings.resolution)?.or(hints.resolution);
        hints.tolerance = (in_units("tolerance", settings.tolerance)?.or(hints.tolerance))
            .or(unit.map(|unit| real::default_tolerance(unit, settings.is_virtual)))
            .filter(|&units| units != Time::ZERO);
        if settings.is_virtual {
            // To the learner, waits cost no real time.
            hints.real_unit = None;
        }
        match hints.real_unit.is_some() && hints.tolerance.is_none() {
            true => Err("on a real clock the tolerance must be more than 0".into()),
            false => Ok(()),
        }
    }

    /// That of a reactive system which no teacher describes.
    #[cfg(all(feature = "server", target_os = "linux"))]
    pub fn of_inputs(inputs: Vec<Action>, unit: Duration, hints: Hints) -> Self {
        let mut sorted_actions = inputs.clone();
        sorted_actions.sort();
        Self {
            reactive: true,
            actions: inputs,
            sorted_actions,
            resets: false,
            equivalence: false,
            variables: false,
            step: hints.resolution,
            hints,
            unit: Some(unit),
            paced_unit: None,
        }
    }

    /// How runs are timed, if we keep the schedule.
    pub fn pace(&self, settings: &ProcessBuilder) -> Option<Pace> {
        let tolerance = self.hints.tolerance.unwrap_or_default();
        let mut pace = Pace::new(self.paced_unit?, tolerance, self.hints.resolution);
        (pace.late_runs, pace.is_virtual) = (settings.late_runs.clone(), settings.is_virtual);
        Some(pace)
    }

    /// The teacher's unit and the model's, if they differ on a real clock.
    pub fn other_unit(&self) -> Option<(Duration, Duration)> {
        let units = self.unit.zip(self.paced_unit);
        units.filter(|(own, unit)| own != unit)
    }

    /// Keeps the real length of what the teacher stated, where its unit is so many of the model's.
    fn rescale(&mut self, factor: Time) -> Result<(), Overflow> {
        let hints = &mut self.hints;
        let scaled = |time: Option<Time>| time.map(|it| it.checked_mul(factor)).transpose();
        hints.tolerance = scaled(hints.tolerance)?;
        hints.resolution = scaled(hints.resolution)?.filter(|step| step.numerator() == 1);
        hints.ceiling = scaled(hints.ceiling.map(Time::from))?
            .and_then(|most| u64::try_from(most.floor() + i128::from(!most.is_integer())).ok());
        self.equivalence = false;
        Ok(())
    }
}

fn unit(seconds: Time) -> Result<Duration, String> {
    match real::duration(seconds, SECOND) {
        Duration::ZERO | Duration::MAX => {
            Err("\"unit\" must be from a nanosecond to 2^64 seconds".into())
        }
        unit => Ok(unit),
    }
}

fn is_real(reply: &Object<'_>) -> Result<bool, String> {
    const KINDS: &str = "\"real\" or \"simulated\"";
    match reply.optional::<String>("clock", KINDS)?.as_deref() {
        Some("real") => Ok(true),
        Some("simulated") | None => Ok(false),
        Some(_) => Err(format!("\"clock\" must be {KINDS}")),
    }
}

//! Lengths of time as users write them, in options and in server files.

use std::time::Duration;

use ta_core::Time;

const SECOND: u64 = 1_000_000_000;
/// In nanoseconds.
const REAL: [(&str, u64); 10] = [
    ("ns", 1),
    ("us", 1000),
    ("µs", 1000),
    ("ms", 1_000_000),
    ("s", SECOND),
    ("m", 60 * SECOND),
    ("min", 60 * SECOND),
    ("h", 3600 * SECOND),
    ("d", 24 * 3600 * SECOND),
    ("days", 24 * 3600 * SECOND),
];

/// The number in a text, and the nanoseconds of the unit after it. `None` for an unknown unit.
pub fn split_unit(text: &str) -> Option<(&str, Option<u64>)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let nanos = match &text[number.len()..] {
        "" => None,
        name => Some(REAL.iter().find(|it| it.0 == name)?.1),
    };
    Some((number.trim(), nanos))
}

/// The length of a model's time unit. It is printed again, so it is read exactly.
pub fn time_unit(text: &str) -> Result<Duration, String> {
    let exact = |(number, nanos): (&str, Option<u64>)| {
        let count = match number {
            "" if nanos.is_some() => Time::from(1),
            number => number.parse().ok()?,
        };
        count.checked_mul(nanos.unwrap_or(SECOND).into()).ok()
    };
    (split_unit(text).and_then(exact))
        .filter(|&nanos| nanos.denominator() == 1 && nanos != Time::ZERO)
        .and_then(|nanos| u64::try_from(nanos.floor()).ok())
        .map(Duration::from_nanos)
        .ok_or_else(|| "expected a time such as 1ms, 0.1s or 5min, in whole nanoseconds".into())
}

/// A time that may be given before the length of a unit is known.
#[derive(Debug, Clone, Copy)]
pub enum Length {
    /// So many of the model's units.
    Units(Time),
    /// So many nanoseconds on the system's clock.
    Nanos(Time),
}

impl Length {
    /// Reads `3/2` as units, and `500ms` as a real time.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (number, nanos) = split_unit(text).ok_or_else(|| {
            format!(
                "{text:?} is not a time: write it as 2, 3/2 or 1.5, or with a unit as 500ms or 5min"
            )
        })?;
        let count: Time = number.parse().map_err(|error| format!("{error}"))?;
        match nanos.map(|nanos| count.checked_mul(nanos.into())) {
            None => Ok(Self::Units(count)),
            Some(nanos) => nanos.map(Self::Nanos).map_err(|error| error.to_string()),
        }
    }

    /// Refuses a fraction of a unit.
    pub fn parse_whole(text: &str) -> Result<Self, String> {
        match Self::parse(text)? {
            Self::Units(count) if !count.is_integer() => {
                Err("expected whole time units, or a time such as 500ms or 5min".into())
            }
            time => Ok(time),
        }
    }

    /// Refuses zero.
    pub fn parse_positive(text: &str) -> Result<Self, String> {
        match Self::parse(text)? {
            Self::Units(time) | Self::Nanos(time) if time == Time::ZERO => {
                Err("it must be more than 0".into())
            }
            time => Ok(time),
        }
    }

    /// How many units of this length it is.
    pub fn in_units(self, unit: Option<Duration>) -> Result<Time, String> {
        let unit = unit.and_then(|it| Time::ratio(i128::try_from(it.as_nanos()).ok()?, 1));
        match (self, unit) {
            (Self::Units(count), _) => Ok(count),
            (Self::Nanos(nanos), Some(unit)) => {
                nanos.checked_div(unit).map_err(|it| it.to_string())
            }
            (Self::Nanos(_), None) => Err(
                "a real time needs the length of a time unit, which is not known; \
                give it as in --unit 1ms, or write a bare number of units"
                    .into(),
            ),
        }
    }
}

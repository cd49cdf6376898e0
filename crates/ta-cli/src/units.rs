//! Option values that carry a unit.

use std::time::Duration;

use ta_learn::Time;
use ta_teacher::internal::split_unit;
pub use ta_teacher::internal::{Length, time_unit};

use crate::status::Failure;

const SECOND: u64 = 1_000_000_000;

/// Seconds, unless a unit follows.
pub fn duration(text: &str) -> Result<Duration, String> {
    let seconds = |(number, nanos): (&str, Option<u64>)| {
        Some(number.parse::<f64>().ok()? * nanos.unwrap_or(SECOND) as f64 / SECOND as f64)
    };
    (split_unit(text).and_then(seconds))
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected seconds, or a time such as 500ms, 5min or 2h".into())
}

/// The value of an option in units of this length.
pub fn exact(
    option: &str,
    time: Option<Length>,
    unit: Option<Duration>,
) -> Result<Option<Time>, Failure> {
    let units = time.map(|time| time.in_units(unit)).transpose();
    units.map_err(|why| Failure::input(format_args!("{option}: {why}")))
}

/// The same, where it has to be a whole number of them.
pub fn whole(
    option: &str,
    time: Option<Length>,
    unit: Option<Duration>,
) -> Result<Option<u64>, Failure> {
    let count = |units: Time| {
        let why = match u64::try_from(units.floor()) {
            Ok(count) if units.is_integer() => return Ok(count),
            Ok(_) => "it must be a whole number of them",
            Err(_) => "that is too many",
        };
        let of = unit.map_or(String::new(), |unit| format!(" of {unit:?}"));
        Err(Failure::input(format_args!(
            "{option} is {units} time units{of}, and {why}"
        )))
    };
    exact(option, time, unit)?.map(count).transpose()
}

/// Bytes, from mebibytes unless a unit follows.
pub fn memory(text: &str) -> Result<usize, String> {
    const K: f64 = 1024.0;
    let units = [("", K * K), ("k", K), ("m", K * K), ("g", K * K * K)];
    let text = text.to_ascii_lowercase();
    let short = text.strip_suffix("ib").or(text.strip_suffix('b'));
    let short = short.filter(|short| short.ends_with(char::is_alphabetic));
    quantity(short.unwrap_or(&text), &units)
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as usize)
        .ok_or_else(|| "expected MiB, or a size such as 512M or 2G".into())
}

/// `ERROR,CONFIDENCE`, both strictly between 0 and 1.
pub fn pac(text: &str) -> Result<(f64, f64), String> {
    let share = |text: &str| text.trim().parse().ok().filter(|&p| 0.0 < p && p < 1.0);
    text.split_once(',')
        .and_then(|(error, confidence)| share(error).zip(share(confidence)))
        .ok_or_else(|| "expected two numbers between 0 and 1, such as 0.01,0.99".into())
}

fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let (_, scale) = units
        .iter()
        .find(|(unit, _)| *unit == &text[number.len()..])?;
    Some(number.trim().parse::<f64>().ok()? * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_are_read() {
        for text in ["90", "90s", "1.5m", "1.5min", "90000 ms", "0.025h"] {
            assert_eq!(duration(text), Ok(Duration::from_secs(90)), "{text}");
        }
        for text in ["ms", "1ms", "0.001", "1/1000 s", "1000us"] {
            assert_eq!(time_unit(text), Ok(Duration::from_millis(1)), "{text}");
        }
        for text in ["", "0ms", "1/3s", "-1s", "1 week"] {
            assert!(time_unit(text).is_err(), "{text}");
        }
        for text in ["2048", "2G", "2 GiB", "2gb", "2048M"] {
            assert_eq!(memory(text), Ok(2 << 30), "{text}");
        }
        for text in ["", "-1", "nan", "inf", "1e400x", "3 weeks", "5b"] {
            assert!(duration(text).is_err() && memory(text).is_err(), "{text}");
        }
    }
}

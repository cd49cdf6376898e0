//! Option values that carry a unit.

use std::time::Duration;

use ta_learn::Time;

/// Seconds, unless a unit follows.
pub fn duration(text: &str) -> Result<Duration, String> {
    let units = [
        ("", 1.0),
        ("s", 1.0),
        ("ms", 0.001),
        ("m", 60.0),
        ("h", 3600.0),
    ];
    quantity(text, &units)
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| "expected seconds, or a time such as 500ms, 10m or 2h".into())
}

/// The length of a model's time unit. It is printed again, so it is read exactly.
pub fn time_unit(text: &str) -> Result<Duration, String> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let nanos: Option<u64> = match &text[number.len()..] {
        "ns" => Some(1),
        "us" | "µs" => Some(1000),
        "ms" => Some(1_000_000),
        "s" | "" => Some(1_000_000_000),
        "m" | "min" => Some(60_000_000_000),
        "h" => Some(3_600_000_000_000),
        _ => None,
    };
    let count = match number.trim() {
        "" if !text.is_empty() => Some(Time::from(1)),
        number => number.parse().ok(),
    };
    (count.zip(nanos))
        .and_then(|(count, nanos)| count.checked_mul(nanos.into()).ok())
        .filter(|&nanos| nanos.denominator() == 1 && nanos != Time::ZERO)
        .and_then(|nanos| u64::try_from(nanos.floor()).ok())
        .map(Duration::from_nanos)
        .ok_or_else(|| "expected a time such as 1ms, 0.1s or 5min, in whole nanoseconds".into())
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

pub fn positive_time(text: &str) -> Result<Time, String> {
    match text.parse::<Time>() {
        Ok(time) if time == Time::ZERO => Err("it must be more than 0".into()),
        time => time.map_err(|error| format!("{error}")),
    }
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
        for text in ["90", "90s", "1.5m", "90000 ms", "0.025h"] {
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

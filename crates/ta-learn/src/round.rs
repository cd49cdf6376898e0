//! Round numbers, which a search for a constant tries first.

/// The zeros that a number ends in, with half a point for a final 5. People choose round timeouts.
pub fn roundness(mut number: i64) -> u32 {
    let mut points = 0;
    while number != 0 && number % 10 == 0 {
        (number, points) = (number / 10, points + 2);
    }
    points + u32::from(number % 10 == 5)
}

/// The roundest of these numbers, and of several the nearest to their middle.
pub fn roundest(low: i64, high: i64) -> i64 {
    let steps = (0..18)
        .rev()
        .flat_map(|power| [5 * 10_i64.pow(power), 10_i64.pow(power)]);
    let middle = low.midpoint(high);
    let mut rounded = steps.map(|step| (middle + step / 2) / step * step);
    rounded
        .find(|number| (low..=high).contains(number))
        .unwrap_or(middle)
}

/// The roundest number near the middle of a range, by ratio where the range spans magnitudes.
pub fn round_middle(first: i64, last: i64) -> i64 {
    let (low, high) = match last / first.max(1) {
        0..8 => (first + (last - first) / 4, last - (last - first) / 4),
        _ => {
            let middle = (i128::from(first.max(1)) * i128::from(last)).isqrt() as i64;
            (middle - middle / 2, middle + middle / 2)
        }
    };
    roundest(low, high)
}

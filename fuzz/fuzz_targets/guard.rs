//! The guard parser. Both spellings of a guard read back as guards that hold at the same points.

#![no_main]

use ta_learn::{Guard, Time};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let clocks = ["x", "y", "τ"];
    let Ok(guard) = Guard::parse(text, &clocks) else {
        return;
    };
    for spelling in [guard.to_text(&clocks), guard.to_plain_text(&clocks)] {
        let again = Guard::parse(&spelling, &clocks).unwrap();
        for point in 0..216 {
            let values = [point % 6, point / 6 % 6, point / 36].map(|n| Time::ratio(n, 2).unwrap());
            assert_eq!(again.holds(&values), guard.holds(&values), "{spelling}");
        }
    }
});

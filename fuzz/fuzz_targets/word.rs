//! The parser of timed words and their delays.

#![no_main]

use ta_learn::TimedWord;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(word) = text.parse::<TimedWord>() {
        assert_eq!(word.to_string().parse(), Ok(word));
    }
});

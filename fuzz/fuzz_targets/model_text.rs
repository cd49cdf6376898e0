//! The reader of `.ta` files.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus { ta_fuzz::read_model(bytes, "location") });

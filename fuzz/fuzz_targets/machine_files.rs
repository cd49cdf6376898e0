//! The readers of `ta-machine/1`, and of UPPAAL and TChecker files that hold a model with variables.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus { ta_fuzz::read_model(bytes, "machine") });

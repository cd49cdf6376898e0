//! The reader of journals.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ta_teacher::fuzzing::journal(bytes));

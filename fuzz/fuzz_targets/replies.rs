//! A teacher process's replies.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ta_teacher::fuzzing::replies(bytes));

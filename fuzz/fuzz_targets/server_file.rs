//! The reader of server files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ta_teacher::fuzzing::server_file(bytes));

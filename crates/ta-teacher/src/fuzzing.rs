//! Ways into the parsers for the fuzz targets. Not part of the public interface.

use ta_core::Action;

use crate::{
    journal::record,
    process::Description,
    wire::{Object, excerpt},
};

fn actions() -> [Action; 2] {
    ["a".into(), "b".into()]
}

/// Reads the line as the reply to each kind of request.
pub fn replies(line: &[u8]) {
    assert!(!excerpt(line).contains(char::is_control));
    if let Ok(reply) = Object::parse(line) {
        let _ = Description::read(&reply);
        let _ = reply.accepted();
        let _ = reply.resets(2, 3);
        let _ = reply.counterexample(&actions());
    }
}

/// Reads the bytes as a journal for the actions `a` and `b`.
pub fn journal(bytes: &[u8]) {
    if let Ok(contents) = record::read(bytes, &actions()) {
        let again = record::read(&bytes[..contents.intact as usize], &actions());
        let again = again.expect("the intact part is a journal");
        assert_eq!(again.intact, contents.intact);
        assert_eq!(again.answers.accepted, contents.answers.accepted);
    }
}

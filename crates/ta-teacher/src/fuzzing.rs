//! Ways into the parsers for the fuzz targets. Not part of the public interface.

use ta_core::Action;

use crate::{
    journal::record,
    process::{Description, timed_output},
    wire::{Alphabet, Object, excerpt},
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
        let _ = reply.counterexample(Alphabet::Actions(&actions()));
        let _ = reply.counterexample(Alphabet::Events(&actions()));
        let _ = timed_output(&reply);
    }
}

/// Reads the bytes as a journal for the actions `a` and `b`, and as one for those inputs.
pub fn journal(bytes: &[u8]) {
    let names = actions();
    for alphabet in [Alphabet::Actions(&names), Alphabet::Events(&names)] {
        if let Ok(contents) = record::read(bytes, alphabet) {
            let again = record::read(&bytes[..contents.intact as usize], alphabet);
            let again = again.expect("the intact part is a journal");
            assert_eq!(again.intact, contents.intact);
            assert_eq!(again.answers.accepted, contents.answers.accepted);
            assert_eq!(again.answers.run_count, contents.answers.run_count);
        }
    }
}

//! Ways into the parsers for the fuzz targets. Not part of the public interface.

use ta_core::{Action, Step, Time};

use crate::{
    ReactiveTeacher, RunError, Script, Trace,
    queries::{
        play::{Fault, Stepwise, event, play},
        wire::{Alphabet, Object, excerpt},
    },
    systems::process::{Description, timed_output},
    wrappers::journal::record,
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

/// Reads the bytes as a server file. Nothing is started.
#[cfg(feature = "server")]
pub fn server_file(bytes: &[u8]) {
    match crate::systems::process::server::file::ServerFile::parse(bytes) {
        Ok(file) => assert!(!file.command.is_empty() && !file.inputs.is_empty()),
        Err(cause) => assert!(!cause.is_empty()),
    }
}

/// A reactive system with the inputs `a` and `b`, whose replies are these lines in turn.
#[derive(Debug)]
pub struct Recital<I>(pub I);

impl<'a, I: Iterator<Item = &'a [u8]>> Recital<I> {
    fn reply<A>(
        &mut self,
        read: impl FnOnce(&Object<'_>) -> Result<A, String>,
    ) -> Result<A, Fault<RunError>> {
        let reply = Object::parse(self.0.next().unwrap_or_default());
        reply.and_then(|reply| read(&reply)).map_err(Fault::Rule)
    }
}

impl<'a, I: Iterator<Item = &'a [u8]>> Stepwise for Recital<I> {
    type Error = RunError;

    fn start(&mut self, _: Option<Time>) -> Result<(), Fault<RunError>> {
        Ok(())
    }

    fn input(&mut self, input: &Action, _: Option<Time>) -> Result<Action, Fault<RunError>> {
        let reply = self.reply(|reply| reply.output())?;
        event(input.as_str(), reply.as_deref())
    }

    fn wait(&mut self, _: Time) -> Result<Option<Step>, Fault<RunError>> {
        let step = |(output, after): (String, _)| Ok(Step::new(event("", Some(&output))?, after));
        self.reply(timed_output)?.map(step).transpose()
    }
}

impl<'a, I: Iterator<Item = &'a [u8]>> ReactiveTeacher for Recital<I> {
    type Error = RunError;

    fn inputs(&self) -> Vec<String> {
        actions().map(|input| input.to_string()).into()
    }

    fn play(&mut self, script: &Script) -> Result<Trace, RunError> {
        play(self, script)
    }
}

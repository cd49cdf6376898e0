//! A fresh server for each run.

use std::{
    io,
    path::Path,
    time::{Duration, Instant},
};

use ta_core::{Action, Step};

use super::{
    folder::{Template, read_server_file},
    instance::{Instance, Setup},
    link::Port,
};
use crate::{
    Hints, ProcessBuilder, ProcessError, ProcessTeacher,
    queries::play::{Fault, Stepwise, event, unknown_input},
    systems::{
        process::Description,
        real::{self, Live},
    },
};

#[derive(Debug)]
pub(crate) struct Server {
    pub description: Description,
    instance: Option<Instance>,
    /// That of the next run. Its virtual time stands still, so it can start while others work.
    next: Option<Instance>,
    setup: Setup,
}

impl Server {
    pub fn new(path: &Path, settings: ProcessBuilder) -> Result<Self, ProcessError> {
        let bad = |cause| ProcessError::ServerFile {
            path: path.into(),
            cause,
        };
        let file = read_server_file(path).map_err(bad)?;
        let port = Port::reserve().map_err(failed)?;
        let template = Template::new(path, &file, port.number).map_err(bad)?;
        let hints = Hints {
            tolerance: file.tolerance.map(|it| real::units(it, file.unit)),
            ..Hints::default()
        };
        let inputs = file.inputs.iter().map(|(name, _)| name.as_str().into());
        let mut description = Description::of_inputs(inputs.collect(), file.unit, hints);
        let adjusted = description.adjust(&settings);
        adjusted.map_err(|cause| ProcessError::Unsupported { cause })?;
        let tolerance = description.hints.tolerance.zip(description.paced_unit);
        let setup = Setup {
            tolerance: tolerance
                .map_or(Duration::ZERO, |(units, unit)| real::duration(units, unit)),
            file,
            template,
            port,
            settings,
        };
        Ok(Self {
            description,
            instance: None,
            next: None,
            setup,
        })
    }
}

pub(super) fn failed(error: io::Error) -> ProcessError {
    ProcessError::Server {
        cause: format!("cannot run the server: {error}"),
    }
}

impl Live for Server {
    type Error = ProcessError;

    fn start(&mut self) -> Result<(), Fault<ProcessError>> {
        let launched = (self.next.take()).map_or_else(|| Instance::launch(&self.setup), Ok);
        let ready = launched.and_then(|it| it.ready(&self.setup));
        self.instance = Some(ready.map_err(Fault::Failed)?);
        Ok(())
    }

    fn input(&mut self, name: &Action) -> Result<Action, Fault<ProcessError>> {
        let mut inputs = self.setup.file.inputs.iter();
        let input = inputs.find(|(it, _)| it == name.as_str());
        let ((_, input), instance) =
            (input.zip(self.instance.as_mut())).ok_or_else(|| unknown_input(name))?;
        let reply = instance.give(input, &self.setup).map_err(|mut error| {
            if let ProcessError::Server { cause } = &mut error {
                *cause = format!("on the input {name:?}, {cause}");
            }
            Fault::Failed(error)
        })?;
        event(name.as_str(), reply.as_deref())
    }

    fn output(&mut self, within: Duration) -> Result<Option<Action>, Fault<ProcessError>> {
        let output = self
            .instance
            .as_mut()
            .map(|it| it.wait(within, &self.setup));
        let output = output.transpose().map_err(Fault::Failed)?.flatten();
        output.map(|name| event("", Some(&name))).transpose()
    }

    fn tear_down(&mut self) -> Result<(), ProcessError> {
        if let Some(instance) = self.instance.take() {
            instance.finish()?;
            if self.setup.settings.is_virtual {
                self.next = Some(Instance::launch(&self.setup)?);
            }
        }
        Ok(())
    }

    fn locate(error: ProcessError, run: &[Step]) -> ProcessError {
        <ProcessTeacher as Stepwise>::locate(error, run)
    }

    fn now(&self) -> Instant {
        (self.instance.as_ref()).map_or_else(Instant::now, Instance::now)
    }
}

//! A server as a reactive system, with no teacher: a file says how to start it and talk to it.

#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(crate) mod file;
#[cfg(target_os = "linux")]
mod folder;
#[cfg(target_os = "linux")]
mod instance;
#[cfg(target_os = "linux")]
mod link;
#[cfg(target_os = "linux")]
mod run;

use std::path::Path;

#[cfg(target_os = "linux")]
pub(super) use self::run::Server;
use super::{ProcessBuilder, ProcessError, ReactiveProcess};

impl ProcessBuilder {
    /// Plays each run on a fresh server, as the file describes it; see `docs/servers.md`. The clock is
    /// virtual unless [`real_clock`](Self::real_clock) says otherwise.
    ///
    /// It needs the feature `server`, and Linux.
    ///
    /// # Errors
    ///
    /// The file is not valid. On the virtual clock also: the server does not start, escapes the clock,
    /// or does not repeat a run.
    pub fn spawn_server(&self, file: impl AsRef<Path>) -> Result<ReactiveProcess, ProcessError> {
        #[cfg(target_os = "linux")]
        {
            let mut settings = self.clone().real_clock(true);
            settings.is_virtual |= self.is_real != Some(true);
            let server = Server::new(file.as_ref(), settings.clone())?;
            let pace = server.description.pace(&settings);
            ReactiveProcess::new(super::Behind::Server(Box::new(server)), pace)
        }
        #[cfg(not(target_os = "linux"))]
        Err(ProcessError::ServerFile {
            path: file.as_ref().into(),
            cause: "running a server needs Linux, whose /proc tells when all threads are idle"
                .into(),
        })
    }
}

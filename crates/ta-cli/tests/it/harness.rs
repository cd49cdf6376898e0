//! Running `ta` in a folder of its own.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use serde_json::Value;
use tempfile::TempDir;

const TA: &str = env!("CARGO_BIN_EXE_ta");

/// A temporary folder with the test data in it.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        sandbox.write("alarm.json", include_str!("../data/alarm.json"));
        sandbox.write("alarm.py", include_str!("../data/alarm.py"));
        sandbox.write("bucket.ta", include_str!("../data/bucket.ta"));
        sandbox.write("door.json", include_str!("../data/door.json"));
        sandbox.write("door.py", include_str!("../data/door.py"));
        sandbox.write("session.json", include_str!("../data/session.json"));
        sandbox.write("session.py", include_str!("../../examples/session.py"));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Arguments are split at spaces, and `TA` stands for the program.
    pub fn command(&self, line: &str) -> Command {
        let args = line.split_whitespace();
        let mut command = Command::new(TA);
        command.args(args.map(|arg| if arg == "TA" { TA } else { arg }));
        command.current_dir(&self.0);
        command
    }

    #[track_caller]
    pub fn ta(&self, line: &str, status: i32) -> Printed {
        Printed::check(self.command(line).output().unwrap(), status)
    }

    /// The job and the request of each query that a teacher logged since the last call.
    pub fn take_queries(&self) -> Vec<(String, String)> {
        let log = fs::read_to_string(self.path("queries.log")).unwrap_or_default();
        self.write("queries.log", "");
        let queries = log.lines().map(|line| line.split_once(' ').unwrap());
        queries.map(|(a, b)| (a.into(), b.into())).collect()
    }
}

pub struct Printed {
    pub out: String,
    pub err: String,
}

impl Printed {
    #[track_caller]
    pub fn check(output: Output, status: i32) -> Self {
        let out = String::from_utf8(output.stdout).unwrap();
        let err = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{out}{err}");
        Self { out, err }
    }

    #[track_caller]
    pub fn says(&self, part: &str) -> &Self {
        assert!(self.err.contains(part), "no {part:?} in: {}", self.err);
        self
    }
}

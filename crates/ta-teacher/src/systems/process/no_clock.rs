//! Stands in for `clocked` where there is no virtual clock.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use super::{ProcessBuilder, ProcessError, pipes::NoReply};

#[derive(Debug)]
pub(super) enum Clocked {}

impl Clocked {
    pub fn open(_: &Command, _: &ProcessBuilder) -> Result<Self, ProcessError> {
        Err(ProcessError::Unsupported {
            cause: "the virtual clock needs Linux, whose /proc tells when all threads are idle"
                .into(),
        })
    }

    pub fn attend(&self) -> Option<()> {
        match *self {}
    }

    pub fn now(&self) -> Instant {
        match *self {}
    }

    pub fn begin_run(&mut self) -> Result<(), ProcessError> {
        match *self {}
    }

    pub fn step(&mut self, _: Duration) -> Result<(), ProcessError> {
        match *self {}
    }

    pub fn send(&mut self, _: Vec<u8>) {
        match *self {}
    }

    pub fn line(&mut self) -> Option<Vec<u8>> {
        match *self {}
    }

    pub fn receive(&mut self, _: Duration) -> Result<Vec<u8>, NoReply> {
        match *self {}
    }
}

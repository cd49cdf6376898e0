//! What a run has asked of its teacher.

use std::{
    fmt::Display,
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

/// The queries that the teacher has answered in this run.
#[derive(Default)]
pub struct Counts {
    pub membership: AtomicU64,
    pub resets: AtomicU64,
    pub equivalence: AtomicU64,
    /// Whether the system is reactive, so that the rest counts.
    pub reactive: AtomicBool,
    pub runs: AtomicU64,
    pub inputs: AtomicU64,
    pub waited: AtomicU64,
}

impl Display for Counts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [runs, inputs, waited] =
            [&self.runs, &self.inputs, &self.waited].map(|n| n.load(Relaxed));
        match self.reactive.load(Relaxed) {
            true => write!(f, "{runs} runs ({inputs} inputs, {waited} time units)")?,
            false => write!(f, "{} membership", self.membership.load(Relaxed))?,
        }
        match self.resets.load(Relaxed) {
            0 => {}
            resets => write!(f, ", {resets} reset")?,
        }
        let equivalence = self.equivalence.load(Relaxed);
        write!(f, " and {equivalence} equivalence queries")
    }
}

//! Finding out what a wrong run depends on. Measuring plays runs and yields facts, and never edits.
//!
//! - `question`: a path at whose end the hypothesis is right or wrong, depending on the schedule;
//! - `cut`: the bounds on time that the answer depends on, found by `bisect`;
//! - `output`: the step from which an output that comes by itself counts;
//! - `transplant`: whether the end of a run is as wrong after an access sequence.

mod bisect;
mod cut;
mod output;
mod question;
#[cfg(test)]
mod tests;
mod transplant;

pub use self::{
    cut::{Cut, causes},
    output::causes_of_output,
    question::{Answer, Question},
    transplant::{Transplant, transplant},
};

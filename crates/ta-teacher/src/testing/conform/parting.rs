//! What a judge finds.

use ta_core::Step;

use crate::Trace;

/// Where a run and a model part.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parting {
    /// The run up to the first event or silence that is not the model's.
    pub trace: Trace,
    /// The model's event in its place, if it has one.
    pub expected: Option<Step>,
}

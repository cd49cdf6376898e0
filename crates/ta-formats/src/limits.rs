//! Limits on what is read and written. `docs/formats.md` states them.
//!
//! A file that once opened must go on opening, so a limit may rise and never fall. What a file
//! spells out is bounded by its size alone; the counts here are of what a few bytes can multiply.

use crate::error::Fault;

/// Refuses a `count` of `things` that is past its limit.
pub(crate) fn check(at: usize, count: usize, limit: usize, things: &str) -> Result<(), Fault> {
    match count > limit {
        true => Err(Fault::limit(at, limit, things)),
        false => Ok(()),
    }
}

/// States of a Mealy machine.
pub(crate) const MEALY_STATES: usize = 3_000_000;

/// Inputs of a Mealy machine, and likewise its actions.
pub(crate) const MEALY_ACTIONS: usize = 1_000_000;

/// States of a Mealy machine in the groups that edges join, counted at each use.
pub(crate) const GROUP_MEMBERS: usize = 20_000_000;

/// Edges of a Mealy machine, or those that unions of intervals add.
pub(crate) const MADE_EDGES: usize = 3_000_000;

/// Constants that are copied into the parameters of a template.
pub(crate) const ARGUMENTS: usize = 1_000_000;

/// Clocks in a model.
pub(crate) const CLOCKS: usize = ta_core::internal::ModelFile::MAX_CLOCKS;

/// Bytes in a file.
pub(crate) const FILE_BYTES: usize = 256 << 20;

/// Levels of XML elements, or of brackets and signs in an expression.
pub(crate) const NESTING: usize = 64;

/// Attributes of an XML element, or of a TChecker declaration.
pub(crate) const ATTRIBUTES: usize = 64;

/// Elements of an XML document.
pub(crate) const XML_ELEMENTS: usize = 8_000_000;

/// Elements of all declared arrays together: a few bytes can declare any number.
pub(crate) const ARRAY_ELEMENTS: usize = 10_000;

/// Timers in one state of a Mealy machine. Each set of them may need an edge.
pub(crate) const TIMERS: usize = 10;

/// Bytes in the labels of a Mealy machine. One label in the file can serve any number of edges.
pub(crate) const LABEL_BYTES: usize = FILE_BYTES;

/// Dimensions of an array.
pub(crate) const DIMENSIONS: usize = 8;

/// Locations that unfolding integer variables may make.
pub(crate) const UNFOLDED_LOCATIONS: usize = 100_000;

/// Edges that unfolding may make.
pub(crate) const UNFOLDED_EDGES: usize = 1_000_000;

/// The room for the variables' names and values in all those locations.
pub(crate) const UNFOLDED_BYTES: usize = 100_000_000;

/// Steps, each about one byte of code, that unfolding may take.
pub(crate) const UNFOLD_STEPS: usize = 200_000_000;

/// Steps, each about one constraint, that parting edges which overlap and agree may take.
pub(crate) const OVERLAP_STEPS: usize = 1_000_000;

/// Bytes in an identifier. This is UPPAAL's own limit.
pub(crate) const IDENTIFIER_BYTES: usize = 4000;

/// Constraints that are copied from invariants, and likewise those that unfolding or timers make.
pub(crate) const CONSTRAINTS: usize = 20_000_000;

/// The largest constant that fits a difference bound of UPPAAL or TChecker.
pub(crate) const CHECKER_CONSTANT: u64 = (1 << 30) - 2;

/// The largest constant for which UPPAAL's sums of two bounds cannot overflow.
pub(crate) const SAFE_UPPAAL_CONSTANT: u64 = (1 << 29) - 1;

/// Edges that removing clock differences may add.
pub(crate) const SPLIT_EDGES: usize = 500_000;

/// Entries of all logs in a file for a model checker.
pub(crate) const LOG_CLOCKS: i64 = 1000;
/// Sets of counts that arm different timers in one location of such a file.
pub(crate) const ARMINGS: usize = 1000;
/// Locations, labels and bends that the layered layout places.
pub(crate) const LAYOUT_ITEMS: usize = 200_000;

/// Steps, each about one bound of a zone, that removing clock differences may take.
pub(crate) const SPLIT_STEPS: usize = 400_000_000;

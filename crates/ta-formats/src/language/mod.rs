//! What UPPAAL and TChecker have in common: C-like expressions, invariants, and strict names.

mod expression;
mod identifiers;
mod marks;
mod process;
mod scope;
mod tokens;
mod unfold;
mod update;
mod uses;
mod value;

pub(crate) use expression::Parser;
pub(crate) use identifiers::Identifiers;
pub(crate) use marks::{Kind, Marks, REACTIVE, marked_model, source_marks};
pub(crate) use process::{Process, Site, Transition, choose};
pub(crate) use scope::{Item, Range, Scope, Sort, Store, Symbol, Variable, size};
pub(crate) use tokens::Tokens;
pub(crate) use unfold::Code;

use crate::{Error, ErrorKind, limits};

/// Refuses to write a constant that would overflow in the model checker.
pub(crate) fn check_constants(largest: u64, checker: &str) -> Result<(), Error> {
    let limit = limits::CHECKER_CONSTANT;
    if largest > limit {
        let cause = format!(
            "the constant {largest} is past {checker}'s limit of {limit}; use a coarser time unit"
        );
        return Err(Error::new(ErrorKind::Limit, cause));
    }
    Ok(())
}

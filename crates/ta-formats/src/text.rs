//! `.ta` files. Their reader is `ta-core`'s.

use ta_core::{Model, internal::parse_fault};

use crate::{ErrorKind, error::Fault};

pub(crate) fn read(text: &str) -> Result<Model, Fault> {
    text.parse().map_err(|error| match parse_fault(&error) {
        (at, cause, true) => Fault::new(ErrorKind::Limit, at, cause),
        (at, cause, false) => Fault::invalid(at, cause),
    })
}

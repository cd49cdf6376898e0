//! Limits on what is read and written. `docs/formats.md` states them.

/// Clocks in a model.
pub(crate) const CLOCKS: usize = ta_core::ModelFile::MAX_CLOCKS;

/// Bytes in a file.
pub(crate) const FILE_BYTES: usize = 256 << 20;

//! Limits on what is read and written. `docs/formats.md` states them.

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

/// Bytes in an identifier. This is UPPAAL's own limit.
pub(crate) const IDENTIFIER_BYTES: usize = 4000;

/// Constraints in all guards together, once invariants have been copied into them.
pub(crate) const CONSTRAINTS: usize = 20_000_000;

/// The largest constant that fits a difference bound of UPPAAL or TChecker.
pub(crate) const CHECKER_CONSTANT: u64 = (1 << 30) - 2;

/// Edges that removing clock differences may add.
pub(crate) const SPLIT_EDGES: usize = 500_000;

/// Locations, labels and bends that the layered layout places.
pub(crate) const LAYOUT_ITEMS: usize = 200_000;

/// Steps, each about one bound of a zone, that removing clock differences may take.
pub(crate) const SPLIT_STEPS: usize = 400_000_000;

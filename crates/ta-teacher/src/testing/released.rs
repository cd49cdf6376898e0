//! Names that a release made public, and that stay for the programs which use them.

use super::Testing;

impl Testing {
    /// A fixed amount for [`coverage`](Self::coverage). The default chain suits its amount to the
    /// hypothesis instead.
    #[doc(hidden)]
    pub const DEFAULT_COVERAGE: u64 = 15_000;

    /// A fixed amount for [`random_walks`](Self::random_walks).
    #[doc(hidden)]
    pub const DEFAULT_WALKS: u64 = 5_000;
}

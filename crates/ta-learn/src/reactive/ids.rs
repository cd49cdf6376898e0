//! Numbers that cannot be taken for one another.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $letter:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> Self {
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(id: $name) -> Self {
                id.0 as Self
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, "{}{}", $letter, self.0)
            }
        }
    };
}

id!(RunId, "run ");
id!(
    /// An event: an input with its reply, or an output that comes by itself.
    Label,
    "#"
);
id!(LocationId, "l");
id!(EdgeId, "e");

pub const FIRST_RUN: RunId = RunId(0);
pub const START: LocationId = LocationId(0);

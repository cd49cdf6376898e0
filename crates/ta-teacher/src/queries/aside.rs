//! A handle that passes through every wrapper of a teacher, inside a value that they hand on.

use std::{
    fmt,
    hash::{Hash, Hasher},
    panic::{RefUnwindSafe, UnwindSafe},
    sync::Arc,
};

/// It is no part of that value: all of them are equal.
pub(crate) struct Aside<T: ?Sized>(pub Option<Arc<T>>);

impl<T: ?Sized> Default for Aside<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: ?Sized> Clone for Aside<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: ?Sized> PartialEq for Aside<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T: ?Sized> Eq for Aside<T> {}

impl<T: ?Sized> Hash for Aside<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T: ?Sized> fmt::Debug for Aside<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("_")
    }
}

// The public types that hold one keep these traits.
impl<T: ?Sized> UnwindSafe for Aside<T> {}
impl<T: ?Sized> RefUnwindSafe for Aside<T> {}

//! Room for the passes that recurse over source text, whose nesting the parser bounds.

use std::ops::{Deref, DerefMut};

use crate::memory::address_space;

/// Address space only: a page costs memory once it is used.
const STACK_BYTES: usize = if cfg!(target_pointer_width = "64") { 1 << 30 } else { 1 << 28 };

/// Runs `work` on a stack that is deep enough for any program. It is free when already on one.
pub(crate) fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    let allowed = address_space().and_then(|bytes| usize::try_from(bytes / 4).ok());
    let bytes = allowed.map_or(STACK_BYTES, |allowed| allowed.min(STACK_BYTES));
    stacker::maybe_grow(bytes / 2, bytes, work)
}

/// A value whose `Drop` recurses as deep as its source was nested.
pub(crate) struct Deep<T>(Option<T>);

impl<T> Deep<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Some(value))
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("only `drop` takes the value")
    }
}

impl<T> DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("only `drop` takes the value")
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        on_deep_stack(|| self.0 = None);
    }
}

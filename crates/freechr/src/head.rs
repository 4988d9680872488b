//! Heads, and the keys that join them.

use std::any::Any;
use std::fmt;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

/// A test on one value. Make one with [`when`] or [`any`].
pub struct Head<T> {
    test: Option<Function<T, bool>>,
    pub(crate) keys: Vec<(String, Box<dyn Key<T>>)>,
}

type Function<T, R> = Box<dyn Fn(&T) -> R + Send + Sync>;

/// A head that matches the values which pass a test.
pub fn when<T>(test: impl Fn(&T) -> bool + Send + Sync + 'static) -> Head<T> {
    Head { test: Some(Box::new(test)), keys: Vec::new() }
}

/// A head that matches every value.
pub fn any<T>() -> Head<T> {
    Head { test: None, keys: Vec::new() }
}

impl<T: 'static> Head<T> {
    /// Names a part of the matched value, as a variable in a pattern does. The rule fires only if
    /// all its keys of one name are equal, and it finds such partners in a hash index.
    ///
    /// A head may have several keys. `key` is called only on values that pass the head's test.
    /// Keys of one name must have one type.
    ///
    /// ```
    /// use freechr::{any, rule};
    ///
    /// let offer = || any().key("item", |(item, _): &(&'static str, u32)| *item);
    /// let cheapest = rule("cheapest", [offer()], [offer()], |[a], [b]| a.1 <= b.1, |_, _| []);
    /// assert_eq!(cheapest.run([("tea", 4), ("jam", 3), ("tea", 2)]), [("jam", 3), ("tea", 2)]);
    /// ```
    #[must_use]
    pub fn key<K: Hash + Eq + 'static>(
        mut self,
        name: impl Into<String>,
        key: impl Fn(&T) -> K + Send + Sync + 'static,
    ) -> Self {
        self.keys.push((name.into(), Box::new(TypedKey::<T, K>(Box::new(key)))));
        self
    }
}

impl<T> Head<T> {
    #[inline]
    pub(crate) fn admits(&self, value: &T) -> bool {
        self.test.as_ref().is_none_or(|test| test(value))
    }
}

impl<T> fmt::Debug for Head<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys: Vec<_> = self.keys.iter().map(|(name, _)| name).collect();
        f.debug_struct("Head").field("keys", &keys).finish_non_exhaustive()
    }
}

/// A key whose type is hidden.
pub(crate) trait Key<T>: Send + Sync {
    fn hash(&self, value: &T) -> u64;
    fn agrees(&self, value: &T, other: &dyn Key<T>, other_value: &T) -> bool;
    fn as_any(&self) -> &dyn Any;
}

struct TypedKey<T, K>(Function<T, K>);

impl<T: 'static, K: Hash + Eq + 'static> Key<T> for TypedKey<T, K> {
    fn hash(&self, value: &T) -> u64 {
        FxBuildHasher.hash_one(self.0(value))
    }

    fn agrees(&self, value: &T, other: &dyn Key<T>, other_value: &T) -> bool {
        let other = other.as_any().downcast_ref::<Self>();
        other.is_some_and(|other| self.0(value) == other.0(other_value))
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}

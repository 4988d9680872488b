//! Memory for walks over terms, which would take exponential time where parts are shared.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// A table that ignores its first entries, so that small walks never allocate.
pub(super) struct Visited<K, V = ()> {
    free_visits: u32,
    table: FxHashMap<K, V>,
}

impl<K, V> Default for Visited<K, V> {
    fn default() -> Self {
        Self { free_visits: 2048, table: FxHashMap::default() }
    }
}

impl<K: Hash + Eq, V: Copy> Visited<K, V> {
    #[inline]
    pub fn get(&self, key: &K) -> Option<V> {
        if self.table.is_empty() { None } else { self.table.get(key).copied() }
    }

    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        if self.free_visits > 0 {
            self.free_visits -= 1;
            return None;
        }
        self.table.insert(key, value)
    }
}

impl<K: Hash + Eq> Visited<K> {
    #[inline]
    pub fn is_new(&mut self, key: K) -> bool {
        self.insert(key, ()).is_none()
    }
}

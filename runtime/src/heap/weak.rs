//! A per-thread table that does not keep its objects alive: each removes its own entry when it is
//! dropped.
//!
//! The table has no destructor, so it still works while the thread's other locals are being
//! dropped, in whatever order. It frees its storage with its last entry instead.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::mem::ManuallyDrop;

use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) struct WeakTable<K, V>(ManuallyDrop<RefCell<FxHashMap<K, V>>>);

impl<K: Eq + Hash, V: Clone> WeakTable<K, V> {
    pub(crate) const fn new() -> WeakTable<K, V> {
        WeakTable(ManuallyDrop::new(RefCell::new(FxHashMap::with_hasher(FxBuildHasher))))
    }

    pub(crate) fn get(&self, key: &K) -> Option<V> {
        self.0.borrow().get(key).cloned()
    }

    pub(crate) fn insert(&self, key: K, value: V) {
        self.0.borrow_mut().insert(key, value);
    }

    /// Returns the existing entry, or inserts `value` and returns `None`.
    #[inline]
    pub(crate) fn get_or_insert(&self, key: K, value: V) -> Option<V> {
        match self.0.borrow_mut().entry(key) {
            Entry::Occupied(entry) => Some(entry.get().clone()),
            Entry::Vacant(entry) => {
                entry.insert(value);
                None
            }
        }
    }

    #[inline]
    pub(crate) fn remove_if(&self, key: K, is_ours: impl FnOnce(&V) -> bool) {
        let mut entries = self.0.borrow_mut();
        if let Entry::Occupied(entry) = entries.entry(key)
            && is_ours(entry.get())
        {
            entry.remove();
        }
        if entries.is_empty() {
            *entries = FxHashMap::default();
        }
    }
}

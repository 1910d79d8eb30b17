//! Tuples: finite maps from dimensions to ordinates.
//!
//! Invariants: no dimension occurs twice, and entries are sorted by [`Value::sort_key`]. Distinct
//! dimensions can share a key; their order is then arbitrary, and the hash does not depend on it.

use std::rc::Rc;

use crate::identity::mix;
use crate::{DimensionName, Value};

/// Up to this many entries, a scan beats a binary search.
const SCANNED: usize = 8;

#[derive(Debug)]
pub struct Tuple {
    pub(crate) entries: Box<[(Value, Value)]>,
    pub(crate) hash: u64,
}

impl Tuple {
    /// The last entry for a dimension wins. Callers have checked for specials.
    pub fn make(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let mut entries: Vec<_> = entries.into_iter().collect();
        if !entries.is_sorted_by(|a, b| a.0.sort_key() < b.0.sort_key()) {
            entries.sort_by_key(|entry| entry.0.sort_key());
            drop_overridden(&mut entries);
        }
        let hashes =
            entries.iter().map(|(d, ordinate)| mix(d.fingerprint(), ordinate.fingerprint()));
        let hash = hashes.fold(0, u64::wrapping_add);
        Value::Tuple(Rc::new(Tuple { entries: entries.into(), hash }))
    }

    #[inline]
    pub fn get(&self, dimension: &Value) -> Option<&Value> {
        let candidates =
            if self.entries.len() <= SCANNED { &self.entries } else { self.sharing_key(dimension) };
        candidates.iter().find(|entry| entry.0 == *dimension).map(|entry| &entry.1)
    }

    pub fn entries(&self) -> &[(Value, Value)] {
        &self.entries
    }

    /// The constructor's name and arguments, if the tuple is exactly what a constructor builds.
    pub fn as_constructed(&self) -> Option<(&str, Vec<&Value>)> {
        let get = |name| self.get(&Value::Dimension(name));
        get(DimensionName::TYPE)?.as_str()?;
        let name = get(DimensionName::CONS)?.as_str()?;
        let arguments = (0..self.entries.len() - 2).map(|n| get(DimensionName::arg(n)));
        Some((name, arguments.collect::<Option<_>>()?))
    }

    /// Whether the entry's position is arbitrary, because a neighbour has the same key.
    pub(crate) fn is_tied(&self, index: usize) -> bool {
        let key = |index: usize| self.entries.get(index).map(|entry| entry.0.sort_key());
        key(index) == key(index + 1) || key(index) == key(index.wrapping_sub(1))
    }

    fn sharing_key(&self, dimension: &Value) -> &[(Value, Value)] {
        let key = dimension.sort_key();
        let rest = &self.entries[self.entries.partition_point(|entry| entry.0.sort_key() < key)..];
        &rest[..rest.iter().take_while(|entry| entry.0.sort_key() == key).count()]
    }
}

/// Keeps the last entry for each dimension, given entries that are stably sorted.
fn drop_overridden(entries: &mut Vec<(Value, Value)>) {
    let mut kept = 0;
    for index in 0..entries.len() {
        let dimension = &entries[index].0;
        let key = dimension.sort_key();
        let mut later = entries[index + 1..].iter().take_while(|entry| entry.0.sort_key() == key);
        if !later.any(|entry| entry.0 == *dimension) {
            entries.swap(kept, index);
            kept += 1;
        }
    }
    entries.truncate(kept);
}

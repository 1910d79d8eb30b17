//! All that the tiers share about one intension: its cached values and its counters.

use std::cell::Cell;

use super::Table;
use crate::{Value, Warehouse};

/// A function's table is first judged when it holds this many values, and again at each doubling.
/// Values are counted when they are complete, since a deep recursion has no hits on its way down.
const PROBATION: u64 = 1 << 14;
/// It is given up if it has had fewer than one hit for this many values.
const VALUES_PER_HIT: u64 = 32;

#[repr(C)]
pub struct Store {
    /// First, so that the address of the store is that of the table's root.
    pub table: Table,
    pub demands: Cell<u64>,
    pub hits: Cell<u64>,
    /// Whether a function's calls are still cached.
    memoising: Cell<bool>,
    memoised: Cell<u64>,
    pub warehouse: Warehouse,
}

/// Where native code finds the fields of a [`Store`].
pub struct Layout;

impl Layout {
    pub const DEMANDS: i32 = std::mem::offset_of!(Store, demands) as i32;
    pub const HITS: i32 = std::mem::offset_of!(Store, hits) as i32;
    pub const MEMOISING: i32 = std::mem::offset_of!(Store, memoising) as i32;
}

impl Store {
    pub fn new(keys: usize) -> Store {
        Store {
            table: Table::new(keys),
            demands: Cell::new(0),
            hits: Cell::new(0),
            memoising: Cell::new(true),
            memoised: Cell::new(0),
            warehouse: Warehouse::default(),
        }
    }

    pub fn is_memoising(&self) -> bool {
        self.memoising.get()
    }

    /// The result of an earlier call.
    pub fn recall<'a>(&self, keys: impl Iterator<Item = &'a Value>) -> Option<Value> {
        self.table.get(keys).inspect(|_| self.hits.set(self.hits.get() + 1))
    }

    /// Keeps the result of a call, for as long as that pays.
    pub fn memoise<'a>(&self, keys: impl Iterator<Item = &'a Value>, value: &Value) {
        if !self.is_memoising() {
            return;
        }
        self.table.put(keys, value);
        let count = self.memoised.get() + 1;
        self.memoised.set(count);
        if count >= PROBATION && count.is_power_of_two() && self.hits.get() < count / VALUES_PER_HIT
        {
            self.memoising.set(false);
            self.table.clear();
        }
    }
}

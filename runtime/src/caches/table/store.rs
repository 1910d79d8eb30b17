//! All that the tiers share about one intension: its cached values and its counters.
//!
//! A function's calls are memoised only while that gets hits. A cache with too few hits is bypassed
//! for a number of calls, its *rest*, and is then tried again, since a recursion can start to
//! repeat itself late. The rests grow longer, as in exponential backoff.

use std::cell::Cell;
use std::rc::Rc;

use super::Table;
use crate::Warehouse;

/// The hit rate of a function's cache is first checked when it has gained this many values, and
/// again at each doubling. Values count when they are complete, because a deep recursion has no
/// hits on its way down.
const FIRST_CHECK: u64 = 1 << 11;
/// The cache rests if it has had fewer than one hit for this many values.
const VALUES_PER_HIT: u64 = 32;
/// The number of calls in a cache's first rest, and in its longest.
const RESTS: (i64, i64) = (1 << 16, 1 << 25);

#[repr(C)]
pub struct Store {
    /// This field is first, so that the address of the store is that of the table's root.
    pub table: Table,
    pub demands: Cell<u64>,
    pub hits: Cell<u64>,
    /// The calls that are left in the current rest. Each call of a function counts it down, and is
    /// cached if it is then below zero.
    rest: Cell<i64>,
    next_rest: Cell<i64>,
    /// The values gained since the last rest, and the number of hits at the last check of the hit
    /// rate.
    gained: Cell<u64>,
    checked_hits: Cell<u64>,
    pub warehouse: Warehouse,
}

/// Where machine code finds the fields of a [`Store`].
pub struct Layout;

impl Layout {
    pub const DEMANDS: i32 = std::mem::offset_of!(Store, demands) as i32;
    pub const HITS: i32 = std::mem::offset_of!(Store, hits) as i32;
    pub const REST: i32 = std::mem::offset_of!(Store, rest) as i32;
}

impl Store {
    pub fn new(keys: usize) -> Rc<Store> {
        Rc::new(Store {
            table: Table::new(keys),
            demands: Cell::new(0),
            hits: Cell::new(0),
            rest: Cell::new(0),
            next_rest: Cell::new(RESTS.0),
            gained: Cell::new(0),
            checked_hits: Cell::new(0),
            warehouse: Warehouse::default(),
        })
    }

    pub fn is_resting(&self) -> bool {
        self.rest.get() > 0
    }

    /// Counts a call of a function, and returns whether it goes through the cache.
    #[inline]
    pub fn is_cached_call(&self) -> bool {
        self.rest.set(self.rest.get() - 1);
        self.rest.get() < 0
    }

    /// Notes that a function's cache has gained a value.
    pub fn gain(&self) {
        let gained = self.gained.get() + 1;
        self.gained.set(gained);
        if gained >= FIRST_CHECK && gained.is_power_of_two() && !self.is_resting() {
            let recent = if gained == FIRST_CHECK { gained } else { gained / 2 };
            if self.hits.get() - self.checked_hits.replace(self.hits.get())
                < recent / VALUES_PER_HIT
            {
                self.gained.set(0);
                self.rest.set(self.next_rest.replace((8 * self.next_rest.get()).min(RESTS.1)));
            }
        }
    }
}

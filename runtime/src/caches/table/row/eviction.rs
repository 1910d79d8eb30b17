//! Evicting cells when memory is short.
//!
//! A row that is about to grow keeps only the cells near the key that is wanted, and those that are
//! being evaluated. To machine code that looks the same as a sliding window. A recurrence that
//! needs the evicted cells could then take exponential time. So a level evicts only a few times
//! without reaching a higher key, and after that the demand runs into the memory limit.

use std::cell::Cell;

use super::{EMPTY, FREE_SIZE, INLINE, Level, Row, release};
use crate::{Value, memory};

/// The most times that a level may evict without having reached a higher key than before.
const MOST_WITHOUT_PROGRESS: u8 = 8;
/// The number of cells that a table must gain between two checks of the memory.
const PERIOD: u64 = 1 << 14;
/// The cells that are kept lie within this fraction of the ring on either side of the key.
const NEARBY: usize = 8;
/// The memory is checked when a map can take only this many more keys before it doubles.
const SLACK: usize = 16;

/// The history of evictions at one level of a table.
#[derive(Default)]
pub struct Evictions {
    highest: Cell<Option<i64>>,
    without_progress: Cell<u8>,
    /// The table's growth at the latest check of the memory.
    checked_at: Cell<u64>,
}

impl Evictions {
    pub fn forbid(&self) {
        self.without_progress.set(MOST_WITHOUT_PROGRESS);
    }

    pub fn forget(&self) {
        self.highest.take();
        self.without_progress.take();
    }

    fn may_evict(&self, bytes: usize) -> bool {
        self.without_progress.get() < MOST_WITHOUT_PROGRESS && memory::is_tight(bytes)
    }

    fn note(&self, key: Option<i64>) {
        match key > self.highest.get() {
            true => self.highest.set(key),
            false => self.without_progress.update(|count| count + 1),
        }
        memory::release();
    }
}

impl Row {
    /// Evicts cells if memory is short, before the row allocates `bytes` for the key. If it returns
    /// true, the ring has shrunk and shows the key.
    pub(super) fn evict_from_ring(&mut self, key: i64, bytes: usize, level: Level) -> bool {
        let (evictions, size, growth) =
            (&level.window().evictions, self.size(), level.table.growth.get());
        let least = if level.below == 0 { FREE_SIZE as usize } else { NEARBY };
        if size < least
            || level.window().is_trusted()
            || (bytes == 0 && growth < evictions.checked_at.get() + PERIOD)
        {
            return false;
        }
        evictions.checked_at.set(growth);
        if !evictions.may_evict(bytes) {
            return false;
        }
        let (reach, mut open) = ((size / NEARBY).max(INLINE) as i64, 0);
        for far in
            (self.bottom()..self.top()).filter(|far| !(key - reach..key + reach).contains(far))
        {
            match level.is_open(*self.slot(far)) {
                true => open += 1,
                false => self.free(far..far + 1, level),
            }
        }
        level.change(|window, _| window.end());
        (self.low, self.length) = (self.bottom(), size as u32);
        // Open cells outside the new ring would go to the map, where each takes more memory, so the
        // ring shrinks only if they are few.
        let shrinks = open < reach / 4;
        if shrinks {
            self.reshape(key + reach, 2 * reach as usize);
        }
        evictions.note(Some(key).filter(|_| shrinks));
        shrinks
    }

    /// Called before a key goes into the map. If memory is short, it evicts every cell of the map
    /// that is not being evaluated.
    #[inline]
    pub(super) fn evict_from_map(&mut self, level: Level) {
        let Some(sparse) = &mut self.sparse else { return };
        let (cells, evictions) = (&mut sparse.cells, &level.window().evictions);
        // Each key of an outer level holds rows, which take far more than the map does.
        let is_due = cells.len() % (PERIOD as usize >> 4) == 0;
        let bytes = memory::doubling(cells.len(), cells.capacity(), SLACK, 2 * size_of::<Value>());
        if cells.len() < FREE_SIZE as usize || (bytes == 0 && !is_due) {
            return;
        }
        if !evictions.may_evict(bytes) {
            memory::admit(bytes);
            return;
        }
        cells.retain(|_, word| {
            let is_open = level.is_open(*word);
            if !is_open {
                // SAFETY: the word is taken out of this row, and nothing under it is open.
                unsafe { release(std::mem::replace(word, EMPTY), level.below) };
            }
            is_open
        });
        cells.shrink_to(cells.len() + cells.len() / 4);
        sparse.reviewed_at = 0;
        evictions.note(None);
    }
}

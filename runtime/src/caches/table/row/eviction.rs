//! Dropping cells when memory is short.
//!
//! A row that is about to grow keeps only the cells near the key that is wanted, and those that
//! are open, so native code meets nothing that a sliding window would not do. A recurrence that
//! needs the dropped cells could then take exponential time. So a level sheds only a few times
//! without moving on, and after that the demand runs into the limit.

use std::cell::Cell;

use super::{EMPTY, FREE_SIZE, INLINE, Level, Row, release};
use crate::{Value, memory};

/// Times that a level may shed at no higher a key than before.
const MOST_FRUITLESS: u8 = 8;
/// Cells that a table must gain from one look at the memory to the next.
const PERIOD: u64 = 1 << 14;
/// The cells that are kept lie within this fraction of the ring on either side of the key.
const NEARBY: usize = 8;
/// A map is looked at when it has room for only this many more keys.
const SLACK: usize = 16;

/// What one level of a table has shed.
#[derive(Default)]
pub struct Losses {
    highest: Cell<Option<i64>>,
    fruitless: Cell<u8>,
    /// The table's growth at the latest look.
    looked_at: Cell<u64>,
}

impl Losses {
    pub fn forbid(&self) {
        self.fruitless.set(MOST_FRUITLESS);
    }

    pub fn forget(&self) {
        self.highest.take();
        self.fruitless.take();
    }

    fn may_shed(&self, bytes: usize) -> bool {
        self.fruitless.get() < MOST_FRUITLESS && memory::is_tight(bytes)
    }

    fn note(&self, key: Option<i64>) {
        match key > self.highest.get() {
            true => self.highest.set(key),
            false => self.fruitless.update(|count| count + 1),
        }
        memory::release();
    }
}

impl Row {
    /// Sheds if memory is short, before the row takes this much more for the key. Returns whether
    /// it did, and then the ring shows the key.
    pub(super) fn shed_ring(&mut self, key: i64, bytes: usize, level: Level) -> bool {
        let (losses, size, growth) =
            (&level.window().losses, self.size(), level.table.growth.get());
        let least = if level.below == 0 { FREE_SIZE as usize } else { NEARBY };
        if size < least
            || level.window().is_trusted()
            || (bytes == 0 && growth < losses.looked_at.get() + PERIOD)
        {
            return false;
        }
        losses.looked_at.set(growth);
        if !losses.may_shed(bytes) {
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
        // Open cells outside the new ring go to the map, where each takes more.
        let shrinks = open < reach / 4;
        if shrinks {
            self.reshape(key + reach, 2 * reach as usize);
        }
        losses.note(Some(key).filter(|_| shrinks));
        shrinks
    }

    /// Called before a key goes into the map.
    #[inline]
    pub(super) fn mind_map(&mut self, level: Level) {
        let Some(sparse) = &mut self.sparse else { return };
        let (cells, losses) = (&mut sparse.cells, &level.window().losses);
        // Each key of an outer level holds rows, which take far more than the map does.
        let is_due = cells.len() % (PERIOD as usize >> 4) == 0;
        let bytes = memory::doubling(cells.len(), cells.capacity(), SLACK, 2 * size_of::<Value>());
        if cells.len() < FREE_SIZE as usize || (bytes == 0 && !is_due) {
            return;
        }
        if !losses.may_shed(bytes) {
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
        losses.note(None);
    }
}

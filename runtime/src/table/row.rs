//! One level of a table: an array for the integer keys that lie close together, and a hash map
//! for all others.
//!
//! The array grows only while an eighth of it is in use, so a row's memory is proportional to
//! what it holds whatever its keys are. A key in the array's range is never in the map.

use std::ptr::NonNull;

use rustc_hash::FxHashMap;

use super::EMPTY;
use crate::Value;

const FIRST_LENGTH: i64 = 4;
/// An array may grow to this length however empty it is.
const FREE_LENGTH: i128 = 64;
const LEAST_DENSITY: usize = 8;
/// The hashed keys are first considered for an array when there are this many.
const FIRST_REVIEW: usize = 32;

#[derive(Default)]
struct Sparse {
    cells: FxHashMap<Value, u64>,
    /// The array was found too empty to grow, and is not scanned again before the next review.
    stunted: bool,
    reviewed_at: usize,
}

#[repr(C)]
pub struct Row {
    low: i64,
    length: usize,
    /// A `Box<[u64]>` of `length` cells.
    cells: NonNull<u64>,
    sparse: Option<Box<Sparse>>,
}

impl Default for Row {
    fn default() -> Row {
        Row { low: 0, length: 0, cells: NonNull::dangling(), sparse: None }
    }
}

impl Row {
    pub const LOW_OFFSET: i32 = std::mem::offset_of!(Row, low) as i32;
    pub const LENGTH_OFFSET: i32 = std::mem::offset_of!(Row, length) as i32;
    pub const CELLS_OFFSET: i32 = std::mem::offset_of!(Row, cells) as i32;

    /// The row whose address a cell holds.
    pub(super) fn at(cell: u64) -> Option<NonNull<Row>> {
        NonNull::new(std::ptr::with_exposed_provenance_mut(cell as usize))
    }

    fn dense(&self) -> &[u64] {
        // SAFETY: `cells` points to `length` cells that this row owns.
        unsafe { std::slice::from_raw_parts(self.cells.as_ptr(), self.length) }
    }

    fn dense_mut(&mut self) -> &mut [u64] {
        // SAFETY: as in `dense`, and `self` is borrowed mutably.
        unsafe { std::slice::from_raw_parts_mut(self.cells.as_ptr(), self.length) }
    }

    fn replace_dense(&mut self, low: i64, cells: Box<[u64]>) -> Box<[u64]> {
        // SAFETY: the pointer came from a box of this length, or dangles with a length of zero.
        let old = unsafe { Box::from_raw(self.dense_mut()) };
        (self.low, self.length) = (low, cells.len());
        self.cells = NonNull::from(Box::leak(cells)).cast();
        old
    }

    /// The array never reaches past either end of `i64`, so a wrapped difference is out of range.
    #[inline]
    fn index(&self, key: &Value) -> Option<usize> {
        let Value::Int(key) = key else { return None };
        Some(key.wrapping_sub(self.low) as usize).filter(|&index| index < self.length)
    }

    #[inline]
    pub fn get(&self, key: &Value) -> u64 {
        match self.index(key) {
            Some(index) => self.dense()[index],
            None => self
                .sparse
                .as_ref()
                .and_then(|sparse| sparse.cells.get(key))
                .map_or(EMPTY, |cell| *cell),
        }
    }

    /// The cell for a key, made if need be.
    #[inline]
    pub fn cell(&mut self, key: &Value) -> &mut u64 {
        match self.index(key) {
            Some(index) => &mut self.dense_mut()[index],
            None => self.outlying_cell(key),
        }
    }

    /// The row below a key, made if need be. For any level but the last.
    #[inline]
    pub fn child(&mut self, key: &Value) -> *mut Row {
        let cell = self.cell(key);
        if *cell == EMPTY {
            *cell = Box::into_raw(Box::<Row>::default()).expose_provenance() as u64;
        }
        std::ptr::with_exposed_provenance_mut(*cell as usize)
    }

    #[inline(never)]
    fn outlying_cell(&mut self, key: &Value) -> &mut u64 {
        if let Value::Int(number) = *key
            && !self.grow_towards(number)
        {
            self.review();
        }
        match self.index(key) {
            Some(index) => &mut self.dense_mut()[index],
            None => self.sparse.get_or_insert_default().cells.entry(key.clone()).or_insert(EMPTY),
        }
    }

    /// Returns whether the array now covers the key.
    fn grow_towards(&mut self, key: i64) -> bool {
        if self.length == 0 {
            let low = i128::from(key - key.rem_euclid(FIRST_LENGTH));
            self.cover(low, low + i128::from(FIRST_LENGTH));
            return true;
        }
        let (key, length) = (i128::from(key), self.length as i128);
        let (low, high) = (i128::from(self.low), i128::from(self.low) + length);
        let needed = high.max(key + 1) - low.min(key);
        if needed > FREE_LENGTH {
            if needed > 4 * length || self.sparse.as_ref().is_some_and(|sparse| sparse.stunted) {
                return false;
            }
            let wanted = self.length / LEAST_DENSITY;
            if self.dense().iter().filter(|&&cell| cell != EMPTY).take(wanted).count() < wanted {
                self.sparse.get_or_insert_default().stunted = true;
                return false;
            }
        }
        let grown = needed.max(2 * length);
        if key >= high {
            self.cover(low, low + grown);
        } else {
            // Recurrences mostly stop at zero.
            self.cover((high - grown).max(if key >= 0 { 0 } else { i128::MIN }), high);
        }
        true
    }

    /// Each time that the map has doubled, moves the array to where most of the keys are.
    fn review(&mut self) {
        let Some(sparse) = &mut self.sparse else { return };
        if sparse.cells.len() < FIRST_REVIEW.max(2 * sparse.reviewed_at) {
            return;
        }
        (sparse.reviewed_at, sparse.stunted) = (sparse.cells.len(), false);
        let hashed = sparse.cells.keys().filter_map(|key| match key {
            Value::Int(number) => Some(*number),
            _ => None,
        });
        let mut keys: Vec<i64> = hashed.collect();
        let used = self.dense().iter().filter(|&&cell| cell != EMPTY).count();
        if keys.len() < used / 16 {
            return;
        }
        let dense = self.dense().iter().enumerate().filter(|(_, cell)| **cell != EMPTY);
        keys.extend(dense.map(|(index, _)| self.low + index as i64));
        keys.sort_unstable();
        let eighth = |parts: usize| keys.len() * parts / 8;
        let windows = [(0, 8), (0, 7), (1, 8), (1, 7), (0, 4), (4, 8), (2, 6)];
        let window = windows.into_iter().find_map(|(from, to)| {
            let keys = &keys[eighth(from)..eighth(to)];
            let (low, high) = (i128::from(*keys.first()?), i128::from(*keys.last()?) + 1);
            (keys.len() > used && high - low <= (keys.len() * LEAST_DENSITY) as i128)
                .then_some((low, high))
        });
        if let Some((low, high)) = window {
            self.cover(low, high);
            if let Some(sparse) = &mut self.sparse {
                sparse.reviewed_at = sparse.cells.len();
            }
        }
    }

    /// Makes the array cover `low..high`, moving cells between it and the map as that requires.
    fn cover(&mut self, low: i128, high: i128) {
        let low = low.max(i64::MIN.into());
        let length = (high.min(i128::from(i64::MAX) + 1) - low) as usize;
        let old_low = self.low;
        let old = self.replace_dense(low as i64, vec![EMPTY; length].into_boxed_slice());
        match self.index(&Value::Int(old_low)).filter(|start| start + old.len() <= length) {
            Some(start) => self.dense_mut()[start..start + old.len()].copy_from_slice(&old),
            None => {
                for (index, &cell) in old.iter().enumerate().filter(|(_, cell)| **cell != EMPTY) {
                    let key = Value::Int(old_low + index as i64);
                    self.sparse.get_or_insert_default().cells.insert(key, cell);
                }
            }
        }
        if let Some(mut sparse) = self.sparse.take() {
            sparse.cells.retain(|key, cell| {
                self.index(key).map(|index| self.dense_mut()[index] = *cell).is_none()
            });
            self.sparse = Some(sparse);
        }
    }

    fn hashed(&self) -> impl Iterator<Item = &u64> {
        self.sparse.iter().flat_map(|sparse| sparse.cells.values())
    }

    fn children(&self) -> impl Iterator<Item = NonNull<Row>> {
        self.dense().iter().chain(self.hashed()).filter_map(|&cell| Row::at(cell))
    }

    /// # Safety
    /// The row has `levels` levels, its own included.
    pub(super) unsafe fn census(&self, levels: usize) -> (usize, usize) {
        if levels == 1 {
            let is_used = |cell: &&u64| **cell != EMPTY;
            return (
                self.dense().iter().filter(is_used).count(),
                self.hashed().filter(is_used).count(),
            );
        }
        // SAFETY: above the last level, cells hold live rows with one level fewer.
        let counts = self.children().map(|child| unsafe { child.as_ref().census(levels - 1) });
        counts.fold((0, 0), |total, count| (total.0 + count.0, total.1 + count.1))
    }

    /// # Safety
    /// The row has `levels` levels, its own included, and nothing points into it.
    pub(super) unsafe fn free(self, levels: usize) {
        if levels > 1 {
            // SAFETY: each child came from `Box::into_raw` and has no other owner.
            self.children()
                .for_each(|child| unsafe { Box::from_raw(child.as_ptr()).free(levels - 1) });
        }
    }
}

impl Drop for Row {
    fn drop(&mut self) {
        self.replace_dense(0, Box::default());
    }
}

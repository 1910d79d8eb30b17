//! One level of a table: a ring of cells for the integer keys that lie close together, and a hash
//! map for all others.
//!
//! The ring's size is a power of two, and key `k` is at `k & mask`. The ring covers the keys just
//! below its *top*, one for each cell. The highest `length` of them are *shown*: machine code finds
//! those inline, and calls the runtime for any other. A key that the ring covers is never in the
//! map. The ring grows only while an eighth of it is in use, so a row's memory is proportional to
//! what it holds.

pub(super) mod eviction;

use std::ptr::NonNull;

use rustc_hash::FxHashMap;

use super::Level;
use super::cell::{self, EMPTY, OPEN};
use super::window::{NARROWEST, State, Window};
use crate::{Value, memory};

const INLINE: usize = NARROWEST as usize;
/// A ring may grow to this size however empty it is, and a window may skip this many keys.
const FREE_SIZE: i128 = 64;
const LARGEST_SIZE: i128 = 1 << 31;
const LEAST_DENSITY: usize = 8;
/// The hashed keys are first considered for the ring when there are this many.
const FIRST_REVIEW: usize = 32;
/// The words that a tuple or a closure is taken to keep alive.
const CONTAINER_WEIGHT: u64 = 16;
/// Keys beyond this size are always hashed, which keeps the ring's arithmetic from overflowing.
const LARGEST_KEY: u64 = 1 << 62;

#[derive(Default)]
struct Sparse {
    cells: FxHashMap<Value, u64>,
    /// Whether the ring was found too empty to grow. It is then not scanned again before the next
    /// [`Row::review`].
    is_too_empty: bool,
    reviewed_at: usize,
}

/// One level of a table, for one list of outer keys. It fits one cache line.
#[repr(C)]
pub struct Row {
    /// The lowest key shown.
    low: i64,
    /// The number of keys shown, which is zero while there is no ring.
    length: u32,
    mask: u32,
    /// Points to `inline`, or to a `Box<[u64]>` of `mask + 1` cells.
    cells: NonNull<u64>,
    sparse: Option<Box<Sparse>>,
    inline: [u64; INLINE],
}

impl Default for Row {
    fn default() -> Row {
        Row {
            low: 0,
            length: 0,
            mask: 0,
            cells: NonNull::dangling(),
            sparse: None,
            inline: [EMPTY; INLINE],
        }
    }
}

fn row_at(cell: u64) -> Option<NonNull<Row>> {
    NonNull::new(std::ptr::with_exposed_provenance_mut(cell as usize))
}

fn dense_key(key: &Value) -> Option<i64> {
    match *key {
        Value::Int(key) if key.unsigned_abs() < LARGEST_KEY => Some(key),
        _ => None,
    }
}

/// # Safety
/// The cell has just been taken out of a row with `below` levels below it, and nothing under it
/// is open.
unsafe fn release(word: u64, below: usize) {
    // SAFETY: the caller's promise. Above the last level, a cell is the address of a boxed row.
    unsafe {
        match row_at(word) {
            Some(row) if below > 0 => Box::from_raw(row.as_ptr()).empty(below - 1),
            _ => cell::release(word),
        }
    }
}

impl Level<'_> {
    fn window(&self) -> &Window {
        &self.table.windows[self.below]
    }

    /// Changes the window, and tells machine code whether it may move rows itself.
    fn change(&self, change: impl FnOnce(&Window, u64)) {
        change(self.window(), self.table.growth.get());
        let State::Trusted(width) = self.table.windows[0].state() else {
            return self.table.ring.set(0);
        };
        self.table.ring.set(width);
    }

    /// The words that a cell's value takes beside the cell, as far as that is quickly known.
    fn weight(&self, word: u64) -> u64 {
        // SAFETY: the word is in an innermost row of the table.
        match (self.below == 0).then(|| unsafe { self.table.decode(word) }).flatten() {
            Some(Value::BigInt(number)) => number.bits() / 64,
            Some(Value::String(text)) => text.len() as u64 / 8,
            Some(Value::Tuple(_) | Value::Closure(_)) => CONTAINER_WEIGHT,
            _ => 0,
        }
    }

    /// Whether the cell, or any under it, is being evaluated.
    fn is_open(&self, word: u64) -> bool {
        let Some(below) = self.below.checked_sub(1) else { return word == OPEN };
        row_at(word).is_some_and(|row| {
            // SAFETY: above the last level, a cell that is not empty is the address of a live row.
            unsafe { row.as_ref() }.words().any(|word| Level { below, ..*self }.is_open(word))
        })
    }
}

impl Row {
    pub const LOW_OFFSET: i32 = std::mem::offset_of!(Row, low) as i32;
    pub const LENGTH_OFFSET: i32 = std::mem::offset_of!(Row, length) as i32;
    pub const MASK_OFFSET: i32 = std::mem::offset_of!(Row, mask) as i32;
    pub const CELLS_OFFSET: i32 = std::mem::offset_of!(Row, cells) as i32;
    /// The offset of the pointer to the hash map, which is null if the row has none.
    pub const SPARSE_OFFSET: i32 = std::mem::offset_of!(Row, sparse) as i32;

    fn size(&self) -> usize {
        if self.length == 0 { 0 } else { self.mask as usize + 1 }
    }

    fn top(&self) -> i64 {
        self.low + i64::from(self.length)
    }

    fn bottom(&self) -> i64 {
        self.top() - self.size() as i64
    }

    fn ring(&self) -> &[u64] {
        match self.size() {
            // SAFETY: `cells` points to this many cells that the row owns.
            size if size > INLINE => unsafe {
                std::slice::from_raw_parts(self.cells.as_ptr(), size)
            },
            size => &self.inline[..size],
        }
    }

    #[inline]
    fn slot(&mut self, key: i64) -> &mut u64 {
        let index = key as usize & self.mask as usize;
        if self.mask as usize >= INLINE {
            // SAFETY: a ring that is not inline has `mask + 1` cells.
            unsafe { self.cells.add(index).as_mut() }
        } else {
            &mut self.inline[index]
        }
    }

    fn words(&self) -> impl Iterator<Item = u64> {
        self.ring()
            .iter()
            .chain(self.sparse.iter().flat_map(|sparse| sparse.cells.values()))
            .copied()
            .filter(|&word| word != EMPTY)
    }

    #[inline]
    fn shows(&self, key: i64) -> bool {
        (key.wrapping_sub(self.low) as u64) < u64::from(self.length)
    }

    #[inline]
    pub(super) fn cell(&mut self, key: &Value, level: Level) -> &mut u64 {
        match *key {
            Value::Int(key) if self.shows(key) => self.slot(key),
            _ => self.hidden_cell(key, level),
        }
    }

    #[inline]
    pub(super) fn child(&mut self, key: &Value, level: Level) -> *mut Row {
        if let Value::Int(key) = *key
            && self.shows(key)
            && *self.slot(key) == EMPTY
        {
            self.evict_from_ring(key, 0, level);
        }
        let cell = self.cell(key, level);
        if *cell == EMPTY {
            *cell = Box::into_raw(Box::<Row>::default()).expose_provenance() as u64;
        }
        std::ptr::with_exposed_provenance_mut(*cell as usize)
    }

    #[inline(never)]
    fn hidden_cell(&mut self, key: &Value, level: Level) -> &mut u64 {
        if let Some(key) = dense_key(key) {
            self.reach(key, level);
            if self.shows(key) {
                return self.slot(key);
            }
        }
        self.evict_from_map(level);
        self.sparse.get_or_insert_default().cells.entry(key.clone()).or_insert(EMPTY)
    }

    /// Slides or grows the ring so that it shows the key, if the key is near enough.
    fn reach(&mut self, key: i64, level: Level) {
        // A fast path for the usual step of a trusted window, by one key. Machine code takes this
        // step inline where it can release the cell that leaves, and otherwise comes here.
        let is_full =
            self.length > 0 && [self.length, self.mask + 1] == [level.table.ring.get(); 2];
        if level.below == 0
            && is_full
            && key == self.top()
            && self.sparse.is_none()
            && *self.slot(key) != OPEN
        {
            self.low += 1;
            return self.free(key..key + 1, level);
        }
        if self.length == 0 {
            let top = if (0..INLINE as i64).contains(&key) { INLINE as i64 } else { key + 1 };
            level
                .table
                .growth
                .set(level.table.growth.get() + (size_of::<Row>() / size_of::<u64>()) as u64);
            return self.reshape(top, INLINE);
        }
        let skipped = i128::from(key) - i128::from(self.top());
        if skipped < 0 {
            level.change(|window, growth| window.widen(skipped.unsigned_abs(), growth));
        } else if let State::Trial(width) | State::Trusted(width) = level.window().state()
            && skipped + self.size() as i128 >= width.into()
        {
            if skipped > FREE_SIZE.max(width.into()) {
                return self.review(level);
            }
            if self.slide(key + 1, width, level) {
                return;
            }
            level.change(|window, _| window.end());
        }
        (self.low, self.length) = (self.bottom(), self.size() as u32);
        if !self.shows(key) && !self.grow(key, level) {
            self.review(level);
        }
    }

    /// Moves the window up. Returns false if it would leave a cell that is being evaluated.
    fn slide(&mut self, top: i64, width: u32, level: Level) -> bool {
        let (old_top, is_trusted, width) =
            (self.top(), level.window().is_trusted(), i64::from(width));
        let left = self.low..(top - width).clamp(self.low, old_top);
        let gone =
            if is_trusted { self.bottom()..(top - width).min(old_top) } else { left.clone() };
        if gone.clone().any(|key| level.is_open(*self.slot(key))) {
            return false;
        }
        let mut size = width as usize;
        let weight: u64 = left.clone().map(|key| level.weight(*self.slot(key))).sum();
        if is_trusted {
            self.free(gone, level);
        } else {
            let mut lost = self.bottom()..(top - self.size() as i64).min(old_top);
            let needed =
                lost.find(|&key| *self.slot(key) != EMPTY).map_or(0, |lowest| top - lowest);
            if needed > LARGEST_SIZE as i64 || (needed > 2 * width && !self.is_dense()) {
                return false;
            }
            size = self.size().max((needed as usize).next_power_of_two());
        }
        if size == self.size() {
            (self.low, self.length) = (top - size as i64, size as u32);
            self.take_from_map(old_top.max(self.low)..top);
        } else {
            self.reshape(top, size);
        }
        self.length = self.length.min(width as u32);
        self.low = top - i64::from(self.length);
        level.table.growth.set(level.table.growth.get() + (top - old_top) as u64 + weight);
        level.change(|window, growth| window.advance((left.end - left.start) as u64, growth));
        true
    }

    /// Empties cells of the ring, none of them open.
    fn free(&mut self, keys: std::ops::Range<i64>, level: Level) {
        for key in keys {
            // SAFETY: the word is taken out of this row, and the caller has seen that it is not open.
            unsafe { release(std::mem::replace(self.slot(key), EMPTY), level.below) };
        }
    }

    fn is_dense(&self) -> bool {
        let wanted = self.size() / LEAST_DENSITY;
        self.size() as i128 <= FREE_SIZE
            || self.ring().iter().filter(|&&word| word != EMPTY).take(wanted).count() == wanted
    }

    /// Tries to grow the ring, all of which is shown, and returns whether it now covers the key.
    fn grow(&mut self, key: i64, level: Level) -> bool {
        let (size, top) = (self.size() as i128, self.top());
        let needed = i128::from(top.max(key + 1)) - i128::from(self.low.min(key));
        if needed > FREE_SIZE {
            if needed > (4 * size).min(LARGEST_SIZE)
                || self.sparse.as_ref().is_some_and(|sparse| sparse.is_too_empty)
            {
                return false;
            }
            if !self.is_dense() {
                self.sparse.get_or_insert_default().is_too_empty = true;
                return false;
            }
        }
        let grown = (needed as usize).next_power_of_two();
        let bytes = grown * size_of::<u64>();
        if self.evict_from_ring(key, bytes, level) {
            return true;
        }
        if !memory::admit(bytes) {
            return false;
        }
        // Most recurrences have no keys below zero, so spare room goes above the top instead.
        let top = if key >= top {
            self.low + grown as i64
        } else if key >= 0 {
            top.max(grown as i64)
        } else {
            top
        };
        level.table.growth.set(level.table.growth.get() + grown as u64 / 2);
        self.reshape(top, grown);
        true
    }

    /// Each time that the map has doubled, moves the ring to where most of the keys are.
    fn review(&mut self, level: Level) {
        let Some(sparse) = &mut self.sparse else { return };
        if sparse.cells.len() < FIRST_REVIEW.max(2 * sparse.reviewed_at) {
            return;
        }
        (sparse.reviewed_at, sparse.is_too_empty) = (sparse.cells.len(), false);
        let mut keys: Vec<i64> = sparse.cells.keys().filter_map(dense_key).collect();
        if keys.len() < FIRST_REVIEW {
            return;
        }
        level.change(|window, _| window.end());
        let used = self.ring().iter().filter(|&&word| word != EMPTY).count();
        if keys.len() < used / 16 {
            return;
        }
        keys.extend(
            (self.bottom()..self.top())
                .filter(|&key| self.ring()[key as usize & self.mask as usize] != EMPTY),
        );
        keys.sort_unstable();
        let eighth = |parts: usize| keys.len() * parts / 8;
        let windows = [(0, 8), (0, 7), (1, 8), (1, 7), (0, 4), (4, 8), (2, 6)];
        let window = windows.into_iter().find_map(|(from, to)| {
            let keys = &keys[eighth(from)..eighth(to)];
            let (low, span) =
                (*keys.first()?, i128::from(*keys.last()?) - i128::from(*keys.first()?) + 1);
            (keys.len() > used
                && span <= LARGEST_SIZE.min((keys.len() * LEAST_DENSITY / 2) as i128))
            .then_some((low, span as usize))
        });
        if let Some((low, span)) =
            window.filter(|window| memory::fits(2 * window.1 * size_of::<u64>()))
        {
            let size = span.next_power_of_two().max(INLINE);
            self.reshape(low + size as i64, size);
            self.sparse.iter_mut().for_each(|sparse| sparse.reviewed_at = sparse.cells.len());
        }
    }

    /// Gives the ring another top and size, all shown, moving cells between it and the map.
    fn reshape(&mut self, top: i64, size: usize) {
        let (keys, mask) = (self.bottom()..self.top(), self.mask as usize);
        let (inline, boxed) =
            (std::mem::replace(&mut self.inline, [EMPTY; INLINE]), self.take_box());
        let old = boxed.as_deref().unwrap_or(&inline);
        (self.low, self.length, self.mask) = (top - size as i64, size as u32, size as u32 - 1);
        self.cells = match size {
            INLINE => NonNull::from(&mut self.inline).cast(),
            _ => NonNull::from(Box::leak(vec![EMPTY; size].into_boxed_slice())).cast(),
        };
        self.take_from_map(self.low..top);
        for (key, word) in
            keys.map(|key| (key, old[key as usize & mask])).filter(|pair| pair.1 != EMPTY)
        {
            match self.shows(key) {
                true => *self.slot(key) = word,
                false => {
                    self.sparse.get_or_insert_default().cells.insert(Value::Int(key), word);
                }
            }
        }
    }

    /// Removes the ring, and returns its cells unless they are inline.
    fn take_box(&mut self) -> Option<Box<[u64]>> {
        let cells = std::ptr::slice_from_raw_parts_mut(self.cells.as_ptr(), self.size());
        self.length = 0;
        // SAFETY: a ring that is not inline came from a box of its size.
        (cells.len() > INLINE).then(|| unsafe { Box::from_raw(cells) })
    }

    /// Moves cells from the map into the ring, for keys that the ring has just come to cover.
    fn take_from_map(&mut self, keys: std::ops::Range<i64>) {
        let Some(mut sparse) = self.sparse.take() else { return };
        if ((keys.end - keys.start) as usize) < sparse.cells.len() {
            keys.for_each(|key| {
                *self.slot(key) = sparse.cells.remove(&Value::Int(key)).unwrap_or(EMPTY)
            });
        } else {
            sparse.cells.retain(|key, word| {
                dense_key(key)
                    .filter(|key| keys.contains(key))
                    .map(|key| *self.slot(key) = *word)
                    .is_none()
            });
        }
        self.sparse = Some(sparse).filter(|sparse| !sparse.cells.is_empty() || sparse.is_too_empty);
    }

    /// See [`super::Table::foot`].
    pub(super) fn foot(&mut self, key: i64, floor: i64) -> i64 {
        let is_dense = key.unsigned_abs().max(floor.unsigned_abs()) < LARGEST_KEY;
        if !is_dense {
            return key;
        }
        // Scanning a large map pays only if the chain has more missing cells than the map has
        // entries, so the nearest keys are probed first.
        if let Some(sparse) =
            self.sparse.as_ref().filter(|sparse| sparse.cells.len() > FIRST_REVIEW)
        {
            let (ring, mask) = (self.ring(), self.mask as usize);
            let word = |other: i64| match (self.bottom()..self.top()).contains(&other) {
                true => ring[other as usize & mask],
                false => sparse.cells.get(&Value::Int(other)).copied().unwrap_or(EMPTY),
            };
            let mut near = (key - sparse.cells.len() as i64..=key).rev();
            if let Some(highest) = near.find(|&other| other < floor || word(other) != EMPTY) {
                return (highest + 1).min(key);
            }
        }
        let hashed =
            self.sparse.iter().flat_map(|sparse| &sparse.cells).filter(|(_, word)| **word != EMPTY);
        let hashed = hashed.filter_map(|(other, _)| dense_key(other)).filter(|&other| other <= key);
        let start = hashed.map(|other| other + 1).fold(floor, i64::max);
        let ring = start.max(self.bottom())..(key + 1).min(self.top());
        let highest = ring.rev().find(|&other| *self.slot(other) != EMPTY);
        highest.map_or(start, |highest| highest + 1).min(key)
    }

    /// # Safety
    /// The row has `below` levels below it.
    pub(super) unsafe fn census(&self, below: usize) -> (usize, usize) {
        if below == 0 {
            let dense = self.ring().iter().filter(|&&word| word != EMPTY).count();
            return (dense, self.words().count() - dense);
        }
        // SAFETY: above the last level, cells hold live rows with one level fewer.
        let counts = self
            .words()
            .filter_map(row_at)
            .map(|child| unsafe { child.as_ref().census(below - 1) });
        counts.fold((0, 0), |total, count| (total.0 + count.0, total.1 + count.1))
    }

    /// # Safety
    /// The row has `below` levels below it, and nothing points into them.
    pub(super) unsafe fn empty(&mut self, below: usize) {
        // SAFETY: each word is released once, since the row forgets them all next.
        self.words().for_each(|word| unsafe { release(word, below) });
        self.take_box();
        *self = Row::default();
    }
}

//! The caches of compiled code, laid out so that machine code can read them without a call.
//!
//! A table is a tree of [`Row`]s with one level for each key, so ragged shapes cost only what they
//! hold. A row stays at its address while one of its cells is open; its cells move whenever it
//! grows. A level that is read in order keeps only a [`window`] of each row.
#![allow(unsafe_code)]

pub mod cell;
mod frames;
mod row;
mod store;
mod window;

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;

pub use frames::{FrameShape, Frames, Ring};
pub use row::Row;
pub use store::{Layout, Store};

use self::cell::{EMPTY, OPEN};
use self::window::{NARROWEST, State, Window};
use crate::raw::Scalar;
use crate::{Abort, Value};

#[repr(C)]
pub struct Table {
    /// This field is first, so that the address of the table is that of its root.
    root: UnsafeCell<Row>,
    /// The width of the innermost level's window if that is trusted, and otherwise zero. Machine
    /// code may slide a row of this length by itself, dropping the lowest cell for a new highest
    /// one.
    ring: Cell<u32>,
    primary: Cell<Option<Scalar>>,
    /// The window of each level, the innermost first.
    windows: Box<[Window]>,
    /// The number of cells that rows have made room for. Windows measure their trials by it. A long
    /// string counts as the cells that its bytes would fill.
    growth: Cell<u64>,
    /// The number of calls of [`Table::demand`] in progress, each of which holds a pointer to a
    /// row.
    open: Cell<usize>,
}

/// How far behind its highest key a row is read: within the narrowest window, within a window of
/// some width, or anywhere.
#[derive(Clone, Copy)]
pub enum Reach {
    Near,
    Within(u32),
    Far,
}

/// A row's level, as the number of levels below it.
#[derive(Clone, Copy)]
struct Level<'a> {
    table: &'a Table,
    below: usize,
}

/// The key under which a table with no keys keeps its one cell.
const ONLY_KEY: Value = Value::Int(0);

impl Table {
    pub const RING_OFFSET: i32 = std::mem::offset_of!(Table, ring) as i32;

    /// The table must not move once it has been used, since a row points into itself.
    fn new(keys: usize) -> Table {
        Table {
            root: UnsafeCell::default(),
            ring: Cell::new(0),
            primary: Cell::new(None),
            windows: (0..keys.max(1)).map(|_| Window::default()).collect(),
            growth: Cell::new(0),
            open: Cell::new(0),
        }
    }

    fn level(&self, below: usize) -> Level<'_> {
        Level { table: self, below }
    }

    pub fn primary(&self) -> Option<Scalar> {
        self.primary.get()
    }

    /// Returns the table's primary kind, the scalar that its cells hold without a tag. If there is
    /// none yet it becomes `kind`, and it never changes again.
    pub fn adopt(&self, kind: Scalar) -> Scalar {
        let primary = self.primary.get().unwrap_or(kind);
        self.primary.set(Some(primary));
        primary
    }

    /// Encodes a value as a cell, which owns a reference to it.
    #[inline]
    pub fn encode(&self, value: &Value) -> u64 {
        // Specials and infinities are rare among a table's values, so they never become the primary
        // kind, even when they come first.
        let usual = Scalar::split(value)
            .filter(|(kind, _)| !matches!(kind, Scalar::Special | Scalar::Infinity));
        usual
            .filter(|(kind, _)| self.adopt(*kind) == *kind)
            .and_then(|(_, bits)| cell::plain(bits))
            .unwrap_or_else(|| cell::tagged(value))
    }

    /// The value of a cell, unless it is empty or open.
    ///
    /// # Safety
    /// The word is in an innermost row of this table.
    #[inline]
    pub unsafe fn decode(&self, word: u64) -> Option<Value> {
        // SAFETY: the caller's promise.
        unsafe { cell::value(word, self.primary.get()) }
    }

    /// The row below a key, made if need be.
    ///
    /// # Safety
    /// `row` is a row of this table with `below` levels below it, at least one.
    #[inline]
    pub unsafe fn child(&self, row: *mut Row, below: usize, key: &Value) -> *mut Row {
        // SAFETY: no reference to a row outlives the method that makes it.
        unsafe { (*row).child(key, self.level(below)) }
    }

    /// The cell for a key, made if need be. The address is good until the table is next used.
    ///
    /// # Safety
    /// `row` is an innermost row of this table.
    #[inline]
    pub unsafe fn cell(&self, row: *mut Row, key: &Value) -> *mut u64 {
        // SAFETY: as in `child`.
        unsafe { (*row).cell(key, self.level(0)) }
    }

    /// For a chain, in which the cell at `key` needs every cell from `floor` up to it: the key at
    /// which to start evaluating upwards, which is just above the highest cell in use.
    ///
    /// # Safety
    /// `row` is an innermost row of this table.
    pub unsafe fn foot(&self, row: *mut Row, key: i64, floor: i64) -> i64 {
        // SAFETY: as in `child`.
        unsafe { (*row).foot(key, floor) }
    }

    /// The innermost row for the keys, made if need be, and the key within it.
    #[inline]
    fn leaf<'a>(&self, mut keys: impl Iterator<Item = &'a Value>) -> (*mut Row, &'a Value) {
        let mut row = self.root.get();
        for below in (1..self.windows.len()).rev() {
            let key = keys.next().unwrap_or(&ONLY_KEY);
            // SAFETY: the root has all the other levels below it, and each child has one fewer.
            row = unsafe { self.child(row, below, key) };
        }
        (row, keys.next().unwrap_or(&ONLY_KEY))
    }

    /// The cached value, or else the one that `compute` gives. A cell that is demanded while it
    /// is being computed is a loop.
    #[inline]
    pub fn demand<'a>(
        &self,
        keys: impl Iterator<Item = &'a Value>,
        compute: impl FnOnce() -> Result<Value, Abort>,
    ) -> Result<Value, Abort> {
        let (row, key) = self.leaf(keys);
        // SAFETY: `leaf` has just returned the row, and its cell is read and written at once.
        unsafe {
            let cell = self.cell(row, key);
            if *cell != EMPTY {
                return self.decode(*cell).ok_or(Abort::Loop);
            }
            *cell = OPEN;
        }
        self.open.set(self.open.get() + 1);
        let result = compute();
        self.open.set(self.open.get() - 1);
        if let Ok(Value::String(text)) = &result {
            self.growth.update(|growth| growth + (text.len() / size_of::<Value>()) as u64);
        }
        let word = result.as_ref().map_or(EMPTY, |value| self.encode(value));
        // SAFETY: the row is still there: `clear` did nothing meanwhile, and no window drops a row
        // with an open cell, which it had whenever anything else used the table.
        unsafe { cell::release(self.cell(row, key).replace(word)) };
        result
    }

    /// The innermost keys that a chain must evaluate before this cell: from its [`Table::foot`] up
    /// to just below it.
    pub fn climb<'a>(&self, keys: impl Iterator<Item = &'a Value>, floor: i64) -> Range<i64> {
        let (row, &Value::Int(key)) = self.leaf(keys) else { return 0..0 };
        // SAFETY: `leaf` has just returned the row.
        (unsafe { self.foot(row, key, floor) })..key
    }

    /// Keeps a value that was computed elsewhere, unless its cell is in use.
    pub fn put<'a>(&self, keys: impl Iterator<Item = &'a Value>, value: &Value) {
        let _ = self.demand(keys, || Ok(value.clone()));
    }

    /// The numbers of dense and of hashed cells that hold a value.
    pub fn census(&self) -> (usize, usize) {
        // SAFETY: no mutable reference to a row outlives the method that makes it.
        unsafe { (*self.root.get()).census(self.windows.len() - 1) }
    }

    /// Whether some level has a trusted window, and so frees the cells that leave it.
    pub fn slides(&self) -> bool {
        self.windows.iter().any(Window::is_trusted)
    }

    /// How far behind its highest key an innermost row has been read, as far as the table knows.
    pub fn reach(&self) -> Reach {
        match self.windows[0].state() {
            State::Trial(NARROWEST) | State::Trusted(NARROWEST) => Reach::Near,
            State::Trial(width) | State::Trusted(width) => Reach::Within(width),
            State::Whole => Reach::Far,
        }
    }

    /// Forgets every value, unless one is being computed. Machine code holds on to rows while it
    /// evaluates a cell, so the caller sees to it that none does.
    pub fn clear(&self) {
        if self.open.get() == 0 {
            // SAFETY: no reference to a row is live, and the root has this many levels below it.
            unsafe { (*self.root.get()).empty(self.windows.len() - 1) };
            self.windows.iter().for_each(|window| window.evictions.forget());
        }
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        self.open.set(0);
        self.clear();
    }
}

#[cfg(test)]
mod tests;

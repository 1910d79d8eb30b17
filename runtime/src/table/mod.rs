//! The caches of compiled code, laid out so that machine code can read them without a call.
//!
//! A table is a tree of [`Row`]s with one level for each key, so ragged shapes cost only what they
//! hold. A cell is one word: empty, open (being evaluated), a value of the table's *primary* kind
//! of scalar, or the position of any other value in a list on the side. A row stays at its
//! address until the table is cleared; its cells move whenever it grows.
#![allow(unsafe_code)]

mod row;
mod store;

use std::cell::{Cell, RefCell, UnsafeCell};

pub use row::Row;
pub use store::{Layout, Store};

use crate::raw::Scalar;
use crate::{Abort, Value};

pub const EMPTY: u64 = 0;
pub const OPEN: u64 = 1;
const FIRST_ASIDE: u64 = 2;
/// Cells from this one up hold `bits ^ DISGUISE` of a primary value.
pub const FIRST_PLAIN: u64 = i32::MAX as u64;
/// A signalling NaN, and an integer of nineteen digits: the few values that it would turn into
/// small cells are rare, and go on the side.
pub const DISGUISE: u64 = 0x7FF4_0000_0000_0000;

#[repr(C)]
pub struct Table {
    /// First, so that the address of the table is that of its root.
    root: UnsafeCell<Row>,
    levels: usize,
    primary: Cell<Option<Scalar>>,
    aside: RefCell<Vec<Value>>,
    /// Evaluations in [`Table::demand`], each of which holds on to a row.
    open: Cell<usize>,
}

/// The key of a table that has none.
const ONLY_KEY: Value = Value::Int(0);

impl Table {
    pub fn new(keys: usize) -> Table {
        Table {
            root: UnsafeCell::default(),
            levels: keys.max(1),
            primary: Cell::new(None),
            aside: RefCell::default(),
            open: Cell::new(0),
        }
    }

    /// The primary kind, which becomes `kind` if there is none yet. It never changes again.
    pub fn adopt(&self, kind: Scalar) -> Scalar {
        let primary = self.primary.get().unwrap_or(kind);
        self.primary.set(Some(primary));
        primary
    }

    pub fn encode(&self, value: &Value) -> u64 {
        if let Some((kind, bits)) = Scalar::split(value)
            // These are the exceptions among a table's values, even when they come first.
            && !matches!(kind, Scalar::Special | Scalar::Infinity)
            && self.adopt(kind) == kind
            && bits ^ DISGUISE >= FIRST_PLAIN
        {
            return bits ^ DISGUISE;
        }
        let mut aside = self.aside.borrow_mut();
        if value.is_special() || matches!(value, Value::Infinity(_)) {
            // They come in runs, which can share one place.
            if let Some(recent) = aside.iter().rev().take(4).position(|other| other == value) {
                return FIRST_ASIDE + (aside.len() - 1 - recent) as u64;
            }
        }
        let cell = FIRST_ASIDE + aside.len() as u64;
        if cell >= FIRST_PLAIN {
            return EMPTY;
        }
        aside.push(value.clone());
        cell
    }

    /// The value of a cell, unless it is empty or open.
    #[inline]
    pub fn decode(&self, cell: u64) -> Option<Value> {
        if cell >= FIRST_PLAIN {
            return Some(self.primary.get()?.join(cell ^ DISGUISE));
        }
        self.aside.borrow().get(cell.checked_sub(FIRST_ASIDE)? as usize).cloned()
    }

    /// The innermost row for the keys, made if need be, and the key within it.
    #[inline]
    fn leaf<'a>(&self, keys: impl Iterator<Item = &'a Value>) -> (*mut Row, &'a Value) {
        let mut keys = keys;
        let mut row = self.root.get();
        for key in keys.by_ref().take(self.levels - 1) {
            // SAFETY: `row` is a row of this table above the last level, and no other reference to
            // a row is live, because none outlives the method that makes it.
            row = unsafe { (*row).child(key) };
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
        // SAFETY: `row` is alive, since `clear` does nothing while `open` is above zero, and each
        // reference to it ends before anything else can touch the table.
        let exchange = |change: &dyn Fn(u64) -> u64| unsafe {
            let cell = (*row).cell(key);
            std::mem::replace(cell, change(*cell))
        };
        match exchange(&|cell| if cell == EMPTY { OPEN } else { cell }) {
            EMPTY => {}
            cell => return self.decode(cell).ok_or(Abort::Loop),
        }
        self.open.set(self.open.get() + 1);
        let result = compute();
        self.open.set(self.open.get() - 1);
        let cell = result.as_ref().map_or(EMPTY, |value| self.encode(value));
        exchange(&|_| cell);
        result
    }

    /// The cached value. Nothing is added to the table.
    pub fn get<'a>(&self, mut keys: impl Iterator<Item = &'a Value>) -> Option<Value> {
        let mut word = self.root.get().expose_provenance() as u64;
        for _ in 0..self.levels {
            // SAFETY: above the last level, a cell that is not empty is the address of a row.
            word = unsafe { Row::at(word)?.as_ref() }.get(keys.next().unwrap_or(&ONLY_KEY));
        }
        self.decode(word)
    }

    pub fn put<'a>(&self, keys: impl Iterator<Item = &'a Value>, value: &Value) {
        let cell = self.encode(value);
        let (row, key) = self.leaf(keys);
        // SAFETY: `leaf` has just returned this row, and no other reference to it is live.
        *unsafe { (*row).cell(key) } = cell;
    }

    /// The numbers of dense and of hashed cells that hold a value.
    pub fn census(&self) -> (usize, usize) {
        // SAFETY: no mutable reference to a row outlives the method that makes it.
        unsafe { (*self.root.get()).census(self.levels) }
    }

    /// Forgets every value, unless one is being computed. Native code holds on to rows while it
    /// evaluates a cell, so the caller sees to it that none does.
    pub fn clear(&self) {
        if self.open.get() == 0 {
            // SAFETY: no reference to a row is live, and the rows below have `levels` levels.
            unsafe { std::mem::take(&mut *self.root.get()).free(self.levels) };
            drop(self.aside.take());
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

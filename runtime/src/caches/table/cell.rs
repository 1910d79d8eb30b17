//! The encoding of a table's cell: a value in one word.
//!
//! | top 11 bits | the word is |
//! | --- | --- |
//! | not all zero | *plain*: `bits ^ DISGUISE` of a scalar of the table's primary kind |
//! | zero | [`EMPTY`], [`OPEN`], or a tag above the 48 bits of any other value |
//!
//! A cell owns a reference to its value. A value that is not plain, and whose word needs more than
//! 48 bits, is put in a box.

use crate::Value;
use crate::raw::{Raw, Scalar, Tag};

pub const EMPTY: u64 = 0;
/// The cell is being evaluated.
pub const OPEN: u64 = 1;
pub const TAG_SHIFT: u32 = 48;
pub const PLAIN_SHIFT: u32 = 53;
/// A plain cell is the scalar's bits XOR this mask, so that common values, zero among them, have a
/// top bit set. The only scalars that cannot be plain are floats near −1e−307 and integers near
/// −2⁶³.
pub const DISGUISE: u64 = 0x8020_0000_0000_0000;
/// The tag of a cell that points to a boxed [`Value`]. It is the highest that a cell has room for.
pub const BOXED: Tag = Tag((1 << (PLAIN_SHIFT - TAG_SHIFT)) - 1);
const _: () = assert!(Tag::END.0 <= BOXED.0, "a cell has no room for another tag");
pub const PAYLOAD: u64 = (1 << TAG_SHIFT) - 1;

#[inline]
pub(super) fn plain(bits: u64) -> Option<u64> {
    Some(bits ^ DISGUISE).filter(|cell| cell >> PLAIN_SHIFT != 0)
}

pub(super) fn tagged(value: &Value) -> u64 {
    if Raw::borrow(value).bits <= PAYLOAD {
        let raw = Raw::own(value.clone());
        return raw.tag.0 << TAG_SHIFT | raw.bits;
    }
    let boxed = Box::new(value.clone());
    // On a machine with wider addresses the value goes uncached.
    if (&raw const *boxed).addr() as u64 > PAYLOAD {
        return EMPTY;
    }
    BOXED.0 << TAG_SHIFT | Box::into_raw(boxed).expose_provenance() as u64
}

fn raw(cell: u64) -> Raw {
    Raw { tag: Tag(cell >> TAG_SHIFT), bits: cell & PAYLOAD }
}

fn the_box(cell: u64) -> *mut Value {
    std::ptr::with_exposed_provenance_mut(raw(cell).bits as usize)
}

/// # Safety
/// The cell is in a table whose primary kind this is.
#[inline]
pub(super) unsafe fn value(cell: u64, primary: Option<Scalar>) -> Option<Value> {
    match raw(cell).tag {
        Tag::FAILED => None,
        // SAFETY: the cell owns the box.
        BOXED => Some(unsafe { (*the_box(cell)).clone() }),
        // SAFETY: the cell owns a reference.
        tag if tag < BOXED => Some(unsafe { raw(cell).to_value() }),
        _ => Some(primary?.join(cell ^ DISGUISE)),
    }
}

/// # Safety
/// The cell has just been taken out of an innermost row.
#[inline]
pub(super) unsafe fn release(cell: u64) {
    match raw(cell).tag {
        // SAFETY: the cell owned the box.
        BOXED => drop(unsafe { Box::from_raw(the_box(cell)) }),
        tag if (Tag::FIRST_COUNTED..BOXED).contains(&tag) => {
            // SAFETY: the cell owned a reference.
            unsafe { raw(cell).release() }
        }
        _ => {}
    }
}

//! Memory for records, closures and big numbers, which are made and freed at a high rate.
//!
//! A thread keeps a few freed pieces of each small size, in lists that are linked through their
//! first words. Every piece is an allocation of its own, so any thread may free it, at any time.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::ptr::NonNull;

/// Sizes are rounded up to a multiple of this.
pub(crate) const GRAIN: usize = 16;
/// Pieces of fewer grains than this are kept.
const SIZES: usize = 24;
/// The pieces that are kept of one size.
const MOST_KEPT: usize = if cfg!(feature = "memcheck") { 0 } else { 256 };

struct Piece {
    next: Option<NonNull<Piece>>,
}

struct List {
    first: Cell<Option<NonNull<Piece>>>,
    /// The pieces that it may still take. It is zero unless the thread has a [`Sweeper`].
    room: Cell<usize>,
}

/// Frees the pieces when the thread ends, and knows whether the lists have been given room. They
/// have no destructor of their own, so using them needs no test.
struct Sweeper(Cell<bool>);

thread_local! {
    static LISTS: [List; SIZES] =
        const { [const { List { first: Cell::new(None), room: Cell::new(0) } }; SIZES] };
    static SWEEPER: Sweeper = const { Sweeper(Cell::new(false)) };
}

impl Drop for Sweeper {
    fn drop(&mut self) {
        for grains in 0..SIZES {
            while let Some(piece) = take(grains) {
                // SAFETY: the piece was allocated with this size, and has left its list.
                unsafe { free_afresh(piece, grains) }
            }
            LISTS.with(|lists| lists[grains].room.set(0));
        }
    }
}

#[inline(always)]
fn take(grains: usize) -> Option<NonNull<u8>> {
    LISTS.with(|lists| {
        let list = lists.get(grains)?;
        let piece = list.first.get()?;
        // SAFETY: a list owns its pieces.
        list.first.set(unsafe { piece.as_ref() }.next);
        list.room.set(list.room.get() + 1);
        Some(piece.cast())
    })
}

#[inline]
fn layout(grains: usize) -> Layout {
    Layout::array::<[u64; GRAIN / 8]>(grains.max(1)).expect("a value is smaller than the memory")
}

#[inline(never)]
fn allocate_afresh(grains: usize) -> NonNull<u8> {
    if SWEEPER.try_with(|sweeper| sweeper.0.replace(true)) == Ok(false) {
        LISTS.with(|lists| lists.iter().for_each(|list| list.room.set(MOST_KEPT)));
    }
    // SAFETY: the layout is not empty.
    NonNull::new(unsafe { alloc(layout(grains)) })
        .unwrap_or_else(|| handle_alloc_error(layout(grains)))
}

/// # Safety
/// As for [`free`].
#[inline(never)]
unsafe fn free_afresh(piece: NonNull<u8>, grains: usize) {
    // SAFETY: `allocate_afresh` made the piece with this layout.
    unsafe { dealloc(piece.as_ptr(), layout(grains)) }
}

/// At least this many bytes, aligned for words.
#[inline(always)]
pub(crate) fn allocate(bytes: usize) -> NonNull<u8> {
    let grains = bytes.div_ceil(GRAIN);
    take(grains).unwrap_or_else(|| allocate_afresh(grains))
}

/// # Safety
/// [`allocate`] gave the piece for this size, and it is not used again.
#[inline(always)]
pub(crate) unsafe fn free(piece: NonNull<u8>, bytes: usize) {
    let grains = bytes.div_ceil(GRAIN);
    LISTS.with(|lists| match lists.get(grains).filter(|list| list.room.get() > 0) {
        Some(list) => {
            let next = list.first.replace(Some(piece.cast()));
            list.room.set(list.room.get() - 1);
            // SAFETY: the caller gives up the piece, which has at least a grain.
            unsafe { piece.cast().write(Piece { next }) }
        }
        // SAFETY: the caller's promise.
        None => unsafe { free_afresh(piece, grains) },
    })
}

//! A free-list allocator for records, closures and big integers, which are made and freed at a high
//! rate.
//!
//! Each thread keeps a few freed chunks of each small size class, in lists that are linked through
//! the chunks' first words. Every chunk is a separate allocation of the global allocator, so any
//! thread may free it, at any time.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::ptr::NonNull;

/// Sizes are rounded up to a multiple of this many bytes. The multiple is the size class.
pub(crate) const GRANULE: usize = 16;
/// The number of size classes that have a free list. Larger chunks are freed at once.
const CLASSES: usize = 24;
/// The most chunks that one free list holds.
const MOST_KEPT: usize = if cfg!(feature = "memcheck") { 0 } else { 256 };

struct Chunk {
    next: Option<NonNull<Chunk>>,
}

struct FreeList {
    first: Cell<Option<NonNull<Chunk>>>,
    /// How many more chunks the list may take. It is zero unless the thread has a
    /// [`ThreadCleanup`].
    room: Cell<usize>,
}

/// Empties the free lists when the thread ends. Its flag says whether the lists have been enabled.
/// The lists have no destructor of their own, so using them needs no test of whether they are
/// alive.
struct ThreadCleanup(Cell<bool>);

thread_local! {
    static LISTS: [FreeList; CLASSES] =
        const { [const { FreeList { first: Cell::new(None), room: Cell::new(0) } }; CLASSES] };
    static CLEANUP: ThreadCleanup = const { ThreadCleanup(Cell::new(false)) };
}

impl Drop for ThreadCleanup {
    fn drop(&mut self) {
        for class in 0..CLASSES {
            while let Some(chunk) = take(class) {
                // SAFETY: the chunk was allocated with this size, and has left its list.
                unsafe { free_globally(chunk, class) }
            }
            LISTS.with(|lists| lists[class].room.set(0));
        }
    }
}

#[inline(always)]
fn take(class: usize) -> Option<NonNull<u8>> {
    LISTS.with(|lists| {
        let list = lists.get(class)?;
        let chunk = list.first.get()?;
        // SAFETY: a list owns its chunks.
        list.first.set(unsafe { chunk.as_ref() }.next);
        list.room.set(list.room.get() + 1);
        Some(chunk.cast())
    })
}

#[inline]
fn layout(class: usize) -> Layout {
    Layout::array::<[u64; GRANULE / 8]>(class.max(1)).expect("a value is smaller than the memory")
}

#[inline(never)]
fn allocate_globally(class: usize) -> NonNull<u8> {
    if CLEANUP.try_with(|cleanup| cleanup.0.replace(true)) == Ok(false) {
        LISTS.with(|lists| lists.iter().for_each(|list| list.room.set(MOST_KEPT)));
    }
    // SAFETY: the layout is not empty.
    NonNull::new(unsafe { alloc(layout(class)) })
        .unwrap_or_else(|| handle_alloc_error(layout(class)))
}

/// # Safety
/// As for [`free`].
#[inline(never)]
unsafe fn free_globally(chunk: NonNull<u8>, class: usize) {
    // SAFETY: `allocate_globally` made the chunk with this layout.
    unsafe { dealloc(chunk.as_ptr(), layout(class)) }
}

/// Allocates at least this many bytes, aligned for words.
#[inline(always)]
pub(crate) fn allocate(bytes: usize) -> NonNull<u8> {
    let class = bytes.div_ceil(GRANULE);
    take(class).unwrap_or_else(|| allocate_globally(class))
}

/// # Safety
/// [`allocate`] gave the chunk for this size, and it is not used again.
#[inline(always)]
pub(crate) unsafe fn free(chunk: NonNull<u8>, bytes: usize) {
    let class = bytes.div_ceil(GRANULE);
    LISTS.with(|lists| match lists.get(class).filter(|list| list.room.get() > 0) {
        Some(list) => {
            let next = list.first.replace(Some(chunk.cast()));
            list.room.set(list.room.get() - 1);
            // SAFETY: the caller gives up the chunk, which has at least `GRANULE` bytes.
            unsafe { chunk.cast().write(Chunk { next }) }
        }
        // SAFETY: the caller's promise.
        None => unsafe { free_globally(chunk, class) },
    })
}

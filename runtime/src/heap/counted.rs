//! A reference-counted pointer whose layout machine code may rely on.
//!
//! Machine code retains and releases a value inline, by changing the word at [`COUNT_OFFSET`] from
//! the value's pointer. The standard library does not promise where an `Rc` keeps its count, so a
//! pointer that machine code can hold is a [`Counted`]. Tuples, closures and big integers vary in
//! size and have allocations of their own, with the count at the same offset.
//!
//! | from the pointer | holds |
//! | --- | --- |
//! | −16 | the reference count |
//! | −8 | nothing: the other kinds of allocation keep a hash or a length here |
//! | 0 | the contents |
//!
//! There are no weak references. The memory comes from the global allocator and not from
//! [`pool`](super::pool), whose chunks are aligned only for words, while a host value holds a `u128`.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, offset_of};
use std::ops::Deref;
use std::ptr::NonNull;

/// The offset in bytes from the pointer of any heap value to its reference count.
pub const COUNT_OFFSET: i32 = -16;

#[repr(C)]
struct Allocation<T> {
    count: Cell<u64>,
    unused: std::mem::MaybeUninit<u64>,
    contents: T,
}

/// A shared, immutable `T` for one thread, like an `Rc<T>` but with a fixed layout.
///
/// The pointer is the address of the contents. `T` must not be aligned to more than 16 bytes.
#[repr(transparent)]
pub struct Counted<T>(NonNull<T>, PhantomData<Allocation<T>>);

impl<T> Counted<T> {
    const CONTENTS_OFFSET: usize = {
        let offset = offset_of!(Allocation<T>, contents);
        assert!(offset_of!(Allocation<T>, count) as i32 - offset as i32 == COUNT_OFFSET);
        offset
    };

    #[inline]
    pub fn new(contents: T) -> Counted<T> {
        let unused = std::mem::MaybeUninit::uninit();
        let start = Box::into_raw(Box::new(Allocation { count: Cell::new(1), unused, contents }));
        // SAFETY: the contents lie at this offset in the box, whose address is not zero.
        let contents = unsafe { NonNull::new_unchecked(start).byte_add(Self::CONTENTS_OFFSET) };
        Counted(contents.cast(), PhantomData)
    }

    /// The address of the contents.
    #[inline(always)]
    pub fn as_ptr(this: &Counted<T>) -> *const T {
        this.0.as_ptr()
    }

    #[inline(always)]
    pub fn ptr_eq(a: &Counted<T>, b: &Counted<T>) -> bool {
        a.0 == b.0
    }

    /// The number of references to the contents, including those that machine code holds.
    pub fn reference_count(this: &Counted<T>) -> u64 {
        this.count_cell().get()
    }

    /// Releases this reference, and returns the contents if it was the last.
    #[inline]
    pub(crate) fn into_inner(this: Counted<T>) -> Option<T> {
        let this = ManuallyDrop::new(this);
        // SAFETY: this was the last reference, and it is not dropped.
        this.decrement().then(|| unsafe { Box::from_raw(Self::allocation(this.0)) }.contents)
    }

    /// The pointer as machine code holds it. The count does not change.
    #[inline(always)]
    pub(crate) fn word(this: &Counted<T>) -> u64 {
        this.0.as_ptr().expose_provenance() as u64
    }

    /// # Safety
    /// `word` is the [`Counted::word`] of a live `Counted<T>`. The result takes over one reference.
    #[inline(always)]
    pub(crate) unsafe fn from_word(word: u64) -> Counted<T> {
        let contents = std::ptr::with_exposed_provenance_mut(word as usize);
        // SAFETY: no allocation is at address zero.
        Counted(unsafe { NonNull::new_unchecked(contents) }, PhantomData)
    }

    #[inline(always)]
    fn allocation(contents: NonNull<T>) -> *mut Allocation<T> {
        contents.as_ptr().wrapping_byte_sub(Self::CONTENTS_OFFSET).cast()
    }

    #[inline(always)]
    fn count_cell(&self) -> &Cell<u64> {
        // SAFETY: this reference keeps the allocation alive.
        unsafe { &(*Self::allocation(self.0)).count }
    }

    /// Takes one from the count, and returns whether no reference is left.
    #[inline(always)]
    fn decrement(&self) -> bool {
        let count = self.count_cell();
        count.set(count.get() - 1);
        count.get() == 0
    }

    /// This is out of line, so that dropping a shared reference is only a decrement and a branch.
    ///
    /// # Safety
    /// `contents` is the pointer of a `Counted<T>` to which no reference is left.
    #[inline(never)]
    unsafe fn destroy(contents: NonNull<T>) {
        // SAFETY: `new` made the allocation as a box, and nothing else reaches it.
        drop(unsafe { Box::from_raw(Self::allocation(contents)) });
    }
}

impl<T> Clone for Counted<T> {
    /// The count has 64 bits, so it would take centuries of leaked clones to overflow.
    #[inline(always)]
    fn clone(&self) -> Counted<T> {
        let count = self.count_cell();
        count.set(count.get() + 1);
        Counted(self.0, PhantomData)
    }
}

impl<T> Drop for Counted<T> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.decrement() {
            // SAFETY: this was the last reference.
            unsafe { Self::destroy(self.0) }
        }
    }
}

impl<T> Deref for Counted<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this reference keeps the contents alive, and nothing borrows them mutably.
        unsafe { self.0.as_ref() }
    }
}

impl<T> From<T> for Counted<T> {
    #[inline]
    fn from(contents: T) -> Counted<T> {
        Counted::new(contents)
    }
}

/// `T: Eq` makes equality reflexive, so two references to one allocation need no comparison.
impl<T: Eq> PartialEq for Counted<T> {
    #[inline]
    fn eq(&self, other: &Counted<T>) -> bool {
        Counted::ptr_eq(self, other) || **self == **other
    }
}

impl<T: Eq> Eq for Counted<T> {}

impl<T: Ord> PartialOrd for Counted<T> {
    #[inline]
    fn partial_cmp(&self, other: &Counted<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> Ord for Counted<T> {
    #[inline]
    fn cmp(&self, other: &Counted<T>) -> Ordering {
        T::cmp(self, other)
    }
}

impl<T: Hash> Hash for Counted<T> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        T::hash(self, state);
    }
}

impl<T: fmt::Debug> fmt::Debug for Counted<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl<T: fmt::Display> fmt::Display for Counted<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use std::hash::BuildHasher;

    use rustc_hash::FxBuildHasher;

    use super::*;

    struct CountsDrops<'a>(&'a Cell<u32>);

    impl Drop for CountsDrops<'_> {
        fn drop(&mut self) {
            self.0.update(|drops| drops + 1);
        }
    }

    /// The address of the count, found as machine code finds it.
    fn count_at(word: u64) -> *mut u64 {
        std::ptr::with_exposed_provenance_mut(word.wrapping_add_signed(COUNT_OFFSET.into()) as usize)
    }

    #[test]
    fn the_count_is_at_one_offset_for_every_size_and_alignment() {
        fn check<T: Copy + Eq + fmt::Debug>(contents: T) {
            let first = Counted::new(contents);
            // SAFETY: `first` keeps the allocation alive.
            let count = || unsafe { count_at(Counted::word(&first)).read() };
            assert!(Counted::as_ptr(&first).is_aligned());
            assert_eq!((count(), *first), (1, contents));
            let others = [first.clone(), first.clone()];
            assert_eq!((count(), Counted::reference_count(&first)), (3, 3));
            drop(others);
            assert_eq!((count(), *first), (1, contents));
        }
        check(());
        check(7u8);
        check(u64::MAX);
        check(u128::MAX);
        check([3u16; 1000]);
        assert_eq!(size_of::<Option<Counted<u8>>>(), size_of::<usize>());
    }

    #[test]
    fn the_contents_are_dropped_once_with_the_last_reference() {
        let drops = Cell::new(0);
        let first = Counted::new(CountsDrops(&drops));
        let second = first.clone();
        drop(first);
        assert_eq!(drops.get(), 0);
        drop(second);
        assert_eq!(drops.get(), 1);
    }

    #[test]
    fn only_the_last_reference_gives_up_the_contents() {
        let drops = Cell::new(0);
        let first = Counted::new(CountsDrops(&drops));
        let second = first.clone();
        assert!(Counted::into_inner(first).is_none());
        let contents = Counted::into_inner(second);
        assert_eq!((contents.is_some(), drops.get()), (true, 0));
        drop(contents);
        assert_eq!(drops.get(), 1);
    }

    #[test]
    fn a_reference_that_machine_code_takes_keeps_the_contents_alive() {
        let drops = Cell::new(0);
        let original = Counted::new(CountsDrops(&drops));
        let word = Counted::word(&original);
        // SAFETY: `original` keeps the allocation alive.
        unsafe { *count_at(word) += 1 };
        drop(original);
        assert_eq!(drops.get(), 0);
        // SAFETY: the word owns the reference that was added above.
        drop(unsafe { Counted::<CountsDrops>::from_word(word) });
        assert_eq!(drops.get(), 1);
    }

    #[test]
    fn comparing_hashing_and_printing_go_by_the_contents() {
        let [a, also_a, b] = ["a", "a", "b"].map(|text| Counted::new(text.to_owned()));
        assert!(a == also_a && a != b && a < b);
        assert!(Counted::ptr_eq(&a, &a.clone()) && !Counted::ptr_eq(&a, &also_a));
        assert_eq!(FxBuildHasher.hash_one(&a), FxBuildHasher.hash_one("a".to_owned()));
        assert_eq!(format!("{a:>2} {b:?}"), " a \"b\"");
    }
}

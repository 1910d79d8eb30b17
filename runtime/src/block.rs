//! The one allocation behind a tuple or a closure.
//!
//! | from the handle's pointer | holds |
//! | --- | --- |
//! | −16 | the count, where an `Rc` keeps its own |
//! | −8 | the hash |
//! | 0 | the head |
//! | after the head | the parts, each a [`Raw`] that owns a count |
//!
//! Invariants: only the count changes after a block is made; the head knows the number of parts;
//! and a block leaves its [`Registry`] as soon as its last count is given up.
#![allow(unsafe_code)]

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, offset_of};
use std::ops::Deref;
use std::ptr::NonNull;

use crate::Value;
use crate::identity::{int_fingerprint, mix};
use crate::raw::{COUNT_OFFSET, Raw, Tag};
use crate::release::Orphans;
use crate::weak::WeakTable;

#[repr(C, align(8))]
struct Prefix {
    count: Cell<usize>,
    hash: u64,
}

const _: () =
    assert!(size_of::<Prefix>() as i32 + offset_of!(Prefix, count) as i32 == -COUNT_OFFSET);

/// # Safety
/// `head` is the pointer of a block that lives for `'a`.
#[inline(always)]
unsafe fn prefix<'a>(head: *const u8) -> &'a Prefix {
    // SAFETY: the prefix comes just before the head, in the same allocation.
    unsafe { &*head.cast::<Prefix>().sub(1) }
}

/// What comes before the parts.
///
/// # Safety
/// [`Head::TAG`] goes with the blocks of this head and no other, and [`Head::len`] never changes.
pub(crate) unsafe trait Head: Sized {
    const TAG: Tag;

    /// The number of parts.
    fn len(&self) -> usize;

    /// Called when the block is about to be freed.
    fn retire(_block: &Block<Self>) {}

    /// Hands over any value that the head itself holds.
    fn give_up(self, _orphans: &mut Orphans) {}
}

#[repr(transparent)]
pub(crate) struct Block<H: Head>(NonNull<H>, PhantomData<H>);

impl<H: Head> Block<H> {
    pub(crate) const PARTS_OFFSET: usize = size_of::<H>().next_multiple_of(align_of::<Part>());

    #[inline(always)]
    fn layout(parts: usize) -> Layout {
        const { assert!(align_of::<H>() <= align_of::<Prefix>()) };
        let size = size_of::<Prefix>() + Self::PARTS_OFFSET + parts * size_of::<Part>();
        // SAFETY: a block is about as large as the values that it is made from, which are in memory.
        unsafe { Layout::from_size_align_unchecked(size, align_of::<Prefix>()) }
    }

    /// A block whose hash is `seed` mixed with each part in turn.
    #[inline(always)]
    pub(crate) fn hashing(head: H, seed: u64, mut part: impl FnMut(usize) -> Part) -> Block<H> {
        Block::fill(head, seed, |index, hash| {
            // With no drop pending, the part stays in registers.
            let part = ManuallyDrop::new(part(index));
            *hash = mix(*hash, part.fingerprint());
            ManuallyDrop::into_inner(part)
        })
    }

    /// Asks for each part once, in order. `part` may update the hash.
    #[inline(always)]
    pub(crate) fn fill(
        head: H,
        mut hash: u64,
        mut part: impl FnMut(usize, &mut u64) -> Part,
    ) -> Block<H> {
        let len = head.len();
        let layout = Self::layout(len);
        // SAFETY: the layout is not empty, and has room for the prefix, the head and `len` parts.
        // No handle exists until all of them are written.
        unsafe {
            let Some(start) = NonNull::new(alloc(layout).cast::<Prefix>()) else {
                handle_alloc_error(layout)
            };
            let at = start.add(1).cast::<H>();
            at.write(head);
            let parts = at.byte_add(Self::PARTS_OFFSET).cast::<Part>();
            for index in 0..len {
                parts.add(index).write(part(index, &mut hash));
            }
            start.write(Prefix { count: Cell::new(1), hash });
            Block(at, PhantomData)
        }
    }

    /// # Safety
    /// `word` is the [`Block::word`] of a live block of this type. The result takes a count.
    #[inline(always)]
    pub(crate) unsafe fn from_word(word: u64) -> Block<H> {
        let at = std::ptr::with_exposed_provenance_mut(word as usize);
        // SAFETY: no block is at address zero.
        Block(unsafe { NonNull::new_unchecked(at) }, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn word(&self) -> u64 {
        self.0.as_ptr().expose_provenance() as u64
    }

    #[inline(always)]
    fn prefix(&self) -> &Prefix {
        // SAFETY: the handle keeps the block alive.
        unsafe { prefix(self.0.as_ptr().cast()) }
    }

    #[inline(always)]
    pub(crate) fn hash(&self) -> u64 {
        self.prefix().hash
    }

    #[inline(always)]
    pub(crate) fn head(&self) -> &H {
        // SAFETY: the handle keeps the block alive.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    fn first_part(&self) -> *const Part {
        self.0.as_ptr().wrapping_byte_add(Self::PARTS_OFFSET).cast()
    }

    #[inline(always)]
    pub(crate) fn parts(&self) -> &[Part] {
        // SAFETY: `fill` wrote this many parts there.
        unsafe { std::slice::from_raw_parts(self.first_part(), self.head().len()) }
    }

    /// Gives up this handle's count, unless it is the last.
    #[inline(always)]
    fn leave(&self) -> bool {
        let count = &self.prefix().count;
        let is_shared = count.get() > 1;
        if is_shared {
            count.set(count.get() - 1);
        }
        is_shared
    }

    /// Drops the handle, leaving to `orphans` the containers that die with it.
    #[inline(always)]
    pub(crate) fn release_into(self, orphans: &mut Orphans) {
        let this = ManuallyDrop::new(self);
        if !this.leave() {
            // SAFETY: this was the last handle, and it is not dropped.
            unsafe { this.dismantle(orphans) }
        }
    }

    /// # Safety
    /// This is the last handle, and it is neither used nor dropped afterwards.
    #[inline(always)]
    unsafe fn dismantle(&self, orphans: &mut Orphans) {
        H::retire(self);
        let mut block = ManuallyDrop::new(Block(self.0, PhantomData));
        // The blocks of this type that die too are linked through their counts, so that a list or
        // a tree is freed with no other storage.
        let mut dead = 0;
        // SAFETY: nothing else reaches a retired block. Its head and each part are moved out once,
        // and the layout is the one that `fill` used.
        unsafe {
            loop {
                let len = block.head().len();
                for index in 0..len {
                    let raw = block.first_part().add(index).cast::<Raw>().read();
                    if raw.tag == H::TAG {
                        let part = ManuallyDrop::new(Block::<H>::from_word(raw.bits));
                        if !part.leave() {
                            H::retire(&part);
                            part.prefix().count.set(dead);
                            dead = raw.bits as usize;
                        }
                    } else if raw.tag >= Tag::FIRST_COUNTED {
                        Part::from_raw(raw).release_into(orphans);
                    }
                }
                block.0.read().give_up(orphans);
                dealloc(block.0.cast::<Prefix>().sub(1).as_ptr().cast(), Self::layout(len));
                if dead == 0 {
                    return;
                }
                block = ManuallyDrop::new(Block::from_word(dead as u64));
                dead = block.prefix().count.get();
            }
        }
    }

    /// # Safety
    /// As for [`Block::dismantle`].
    #[inline(never)]
    unsafe fn destroy(&self) {
        let mut orphans = Orphans::default();
        // SAFETY: the caller's promise.
        unsafe { self.dismantle(&mut orphans) };
        orphans.release();
    }
}

impl<H: Head> Clone for Block<H> {
    #[inline(always)]
    fn clone(&self) -> Block<H> {
        let count = &self.prefix().count;
        count.set(count.get() + 1);
        Block(self.0, PhantomData)
    }
}

impl<H: Head> Drop for Block<H> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.leave() {
            // SAFETY: this is the last handle, and this is its drop.
            unsafe { self.destroy() }
        }
    }
}

/// A value in the form that native code reads. It owns a count.
#[repr(transparent)]
pub(crate) struct Part(Raw, PhantomData<Value>);

impl Part {
    #[inline(always)]
    pub(crate) fn new(value: Value) -> Part {
        Part(Raw::own(value), PhantomData)
    }

    /// # Safety
    /// `raw` owns a count, which the result takes.
    #[inline(always)]
    pub(crate) unsafe fn from_raw(raw: Raw) -> Part {
        Part(raw, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn raw(&self) -> Raw {
        self.0
    }

    #[inline(always)]
    pub(crate) fn value(&self) -> Value {
        // SAFETY: the part keeps the value alive.
        unsafe { self.0.to_value() }
    }

    #[inline(always)]
    fn into_value(self) -> Value {
        // SAFETY: the part's count passes to the value.
        unsafe { ManuallyDrop::new(self).0.into_value() }
    }

    /// The value, with no change to its count.
    #[inline(always)]
    pub(crate) fn view(&self) -> impl Deref<Target = Value> + '_ {
        // SAFETY: the value is never dropped, and is only read while the part is borrowed.
        ManuallyDrop::new(unsafe { self.0.into_value() })
    }

    #[inline(always)]
    fn block_prefix(&self) -> Option<&Prefix> {
        let at = std::ptr::with_exposed_provenance(self.0.bits as usize);
        // SAFETY: these tags go only with the pointer of a block, which the part keeps alive.
        matches!(self.0.tag, Tag::TUPLE | Tag::CLOSURE).then(|| unsafe { prefix(at) })
    }

    /// The same as [`Value::fingerprint`].
    #[inline(always)]
    fn fingerprint(&self) -> u64 {
        #[inline(never)]
        fn uncommon(borrowed: ManuallyDrop<Part>) -> u64 {
            borrowed.view().fingerprint()
        }
        if self.0.tag == Tag::INT {
            return int_fingerprint(self.0.bits as i64);
        }
        self.block_prefix().map_or_else(
            || uncommon(ManuallyDrop::new(Part(self.0, PhantomData))),
            |prefix| prefix.hash,
        )
    }

    #[inline(never)]
    fn release_into(self, orphans: &mut Orphans) {
        match self.block_prefix() {
            Some(Prefix { count, .. }) if count.get() > 1 => {
                count.set(count.get() - 1);
                std::mem::forget(self);
            }
            _ => orphans.adopt(&mut self.into_value()),
        }
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        // SAFETY: the part owns a count, and this is its drop.
        drop(unsafe { self.0.into_value() });
    }
}

/// A head whose blocks can be found by their hash, without being kept alive by that.
///
/// # Safety
/// [`Head::retire`] calls [`Block::unregister`] on every block for which `is_registered` holds,
/// and `with_registry` always gives a thread the same table.
pub(crate) unsafe trait Registered: Head {
    fn is_registered(&self) -> bool;

    fn with_registry<T>(work: impl FnOnce(&Registry<Self>) -> T) -> T;
}

/// For each hash, the live block that was last registered with it.
pub(crate) struct Registry<H>(WeakTable<u64, NonNull<H>>);

impl<H> Registry<H> {
    pub(crate) const fn new() -> Registry<H> {
        Registry(WeakTable::new())
    }
}

impl<H: Registered> Block<H> {
    /// A live block with this hash that `serves` accepts, or else this one, which takes its place.
    #[inline]
    pub(crate) fn shared(self, serves: impl FnOnce(&Block<H>, &Block<H>) -> bool) -> Block<H> {
        if !self.head().is_registered() {
            return self;
        }
        let Some(at) = H::with_registry(|registry| registry.0.get_or_insert(self.hash(), self.0))
        else {
            return self;
        };
        // A block leaves the registry before it is freed, so this one is alive.
        let found = Block::clone(&ManuallyDrop::new(Block(at, PhantomData)));
        if serves(&found, &self) {
            return found;
        }
        H::with_registry(|registry| registry.0.insert(self.hash(), self.0));
        self
    }

    #[inline]
    pub(crate) fn unregister(&self) {
        H::with_registry(|registry| registry.0.remove_if(self.hash(), |at| *at == self.0));
    }
}

//! The heap object behind a tuple or a closure: a fixed head and a variable number of parts, in one
//! allocation.
//!
//! | from the handle's pointer | holds |
//! | --- | --- |
//! | −16 | the reference count, at [`COUNT_OFFSET`] as for every heap value |
//! | −8 | the hash, or zero until it is first needed |
//! | 0 | the head |
//! | after the head | the parts, each a [`Raw`] that owns a reference |
//!
//! Invariants: only the count and the hash change after a block is made; the head knows the number
//! of parts; and a block leaves its [`Registry`] as soon as its last count is given up.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, offset_of};
use std::ops::Deref;
use std::ptr::NonNull;

use smallvec::SmallVec;

use crate::Value;
use crate::heap::pool;
use crate::heap::weak::WeakTable;
use crate::raw::{COUNT_OFFSET, Raw, Tag};
use crate::values::closure::ClosureHead;
use crate::values::identity::{int_fingerprint, mix};
use crate::values::layout::release::ReleaseQueue;
use crate::values::tuple::TupleHead;

#[repr(C, align(8))]
struct Prefix {
    count: Cell<usize>,
    hash: Cell<u64>,
}

/// The hash of a block that has not been hashed. Hashing is lazy, because most blocks are freed
/// without having been compared or used as a key.
const UNHASHED: u64 = 0;

impl Prefix {
    fn set_hash(&self, hash: u64) {
        self.hash.set(hash.max(UNHASHED + 1));
    }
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

/// The fixed fields that come before a block's parts, which differ between tuples and closures.
///
/// # Safety
/// [`Head::TAG`] goes with the blocks of this head and no other, and [`Head::len`] never changes.
pub(crate) unsafe trait Head: Sized {
    const TAG: Tag;

    /// The number of parts.
    fn len(&self) -> usize;

    /// The start of the block's hash, into which each part is mixed in turn. [`Block::with_hash`]
    /// overrides that.
    fn seed(&self) -> u64;

    /// Whether [`Head::before_free`] and [`Head::move_values_to`] have nothing to do.
    fn is_simple(&self) -> bool {
        true
    }

    /// Called when the block is about to be freed.
    fn before_free(_block: &Block<Self>) {}

    /// Moves any value that the head itself holds to the queue.
    fn move_values_to(self, _orphans: &mut ReleaseQueue) {}
}

#[repr(transparent)]
pub(crate) struct Block<H: Head>(NonNull<H>, PhantomData<H>);

impl<H: Head> Block<H> {
    pub(crate) const PARTS_OFFSET: usize = size_of::<H>().next_multiple_of(align_of::<Part>());

    #[inline(always)]
    fn bytes(parts: usize) -> usize {
        const { assert!(align_of::<H>() <= align_of::<Prefix>()) };
        size_of::<Prefix>() + Self::PARTS_OFFSET + parts * size_of::<Part>()
    }

    /// Allocates a block with one reference, whose parts the caller must still write.
    #[inline(always)]
    pub(crate) fn blank(head: H) -> NonNull<H> {
        // With no drop pending, the head stays in registers.
        let head = ManuallyDrop::new(head);
        let start = pool::allocate(Self::bytes(head.len())).cast::<Prefix>();
        // SAFETY: the allocation has room for the prefix and the head.
        unsafe {
            start.write(Prefix { count: Cell::new(1), hash: Cell::new(UNHASHED) });
            let at = start.add(1).cast::<H>();
            at.write(ManuallyDrop::into_inner(head));
            at
        }
    }

    /// Makes a block, calling `part` once for each index, in order.
    #[inline(always)]
    pub(crate) fn new(head: H, mut part: impl FnMut(usize) -> Part) -> Block<H> {
        let (len, at) = (head.len(), Self::blank(head));
        for index in 0..len {
            // SAFETY: the block has room for `len` parts. No handle exists until all are written.
            unsafe { at.byte_add(Self::PARTS_OFFSET).cast::<Part>().add(index).write(part(index)) };
        }
        Block(at, PhantomData)
    }

    /// # Safety
    /// `word` is the [`Block::word`] of a live block of this type. The result takes over one reference.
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
        match self.prefix().hash.get() {
            UNHASHED => hash_deeply(Raw { tag: H::TAG, bits: self.word() }),
            hash => hash,
        }
    }

    /// Sets the hash, for a block whose hash must not depend on the order of its parts.
    pub(crate) fn with_hash(self, hash: u64) -> Block<H> {
        self.prefix().set_hash(hash);
        self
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
        // SAFETY: the block was made with this many parts there.
        unsafe { std::slice::from_raw_parts(self.first_part(), self.head().len()) }
    }

    /// If the block has other references, releases this one and returns true.
    #[inline(always)]
    fn release_if_shared(&self) -> bool {
        let count = &self.prefix().count;
        let is_shared = count.get() > 1;
        if is_shared {
            count.set(count.get() - 1);
        }
        is_shared
    }

    /// Releases this reference. If that frees the block, the containers among its parts go to
    /// `queue`.
    #[inline(always)]
    pub(crate) fn release_into(self, queue: &mut ReleaseQueue) {
        let this = ManuallyDrop::new(self);
        if !this.release_if_shared() {
            // SAFETY: this was the last handle, and it is not dropped.
            unsafe { this.free_into(queue) }
        }
    }

    /// # Safety
    /// This is the last handle, and it is neither used nor dropped afterwards.
    #[inline(always)]
    unsafe fn free_into(&self, queue: &mut ReleaseQueue) {
        H::before_free(self);
        let mut block = ManuallyDrop::new(Block(self.0, PhantomData));
        // Parts of this same type that are freed too form a work list, linked through their count
        // words, so that freeing a list or a tree needs no other storage.
        let mut dead = 0;
        // SAFETY: nothing else reaches a block after `before_free`. Its head and each part are
        // moved out once, and the size is the one that `blank` asked for.
        unsafe {
            loop {
                let len = block.head().len();
                for index in 0..len {
                    let raw = block.first_part().add(index).cast::<Raw>().read();
                    if raw.tag == H::TAG {
                        let part = ManuallyDrop::new(Block::<H>::from_word(raw.bits));
                        if !part.release_if_shared() {
                            H::before_free(&part);
                            part.prefix().count.set(dead);
                            dead = raw.bits as usize;
                        }
                    } else if raw.tag >= Tag::FIRST_COUNTED {
                        Part::from_raw(raw).release_into(queue);
                    }
                }
                block.0.read().move_values_to(queue);
                pool::free(block.0.cast::<Prefix>().sub(1).cast(), Self::bytes(len));
                if dead == 0 {
                    return;
                }
                block = ManuallyDrop::new(Block::from_word(dead as u64));
                dead = block.prefix().count.get();
            }
        }
    }

    /// # Safety
    /// As for [`Block::free_into`].
    #[inline]
    unsafe fn destroy(at: NonNull<H>) {
        let block = ManuallyDrop::new(Block(at, PhantomData));
        let is_scalar = |part: &Part| part.0.tag < Tag::FIRST_COUNTED;
        // SAFETY: the caller's promise. The head is moved out once, and no part has a count.
        unsafe {
            if !block.head().is_simple() || !block.parts().iter().all(is_scalar) {
                return Self::destroy_deeply(at);
            }
            let head = ManuallyDrop::new(at.read());
            pool::free(at.cast::<Prefix>().sub(1).cast(), Self::bytes(head.len()));
            drop(ManuallyDrop::into_inner(head));
        }
    }

    /// # Safety
    /// As for [`Block::free_into`].
    #[inline(never)]
    unsafe fn destroy_deeply(at: NonNull<H>) {
        let mut queue = ReleaseQueue::default();
        // SAFETY: the caller's promise.
        unsafe { ManuallyDrop::new(Block(at, PhantomData)).free_into(&mut queue) };
        queue.release();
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
        if !self.release_if_shared() {
            // SAFETY: this is the last handle, and this is its drop.
            unsafe { Self::destroy(self.0) }
        }
    }
}

/// Hashes a block that the caller keeps alive, and first those under it that have no hash yet.
#[inline(never)]
fn hash_deeply(root: Raw) -> u64 {
    /// Starts on a block: returns its prefix, its seed, and the parts to mix into that.
    fn open<'a, H: Head>(word: u64) -> (&'a Prefix, u64, &'a [Part]) {
        // SAFETY: the word has this head's tag, and the root keeps its block alive.
        unsafe {
            let block = ManuallyDrop::new(Block::<H>::from_word(word));
            let parts = std::slice::from_raw_parts(block.first_part(), block.head().len());
            (prefix(block.0.as_ptr().cast()), block.head().seed(), parts)
        }
    }
    let open = |raw: Raw| match raw.tag {
        Tag::TUPLE => open::<TupleHead>(raw.bits),
        _ => open::<ClosureHead>(raw.bits),
    };
    let mut waiting = SmallVec::<[_; 8]>::new();
    let (mut prefix, mut hash, mut parts) = open(root);
    loop {
        match parts {
            [part, ..] if part.block_prefix().is_some_and(|its| its.hash.get() == UNHASHED) => {
                waiting.push((prefix, hash, parts));
                (prefix, hash, parts) = open(part.raw());
            }
            [part, rest @ ..] => (hash, parts) = (mix(hash, part.fingerprint()), rest),
            [] => {
                prefix.set_hash(hash);
                let Some(outer) = waiting.pop() else { return prefix.hash.get() };
                (prefix, hash, parts) = outer;
            }
        }
    }
}

/// A field of a block: a value in the form that machine code reads. It owns one reference.
#[repr(transparent)]
pub(crate) struct Part(Raw, PhantomData<Value>);

impl Part {
    #[inline(always)]
    pub(crate) fn new(value: Value) -> Part {
        Part(Raw::own(value), PhantomData)
    }

    /// # Safety
    /// `raw` owns a reference, which the result takes.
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

    /// The same as [`Value::fingerprint`], for a part that is not a block without a hash.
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
            |prefix| prefix.hash.get(),
        )
    }

    #[inline(never)]
    fn release_into(self, queue: &mut ReleaseQueue) {
        match self.block_prefix() {
            Some(Prefix { count, .. }) if count.get() > 1 => {
                count.set(count.get() - 1);
                std::mem::forget(self);
            }
            _ => queue.defer(&mut self.into_value()),
        }
    }
}

impl Drop for Part {
    fn drop(&mut self) {
        // SAFETY: the part owns a reference, and this is its drop.
        drop(unsafe { self.0.into_value() });
    }
}

/// A head whose blocks are hash-consed: they can be found by their hash, in a table that does not
/// keep them alive.
///
/// # Safety
/// [`Head::before_free`] calls [`Block::unregister`] on every block for which `is_registered` holds,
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
    /// Hash-conses the block. Returns the registered block with the same hash if `is_equivalent`
    /// accepts it, and otherwise registers this one in its place.
    #[inline]
    pub(crate) fn intern(
        self,
        is_equivalent: impl FnOnce(&Block<H>, &Block<H>) -> bool,
    ) -> Block<H> {
        if !self.head().is_registered() {
            return self;
        }
        let Some(at) = H::with_registry(|registry| registry.0.get_or_insert(self.hash(), self.0))
        else {
            return self;
        };
        // A block leaves the registry before it is freed, so this one is alive.
        let found = Block::clone(&ManuallyDrop::new(Block(at, PhantomData)));
        if is_equivalent(&found, &self) {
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

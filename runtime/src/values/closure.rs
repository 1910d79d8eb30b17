//! Functions and intensions as values.
//!
//! Closures are compared by structure, so that one rebuilt from the same parts finds the cells that
//! were cached under the first. Intensions are also hash-consed: one that is rebuilt while the
//! first is alive is that same allocation, so a chain of named arguments is compared in constant
//! time. Nothing else relies on that sharing, and it is skipped where proving two parts equal would
//! be expensive.
#![allow(unsafe_code)]

use std::fmt;
use std::mem::offset_of;

use crate::raw::{Raw, Tag};
use crate::values::identity::mix;
use crate::values::layout::block::{Block, Head, Part, Registered, Registry};
use crate::values::layout::release::ReleaseQueue;
use crate::{Instant, Type, Value};

/// The most tuples and closures that are looked into to prove that an equal intension exists
/// already.
const MOST_COMPARED: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum ClosureKind {
    Base,
    Value,
    Intension,
}

impl ClosureKind {
    #[inline]
    pub fn type_of(self) -> Type {
        match self {
            ClosureKind::Base => Type::Basefun,
            ClosureKind::Value => Type::Lambda,
            ClosureKind::Intension => Type::Intension,
        }
    }
}

/// Identifies a closure's code. Only the engine that made the closure can interpret it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CodeId(pub u32);

#[repr(C)]
pub(crate) struct ClosureHead {
    key: u64,
    kind: ClosureKind,
    captured: u32,
    parts: usize,
    denotes: Option<Box<Value>>,
}

// SAFETY: `Raw` gives this tag to closures alone, and nothing changes a head.
unsafe impl Head for ClosureHead {
    const TAG: Tag = Tag::CLOSURE;

    #[inline(always)]
    fn len(&self) -> usize {
        self.parts
    }

    fn seed(&self) -> u64 {
        mix(3 + self.kind as u64, self.key)
    }

    #[inline(always)]
    fn is_simple(&self) -> bool {
        !self.is_registered() && self.denotes.is_none()
    }

    #[inline(always)]
    fn before_free(block: &Block<ClosureHead>) {
        if block.head().is_registered() {
            block.unregister();
        }
    }

    #[inline(always)]
    fn move_values_to(self, queue: &mut ReleaseQueue) {
        if let Some(mut region) = self.denotes {
            queue.defer(&mut region);
        }
    }
}

// SAFETY: `before_free` is just above, and the registry is a thread-local with no destructor.
unsafe impl Registered for ClosureHead {
    #[inline(always)]
    fn is_registered(&self) -> bool {
        self.kind == ClosureKind::Intension
    }

    #[inline(always)]
    fn with_registry<T>(work: impl FnOnce(&Registry<ClosureHead>) -> T) -> T {
        thread_local! {
            static INTENSIONS: Registry<ClosureHead> = const { Registry::new() };
        }
        INTENSIONS.with(work)
    }
}

#[derive(Clone)]
pub struct Closure(pub(crate) Block<ClosureHead>);

impl Closure {
    /// The offset of the word that holds [`Closure::key`], from the closure's pointer.
    pub const KEY_OFFSET: i32 = offset_of!(ClosureHead, key) as i32;
    /// The offset of the byte that holds the [`ClosureKind`].
    pub const KIND_OFFSET: i32 = offset_of!(ClosureHead, kind) as i32;
    /// The offset of the word that holds the number of parts.
    pub const PARTS_OFFSET: i32 = offset_of!(ClosureHead, parts) as i32;
    /// The offset of the first part. Each part is a [`Raw`].
    pub const FIELDS_OFFSET: i32 = Block::<ClosureHead>::PARTS_OFFSET as i32;

    /// The pointer as machine code holds it. The count does not change.
    #[inline(always)]
    pub(crate) fn word(&self) -> u64 {
        self.0.word()
    }

    /// # Safety
    /// `word` is the [`Closure::word`] of a live closure. The result takes over one reference.
    #[inline(always)]
    pub(crate) unsafe fn from_word(word: u64) -> Closure {
        // SAFETY: the caller's promise.
        Closure(unsafe { Block::from_word(word) })
    }

    #[inline]
    pub const fn key(code: CodeId, time: Instant) -> u64 {
        (code.0 as u64) << 32 | time.0 as u64
    }

    /// The parts are the captured values, and then frozen dimensions and ordinates in turn. A last
    /// one that has no partner is ignored.
    #[inline]
    pub fn from_parts(
        kind: ClosureKind,
        code: CodeId,
        captured_count: usize,
        parts: &[Value],
        time: Instant,
        denotes: Option<Value>,
    ) -> Value {
        assert!(captured_count <= parts.len());
        let head = ClosureHead {
            key: Closure::key(code, time),
            kind,
            captured: captured_count as u32,
            parts: parts.len() - (parts.len() - captured_count) % 2,
            denotes: denotes.map(Box::new),
        };
        Closure::assemble(head, |index| Part::new(parts[index].clone()))
    }

    /// [`Closure::from_parts`] for machine code, with no unpaired part. The result owns a reference.
    ///
    /// # Safety
    /// Each of the parts gives up a reference here.
    #[inline]
    pub unsafe fn from_raw_parts(
        kind: ClosureKind,
        code: CodeId,
        captured_count: usize,
        parts: &[Raw],
        time: Instant,
        denotes: Option<Value>,
    ) -> Raw {
        let head = ClosureHead {
            key: Closure::key(code, time),
            kind,
            captured: captured_count as u32,
            parts: parts.len(),
            denotes: denotes.map(Box::new),
        };
        // SAFETY: each part is asked for once.
        Raw::own(Closure::assemble(head, |index| unsafe { Part::from_raw(parts[index]) }))
    }

    /// Allocates a function that has one reference and denotes no region, and returns its pointer.
    /// Machine code must write all of its parts before using it as a value. An intension is
    /// hash-consed by its parts, so it cannot be made this way.
    #[inline]
    pub fn blank(kind: ClosureKind, key: u64, captured_count: usize, parts: usize) -> u64 {
        let head = ClosureHead { key, kind, captured: captured_count as u32, parts, denotes: None };
        Block::blank(head).as_ptr().expose_provenance() as u64
    }

    #[inline(always)]
    fn assemble(head: ClosureHead, part: impl FnMut(usize) -> Part) -> Value {
        let is_equivalent =
            |old: &_, new: &_| interchangeable_closures(old, new, &mut { MOST_COMPARED });
        Value::Closure(Closure(Block::new(head, part).intern(is_equivalent)))
    }

    #[inline]
    pub fn kind(&self) -> ClosureKind {
        self.0.head().kind
    }

    #[inline]
    pub fn code(&self) -> CodeId {
        CodeId((self.0.head().key >> 32) as u32)
    }

    /// The time of creation for a base function, and zero for the others.
    #[inline]
    pub fn time(&self) -> Instant {
        Instant(self.0.head().key as u32)
    }

    #[inline]
    pub fn captured_count(&self) -> usize {
        self.0.head().captured as usize
    }

    /// `index` is below [`Closure::captured_count`].
    #[inline]
    pub fn captured(&self, index: usize) -> Value {
        self.0.parts()[..self.captured_count()][index].value()
    }

    #[inline]
    pub fn captured_values(&self) -> impl ExactSizeIterator<Item = Value> {
        self.0.parts()[..self.captured_count()].iter().map(Part::value)
    }

    /// Dimensions and their ordinates. An absent ordinate is frozen as `spdim`.
    #[inline]
    pub fn frozen(&self) -> impl ExactSizeIterator<Item = (Value, Value)> {
        let pairs = self.0.parts()[self.captured_count()..].chunks_exact(2);
        pairs.map(|pair| (pair[0].value(), pair[1].value()))
    }

    /// A captured value, or after those a frozen dimension or ordinate.
    #[inline]
    pub fn part(&self, index: usize) -> Option<Value> {
        self.0.parts().get(index).map(Part::value)
    }

    /// The region that the closure stands for in a guard, if it is a constructor that has not been
    /// applied.
    #[inline]
    pub fn denotes(&self) -> Option<&Value> {
        self.0.head().denotes.as_deref()
    }
}

impl ClosureHead {
    /// Whether the closures can differ only in their parts and in what they denote.
    #[inline]
    pub(crate) fn agrees(&self, other: &ClosureHead) -> bool {
        (self.key, self.kind, self.captured, self.parts)
            == (other.key, other.kind, other.captured, other.parts)
    }
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} closure of {:?}", self.kind(), self.code())
    }
}

/// Whether either list of parts can replace the other. This is stricter than identity, under which
/// two host objects can be equal and yet print differently. It answers false when the budget, which
/// also bounds its recursion, runs out.
fn interchangeable(a: &[Part], b: &[Part], budget: &mut u32) -> bool {
    let same = |(a, b): (&Part, &Part)| {
        if a.raw() == b.raw() {
            return true;
        }
        match (&*a.view(), &*b.view()) {
            (Value::Tuple(a), Value::Tuple(b)) if *budget > 0 => {
                *budget -= 1;
                a.shape() == b.shape() && interchangeable(a.0.parts(), b.0.parts(), budget)
            }
            (Value::Closure(a), Value::Closure(b)) if *budget > 0 => {
                *budget -= 1;
                interchangeable_closures(&a.0, &b.0, budget)
            }
            (a @ (Value::BigInt(_) | Value::String(_) | Value::Range(_)), b) => a == b,
            _ => false,
        }
    };
    a.len() == b.len() && a.iter().zip(b).all(same)
}

fn interchangeable_closures(
    a: &Block<ClosureHead>,
    b: &Block<ClosureHead>,
    budget: &mut u32,
) -> bool {
    let denoted = |block: &Block<ClosureHead>| block.head().denotes.as_deref().map(Raw::borrow);
    a.head().agrees(b.head())
        && denoted(a) == denoted(b)
        && interchangeable(a.parts(), b.parts(), budget)
}

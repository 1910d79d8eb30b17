//! An integer beyond a word, in one allocation.
//!
//! | from the handle's pointer | holds |
//! | --- | --- |
//! | −16 | the reference count, at [`COUNT_OFFSET`] as for every heap value |
//! | −8 | the number of limbs, negated for a negative number, and the room for them |
//! | 0 | the limbs of the magnitude, the lowest first |
//!
//! Invariants: the highest limb is not zero, and a number changes only while it has one reference.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ptr::NonNull;

use num_bigint::{BigInt, Sign};

use crate::heap::counted::COUNT_OFFSET;
use crate::heap::pool;

const LIMB: usize = size_of::<u64>();

#[repr(C, align(8))]
struct Header {
    count: Cell<usize>,
    signed_length: Cell<i32>,
    room: u32,
}

const _: () = assert!(size_of::<Header>() as i32 == -COUNT_OFFSET);

#[repr(transparent)]
pub struct Big(NonNull<u64>);

impl Big {
    /// Zero, with room for at least this many limbs.
    #[inline(always)]
    pub(crate) fn with_room(limbs: usize) -> Big {
        let room = limbs.next_multiple_of(pool::GRANULE / LIMB);
        assert!(room <= i32::MAX as usize, "a number is smaller than the memory");
        let header = pool::allocate(size_of::<Header>() + room * LIMB).cast::<Header>();
        // SAFETY: the allocation starts with room for the header.
        unsafe {
            header.write(Header {
                count: Cell::new(1),
                signed_length: Cell::new(0),
                room: room as u32,
            });
            Big(header.add(1).cast())
        }
    }

    pub(crate) fn from_limbs(is_negative: bool, limbs: &[u64]) -> Big {
        let number = Big::with_room(limbs.len());
        // SAFETY: the new number has room for the limbs, and no other holder.
        unsafe {
            number.start().copy_from_nonoverlapping(limbs.as_ptr(), limbs.len());
            number.finish(is_negative, limbs.len());
        }
        number
    }

    /// # Safety
    /// `word` is the [`Big::word`] of a live number. The result takes over one reference.
    #[inline(always)]
    pub(crate) unsafe fn from_word(word: u64) -> Big {
        // SAFETY: no number is at address zero.
        Big(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(word as usize)) })
    }

    #[inline(always)]
    pub(crate) fn word(&self) -> u64 {
        self.start().expose_provenance() as u64
    }

    #[inline(always)]
    fn header(&self) -> &Header {
        // SAFETY: the header comes just before the limbs, and the handle keeps both alive.
        unsafe { self.0.cast::<Header>().sub(1).as_ref() }
    }

    /// The address of the lowest limb.
    #[inline(always)]
    pub(crate) fn start(&self) -> *mut u64 {
        self.0.as_ptr()
    }

    /// Whether a result of this many limbs may be written over the number.
    #[inline(always)]
    pub(crate) fn can_become(&self, limbs: usize) -> bool {
        self.header().count.get() == 1 && self.header().room as usize >= limbs
    }

    /// Sets the sign and the length after the limbs have been written, dropping any leading zero
    /// limbs.
    ///
    /// # Safety
    /// The first `length` limbs are written. Any other handle is an operand that the result
    /// replaces, which is dropped without being read.
    #[inline(always)]
    pub(crate) unsafe fn finish(&self, is_negative: bool, mut length: usize) {
        // SAFETY: the caller's promise.
        while length > 0 && unsafe { *self.start().add(length - 1) } == 0 {
            length -= 1;
        }
        self.header().signed_length.set(if is_negative { -(length as i32) } else { length as i32 });
    }

    #[inline(always)]
    pub(crate) fn limbs(&self) -> &[u64] {
        let length = self.header().signed_length.get().unsigned_abs() as usize;
        // SAFETY: `finish` was promised that this many are written.
        unsafe { std::slice::from_raw_parts(self.start(), length) }
    }

    #[inline(always)]
    pub(crate) fn is_negative(&self) -> bool {
        self.header().signed_length.get() < 0
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        let unused = self.limbs().last().map_or(0, |highest| highest.leading_zeros());
        64 * self.limbs().len() as u64 - u64::from(unused)
    }

    #[inline(always)]
    pub(crate) fn to_word(&self) -> Option<i64> {
        match *self.limbs() {
            [] => Some(0),
            [limb] if self.is_negative() => 0i64.checked_sub_unsigned(limb),
            [limb] => limb.try_into().ok(),
            _ => None,
        }
    }

    pub fn to_bigint(&self) -> BigInt {
        let halves: Vec<[u32; 2]> =
            self.limbs().iter().map(|&limb| [limb as u32, (limb >> 32) as u32]).collect();
        let sign = if self.is_negative() { Sign::Minus } else { Sign::Plus };
        BigInt::from_slice(sign, halves.as_flattened())
    }
}

impl From<&BigInt> for Big {
    fn from(number: &BigInt) -> Big {
        Big::from_limbs(number.sign() == Sign::Minus, &number.magnitude().to_u64_digits())
    }
}

impl Clone for Big {
    #[inline(always)]
    fn clone(&self) -> Big {
        self.header().count.set(self.header().count.get() + 1);
        Big(self.0)
    }
}

impl Drop for Big {
    #[inline(always)]
    fn drop(&mut self) {
        let Header { count, room, .. } = self.header();
        if count.get() > 1 {
            return count.set(count.get() - 1);
        }
        let bytes = size_of::<Header>() + *room as usize * LIMB;
        // SAFETY: this is the last handle, and `with_room` asked for this size.
        unsafe { pool::free(self.0.cast::<Header>().sub(1).cast(), bytes) }
    }
}

/// The order of two magnitudes, neither with a highest limb of zero.
#[inline(always)]
pub(crate) fn compare_magnitudes(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

impl Ord for Big {
    #[inline(always)]
    fn cmp(&self, other: &Big) -> Ordering {
        self.header().signed_length.cmp(&other.header().signed_length).then_with(|| {
            let order = compare_magnitudes(self.limbs(), other.limbs());
            if self.is_negative() { order.reverse() } else { order }
        })
    }
}

impl PartialOrd for Big {
    #[inline(always)]
    fn partial_cmp(&self, other: &Big) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Eq for Big {}

impl PartialEq for Big {
    #[inline(always)]
    fn eq(&self, other: &Big) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Hash for Big {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.is_negative(), self.limbs()).hash(state);
    }
}

impl fmt::Display for Big {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Converting this many limbs to decimal takes milliseconds, so from here on it obeys the
        /// limits.
        const LONG: usize = 1 << 12;
        /// The bytes of working memory that the conversion takes for each limb.
        const WORKSPACE: usize = 96;
        if self.limbs().len() < LONG {
            return self.to_bigint().fmt(f);
        }
        let digits = || {
            let magnitude = std::sync::Arc::new(dashu_int::UBig::from_words(self.limbs()));
            crate::watchdog::run_detached(move || magnitude.to_string())
        };
        let digits = crate::memory::admit(WORKSPACE * self.limbs().len()).then(digits).flatten();
        f.pad_integral(!self.is_negative(), "", &digits.unwrap_or_default())
    }
}

//! The operations on big integers that take one pass over their limbs.
//!
//! A result is written over an operand that nothing else holds, if that has the room. Each loop
//! reads the limbs at a position before it writes there, so it works in place as it does apart.
#![allow(unsafe_code)]

use crate::numbers::big::{Big, compare_magnitudes};

/// The number of limbs in one iteration of an unrolled loop. The carry stays in the processor's
/// flags throughout an iteration.
const ROUND: usize = 4;

/// An operand, whose limbs the result may come to replace.
#[derive(Clone, Copy)]
struct Term {
    start: *const u64,
    length: usize,
    is_negative: bool,
}

impl Term {
    #[inline(always)]
    fn of(number: &Big, is_negated: bool) -> Term {
        let is_negative = number.is_negative() != is_negated;
        Term { start: number.start(), length: number.limbs().len(), is_negative }
    }

    /// # Safety
    /// The operand is alive, and is not written while the result is in use.
    #[inline(always)]
    unsafe fn limbs<'a>(self) -> &'a [u64] {
        // SAFETY: the caller's promise.
        unsafe { std::slice::from_raw_parts(self.start, self.length) }
    }
}

/// The number into which a result of this many limbs is to be written: an operand that can be
/// overwritten, or else a new one.
#[inline(always)]
fn place<const N: usize>(operands: [&Big; N], limbs: usize) -> Big {
    let reused = operands.into_iter().find(|operand| operand.can_become(limbs));
    reused.map_or_else(|| Big::with_room(limbs), Big::clone)
}

/// Writes as many limbs as `long` has, and returns the last carry.
///
/// # Safety
/// Both operands are alive, and `long` is no shorter than `short`. `out` has room, and is either
/// the start of an operand or apart from both.
#[inline(always)]
unsafe fn ripple(
    out: *mut u64,
    (long, short): (Term, Term),
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let (mut at, mut carry) = (0, false);
    // SAFETY: each position is below the length of the operand that is read there.
    unsafe {
        while at + ROUND <= short.length {
            let [mut limbs, others] =
                [long, short].map(|term| term.start.add(at).cast::<[u64; ROUND]>().read());
            for (limb, other) in limbs.iter_mut().zip(others) {
                (*limb, carry) = step(*limb, other, carry);
            }
            out.add(at).cast::<[u64; ROUND]>().write(limbs);
            at += ROUND;
        }
        while at < short.length {
            (*out.add(at), carry) = step(*long.start.add(at), *short.start.add(at), carry);
            at += 1;
        }
        while at < long.length && (carry || out.cast_const() != long.start) {
            (*out.add(at), carry) = step(*long.start.add(at), 0, carry);
            at += 1;
        }
    }
    carry
}

#[inline(always)]
fn add_limbs(a: u64, b: u64, carry: bool) -> (u64, bool) {
    // The portable form does not become a chain of `adc`.
    #[cfg(target_arch = "x86_64")]
    {
        let mut sum = 0;
        let carry = std::arch::x86_64::_addcarry_u64(carry.into(), a, b, &mut sum);
        (sum, carry != 0)
    }
    #[cfg(not(target_arch = "x86_64"))]
    a.carrying_add(b, carry)
}

#[inline(always)]
fn subtract_limbs(a: u64, b: u64, borrow: bool) -> (u64, bool) {
    #[cfg(target_arch = "x86_64")]
    {
        let mut difference = 0;
        let borrow = std::arch::x86_64::_subborrow_u64(borrow.into(), a, b, &mut difference);
        (difference, borrow != 0)
    }
    #[cfg(not(target_arch = "x86_64"))]
    a.borrowing_sub(b, borrow)
}

/// # Safety
/// Both terms are alive, and `b` is not zero. The holders are handles to the terms, which the
/// caller owns and does not read again.
#[inline(always)]
unsafe fn sum_of_terms<const N: usize>(a: Term, b: Term, holders: [&Big; N]) -> Big {
    // SAFETY: the place has room for what is written, and any other handle to it is a holder.
    unsafe {
        if a.is_negative != b.is_negative {
            let terms =
                if compare_magnitudes(a.limbs(), b.limbs()).is_lt() { (b, a) } else { (a, b) };
            let result = place(holders, terms.0.length);
            ripple(result.start(), terms, subtract_limbs);
            result.finish(terms.0.is_negative, terms.0.length);
            return result;
        }
        let (long, short) = if a.length < b.length { (b, a) } else { (a, b) };
        let highest = |term: Term| term.limbs().get(long.length - 1).copied().unwrap_or(0);
        let may_grow = highest(long) >= !highest(short);
        let length = long.length + usize::from(may_grow);
        let result = place(holders, length);
        let carry = ripple(result.start(), (long, short), add_limbs);
        if may_grow {
            *result.start().add(long.length) = carry.into();
        }
        result.finish(a.is_negative, length);
        result
    }
}

/// `a + b`, or `a - b`.
#[inline(always)]
pub(super) fn sum(a: Big, b: Big, subtracts: bool) -> Big {
    if b.limbs().is_empty() {
        return a;
    }
    // SAFETY: both are owned here, and `b` is not zero.
    unsafe { sum_of_terms(Term::of(&a, false), Term::of(&b, subtracts), [&a, &b]) }
}

/// The sum of the number, or of its negation, and a limb with a sign.
pub(super) fn plus_limb(number: Big, is_negated: bool, limb: u64, is_negative: bool) -> Big {
    if limb == 0 {
        return if is_negated { negate(number) } else { number };
    }
    let term = Term { start: &raw const limb, length: 1, is_negative };
    // SAFETY: the number is owned here, and the limb outlives the call and is not zero.
    unsafe { sum_of_terms(Term::of(&number, is_negated), term, [&number]) }
}

#[inline(always)]
pub(super) fn negate(number: Big) -> Big {
    if !number.can_become(0) {
        return Big::from_limbs(!number.is_negative(), number.limbs());
    }
    // SAFETY: there is no other holder, and the limbs stay as they are.
    unsafe { number.finish(!number.is_negative(), number.limbs().len()) };
    number
}

#[inline(always)]
pub(super) fn times_word(number: Big, word: i64) -> Big {
    let (term, factor) = (Term::of(&number, word < 0), word.unsigned_abs());
    let highest = number.limbs().last().copied().unwrap_or(0);
    // The carry into the highest limb is less than the factor.
    let may_grow = highest.carrying_mul(factor, factor).1 != 0;
    let length = term.length + usize::from(may_grow);
    let result = place([&number], length);
    let (out, mut carry) = (result.start(), 0);
    // SAFETY: the place has room for `length` limbs, and any other handle to it is `number`.
    unsafe {
        let rounds = term.length - term.length % ROUND;
        for at in (0..rounds).step_by(ROUND) {
            let limbs = term.start.add(at).cast::<[u64; ROUND]>().read();
            let products = limbs.map(|limb| limb.carrying_mul(factor, 0));
            let (mut lows, mut bit) = ([0; ROUND], false);
            for (low, product) in lows.iter_mut().zip(products) {
                (*low, bit) = add_limbs(product.0, carry, bit);
                carry = product.1;
            }
            // The high half of a product is never all ones.
            carry = add_limbs(carry, 0, bit).0;
            out.add(at).cast::<[u64; ROUND]>().write(lows);
        }
        for at in rounds..term.length {
            (*out.add(at), carry) = (*term.start.add(at)).carrying_mul(factor, carry);
        }
        if may_grow {
            *out.add(term.length) = carry;
        }
        result.finish(term.is_negative, length);
    }
    result
}

/// The quotient, rounded towards zero. The word is not zero.
pub(super) fn divide_by_word(number: Big, word: i64) -> Big {
    let (term, divisor) = (Term::of(&number, word < 0), word.unsigned_abs());
    let result = place([&number], term.length);
    let (out, mut rest) = (result.start(), 0);
    // SAFETY: the place has room for as many limbs, and any other handle to it is `number`.
    unsafe {
        for at in (0..term.length).rev() {
            let limb = *term.start.add(at);
            let both = u128::from(rest) << 64 | u128::from(limb);
            let quotient = match divisor.is_power_of_two() {
                true => both >> (divisor.trailing_zeros() % 64),
                false => both / u128::from(divisor),
            } as u64;
            rest = match divisor.is_power_of_two() {
                true => limb & (divisor - 1),
                false => limb.wrapping_sub(quotient.wrapping_mul(divisor)),
            };
            *out.add(at) = quotient;
        }
        result.finish(term.is_negative, term.length);
    }
    result
}

/// A product by one pass over `long` for each limb of `short`.
pub(super) fn short_product(long: &Big, short: &Big) -> Big {
    let length = long.limbs().len() + short.limbs().len();
    let result = Big::with_room(length);
    // SAFETY: the new number has room for `length` limbs, and no other holder.
    let out = unsafe {
        result.start().write_bytes(0, length);
        std::slice::from_raw_parts_mut(result.start(), length)
    };
    for (shift, &factor) in short.limbs().iter().enumerate() {
        let mut carry = 0;
        for (sum, &limb) in out[shift..].iter_mut().zip(long.limbs()) {
            (*sum, carry) = limb.carrying_mul_add(factor, *sum, carry);
        }
        out[shift + long.limbs().len()] = carry;
    }
    // SAFETY: all the limbs are written.
    unsafe { result.finish(long.is_negative() != short.is_negative(), length) };
    result
}

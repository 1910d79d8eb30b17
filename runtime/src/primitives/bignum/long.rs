//! Products and full divisions of big integers.
//!
//! Long operands go to `dashu-int`, which has squaring and goes on to Schönhage–Strassen.
//! Converting is linear, and the threshold is where it starts to pay.

use std::sync::Arc;

use dashu_int::UBig;
use dashu_int::ops::DivRem;

use super::linear;
use crate::numbers::big::Big;
use crate::{Abort, Operation, memory, watchdog};

const MIN_FACTOR_LIMBS: usize = 24;
/// An operation on this many limbs takes milliseconds, unless one side of it is short.
const HUGE_LIMBS: usize = 1 << 16;
const LARGEST_PRODUCT_BITS: u64 = 1 << 32;
/// The bytes that such an operation takes for each limb of its operands.
const WORKSPACE: usize = 64;

/// Whether a product or a division is so large that it must obey the limits on time and memory.
#[inline]
pub(super) fn is_huge(operation: Operation, a: &Big, b: &Big) -> bool {
    let (a, b) = (a.limbs().len(), b.limbs().len());
    let other = if operation == Operation::Times { a } else { a.saturating_sub(b) };
    a + b >= HUGE_LIMBS && b.min(other) >= MIN_FACTOR_LIMBS
}

/// Multiplies or divides huge operands under the limits. Returns `None` if the demand is to be
/// abandoned.
#[cold]
pub(super) fn huge(operation: Operation, a: &Big, b: &Big) -> Option<Big> {
    if operation == Operation::Times && a.bits() + b.bits() > LARGEST_PRODUCT_BITS {
        watchdog::stop(Abort::Size);
        return None;
    }
    memory::admit(WORKSPACE * (a.limbs().len() + b.limbs().len())).then_some(())?;
    let operands = Arc::new((export(a), export(b)));
    let magnitude = watchdog::run_detached(move || match (operation, &*operands) {
        (Operation::Times, (a, b)) if a == b => a.sqr(),
        (Operation::Times, (a, b)) => a * b,
        (Operation::Divide, (a, b)) => a / b,
        (_, (a, b)) => a % b,
    })?;
    let is_negative = a.is_negative() != (operation != Operation::Modulus && b.is_negative());
    Some(Big::from_limbs(is_negative, magnitude.as_words()))
}

pub(super) fn product(a: &Big, b: &Big) -> Big {
    let (long, short) = if a.limbs().len() < b.limbs().len() { (b, a) } else { (a, b) };
    if short.limbs().len() < MIN_FACTOR_LIMBS {
        return linear::short_product(long, short);
    }
    let is_square = a.limbs() == b.limbs();
    let magnitude = if is_square { export(a).sqr() } else { export(a) * export(b) };
    Big::from_limbs(a.is_negative() != b.is_negative(), magnitude.as_words())
}

/// The quotient, rounded towards zero, and the remainder, of the operands without their lowest
/// `dropped` limbs. What is left of the divisor is not zero.
pub(super) fn divide(a: &Big, b: &Big, dropped: usize) -> (Big, Big) {
    let top = |n: &Big| UBig::from_words(n.limbs().get(dropped..).unwrap_or_default());
    let (quotient, remainder) = top(a).div_rem(top(b));
    (
        Big::from_limbs(a.is_negative() != b.is_negative(), quotient.as_words()),
        Big::from_limbs(a.is_negative(), remainder.as_words()),
    )
}

fn export(n: &Big) -> UBig {
    UBig::from_words(n.limbs())
}

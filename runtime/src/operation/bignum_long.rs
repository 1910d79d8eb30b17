//! Products and full divisions of big integers.
//!
//! Long operands go to `dashu-int`, which has squaring and goes on to Schönhage–Strassen.
//! Converting is linear, and the threshold is where it starts to pay.

use dashu_int::UBig;
use dashu_int::ops::DivRem;

use super::bignum_linear as linear;
use crate::big::Big;

const MIN_FACTOR_LIMBS: usize = 24;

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

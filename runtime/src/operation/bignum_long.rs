//! Products and full divisions of big integers.
//!
//! `num-bigint` stops at Toom-3 and has no squaring, so long operands go to `dashu-int`, which goes
//! on to Schönhage–Strassen. Converting is linear, and the thresholds are where it starts to pay.

use dashu_int::UBig;
use dashu_int::ops::DivRem;
use num_bigint::{BigInt, Sign};
use num_traits::Euclid;

use super::bignum::limbs;

const MIN_FACTOR_LIMBS: usize = 24;
const MIN_DIVISOR_LIMBS: usize = 32;

pub(super) fn product(a: &BigInt, b: &BigInt) -> BigInt {
    if limbs(a).min(limbs(b)) < MIN_FACTOR_LIMBS {
        return a * b;
    }
    let is_square = a.magnitude() == b.magnitude();
    let magnitude = if is_square { export(a).sqr() } else { export(a) * export(b) };
    import(a.sign() * b.sign(), &magnitude)
}

/// The quotient, rounded towards zero, and the remainder. The divisor is not zero.
pub(super) fn divide(a: &BigInt, b: &BigInt) -> (BigInt, BigInt) {
    let sign = a.sign() * b.sign();
    if limbs(b) < MIN_DIVISOR_LIMBS {
        let (quotient, remainder) = a.magnitude().div_rem_euclid(b.magnitude());
        return (BigInt::from_biguint(sign, quotient), BigInt::from_biguint(a.sign(), remainder));
    }
    let (quotient, remainder) = export(a).div_rem(export(b));
    (import(sign, &quotient), import(a.sign(), &remainder))
}

fn export(n: &BigInt) -> UBig {
    UBig::from_words(&n.magnitude().to_u64_digits())
}

fn import(sign: Sign, magnitude: &UBig) -> BigInt {
    let halves: Vec<[u32; 2]> =
        magnitude.as_words().iter().map(|&limb| [limb as u32, (limb >> 32) as u32]).collect();
    BigInt::from_slice(sign, halves.as_flattened())
}

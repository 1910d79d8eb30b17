//! Divisions that need not be carried out limb by limb.
//!
//! Quotients are rounded towards zero, and a remainder has the sign of the dividend. No divisor is
//! zero.
//!
//! A short quotient is estimated by dropping the same low bits from both operands. If what is left
//! of the divisor exceeds the estimate, then the estimate is exact or one too large. It is exact if
//! it is no more than its own remainder, so only a division that nearly comes out even reads the
//! low bits at all.

use super::{linear, long};
use crate::numbers::big::{Big, compare_magnitudes};

/// Dropping fewer bits than this saves less than the copies cost.
const MIN_DROPPED_BITS: u64 = 256;

/// Below this many limbs, the weights cost more than the divisions that they replace.
const MIN_FOLDED_LIMBS: usize = 16;

/// The quotient, if the lengths alone show that it fits a word.
pub(super) fn word_quotient(a: &Big, b: &Big) -> Option<i64> {
    let Some(excess) = a.bits().checked_sub(b.bits()) else { return Some(0) };
    if excess > 62 {
        return None;
    }
    let dropped = a.bits().saturating_sub(128);
    let (dividend, divisor) = (bits_from(a, dropped), bits_from(b, dropped));
    let estimate = dividend / divisor;
    let is_exact = dropped == 0
        || dividend - estimate * divisor >= estimate
        || is_within(&linear::times_word(b.clone(), estimate as i64), a);
    let magnitude = estimate as i64 - i64::from(!is_exact);
    Some(if a.is_negative() == b.is_negative() { magnitude } else { -magnitude })
}

pub(super) fn quotient(a: &Big, b: &Big) -> Big {
    let excess = a.bits().saturating_sub(b.bits());
    let dropped = b.bits().saturating_sub(excess + 64) / 64 * 64;
    if dropped < MIN_DROPPED_BITS {
        return long::divide(a, b, 0).0;
    }
    let (estimate, rest) = long::divide(a, b, (dropped / 64) as usize);
    if is_within(&estimate, &rest) || is_within(&long::product(&estimate, b), a) {
        return estimate;
    }
    let is_negative = estimate.is_negative();
    linear::plus_limb(estimate, false, 1, !is_negative)
}

fn is_within(n: &Big, bound: &Big) -> bool {
    compare_magnitudes(n.limbs(), bound.limbs()).is_le()
}

/// The 128 bits of the magnitude that start at bit `low`.
fn bits_from(n: &Big, low: u64) -> u128 {
    let mut limbs = n.limbs().iter().copied().skip((low / 64) as usize);
    let [first, second, third] = std::array::from_fn(|_| u128::from(limbs.next().unwrap_or(0)));
    first >> (low % 64) | (second | third << 64) << (64 - low % 64)
}

pub(super) fn remainder_by_word(n: &Big, word: i64) -> i64 {
    let divisor = word.unsigned_abs();
    let magnitude = if divisor.is_power_of_two() {
        n.limbs().first().copied().unwrap_or(0) & (divisor - 1)
    } else if n.limbs().len() >= MIN_FOLDED_LIMBS && divisor < 1 << 61 {
        folded_remainder(n, divisor)
    } else {
        n.limbs().iter().copied().rfold(0, |rest, limb| shift_in(rest, limb, divisor))
    };
    if n.is_negative() { -(magnitude as i64) } else { magnitude as i64 }
}

fn shift_in(rest: u64, limb: u64, divisor: u64) -> u64 {
    ((u128::from(rest) << 64 | u128::from(limb)) % u128::from(divisor)) as u64
}

/// The remainder of the magnitude by a word. Each step folds in four limbs without dividing, by
/// weighting each limb with the remainder of its place value. The divisor is below 2^61, so that
/// five such products and a limb fit 128 bits.
fn folded_remainder(n: &Big, divisor: u64) -> u64 {
    let mut weight = 1;
    let weights: [u64; 5] = std::array::from_fn(|_| {
        weight = shift_in(weight, 0, divisor);
        weight
    });
    let weigh = |limb: u64, place: usize| u128::from(limb) * u128::from(weights[place - 1]);
    let mut limbs = n.limbs().iter().copied().rev();
    let mut sum = 0u128;
    while limbs.len() >= 4 {
        let [third, second, first, lowest] = std::array::from_fn(|_| limbs.next().unwrap_or(0));
        let fresh = weigh(third, 3) + weigh(second, 2) + weigh(first, 1) + u128::from(lowest);
        sum = fresh + weigh(sum as u64, 4) + weigh((sum >> 64) as u64, 5);
    }
    let rest = (sum % u128::from(divisor)) as u64;
    limbs.fold(rest, |rest, limb| shift_in(rest, limb, divisor))
}

//! `floatmp`: binary floats with a 128-bit mantissa, rounded to nearest.
//!
//! Invariants: a value is finite, there is one zero, and the exponent is within
//! [`MAX_EXPONENT`] either way. An operation that overflows or has no result gives `None`; one
//! that underflows gives zero. Decimal conversion scales by a rounded power of ten, so its cost
//! does not grow with the exponent.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use astro_float::{BigFloat as Raw, RoundingMode, Sign, WORD_BIT_SIZE, Word};
use num_bigint::{BigInt, BigUint};
use num_traits::{Float, Signed, Zero};

const PRECISION: usize = 128;
/// The precision of decimal conversion, in which powers of ten up to 10^440 are exact.
const WORKING_PRECISION: usize = 1024;
const ROUNDING: RoundingMode = RoundingMode::ToEven;
/// The largest exponent, which is small enough that no intermediate result leaves the range of the
/// underlying type.
const MAX_EXPONENT: i64 = 1 << 28;
const PRINTED_DIGITS: i64 = 21;

#[derive(Clone, Debug)]
pub struct BigFloat(Raw);

impl BigFloat {
    fn zero() -> BigFloat {
        BigFloat(Raw::new(PRECISION))
    }

    fn checked(mut raw: Raw) -> Option<BigFloat> {
        raw.set_precision(PRECISION, ROUNDING).ok()?;
        // The flag would make later roundings depend on how the value was reached.
        raw.set_inexact(false);
        let exponent = i64::from(raw.exponent()?);
        if raw.is_zero() || exponent < -MAX_EXPONENT {
            return Some(BigFloat::zero());
        }
        (exponent <= MAX_EXPONENT).then_some(BigFloat(raw))
    }

    pub fn from_integer(n: &BigInt) -> Option<BigFloat> {
        BigFloat::checked(exactly(n, 0)?)
    }

    pub fn from_f64(x: f64) -> Option<BigFloat> {
        if !x.is_finite() {
            return None;
        }
        let (mantissa, exponent, sign) = x.integer_decode();
        BigFloat::checked(exactly(&(BigInt::from(mantissa) * sign), i64::from(exponent))?)
    }

    /// The value of `digits × 10^exponent`.
    pub fn from_decimal(digits: &BigInt, exponent: i64) -> Option<BigFloat> {
        if digits.is_zero() || exponent < -MAX_EXPONENT {
            return Some(BigFloat::zero());
        }
        if exponent > MAX_EXPONENT {
            return None;
        }
        BigFloat::checked(scale(&exactly(digits, 0)?, exponent))
    }

    pub fn plus(&self, other: &BigFloat) -> Option<BigFloat> {
        BigFloat::checked(self.0.add(&other.0, PRECISION, ROUNDING))
    }

    pub fn minus(&self, other: &BigFloat) -> Option<BigFloat> {
        BigFloat::checked(self.0.sub(&other.0, PRECISION, ROUNDING))
    }

    pub fn times(&self, other: &BigFloat) -> Option<BigFloat> {
        BigFloat::checked(self.0.mul(&other.0, PRECISION, ROUNDING))
    }

    pub fn divide(&self, other: &BigFloat) -> Option<BigFloat> {
        BigFloat::checked(self.0.div(&other.0, PRECISION, ROUNDING))
    }

    pub fn sqrt(&self) -> Option<BigFloat> {
        BigFloat::checked(self.0.sqrt(PRECISION, ROUNDING))
    }

    pub fn negated(&self) -> BigFloat {
        if self.0.is_zero() { BigFloat::zero() } else { BigFloat(-&self.0) }
    }

    pub fn abs(&self) -> BigFloat {
        BigFloat(self.0.abs())
    }

    pub fn truncate(&self) -> BigInt {
        let (mantissa, exponent) = decompose(&self.0);
        let magnitude = shift(mantissa.abs(), exponent);
        if mantissa.is_negative() { -magnitude } else { magnitude }
    }

    /// The nearest `f32` or `f64`. The standard library rounds the exact decimal expansion, so
    /// subnormal results are rounded once only.
    pub fn to_float<F: FromStr>(&self) -> Option<F> {
        // Beyond this, every mantissa overflows or underflows alike.
        const REACH: i64 = 1400;
        let (mantissa, exponent) = decompose(&self.0);
        let exponent = exponent.clamp(-REACH, REACH);
        let text = match u32::try_from(-exponent) {
            Ok(places) => format!("{}e-{places}", mantissa * BigInt::from(5).pow(places)),
            Err(_) => (mantissa << exponent).to_string(),
        };
        text.parse().ok()
    }
}

/// The value of `n × 2^exponent`, unrounded.
fn exactly(n: &BigInt, exponent: i64) -> Option<Raw> {
    if n.is_zero() {
        return Some(Raw::new(PRECISION));
    }
    let padding = n.bits().next_multiple_of(WORD_BIT_SIZE as u64) - n.bits();
    let bytes = (n.magnitude() << padding).to_bytes_le();
    let words: Vec<Word> = bytes.as_chunks().0.iter().copied().map(Word::from_le_bytes).collect();
    let sign = if n.is_negative() { Sign::Neg } else { Sign::Pos };
    Some(Raw::from_words(&words, sign, i32::try_from(n.bits() as i64 + exponent).ok()?))
}

/// The `(n, exponent)` that [`exactly`] takes.
fn decompose(raw: &Raw) -> (BigInt, i64) {
    let Some((words, _, sign, exponent, _)) = raw.as_raw_parts() else { return (BigInt::ZERO, 0) };
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    let magnitude = BigInt::from(BigUint::from_bytes_le(&bytes));
    let exponent = i64::from(exponent) - (words.len() * WORD_BIT_SIZE) as i64;
    (if sign == Sign::Neg { -magnitude } else { magnitude }, exponent)
}

fn shift(n: BigInt, places: i64) -> BigInt {
    if places < 0 { n >> -places } else { n << places }
}

/// `raw × 10^exponent`, at the working precision.
fn scale(raw: &Raw, exponent: i64) -> Raw {
    let ten = Raw::from_word(10, WORKING_PRECISION);
    let mut power = Raw::from_word(1, WORKING_PRECISION);
    let count = exponent.unsigned_abs();
    for bit in (0..u64::BITS - count.leading_zeros()).rev() {
        power = power.mul(&power, WORKING_PRECISION, ROUNDING);
        if count >> bit & 1 == 1 {
            power = power.mul(&ten, WORKING_PRECISION, ROUNDING);
        }
    }
    if exponent < 0 {
        raw.div(&power, WORKING_PRECISION, ROUNDING)
    } else {
        raw.mul(&power, WORKING_PRECISION, ROUNDING)
    }
}

/// The text of the literal: `0.15e1`, `-0.15e1`, `0.e0`.
impl fmt::Display for BigFloat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_zero() {
            return f.write_str("0.e0");
        }
        let sign = if self.0.is_negative() { "-" } else { "" };
        let binary = f64::from(self.0.exponent().unwrap_or(0));
        // The estimate is never too high, and rises until the digits fit.
        let mut exponent = ((binary - 1.0) * std::f64::consts::LOG10_2).floor() as i64;
        loop {
            let (mantissa, places) = decompose(&scale(&self.0.abs(), PRINTED_DIGITS - exponent));
            let digits = ((shift(mantissa, places + 1) + 1u8) >> 1u8).to_string();
            if digits.len() as i64 <= PRINTED_DIGITS {
                return write!(f, "{sign}0.{}e{exponent}", digits.trim_end_matches('0'));
            }
            exponent += 1;
        }
    }
}

impl Ord for BigFloat {
    fn cmp(&self, other: &BigFloat) -> Ordering {
        self.0.partial_cmp(&other.0).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for BigFloat {
    fn partial_cmp(&self, other: &BigFloat) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for BigFloat {
    fn eq(&self, other: &BigFloat) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for BigFloat {}

impl Hash for BigFloat {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.mantissa_digits(), self.0.exponent(), self.0.is_negative()).hash(state);
    }
}

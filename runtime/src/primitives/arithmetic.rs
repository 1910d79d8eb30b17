//! Arithmetic and comparison. `None` means that the function has no result for its arguments.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::Float;

use crate::Operation as Op;
use crate::heap::counted::Counted;
use crate::{BigFloat, SizedType, Special, Value};

/// The fast path for two machine integers. It leaves overflow and division by zero to [`binary`].
#[inline]
pub(super) fn on_words(operation: Op, a: i64, b: i64) -> Option<Value> {
    match operation {
        Op::Plus => a.checked_add(b).map(Value::Int),
        Op::Minus => a.checked_sub(b).map(Value::Int),
        Op::Times => a.checked_mul(b).map(Value::Int),
        Op::Divide => a.checked_div(b).map(Value::Int),
        Op::Modulus => a.checked_rem(b).map(Value::Int),
        _ => compare(operation, &a, &b),
    }
}

#[inline]
pub(super) fn on_floats<F: Float>(
    operation: Op,
    a: F,
    b: F,
    wrap: impl Fn(F) -> Value,
) -> Option<Value> {
    match operation {
        Op::Plus => Some(wrap(a + b)),
        Op::Minus => Some(wrap(a - b)),
        Op::Times => Some(wrap(a * b)),
        Op::Divide => Some(wrap(a / b)),
        Op::Atan2 => Some(wrap(a.atan2(b))),
        Op::Powf => Some(wrap(a.powf(b))),
        _ => compare(operation, &a, &b),
    }
}

#[inline]
fn compare<T: PartialOrd>(operation: Op, a: &T, b: &T) -> Option<Value> {
    Some(Value::Bool(match operation {
        Op::Lt => a < b,
        Op::Lte => a <= b,
        Op::Gt => a > b,
        Op::Gte => a >= b,
        Op::Eq => a == b,
        Op::Ne => a != b,
        _ => return None,
    }))
}

/// Applies a binary operation to operands whose types the caller has checked.
pub(super) fn binary(operation: Op, a: &Value, b: &Value) -> Option<Value> {
    match (a, b) {
        (Value::Int(_) | Value::BigInt(_) | Value::Infinity(_), _) => on_integers(operation, a, b),
        (Value::Float(a), Value::Float(b)) => on_floats(operation, *a, *b, Value::Float),
        (Value::Float32(a), Value::Float32(b)) => on_floats(operation, *a, *b, Value::Float32),
        (Value::BigFloat(a), Value::BigFloat(b)) => on_big_floats(operation, a, b),
        (Value::Sized(of, a), Value::Sized(_, b)) => on_sized(operation, *of, *a, *b),
        (Value::Char(a), Value::Char(b)) => compare(operation, a, b),
        // The order of UTF-8 bytes is the order of code points.
        (Value::String(a), Value::String(b)) => compare(operation, a, b),
        (Value::Union(a), Value::Union(b)) => compare(operation, &a.has_same_members(b), &true),
        _ => compare(operation, &(a == b), &true),
    }
}

/// Arithmetic on `intmp`s, and comparisons among them and the infinities. Any other operation or
/// type gives `None`, so no check need come first.
pub(super) fn on_integers(operation: Op, a: &Value, b: &Value) -> Option<Value> {
    use Value::{BigInt as Big, Int};
    if !matches!(operation, Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Modulus) {
        return compare(operation, &a.compare_integers(b)?, &Ordering::Equal);
    }
    match (a, b) {
        (Int(_), Int(0)) if matches!(operation, Op::Divide | Op::Modulus) => {
            Some(Special::Arith.into())
        }
        (Int(a), Int(b)) => {
            exact(operation, i128::from(*a), i128::from(*b)).map(|n| Value::integer(n.into()))
        }
        (Int(_) | Big(_), Int(_) | Big(_)) => Some(operation.consume(a.clone(), b.clone())),
        _ => None,
    }
}

/// Integer arithmetic in 128 bits. The caller ensures that the result fits, and that the divisor is
/// not zero.
fn exact(operation: Op, a: i128, b: i128) -> Option<i128> {
    match operation {
        Op::Plus => Some(a + b),
        Op::Minus => Some(a - b),
        Op::Times => Some(a * b),
        Op::Divide => Some(a / b),
        Op::Modulus => Some(a % b),
        _ => None,
    }
}

fn on_sized(operation: Op, of: SizedType, a: u64, b: u64) -> Option<Value> {
    let (a, b) = (of.widen(a), of.widen(b));
    let result = match operation {
        Op::Divide | Op::Modulus if b == 0 => return Some(Special::Arith.into()),
        // The product of two `uint64`s can exceed an `i128`.
        Op::Times => Some(a.wrapping_mul(b)),
        _ => exact(operation, a, b),
    };
    result.map(|n| of.wrap(n as u64)).or_else(|| compare(operation, &a, &b))
}

fn on_big_floats(operation: Op, a: &BigFloat, b: &BigFloat) -> Option<Value> {
    Some(big_float(match operation {
        Op::Plus => a.plus(b),
        Op::Minus => a.minus(b),
        Op::Times => a.times(b),
        Op::Divide => a.divide(b),
        _ => return compare(operation, a, b),
    }))
}

pub(super) fn big_float(result: Option<BigFloat>) -> Value {
    result.map_or(Special::Arith.into(), |x| Value::BigFloat(Counted::new(x)))
}

/// Applies a unary operation to an operand whose type the caller has checked.
pub(super) fn unary(operation: Op, a: &Value) -> Option<Value> {
    let negate =
        |n: i64| n.checked_neg().map_or_else(|| Value::integer(-BigInt::from(n)), Value::Int);
    Some(match (operation, a) {
        (_, Value::Float(x)) => Value::Float(on_float(operation, *x)?),
        (_, Value::Float32(x)) => Value::Float32(on_float(operation, *x)?),
        (Op::Uminus, Value::Int(n)) | (Op::Abs, Value::Int(n @ ..0)) => negate(*n),
        (Op::Abs, Value::Int(n)) => Value::Int(*n),
        (Op::Uminus | Op::Abs, Value::BigInt(_)) => operation.consume(a.clone(), Value::Int(0)),
        (Op::Uminus, Value::BigFloat(x)) => big_float(Some(x.negated())),
        (Op::Abs, Value::BigFloat(x)) => big_float(Some(x.abs())),
        (Op::Sqrt, Value::BigFloat(x)) => big_float(x.sqrt()),
        _ => return None,
    })
}

#[inline]
pub(super) fn on_float<F: Float>(operation: Op, x: F) -> Option<F> {
    Some(match operation {
        Op::Uminus => -x,
        Op::Abs => x.abs(),
        Op::Sqrt => x.sqrt(),
        Op::Exp => x.exp(),
        Op::Log => x.ln(),
        Op::Sin => x.sin(),
        Op::Cos => x.cos(),
        Op::Tan => x.tan(),
        Op::Floor => x.floor(),
        Op::Ceil => x.ceil(),
        _ => return None,
    })
}

//! Arithmetic on integers of which at least one is beyond a word.
//!
//! Operands come by value, so that a result can be built in place in one that has no other
//! reference. [`linear`] has the operations that take one pass over the limbs, [`division`] the
//! fast cases of division, and [`long`] products and full divisions.

mod division;
mod linear;
mod long;
#[cfg(test)]
mod tests;

use super::arithmetic;
use crate::numbers::big::Big;
use crate::{Operation as Op, Special, Value};

/// An integer result. Unlike a [`Value`], it is returned in registers. A `Value` is written to
/// memory in parts and then loaded as a whole, and that store-forwarding stall costs as much as a
/// short sum.
enum Integer {
    Word(i64),
    Big(Big),
}

impl From<Big> for Integer {
    #[inline(always)]
    fn from(n: Big) -> Integer {
        n.to_word().map_or_else(|| Integer::Big(n), Integer::Word)
    }
}

impl From<Integer> for Value {
    #[inline(always)]
    fn from(n: Integer) -> Value {
        match n {
            Integer::Word(word) => Value::Int(word),
            Integer::Big(n) => Value::BigInt(n),
        }
    }
}

impl Op {
    /// The result of [`apply`](Self::apply), built in the storage of an operand that nothing else
    /// holds. A unary operation ignores `b`.
    ///
    /// This is only a dispatch, which folds away in a caller that knows the operation or the
    /// variants.
    #[inline(always)]
    pub fn consume(self, a: Value, b: Value) -> Value {
        use Value::{BigInt as Big, Int};
        let result = match (a, b) {
            (Big(a), Big(b)) => match self {
                Op::Plus => linear::sum(a, b, false).into(),
                Op::Minus => linear::sum(a, b, true).into(),
                Op::Times | Op::Divide | Op::Modulus if long::is_huge(self, &a, &b) => {
                    match long::huge(self, &a, &b) {
                        Some(result) => result.into(),
                        None => return Special::Error.into(),
                    }
                }
                Op::Times => long::product(&a, &b).into(),
                Op::Divide => quotient(a, b),
                Op::Modulus => remainder(a, b),
                Op::Lt => return Value::Bool(a < b),
                Op::Lte => return Value::Bool(a <= b),
                Op::Gt => return Value::Bool(a > b),
                Op::Gte => return Value::Bool(a >= b),
                Op::Eq => return Value::Bool(a == b),
                Op::Ne => return Value::Bool(a != b),
                _ => return otherwise(self, Big(a), Big(b)),
            },
            (Big(a), Int(b)) => match self {
                Op::Plus => plus_word(a, b, false),
                Op::Minus => plus_word(a, b, true),
                Op::Times => times_word(a, b),
                Op::Divide | Op::Modulus if b == 0 => return Special::Arith.into(),
                Op::Divide => linear::divide_by_word(a, b).into(),
                Op::Modulus => Integer::Word(division::remainder_by_word(&a, b)),
                Op::Uminus => linear::negate(a).into(),
                _ => return otherwise(self, Big(a), Int(b)),
            },
            (Int(a), Big(b)) => match self {
                Op::Plus => plus_word(b, a, false),
                Op::Minus => linear::plus_limb(b, true, a.unsigned_abs(), a < 0).into(),
                Op::Times => times_word(b, a),
                Op::Divide => quotient(widen(a), b),
                Op::Modulus => remainder(widen(a), b),
                _ => return otherwise(self, Int(a), Big(b)),
            },
            (Int(a), Int(b)) => {
                let result = arithmetic::on_words(self, a, b);
                return result.unwrap_or_else(|| otherwise(self, Int(a), Int(b)));
            }
            (a, b) => return otherwise(self, a, b),
        };
        result.into()
    }
}

fn otherwise(operation: Op, a: Value, b: Value) -> Value {
    match (operation, a) {
        (Op::Abs, Value::BigInt(n)) if !n.is_negative() => Value::BigInt(n),
        (Op::Uminus | Op::Abs, Value::BigInt(n)) => Integer::from(linear::negate(n)).into(),
        (_, a) if operation.arity() == 1 => operation.apply(&[a]),
        (_, a) => {
            arithmetic::on_integers(operation, &a, &b).unwrap_or_else(|| operation.apply(&[a, b]))
        }
    }
}

fn widen(word: i64) -> Big {
    Big::from_limbs(word < 0, &[word.unsigned_abs()])
}

#[inline(always)]
fn plus_word(n: Big, word: i64, subtracts: bool) -> Integer {
    linear::plus_limb(n, false, word.unsigned_abs(), (word < 0) != subtracts).into()
}

#[inline(always)]
fn times_word(n: Big, word: i64) -> Integer {
    match word {
        0 => Integer::Word(0),
        1 => Integer::Big(n),
        _ => linear::times_word(n, word).into(),
    }
}

fn quotient(a: Big, b: Big) -> Integer {
    division::word_quotient(&a, &b).map_or_else(|| division::quotient(&a, &b).into(), Integer::Word)
}

fn remainder(a: Big, b: Big) -> Integer {
    let Some(quotient) = division::word_quotient(&a, &b) else {
        return long::divide(&a, &b, 0).1.into();
    };
    match times_word(b, quotient) {
        Integer::Big(multiple) => linear::sum(a, multiple, true).into(),
        Integer::Word(multiple) => plus_word(a, multiple, true),
    }
}

//! Arithmetic on integers of which at least one is beyond a word.
//!
//! Operands come by value. A result is built in an operand that nothing else holds, if there is
//! one, and otherwise in a copy that already has room for it. `num-bigint` lends out no limbs, so
//! every loop that writes them is one of its assigning operators.

use std::cell::Cell;
use std::mem::take;
use std::rc::Rc;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{Signed, ToPrimitive};

use super::{Operation as Op, arithmetic, bignum_division as division, bignum_long as long};
use crate::{Special, Value};

/// A product beyond this many bits (512 MiB) is `sperror`, since a failed allocation aborts.
const MAX_PRODUCT_BITS: u64 = 1 << 32;

/// Beyond this many limbs, allocating costs little beside the arithmetic.
const MAX_SPARE_LIMBS: usize = 32;

/// Never fits a word, except while it is being changed.
type Big = Rc<BigInt>;

thread_local! {
    /// The last operand that a sum used up. Its two allocations serve the next copy.
    static SPARE: Cell<Option<Big>> = const { Cell::new(None) };
}

/// Unlike a [`Value`], this is returned in registers. A `Value` is written to memory in parts and
/// moved as a whole, and that stall costs as much as a short sum.
enum Integer {
    Word(i64),
    Big(Big),
}

impl From<Big> for Integer {
    #[inline(always)]
    fn from(n: Big) -> Integer {
        match (limbs(&n) <= 1).then(|| n.to_i64()).flatten() {
            Some(word) => Integer::Word(word),
            None => Integer::Big(n),
        }
    }
}

impl From<BigInt> for Integer {
    fn from(n: BigInt) -> Integer {
        n.to_i64().map_or_else(|| Integer::Big(Rc::new(n)), Integer::Word)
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
                Op::Plus => sum(a, b.sign(), b),
                Op::Minus => sum(a, -b.sign(), b),
                Op::Times if a.bits() + b.bits() > MAX_PRODUCT_BITS => {
                    return Special::Error.into();
                }
                Op::Times => long::product(&a, &b).into(),
                Op::Divide => quotient(a, b),
                Op::Modulus => remainder(a, b),
                Op::Lt => return Value::Bool(a < b),
                Op::Lte => return Value::Bool(a <= b),
                Op::Gt => return Value::Bool(a > b),
                Op::Gte => return Value::Bool(a >= b),
                Op::Eq => return Value::Bool(a.cmp(&b).is_eq()),
                Op::Ne => return Value::Bool(a.cmp(&b).is_ne()),
                _ => return otherwise(self, Big(a), Big(b)),
            },
            (Big(a), Int(b)) => match self {
                Op::Plus => plus_word(a, b.into()),
                Op::Minus => plus_word(a, -i128::from(b)),
                Op::Times => times_word(a, b),
                Op::Divide | Op::Modulus if b == 0 => return Special::Arith.into(),
                Op::Divide => divide_by_word(a, b),
                Op::Modulus => Integer::Word(division::remainder_by_word(&a, b)),
                Op::Uminus => negate(a),
                _ => return otherwise(self, Big(a), Int(b)),
            },
            (Int(a), Big(b)) => match self {
                Op::Plus => plus_word(b, a.into()),
                Op::Minus => word_minus(a, b),
                Op::Times => times_word(b, a),
                Op::Divide => (a / &*b).into(),
                Op::Modulus => (a % &*b).into(),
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
        (Op::Abs, Value::BigInt(n)) if n.is_positive() => Value::BigInt(n),
        (Op::Uminus | Op::Abs, Value::BigInt(n)) => negate(n).into(),
        (_, a) if operation.arity() == 1 => operation.apply(&[a]),
        (_, a) => {
            arithmetic::on_integers(operation, &a, &b).unwrap_or_else(|| operation.apply(&[a, b]))
        }
    }
}

/// The sum of `a` and the magnitude of `b` with the sign given.
fn sum(a: Big, sign: Sign, b: Big) -> Integer {
    let (first, second) = ((a.sign(), a), (sign, b));
    let fitness = |n: &Big| (is_unique(n), limbs(n));
    let ((sign, target), (other_sign, other)) =
        if fitness(&second.1) > fitness(&first.1) { (second, first) } else { (first, second) };
    let mut target = if is_unique(&target) {
        target
    } else {
        copy(&target, target.bits().max(other.bits()) + 1)
    };
    let (total, term) = (Rc::make_mut(&mut target), other.magnitude());
    if sign == other_sign {
        change_magnitude(total, sign, |magnitude| *magnitude += term);
    } else if total.magnitude() >= term {
        change_magnitude(total, sign, |magnitude| *magnitude -= term);
    } else {
        change_magnitude(total, other_sign, |magnitude| *magnitude = term - take(magnitude));
    }
    recycle(other);
    target.into()
}

fn negate(n: Big) -> Integer {
    update(n, 0, |n| *n = -take(n))
}

fn plus_word(n: Big, word: i128) -> Integer {
    if word == 0 { Integer::Big(n) } else { update(n, 1, |n| *n += word) }
}

fn word_minus(word: i64, n: Big) -> Integer {
    update(n, 1, |n| *n = word - take(n))
}

fn times_word(n: Big, word: i64) -> Integer {
    match word {
        0 => Integer::Word(0),
        1 => Integer::Big(n),
        _ => update(n, word.unsigned_abs().ilog2() + 1, |n| *n *= word),
    }
}

fn divide_by_word(n: Big, word: i64) -> Integer {
    if !word.unsigned_abs().is_power_of_two() {
        return update(n, 0, |n| *n /= word);
    }
    // Shifting the signed number would round down, not towards zero.
    let sign = if word < 0 { -n.sign() } else { n.sign() };
    update(n, 0, |n| change_magnitude(n, sign, |magnitude| *magnitude >>= word.trailing_zeros()))
}

fn quotient(a: Big, b: Big) -> Integer {
    division::word_quotient(&a, &b).map_or_else(|| division::quotient(&a, &b).into(), Integer::Word)
}

fn remainder(a: Big, b: Big) -> Integer {
    let Some(quotient) = division::word_quotient(&a, &b) else {
        return long::divide(&a, &b).1.into();
    };
    match times_word(b, quotient) {
        Integer::Big(multiple) => sum(a, -multiple.sign(), multiple),
        Integer::Word(multiple) => plus_word(a, -i128::from(multiple)),
    }
}

/// Changes `n`, or a copy if it is shared. The change adds at most `growth` bits.
#[inline(always)]
fn update(n: Big, growth: u32, change: impl FnOnce(&mut BigInt)) -> Integer {
    let mut n = if is_unique(&n) { n } else { copy(&n, n.bits() + u64::from(growth)) };
    change(Rc::make_mut(&mut n));
    n.into()
}

#[inline(always)]
fn change_magnitude(n: &mut BigInt, sign: Sign, change: impl FnOnce(&mut BigUint)) {
    let (_, mut magnitude) = take(n).into_parts();
    change(&mut magnitude);
    // Ruling out `NoSign` removes a call that would keep the magnitude in memory.
    let sign = if sign == Sign::Minus { Sign::Minus } else { Sign::Plus };
    *n = BigInt::from_biguint(sign, magnitude);
}

/// A copy with room for a result of `bits` bits, which is at most a limb longer.
#[inline(always)]
fn copy(n: &BigInt, bits: u64) -> Big {
    if bits > 64 * limbs(n) as u64 {
        return longer_copy(n);
    }
    if limbs(n) <= MAX_SPARE_LIMBS
        && let Ok(Some(mut spare)) = SPARE.try_with(Cell::take)
    {
        Rc::make_mut(&mut spare).clone_from(n);
        return spare;
    }
    Rc::new(n.clone())
}

/// There is no `with_capacity`, but `clone_from` keeps the storage of the number it replaces.
fn longer_copy(n: &BigInt) -> Big {
    let mut copy = BigInt::ZERO;
    copy.set_bit(64 * limbs(n) as u64, true);
    copy.clone_from(n);
    Rc::new(copy)
}

#[inline(always)]
fn recycle(n: Big) {
    if is_unique(&n) && limbs(&n) <= MAX_SPARE_LIMBS {
        // This fails only as the thread ends, and then `n` is just dropped.
        let _ = SPARE.try_with(|spare| spare.set(Some(n)));
    }
}

#[inline(always)]
fn is_unique(n: &Big) -> bool {
    Rc::strong_count(n) == 1
}

#[inline(always)]
pub(super) fn limbs(n: &BigInt) -> usize {
    n.iter_u64_digits().len()
}

//! Every path of big-integer arithmetic, against `num-bigint`'s own operators.

use fastrand::Rng;
use num_bigint::{BigInt, Sign};
use num_traits::{Signed, Zero};

use crate::Operation as Op;
use crate::{Special, Value};

const ARITHMETIC: [Op; 7] =
    [Op::Plus, Op::Minus, Op::Times, Op::Divide, Op::Modulus, Op::Uminus, Op::Abs];
const COMPARISONS: [Op; 6] = [Op::Lt, Op::Lte, Op::Gt, Op::Gte, Op::Eq, Op::Ne];

fn expected(operation: Op, a: &BigInt, b: &BigInt) -> Value {
    match operation {
        Op::Plus => Value::integer(a + b),
        Op::Minus => Value::integer(a - b),
        Op::Times => Value::integer(a * b),
        Op::Divide | Op::Modulus if b.is_zero() => Special::Arith.into(),
        Op::Divide => Value::integer(a / b),
        Op::Modulus => Value::integer(a % b),
        Op::Uminus => Value::integer(-a),
        Op::Abs => Value::integer(a.abs()),
        Op::Lt => (a < b).into(),
        Op::Lte => (a <= b).into(),
        Op::Gt => (a > b).into(),
        Op::Gte => (a >= b).into(),
        Op::Eq => (a == b).into(),
        Op::Ne => (a != b).into(),
        _ => unreachable!(),
    }
}

fn value(n: &BigInt) -> Value {
    Value::integer(n.clone())
}

/// Tries each operand both shared and unshared.
fn check(operation: Op, a: &BigInt, b: &BigInt) {
    let expected = expected(operation, a, b);
    let (x, y) = (value(a), value(b));
    let results = [
        operation.apply(&[x.clone(), y.clone()][..operation.arity()]),
        operation.consume(x.clone(), y.clone()),
        operation.consume(value(a), y.clone()),
        operation.consume(x.clone(), value(b)),
        operation.consume(value(a), value(b)),
    ];
    for (way, result) in results.iter().enumerate() {
        assert!(*result == expected, "{operation:?} of {a:#x} and {b:#x}, in way {way}");
    }
    assert!(x == value(a) && y == value(b), "{operation:?} changed a shared operand");
}

fn check_all(a: &BigInt, b: &BigInt) {
    ARITHMETIC.into_iter().chain(COMPARISONS).for_each(|operation| check(operation, a, b));
}

/// Half of these are made of runs of zeros and ones, which carry far and defeat estimates.
fn random(rng: &mut Rng, limbs: usize) -> BigInt {
    let has_runs = rng.bool();
    let mut halves = vec![0; 2 * limbs];
    for run in halves.chunks_mut(rng.usize(1..=limbs + 1)) {
        match rng.u8(..3) {
            0 if has_runs => {}
            1 if has_runs => run.fill(u32::MAX),
            _ => run.fill_with(|| rng.u32(..)),
        }
    }
    let sign = if rng.bool() { Sign::Plus } else { Sign::Minus };
    BigInt::from_slice(sign, &halves) >> rng.u8(..64)
}

fn up_to(rng: &mut Rng, limbs: usize) -> BigInt {
    let limbs = rng.usize(1..=limbs);
    random(rng, limbs)
}

#[test]
fn numbers_near_powers_of_two() {
    let powers = [0, 1, 61, 62, 63, 64, 65, 126, 127, 128, 129, 192, 1024, 1087];
    let numbers: Vec<BigInt> = (powers.iter())
        .flat_map(|power| [-1, 0, 1].map(|offset| (BigInt::ONE << power) + offset))
        .flat_map(|n: BigInt| [-&n, n])
        .collect();
    for a in &numbers {
        numbers.iter().for_each(|b| check_all(a, b));
    }
}

#[test]
fn random_numbers() {
    let mut rng = Rng::with_seed(1);
    for (left, right) in [(3, 3), (40, 1), (1, 40), (20, 20), (90, 90)] {
        for _ in 0..500 {
            check_all(&up_to(&mut rng, left), &up_to(&mut rng, right));
        }
    }
}

#[test]
fn sums_that_cancel() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..500 {
        let a = up_to(&mut rng, 40);
        let b = &a + up_to(&mut rng, 2);
        check(Op::Minus, &a, &b);
        check(Op::Plus, &a, &-b);
    }
}

#[test]
fn divisions_that_nearly_come_out_even() {
    let mut rng = Rng::with_seed(3);
    for quotient_limbs in [1, 2, 50] {
        for _ in 0..300 {
            let divisor = up_to(&mut rng, 80);
            let multiple = &divisor * up_to(&mut rng, quotient_limbs);
            for dividend in [&multiple - 1, &multiple + 1, multiple] {
                check(Op::Divide, &dividend, &divisor);
                check(Op::Modulus, &dividend, &divisor);
            }
        }
    }
}

#[test]
fn operands_long_enough_for_a_transform() {
    let mut rng = Rng::with_seed(4);
    let ones: BigInt = (BigInt::ONE << (64 * 4096)) - 1;
    let mut pairs = vec![(ones.clone(), -&ones), (&ones - 1, ones)];
    for (left, right) in [(300, 200), (1500, 1100), (3000, 2600), (9000, 2600), (5000, 30)] {
        pairs.push((random(&mut rng, left), random(&mut rng, right)));
    }
    for (a, b) in pairs {
        let product = expected(Op::Times, &a, &b);
        assert!(Op::Times.consume(value(&a), value(&b)) == product);
        assert!(Op::Times.consume(value(&b), value(&b)) == expected(Op::Times, &b, &b));
        assert!(Op::Divide.consume(product.clone(), value(&b)) == value(&a));
        assert!(Op::Modulus.consume(product, value(&b)) == Value::Int(0));
    }
}

#[test]
fn one_number_can_be_both_operands() {
    let n = BigInt::from(3).pow(200);
    for operation in ARITHMETIC {
        let x = value(&n);
        assert_eq!(operation.consume(x.clone(), x), expected(operation, &n, &n));
    }
}

#[test]
fn an_unshared_operand_holds_the_result() {
    let address = |value: &Value| match value {
        Value::BigInt(n) => Some(n.word()),
        _ => None,
    };
    let n = -BigInt::from(3).pow(200);
    let (word, big) = (Value::Int(7), value(&BigInt::from(5).pow(130)));
    for (operation, other, is_first) in [
        (Op::Plus, &big, true),
        (Op::Plus, &big, false),
        (Op::Plus, &word, false),
        (Op::Minus, &big, true),
        (Op::Minus, &big, false),
        (Op::Minus, &word, true),
        (Op::Minus, &word, false),
        (Op::Times, &word, true),
        (Op::Times, &word, false),
        (Op::Divide, &word, true),
        (Op::Modulus, &big, true),
        (Op::Uminus, &word, true),
        (Op::Abs, &big, true),
    ] {
        let operand = value(&n);
        let before = address(&operand);
        let (a, b) = if is_first { (operand, other.clone()) } else { (other.clone(), operand) };
        assert_eq!(address(&operation.consume(a, b)), before, "{operation:?}");
    }
}

#[test]
fn consuming_agrees_with_applying_on_every_operation() {
    let values = [
        Value::Int(0),
        Value::Int(i64::MIN),
        value(&(BigInt::ONE << 70)),
        Value::Infinity(crate::Sign::Positive),
        Value::Float(1.5),
        Value::string("text"),
        Special::Error.into(),
    ];
    for &operation in Op::ALL.iter().filter(|operation| operation.arity() <= 2) {
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            let arguments = &[a.clone(), b.clone()][..operation.arity()];
            let result = operation.consume(a.clone(), b.clone());
            assert_eq!(result, operation.apply(arguments), "{operation:?} of {a} and {b}");
            assert!(operation.accepts_values(arguments) || result == Special::Undef.into());
        }
    }
}

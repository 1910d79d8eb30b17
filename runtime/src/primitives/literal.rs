//! Typed literals of the built-in types. Their text is decimal, with `-` for a negative sign.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::convert::wrap_integer;
use crate::heap::counted::Counted;
use crate::{BigFloat, Sign, Special, Type, Value};

const UUID_DIGITS: usize = 32;

/// The value of `typename"text"`: `spconst` if the text is malformed, and `spundef` if there is no
/// such type or it has no literals.
pub fn parse(typename: &str, text: &str) -> Value {
    let parsed = match Type::from_name(typename) {
        Some(Type::Intmp) => integer(text).map(Value::integer),
        Some(Type::Sized(of)) => integer(text).map(|n| wrap_integer(of, &n)),
        Some(Type::Float64) => text.parse().ok().map(Value::Float),
        Some(Type::Float32) => text.parse().ok().map(Value::Float32),
        Some(Type::Floatmp) => big_float(text).map(|x| Value::BigFloat(Counted::new(x))),
        Some(Type::Bool) => text.parse().ok().map(Value::Bool),
        Some(Type::Uchar) => text.parse().ok().map(Value::Char),
        Some(Type::Ustring) => Some(Value::string(text)),
        Some(Type::Special) => Special::from_name(text).map(Value::Special),
        Some(Type::Typetype) => Type::from_name(text).map(Value::Type),
        Some(Type::Uuid) => uuid(text),
        Some(Type::Infinity) => match text {
            "infty" => Some(Value::Infinity(Sign::Positive)),
            "neginfty" => Some(Value::Infinity(Sign::Negative)),
            _ => None,
        },
        _ => return Special::Undef.into(),
    };
    parsed.unwrap_or(Value::Special(Special::Const))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn integer(text: &str) -> Option<BigInt> {
    // The library's parser would also take underscores.
    is_digits(text.strip_prefix(['-', '+']).unwrap_or(text)).then(|| text.parse().ok())?
}

fn big_float(text: &str) -> Option<BigFloat> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = is_digits(fraction).then(|| integer(&format!("{whole}{fraction}")))??;
    let exponent = integer(exponent)? - fraction.len();
    let saturated = if exponent.is_negative() { i64::MIN } else { i64::MAX };
    BigFloat::from_decimal(&digits, exponent.to_i64().unwrap_or(saturated))
}

fn uuid(text: &str) -> Option<Value> {
    let well_formed =
        text.len() == UUID_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    u128::from_str_radix(text, 16).ok().filter(|_| well_formed).map(Value::uuid)
}

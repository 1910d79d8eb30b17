//! Conversion between numeric types: to an integer by truncation, to a float by rounding once.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::arithmetic::big_float;
use crate::{BigFloat, SizedType, Special, Type, Value};

/// `None` unless both the target and the value are numeric.
pub(super) fn convert(target: Type, number: &Value) -> Option<Value> {
    Some(match (target, number) {
        _ if number.type_of() == target => number.clone(),
        // These two widen exactly.
        (_, Value::Float32(x)) => convert(target, &Value::Float(f64::from(*x)))?,
        (_, Value::Sized(of, bits)) => {
            let n = of.widen(*bits);
            convert(
                target,
                &i64::try_from(n).map_or_else(|_| Value::integer(n.into()), Value::Int),
            )?
        }

        (Type::Intmp, Value::Float(x)) => match x.to_i64() {
            Some(n) => Value::Int(n),
            None => BigInt::from_f64(*x).map_or(Special::Arith.into(), Value::integer),
        },
        (Type::Intmp, Value::BigFloat(x)) => Value::integer(x.truncate()),

        (Type::Sized(of), _) => match convert(Type::Intmp, number)? {
            Value::Int(n) => of.wrap(n as u64),
            Value::BigInt(n) => wrap_integer(of, &n.to_bigint()),
            special => special,
        },

        (Type::Float64, Value::Int(n)) => Value::Float(*n as f64),
        (Type::Float64, Value::BigInt(n)) => Value::Float(n.to_bigint().to_f64()?),
        (Type::Float64, Value::BigFloat(x)) => Value::Float(x.to_float()?),

        (Type::Float32, Value::Int(n)) => Value::Float32(*n as f32),
        (Type::Float32, Value::BigInt(n)) => Value::Float32(n.to_bigint().to_f32()?),
        (Type::Float32, Value::Float(x)) => Value::Float32(*x as f32),
        (Type::Float32, Value::BigFloat(x)) => Value::Float32(x.to_float()?),

        (Type::Floatmp, Value::Float(x)) => big_float(BigFloat::from_f64(*x)),
        (Type::Floatmp, _) => big_float(BigFloat::from_integer(&*number.to_bigint()?)),
        _ => return None,
    })
}

pub(crate) fn wrap_integer(of: SizedType, n: &BigInt) -> Value {
    let low = n.iter_u64_digits().next().unwrap_or(0);
    of.wrap(if n.is_negative() { low.wrapping_neg() } else { low })
}

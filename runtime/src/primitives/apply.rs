//! The application `f.(…)` of a base function. Closures are left out, since only their engine can
//! run their code.
//!
//! Every engine evaluates `f.(…)` in the same order. First comes the function: the result is
//! `spundef` unless it is applicable. Then come the arguments, from left to right: the first
//! special among them is the result. Their number is checked last.

use crate::{ClosureKind, DimensionName, HostValue, Special, Value};

/// Whether `f.(…)` evaluates its arguments at all.
#[inline]
pub fn is_base_applicable(f: &Value) -> bool {
    match f {
        Value::Closure(closure) => closure.kind() == ClosureKind::Base,
        Value::Host(host) => matches!(**host, HostValue::Function(_) | HostValue::Data(_)),
        Value::Primitive(_) | Value::Tuple(_) | Value::Sized(..) => true,
        _ => false,
    }
}

/// `f.(arguments)` for an applicable `f` that is no closure. No argument is special.
pub fn base(f: &Value, arguments: &[Value]) -> Value {
    match (f, arguments) {
        (Value::Tuple(tuple), [dimension]) => {
            tuple.get(dimension).unwrap_or(Value::Special(Special::Dim))
        }
        (Value::Sized(of, _), [dimension]) => match *dimension {
            Value::Dimension(DimensionName::PREC) => Value::Int(i64::from(of.bits())),
            Value::Dimension(DimensionName::IS_SIGNED) => Value::Bool(of.is_signed()),
            _ => Special::Dim.into(),
        },
        (Value::Primitive(primitive), _) if primitive.accepts_values(arguments) => {
            primitive.operation.apply(arguments)
        }
        (Value::Host(host), _)
            if let HostValue::Function(function) = &**host
                && function.arity == arguments.len() =>
        {
            (function.body)(arguments)
        }
        (Value::Host(host), _) if let HostValue::Data(data) = &**host => data.apply(arguments),
        _ if is_base_applicable(f) => Special::Type.into(),
        _ => Special::Undef.into(),
    }
}

//! Which special an operator gives in the editions whose operators propagate their operands'
//! specials.
//!
//! The library could express this with tests on types, but those would be most of the code of every
//! such operator.

use crate::{Special, Value};

pub(super) fn first(result: &Value, operands: [&Value; 2]) -> Value {
    operands
        .into_iter()
        .find(|operand| operand.is_special())
        .map_or_else(|| undef_as_type_error(result), Value::clone)
}

/// The least fault among the operands, or else the result. A region counts as less than any
/// special.
pub(super) fn least(result: &Value, operands: [&Value; 2]) -> Value {
    match operands {
        [region @ Value::Region(_), _] | [_, region @ Value::Region(_)] => region.clone(),
        [Value::Special(a), Value::Special(b)] => a.least(*b).into(),
        _ => first(result, operands),
    }
}

/// An operation gives `spundef` for operands of the wrong types, where these editions give
/// `sptype`.
fn undef_as_type_error(result: &Value) -> Value {
    if matches!(result, Value::Special(Special::Undef)) {
        Special::Type.into()
    } else {
        result.clone()
    }
}

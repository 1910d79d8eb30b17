//! Operations on strings. Positions count characters, from 0.

use crate::values::set_values::at_most;
use crate::{Abort, Special, Value, memory, watchdog};

const MAX_BYTES: usize = 1 << 31;

pub(super) fn concatenate(a: &str, b: &str) -> Value {
    let length = a.len() + b.len();
    let mut joined = String::new();
    if length > MAX_BYTES || !memory::admit(length) || joined.try_reserve_exact(length).is_err() {
        watchdog::stop(if length > MAX_BYTES { Abort::Size } else { Abort::Memory });
        return Special::Error.into();
    }
    joined.push_str(a);
    joined.push_str(b);
    Value::string(joined)
}

pub(super) fn at(text: &str, index: &Value) -> Option<Value> {
    text.chars().nth(count(index)?).map(Value::Char)
}

/// `None` for a negative start. A start or length beyond the text is clipped.
pub(super) fn substring(text: &str, start: &Value, length: &Value) -> Option<Value> {
    let rest = skip(text, count(start)?);
    let after = skip(rest, count(length).unwrap_or(0));
    Some(Value::string(&rest[..rest.len() - after.len()]))
}

fn skip(text: &str, characters: usize) -> &str {
    let mut rest = text.chars();
    if let Some(last) = characters.checked_sub(1) {
        rest.nth(last);
    }
    rest.as_str()
}

/// A natural number or `infty`, saturated.
fn count(number: &Value) -> Option<usize> {
    at_most(&Value::Int(0), number).then(|| match number {
        Value::Int(n) => usize::try_from(*n).unwrap_or(usize::MAX),
        _ => usize::MAX,
    })
}

/// The texts of a chain of `[0 <- text, 1 <- rest]` that ends in `[]`.
pub(super) fn unchain(chain: &Value) -> Option<Vec<Value>> {
    let (mut texts, mut chain) = (Vec::new(), chain.clone());
    loop {
        let Value::Tuple(link) = chain else { return None };
        if link.is_empty() {
            return Some(texts);
        }
        texts.push(link.get(&Value::Int(0))?);
        chain = link.get(&Value::Int(1))?;
    }
}

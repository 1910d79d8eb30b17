//! What work on a value costs in fuel, the deterministic measure of [`Limits::with_fuel`].

use crate::{Limits, Value};

impl Limits {
    /// Charges fuel for some steps, and for the size of the values that they handled.
    #[inline]
    pub fn burn(&self, steps: u64, values: &[Value]) {
        self.charge(|| steps + values.iter().map(cost).sum::<u64>());
    }
}

/// About how many steps it takes to work on a value that can grow without bound.
fn cost(value: &Value) -> u64 {
    let words = match value {
        Value::BigInt(number) => number.bits() / 64,
        Value::String(text) => text.len() as u64 / 64,
        _ => return 0,
    };
    words * (1 + words.isqrt() / 16) / 4
}

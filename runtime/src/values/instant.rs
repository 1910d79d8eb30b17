//! Instants: the ordinates of `time`.

use std::fmt;

use crate::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Instant(pub u32);

impl Instant {
    /// The library's instant.
    pub const ZERO: Instant = Instant(0);

    #[must_use]
    pub fn next(self) -> Instant {
        Instant(self.0.saturating_add(1))
    }

    pub fn to_value(self) -> Value {
        Value::Int(i64::from(self.0))
    }

    pub fn from_value(value: &Value) -> Option<Instant> {
        match value {
            Value::Int(n) => u32::try_from(*n).ok().map(Instant),
            _ => None,
        }
    }
}

impl fmt::Display for Instant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

//! Functions and intensions as values.
//!
//! Closures are compared by structure, so that one rebuilt from the same parts finds the cells
//! that were cached under the first.

use std::rc::Rc;

use crate::identity::mix;
use crate::{Instant, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ClosureKind {
    Base,
    Value,
    Intension,
}

/// An index that only the engine that made it understands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CodeId(pub u32);

#[derive(Debug)]
pub struct Closure {
    pub kind: ClosureKind,
    pub code: CodeId,
    pub captured: Box<[Value]>,
    /// An absent ordinate is frozen as `spdim`.
    pub frozen: Box<[(Value, Value)]>,
    /// The time of creation for a base function, and zero for the others.
    pub time: Instant,
    /// A bare constructor's region: sets treat the closure as that region.
    pub denotes: Option<Value>,
    pub(crate) hash: u64,
}

impl Closure {
    pub fn make(
        kind: ClosureKind,
        code: CodeId,
        captured: Box<[Value]>,
        frozen: Box<[(Value, Value)]>,
        time: Instant,
        denotes: Option<Value>,
    ) -> Value {
        let header = mix(kind as u64, u64::from(code.0) << 32 | u64::from(time.0));
        let parts = captured.iter().chain(frozen.iter().flat_map(|(d, ordinate)| [d, ordinate]));
        let hash = parts.fold(header, |hash, part| mix(hash, part.fingerprint()));
        Value::Closure(Rc::new(Closure { kind, code, captured, frozen, time, denotes, hash }))
    }
}

impl Closure {
    pub fn kind(&self) -> ClosureKind {
        self.kind
    }
    pub fn code(&self) -> CodeId {
        self.code
    }
    pub fn time(&self) -> Instant {
        self.time
    }
    pub fn captured_count(&self) -> usize {
        self.captured.len()
    }
    pub fn frozen(&self) -> impl Iterator<Item = (Value, Value)> {
        self.frozen.iter().cloned()
    }
    pub fn part(&self, at: usize) -> Option<Value> {
        self.captured.iter().chain(self.frozen.iter().flat_map(|(a, b)| [a, b])).nth(at).cloned()
    }
}

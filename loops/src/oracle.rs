//! What planning asks of the evaluator.

use std::rc::Rc;

use translucid_ir::{Intension, IntensionId};
use translucid_runtime::Value;

/// How long the evaluator may spend on a value that planning asks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    /// Only a cached value will do.
    None,
    Short,
    /// There will be no loops without it.
    Long,
}

/// What planning asks of the evaluator.
pub trait Oracle {
    fn intension(&self, id: IntensionId) -> Rc<Intension>;

    fn value(&self, id: IntensionId, arguments: &[Value], patience: Patience) -> Option<Value>;
}

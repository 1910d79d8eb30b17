//! What the two back ends ask of each other, so that neither depends on the other's crate.

use std::rc::Rc;

use translucid_runtime::table::Store;
use translucid_runtime::{Abort, Value};

use crate::{Dynamic, Intension, IntensionId};

/// The tier that can run everything.
pub trait Evaluator {
    fn intension(&self, id: IntensionId) -> Rc<Intension>;

    /// The cache that all tiers share for the intension.
    fn store(&self, id: IntensionId) -> Rc<Store>;

    fn call(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort>;

    fn dynamic(&self, op: Dynamic, operands: &[Value]) -> Result<Value, Abort>;
}

pub trait NativeTier {
    /// Runs the intension as machine code, compiling it if need be, or declines. Native code
    /// consults tables itself; a warehouse is left to the caller.
    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>>;
}

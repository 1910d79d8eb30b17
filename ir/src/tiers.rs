//! What the two back ends ask of each other, so that neither depends on the other's crate.

use std::rc::Rc;

use translucid_runtime::table::Store;
use translucid_runtime::{Abort, Value};

use crate::{Dynamic, Intension, IntensionId};

/// How many statements an evaluation may run.
#[derive(Clone, Copy)]
pub enum Effort {
    Demanded(u64),
    /// Nobody may need the value, so the evaluation also gives up at any boxed one, whose
    /// arithmetic could take any time.
    Speculative(u64),
}

/// The tier that can run everything.
pub trait Evaluator {
    fn intension(&self, id: IntensionId) -> Rc<Intension>;

    /// The cache that all tiers share for the intension.
    fn store(&self, id: IntensionId) -> Rc<Store>;

    fn call(&self, id: IntensionId, arguments: &[Value]) -> Result<Value, Abort>;

    /// Evaluates a demand lazily, unless that takes more effort. What it caches stays cached.
    fn attempt(
        &self,
        id: IntensionId,
        arguments: &[Value],
        effort: Effort,
    ) -> Option<Result<Value, Abort>>;

    fn dynamic(&self, op: Dynamic, operands: &[Value]) -> Result<Value, Abort>;
}

pub trait NativeTier {
    /// Answers a long demand with loops, or declines.
    fn schedule(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>>;

    /// Runs the intension as machine code, compiling it if need be, or declines. Native code
    /// consults tables itself; a warehouse is left to the caller.
    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>>;
}

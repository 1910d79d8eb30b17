//! What the two back ends ask of each other, so that neither depends on the other's crate.

use std::rc::Rc;

use translucid_runtime::grid::Grid;
use translucid_runtime::raw::Scalar;
use translucid_runtime::table::{Reach, Store};
use translucid_runtime::{Abort, Instant, Value};

use crate::{ClosureShape, Dynamic, Intension, IntensionId, Site, Slot, SlotId};

/// The most closures that one application calls directly. Testing for more would take as long as
/// asking the evaluator.
pub const MOST_TARGETS: usize = 12;

/// What a build has settled about an intension before it is first demanded.
#[derive(Clone, Copy, Default)]
pub struct Hint {
    /// The intension goes to the native tier without first getting hot.
    pub is_ready: bool,
    /// The kind of the plain cells in its table.
    pub primary: Option<Scalar>,
}

/// How many statements an evaluation may run.
#[derive(Clone, Copy, PartialEq)]
pub struct Effort {
    pub statements: u64,
    pub manner: Manner,
}

/// When an evaluation with a limited [`Effort`] gives up.
#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// The evaluation gives up only when it has run all its statements.
    Demanded,
    /// The evaluation also gives up at an intension that is hot, and so does not delay machine
    /// code.
    WhileCold,
    /// Nobody may need the value, so the evaluation also gives up at any value whose
    /// arithmetic could take any time.
    Speculative,
}

/// A kind of closure that an application has met, and the intension that it went to.
#[derive(Clone)]
pub struct Target {
    pub shape: ClosureShape,
    pub captured: usize,
    pub frozen: Vec<Value>,
    /// The instant whose equations the entry has.
    pub time: Instant,
    pub entry: IntensionId,
}

#[derive(Clone, Default)]
pub struct Targets {
    pub known: Vec<Target>,
    /// How many times a target has been added. If this has risen, code made for `known` is out of
    /// date.
    pub changes: usize,
}

/// A run of ordinates of one dimension, all of which are demanded.
pub struct Sweep {
    pub name: Rc<str>,
    /// The position of the dimension among the intension's parameters, if the intension reads it.
    pub position: Option<usize>,
    pub first: i64,
    pub last: i64,
}

/// One cell of an intension, or with sweeps a box of them.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    pub id: IntensionId,
    pub arguments: &'a [Value],
    pub sweeps: &'a [Sweep],
}

impl<'a> Demand<'a> {
    pub fn cell(id: IntensionId, arguments: &'a [Value]) -> Demand<'a> {
        Demand { id, arguments, sweeps: &[] }
    }
}

/// The cells that compiled loops have computed for a demand.
pub struct Filled {
    pub grid: Grid,
    /// The positions of the cells that are left to lazy evaluation, in rising order.
    pub unknown: Vec<usize>,
}

/// The closure back end, as the native tier sees it. It can run every intension.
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

    fn dynamic(&self, op: Dynamic, operands: &[Value], site: Site) -> Result<Value, Abort>;

    fn slot(&self, id: SlotId) -> Slot;

    fn targets(&self, site: Site) -> Targets;

    /// Whether the intension's cache has had at most a few hits for each value.
    fn is_seldom_reused(&self, id: IntensionId) -> bool;

    fn reach(&self, id: IntensionId) -> Reach;
}

/// The JIT, as the closure back end sees it. A method declines by giving `None`.
pub trait NativeTier {
    /// Answers a long demand with loops or with cursors, or declines.
    fn schedule(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>>;

    /// Answers a box of demands with loops, or declines.
    fn fill(&self, evaluator: &dyn Evaluator, demand: Demand) -> Option<Result<Filled, Abort>>;

    /// Runs the intension as machine code, compiling it if need be, or declines. Native code
    /// consults tables itself; a warehouse is left to the caller.
    fn enter(
        &self,
        evaluator: &dyn Evaluator,
        id: IntensionId,
        arguments: &[Value],
    ) -> Option<Result<Value, Abort>>;
}

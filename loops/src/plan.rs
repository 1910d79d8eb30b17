//! A plan: the loops and arrays that answer one demand. This is what code generation reads.
//!
//! [`Expr::Index`] is the counter of the loop with that number, and every counter runs upwards.
//! A plan has no [`Expr::Load`] and no item of a list. Arrays start as zeros.
//!
//! [`Expr::Index`]: crate::expr::Expr::Index
//! [`Expr::Load`]: crate::expr::Expr::Load

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use translucid_ir::IntensionId;
use translucid_runtime::Value;
use translucid_runtime::grid::{Numbers, Side};

use crate::Precision;
use crate::analysis::ranges::Ranges;
use crate::analysis::values::Check;
use crate::encoding::Encoding;
pub use crate::expr::variation::Line;
use crate::expr::{ExprId, FunctionId, Graph, NodeId, Sort};
pub use crate::system::Function;

pub struct Plan {
    pub graph: Graph,
    pub arrays: SecondaryMap<NodeId, Option<Array>>,
    pub items: Vec<Item>,
    /// One for each of those items.
    pub phases: Vec<Phase>,
    pub functions: Vec<(FunctionId, Routine)>,
    /// The intensions that its traps name. Code refers to them by position, which unlike their ids
    /// is the same in a build and in its executable.
    pub tagless: Vec<IntensionId>,
    pub loop_count: usize,
    pub precision: Precision,
    /// The arrays that hold the components of the answer, and their sides. One cell has none.
    pub answers: Vec<NodeId>,
    pub sides: Vec<Side>,
    pub(crate) encoding: Rc<Encoding>,
    /// About how many cells the loops compute.
    pub cells: f64,
    /// Those of them that the demand is not known to need.
    pub doubtful_cells: f64,
    /// Those that it needs even if its searches soon end.
    pub sure_cells: f64,
    /// The largest recurrence, with its constant parameters. Plans that agree on it overlap.
    pub identity: (IntensionId, Vec<Value>),
}

#[derive(Clone)]
pub struct Array {
    pub intension: IntensionId,
    pub label: String,
    /// As `[t mod 2][x: 550]`.
    pub shape: String,
    pub sort: Sort,
    /// Of one cell. Integers are signed.
    pub bytes: u32,
    /// A true Boolean is all ones, which suits vector code, and not 1.
    pub has_masks: bool,
    pub cells: i64,
    /// Its cells, if they are given and not computed.
    pub list: Option<Rc<Numbers>>,
    /// Each thread has a copy.
    pub is_private: bool,
    /// Every value stored must pass this, or the plan fails.
    pub check: Option<Check>,
}

/// How one of the outermost items is run: a slice of its iterations at a time.
pub struct Phase {
    pub first: i64,
    pub last: i64,
    /// The iterations of a slice.
    pub slice: i64,
    /// The arrays in which a slice overwrites cells that it started from.
    pub state: Vec<NodeId>,
}

pub struct Routine {
    pub function: Function,
    pub ranges: Ranges,
}

pub enum Item {
    Assign(Assign),
    Loop(Loop),
}

pub struct Assign {
    pub guard: ExprId,
    pub store: Store,
    /// Of all the expressions above.
    pub ranges: Ranges,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Store {
    pub array: NodeId,
    /// `None` if the value stays in registers.
    pub offset: Option<ExprId>,
    pub value: ExprId,
    /// For a search, whether to go on. If not, the value is stored, and the search is over.
    pub again: Option<ExprId>,
}

pub struct Loop {
    pub number: usize,
    /// The axis that it is named for.
    pub name: String,
    pub guard: ExprId,
    pub low: ExprId,
    pub high: ExprId,
    pub ranges: Ranges,
    pub body: Vec<Item>,
    /// The searches whose loop this is, each with whether it takes part in this run of the loop.
    /// It is a failure if one is not over by the end.
    pub searches: Vec<(NodeId, ExprId)>,
    /// Whether the loop ends as soon as they all are.
    pub ends_early: bool,
    /// If threads share the iterations, the fewest that are worth a task.
    pub grain: Option<i64>,
    /// If the loop is run a block at a time round its parent, the iterations of a block.
    pub block: Option<i64>,
    /// For an innermost loop, faster forms of the body for the iterations that they fit.
    pub peeled: Vec<PeeledBody>,
}

impl Loop {
    /// The loop inside, if that is run a block at a time round this one.
    pub fn blocked(&self) -> Option<&Loop> {
        match self.body.as_slice() {
            [Item::Loop(inner)] if inner.block.is_some() => Some(inner),
            _ => None,
        }
    }
}

/// The body of an innermost loop with its boundary tests decided.
pub struct PeeledBody {
    /// In an order in which each can be evaluated if the earlier ones hold.
    pub assumptions: Vec<Assumption>,
    pub stores: Vec<Store>,
    pub registers: Vec<Register>,
    pub vectors: Option<Vectors>,
    /// Copies of the body in the loop.
    pub unroll: u32,
    pub ranges: Ranges,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Assumption {
    NotNegative(Line),
    /// The slope is at most one in size.
    NotZero(Line),
}

/// A cell that the loop wrote a few iterations ago.
#[derive(Clone, Copy, PartialEq)]
pub struct Register {
    /// The [`crate::expr::Expr::Carried`] that names it.
    pub name: ExprId,
    /// The read of the cell, which gives the register its value before the first iteration.
    pub cell: ExprId,
    pub next: ExprId,
    /// The cell is not written in the loop, so the register is written to it afterwards.
    pub is_deferred: bool,
}

#[derive(Clone, Copy)]
pub struct Vectors {
    pub lane_bytes: u32,
}

pub const VECTOR_BYTES: u32 = 16;

impl Vectors {
    pub fn lanes(self) -> u32 {
        VECTOR_BYTES / self.lane_bytes
    }
}

impl Plan {
    pub fn array(&self, id: NodeId) -> &Array {
        self.arrays[id].as_ref().expect("a plan reads only arrays that it has")
    }

    pub fn each_array(&self) -> impl Iterator<Item = (NodeId, &Array)> {
        self.arrays.iter().filter_map(|(id, array)| Some((id, array.as_ref()?)))
    }

    /// Whether a failure might be due to a bound that was guessed.
    pub fn has_guesses(&self) -> bool {
        self.each_array().any(|(_, array)| array.check.is_some())
    }

    /// The intensions whose work it does.
    pub fn intensions(&self) -> impl Iterator<Item = IntensionId> {
        let functions = self.functions.iter().map(|each| each.1.function.intension);
        self.each_array().map(|each| each.1.intension).chain(functions)
    }
}

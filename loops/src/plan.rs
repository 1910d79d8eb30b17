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
    /// How each of the outermost `items` is run.
    pub phases: Vec<Phase>,
    pub functions: Vec<(FunctionId, Routine)>,
    /// The intensions whose cells have no tag, and trap if they meet a special. Code refers to them
    /// by position, which unlike their ids is the same in a build and in its executable.
    pub tagless: Vec<IntensionId>,
    pub loop_count: usize,
    pub precision: Precision,
    /// The arrays that hold the components of the answer, and the sides of its region. The answer
    /// to a demand for one cell has no sides.
    pub answers: Vec<NodeId>,
    pub sides: Vec<Side>,
    pub(crate) encoding: Rc<Encoding>,
    /// About how many cells the loops compute.
    pub cells: f64,
    /// How many of those cells the demand is not known to need.
    pub doubtful_cells: f64,
    /// How many cells the demand needs even if its searches end soon.
    pub sure_cells: f64,
    /// The largest recurrence, with its constant parameters. Two plans that agree on it are taken
    /// to repeat each other's work.
    pub identity: (IntensionId, Vec<Value>),
}

#[derive(Clone)]
pub struct Array {
    pub intension: IntensionId,
    pub label: String,
    /// As `[t mod 2][x: 550]`.
    pub shape: String,
    pub sort: Sort,
    /// The size of one cell. Integers are signed.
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
    /// The arrays in which a slice overwrites cells that it reads at its start. They are saved
    /// before each slice.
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
    /// The ranges of the expressions in the guard and the store.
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
    /// The searches whose loop this is, each with the condition that it takes part in this
    /// execution of the loop. The plan fails if one has not ended by the last iteration.
    pub searches: Vec<(NodeId, ExprId)>,
    /// Whether the loop ends as soon as all its searches have.
    pub ends_early: bool,
    /// If threads share the iterations, the fewest that are worth a task.
    pub grain: Option<i64>,
    /// If the loop is blocked, the iterations in a block. The parent loop then runs once for each
    /// block.
    pub block: Option<i64>,
    /// For an innermost loop, faster forms of the body for the iterations that they fit.
    pub peeled: Vec<PeeledBody>,
}

impl Loop {
    /// The loop inside this one, if that is blocked.
    pub fn blocked(&self) -> Option<&Loop> {
        match self.body.as_slice() {
            [Item::Loop(inner)] if inner.block.is_some() => Some(inner),
            _ => None,
        }
    }
}

/// The body of an innermost loop with its boundary tests decided.
pub struct PeeledBody {
    /// The conditions under which this body may replace the general one. Each can be evaluated if
    /// the earlier ones hold.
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

//! A plan: the loops and arrays that answer one demand. This is what code generation reads.
//!
//! [`Expr::Index`] is the counter of the loop with that number, and every counter runs upwards.
//! A plan has no [`Expr::Load`] and no item of a list. Arrays start as zeros.
//!
//! [`Expr::Index`]: super::graph::Expr::Index
//! [`Expr::Load`]: super::graph::Expr::Load

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use translucid_runtime::grid::{Cells, Element, Grid, Numbers, Side};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Sign, Value};

use super::graph::{ExprId, Graph, INFINITY, NodeId, Sort};
use super::ranges::Ranges;

use super::values::Check;
use crate::IntensionId;

pub struct Plan {
    pub graph: Graph,
    pub arrays: SecondaryMap<NodeId, Option<Array>>,

    pub items: Vec<Item>,
    pub loop_count: usize,
    /// The array that holds the answer, and its sides, of which one cell has none.
    pub answer: NodeId,
    pub sides: Vec<Side>,
    pub(super) result: Scalar,
    pub(super) has_infinity: bool,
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
    pub name: Rc<str>,
    /// As `[t mod 2][x: 550]`.
    pub shape: String,
    pub sort: Sort,
    /// Of one cell. Integers are signed, and a Boolean is all ones or all zeros.
    pub bytes: u32,
    pub cells: i64,
    /// Its cells, if they are given and not computed.
    pub list: Option<Rc<Numbers>>,
    /// Each thread has a copy.
    pub is_private: bool,
    /// Every value stored must pass this, or the plan fails.
    pub check: Option<Check>,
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
    pub runs: Vec<Run>,
}

/// The body of an innermost loop with its boundary tests decided.
pub struct Run {
    /// In an order in which each can be evaluated if the earlier ones hold.
    pub assumptions: Vec<Assumption>,
    pub stores: Vec<Store>,
    pub registers: Vec<Register>,
    pub vectors: Option<Vectors>,
    /// Copies of the body in the loop.
    pub unroll: u32,
    pub ranges: Ranges,
}

/// `slope * counter + rest`, where `rest` does not vary in the loop.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    pub slope: i64,
    pub rest: ExprId,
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
    /// The [`super::graph::Expr::Carried`] that names it.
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

    /// How the cells of the answer are stored.
    pub fn element(&self) -> Element {
        let array = self.array(self.answer);
        match array.sort {
            Sort::Int => Element::Signed(array.bytes as u8),
            Sort::Float => Element::Float64,
            Sort::Bool => Element::Bool,
        }
    }

    /// The answer, from the cells of its array.
    pub fn grid(&self, numbers: Numbers) -> Grid {
        let is_coded =
            self.result == Scalar::Char || (self.result == Scalar::Int && self.has_infinity);
        let decode = |position| match numbers.get(position) {
            Value::Int(bits) => self.decode(bits as u64),
            other => other,
        };
        let cells: Cells = match is_coded {
            true => Vec::from_iter((0..numbers.count()).map(decode)).into(),
            false => numbers.into(),
        };
        Grid { sides: self.sides.clone(), cells }
    }

    /// The value of a cell of the answer.
    pub fn decode(&self, bits: u64) -> Value {
        match (self.result, bits as i64) {
            (Scalar::Int, INFINITY) if self.has_infinity => Value::Infinity(Sign::Positive),
            (Scalar::Int, number) if self.has_infinity && number == -INFINITY => {
                Value::Infinity(Sign::Negative)
            }
            _ => self.result.join(bits),
        }
    }
}

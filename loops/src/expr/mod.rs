//! The expressions of loops: a graph of machine numbers in which equal expressions are one.
//!
//! Integer operations mean what they do in the language, without overflow; whoever emits them
//! checks those whose range does not fit. Sums are flat and sorted, so an affine index is
//! recognised however it was written. An arm of a [`Expr::Select`] is evaluated only if chosen.

mod cost;
pub(crate) mod logic;
mod rewrite;
mod simplify;
pub mod variation;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use translucid_ir::IntensionId;
use translucid_runtime::Operation;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

impl ExprId {
    pub(crate) const TRUE: ExprId = ExprId(0);
    pub(crate) const FALSE: ExprId = ExprId(1);
}

/// A recurrence, and the array that holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "n");

/// An array that is given and not computed: an input, a constant string or a look-up table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ListId(u32);
entity_impl!(ListId, "list");

/// A pure recursive function, which cells call as they would in C.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId, "f");

/// The integer that stands for `infty`. A plan that uses it keeps all its finite integers strictly
/// between this and its negation.
pub const INFINITY: i64 = 1 << 62;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sort {
    #[default]
    Int,
    Float,
    Float32,
    Bool,
}

impl Sort {
    pub fn is_float(self) -> bool {
        matches!(self, Sort::Float | Sort::Float32)
    }
}

/// The width of a sized integer. Signed or not, it is held as the signed number with its bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bits(pub u32);

impl Bits {
    /// The signed number with the value's low bits.
    pub fn wrap(self, value: i64) -> i64 {
        value << (64 - self.0) >> (64 - self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Operate(Operation),
    /// The nearest float of this sort.
    ToFloat(Sort),
    /// Truncates a finite float, and traps unless the result fits a word.
    ToInt,
    /// The operand, or a trap if it is not strictly between the infinities.
    Finite,
    /// The operand's low bits.
    Mask(i64),
    Wrap(Bits),
    /// The natural number with the operand's 64 bits.
    Unsigned,
}

/// An operation that processors have, and that takes several steps in the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Machine {
    /// Of floats: the second if it is smaller or a NaN, and otherwise the first.
    Min,
    Max,
    /// `Plus`, `Minus` or `Times`.
    Wrapping(Operation, Bits),
    /// `Divide` or `Modulus`, of 64 bits.
    Unsigned(Operation),
}

/// Why a [`Expr::Trap`] is where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// A cell of the intension has a special, or another value that its array has no room for.
    Status(IntensionId),
    /// No more general plan would avoid the trap.
    Other,
}

pub type Terms = SmallVec<[(ExprId, i64); 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// Terms with their factors, and a constant. Every integer constant is one of these.
    Sum(Terms, i64),
    /// A constant that does not fit a word.
    Wide(i128),
    /// A float constant, as the bits of the `float64` that equals it.
    Float(u64, Sort),
    Bool(bool),
    /// In a recurrence, the ordinate of an axis; in a plan, the counter of a loop.
    Index(usize),
    /// A cell of a recurrence.
    Load(NodeId, SmallVec<[ExprId; 3]>),
    /// A cell of an array. It is `fresh` if the innermost loop may write it.
    Read {
        array: NodeId,
        offset: ExprId,
        fresh: bool,
        sort: Sort,
    },
    /// The value that an array was given this many iterations ago.
    Carried(NodeId, usize),
    /// An item of a list, at a position that has been tested to be in the list.
    Item(ListId, ExprId),
    Unary(Unary, ExprId),
    /// An operation on two operands. On integers it is only ever `Times`, `Divide`, `Modulus`, `Lt`
    /// or `Eq`.
    Binary(Operation, ExprId, ExprId),
    Machine(Machine, ExprId, ExprId),
    Select(ExprId, ExprId, ExprId),
    /// In a function, its parameter at this position.
    Parameter(usize, Sort),
    /// A call of a function. It has no value itself, only results.
    Call(FunctionId, SmallVec<[ExprId; 3]>),
    /// The result of a call at this position.
    Result(ExprId, usize, Sort),
    /// The value of the second operand. The first is evaluated before it, only because it may trap.
    Then(ExprId, ExprId),
    /// The loops are abandoned.
    Trap(Sort, Cause),
    /// The payload of a case that the value is not in. It occurs only during extraction.
    Absent(Sort),
}

#[derive(Clone)]
pub struct Graph {
    exprs: PrimaryMap<ExprId, Expr>,
    sorts: SecondaryMap<ExprId, Sort>,
    ids: FxHashMap<Expr, ExprId>,
}

impl Default for Graph {
    fn default() -> Graph {
        let (exprs, sorts, ids) = Default::default();
        let mut graph = Graph { exprs, sorts, ids };
        let truths = [true, false].map(|truth| graph.make(Expr::Bool(truth), Sort::Bool));
        debug_assert_eq!(truths, [ExprId::TRUE, ExprId::FALSE]);
        graph
    }
}

impl std::ops::Index<ExprId> for Graph {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id]
    }
}

pub fn is_comparison(operation: Operation) -> bool {
    use Operation as Op;
    matches!(operation, Op::Lt | Op::Lte | Op::Gt | Op::Gte | Op::Eq | Op::Ne)
}

impl Expr {
    pub fn children(&self) -> SmallVec<[ExprId; 4]> {
        match *self {
            Expr::Sum(ref terms, _) => terms.iter().map(|term| term.0).collect(),
            Expr::Load(_, ref operands) | Expr::Call(_, ref operands) => {
                operands.iter().copied().collect()
            }
            Expr::Read { offset: a, .. }
            | Expr::Item(_, a)
            | Expr::Unary(_, a)
            | Expr::Result(a, ..) => [a].into_iter().collect(),
            Expr::Binary(_, a, b) | Expr::Machine(_, a, b) | Expr::Then(a, b) => {
                [a, b].into_iter().collect()
            }
            Expr::Select(a, b, c) => [a, b, c].into_iter().collect(),
            Expr::Wide(_)
            | Expr::Float(..)
            | Expr::Bool(_)
            | Expr::Index(_)
            | Expr::Parameter(..)
            | Expr::Carried(..)
            | Expr::Trap(..)
            | Expr::Absent(_) => SmallVec::new(),
        }
    }

    /// The children that are evaluated whenever this is.
    pub fn strict_children(&self) -> SmallVec<[ExprId; 4]> {
        let mut children = self.children();
        if matches!(self, Expr::Select(..)) {
            children.truncate(1);
        }
        children
    }
}

impl Graph {
    pub(crate) fn len(&self) -> usize {
        self.exprs.len()
    }

    pub fn sort(&self, id: ExprId) -> Sort {
        self.sorts[id]
    }

    pub fn as_int(&self, id: ExprId) -> Option<i64> {
        match &self[id] {
            Expr::Sum(terms, constant) if terms.is_empty() => Some(*constant),
            _ => None,
        }
    }

    pub fn as_bool(&self, id: ExprId) -> Option<bool> {
        match self[id] {
            Expr::Bool(truth) => Some(truth),
            _ => None,
        }
    }

    pub(crate) fn find(&self, expr: &Expr) -> Option<ExprId> {
        self.ids.get(expr).copied()
    }

    /// The expression as a sum.
    pub fn terms(&self, id: ExprId) -> (Terms, i64) {
        match &self[id] {
            Expr::Sum(terms, constant) => (terms.clone(), *constant),
            _ => ([(id, 1)].into_iter().collect(), 0),
        }
    }

    pub(crate) fn is_affine(&self, id: ExprId) -> bool {
        self.terms(id).0.iter().all(|term| matches!(self[term.0], Expr::Index(_)))
    }

    /// Whether it is a sum of indices with small factors. Indices are bounded, so it is then far
    /// from the infinities and from overflow.
    pub fn is_modest(&self, id: ExprId) -> bool {
        let (terms, constant) = self.terms(id);
        self.is_affine(id)
            && terms.iter().all(|term| term.1.unsigned_abs() < 1 << 12)
            && constant.unsigned_abs() < 1 << 60
    }

    /// Everything under the roots, each once, children first.
    pub fn reachable(
        &self,
        roots: &[ExprId],
        children: fn(&Expr) -> SmallVec<[ExprId; 4]>,
    ) -> Vec<ExprId> {
        let (mut seen, mut pending) = (FxHashSet::default(), roots.to_vec());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(children(&self[id]));
            }
        }
        let mut all: Vec<_> = seen.into_iter().collect();
        all.sort_unstable();
        all
    }

    pub fn all_under(&self, root: ExprId) -> Vec<ExprId> {
        self.reachable(&[root], Expr::children)
    }

    pub(crate) fn any_under(&self, root: ExprId, test: impl Fn(&Expr) -> bool) -> bool {
        self.all_under(root).into_iter().any(|part| test(&self[part]))
    }

    /// Whether the loops might be abandoned because it is evaluated. A load counts, since it
    /// brings its cell into the plan. A division or an item does not, since its test is a
    /// separate choice.
    pub(crate) fn may_trap(&self, id: ExprId) -> bool {
        self.any_under(id, |part| {
            matches!(
                part,
                Expr::Load(..)
                    | Expr::Call(..)
                    | Expr::Trap(..)
                    | Expr::Unary(Unary::Finite | Unary::Operate(Operation::Finite), _)
            )
        })
    }

    /// The indices that it depends on.
    pub(crate) fn axes(&self, id: ExprId) -> Vec<usize> {
        let indices = self.all_under(id).into_iter().filter_map(|part| match self[part] {
            Expr::Index(axis) => Some(axis),
            _ => None,
        });
        let mut axes: Vec<_> = indices.collect();
        axes.sort_unstable();
        axes
    }

    /// Whether its value depends on an array or a list.
    pub(crate) fn may_read(&self, id: ExprId) -> bool {
        self.any_under(id, |part| matches!(part, Expr::Read { .. } | Expr::Item(..)))
    }

    /// Adds the expression as it is.
    pub(crate) fn make(&mut self, expr: Expr, sort: Sort) -> ExprId {
        let id = *self.ids.entry(expr).or_insert_with_key(|expr| self.exprs.push(expr.clone()));
        self.sorts[id] = sort;
        id
    }
}

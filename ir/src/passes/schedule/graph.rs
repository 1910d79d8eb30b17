//! The expressions of loops: a graph of machine numbers in which equal expressions are one.
//!
//! Integer operations mean what they do in the language, without overflow; whoever emits them
//! checks those whose range does not fit. Sums are flat and sorted, so an affine index is
//! recognised however it was written. An arm of a [`Expr::Select`] is evaluated only if chosen.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use translucid_runtime::Operation;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

/// A recurrence, and the array that holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);
entity_impl!(NodeId, "n");

/// A constant string or tuple that is indexed by number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ListId(u32);
entity_impl!(ListId, "list");

/// What `infty` is in a loop. A plan that uses it keeps all its integers strictly within.
pub const INFINITY: i64 = 1 << 62;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sort {
    #[default]
    Int,
    Float,
    Bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Operate(Operation),
    ToFloat,
    ToInt,
    /// The operand, or a trap if it is not strictly between the infinities.
    Finite,
    /// The operand's low bits.
    Mask(i64),
}

pub type Terms = SmallVec<[(ExprId, i64); 2]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// Terms with their factors, and a constant. Every integer constant is one of these.
    Sum(Terms, i64),
    /// By its bits.
    Float(u64),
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
    /// Traps outside the list.
    Item(ListId, ExprId),
    Unary(Unary, ExprId),
    /// On integers only `Times`, `Divide`, `Modulus`, `Lt` and `Eq`.
    Binary(Operation, ExprId, ExprId),
    Select(ExprId, ExprId, ExprId),
    /// The second, once the first has been evaluated for the traps that it may set off.
    Then(ExprId, ExprId),
    /// A special. The loops are abandoned, and the demand is evaluated lazily.
    Trap(Sort),
}

#[derive(Default)]
pub struct Graph {
    exprs: PrimaryMap<ExprId, Expr>,
    sorts: SecondaryMap<ExprId, Sort>,
    ids: FxHashMap<Expr, ExprId>,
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
            Expr::Load(_, ref indices) => indices.iter().copied().collect(),
            Expr::Read { offset: a, .. } | Expr::Item(_, a) | Expr::Unary(_, a) => {
                [a].into_iter().collect()
            }
            Expr::Binary(_, a, b) | Expr::Then(a, b) => [a, b].into_iter().collect(),
            Expr::Select(a, b, c) => [a, b, c].into_iter().collect(),
            Expr::Float(_) | Expr::Bool(_) | Expr::Index(_) | Expr::Carried(..) | Expr::Trap(_) => {
                SmallVec::new()
            }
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
    pub(super) fn len(&self) -> usize {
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

    pub(super) fn find(&self, expr: &Expr) -> Option<ExprId> {
        self.ids.get(expr).copied()
    }

    /// The expression as a sum.
    pub fn terms(&self, id: ExprId) -> (Terms, i64) {
        match &self[id] {
            Expr::Sum(terms, constant) => (terms.clone(), *constant),
            _ => ([(id, 1)].into_iter().collect(), 0),
        }
    }

    pub(super) fn is_affine(&self, id: ExprId) -> bool {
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

    /// Whether evaluating it could meet a special.
    pub(super) fn may_trap(&self, id: ExprId) -> bool {
        self.all_under(id).into_iter().any(|part| match self[part] {
            Expr::Binary(Operation::Divide | Operation::Modulus, _, divisor) => {
                self.sort(part) == Sort::Int
                    && self.as_int(divisor).is_none_or(|divisor| divisor == 0)
            }
            Expr::Load(..)
            | Expr::Item(..)
            | Expr::Trap(_)
            | Expr::Unary(Unary::ToInt | Unary::Finite | Unary::Operate(Operation::Finite), _) => {
                true
            }
            _ => false,
        })
    }

    /// The indices that it depends on.
    pub(super) fn axes(&self, id: ExprId) -> Vec<usize> {
        let indices = self.all_under(id).into_iter().filter_map(|part| match self[part] {
            Expr::Index(axis) => Some(axis),
            _ => None,
        });
        let mut axes: Vec<_> = indices.collect();
        axes.sort_unstable();
        axes
    }

    /// Whether its value depends on an array or a list.
    pub(super) fn may_read(&self, id: ExprId) -> bool {
        self.all_under(id)
            .into_iter()
            .any(|part| matches!(self[part], Expr::Read { .. } | Expr::Item(..)))
    }

    /// Adds the expression as it is. The sort of a load may have been guessed wrong before.
    pub(super) fn make(&mut self, expr: Expr, sort: Sort) -> ExprId {
        let id = *self.ids.entry(expr).or_insert_with_key(|expr| self.exprs.push(expr.clone()));
        self.sorts[id] = sort;
        id
    }
}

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

/// Terms of a sum beyond which another sum stays one term.
const LONGEST_SUM: usize = 24;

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
            | Expr::Unary(Unary::ToInt | Unary::Finite, _) => true,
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

    pub(super) fn int(&mut self, value: i64) -> ExprId {
        self.make(Expr::Sum(Terms::new(), value), Sort::Int)
    }

    pub(super) fn float(&mut self, value: f64) -> ExprId {
        self.make(Expr::Float(value.to_bits()), Sort::Float)
    }

    pub(super) fn bool(&mut self, truth: bool) -> ExprId {
        self.make(Expr::Bool(truth), Sort::Bool)
    }

    pub(super) fn counter(&mut self, axis: usize) -> ExprId {
        self.make(Expr::Index(axis), Sort::Int)
    }

    pub(super) fn trap(&mut self, sort: Sort) -> ExprId {
        self.make(Expr::Trap(sort), sort)
    }

    pub(super) fn sum(&mut self, parts: &[(ExprId, i64)], constant: i64) -> ExprId {
        let Some((mut terms, constant)) = self.flatten(parts, constant) else {
            return self.trap(Sort::Int);
        };
        let cancelled: Vec<_> =
            terms.iter().filter(|term| term.1 == 0).map(|term| term.0).collect();
        terms.retain(|term| term.1 != 0);
        let sum = match (terms.as_slice(), constant) {
            (&[(only, 1)], 0) => only,
            _ => self.make(Expr::Sum(terms, constant), Sort::Int),
        };
        cancelled.into_iter().fold(sum, |sum, term| self.then(term, sum))
    }

    /// `None` if a factor or the constant overflows.
    fn flatten(&self, parts: &[(ExprId, i64)], mut constant: i64) -> Option<(Terms, i64)> {
        let mut terms = Terms::new();
        for &(part, factor) in parts {
            let (inner, offset) = match self.terms(part) {
                (inner, _) if inner.len() > LONGEST_SUM => ([(part, 1)].into_iter().collect(), 0),
                flat => flat,
            };
            constant = constant.checked_add(offset.checked_mul(factor)?)?;
            for (term, inner) in inner {
                let factor = inner.checked_mul(factor)?;
                match terms.binary_search_by_key(&term, |each| each.0) {
                    Ok(at) => terms[at].1 = terms[at].1.checked_add(factor)?,
                    Err(at) => terms.insert(at, (term, factor)),
                }
            }
        }
        Some((terms, constant))
    }

    pub(super) fn difference(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.sum(&[(a, 1), (b, -1)], 0)
    }

    pub(super) fn unary(&mut self, op: Unary, a: ExprId) -> ExprId {
        let sort = match (op, self.as_int(a)) {
            (Unary::Operate(Operation::Uminus), _) if self.sort(a) == Sort::Int => {
                return self.sum(&[(a, -1)], 0);
            }
            (Unary::Mask(mask), Some(value)) => return self.int(value & mask),
            (Unary::Mask(0), _) if !self.may_trap(a) => return self.int(0),
            (Unary::Finite, Some(value)) if value.unsigned_abs() < INFINITY as u64 => return a,
            (Unary::Finite, _)
                if matches!(self[a], Expr::Unary(Unary::Finite, _) | Expr::Index(_)) =>
            {
                return a;
            }
            (Unary::ToFloat, Some(value)) => return self.float(value as f64),
            (Unary::ToFloat, _) => Sort::Float,
            (Unary::ToInt, _) => Sort::Int,
            _ => self.sort(a),
        };
        self.make(Expr::Unary(op, a), sort)
    }

    pub(super) fn binary(&mut self, operation: Operation, a: ExprId, b: ExprId) -> ExprId {
        use Operation as Op;
        let sort = if is_comparison(operation) { Sort::Bool } else { self.sort(a) };
        let (a, b, negated, operation) =
            match (self.sort(a), operation, self.as_int(a), self.as_int(b)) {
                (Sort::Float, ..) => (a, b, false, operation),
                (Sort::Bool, ..) => {
                    let opposite = self.not(b);
                    return if operation == Op::Eq {
                        self.select(a, b, opposite)
                    } else {
                        self.select(a, opposite, b)
                    };
                }
                (_, Op::Plus, ..) => return self.sum(&[(a, 1), (b, 1)], 0),
                (_, Op::Minus, ..) => return self.difference(a, b),
                (_, Op::Times, Some(factor), _) => return self.sum(&[(b, factor)], 0),
                (_, Op::Times, _, Some(factor)) => return self.sum(&[(a, factor)], 0),
                (_, Op::Divide | Op::Modulus, Some(a), Some(b)) => {
                    let result =
                        if operation == Op::Divide { a.checked_div(b) } else { a.checked_rem(b) };
                    return match result {
                        Some(result) => self.int(result),
                        None => self.trap(Sort::Int),
                    };
                }
                (_, Op::Gt, ..) => (b, a, false, Op::Lt),
                (_, Op::Lte, ..) => (b, a, true, Op::Lt),
                (_, Op::Gte, ..) => (a, b, true, Op::Lt),
                (_, Op::Ne, ..) => (a, b, true, Op::Eq),
                _ => (a, b, false, operation),
            };
        let gap = (sort == Sort::Bool
            && self.sort(a) == Sort::Int
            && self.is_affine(a)
            && self.is_affine(b))
        .then(|| self.difference(a, b))
        .and_then(|gap| self.as_int(gap));
        let result = match gap {
            Some(gap) => self.bool(if operation == Op::Lt { gap < 0 } else { gap == 0 }),
            None => self.make(Expr::Binary(operation, a, b), sort),
        };
        if negated { self.not(result) } else { result }
    }

    pub(super) fn not(&mut self, a: ExprId) -> ExprId {
        let (yes, no) = (self.bool(true), self.bool(false));
        self.select(a, no, yes)
    }

    pub(super) fn and(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let no = self.bool(false);
        self.select(a, b, no)
    }

    pub(super) fn or(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let yes = self.bool(true);
        self.select(a, yes, b)
    }

    pub(super) fn min(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let less = self.binary(Operation::Lt, b, a);
        self.select(less, b, a)
    }

    pub(super) fn max(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let less = self.binary(Operation::Lt, a, b);
        self.select(less, b, a)
    }

    pub(super) fn select(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        match self[condition] {
            Expr::Bool(truth) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            Expr::Select(inner, a, b)
                if self.as_bool(a) == Some(false) && self.as_bool(b) == Some(true) =>
            {
                self.select(inner, otherwise, then)
            }
            _ if then == otherwise => self.then(condition, then),
            _ if self.as_bool(then) == Some(true) && self.as_bool(otherwise) == Some(false) => {
                condition
            }
            _ => self.make(Expr::Select(condition, then, otherwise), self.sort(then)),
        }
    }

    pub(super) fn then(&mut self, first: ExprId, second: ExprId) -> ExprId {
        if !self.may_trap(first)
            || self.reachable(&[second], Expr::strict_children).contains(&first)
        {
            return second;
        }
        self.make(Expr::Then(first, second), self.sort(second))
    }

    /// The operation of `id` on other children.
    pub(super) fn rebuild(&mut self, id: ExprId, children: &[ExprId]) -> ExprId {
        let sort = self.sort(id);
        match self[id].clone() {
            same if same.children().as_slice() == children => id,
            Expr::Sum(terms, constant) => {
                let parts: Terms =
                    children.iter().zip(terms).map(|(&child, term)| (child, term.1)).collect();
                self.sum(&parts, constant)
            }
            Expr::Load(node, _) => self.make(Expr::Load(node, children.into()), sort),
            Expr::Read { array, fresh, .. } => {
                self.make(Expr::Read { array, offset: children[0], fresh, sort }, sort)
            }
            Expr::Item(list, _) => self.make(Expr::Item(list, children[0]), sort),
            Expr::Unary(op, _) => self.unary(op, children[0]),
            Expr::Binary(operation, ..) => self.binary(operation, children[0], children[1]),
            Expr::Select(..) => self.select(children[0], children[1], children[2]),
            Expr::Then(..) => self.then(children[0], children[1]),
            Expr::Float(_) | Expr::Bool(_) | Expr::Index(_) | Expr::Carried(..) | Expr::Trap(_) => {
                id
            }
        }
    }

    /// Rebuilds an expression from the leaves up. `change` gets each part and its new children,
    /// and gives `None` to keep the operation. Returns what became of every part.
    pub(super) fn rewrite_all(
        &mut self,
        root: ExprId,
        mut change: impl FnMut(&mut Graph, ExprId, &[ExprId]) -> Option<ExprId>,
    ) -> FxHashMap<ExprId, ExprId> {
        let mut done = FxHashMap::default();
        for id in self.all_under(root) {
            let children: SmallVec<[ExprId; 4]> =
                self[id].children().iter().map(|child| done[child]).collect();
            let new = change(self, id, &children).unwrap_or_else(|| self.rebuild(id, &children));
            done.insert(id, new);
        }
        done
    }

    pub(super) fn rewrite(
        &mut self,
        root: ExprId,
        change: impl FnMut(&mut Graph, ExprId, &[ExprId]) -> Option<ExprId>,
    ) -> ExprId {
        self.rewrite_all(root, change)[&root]
    }

    /// Every part of the expression with these in place of its indices.
    pub(super) fn substitute(
        &mut self,
        root: ExprId,
        indices: &[ExprId],
    ) -> FxHashMap<ExprId, ExprId> {
        self.rewrite_all(root, |graph, id, _| match graph[id] {
            Expr::Index(axis) => Some(indices[axis]),
            _ => None,
        })
    }

    /// Roughly the instructions that a part takes by itself.
    pub fn own_cost(&self, id: ExprId) -> f64 {
        use Operation as Op;
        match self[id] {
            Expr::Sum(..) if self.is_affine(id) => 0.0,
            Expr::Sum(ref terms, _) => terms.len() as f64,
            Expr::Float(_)
            | Expr::Bool(_)
            | Expr::Index(_)
            | Expr::Carried(..)
            | Expr::Then(..)
            | Expr::Trap(_) => 0.0,
            Expr::Binary(Op::Lt | Op::Eq, a, b) if self.is_affine(a) && self.is_affine(b) => 0.0,
            Expr::Binary(Op::Divide | Op::Modulus, _, divisor) => match self.as_int(divisor) {
                Some(divisor) if divisor.unsigned_abs().is_power_of_two() => 1.0,
                Some(_) => 5.0,
                None => 12.0,
            },
            Expr::Unary(Unary::Operate(Op::Sqrt), _) => 16.0,
            Expr::Unary(Unary::Operate(Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan), _)
            | Expr::Binary(Op::Atan2 | Op::Powf, ..) => 50.0,
            _ => 1.0,
        }
    }

    pub(super) fn cost(&self, root: ExprId) -> f64 {
        self.all_under(root).into_iter().map(|id| self.own_cost(id)).sum()
    }
}

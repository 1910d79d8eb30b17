//! Rewriting expressions. A part that is shared is rewritten once, however many ways lead to it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::expr::{Expr, ExprId, Graph, Terms, Unary};

impl Graph {
    /// The operation of `id` on other children.
    pub(crate) fn rebuild(&mut self, id: ExprId, children: &[ExprId]) -> ExprId {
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
            Expr::Machine(op, ..) => self.machine(op, children[0], children[1]),
            Expr::Call(function, _) => self.make(Expr::Call(function, children.into()), sort),
            Expr::Result(_, at, _) => self.make(Expr::Result(children[0], at, sort), sort),
            Expr::Select(..) => self.select(children[0], children[1], children[2]),
            Expr::Then(..) => self.then(children[0], children[1]),
            Expr::Wide(_)
            | Expr::Float(..)
            | Expr::Bool(_)
            | Expr::Index(_)
            | Expr::Parameter(..)
            | Expr::Carried(..)
            | Expr::Trap(..)
            | Expr::Absent(_) => id,
        }
    }

    /// Rebuilds an expression from the leaves up. `change` gets each part and its new children,
    /// and gives `None` to keep the operation. Returns what became of every part.
    pub(crate) fn rewrite_all(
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

    pub(crate) fn rewrite(
        &mut self,
        root: ExprId,
        change: impl FnMut(&mut Graph, ExprId, &[ExprId]) -> Option<ExprId>,
    ) -> ExprId {
        self.rewrite_all(root, change)[&root]
    }

    /// Every part of the expression with these in place of its indices.
    pub(crate) fn substitute(
        &mut self,
        root: ExprId,
        indices: &[ExprId],
    ) -> FxHashMap<ExprId, ExprId> {
        self.rewrite_all(root, |graph, id, _| match graph[id] {
            Expr::Index(axis) => Some(indices[axis]),
            _ => None,
        })
    }

    /// A recurrence's body with these ordinates in place of its axes. The body assumes that its
    /// axes are finite, which an ordinate that is data or a constant need not be. So in a system
    /// with infinities the result gains the checks that the body left out.
    pub(crate) fn instantiate(
        &mut self,
        body: ExprId,
        ordinates: &[ExprId],
        has_infinity: bool,
    ) -> ExprId {
        let checked = |graph: &mut Graph, id| match has_infinity {
            true => graph.unary(Unary::Finite, id),
            false => id,
        };
        self.rewrite(body, |graph, id, children| match graph[id].clone() {
            Expr::Index(axis) => Some(checked(graph, ordinates[axis])),
            Expr::Sum(terms, _) if !terms.is_empty() && graph.is_modest(id) => {
                let sum = graph.rebuild(id, children);
                Some(checked(graph, sum))
            }
            // An ordinate that is only passed on to another load is checked by the body that uses
            // it.
            Expr::Load(_, indices) => {
                let indices = indices.iter().zip(children).map(|(&old, &new)| match graph[old] {
                    Expr::Index(axis) => ordinates[axis],
                    _ => new,
                });
                let indices: Vec<_> = indices.collect();
                Some(graph.rebuild(id, &indices))
            }
            _ => None,
        })
    }

    /// Replaces the results of a tree of choices, and leaves its conditions as they are. A choice
    /// that `is_whole` counts as one result.
    pub(crate) fn map_results(
        &mut self,
        root: ExprId,
        is_whole: impl Fn(&Graph, ExprId) -> bool,
        mut change: impl FnMut(&mut Graph, ExprId) -> ExprId,
    ) -> ExprId {
        let (mut pending, mut is_choice) = (vec![root], BTreeMap::new());
        while let Some(id) = pending.pop() {
            is_choice.entry(id).or_insert_with(|| {
                let opens =
                    matches!(self[id], Expr::Select(..) | Expr::Then(..)) && !is_whole(self, id);
                pending.extend(self[id].children().into_iter().skip(1).filter(|_| opens));
                opens
            });
        }
        // Children are older than their parents, so they come first.
        let mut done = FxHashMap::default();
        for (id, is_choice) in is_choice {
            let new = match self[id] {
                Expr::Select(condition, then, otherwise) if is_choice => {
                    self.select(condition, done[&then], done[&otherwise])
                }
                Expr::Then(first, second) if is_choice => self.then(first, done[&second]),
                _ => change(self, id),
            };
            done.insert(id, new);
        }
        done[&root]
    }
}

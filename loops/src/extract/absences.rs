//! What becomes of a payload where its case does not hold, once it is a component of a cell.
//!
//! ```text
//! as extracted    if x.tag[i - 1] then x[i - 1] + 1.0 else absent
//! with no tag     if x.tag[i - 1] then x[i - 1] + 1.0 else trap
//! beside a tag    x[i - 1] + 1.0
//! ```
//!
//! Beside a tag any number will do, so the payload need not look at other tags at all.

use rustc_hash::FxHashMap;
use translucid_ir::IntensionId;
use translucid_runtime::Operation;

use super::Extractor;
use crate::expr::{Cause, Expr, ExprId, Graph};
use crate::system::Role;

fn presence(graph: &mut Graph, id: ExprId, known: &mut FxHashMap<ExprId, ExprId>) -> ExprId {
    match graph[id] {
        _ if let Some(&condition) = known.get(&id) => condition,
        Expr::Absent(_) => ExprId::FALSE,
        Expr::Select(condition, then, otherwise) => {
            let [then, otherwise] = [then, otherwise].map(|arm| presence(graph, arm, known));
            *known.entry(id).or_insert(graph.either(condition, then, otherwise))
        }
        _ => ExprId::TRUE,
    }
}

impl Extractor<'_> {
    /// The condition under which the choices of a payload do not lead to an absence.
    pub(super) fn presence(&mut self, payload: ExprId) -> ExprId {
        presence(&mut self.graph, payload, &mut FxHashMap::default())
    }

    /// An absence inside an operand cannot be reached, unless a later stage moves the operand out
    /// of its guard, so it does not become a trap.
    pub(super) fn trap_absences(&mut self, payload: ExprId, owner: IntensionId) -> ExprId {
        let trap = |graph: &mut Graph, result| match graph[result] {
            Expr::Absent(sort) => graph.make(Expr::Trap(sort, Cause::Status(owner)), sort),
            _ => result,
        };
        let payload = self.graph.map_results(payload, |_, _| false, trap);
        self.graph.rewrite(payload, |graph, id, _| match graph[id] {
            Expr::Absent(sort) => Some(graph.zero(sort)),
            _ => None,
        })
    }

    pub(super) fn fill_absences(&mut self, payload: ExprId) -> ExprId {
        let nodes = &self.nodes;
        let is_tag = |graph: &Graph, id| matches!(graph[id], Expr::Load(node, _) if nodes[node].role == Role::Tag);
        let tests_only_tags = |graph: &Graph, condition| {
            let choices = |expr: &Expr| match expr {
                Expr::Select(..) => expr.children(),
                _ => Default::default(),
            };
            graph.reachable(&[condition], choices).into_iter().all(|id| match graph[id] {
                Expr::Select(..) | Expr::Bool(_) => true,
                Expr::Binary(Operation::Eq, tag, _) => is_tag(graph, tag),
                _ => is_tag(graph, id),
            })
        };
        // A call or a search that went on with meaningless numbers might never end.
        let keeps_tests = self.graph.any_under(payload, |part| match part {
            Expr::Load(_, indices) if self.is_recursion(part) => {
                let steps = || indices.iter().map(|&index| self.graph.terms(index).1);
                steps().any(|step| step > 0) && steps().all(|step| step >= 0)
            }
            _ => matches!(part, Expr::Call(..)),
        });
        self.graph.rewrite(payload, |graph, id, children| match graph[id] {
            Expr::Absent(sort) => Some(graph.zero(sort)),
            Expr::Select(condition, then, otherwise) if !keeps_tests => {
                let absent = [then, otherwise].map(|arm| matches!(graph[arm], Expr::Absent(_)));
                (absent.contains(&true) && tests_only_tags(graph, condition))
                    .then(|| children[if absent[0] { 2 } else { 1 }])
            }
            _ => None,
        })
    }
}

//! Finds the loads that a cell makes whatever the data.
//!
//! In `if x[i] > 0 then a[i] else b[i]` only `x[i]` is sure. In `if i > 0 then a[i] else b[i]` both
//! loads are, since the site of each says exactly which cells make it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::expr::{Expr, ExprId, Graph, NodeId};
use crate::system::System;

/// Whether a condition is decided by linear tests of the axes, which sites know about.
fn tests_only_axes(graph: &Graph, condition: ExprId) -> bool {
    graph
        .all_under(condition)
        .into_iter()
        .all(|id| matches!(graph[id], Expr::Select(..)) || graph.own_cost(id) == 0.0)
}

/// The loads of a node that no data can prevent.
pub(crate) fn sure_loads(system: &System, node: NodeId) -> BTreeSet<ExprId> {
    let graph = &system.graph;
    let mut sure: FxHashMap<ExprId, BTreeSet<ExprId>> = FxHashMap::default();
    for id in graph.all_under(system.nodes[node].body) {
        let mut loads: BTreeSet<_> =
            graph[id].strict_children().iter().flat_map(|child| &sure[child]).copied().collect();
        match graph[id] {
            Expr::Load(..) => drop(loads.insert(id)),
            Expr::Select(condition, then, otherwise) => {
                let traps = |arm| matches!(graph[arm], Expr::Trap(..));
                match traps(then) || traps(otherwise) || tests_only_axes(graph, condition) {
                    true => loads.extend(sure[&then].union(&sure[&otherwise])),
                    false => loads.extend(sure[&then].intersection(&sure[&otherwise])),
                }
            }
            _ => {}
        }
        sure.insert(id, loads);
    }
    sure.remove(&system.nodes[node].body).unwrap_or_default()
}

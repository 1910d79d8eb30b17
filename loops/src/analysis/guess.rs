//! A guess at the cells of a system, from the numbers that are written in it.
//!
//! Finding the domains takes milliseconds however small they are. The guess takes microseconds, and
//! decides only how soon they are worth finding.

use cranelift_entity::SecondaryMap;
use translucid_runtime::Operation;

use crate::expr::{Expr, ExprId, Graph, NodeId};
use crate::system::System;

pub(crate) fn cells(system: &System) -> f64 {
    let mut extents = SecondaryMap::<NodeId, Vec<f64>>::new();
    let groups = system.groups();
    for &node in groups.iter().flatten() {
        extents[node] = vec![1.0; system.nodes[node].axes.len()];
    }
    for group in &groups {
        // The second round brings the numbers of a cycle's last members to its first.
        for &node in group.iter().chain(group) {
            spread(system, node, &mut extents);
        }
    }
    // Most of the others will be inlined into the largest.
    groups.iter().flatten().map(|&node| extents[node].iter().product()).fold(0.0, f64::max)
}

/// Extends each axis of the node to the numbers that it is compared with, and the axes of the nodes
/// that it reads to the indices that it uses.
fn spread(system: &System, node: NodeId, extents: &mut SecondaryMap<NodeId, Vec<f64>>) {
    let graph = &system.graph;
    for id in graph.all_under(system.nodes[node].body) {
        match graph[id] {
            Expr::Binary(Operation::Lt | Operation::Eq, a, b) => {
                let reach = reach(graph, a, &extents[node]).max(reach(graph, b, &extents[node]));
                for (term, _) in graph.terms(a).0.into_iter().chain(graph.terms(b).0) {
                    if let Expr::Index(axis) = graph[term] {
                        extents[node][axis] = extents[node][axis].max(reach);
                    }
                }
            }
            Expr::Load(callee, ref indices) => {
                for (axis, &index) in indices.iter().enumerate() {
                    let reach = reach(graph, index, &extents[node]);
                    extents[callee][axis] = extents[callee][axis].max(reach);
                }
            }
            _ => {}
        }
    }
}

/// The largest of a sum's constant, the extents of its axes, and the divisors of its remainders.
fn reach(graph: &Graph, id: ExprId, extents: &[f64]) -> f64 {
    let (terms, constant) = graph.terms(id);
    let sizes = terms.iter().filter_map(|&(term, _)| match graph[term] {
        Expr::Index(axis) => Some(extents[axis]),
        Expr::Binary(Operation::Modulus, _, divisor) => Some((graph.as_int(divisor)? as f64).abs()),
        _ => None,
    });
    sizes.fold((constant as f64).abs(), f64::max)
}

//! Hoisting: a part of a recurrence that varies with only some of its axes becomes a node of its
//! own, so that it is computed once for each of their ordinates, whatever the order of the loops.
//! Inlining later puts back those that turn out to be read no more often than they have cells.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Expr, ExprId, Graph, NodeId, Sort};
use super::system::{Node, System};

/// Anything cheaper is no slower than a read of an array.
const LEAST_COST: f64 = 3.0;
const MOST_PARTS: usize = 12;

/// The largest parts of a body that are worth a node.
fn parts(graph: &Graph, node: &Node, group: &[NodeId]) -> Vec<ExprId> {
    let all = graph.all_under(node.body);
    let loads = all.iter().filter(|&&id| matches!(graph[id], Expr::Load(..)));
    // The analysis of domains must see how indices are made.
    let indices: Vec<_> = loads.flat_map(|&load| graph[load].children()).collect();
    let in_indices = graph.reachable(&indices, Expr::children);
    let (mut pending, mut seen, mut parts) = (vec![node.body], FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        if !seen.insert(id) || in_indices.binary_search(&id).is_ok() {
            continue;
        }
        let is_recursive = || {
            graph
                .all_under(id)
                .into_iter()
                .any(|part| matches!(graph[part], Expr::Load(read, _) if group.contains(&read)))
        };
        // Conditions and sums are taken apart by the analysis of guards.
        let is_whole = graph.sort(id) != Sort::Bool
            && !matches!(graph[id], Expr::Sum(..) | Expr::Load(..) | Expr::Then(..));
        match is_whole
            && (1..node.axes.len()).contains(&graph.axes(id).len())
            && graph.cost(id) >= LEAST_COST
            && !is_recursive()
        {
            true => parts.push(id),
            false => pending.extend(graph[id].children()),
        }
    }
    parts
}

pub(super) fn run(system: &mut System) {
    // Parts that differ only in the names of their axes are one node.
    let mut made: FxHashMap<ExprId, NodeId> = FxHashMap::default();
    for group in system.groups() {
        for &reader in &group {
            let original = system.nodes[reader].clone();
            let mut loads = FxHashMap::default();
            for part in parts(&system.graph, &original, &group) {
                let graph = &mut system.graph;
                let (axes, sort) = (graph.axes(part), graph.sort(part));
                let renamed: Vec<_> = (0..original.axes.len())
                    .map(|old| graph.counter(axes.partition_point(|&axis| axis < old)))
                    .collect();
                let body = graph.substitute(part, &renamed)[&part];
                if made.len() < MOST_PARTS || made.contains_key(&body) {
                    let node = *made.entry(body).or_insert_with(|| {
                        let (name, axes) = (
                            format!("part of {}", original.name).into(),
                            axes.iter().map(|&axis| original.axes[axis].clone()),
                        );
                        system.nodes.push(Node {
                            name,
                            axes: axes.collect(),
                            sort,
                            body,
                            search: None,
                            ..original.clone()
                        })
                    });
                    let indices = axes.into_iter().map(|axis| graph.counter(axis)).collect();
                    loads.insert(part, graph.make(Expr::Load(node, indices), sort));
                }
            }
            system.nodes[reader].body =
                system.graph.rewrite(original.body, |_, id, _| loads.get(&id).copied());
        }
    }
}

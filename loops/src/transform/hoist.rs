//! Hoisting: a part of a recurrence that varies with only some of its axes becomes a node of its
//! own.
//!
//! ```text
//! y[i, j] = x[i, j] * sin(w[j])        part[j] = sin(w[j])
//!                                      y[i, j] = x[i, j] * part[j]
//! ```
//!
//! The part is then computed once for each ordinate of those axes, whatever order the loops get. An
//! expensive function of one or two integers, such as the logarithm of a count, likewise becomes a
//! node whose axes are those integers.
//!
//! The pass runs before the domains are known, so it cannot tell whether a part pays. Inlining
//! later puts back those that are read no more often than they have cells. Indices, conditions and
//! sums stay where they are, because the analysis of domains must see how they are made. So does a
//! part that reads the recurrence's own recursive group.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Expr, ExprId, Graph, NodeId, Sort, Unary};
use crate::system::{Node, Role, System};

/// The least cost of a hoisted part. Anything cheaper is no slower than a read of an array.
const LEAST_COST: f64 = 3.0;
/// A function is worth a table if it costs this much more than its operands.
const LEAST_TABULATED_COST: f64 = 16.0;
const MOST_OPERANDS: usize = 2;
const MOST_PARTS: usize = 12;

/// The integer operands of a float expression, if it is expensive and depends on nothing else.
fn operands(graph: &Graph, id: ExprId) -> Option<Vec<ExprId>> {
    let (mut pending, mut seen, mut operands, mut cost) =
        (vec![id], FxHashSet::default(), Vec::new(), 0.0);
    while let Some(part) = pending.pop().filter(|_| graph.sort(id).is_float()) {
        if seen.insert(part) {
            match graph[part] {
                Expr::Unary(Unary::ToFloat(_), operand) if graph.sort(operand) == Sort::Int => {
                    operands.push(operand)
                }
                Expr::Float(..) | Expr::Unary(..) | Expr::Binary(..) => {
                    pending.extend(graph[part].children())
                }
                _ => return None,
            }
            cost += graph.own_cost(part);
        }
    }
    (cost >= LEAST_TABULATED_COST && (1..=MOST_OPERANDS).contains(&operands.len()))
        .then_some(operands)
}

/// The largest parts of a body that are worth a node, each with what it is a function of.
fn parts(graph: &Graph, node: &Node, group: &[NodeId]) -> Vec<(ExprId, Vec<ExprId>)> {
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
        let axes = graph.axes(id);
        if is_whole
            && (1..node.axes.len()).contains(&axes.len())
            && graph.cost(id) >= LEAST_COST
            && !is_recursive()
        {
            parts.push((
                id,
                axes.into_iter().filter_map(|axis| graph.find(&Expr::Index(axis))).collect(),
            ));
        } else if let Some(operands) = operands(graph, id).filter(|_| !is_recursive()) {
            parts.push((id, operands));
        } else {
            pending.extend(graph[id].children());
        }
    }
    parts
}

pub(crate) fn run(system: &mut System) {
    // Parts that differ only in the names of their axes are one node.
    let mut made: FxHashMap<ExprId, NodeId> = FxHashMap::default();
    for group in system.groups() {
        for &reader in &group {
            let original = system.nodes[reader].clone();
            let mut loads = FxHashMap::default();
            for (part, operands) in parts(&system.graph, &original, &group) {
                let (sort, graph) = (system.graph.sort(part), &mut system.graph);
                let body = graph.rewrite(part, |graph, id, _| {
                    operands
                        .iter()
                        .position(|&operand| operand == id)
                        .map(|axis| graph.counter(axis))
                });
                if made.len() < MOST_PARTS || made.contains_key(&body) {
                    let axes = operands.iter().map(|&operand| match graph[operand] {
                        Expr::Index(axis) => original.axes[axis].clone(),
                        _ => "value".into(),
                    });
                    let name = format!("part of {}", original.name).into();
                    let node = Node {
                        name,
                        field: "".into(),
                        role: Role::Bits,
                        axes: axes.collect(),
                        sort,
                        body,
                        search: None,
                        ..original.clone()
                    };
                    let node = *made.entry(body).or_insert_with(|| system.nodes.push(node));
                    loads.insert(part, graph.make(Expr::Load(node, operands.into()), sort));
                }
            }
            system.nodes[reader].body =
                system.graph.rewrite(original.body, |_, id, _| loads.get(&id).copied());
        }
    }
}

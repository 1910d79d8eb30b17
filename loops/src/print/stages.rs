//! The results of the stages that come before the plan.

use cranelift_entity::SecondaryMap;
use translucid_ir::interval::Interval;

use super::expr;
use crate::analysis::domains::Domains;
use crate::analysis::values::Values;
use crate::expr::{NodeId, Sort};
use crate::schedule::tree::Tree;
use crate::schedule::windows::Layout;
use crate::system::System;

/// A line for each live node that has something to say.
fn each_node(system: &System, line: impl Fn(NodeId) -> Option<String>) -> String {
    let lines = system.live().into_iter().filter_map(|node| {
        line(node).map(|text| format!("  {}: {text}\n", system.nodes[node].label()))
    });
    lines.collect()
}

pub(crate) fn system(system: &System) -> String {
    let nodes = system.live().into_iter().map(|node| &system.nodes[node]).map(|node| {
        let search =
            node.search.map(|search| format!(", a search along {}", node.axes[search.axis]));
        let body = expr::block(system, &[node.body], &node.axes);
        format!(
            "  {}[{}]{} =\n{body}",
            node.label(),
            node.axes.join(", "),
            search.unwrap_or_default()
        )
    });
    let functions = system.parts().1.into_iter().map(|id| &system.functions[id]).map(|function| {
        let parameters = Vec::from_iter((0..function.parameters.len()).map(|at| format!("${at}")));
        let body = expr::block(system, &function.results, &[]);
        format!("  {}{}({}) =\n{body}", function.name, function.intension, parameters.join(", "))
    });
    nodes.chain(functions).collect()
}

pub(crate) fn domains(system: &System, domains: &Domains) -> String {
    each_node(system, |node| {
        Some(expr::polyhedron(domains.domains[node].as_ref()?, &system.nodes[node].axes))
    })
}

/// Each loop has the iteration in which each of its nodes computes an ordinate.
pub(crate) fn nest(system: &System, trees: &[Tree], depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let lines = trees.iter().map(|tree| match tree {
        Tree::Assign(node) => format!("{indent}{}\n", system.nodes[*node].label()),
        Tree::Loop(own) => {
            let steps = own.steps.iter().map(|step| {
                let (node, sign) = (&system.nodes[step.node], if step.sign < 0 { "-" } else { "" });
                let shift = Some(format!("{:+}", step.shift)).filter(|_| step.shift != 0);
                let (axis, shift) = (&node.axes[step.axis], shift.unwrap_or_default());
                format!("{} at {sign}{axis}{shift}", node.label())
            });
            let (steps, body) = (Vec::from_iter(steps), nest(system, &own.body, depth + 1));
            let kind = if own.is_parallel { "parallel loop" } else { "loop" };
            format!("{indent}{kind} of {}\n{body}", steps.join(", "))
        }
    });
    lines.collect()
}

pub(crate) fn layouts(system: &System, layouts: &SecondaryMap<NodeId, Layout>) -> String {
    each_node(system, |node| {
        let shape = layouts[node].describe(&system.nodes[node].axes);
        Some(if shape.is_empty() { "one cell".into() } else { shape })
    })
}

pub(crate) fn ranges(system: &System, values: &Values) -> String {
    each_node(system, |node| {
        let Interval { low, high } = values.ranges[node];
        let end =
            |end: i128| if end.abs() < Interval::ALL.high { end.to_string() } else { "".into() };
        let check = if values.checks[node].is_some() { ", checked" } else { "" };
        (system.nodes[node].sort == Sort::Int && low <= high)
            .then(|| format!("{}..{}{check}", end(low), end(high)))
    })
}

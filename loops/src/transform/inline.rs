//! Inlining: a recurrence gets no array if computing it where it is read is no more work.
//!
//! ```text
//! square[i] = x[i] * x[i]
//! total[i]  = total[i-1] + square[i]        total[i] = total[i-1] + x[i] * x[i]
//! ```
//!
//! Roots and nodes that read themselves are never inlined. For the others there are two rules.
//! [`transparent`] runs before the domains are known, and inlines trivial bodies that would hide an
//! index or a condition from their analysis. [`by_volume`] runs afterwards, when it can weigh the
//! cost of recomputing a cell at each read against that of storing it once.

use crate::analysis::domains::Domains;
use crate::expr::{Expr, NodeId};
use crate::system::System;

/// The cost of storing a cell, and of reading one.
const STORE: f64 = 2.0;
const READ: f64 = 1.0;
/// A body is not copied so often that it comes to more than this.
const LARGEST_COPIES: f64 = 400.0;

fn inline(system: &mut System, node: NodeId) {
    let (body, has_infinity) = (system.nodes[node].body, system.has_infinity);
    system.rewrite_loads(|graph, _, callee, indices| {
        (callee == node).then(|| {
            let value = graph.instantiate(body, indices, has_infinity);
            // An index that the body ignores may still be a special.
            indices.iter().fold(value, |value, &index| graph.then(index, value))
        })
    });
}

/// Inlines, readers first, each node that does not read itself and is wanted.
fn inline_where(system: &mut System, wanted: impl Fn(&System, NodeId) -> bool) -> bool {
    let mut any = false;
    for node in system.groups().concat() {
        if !system.is_root(node) && !system.reads_itself(node) && wanted(system, node) {
            inline(system, node);
            any = true;
        }
    }
    any
}

/// Inlines the nodes that only give a name to an index, to a condition on indices or to another
/// cell. The analysis of domains must see through those.
pub(crate) fn transparent(system: &mut System) {
    let is_transparent = |system: &System, node: NodeId| {
        let (graph, body) = (&system.graph, system.nodes[node].body);
        let is_choice = |id| matches!(graph[id], Expr::Select(..));
        let work: f64 = graph
            .all_under(body)
            .into_iter()
            .filter(|&id| !is_choice(id))
            .map(|id| graph.own_cost(id))
            .sum();
        let is_listed =
            || graph.all_under(body).into_iter().any(|id| matches!(graph[id], Expr::Item(..)));
        // A read of a hyperdaton may cost more, since peeling removes most of the tests around it.
        (work == READ && graph.cost(body) <= 24.0 && is_listed())
            || graph.cost(body) <= 8.0
                && (work == 0.0 || (work == READ && matches!(graph[body], Expr::Load(..))))
    };
    while inline_where(system, is_transparent) {}
}

/// Inlines the nodes whose cells are each read about once, or are cheap enough to recompute.
/// Returns whether there were any.
pub(crate) fn by_volume(system: &mut System, domains: &Domains) -> bool {
    inline_where(system, |system, node| {
        let readers = system.live().into_iter().map(|reader| {
            let count = system.loads(reader).iter().filter(|load| load.1 == node).count() as f64;
            (count, if count > 0.0 { count * domains.reads_each(reader, node) } else { 0.0 })
        });
        let (copies, reads) =
            readers.fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
        let (cost, cells) = (system.graph.cost(system.nodes[node].body), domains.volume(node));
        (copies <= 1.0 || copies * cost <= LARGEST_COPIES)
            && (cells.is_infinite() || reads * cost <= cells * (cost + STORE) + reads * READ)
    })
}

//! Where to stop a recursion that only its data ends.
//!
//! ```text
//! price[row] = if is.special(close[row]) then price[row - 1] else close[row]
//! ```
//!
//! Nothing bounds `row` below, but a stream seldom goes back further than 0, or than its readers
//! do. So the plan is cut there, and a demand beyond the cut has an unknown value.

use crate::analysis::domains::Domains;
use crate::analysis::polyhedron::{Affine, Bounds};
use crate::expr::NodeId;
use crate::system::System;

/// How far beyond its readers and the inputs a recursion that moves upwards is followed.
const LOOK_AHEAD: i64 = 1024;

/// The cuts for an axis that has no bound on some side. `None` unless the recursion moves along
/// that axis by constant steps.
pub(crate) fn find(
    system: &System,
    domains: &Domains,
    node: NodeId,
    axis: usize,
) -> Option<Bounds> {
    let group = system.groups().into_iter().find(|group| group.contains(&node))?;
    let name = &system.nodes[node].axes[axis];
    let position = |node: NodeId| system.nodes[node].axes.iter().position(|other| other == name);
    let inputs = system.lists.values().map(|list| list.count() as i64).max().unwrap_or(0);
    let (mut low, mut high) = (0, inputs);
    for site in domains.sites.iter().filter(|site| group.contains(&site.node)) {
        let index = site.indices[position(site.node)?];
        if !group.contains(&site.reader) {
            let (first, last) = site.region.bounds(&index)?.finite()?;
            (low, high) = (low.min(first), high.max(last));
        } else if !index.is_constant() {
            index
                .combine(1, &Affine::variable(position(site.reader)?), -1)
                .filter(Affine::is_constant)?;
        }
    }
    let known = domains.domains[node].as_ref()?.bounds(&Affine::variable(axis))?;
    Some(Bounds {
        low: known.low.is_none().then_some(low),
        high: known.high.is_none().then_some(high.saturating_add(LOOK_AHEAD)),
    })
}

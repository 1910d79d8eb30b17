//! Finds the domains, and applies the transformations that need to know how many cells there are.
//!
//! ```text
//! answer  = c[999, 1]                            answer = c1[999]
//! c[i, j] = if i <= 0 then 1                     c1[i]  = if i <= 0 then 1 else c0[i-1] + i * i
//!           elsif j > 5 then far[i]              c0[i]  = if i <= 0 then 1 else c1[i-1] + i * i
//!           else c[i-1, 1-j] + sq[i]
//! sq[i]   = i * i
//! ```
//!
//! Here the domain of `c` shows that `j` is 0 or 1. So the load of `far` is dropped, `sq` is
//! [inlined](inline) and `j` is [unrolled](unroll). The stage also removes [dependent axes](axes).
//!
//! The difficulty is that the analysis and the transformations feed each other. Domains bound the
//! data that indices depend on, and decide what is inlined and unrolled, and each of those in turn
//! gives tighter domains. Finding domains is slow, so it is repeated only after a change, or when
//! an index depends on data.

use crate::Refusal;
use crate::analysis::domains::Domains;
use crate::analysis::values::Boxes;
use crate::expr::Graph;
use crate::system::System;
use crate::transform::{axes, inline, searches, unroll};

pub(crate) fn run(system: &mut System) -> Result<Domains, Refusal> {
    let mut domains = Domains::infer_within(system, Boxes::new())?;
    let mut boxes = domains.boxes.clone();
    let changed = drop_unread(system, &domains)
        | inline::by_volume(system, &domains)
        | axes::remove_dependent(system, &domains, &mut boxes);
    if changed || domains.depend_on_data(system) {
        domains = infer_again(system, boxes)?;
    }
    let mut boxes = domains.boxes.clone();
    if unroll::run(system, &mut boxes) {
        domains = infer_again(system, boxes)?;
        if inline::by_volume(system, &domains) {
            domains = infer_again(system, domains.boxes)?;
        }
    }
    Ok(domains)
}

fn infer_again(system: &mut System, mut boxes: Boxes) -> Result<Domains, Refusal> {
    loop {
        searches::find(system);
        let domains = Domains::infer_within(system, boxes)?;
        if !drop_unread(system, &domains) {
            return Ok(domains);
        }
        boxes = domains.boxes;
    }
}

/// Replaces by a trap each load that no cell evaluates. Returns whether there were any.
fn drop_unread(system: &mut System, domains: &Domains) -> bool {
    let mut any = false;
    for node in system.live() {
        let is_unread =
            |id| !domains.sites.iter().any(|site| site.reader == node && site.load == id);
        let unread: Vec<_> =
            system.loads(node).into_iter().map(|load| load.0).filter(|&id| is_unread(id)).collect();
        any |= !unread.is_empty();
        let trap = |graph: &mut Graph, id, _: &[_]| {
            unread.contains(&id).then(|| graph.trap(graph.sort(id)))
        };
        system.nodes[node].body = system.graph.rewrite(system.nodes[node].body, trap);
    }
    any
}

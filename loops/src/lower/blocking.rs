//! Blocking (loop tiling): a long row of independent cells is taken a block at a time through all
//! the steps of the loop around it.
//!
//! ```text
//! for t in 1..100                           for each block of 0..999999
//!   for x in 0..999999                        for t in 1..100
//!     u[t, x] = f(u[t-1, x])                    for x in the block
//!                                                 u[t, x] = f(u[t-1, x])
//! ```
//!
//! The block then stays in the near cache from one step to the next, and threads can share whole
//! blocks without meeting after each step.
//!
//! This applies to a nest of two loops whose inner one has constant bounds and a peeled body. It
//! reorders the iterations, so every read within the nest must stay in its own column: a stencil
//! that reads `u[t-1, x+1]` is not blocked. Nor may the inner axis be folded to a window.

use crate::Tuning;
use crate::analysis::domains::Domains;
use crate::analysis::polyhedron::Affine;
use crate::expr::{Graph, NodeId};
use crate::plan::{Item, Loop};
use crate::schedule::tree::Paths;
use crate::schedule::windows::Layout;

pub(crate) struct Blocker<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) domains: &'a Domains,
    pub(crate) paths: &'a Paths,
    pub(crate) layouts: &'a cranelift_entity::SecondaryMap<NodeId, Layout>,
    pub(crate) tuning: &'a Tuning,
}

impl Blocker<'_> {
    pub(crate) fn run(&self, items: &mut [Item], is_threaded: bool) {
        for item in items {
            let Item::Loop(outer) = item else { continue };
            let is_plain = outer.searches.is_empty() && outer.grain.is_none();
            match outer.body.as_mut_slice() {
                [Item::Loop(inner)] if is_plain && self.can_block(outer.number, inner) => {
                    // Threads can then share whole blocks.
                    let members = self.paths.iter().filter(
                        |(_, path)| matches!(path[..], [first, _] if first.number == outer.number),
                    );
                    let cells: f64 = members.map(|(node, _)| self.domains.volume(node)).sum();
                    let pays = self.tuning.threads > 1
                        && !is_threaded
                        && cells >= self.tuning.least_shared_work;
                    (inner.block, inner.grain) =
                        (Some(self.tuning.block), pays.then_some(self.tuning.block));
                }
                body => self.run(body, is_threaded || outer.grain.is_some()),
            }
        }
    }

    /// Whether the inner loop is long, and its columns are independent: no read goes from one to
    /// another, not even between steps of the outer loop.
    fn can_block(&self, outer: usize, inner: &Loop) -> bool {
        let level =
            |node: NodeId| self.paths[node].last().filter(|level| level.number == inner.number);
        let Some((low, high)) = self.graph.as_int(inner.low).zip(self.graph.as_int(inner.high))
        else {
            return false;
        };
        let sites = || {
            self.domains
                .sites
                .iter()
                .filter_map(|site| Some((site, level(site.reader)?.step, level(site.node)?.step)))
        };
        let in_column = sites().all(|(site, reader, read)| {
            let gap = Affine::variable(reader.axis).combine(
                reader.sign,
                &site.indices[read.axis],
                -read.sign,
            );
            gap == Some(Affine::constant(read.shift - reader.shift))
        });
        let mut members =
            self.paths.iter().filter(|(_, path)| path.iter().any(|level| level.number == outer));
        let is_whole = members.all(|(node, _)| {
            level(node).is_some_and(|level| {
                self.layouts[node].dimensions[level.step.axis].window.is_none()
            })
        });
        !inner.peeled.is_empty()
            && inner.searches.is_empty()
            && high - low >= 2 * self.tuning.block
            && sites().next().is_some()
            && in_column
            && is_whole
    }
}

//! Checks a schedule's reads and writes, by showing that no cell can be a counterexample.
//!
//! It trusts the sites and the loops' steps, and none of the reasoning that chose the order or
//! the windows.

use translucid_ir::interval::Interval;

use super::{Verdict, require};
use crate::Schedule;
use crate::analysis::polyhedron::{Affine, Polyhedron};
use crate::analysis::sites::{READER_VARIABLES, Site};
use crate::expr::NodeId;
use crate::schedule::tree::{Level, Tree};

/// The computing of one cell.
#[derive(Clone, Copy)]
struct Event<'a> {
    node: NodeId,
    ordinates: &'a [Affine],
}

struct Checker<'a> {
    schedule: &'a Schedule,
    /// The nodes in the order of the plan's text.
    text: Vec<NodeId>,
}

fn text(trees: &[Tree]) -> Vec<NodeId> {
    let nodes = trees.iter().flat_map(|tree| match tree {
        Tree::Assign(node) => vec![*node],
        Tree::Loop(nest) => text(&nest.body),
    });
    nodes.collect()
}

fn iteration(level: &Level, event: Event) -> Affine {
    let ordinate = event.ordinates[level.step.axis];
    if level.step.sign > 0 { ordinate } else { ordinate.negated() }.plus(level.step.shift)
}

pub(crate) fn schedule(schedule: &Schedule) -> Verdict {
    let Schedule { system, domains, .. } = schedule;
    let checker = Checker { schedule, text: text(&schedule.trees) };
    system.live().into_iter().try_for_each(|node| checker.layout(node))?;
    // A search's read of its own next ordinate is just the next iteration of its loop, and reads no
    // array.
    let is_read =
        |site: &&Site| site.reader != site.node || system.nodes[site.node].search.is_none();
    domains.sites.iter().filter(is_read).try_for_each(|site| checker.read(site))
}

impl Checker<'_> {
    /// Every cell of the domain has a place in the array, and only a window shares places.
    fn layout(&self, node: NodeId) -> Verdict {
        let Schedule { system, domains, layouts, .. } = self.schedule;
        let mut sides = Vec::from_iter(layouts[node].dimensions.iter().zip(&domains.boxes[node]));
        sides.sort_by_key(|(side, _)| (side.stride, side.size));
        let mut cells = 1;
        let fits = sides.into_iter().all(|(side, &range)| {
            let holds = match side.window {
                Some(_) => (side.size as u64).is_power_of_two(),
                None => Interval::new(side.low, side.low + side.size - 1).contains(range),
            };
            holds && side.stride >= std::mem::replace(&mut cells, side.stride * side.size)
        });
        require(fits && cells <= layouts[node].cells, || {
            format!("a store to {} is outside its array", system.nodes[node].label())
        })
    }

    /// The parts of a set in which the first event comes before the second. With `or_same`, also
    /// those in which they are the same event.
    fn where_before(&self, set: &Polyhedron, [a, b]: [Event; 2], or_same: bool) -> Vec<Polyhedron> {
        let paths = &self.schedule.paths;
        let shared = paths[a.node].iter().zip(&paths[b.node]);
        let (mut parts, mut together) = (Vec::new(), set.clone());
        for (mine, theirs) in shared.take_while(|(mine, theirs)| mine.number == theirs.number) {
            let Some(gap) = iteration(theirs, b).combine(1, &iteration(mine, a), -1) else {
                continue;
            };
            parts.push(together.with(gap.plus(-1)));
            together.require_zero(gap);
        }
        let [first, second] = [a, b].map(|event| self.text.iter().position(|&n| n == event.node));
        parts.extend((first < second || (or_same && first == second)).then_some(together));
        parts.retain(|part| !part.is_empty());
        parts
    }

    fn read(&self, site: &Site) -> Verdict {
        let Schedule { system, domains, paths, layouts, .. } = self.schedule;
        let fault = |what: &str| {
            let [reader, read] = [site.reader, site.node].map(|node| system.nodes[node].label());
            format!("{reader} reads a cell of {read} that {what}")
        };
        let domain = domains.domains[site.node].clone().unwrap_or_default();
        let escapes = |face: &Affine| {
            let outside = face.compose(&site.indices).map(|face| face.negated().plus(-1));
            outside.is_some_and(|outside| !site.region.with(outside).is_empty())
        };
        require(!domain.inequalities().iter().any(escapes), || fault("is never computed"))?;
        let own = Vec::from_iter((0..system.nodes[site.reader].axes.len()).map(Affine::variable));
        let read = Event { node: site.reader, ordinates: &own };
        let write = Event { node: site.node, ordinates: &site.indices };
        let is_early = !self.where_before(&site.region, [read, write], true).is_empty();
        require(!is_early, || fault("is not written yet"))?;
        // An overwriter is a later cell with the same place in the array. The outermost loop in
        // which the two differ must be one whose axis has a window.
        let (path, sides) = (&paths[site.node], &layouts[site.node].dimensions);
        let is_folded = |level: &Level| {
            sides[level.step.axis].window.is_some()
                && !system.nodes[site.node].is_search_axis(level.step.axis)
        };
        for (depth, level) in path.iter().enumerate().filter(|each| is_folded(each.1)) {
            let mut ordinates = site.indices.clone();
            for inner in path[depth..].iter().filter(|inner| is_folded(inner)) {
                ordinates[inner.step.axis] = Affine::variable(READER_VARIABLES + inner.step.axis);
            }
            let overwriter = Event { node: site.node, ordinates: &ordinates };
            let later = iteration(level, overwriter).combine(1, &iteration(level, write), -1);
            let Some(later) = later.map(|gap| gap.plus(-sides[level.step.axis].size)) else {
                continue;
            };
            let overwriters = site.region.meet_at(&domain, &ordinates).with(later);
            let is_lost = !self.where_before(&overwriters, [overwriter, read], false).is_empty();
            require(!is_lost, || fault("has left its window"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;

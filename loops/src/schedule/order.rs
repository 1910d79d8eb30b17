//! The order of loops for one recursive group (after Karp, Miller and Winograd).
//!
//! ```text
//! a[i, j] = b[i+1, j] + a[i, j-1]        for i downwards
//! b[i, j] = 2 * a[i, j]                    for j upwards
//!                                            a[i, j] = b[i+1, j] + a[i, j-1]
//!                                            b[i, j] = 2 * a[i, j]
//! ```
//!
//! Each node gives the outermost loop one of its axes, a direction and a shift, so that no cell is
//! read before its iteration. The reads that may then fall in the same iteration are all that the
//! loops inside need to respect, and those loops are found in the same way. If no choice is legal,
//! the demand gets no loops.
//!
//! Often several orders are legal. Each is priced together with the best loops inside it, which is
//! how loops come to be interchanged. The choices grow exponentially with the group, so the search
//! is bounded by fuel.

use std::cell::Cell;
use std::rc::Rc;

use cranelift_entity::SecondaryMap;

use crate::analysis::domains::Domains;
use crate::expr::{Expr, ExprId, NodeId};
use crate::schedule::dependences::{Dependence, Step, step_of};
use crate::system::{System, components};

const MOST_CHOICES: usize = 10;
/// Trying a step for a node takes more fuel, the more dependences it must be checked against.
const DEPENDENCES_PER_STEP: usize = 16;
/// The largest shift that may make up for a read that comes too early, unless the read's distance
/// is constant.
const LARGEST_SHIFT: i64 = 64;

// Prices, in the time of one simple instruction.
/// What a cell in vector code costs, against one in scalar code.
const VECTOR_SHARE: f64 = 0.4;
/// The time that a cell waits for the one before it, when it depends on that.
const LATENCY: f64 = 6.0;
const STRIDED_READ: f64 = 4.0;
const LOOP_START: f64 = 60.0;
/// The extra price of each cell once more than so many are live: first for leaving the near caches,
/// then for leaving all of them.
const CACHE_MISSES: [(f64, f64); 2] = [(65_536.0, 0.5), (2_000_000.0, 2.0)];
/// Among equals, independent iterations go outside, where threads can share them.
const PARALLEL_SHARE: f64 = 0.98;

pub(crate) type Dependences<'a> = [Rc<Dependence<'a>>];

/// The axes of each node that enclosing loops have taken, as bits.
pub(crate) type Taken = SecondaryMap<NodeId, u8>;

/// One way to make the outermost loop of a group.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) steps: Vec<Step>,
    /// No iteration reads another, so it may run in either direction.
    pub(crate) is_parallel: bool,
    pub(crate) price: f64,
}

pub(crate) struct Orderer<'a> {
    pub(crate) system: &'a System,
    pub(crate) domains: &'a Domains,
    pub(crate) costs: SecondaryMap<NodeId, f64>,
    /// A number for each recursive group of the whole system.
    pub(crate) group_of: SecondaryMap<NodeId, usize>,
    pub(crate) fuel: &'a Cell<usize>,
}

pub(crate) fn among<'a>(
    dependences: &Dependences<'a>,
    nodes: &[NodeId],
) -> Vec<Rc<Dependence<'a>>> {
    let inside = |each: &&Rc<Dependence>| {
        nodes.contains(&each.site.reader) && nodes.contains(&each.site.node)
    };
    dependences.iter().filter(inside).cloned().collect()
}

/// The recursive groups, each after those that it reads.
pub(crate) fn groups(nodes: &[NodeId], dependences: &Dependences) -> Vec<Vec<NodeId>> {
    components(nodes, dependences.iter().map(|each| (each.site.node, each.site.reader)))
}

pub(crate) fn taking(taken: &Taken, steps: &[Step]) -> Taken {
    let mut taken = taken.clone();
    steps.iter().for_each(|step| taken[step.node] |= 1 << step.axis);
    taken
}

impl Orderer<'_> {
    pub(crate) fn free_axes(
        &self,
        node: NodeId,
        taken: &Taken,
    ) -> impl Iterator<Item = usize> + use<> {
        let taken = taken[node];
        (0..self.system.nodes[node].axes.len()).filter(move |axis| taken & (1 << axis) == 0)
    }

    /// Whether the group is one cell, given the enclosing loops.
    pub(crate) fn is_assignment(
        &self,
        group: &[NodeId],
        dependences: &Dependences,
        taken: &Taken,
    ) -> bool {
        matches!(*group, [only] if self.free_axes(only, taken).next().is_none())
            && among(dependences, group).is_empty()
    }

    pub(crate) fn is_searching(&self, step: &Step) -> bool {
        self.system.nodes[step.node].is_search_axis(step.axis)
    }

    /// The legal outermost loops of a group, the cheapest first.
    pub(crate) fn choices(
        &self,
        group: &[NodeId],
        dependences: &Dependences,
        taken: &Taken,
    ) -> Vec<Choice> {
        let dependences = among(dependences, group);
        let mut found = Vec::new();
        self.assign(group, &dependences, taken, &mut Vec::new(), &mut found);
        let mut choices: Vec<Choice> = Vec::new();
        for steps in found {
            let is_parallel = self.is_parallel(&steps, &dependences);
            if is_parallel && steps[0].sign < 0 {
                continue;
            }
            if let Some(price) = self.price(&steps, &dependences, taken, is_parallel) {
                choices.push(Choice { steps, is_parallel, price });
            }
        }
        choices.sort_by(|a, b| a.price.total_cmp(&b.price));
        choices
    }

    pub(crate) fn is_parallel(&self, steps: &[Step], dependences: &Dependences) -> bool {
        !steps.iter().any(|step| self.is_searching(step))
            && dependences.iter().all(|each| each.distance_in(steps) == Some((0, 0)))
    }

    /// Extends `steps` to the whole group in every legal way, by backtracking, and adds each result
    /// to `found`.
    fn assign(
        &self,
        group: &[NodeId],
        dependences: &Dependences,
        taken: &Taken,
        steps: &mut Vec<Step>,
        found: &mut Vec<Vec<Step>>,
    ) {
        self.fuel.set(self.fuel.get().saturating_sub(1 + dependences.len() / DEPENDENCES_PER_STEP));
        if found.len() >= MOST_CHOICES || self.fuel.get() == 0 {
            return;
        }
        // A node that shares a dependence with one already placed has the fewest legal steps, so
        // trying it next prunes the search soonest.
        let waiting = || group.iter().copied().filter(|&node| step_of(steps, node).is_none());
        let is_neighbour = |node: &NodeId| {
            dependences.iter().any(|each| {
                [(each.site.reader, each.site.node), (each.site.node, each.site.reader)]
                    .iter()
                    .any(|ends| ends.0 == *node && step_of(steps, ends.1).is_some())
            })
        };
        let Some(node) = waiting().find(is_neighbour).or_else(|| waiting().next()) else {
            return found.extend(shifted(steps.clone(), dependences));
        };
        let is_last = self.free_axes(node, taken).count() == 1;
        for (axis, sign) in self.free_axes(node, taken).flat_map(|axis| [(axis, 1), (axis, -1)]) {
            let step = Step { node, axis, sign, shift: 0 };
            // A search has its value only when its loop has ended.
            if self.is_searching(&step) && (!is_last || sign < 0 || group.len() > 1) {
                continue;
            }
            steps.push(step);
            let placed = dependences
                .iter()
                .filter(|each| each.site.reader == node || each.site.node == node);
            let mut placed = placed.filter(|each| {
                step_of(steps, each.site.reader).and(step_of(steps, each.site.node)).is_some()
            });
            if placed.all(|each| match each.distance_in(steps) {
                Some((least, _)) if each.site.reader == each.site.node => least >= 0,
                Some((least, most)) => least >= -LARGEST_SHIFT || least == most,
                None => false,
            }) {
                self.assign(group, dependences, taken, steps, found);
            }
            steps.pop();
        }
    }

    /// The price of all the work of a loop with these steps, unless its body has no order.
    fn price(
        &self,
        steps: &[Step],
        dependences: &Dependences,
        taken: &Taken,
        is_parallel: bool,
    ) -> Option<f64> {
        let (taken, nodes) =
            (taking(taken, steps), steps.iter().map(|step| step.node).collect::<Vec<_>>());
        let inner: Vec<_> = dependences.iter().filter_map(|each| each.inside(steps)).collect();
        let is_innermost = nodes.iter().all(|&node| self.free_axes(node, &taken).next().is_none());
        let mut price = 0.0;
        for group in groups(&nodes, &inner) {
            price += match step_of(steps, group[0])
                .filter(|_| self.is_assignment(&group, &inner, &taken))
            {
                Some(step) if is_innermost => {
                    self.innermost_price(step, steps, &taken, is_parallel)
                }
                Some(step) => self.domains.volume(step.node) * (self.costs[step.node] + LATENCY),
                None => self.choices(&group, &inner, &taken).first()?.price,
            };
        }
        if is_parallel {
            return Some(price * PARALLEL_SHARE);
        }
        let slice = |&node: &NodeId| {
            self.free_axes(node, &taken)
                .map(|axis| self.domains.extent(node, axis))
                .product::<f64>()
        };
        let (live, cells): (f64, f64) = (
            nodes.iter().map(slice).sum(),
            nodes.iter().map(|&node| self.domains.volume(node)).sum(),
        );
        Some(
            price
                + CACHE_MISSES
                    .iter()
                    .filter(|miss| live > miss.0)
                    .map(|miss| miss.1 * cells)
                    .sum::<f64>(),
        )
    }

    fn innermost_price(&self, step: Step, steps: &[Step], taken: &Taken, is_parallel: bool) -> f64 {
        // The axis along which each array would have to be contiguous.
        let mut contiguous: Vec<_> = steps.iter().map(|step| (step.node, step.axis)).collect();
        let mut strided = 0.0;
        for (site, volume) in self
            .domains
            .sites
            .iter()
            .zip(&self.domains.site_volumes)
            .filter(|pair| pair.0.reader == step.node)
        {
            let moving: Vec<_> = (0..site.indices.len())
                .filter(|&at| site.indices[at].factors[step.axis] != 0)
                .collect();
            let Some(&axis) = moving.first() else { continue };
            // Members of one recursive group are laid out alike, along the last axis that is left.
            let usual = self
                .free_axes(site.node, taken)
                .last()
                .filter(|_| self.group_of[site.node] == self.group_of[step.node]);
            let wanted = contiguous
                .iter()
                .find(|each| each.0 == site.node)
                .map(|each| each.1)
                .or(usual)
                .unwrap_or(axis);
            contiguous.push((site.node, wanted));
            if moving != [wanted] || site.indices[axis].factors[step.axis].abs() != 1 {
                strided += STRIDED_READ * volume;
            }
        }
        let graph = &self.system.graph;
        let is_strided = |id: &ExprId| {
            let Expr::Item(_, position) = graph[*id] else { return false };
            graph.terms(position).0.iter().any(|&(term, factor)| {
                graph[term] == Expr::Index(step.axis) && factor.unsigned_abs() > 1
            })
        };
        let items =
            graph.all_under(self.system.nodes[step.node].body).into_iter().filter(is_strided);
        // A region is written out with its last axis contiguous.
        let is_transposed =
            self.system.is_root(step.node) && step.axis + 1 < self.system.region.len();
        strided += STRIDED_READ
            * (items.count() + usize::from(is_transposed)) as f64
            * self.domains.volume(step.node);
        let cost = self.costs[step.node] + 1.0;
        let each = if is_parallel { cost * VECTOR_SHARE } else { cost.max(LATENCY) };
        strided
            + self.domains.volume(step.node)
                * (each + LOOP_START / self.domains.extent(step.node, step.axis))
    }
}

/// The steps with the least shifts that put every cell no later than its readers, if any do.
fn shifted(mut steps: Vec<Step>, dependences: &Dependences) -> Option<Vec<Step>> {
    for _ in 0..=steps.len() {
        let mut settled = true;
        for each in dependences {
            let (least, _) = each.distance_in(&steps)?;
            if least < 0 {
                steps.iter_mut().find(|step| step.node == each.site.node)?.shift += least;
                settled = false;
            }
        }
        if settled {
            return Some(steps);
        }
    }
    None
}

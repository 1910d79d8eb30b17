//! Lowering: from the nest of loops to the plan, with its bounds, guards, offsets and threads.
//!
//! ```text
//! for i                                   for i in 0..100
//!   a[i] = …         on 0..99               if i <= 99 then a[i & 1] = …
//!   b[i] = a[i-1]    on 1..100              if i >= 1 then b[i - 1] = a[(i - 1) & 1]
//! ```
//!
//! A loop runs over the union of its nodes' ranges, and a node is guarded wherever its own range
//! may be smaller. So each node computes exactly the cells of its domain. The bounds of an inner
//! loop come from projecting the domain onto the loops so far, and may depend on their counters.
//! Each load becomes a read at an offset in an array. The outermost parallel loop that has enough
//! work is shared among threads.
//!
//! This gives the *general body* of each loop, which is right for every iteration but slow. The
//! modules `peeling` and [`vectors`] add faster forms of it.

mod blocking;
pub mod division;
mod peeling;
mod phases;
mod samples;
pub mod vectors;
mod whole;

pub(crate) use self::whole::plan;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use translucid_runtime::Operation;

use self::peeling::Statement;
use crate::analysis::domains::{Domains, LONGEST_SEARCH};
use crate::analysis::polyhedron::{Affine, Polyhedron};
use crate::analysis::ranges::{Analysis, Ranges};
use crate::analysis::values::Values;
use crate::expr::{Expr, ExprId, Graph, NodeId, Sort, Unary};
use crate::plan::{Assign, Item, Loop, Store};
use crate::schedule::dependences::Step;
use crate::schedule::tree::{Nest, Paths, Tree};
use crate::schedule::windows::{Layout, is_same_execution};
use crate::system::System;
use crate::{Precision, Reason, Refusal, Tuning};
use translucid_ir::interval::Interval;

/// Added before a division and taken off after it, so that it rounds down for any bound.
const ROUNDING_OFFSET: i64 = 1 << 52;
/// The iterations that a search is expected to take, at most.
const LIKELY_SEARCH: f64 = 50.0;

pub(crate) struct Lowering<'a> {
    pub(crate) system: &'a mut System,
    pub(crate) domains: &'a Domains,
    pub(crate) values: &'a Values,
    pub(crate) paths: &'a Paths,
    pub(crate) layouts: &'a SecondaryMap<NodeId, Layout>,
    pub(crate) tuning: &'a Tuning,
    pub(crate) precision: Precision,
    pub(crate) total_cells: f64,
    /// The range of each loop's counter.
    pub(crate) counters: Vec<Interval>,
    pub(crate) private: FxHashSet<NodeId>,
}

/// For each node, whether the enclosing loops are at ordinates of its domain.
type Active = SecondaryMap<NodeId, Option<ExprId>>;

/// The offset of a cell in its array.
pub(crate) fn offset(graph: &mut Graph, layout: &Layout, indices: &[ExprId]) -> ExprId {
    let mut terms = Vec::new();
    for (dimension, &index) in layout.dimensions.iter().zip(indices) {
        let position = match dimension.window {
            Some(_) => graph.unary(Unary::Mask(dimension.size - 1), index),
            None => graph.sum(&[(index, 1)], -dimension.low),
        };
        terms.push((position, dimension.stride));
    }
    graph.sum(&terms, 0)
}

impl Lowering<'_> {
    pub(crate) fn items(
        &mut self,
        trees: &[Tree],
        active: &Active,
        is_threaded: bool,
    ) -> Result<Vec<Item>, Refusal> {
        let items = trees.iter().map(|tree| match tree {
            Tree::Assign(node) => Ok(Item::Assign(self.assign(*node, active))),
            Tree::Loop(nest) => self.nest(nest, active, is_threaded).map(Item::Loop),
        });
        items.collect()
    }

    /// The node's ordinates in terms of the counters.
    pub(crate) fn ordinates(&mut self, node: NodeId) -> Vec<ExprId> {
        let graph = &mut self.system.graph;
        let mut ordinates = vec![graph.int(0); self.paths[node].len()];
        for level in &self.paths[node] {
            let counter = graph.counter(level.number);
            ordinates[level.step.axis] =
                graph.sum(&[(counter, level.step.sign)], -level.step.sign * level.step.shift);
        }
        ordinates
    }

    fn guard(&mut self, node: NodeId, active: &Active) -> ExprId {
        active[node].unwrap_or_else(|| self.system.graph.bool(true))
    }

    /// The assignment in terms of the counters, still with loads.
    fn statement(
        &mut self,
        node: NodeId,
        active: &Active,
        near: &FxHashSet<(NodeId, ExprId)>,
    ) -> Statement {
        let (ordinates, guard) = (self.ordinates(node), self.guard(node, active));
        let (graph, recurrence) = (&mut self.system.graph, &self.system.nodes[node]);
        let mut near_loads = FxHashSet::default();
        let mut place = |root: ExprId| {
            let placed = graph.substitute(root, &ordinates);
            near_loads.extend(
                placed.iter().filter(|(old, _)| near.contains(&(node, **old))).map(|(_, new)| *new),
            );
            placed[&root]
        };
        let value = place(recurrence.search.map_or(recurrence.body, |search| search.found));
        let again = recurrence.search.map(|search| place(search.again));
        Statement { node, guard, ordinates, value, again, near: near_loads }
    }

    /// The expression with reads of arrays in place of its loads and items.
    fn with_reads(&mut self, root: ExprId) -> ExprId {
        let (System { graph, arrays, .. }, layouts) = (&mut *self.system, self.layouts);
        graph.rewrite(root, |graph, id, indices| {
            let (array, offset, fresh) = match graph[id] {
                Expr::Load(array, _) => (array, offset(graph, &layouts[array], indices), true),
                Expr::Item(list, _) => (arrays[list], indices[0], false),
                _ => return None,
            };
            let sort = graph.sort(id);
            Some(graph.make(Expr::Read { array, offset, fresh, sort }, sort))
        })
    }

    /// The bytes of one cell of an array.
    fn cell_bytes(&self, id: NodeId) -> u32 {
        let widest = if self.precision == Precision::Wide { 16 } else { 8 };
        match self.system.nodes[id].sort {
            _ if let Some(list) = self.system.list_at(id) => list.element.bytes() as u32,
            Sort::Int => self.values.ranges[id].bytes().unwrap_or(widest),
            Sort::Float => 8,
            Sort::Float32 => 4,
            Sort::Bool => 1,
        }
    }

    fn assign(&mut self, node: NodeId, active: &Active) -> Assign {
        let Statement { guard, ordinates, value, again, .. } =
            self.statement(node, active, &FxHashSet::default());
        let (value, again) = (self.with_reads(value), again.map(|again| self.with_reads(again)));
        let (graph, layouts) = (&mut self.system.graph, self.layouts);
        let store = Store {
            array: node,
            offset: Some(offset(graph, &layouts[node], &ordinates)),
            value,
            again,
        };
        let ranges = self.analyse(|analysis| {
            analysis.range(guard);
            if analysis.assume(guard, true) {
                analyse_store(analysis, &store);
            }
        });
        Assign { guard, store, ranges }
    }

    /// The range that any integer is known to be within once the code has computed it and checked
    /// for overflow.
    fn limit(&self) -> Interval {
        if self.precision == Precision::Wide { Interval::ALL } else { Interval::WORD }
    }

    pub(crate) fn analyse(&self, work: impl FnOnce(&mut Analysis)) -> Ranges {
        let leaves = |leaf: &Expr| self.values.leaf(leaf, &self.counters);
        let mut analysis = Analysis::new(&self.system.graph, self.limit(), &leaves);
        work(&mut analysis);
        analysis.finish()
    }

    /// The projection of the node's domain onto the axes of its loops, down to the one at `depth`.
    pub(crate) fn projection(&self, node: NodeId, depth: usize) -> Polyhedron {
        let outer = &self.paths[node][..=depth];
        let domain = self.domains.domains[node].clone().unwrap_or_default();
        domain.project(|axis| outer.iter().any(|level| level.step.axis == axis)).minimised()
    }

    /// The first and last iterations in which a node has a cell.
    fn bounds(&mut self, step: Step, depth: usize) -> Option<(ExprId, ExprId)> {
        let (projection, ordinates) =
            (self.projection(step.node, depth), self.ordinates(step.node));
        let graph = &mut self.system.graph;
        let (mut low, mut high) = (None, None);
        for affine in
            projection.inequalities().iter().filter(|affine| affine.factors[step.axis] != 0)
        {
            let factor = i64::from(affine.factors[step.axis]) * step.sign;
            let others = Affine::variables(affine).filter(|&axis| axis != step.axis);
            let terms: Vec<_> =
                others.map(|axis| (ordinates[axis], affine.factors[axis].into())).collect();
            let mut rest = graph.sum(&terms, affine.constant);
            if factor.abs() > 1 {
                let raised = graph.sum(&[(rest, 1)], ROUNDING_OFFSET.checked_mul(factor.abs())?);
                let divisor = graph.int(factor.abs());
                let quotient = graph.binary(Operation::Divide, raised, divisor);
                rest = graph.sum(&[(quotient, 1)], -ROUNDING_OFFSET);
            }
            let bound = graph.sum(&[(rest, -factor.signum())], step.shift);
            match factor > 0 {
                true => low = Some(low.map_or(bound, |other| graph.max(other, bound))),
                false => high = Some(high.map_or(bound, |other| graph.min(other, bound))),
            }
        }
        low.zip(high)
    }

    fn nest(&mut self, nest: &Nest, outer: &Active, is_threaded: bool) -> Result<Loop, Refusal> {
        let (number, first) = (self.counters.len(), nest.steps[0]);
        let depth = self.paths[first.node]
            .iter()
            .position(|level| level.number == number)
            .unwrap_or_default();
        let spans = nest.steps.iter().map(|step| {
            self.domains.boxes[step.node][step.axis]
                .times(Interval::point(step.sign))
                .plus(Interval::point(step.shift))
        });
        let span = spans.fold(Interval::EMPTY, Interval::join);
        let mut ends = Vec::new();
        for &step in &nest.steps {
            ends.push(
                self.bounds(step, depth)
                    .ok_or_else(|| self.system.nodes[step.node].refuse(Reason::TooLarge))?,
            );
        }
        let guards: Vec<_> = nest.steps.iter().map(|step| self.guard(step.node, outer)).collect();
        let graph = &mut self.system.graph;
        let (low, high) = ends
            .iter()
            .skip(1)
            .fold(ends[0], |all, own| (graph.min(all.0, own.0), graph.max(all.1, own.1)));
        let is_uniform = guards.iter().all(|&guard| guard == guards[0]);
        let guard = guards
            .iter()
            .skip(1)
            .filter(|_| !is_uniform)
            .fold(guards[0], |any, &guard| graph.or(any, guard));
        let (counter, mut active, mut searches) =
            (graph.counter(number), outer.clone(), Vec::new());
        for ((step, own), &outer) in nest.steps.iter().zip(&ends).zip(&guards) {
            let mut inside = if is_uniform { graph.bool(true) } else { outer };
            if self.system.nodes[step.node].is_search_axis(step.axis) {
                searches.push((step.node, inside));
            }
            for (left, right, is_loops_own) in
                [(own.0, counter, own.0 == low), (counter, own.1, own.1 == high)]
            {
                let within = if is_loops_own {
                    graph.bool(true)
                } else {
                    graph.binary(Operation::Lte, left, right)
                };
                inside = graph.and(inside, within);
            }
            active[step.node] = Some(inside);
        }
        let mut reach = span;
        let ranges = self.analyse(|analysis| {
            analysis.cover(searches.iter().map(|search| search.1).chain([guard]));
            // A node's bounds, taken where it has no cells, can lie outside every domain.
            reach = reach.join(Interval::new(analysis.range(low).low, analysis.range(high).high));
        });
        self.counters.push(if is_uniform { span } else { reach });
        let grain = self.grain(nest, depth).filter(|_| !is_threaded);
        let body = self.items(&nest.body, &active, is_threaded || grain.is_some())?;
        let mut statements = Vec::new();
        for tree in nest.body.iter().filter(|_| self.paths[first.node][depth].is_innermost) {
            if let Tree::Assign(node) = tree {
                statements.push(self.statement(*node, &active, &nest.near));
            }
        }
        let axis = &self.system.nodes[first.node].axes[first.axis];
        Ok(Loop {
            number,
            name: if first.sign > 0 { axis.to_string() } else { format!("-{axis}") },
            guard,
            low,
            high,
            ranges,
            ends_early: !searches.is_empty() && self.ends_early(nest, depth)?,
            searches,
            grain,
            block: None,
            peeled: peeling::find(self, number, &statements),
            body,
        })
    }

    /// A loop can end with its searches if nothing else needs the cells that it would go on to.
    fn ends_early(&self, nest: &Nest, depth: usize) -> Result<bool, Refusal> {
        let holds = |node: NodeId| nest.steps.iter().any(|step| step.node == node);
        let is_search = |step: &&Step| self.system.nodes[step.node].is_search_axis(step.axis);
        let mut streams = nest.steps.iter().filter(|step| !is_search(step));
        let shared = streams.find(|step| {
            let mut reads = self.domains.sites.iter().filter(|site| site.node == step.node);
            reads.any(|site| !holds(site.reader) || !is_same_execution(self.paths, site, depth))
        });
        let is_endless = nest
            .steps
            .iter()
            .filter(is_search)
            .any(|step| self.domains.extent(step.node, step.axis) >= LONGEST_SEARCH as f64);
        match shared {
            Some(step) if is_endless => {
                Err(self.system.nodes[step.node].refuse(Reason::SharedStream))
            }
            _ => Ok(shared.is_none()),
        }
    }

    /// The cells that a node is expected to compute.
    pub(crate) fn likely_cells(&self, node: NodeId) -> f64 {
        likely_cells(self.system, self.domains, self.paths, node)
    }

    /// The number of iterations in one task, if the loop is worth sharing among threads.
    fn grain(&mut self, nest: &Nest, depth: usize) -> Option<i64> {
        let window = |step: &Step| self.layouts[step.node].dimensions[step.axis].window;
        if !nest.is_parallel
            || self.tuning.threads < 2
            || nest.steps.iter().any(|step| window(step).is_some_and(|window| window.lasting > 0))
        {
            return None;
        }
        let extents = |node: NodeId, levels: usize| {
            self.paths[node][..levels]
                .iter()
                .map(|level| self.domains.extent(node, level.step.axis))
                .product::<f64>()
        };
        let work_of = |step: &Step| {
            let cost = peeling::usual_cost(self.system, self.domains, step.node);
            self.likely_cells(step.node) * cost / extents(step.node, depth)
        };
        let work: f64 = nest.steps.iter().map(work_of).sum();
        let iterations = self.domains.extent(nest.steps[0].node, nest.steps[0].axis);
        if work < self.tuning.least_shared_work || iterations < 2.0 {
            return None;
        }
        let private: Vec<_> =
            nest.steps.iter().filter(|step| window(step).is_some()).map(|step| step.node).collect();
        self.private.extend(private);
        Some((iterations * (self.tuning.least_shared_work / 2.0 / work)).ceil().max(1.0) as i64)
    }
}

pub(crate) fn likely_cells(system: &System, domains: &Domains, paths: &Paths, node: NodeId) -> f64 {
    // A search at the top may be the whole demand, which has already proved long.
    cells_if_searches_are_short(system, domains, paths, node, 1)
}

/// The cells that a node computes if the searches around it, from `depth` inwards, end soon.
pub(crate) fn cells_if_searches_are_short(
    system: &System,
    domains: &Domains,
    paths: &Paths,
    node: NodeId,
    depth: usize,
) -> f64 {
    let is_searching = |number: usize| {
        paths.iter().any(|(other, path)| {
            path.iter().any(|level| {
                level.number == number && system.nodes[other].is_search_axis(level.step.axis)
            })
        })
    };
    let nested = paths[node].iter().skip(depth).filter(|level| is_searching(level.number));
    nested.fold(domains.volume(node), |cells, level| {
        cells * (LIKELY_SEARCH / domains.extent(node, level.step.axis)).min(1.0)
    })
}

pub(crate) fn analyse_store(analysis: &mut Analysis, store: &Store) {
    analysis.cover(store.offset.into_iter().chain(store.again));
    match store.again {
        Some(again) => analysis.range_if(again, false, store.value),
        None => analysis.range(store.value),
    };
}

//! Assembles a whole plan from a schedule and a precision.
//!
//! ```text
//! for n                      for n in 0..1000000  (boundary peeled, 1 in registers)
//!   x                          x
//! x: [n mod 2]               array x: int32[n mod 2]
//! ```
//!
//! It lowers the loops, blocks them, divides them into phases, and gives each array its width of
//! cell. It runs again for each wider precision. The wider plan goes on from the arrays of the one
//! that failed, so nothing here may let the precision change the order or the layout of cells.

use cranelift_entity::SecondaryMap;
use translucid_ir::interval::Interval;
use translucid_runtime::grid::Side;

use super::blocking::Blocker;
use super::{Lowering, cells_if_searches_are_short, likely_cells};
use crate::analysis::domains::Domains;
use crate::analysis::parameters;
use crate::analysis::values::Values;
use crate::expr::{Cause, Expr, FunctionId, Graph, NodeId, Sort};
use crate::plan::{Array, Plan, Routine};
use crate::schedule::windows::Dimension;
use crate::system::{Function, System};
use crate::{Precision, Refusal, Schedule, Tuning};

/// Plans of one schedule have the same loops and the same arrays, but for the widths of cells.
pub(crate) fn plan(
    Schedule { system, domains, trees, paths, layouts, doubtful }: &Schedule,
    mut values: Values,
    precision: Precision,
    tuning: &Tuning,
) -> Result<Plan, Refusal> {
    let (mut system, mut layouts, live) = (system.clone(), layouts.clone(), system.live());
    let may_overflow = precision != Precision::Wide && values.may_overflow(&system, &domains.boxes);
    let (parts, called) = system.parts();
    let parameters = parameters::infer(&system, &values, &domains.boxes);
    system.list_arrays();
    for (list, &array) in system.arrays.iter() {
        layouts[array].cells = system.lists[list].count() as i64;
        values.ranges[array] = values.items[list];
    }
    let mut tagless = Vec::new();
    for &part in &parts {
        if let Expr::Trap(_, Cause::Status(id)) = system.graph[part]
            && !tagless.contains(&id)
        {
            tagless.push(id);
        }
    }
    let lists = Vec::from_iter(parts.into_iter().filter_map(|part| match system.graph[part] {
        Expr::Item(list, _) => Some(system.arrays[list]),
        _ => None,
    }));
    fill_undefined(&mut system, domains, &values);
    let cells_of = |nodes: &[NodeId]| {
        nodes.iter().map(|&node| likely_cells(&system, domains, paths, node)).sum::<f64>()
    };
    let (cells, doubtful_cells) = (cells_of(&live), cells_of(doubtful));
    let sure_cells = (live.iter().filter(|node| !doubtful.contains(node)))
        .map(|&node| cells_if_searches_are_short(&system, domains, paths, node, 0))
        .sum();
    let mut lowering = Lowering {
        system: &mut system,
        domains,
        values: &values,
        paths,
        layouts: &layouts,
        tuning,
        precision,
        total_cells: cells,
        counters: Vec::new(),
        private: Default::default(),
    };
    let mut items = lowering.items(trees, &SecondaryMap::new(), false)?;
    let graph = &lowering.system.graph;
    Blocker { graph, domains, paths, layouts: &layouts, tuning }.run(&mut items, false);
    let phases = items.iter().map(|item| lowering.phase(item, may_overflow));
    let phases = phases.collect::<Result<_, _>>()?;
    let functions =
        called.into_iter().map(|id| (id, lowering.routine(id, &parameters[id]))).collect();
    let mut arrays = SecondaryMap::new();
    live.iter().chain(&lists).for_each(|&node| arrays[node] = Some(lowering.array(node)));
    let loop_count = lowering.counters.len();
    let largest = live.into_iter().max_by(|&a, &b| domains.volume(a).total_cmp(&domains.volume(b)));
    let largest = &system.nodes[largest.unwrap_or(system.roots[0])];
    let side = |dimension: &Dimension| Side {
        length: dimension.size as usize,
        stride: dimension.stride as usize,
    };
    Ok(Plan {
        identity: (largest.intension, largest.constants.clone()),
        sides: layouts[system.roots[0]].dimensions.iter().map(side).collect(),
        graph: system.graph,
        answers: system.roots,
        encoding: system.encoding,
        arrays,
        items,
        phases,
        functions,
        tagless,
        loop_count,
        precision,
        cells,
        doubtful_cells,
        sure_cells,
    })
}

impl Lowering<'_> {
    fn routine(&mut self, id: FunctionId, ranges: &[Interval]) -> Routine {
        let function = self.system.functions[id].clone();
        let results = Vec::from_iter(function.results.iter().map(|&each| self.with_reads(each)));
        let ranges =
            parameters::analyse((self.system, self.values), ranges, &results, self.limit());
        Routine { function: Function { results, ..function }, ranges }
    }

    fn array(&self, id: NodeId) -> Array {
        let (node, layout) = (&self.system.nodes[id], &self.layouts[id]);
        Array {
            intension: node.intension,
            label: node.label(),
            shape: layout.describe(&node.axes),
            sort: node.sort,
            bytes: self.cell_bytes(id),
            has_masks: self.paths[id].last().is_some_and(|level| level.is_parallel),
            list: self.system.list_at(id).cloned(),
            cells: layout.cells,
            is_private: self.private.contains(&id),
            check: self.values.checks[id],
        }
    }
}

/// Gives a harmless value, in place of a trap, to the cells that no equation covers, if none of
/// them is ever read. A domain is convex, so loops may compute such cells.
fn fill_undefined(system: &mut System, domains: &Domains, values: &Values) {
    for node in system.live().into_iter().filter(|&node| !system.is_root(node)).collect::<Vec<_>>()
    {
        let (range, graph, recurrence) =
            (values.ranges[node], &mut system.graph, &mut system.nodes[node]);
        if recurrence.search.is_none()
            && !range.meet(Interval::WORD).is_empty()
            && domains.is_defined_where_read(node)
        {
            let filler = match recurrence.sort {
                Sort::Int => graph.int(0.clamp(range.low, range.high) as i64),
                sort => graph.zero(sort),
            };
            let fill = |graph: &mut Graph, id| match graph[id] {
                Expr::Trap(..) => filler,
                _ => id,
            };
            // A result that a condition also needs traps there anyway, and is better left shared.
            let tested =
                graph.all_under(recurrence.body).into_iter().filter_map(|id| match graph[id] {
                    Expr::Select(condition, ..) => Some(condition),
                    _ => None,
                });
            let tested = graph.reachable(&tested.collect::<Vec<_>>(), Expr::strict_children);
            let is_tested = |_: &Graph, id| tested.binary_search(&id).is_ok();
            recurrence.body = graph.map_results(recurrence.body, is_tested, fill);
        }
    }
}

//! Schedule: from one demand to the loops that answer it.
//!
//! The pass runs when a demand has proved long, with its ordinates in hand, so sizes are numbers
//! to it however the program came by them. A plan computes a superset of the cells that the demand
//! needs, each in bounded time. Anything that goes wrong in any of them (an overflow, a special)
//! makes the whole plan fail, and the demand is then evaluated lazily: a plan never changes a result.

mod axes;
mod blocking;
mod cost;
mod density;
mod dependences;
mod domains;
mod extract;
pub mod graph;
mod guess;
mod hoist;
mod inline;
pub mod interval;
mod lists;
mod lower;
mod nest;
mod operators;
mod order;
mod overflow;
pub mod plan;
mod polyhedron;
pub mod print;
pub mod ranges;
mod refusal;
mod rewrite;
mod runs;
mod samples;
mod searches;
mod simplify;
mod sites;
mod system;
mod values;
pub mod variation;
pub mod vectors;
mod windows;

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use translucid_runtime::Value;
use translucid_runtime::grid::Side;

use self::domains::{Domains, LONGEST_SEARCH};
use self::graph::{NodeId, Sort};
use self::interval::Interval;
use self::lower::Lowering;
use self::plan::{Array, Plan};
pub use self::refusal::{Reason, Refusal};
use self::system::System;
pub use self::values::Check;
use self::values::{Boxes, Values};
use self::windows::{Dimension, Layout, Paths};
use crate::{Intension, IntensionId};

/// No ordinate in a loop is larger, which keeps offsets and bounds far from overflow.
const LARGEST_ORDINATE: i128 = 1 << 44;

/// A run of ordinates of one dimension, all of which are demanded.
pub struct Sweep {
    pub name: Rc<str>,
    /// Among the intension's parameters, if it reads the dimension.
    pub position: Option<usize>,
    pub first: i64,
    pub last: i64,
}

/// One cell of an intension, or with sweeps a box of them.
#[derive(Clone, Copy)]
pub struct Demand<'a> {
    pub id: IntensionId,
    pub arguments: &'a [Value],
    pub sweeps: &'a [Sweep],
}

impl<'a> Demand<'a> {
    pub fn cell(id: IntensionId, arguments: &'a [Value]) -> Demand<'a> {
        Demand { id, arguments, sweeps: &[] }
    }
}

/// What the pass asks of the evaluator.
pub trait Oracle {
    fn intension(&self, id: IntensionId) -> Rc<Intension>;

    /// The value of a demand if it is cached, or with `try_hard` if a short evaluation gives it.
    fn cheap_value(&self, id: IntensionId, arguments: &[Value], try_hard: bool) -> Option<Value>;
}

/// Whether cells may be narrowed to a range that is checked rather than proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caution {
    Guess,
    Exact,
}

/// The sizes at which each transformation starts to pay.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub threads: usize,
    /// Fewer cells are evaluated lazily in less time than loops take to compile.
    pub least_cells: f64,
    /// The share of all cells below which a loop gets only its general body.
    least_run_share: f64,
    /// The work of one run of a loop, in simple instructions, that threads are woken for.
    least_shared_work: f64,
    /// Cells that a recurrence may keep for its readers rather than share a loop with them.
    largest_unfused: f64,
    block: i64,
}

impl Tuning {
    pub fn new(threads: usize) -> Tuning {
        Tuning {
            threads,
            least_cells: 100_000.0,
            least_run_share: 0.004,
            least_shared_work: 600_000.0,
            largest_unfused: 16_384.0,
            block: 1024,
        }
    }

    /// Every transformation at every size, for tests.
    pub fn eager(threads: usize) -> Tuning {
        Tuning {
            threads,
            least_cells: 0.0,
            least_run_share: 0.0,
            least_shared_work: 0.0,
            largest_unfused: 0.0,
            block: 8,
        }
    }
}

/// The recurrences of a demand, which are quick to find. Most of the work is still to do.
pub struct Draft(System);

impl Draft {
    pub fn new(oracle: &dyn Oracle, demand: Demand) -> Result<Draft, Refusal> {
        extract::run(oracle, demand).map(Draft)
    }

    /// Whether it looks too small for loops. This may be wrong either way.
    pub fn seems_small(&self, tuning: &Tuning) -> bool {
        self.0.region.is_empty() && guess::cells(&self.0) < tuning.least_cells
    }

    pub fn finish(self, tuning: &Tuning, caution: Caution) -> Result<Plan, Refusal> {
        plan(self.0, tuning, caution)
    }
}

fn plan(mut system: System, tuning: &Tuning, caution: Caution) -> Result<Plan, Refusal> {
    let is_far = |end: i64| i128::from(end).abs() > LARGEST_ORDINATE;
    if system.region.iter().any(|&(first, last)| is_far(first) || is_far(last)) {
        return Err(system.nodes[system.root].refuse(Reason::TooLarge));
    }
    overflow::defer(&mut system);
    inline::transparent(&mut system);
    searches::find(&mut system);
    searches::absorb_reads(&mut system);
    hoist::run(&mut system);
    searches::find(&mut system);
    let domains = settle_domains(&mut system)?;
    let cells: f64 = system.live().into_iter().map(|node| domains.volume(node)).sum();
    if cells < tuning.least_cells || (system.live().len() == 1 && system.region.is_empty()) {
        return Err(system.nodes[system.root].refuse(Reason::TooSmall));
    }
    let doubtful = density::doubtful(&system, &domains);
    if let Some(node) = density::walked(&system, &domains, &doubtful) {
        return Err(system.nodes[node].refuse(Reason::Walked));
    }
    let trees = nest::run(&system, &domains, tuning)?;
    let paths = windows::paths(&trees);
    check_searches(&system, &domains, &paths)?;
    let mut layouts = SecondaryMap::new();
    for node in system.live() {
        layouts[node] = windows::layout(&system, &domains, &paths, node)
            .ok_or_else(|| system.nodes[node].refuse(Reason::TooMuchMemory))?;
    }
    let mut values = Values::prove(&system, &domains.boxes).guess(&system, &domains.boxes, caution);
    system.list_arrays();
    for (list, &array) in system.arrays.iter() {
        layouts[array].cells = system.lists[list].count() as i64;
        values.ranges[array] = values.items[list];
    }
    let live = system.live();
    lower::fill_undefined(&mut system, &domains, &values);
    let cells_of = |nodes: &[NodeId]| {
        nodes.iter().map(|&node| lower::likely_cells(&system, &domains, &paths, node)).sum::<f64>()
    };
    let (cells, doubtful_cells) = (cells_of(&live), cells_of(&doubtful));
    let sure_cells = (live.iter().filter(|node| !doubtful.contains(node)))
        .map(|&node| lower::cells_if_searches_are_short(&system, &domains, &paths, node, 0))
        .sum();
    let mut lowering = Lowering {
        system: &mut system,
        domains: &domains,
        values: &values,
        paths: &paths,
        layouts: &layouts,
        tuning,
        total_cells: cells,
        counters: Vec::new(),
        private: Default::default(),
    };
    let mut items = lowering.items(&trees, &SecondaryMap::new(), false)?;
    let Lowering { counters, private, .. } = lowering;
    blocking::Blocker {
        graph: &system.graph,
        domains: &domains,
        paths: &paths,
        layouts: &layouts,
        tuning,
    }
    .run(&mut items, false);
    let mut arrays = SecondaryMap::new();
    for &node in live.iter().chain(system.arrays.values()) {
        arrays[node] = Some(array(&system, node, &layouts[node], &values, private.contains(&node)));
    }
    let largest = live
        .into_iter()
        .max_by(|&a, &b| domains.volume(a).total_cmp(&domains.volume(b)))
        .unwrap_or(system.root);
    let identity = (system.nodes[largest].intension, system.nodes[largest].constants.clone());
    let side = |dimension: &Dimension| Side {
        length: dimension.size as usize,
        stride: dimension.stride as usize,
    };
    let sides = layouts[system.root].dimensions.iter().map(side).collect();
    let System { graph, root, result, has_infinity, .. } = system;
    Ok(Plan {
        graph,
        arrays,
        sides,
        items,
        loop_count: counters.len(),
        answer: root,
        result,
        has_infinity,
        cells,
        doubtful_cells,
        sure_cells,
        identity,
    })
}

/// Domains bound the data that indices depend on, and decide what is inlined; both in turn give
/// better domains.
fn settle_domains(system: &mut System) -> Result<Domains, Refusal> {
    let mut domains = Domains::infer_within(system, Boxes::new())?;
    let mut boxes = domains.boxes.clone();
    let changed = drop_unread(system, &domains)
        | inline::by_volume(system, &domains)
        | axes::remove_dependent(system, &domains, &mut boxes);
    if changed || domains.depend_on_data(system) {
        searches::find(system);
        domains = Domains::infer_within(system, boxes)?;
        while drop_unread(system, &domains) {
            searches::find(system);
            domains = Domains::infer_within(system, domains.boxes)?;
        }
    }
    let bounded = Interval::new(-LARGEST_ORDINATE, LARGEST_ORDINATE);
    let mut nodes = system.groups().concat().into_iter();
    match nodes.find_map(|node| {
        Some((node, domains.boxes[node].iter().position(|&range| !bounded.contains(range))?))
    }) {
        Some((node, axis)) => {
            Err(system.nodes[node].refuse(Reason::Unbounded(system.nodes[node].axes[axis].clone())))
        }
        None => Ok(domains),
    }
}

/// Replaces the loads that no cell evaluates. Returns whether there were any.
fn drop_unread(system: &mut System, domains: &Domains) -> bool {
    let mut any = false;
    for node in system.live() {
        let is_unread =
            |id| !domains.sites.iter().any(|site| site.reader == node && site.load == id);
        let unread: Vec<_> =
            system.loads(node).into_iter().map(|load| load.0).filter(|&id| is_unread(id)).collect();
        any |= !unread.is_empty();
        let trap = |graph: &mut graph::Graph, id, _: &[_]| {
            unread.contains(&id).then(|| graph.trap(graph.sort(id)))
        };
        system.nodes[node].body = system.graph.rewrite(system.nodes[node].body, trap);
    }
    any
}

/// A stream that only a search bounds must be in the search's loop, or it would run to the cap.
fn check_searches(system: &System, domains: &Domains, paths: &Paths) -> Result<(), Refusal> {
    let searching: Vec<usize> = (paths.iter())
        .flat_map(|(node, path)| {
            path.iter().filter(move |level| system.nodes[node].is_search_axis(level.step.axis))
        })
        .map(|level| level.number)
        .collect();
    let mut streams: Vec<_> = nest::searched(system, domains).into_iter().collect();
    streams.sort_unstable();
    let outside = streams.into_iter().find(|&(node, axis)| {
        let is_inside = paths[node]
            .iter()
            .any(|level| level.step.axis == axis && searching.contains(&level.number));
        !is_inside
            && domains.extent(node, axis) >= (LONGEST_SEARCH / 2) as f64
            && domains.volume(node) > (2 * LONGEST_SEARCH) as f64
    });
    outside.map_or(Ok(()), |(node, _)| Err(system.nodes[node].refuse(Reason::SharedStream)))
}

fn cell_bytes(system: &System, values: &Values, id: NodeId) -> u32 {
    match system.nodes[id].sort {
        _ if let Some(list) = system.list_at(id) => list.element.bytes() as u32,
        Sort::Int => values.ranges[id].bytes().unwrap_or(8),
        Sort::Float => 8,
        Sort::Bool => 1,
    }
}

fn array(system: &System, id: NodeId, layout: &Layout, values: &Values, is_private: bool) -> Array {
    let node = &system.nodes[id];
    let mut dimensions: Vec<_> =
        layout.dimensions.iter().zip(&node.axes).filter(|pair| pair.0.size > 1).collect();
    dimensions.sort_by_key(|pair| std::cmp::Reverse(pair.0.stride));
    let shape = dimensions.into_iter().map(|(dimension, axis)| match dimension.window {
        Some(_) => format!("[{axis} mod {}]", dimension.size),
        None => format!("[{axis}: {}]", dimension.size),
    });
    Array {
        intension: node.intension,
        name: node.name.clone(),
        shape: shape.collect(),
        sort: node.sort,
        bytes: cell_bytes(system, values, id),
        list: system.list_at(id).cloned(),
        cells: layout.cells,
        is_private,
        check: values.checks[id],
    }
}

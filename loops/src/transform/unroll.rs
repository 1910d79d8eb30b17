//! Unrolling: a recurrence with a short axis beside a long one becomes one for each ordinate of
//! the short axis.
//!
//! ```text
//! for i in 1..1000000                        for i in 1..1000000
//!   for j in 1..2                              c1[i] = c1[i-1] + c0[i-1]
//!     c[i, j] = c[i-1, j] + c[i-1, j-1]        c2[i] = c2[i-1] + c1[i-1]
//! ```
//!
//! A loop of a few steps spends its time starting and ending. Without it the long loop is the
//! innermost, and keeps the cells in registers.

use rustc_hash::FxHashMap;
use translucid_ir::interval::Interval;
use translucid_runtime::Operation;

use crate::analysis::values::Boxes;
use crate::expr::{Expr, ExprId, Graph, NodeId};
use crate::system::{Node, System};

const LONGEST_AXIS: i128 = 6;
/// The recurrences that one group may become.
const MOST_COPIES: usize = 24;
const LARGEST_COST: f64 = 600.0;

/// The copies of a node.
struct Copies {
    axis: usize,
    first: i64,
    nodes: Vec<NodeId>,
}

fn extent(range: Interval) -> i128 {
    range.high - range.low + 1
}

/// The short axis of a node that has one other, which is long.
fn short_axis(system: &System, boxes: &Boxes, node: NodeId) -> Option<usize> {
    let &[a, b] = boxes[node].as_slice() else { return None };
    let (axis, short, long) = if extent(a) < extent(b) { (0, a, b) } else { (1, b, a) };
    (extent(short) <= LONGEST_AXIS && extent(long) > LONGEST_AXIS).then_some(())?;
    system.nodes[node].search.is_none().then_some(axis)
}

/// The short axis of each member of a group, if the group can be unrolled. Within the group, the
/// index that selects a copy must depend only on the reader's own short axis.
fn short_axes(system: &System, boxes: &Boxes, group: &[NodeId]) -> Option<Vec<usize>> {
    let axes: Vec<_> =
        group.iter().map(|&n| short_axis(system, boxes, n)).collect::<Option<_>>()?;
    let (graph, mut copies, mut cost) = (&system.graph, 0, 0.0);
    for (&node, &own) in group.iter().zip(&axes) {
        let count = extent(boxes[node][own]) as usize;
        copies += count;
        cost += count as f64 * graph.cost(system.nodes[node].body);
        for (load, read) in system.loads(node) {
            let Some(at) = group.iter().position(|&member| member == read) else { continue };
            let index = graph[load].children()[axes[at]];
            let reads = |part: &Expr| matches!(part, Expr::Load(..) | Expr::Item(..));
            (graph.axes(index).iter().all(|&axis| axis == own) && !graph.any_under(index, reads))
                .then_some(())?;
        }
    }
    (copies <= MOST_COPIES && cost <= LARGEST_COST).then_some(axes)
}

/// Unrolls every group that qualifies, gives the copies their `boxes`, and returns whether there
/// was any.
pub(crate) fn run(system: &mut System, boxes: &mut Boxes) -> bool {
    let mut unrolled = FxHashMap::default();
    for group in
        system.groups().into_iter().filter(|group| system.is_recursive(group)).collect::<Vec<_>>()
    {
        for (&node, axis) in group.iter().zip(short_axes(system, boxes, &group).unwrap_or_default())
        {
            unrolled.insert(node, copy(system, boxes, node, axis));
        }
    }
    if unrolled.is_empty() {
        return false;
    }
    let copies = Vec::from_iter(unrolled.values().flat_map(|copies| copies.nodes.clone()));
    let mut readers = [system.live(), copies].concat();
    readers.sort_unstable();
    for reader in readers {
        let redirect = |graph: &mut Graph, id, indices: &[ExprId]| match graph[id] {
            Expr::Load(node, _) => Some(load(graph, unrolled.get(&node)?, id, indices)),
            _ => None,
        };
        system.nodes[reader].body = system.graph.rewrite(system.nodes[reader].body, redirect);
    }
    true
}

fn copy(system: &mut System, boxes: &mut Boxes, node: NodeId, axis: usize) -> Copies {
    let (original, range) = (system.nodes[node].clone(), boxes[node][axis]);
    let nodes = (range.low as i64..=range.high as i64).map(|ordinate| {
        let mut ordinates = [system.graph.counter(0); 2];
        ordinates[axis] = system.graph.int(ordinate);
        let copy = system.nodes.push(Node {
            field: format!("{}({}={ordinate})", original.field, original.axes[axis]).into(),
            axes: vec![original.axes[1 - axis].clone()],
            body: system.graph.instantiate(original.body, &ordinates, system.has_infinity),
            ..original.clone()
        });
        boxes[copy] = vec![boxes[node][1 - axis]];
        copy
    });
    Copies { axis, first: range.low as i64, nodes: nodes.collect() }
}

/// What a load of the original node becomes: a choice among loads of its copies.
fn load(graph: &mut Graph, copies: &Copies, original: ExprId, indices: &[ExprId]) -> ExprId {
    let (sort, rest) = (graph.sort(original), &indices[1 - copies.axis..][..1]);
    let mut choice = graph.trap(sort);
    for (ordinate, &copy) in (copies.first..).zip(&copies.nodes) {
        let (ordinate, own) =
            (graph.int(ordinate), graph.make(Expr::Load(copy, rest.into()), sort));
        let is_wanted = graph.binary(Operation::Eq, indices[copies.axis], ordinate);
        choice = graph.select(is_wanted, own, choice);
    }
    choice
}

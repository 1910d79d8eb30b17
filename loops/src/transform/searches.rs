//! Finds searches: nodes that step along one axis until they have a value, as `asa` does.
//!
//! ```text
//! first[n] = if x[n] > 9 then n else first[n+1]        for n in 0.. until found
//! answer   = y[first[0]]                                 x[n] = …
//!                                                        y[n] = …
//!                                                        if x[n] > 9 then answer = y[n]
//! ```
//!
//! A node is a search if its only read of itself is one step up an axis, that read is the whole
//! result wherever it is used, and all other readers start at the same constant ordinate. It
//! becomes a loop that ends early, with the streams that it reads inside.
//!
//! Those streams keep only a window of cells, so a cell such as `y[first[0]]` could be gone by the
//! time that the search's result is used as an index. [`absorb_reads`] therefore turns such a read
//! into a search of its own, whose result is the cell.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, ExprId, Graph, NodeId};
use crate::system::{Node, Search, System};

/// Sets [`Node::search`] for every node, from the bodies as they now are.
pub(crate) fn find(system: &mut System) {
    let live = system.live();
    for &node in &live {
        system.nodes[node].search = as_search(system, &live, node);
    }
}

fn as_search(system: &mut System, live: &[NodeId], node: NodeId) -> Option<Search> {
    let own: Vec<_> = system.loads(node).into_iter().filter(|load| load.1 == node).collect();
    let &[(step, _)] = own.as_slice() else { return None };
    let graph = &mut system.graph;
    let mut moves = Vec::new();
    for (axis, index) in graph[step].children().into_iter().enumerate() {
        let counter = graph.counter(axis);
        moves.extend((index != counter).then(|| (axis, graph.difference(index, counter))));
    }
    let &[(axis, distance)] = moves.as_slice() else { return None };
    graph.as_int(distance).filter(|&distance| distance == 1)?;
    let outside =
        live.iter().filter(|&&other| other != node).flat_map(|&other| system.loads(other));
    let mut starts =
        outside.filter(|load| load.1 == node).map(|load| system.graph[load.0].children()[axis]);
    let start = starts.next().filter(|&start| system.graph.as_int(start).is_some())?;
    if !starts.all(|other| other == start) {
        return None;
    }
    let (graph, Node { body, sort, .. }) = (&mut system.graph, &system.nodes[node]);
    let is_leaf = |graph: &Graph, id| !graph.all_under(id).contains(&step);
    let again = graph.map_results(*body, is_leaf, |graph, leaf| graph.bool(leaf == step));
    let trap = graph.trap(*sort);
    let found = graph.map_results(*body, is_leaf, |_, leaf| if leaf == step { trap } else { leaf });
    (is_leaf(graph, again) && is_leaf(graph, found)).then_some(Search { axis, again, found })
}

/// Rewrites each read of a stream at the ordinate that a search finds, as a new search whose result
/// is that cell of the stream.
pub(crate) fn absorb_reads(system: &mut System) {
    let searches: FxHashMap<NodeId, Node> = system
        .live()
        .into_iter()
        .filter(|&node| system.nodes[node].search.is_some())
        .map(|node| (node, system.nodes[node].clone()))
        .collect();
    let streams: FxHashMap<NodeId, Node> =
        system.live().into_iter().map(|node| (node, system.nodes[node].clone())).collect();
    let mut made: Vec<((NodeId, ExprId), Node)> = Vec::new();
    let first = system.nodes.len();
    let id_of = |position: usize| <NodeId as cranelift_entity::EntityRef>::new(first + position);
    system.rewrite_loads(|graph, _, stream, indices| {
        let (searched, arguments) = indices
            .iter()
            .flat_map(|&index| graph.terms(index).0)
            .find_map(|(term, _)| match &graph[term] {
                Expr::Load(node, arguments) if searches.contains_key(node) => {
                    Some((term, (*node, arguments.clone())))
                }
                _ => None,
            })?;
        let (search, arguments) = arguments;
        let (original, axis) = (&searches[&search], searches[&search].search?.axis);
        // The indices in terms of the search's own axes.
        let mut inner = smallvec::SmallVec::new();
        for &index in indices {
            let (terms, constant) = graph.terms(index);
            let position = arguments
                .iter()
                .enumerate()
                .position(|(at, &argument)| at != axis && argument == index);
            inner.push(match (position, terms.as_slice()) {
                (Some(position), _) => graph.counter(position),
                (None, []) => index,
                (None, &[(term, 1)]) if term == searched => {
                    let counter = graph.counter(axis);
                    graph.sum(&[(counter, 1)], constant)
                }
                _ => return None,
            });
        }
        let &Node { sort, role, .. } =
            streams.get(&stream).filter(|_| !searches.contains_key(&stream))?;
        let read = graph.make(Expr::Load(stream, inner), sort);
        let position = made.iter().position(|each| each.0 == (search, read)).unwrap_or(made.len());
        if position == made.len() {
            let body = with_result(graph, original, search, (id_of(position), read))?;
            made.push((
                (search, read),
                Node { body, sort, role, search: None, ..original.clone() },
            ));
        }
        Some(graph.make(Expr::Load(id_of(position), arguments), sort))
    });
    for (_, node) in made {
        system.nodes.push(node);
    }
}

/// The body of the search `id`, rewritten for the node `new` so that it gives `result`. `None`
/// unless the original gives the ordinate at which it stops.
fn with_result(
    graph: &mut Graph,
    node: &Node,
    id: NodeId,
    (new, result): (NodeId, ExprId),
) -> Option<ExprId> {
    let (counter, sort) = (graph.counter(node.search?.axis), graph.sort(result));
    let mut gives_ordinate = true;
    let leaf = |graph: &mut Graph, leaf: ExprId| match graph[leaf].clone() {
        Expr::Load(callee, indices) if callee == id => graph.make(Expr::Load(new, indices), sort),
        Expr::Trap(_, cause) => graph.make(Expr::Trap(sort, cause), sort),
        _ => {
            gives_ordinate &= leaf == counter;
            result
        }
    };
    let body = graph.map_results(node.body, |_, _| false, leaf);
    gives_ordinate.then_some(body)
}

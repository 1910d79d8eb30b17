//! A system of recurrences: what one demand needs, over machine numbers and integer axes.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use translucid_frontend::span::Span;
use translucid_runtime::Value;
use translucid_runtime::grid::Numbers;
use translucid_runtime::raw::Scalar;

use super::graph::{Expr, ExprId, Graph, ListId, NodeId, Sort};
use super::lists::scalar_of;
use super::operators::sort_of;
use super::{Reason, Refusal};
use crate::IntensionId;

/// A node that goes on along one axis until it has its value.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub(super) axis: usize,
    /// Whether to go on to the next ordinate.
    pub(super) again: ExprId,
    /// The value, when not.
    pub(super) found: ExprId,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) intension: IntensionId,
    pub(super) name: Rc<str>,
    pub(super) span: Span,
    /// The names of the parameters that vary.
    pub(super) axes: Vec<Rc<str>>,
    /// The values of those that do not.
    pub(super) constants: Vec<Value>,
    pub(super) sort: Sort,
    pub(super) body: ExprId,
    pub(super) search: Option<Search>,
}

impl Node {
    pub(super) fn refuse(&self, reason: Reason) -> Refusal {
        Refusal { intension: self.intension, name: self.name.clone(), span: self.span, reason }
    }

    pub(super) fn is_search_axis(&self, axis: usize) -> bool {
        self.search.is_some_and(|search| search.axis == axis)
    }
}

pub(super) type List = Rc<Numbers>;

pub(super) struct System {
    pub(super) graph: Graph,
    pub(super) nodes: PrimaryMap<NodeId, Node>,
    pub(super) lists: PrimaryMap<ListId, List>,
    /// The demand itself, which has an axis for each sweep.
    pub(super) root: NodeId,
    /// The first and last ordinates of the root along each.
    pub(super) region: Vec<(i64, i64)>,
    /// Once the loops are settled, the array that stands for each list.
    pub(super) arrays: PrimaryMap<ListId, NodeId>,
    pub(super) result: Scalar,
    pub(super) has_infinity: bool,
}

/// The strongly connected parts of a graph, each before those that it has edges to.
pub(super) fn components<T: Copy + PartialEq + Ord>(
    members: &[T],
    edges: impl Iterator<Item = (T, T)>,
) -> Vec<Vec<T>> {
    let mut graph = DiGraph::<T, ()>::new();
    let indices: Vec<NodeIndex> = members.iter().map(|&member| graph.add_node(member)).collect();
    let index =
        |wanted: T| members.iter().position(|&member| member == wanted).map(|at| indices[at]);
    for (from, to) in edges.filter_map(|(from, to)| index(from).zip(index(to))) {
        graph.update_edge(from, to, ());
    }
    let parts = kosaraju_scc(&graph).into_iter().rev().map(|part| {
        let mut part: Vec<T> = part.into_iter().map(|index| graph[index]).collect();
        part.sort_unstable();
        part
    });
    parts.collect()
}

impl System {
    /// Gives each list a node, which no cell loads, so that loops read it as they do any array.
    pub(super) fn list_arrays(&mut self) {
        for list in self.lists.values() {
            let (sort, root) = (sort_of(scalar_of(list.element)), self.nodes[self.root].clone());
            self.arrays.push(self.nodes.push(Node {
                name: "data".into(),
                sort,
                axes: Vec::new(),
                ..root
            }));
        }
    }

    pub(super) fn list_at(&self, array: NodeId) -> Option<&List> {
        self.arrays.iter().find(|each| *each.1 == array).map(|each| &self.lists[each.0])
    }
    /// The loads in a node's body, with the node that each reads.
    pub(super) fn loads(&self, node: NodeId) -> Vec<(ExprId, NodeId)> {
        let parts = self.graph.all_under(self.nodes[node].body).into_iter();
        parts
            .filter_map(|id| match self.graph[id] {
                Expr::Load(callee, _) => Some((id, callee)),
                _ => None,
            })
            .collect()
    }

    /// The nodes that the root reaches.
    pub(super) fn live(&self) -> Vec<NodeId> {
        let mut live = vec![self.root];
        let mut next = 0;
        while let Some(&node) = live.get(next) {
            for (_, callee) in self.loads(node) {
                if !live.contains(&callee) {
                    live.push(callee);
                }
            }
            next += 1;
        }
        live.sort_unstable_by_key(|node| node.index());
        live
    }

    /// The groups of mutually recursive nodes, each before those that it reads.
    pub(super) fn groups(&self) -> Vec<Vec<NodeId>> {
        let live = self.live();
        components(
            &live,
            live.iter()
                .flat_map(|&node| self.loads(node).into_iter().map(move |load| (node, load.1))),
        )
    }

    pub(super) fn reads_itself(&self, node: NodeId) -> bool {
        self.loads(node).iter().any(|load| load.1 == node)
    }

    pub(super) fn is_recursive(&self, group: &[NodeId]) -> bool {
        group.len() > 1 || self.reads_itself(group[0])
    }

    /// Rewrites the loads of every live node. `change` gets the reader, the node read and the indices.
    pub(super) fn rewrite_loads(
        &mut self,
        mut change: impl FnMut(&mut Graph, NodeId, NodeId, &[ExprId]) -> Option<ExprId>,
    ) {
        for node in self.live() {
            self.nodes[node].body =
                self.graph.rewrite(self.nodes[node].body, |graph, id, indices| match graph[id] {
                    Expr::Load(callee, _) => change(graph, node, callee, indices),
                    _ => None,
                });
        }
    }
}

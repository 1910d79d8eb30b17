//! A system of recurrences: what one demand needs, over machine numbers and integer axes.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use translucid_frontend::span::Span;
use translucid_ir::{Intension, IntensionId};
use translucid_runtime::Value;
use translucid_runtime::grid::{Element, Numbers};

use crate::encoding::Encoding;
use crate::expr::{Expr, ExprId, FunctionId, Graph, ListId, NodeId, Sort};
use crate::{Reason, Refusal};

/// What the cells of a node are to the program.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// An `intmp`, which may outgrow a word or be an infinity.
    Integer,
    /// Which case a value is in.
    Tag,
    /// Anything else, such as a float, a sized integer or the code of a string.
    Bits,
}

#[derive(Clone)]
pub struct Function {
    pub intension: IntensionId,
    pub name: Rc<str>,
    pub parameters: Vec<Sort>,
    pub results: Vec<ExprId>,
}

/// A node that goes on along one axis until it has its value.
#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub(crate) axis: usize,
    /// Whether to go on to the next ordinate.
    pub(crate) again: ExprId,
    /// The value, when the search stops.
    pub(crate) found: ExprId,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) intension: IntensionId,
    pub(crate) name: Rc<str>,
    /// Which component of the variable's cells it holds, as `.cost`, if they have several.
    pub(crate) field: Rc<str>,
    pub(crate) role: Role,
    pub(crate) span: Span,
    /// The names of the parameters that vary.
    pub(crate) axes: Vec<Rc<str>>,
    /// The values of the parameters that do not vary.
    pub(crate) constants: Vec<Value>,
    pub(crate) sort: Sort,
    pub(crate) body: ExprId,
    pub(crate) search: Option<Search>,
}

impl Node {
    /// A node with no axes.
    pub(crate) fn new(
        id: IntensionId,
        intension: &Intension,
        (sort, role): (Sort, Role),
        body: ExprId,
    ) -> Node {
        Node {
            intension: id,
            name: intension.name.clone(),
            field: "".into(),
            role,
            span: intension.span,
            axes: Vec::new(),
            constants: Vec::new(),
            sort,
            body,
            search: None,
        }
    }

    /// As `best#3.cost`.
    pub(crate) fn label(&self) -> String {
        format!("{}{}{}", self.name, self.intension, self.field)
    }

    pub(crate) fn refuse(&self, reason: Reason) -> Refusal {
        Refusal { intension: self.intension, name: self.name.clone(), span: self.span, reason }
    }

    pub(crate) fn is_search_axis(&self, axis: usize) -> bool {
        self.search.is_some_and(|search| search.axis == axis)
    }
}

pub(crate) type List = Rc<Numbers>;

pub(crate) fn sort_of_element(element: Element) -> Sort {
    match element {
        Element::Bool => Sort::Bool,
        Element::Signed(_) | Element::Unsigned(_) => Sort::Int,
        Element::Float32 | Element::Float64 => Sort::Float,
    }
}

#[derive(Clone)]
pub(crate) struct System {
    pub(crate) graph: Graph,
    pub(crate) nodes: PrimaryMap<NodeId, Node>,
    pub(crate) lists: PrimaryMap<ListId, List>,
    pub(crate) functions: PrimaryMap<FunctionId, Function>,
    /// The components of the demand's own value, which have an axis for each sweep.
    pub(crate) roots: Vec<NodeId>,
    /// The first and last ordinates of the roots along each of their axes.
    pub(crate) region: Vec<(i64, i64)>,
    /// Once the loops are settled, the array that stands for each list.
    pub(crate) arrays: PrimaryMap<ListId, NodeId>,
    pub(crate) encoding: Rc<Encoding>,
    pub(crate) has_infinity: bool,
}

/// The strongly connected parts of a graph, each before those that it has edges to.
pub(crate) fn components<T: Copy + PartialEq + Ord>(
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
    pub(crate) fn is_root(&self, node: NodeId) -> bool {
        self.roots.contains(&node)
    }

    /// A refusal of the demand as a whole.
    pub(crate) fn refuse(&self, reason: Reason) -> Refusal {
        self.nodes[self.roots[0]].refuse(reason)
    }

    /// Every part of the live nodes and of the functions that they call, and those functions.
    pub(crate) fn parts(&self) -> (Vec<ExprId>, Vec<FunctionId>) {
        let mut bodies = Vec::from_iter(self.live().into_iter().map(|node| self.nodes[node].body));
        let mut called = Vec::new();
        loop {
            let (parts, known) = (self.graph.reachable(&bodies, Expr::children), called.len());
            for &part in &parts {
                if let Expr::Call(function, _) = self.graph[part]
                    && !called.contains(&function)
                {
                    called.push(function);
                    bodies.extend(&self.functions[function].results);
                }
            }
            if called.len() == known {
                return (parts, called);
            }
        }
    }

    /// Gives each list a node, which no cell loads, so that loops read it as they do any array.
    pub(crate) fn list_arrays(&mut self) {
        for list in self.lists.values() {
            let (sort, root) = (sort_of_element(list.element), self.nodes[self.roots[0]].clone());
            self.arrays.push(self.nodes.push(Node {
                name: "data".into(),
                sort,
                axes: Vec::new(),
                ..root
            }));
        }
    }

    pub(crate) fn list_at(&self, array: NodeId) -> Option<&List> {
        self.arrays.iter().find(|each| *each.1 == array).map(|each| &self.lists[each.0])
    }
    /// The loads in a node's body, with the node that each reads.
    pub(crate) fn loads(&self, node: NodeId) -> Vec<(ExprId, NodeId)> {
        let parts = self.graph.all_under(self.nodes[node].body).into_iter();
        parts
            .filter_map(|id| match self.graph[id] {
                Expr::Load(callee, _) => Some((id, callee)),
                _ => None,
            })
            .collect()
    }

    /// The nodes that the roots reach.
    pub(crate) fn live(&self) -> Vec<NodeId> {
        let mut live = self.roots.clone();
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
    pub(crate) fn groups(&self) -> Vec<Vec<NodeId>> {
        let live = self.live();
        components(
            &live,
            live.iter()
                .flat_map(|&node| self.loads(node).into_iter().map(move |load| (node, load.1))),
        )
    }

    pub(crate) fn reads_itself(&self, node: NodeId) -> bool {
        self.loads(node).iter().any(|load| load.1 == node)
    }

    pub(crate) fn is_recursive(&self, group: &[NodeId]) -> bool {
        group.len() > 1 || self.reads_itself(group[0])
    }

    /// Rewrites the loads of every live node. `change` gets the reader, the node read and the indices.
    pub(crate) fn rewrite_loads(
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

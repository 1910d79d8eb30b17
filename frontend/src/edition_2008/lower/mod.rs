//! From the tree to Core. A variable is lowered when something first names it.
//!
//! In this edition `sploop` is a value like any other, where an engine would abandon the demand. So
//! a variable on a cycle with no `@` is lowered once for each set of the cycle's variables that can
//! be open around it, and a use of one of those is the constant.

mod contexts;
mod operators;

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use translucid_runtime::Special;

use super::Routine;
use super::laziness::Laziness;
use super::tree::{Node, NodeId, Tree, VariableId};
use super::usage::Usages;
use crate::core::symbols::Symbols;
use crate::core::{BinderId, LocalId};
use crate::edition::writer::{Code, Writer};

/// Past this many versions of variables on cycles, the engines find the loops.
const MOST_VERSIONS: usize = 2048;

type Open = BTreeSet<VariableId>;

/// For each variable, the first of those that it needs and is needed by with no `@` between.
pub type Cycles = SecondaryMap<VariableId, Option<VariableId>>;

pub fn cycles(tree: &Tree) -> Cycles {
    let users = |used: VariableId| {
        tree.direct_users[used].iter().map(move |user| (user.as_u32(), used.as_u32()))
    };
    let graph = DiGraph::<(), ()>::from_edges(tree.variables.keys().flat_map(users));
    let mut cycles = Cycles::new();
    for component in kosaraju_scc(&graph) {
        let members = || component.iter().map(|node| VariableId::new(node.index()));
        let first = members().next();
        members().for_each(|member| cycles[member] = first);
    }
    cycles
}

/// The equations as they are lowered for one extent of laziness.
#[derive(Default)]
pub struct Lowered {
    pub laziness: Laziness,
    versions: FxHashMap<(VariableId, Open), LocalId>,
    versions_on_cycles: usize,
}

pub struct Program<'a> {
    pub tree: &'a Tree,
    pub usages: &'a Usages,
    pub cycles: &'a Cycles,
}

struct Lowering<'a> {
    tree: &'a Tree,
    usages: &'a Usages,
    cycles: &'a Cycles,
    lowered: &'a mut Lowered,
    writer: Writer<'a>,
    jobs: Vec<(LocalId, VariableId, Open)>,
    /// The variables of one cycle that are being evaluated in this very context.
    open: Open,
}

/// The demand gives a value with no thunk in it.
pub fn run(
    Program { tree, usages, cycles }: Program,
    lowered: &mut Lowered,
    symbols: &mut Symbols,
    root: NodeId,
) -> Code {
    let writer = Writer::new(symbols);
    let mut lowering =
        Lowering { tree, usages, cycles, lowered, writer, jobs: Vec::new(), open: Open::new() };
    lowering.writer.span = tree.nodes[root].1;
    let code = lowering.expression(root);
    let code = lowering.forced(code);
    while let Some((local, variable, open)) = lowering.jobs.pop() {
        lowering.open = open;
        lowering.open.insert(variable);
        let body = lowering.expression(tree.body(variable));
        lowering.writer.define(local, Vec::new(), body);
    }
    lowering.writer.finish(code)
}

impl Lowered {
    pub fn new(laziness: Laziness) -> Lowered {
        Lowered { laziness, ..Lowered::default() }
    }
}

impl Lowering<'_> {
    fn expression(&mut self, id: NodeId) -> Code {
        let (node, span) = &self.tree.nodes[id];
        let outer = std::mem::replace(&mut self.writer.span, *span);
        let code = match node {
            Node::Constant(value) => self.writer.constant(value.clone()),
            Node::Variable(variable) => self.variable(*variable),
            Node::Query(dimension) => self.query(*dimension),
            Node::LookUp(dimension) => {
                let dimension = self.expression(*dimension);
                self.writer.routine(Routine::LookUp, [dimension])
            }
            Node::Operate(action, operands) => self.operate(action, operands),
            Node::Pairwise(action, operands) => self.pairwise(action, operands),
            Node::If([condition, branches @ ..]) => {
                let mut values = Vec::new();
                let condition = self.unless_signal(*condition, &mut values);
                let [then, otherwise] = branches.map(|branch| self.expression(branch));
                self.after(values, self.writer.conditional(condition, then, otherwise))
            }
            Node::Change(changes, body) => self.change(changes, *body),
            Node::Perturb { body, change } => self.perturb(*body, *change),
            Node::Tuple(entries) => self.tuple(entries),
        };
        self.writer.span = outer;
        code
    }

    /// Lowers an expression that is evaluated in another context, because a `@` encloses it.
    fn elsewhere(&mut self, id: NodeId) -> Code {
        let open = std::mem::take(&mut self.open);
        let code = self.expression(id);
        self.open = open;
        code
    }

    fn variable(&mut self, variable: VariableId) -> Code {
        if self.open.contains(&variable) {
            return self.writer.constant(Special::Loop);
        }
        let is_on_cycle = |open: &VariableId| {
            self.cycles[variable].is_some() && self.cycles[*open] == self.cycles[variable]
        };
        let has_version = self.open.first().is_some_and(is_on_cycle)
            && self.lowered.versions_on_cycles < MOST_VERSIONS;
        let open = if has_version { self.open.clone() } else { Open::new() };
        let local =
            *self.lowered.versions.entry((variable, open)).or_insert_with_key(|(_, open)| {
                let local = self.writer.reserve(&self.tree.variables[variable].0, 0);
                self.lowered.versions_on_cycles += usize::from(has_version);
                self.jobs.push((local, variable, open.clone()));
                local
            });
        self.writer.call(local, [])
    }

    fn may_signal(&self, id: NodeId) -> bool {
        self.usages.of[id].reads.meets(&self.lowered.laziness.extent.masked)
    }

    /// The expression's value, for code that goes in [`Lowering::after`] these values.
    fn unless_signal(&mut self, id: NodeId, values: &mut Vec<(BinderId, Code)>) -> Code {
        let code = self.expression(id);
        if self.may_signal(id) { self.among(code, values) } else { code }
    }

    fn among(&mut self, code: Code, values: &mut Vec<(BinderId, Code)>) -> Code {
        let binder = self.writer.binder("value");
        values.push((binder, code));
        self.writer.bound(binder)
    }

    /// The first of the values that is a signal, or else the body.
    fn after(&mut self, values: Vec<(BinderId, Code)>, body: Code) -> Code {
        values.into_iter().rev().fold(body, |body, (binder, value)| {
            let is_signal = self.writer.routine(Routine::IsSignal, [self.writer.bound(binder)]);
            let rest = self.writer.conditional(is_signal, self.writer.bound(binder), body);
            self.writer.given(vec![(binder, value)], rest)
        })
    }

    fn forced(&mut self, value: Code) -> Code {
        match self.lowered.laziness.extent.has_thunks {
            true => self.writer.routine(Routine::Forced, [value]),
            false => value,
        }
    }
}

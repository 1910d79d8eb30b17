//! From the tree to Core.
//!
//! A definition is lowered when something first names it: a variable once for each lowering of its
//! clause, and a function once for each way in which its arguments are passed.

mod functions;
mod scope;

use translucid_runtime::Value;

use self::scope::Passing;
pub use self::scope::Scope;
use super::tree::{DefinitionId, Node, NodeId, SlotId, Tree};
use super::usage::{Read, Usages};
use crate::core::LocalId;
use crate::core::symbols::Symbols;
use crate::edition::writer::{Code, Writer};

/// A definition that has been named, and is yet to be written.
struct Job {
    local: LocalId,
    definition: DefinitionId,
    passing: Vec<Passing>,
    scope: Scope,
}

struct Lowering<'a> {
    tree: &'a Tree,
    usages: &'a Usages,
    writer: Writer<'a>,
    jobs: Vec<Job>,
    /// How many nodes have been lowered.
    size: usize,
}

/// `top` is the same for all the expressions of one tree, which then share its definitions.
pub fn run(tree: &Tree, usages: &Usages, top: &Scope, symbols: &mut Symbols, root: NodeId) -> Code {
    let writer = Writer::new(symbols);
    let mut lowering = Lowering { tree, usages, writer, jobs: Vec::new(), size: 0 };
    let code = lowering.expression(root, top);
    while let Some(job) = lowering.jobs.pop() {
        lowering.define(job);
    }
    lowering.writer.finish(code)
}

impl Lowering<'_> {
    fn expression(&mut self, id: NodeId, scope: &Scope) -> Code {
        let (node, span) = &self.tree.nodes[id];
        let outer = std::mem::replace(&mut self.writer.span, *span);
        self.size += 1;
        let code = match node {
            Node::Constant(value) => self.writer.constant(value.clone()),
            Node::Variable(variable) => {
                let local = self.instance(*variable, Vec::new(), scope);
                self.writer.call(local, [])
            }
            Node::Function(function) => self.function_value(*function, id, scope),
            Node::Parameter(parameter) => self.parameter(*parameter, scope),
            Node::Query(slot) => self.writer.query(self.tree.dimension(*slot)),
            Node::Operate(routine, operands) => {
                let operands: Vec<_> =
                    operands.iter().map(|&each| self.expression(each, scope)).collect();
                self.writer.routine(*routine, operands)
            }
            Node::If([condition, branches @ ..]) => {
                let condition = self.expression(*condition, scope);
                let [then, otherwise] = branches.map(|branch| self.branch(branch, scope));
                self.writer.conditional(condition, then, otherwise)
            }
            Node::Change(changes, body) => {
                let change = |&(slot, ordinate)| {
                    (self.tree.dimension(slot), self.expression(ordinate, scope))
                };
                let changes = changes.iter().map(change).collect();
                let body = self.expression(*body, scope);
                self.writer.bind(changes, body)
            }
            Node::Clause(clause, body) => self.expression(*body, &scope.with_clause(*clause)),
            Node::Call(function, actuals) => self.call(*function, actuals, scope),
            Node::Invoke(head, actuals) => self.invoke(*head, actuals, scope),
        };
        self.writer.span = outer;
        code
    }

    /// The expression, after evaluating once the constant arguments that it is sure to need.
    fn branch(&mut self, id: NodeId, scope: &Scope) -> Code {
        let (mut values, mut bindings) = (Vec::new(), Vec::new());
        for &parameter in &self.usages.of[id].needs {
            if let (Passing::Constant, intension) = scope.parameter(parameter) {
                let binder = self.writer.binder(&self.tree.parameters[parameter].name.text);
                values.push((parameter, Passing::Value, binder));
                bindings.push((binder, self.writer.force(intension)));
            }
        }
        let body = self.expression(id, &scope.with_parameters(values));
        self.writer.given(bindings, body)
    }

    fn instance(&mut self, id: DefinitionId, passing: Vec<Passing>, scope: &Scope) -> LocalId {
        let definition = &self.tree.definitions[id];
        let scope = scope.of_clause(definition.clause);
        scope.instance(id, &passing).unwrap_or_else(|| {
            let arity = definition.formals.len() + passing.len();
            let local = self.writer.reserve(&definition.name, arity);
            scope.add_instance(id, passing.clone(), local);
            self.jobs.push(Job { local, definition: id, passing, scope });
            local
        })
    }

    /// A function takes the ordinates of its formals, and then its arguments.
    fn define(&mut self, Job { local, definition: id, passing, scope }: Job) {
        let definition = &self.tree.definitions[id];
        self.writer.span = definition.name.span;
        let (mut binders, mut changes, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
        for &formal in &definition.formals {
            let binder = self.writer.binder(self.tree.slots[formal].as_str());
            changes.push((self.tree.dimension(formal), self.writer.bound(binder)));
            binders.push(binder);
        }
        for (&parameter, passing) in definition.parameters.iter().zip(passing) {
            let binder = self.writer.binder(&self.tree.parameters[parameter].name.text);
            parameters.push((parameter, passing, binder));
            binders.push(binder);
        }
        let body = self.branch(self.tree.body(id), &scope.with_parameters(parameters));
        let body = self.writer.bind(changes, body);
        self.writer.define(local, binders, body);
    }

    /// The slots that an expression may read, given how the parameters in scope were passed.
    fn reads(&self, id: NodeId, scope: &Scope) -> Vec<SlotId> {
        let reads = self.usages.of[id].reads.iter().filter(|read| is_real(read, scope));
        let mut slots: Vec<_> = reads.map(|read| read.slot).collect();
        slots.dedup();
        slots
    }

    fn dimensions(&self, slots: impl IntoIterator<Item = SlotId>) -> Vec<Value> {
        slots.into_iter().map(|slot| self.tree.dimension(slot)).collect()
    }
}

fn is_real(read: &Read, scope: &Scope) -> bool {
    read.through.is_none_or(|parameter| scope.parameter(parameter).0 == Passing::Varying)
}

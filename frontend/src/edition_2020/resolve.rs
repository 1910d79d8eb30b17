//! From syntax to the tree: resolves names, and groups the arguments of declared functions.
//!
//! A misuse of a name is no error in this edition, but a special.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_runtime::{DimensionName, Special};

use super::Routine;
use super::syntax::{Abstraction, Declaration, Expr, Kind};
use super::tree::{
    Actuals, ClauseId, Definition, DefinitionId, Node, NodeId, Parameter, ParameterId, SlotId, Tree,
};
use crate::declaration::Name;
use crate::misuse::{Fault, Misuse};
use crate::span::Span;
use crate::spelling::dimension_called;
use crate::suggestion::Suggester;

#[derive(Clone, Copy)]
pub enum Binding {
    Dimension(SlotId),
    Definition(DefinitionId),
    Parameter(ParameterId),
    /// A function of the library, which only the predeclared names can call.
    Routine(Routine),
    /// Declared twice in one clause.
    Ambiguous,
}

#[derive(Default)]
pub struct Resolver {
    pub tree: Tree,
    pub misuses: Vec<Misuse>,
    /// The bindings of each name, innermost last.
    scope: FxHashMap<Rc<str>, Vec<Binding>>,
    /// How many local dimensions have had each name.
    namesakes: FxHashMap<Rc<str>, usize>,
    /// The definition whose body is being resolved.
    owner: Option<DefinitionId>,
    suggester: Suggester,
}

/// A clause's dimensions, each with its initial ordinate if it has one.
pub type Initials = Vec<(SlotId, Option<NodeId>)>;

impl Resolver {
    pub fn bind(&mut self, name: &Rc<str>, binding: Binding) {
        self.scope.entry(name.clone()).or_default().push(binding);
    }

    pub fn unbind(&mut self, name: &str) {
        self.scope.get_mut(name).and_then(Vec::pop);
    }

    pub fn binding(&self, name: &str) -> Option<Binding> {
        self.scope.get(name)?.last().copied()
    }

    pub fn top_level_slot(&mut self, name: &str) -> SlotId {
        self.tree.slots.push(dimension_called(name))
    }

    fn local_slot(&mut self, name: &Name) -> SlotId {
        let count = self.namesakes.entry(name.text.clone()).or_default();
        *count += 1;
        self.tree.slots.push(DimensionName::new(&format!("{}·{count}", name.text)))
    }

    /// Brings the declarations into scope, and resolves them.
    pub fn enter(&mut self, declarations: &[&Declaration], clause: Option<ClauseId>) -> Initials {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        declarations.iter().for_each(|each| *counts.entry(&each.name().text).or_default() += 1);
        let (mut initials, mut bindings, mut bodies) = (Vec::new(), Vec::new(), Vec::new());
        for &declaration in declarations {
            bindings.push(match declaration {
                _ if counts[&*declaration.name().text] > 1 => Binding::Ambiguous,
                Declaration::Dimension(name, initial) => {
                    let slot = match clause {
                        Some(_) => self.local_slot(name),
                        None => self.top_level_slot(&name.text),
                    };
                    initials.push((slot, initial.as_ref().map(|each| self.ordinate(each))));
                    Binding::Dimension(slot)
                }
                Declaration::Equation(name, abstraction) => {
                    let definition = self.declare(name, abstraction, clause);
                    bodies.push((definition, abstraction));
                    Binding::Definition(definition)
                }
            });
        }
        for (declaration, binding) in declarations.iter().zip(bindings) {
            self.bind(&declaration.name().text, binding);
        }
        bodies
            .into_iter()
            .for_each(|(definition, abstraction)| self.define(definition, abstraction));
        initials
    }

    fn declare(
        &mut self,
        name: &Name,
        abstraction: &Abstraction,
        clause: Option<ClauseId>,
    ) -> DefinitionId {
        let owner = self.tree.definitions.next_key();
        let formals = abstraction.formals.iter().map(|name| self.local_slot(name)).collect();
        let parameter =
            |name: &Name| self.tree.parameters.push(Parameter { name: name.clone(), owner });
        let parameters = abstraction.parameters.iter().map(parameter).collect();
        self.tree.definitions.push(Definition { name: name.clone(), clause, formals, parameters })
    }

    fn define(&mut self, definition: DefinitionId, abstraction: &Abstraction) {
        let Definition { formals, parameters, .. } = &self.tree.definitions[definition];
        let bindings = formals.iter().copied().map(Binding::Dimension);
        let bindings: Vec<_> =
            bindings.chain(parameters.iter().copied().map(Binding::Parameter)).collect();
        let names = || abstraction.formals.iter().chain(&abstraction.parameters);
        names().zip(bindings).for_each(|(name, binding)| self.bind(&name.text, binding));
        let outer = self.owner.replace(definition);
        let body = self.expression(&abstraction.body);
        self.tree.set_body(definition, body);
        self.owner = outer;
        names().for_each(|name| self.unbind(&name.text));
    }

    fn node(&mut self, node: Node, span: Span) -> NodeId {
        if let Node::Variable(named) | Node::Function(named) | Node::Call(named, _) = node {
            self.tree.users[named].extend(self.owner);
        }
        self.tree.nodes.push((node, span))
    }

    fn misuse(&mut self, name: &Name, value: Special, fault: Fault) -> Node {
        self.misuses.push(Misuse { name: name.clone(), value, fault });
        special(value)
    }

    fn look_up(&mut self, name: &Name, value: Special) -> Option<Binding> {
        let binding = self.binding(&name.text);
        if binding.is_none() {
            let visible = self.scope.iter().filter(|entry| !entry.1.is_empty());
            let nearest = self.suggester.nearest_of(&name.text, visible.map(|entry| &**entry.0));
            self.misuse(name, value, Fault::Undeclared { nearest });
        }
        binding
    }

    fn slot(&mut self, name: &Name) -> Option<SlotId> {
        let fault = match self.look_up(name, Special::Dim)? {
            Binding::Dimension(slot) => return Some(slot),
            Binding::Ambiguous => Fault::DeclaredTwice,
            _ => Fault::NoDimension,
        };
        self.misuse(name, Special::Dim, fault);
        None
    }

    /// The slots of these names, or `None` unless all of them are dimensions.
    fn slots<'n>(&mut self, names: impl Iterator<Item = &'n Name>) -> Option<Vec<SlotId>> {
        names.map(|name| self.slot(name)).collect::<Vec<_>>().into_iter().collect()
    }

    pub fn definition(&mut self, definition: DefinitionId, span: Span) -> NodeId {
        let Definition { formals, parameters, .. } = &self.tree.definitions[definition];
        let is_variable = formals.is_empty() && parameters.is_empty();
        self.node(
            if is_variable { Node::Variable(definition) } else { Node::Function(definition) },
            span,
        )
    }

    fn ordinate(&mut self, expr: &Expr) -> NodeId {
        let value = self.expression(expr);
        match self.tree.nodes[value].0 {
            Node::Constant(_) | Node::Query(_) | Node::Operate(..) => value,
            _ => self.node(Node::Operate(Routine::Ordinate, vec![value]), expr.span),
        }
    }

    fn all(&mut self, list: &[Expr]) -> Vec<NodeId> {
        list.iter().map(|expr| self.expression(expr)).collect()
    }

    pub fn expression(&mut self, expr: &Expr) -> NodeId {
        let node = match &*expr.kind {
            Kind::Literal(value) => Node::Constant(value.clone()),
            Kind::Name(name) => match self.look_up(name, Special::Undef) {
                Some(Binding::Definition(named)) => return self.definition(named, expr.span),
                Some(Binding::Parameter(parameter)) => Node::Parameter(parameter),
                Some(Binding::Dimension(_)) => {
                    self.misuse(name, Special::Type, Fault::DimensionAsValue)
                }
                Some(Binding::Routine(_)) => special(Special::Type),
                Some(Binding::Ambiguous) => {
                    self.misuse(name, Special::Multidef, Fault::DeclaredTwice)
                }
                None => special(Special::Undef),
            },
            Kind::Query(name) => self.slot(name).map_or(special(Special::Dim), Node::Query),
            Kind::Operate(routine, operands) => Node::Operate(*routine, self.all(operands)),
            Kind::If(parts) => Node::If(parts.each_ref().map(|part| self.expression(part))),
            Kind::Change(body, changes) => self.change(body, changes),
            Kind::Call { head, dimensions, arguments } => {
                self.call(head, dimensions, arguments, expr.span)
            }
            Kind::Function(abstraction) => {
                let (clause, name) =
                    (self.tree.clauses.push(()), Name { text: "fn".into(), span: expr.span });
                let definition = self.declare(&name, abstraction, Some(clause));
                self.define(definition, abstraction);
                Node::Clause(clause, self.definition(definition, expr.span))
            }
            Kind::Where(body, locals) => self.clause(body, locals, expr.span),
        };
        self.node(node, expr.span)
    }

    fn change(&mut self, body: &Expr, changes: &[(Name, Expr)]) -> Node {
        let body = self.expression(body);
        let ordinates: Vec<_> = changes.iter().map(|change| self.ordinate(&change.1)).collect();
        let Some(slots) = self.slots(changes.iter().map(|change| &change.0)) else {
            return special(Special::Dim);
        };
        let last = std::collections::BTreeMap::from_iter(slots.into_iter().zip(ordinates));
        Node::Change(last.into_iter().collect(), body)
    }

    fn clause(&mut self, body: &Expr, locals: &[Declaration], span: Span) -> Node {
        let clause = self.tree.clauses.push(());
        let initials = self.enter(&Vec::from_iter(locals), Some(clause));
        let body = self.expression(body);
        locals.iter().for_each(|local| self.unbind(&local.name().text));
        let body = self.node(Node::Clause(clause, body), span);
        let change = |(slot, initial): (SlotId, Option<NodeId>)| {
            (slot, initial.unwrap_or_else(|| self.node(special(Special::Dim), Span::default())))
        };
        Node::Change(initials.into_iter().map(change).collect(), body)
    }

    fn call(&mut self, head: &Expr, dimensions: &[Name], arguments: &[Expr], span: Span) -> Node {
        if let Kind::Name(name) = &*head.kind
            && let Some(Binding::Routine(routine)) = self.binding(&name.text)
        {
            return Node::Operate(routine, self.all(arguments));
        }
        let (head, dimensions) = (self.expression(head), self.slots(dimensions.iter()));
        let mut arguments = self.all(arguments);
        let Some(dimensions) = dimensions else {
            let fault = self.node(special(Special::Dim), span);
            return Node::Operate(Routine::UnlessSpecial, vec![head, fault]);
        };
        let Node::Function(function) = self.tree.nodes[head].0 else {
            return Node::Invoke(head, Actuals { dimensions, arguments });
        };
        let Definition { name, formals, parameters, .. } = &self.tree.definitions[function];
        if dimensions.len() != formals.len() || arguments.len() < parameters.len() {
            let fault = Fault::Call { dimensions: formals.len(), arguments: parameters.len() };
            return self.misuse(&Name { text: name.text.clone(), span }, Special::Type, fault);
        }
        let rest = arguments.split_off(parameters.len());
        let call = Node::Call(function, Actuals { dimensions, arguments });
        if rest.is_empty() {
            return call;
        }
        Node::Invoke(self.node(call, span), Actuals { dimensions: Vec::new(), arguments: rest })
    }
}

fn special(special: Special) -> Node {
    Node::Constant(special.into())
}

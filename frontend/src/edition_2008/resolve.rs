//! From syntax to the tree: resolves identifiers and operators.
//!
//! A misuse of a name is no error in this edition, but a special.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use translucid_runtime::{HostValue, Special, Type, Value};

use super::Routine;
use super::header::Header;
use super::syntax::{Expr, Kind, Operator};
use super::tree::{Action, DimensionId, Entry, Node, NodeId, Tree, VariableId};
use super::types;
use crate::declaration::Name;
use crate::misuse::{Fault, Misuse};
use crate::spelling::dimension_called;
use crate::suggestion::Suggester;

/// Each takes one or more operands. The second routine checks a lone one, if not the first.
const VARIADIC: [(&str, Routine, Option<Routine>); 6] = [
    ("plus", Routine::Plus, Some(Routine::LonePlus)),
    ("times", Routine::Times, Some(Routine::LoneTimes)),
    ("min", Routine::Min, None),
    ("max", Routine::Max, None),
    ("and", Routine::And, None),
    ("or", Routine::Or, None),
];

const FIXED: [(&str, Routine, usize); 12] = [
    ("minus", Routine::Minus, 2),
    ("div", Routine::Divide, 2),
    ("mod", Routine::Modulus, 2),
    ("lt", Routine::Lt, 2),
    ("le", Routine::Lte, 2),
    ("gt", Routine::Gt, 2),
    ("ge", Routine::Gte, 2),
    ("eq", Routine::Eq, 2),
    ("ne", Routine::Ne, 2),
    ("neg", Routine::Negation, 1),
    ("abs", Routine::Abs, 1),
    ("not", Routine::Not, 1),
];

#[derive(Clone)]
pub enum Binding {
    Variable(VariableId),
    /// A dimension, or the special for a name that is declared too often.
    Constant(Value),
}

#[derive(Default)]
pub struct Resolver {
    pub tree: Tree,
    pub misuses: Vec<Misuse>,
    pub names: FxHashMap<Rc<str>, Binding>,
    operators: FxHashMap<Rc<str>, Value>,
    dimensions: FxHashMap<Value, DimensionId>,
    /// The variable whose equation is being resolved.
    owner: Option<VariableId>,
    is_under_change: bool,
    suggester: Suggester,
}

impl Resolver {
    pub fn new(header: &Header, equations: &[(&Name, &Expr)], ambient: &[Rc<str>]) -> Resolver {
        let dimension = |name: &str| Binding::Constant(Value::Dimension(dimension_called(name)));
        let mut resolver =
            Resolver { operators: header.loaded.operators.clone(), ..Resolver::default() };
        let names = &mut resolver.names;
        for (index, (name, _)) in equations.iter().enumerate() {
            let twice =
                |binding: &mut Binding| *binding = Binding::Constant(Special::Multidef.into());
            names
                .entry(name.text.clone())
                .and_modify(twice)
                .or_insert(Binding::Variable(VariableId::new(index)));
        }
        for name in &header.dimensions {
            let twice =
                |binding: &mut Binding| *binding = Binding::Constant(Special::Multidecl.into());
            names.entry(name.text.clone()).and_modify(twice).or_insert(dimension(&name.text));
        }
        for name in ambient {
            names.entry(name.clone()).or_insert(dimension(name));
        }
        for &(name, body) in equations {
            resolver.owner = Some(resolver.tree.variables.next_key());
            let body = resolver.expression(body);
            resolver.tree.variables.push((name.clone(), body));
        }
        Resolver { owner: None, ..resolver }
    }

    fn all(&mut self, list: &[Expr]) -> Vec<NodeId> {
        list.iter().map(|expr| self.expression(expr)).collect()
    }

    fn elsewhere(&mut self, expr: &Expr) -> NodeId {
        let outer = std::mem::replace(&mut self.is_under_change, true);
        let node = self.expression(expr);
        self.is_under_change = outer;
        node
    }

    pub fn expression(&mut self, expr: &Expr) -> NodeId {
        let node = match &*expr.kind {
            Kind::Constant(value) => Node::Constant(value.clone()),
            Kind::Name(name) => self.name(name),
            Kind::Query(operand) => {
                let operand = self.expression(operand);
                self.dimension(operand).map_or(Node::LookUp(operand), Node::Query)
            }
            Kind::Operate(operator, at, operands) => {
                let action = match operator {
                    Operator::Named(text) => {
                        self.action(&Name { text: text.clone(), span: *at }, operands.len())
                    }
                    Operator::Convert(ty) => {
                        let routine = match ty.as_ref().map(|ty| ty.of) {
                            Some(Type::Intmp) => Routine::ToInteger,
                            Some(Type::Float64) => Routine::ToFloat,
                            _ => Routine::Converted,
                        };
                        Action::Routine(routine, Some(types::converter(ty.clone())))
                    }
                    // No value of this edition is a union, and no special has an empty name.
                    Operator::IsType(ty) => Action::Routine(
                        Routine::HasType,
                        Some(Value::Type(ty.unwrap_or(Type::Union))),
                    ),
                    Operator::IsSpecial(special) => Action::Routine(
                        Routine::IsThisSpecial,
                        Some(Value::string(special.map_or("", Special::name))),
                    ),
                };
                Node::Operate(action, self.all(operands))
            }
            Kind::Pairwise(name, operands) => {
                Node::Pairwise(self.action(name, 2), self.all(operands))
            }
            Kind::If(parts) => Node::If(parts.each_ref().map(|part| self.expression(part))),
            Kind::At { body, change } => self.at(body, change),
            Kind::Tuple(entries) => {
                let entry = |(key, ordinate): &(Expr, Expr)| {
                    let key = self.expression(key);
                    Entry {
                        key,
                        dimension: self.dimension(key),
                        ordinate: self.elsewhere(ordinate),
                    }
                };
                Node::Tuple(entries.iter().map(entry).collect())
            }
        };
        self.tree.nodes.push((node, expr.span))
    }

    fn misuse(&mut self, name: &Name, value: Special, fault: Fault) -> Special {
        self.misuses.push(Misuse { name: name.clone(), value, fault });
        value
    }

    fn name(&mut self, name: &Name) -> Node {
        match self.names.get(&name.text) {
            Some(&Binding::Constant(Value::Special(value))) => {
                Node::Constant(self.misuse(name, value, Fault::DeclaredTwice).into())
            }
            Some(Binding::Constant(value)) => Node::Constant(value.clone()),
            Some(&Binding::Variable(variable)) => {
                self.tree.users[variable].extend(self.owner);
                self.tree.direct_users[variable]
                    .extend(self.owner.filter(|_| !self.is_under_change));
                Node::Variable(variable)
            }
            None => {
                let nearest =
                    self.suggester.nearest_of(&name.text, self.names.keys().map(|each| &**each));
                Node::Constant(
                    self.misuse(name, Special::Undecl, Fault::Undeclared { nearest }).into(),
                )
            }
        }
    }

    fn dimension(&mut self, node: NodeId) -> Option<DimensionId> {
        let Node::Constant(value) = &self.tree.nodes[node].0 else { return None };
        let dimension =
            self.dimensions.entry(Some(value).filter(|value| !value.is_special())?.clone());
        Some(*dimension.or_insert_with(|| self.tree.dimensions.push(value.clone())))
    }

    fn at(&mut self, body: &Expr, change: &Expr) -> Node {
        let (body, change) = (self.elsewhere(body), self.expression(change));
        let Node::Tuple(entries) = &self.tree.nodes[change].0 else {
            return Node::Perturb { body, change };
        };
        let written: Option<BTreeMap<_, _>> =
            entries.iter().map(|entry| Some((entry.dimension?, entry.ordinate))).collect();
        written.map_or(Node::Perturb { body, change }, |last| {
            Node::Change(last.into_iter().collect(), body)
        })
    }

    /// A library's operator hides one that is built in.
    fn action(&mut self, name: &Name, count: usize) -> Action {
        let text = &*name.text;
        if let Some(function @ Value::Host(host)) = self.operators.get(text) {
            return match &**host {
                HostValue::Function(host) if host.arity == count => Action::Host(function.clone()),
                HostValue::Function(host) => {
                    Action::Refuse(self.misuse(name, Special::Type, Fault::Operands(host.arity)))
                }
                _ => Action::Refuse(Special::Type),
            };
        }
        if let Some(&(_, routine, lone)) = VARIADIC.iter().find(|each| each.0 == text) {
            return lone
                .filter(|_| count == 1)
                .map_or(Action::Fold(routine), |lone| Action::Routine(lone, None));
        }
        if let Some(&(_, routine, arity)) = FIXED.iter().find(|each| each.0 == text) {
            return if arity == count {
                Action::Routine(routine, None)
            } else {
                Action::Refuse(self.misuse(name, Special::Type, Fault::Operands(arity)))
            };
        }
        let known = VARIADIC.iter().map(|each| each.0).chain(FIXED.iter().map(|each| each.0));
        let nearest =
            self.suggester.nearest_of(text, known.chain(self.operators.keys().map(|each| &**each)));
        Action::Refuse(self.misuse(name, Special::Undecl, Fault::Undeclared { nearest }))
    }
}

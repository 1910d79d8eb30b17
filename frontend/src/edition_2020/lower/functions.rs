//! Calls, arguments and function values: equations 13 and 14 of the paper.
//!
//! An argument is an intension that freezes what it reads of the application context. The changes
//! that the body makes to its formals reach it through *ports*: a use of the parameter copies each
//! formal to its port, and the argument copies each port to the actual dimension.
//!
//! Calls of a function value are grouped at run time. The value takes the number of dimensions,
//! their ordinates, and then each argument twice: for the function that gets the dimensions, and
//! for one that it returns. When it has enough, it is an intension that gives its result.

use translucid_runtime::{ClosureKind, DimensionName, Special, Value};

use super::{Lowering, Passing, Scope, is_real};
use crate::core::{Expr, ExprKind};
use crate::edition::writer::Code;
use crate::edition_2020::Routine;
use crate::edition_2020::tree::{Actuals, DefinitionId, Node, NodeId, ParameterId, SlotId};
use crate::span::Span;

/// The ways of passing arguments for which one function is lowered, beside the general one.
const MOST_INSTANCES: usize = 8;
/// How many times the tree may be lowered, as nested functions multiply their instances.
const MOST_GROWTH: usize = 16;
/// The depth of an argument that may be evaluated before it is known to be needed.
const DEEPEST_CHEAP: usize = 16;

fn port(position: usize) -> Value {
    Value::Dimension(DimensionName::new(&format!("·{position}")))
}

impl Lowering<'_> {
    pub(super) fn parameter(&mut self, id: ParameterId, scope: &Scope) -> Code {
        match scope.parameter(id) {
            (Passing::Value, binder) => self.writer.bound(binder),
            (Passing::Constant, binder) => self.writer.force(binder),
            (Passing::Varying, binder) => {
                self.with_ports(self.formals_of(id), self.writer.force(binder))
            }
        }
    }

    fn formals_of(&self, parameter: ParameterId) -> &[SlotId] {
        &self.tree.definitions[self.tree.parameters[parameter].owner].formals
    }

    fn with_ports(&self, slots: &[SlotId], body: Code) -> Code {
        let change = |(at, &slot)| (port(at), self.writer.query(self.tree.dimension(slot)));
        self.writer.bind(slots.iter().enumerate().map(change).collect(), body)
    }

    pub(super) fn call(
        &mut self,
        function: DefinitionId,
        actuals: &Actuals,
        scope: &Scope,
    ) -> Code {
        let passing = self.choose_passing(function, actuals, scope);
        let mut values = Vec::new();
        for (position, &slot) in actuals.dimensions.iter().enumerate() {
            let reads = self.usages.of_actual(self.tree, function, actuals, position);
            values.push(match reads.iter().any(|read| is_real(read, scope)) {
                true => self.writer.query(self.tree.dimension(slot)),
                false => Expr::new(ExprKind::Constant(Special::Dim.into()), Span::default()),
            });
        }
        for (&argument, &passing) in actuals.arguments.iter().zip(&passing) {
            values.push(match passing {
                Passing::Value => self.expression(argument, scope),
                Passing::Constant | Passing::Varying => {
                    self.intension(argument, &actuals.dimensions, scope)
                }
            });
        }
        let local = self.instance(function, passing, scope);
        self.writer.call(local, values)
    }

    /// An argument goes by value wherever no program could tell.
    fn choose_passing(
        &self,
        function: DefinitionId,
        actuals: &Actuals,
        scope: &Scope,
    ) -> Vec<Passing> {
        let definition = &self.tree.definitions[function];
        let choose = |(&parameter, &argument): (&ParameterId, &NodeId)| {
            if self.varies(argument, &actuals.dimensions, scope) {
                Passing::Varying
            } else if self.is_needed(parameter) || self.is_cheap(argument, scope, DEEPEST_CHEAP) {
                Passing::Value
            } else {
                Passing::Constant
            }
        };
        let passing: Vec<_> =
            definition.parameters.iter().zip(&actuals.arguments).map(choose).collect();
        let home = scope.of_clause(definition.clause);
        let has_room = home.instance_count(function) < MOST_INSTANCES
            && self.size < MOST_GROWTH * self.tree.nodes.len();
        if has_room || home.instance(function, &passing).is_some() {
            return passing;
        }
        vec![Passing::Varying; passing.len()]
    }

    fn varies(&self, argument: NodeId, actuals: &[SlotId], scope: &Scope) -> bool {
        self.reads(argument, scope).iter().any(|slot| actuals.contains(slot))
    }

    fn is_needed(&self, parameter: ParameterId) -> bool {
        let body = self.tree.body(self.tree.parameters[parameter].owner);
        self.usages.of[body].needs.contains(&parameter)
    }

    /// Whether the expression is cheap to evaluate eagerly, even at each level of a recursion that
    /// never needs it. A product of two such values is not, because it could double in length at
    /// each level.
    fn is_cheap(&self, id: NodeId, scope: &Scope, depth: usize) -> bool {
        let all = |parts: &[NodeId]| {
            depth > 0 && parts.iter().all(|&part| self.is_cheap(part, scope, depth - 1))
        };
        let is_idle = |&factor: &NodeId| {
            self.usages.of[factor].needs.iter().any(|&each| !self.is_needed(each))
        };
        match &self.tree.nodes[id].0 {
            Node::Constant(_) | Node::Query(_) | Node::Function(_) => true,
            Node::Parameter(parameter) => scope.parameter(*parameter).0 == Passing::Value,
            Node::Operate(Routine::Times, factors) if factors.iter().all(is_idle) => false,
            Node::Operate(_, operands) => all(operands),
            Node::If(parts) => all(parts),
            Node::Clause(_, body) => all(&[*body]),
            Node::Variable(_) | Node::Change(..) | Node::Call(..) | Node::Invoke(..) => false,
        }
    }

    fn intension(&mut self, argument: NodeId, actuals: &[SlotId], scope: &Scope) -> Code {
        if let Node::Parameter(parameter) = self.tree.nodes[argument].0 {
            let (passing, binder) = scope.parameter(parameter);
            if passing == Passing::Constant
                || (passing == Passing::Varying && self.formals_of(parameter) == actuals)
            {
                return self.writer.bound(binder);
            }
        }
        let (mut frozen, mut changes) = (Vec::new(), Vec::new());
        for slot in self.reads(argument, scope) {
            let dimension = self.tree.dimension(slot);
            match actuals.iter().rposition(|&actual| actual == slot) {
                Some(position) => changes.push((dimension, self.writer.query(port(position)))),
                None => frozen.push(dimension),
            }
        }
        let body = self.expression(argument, scope);
        self.writer.delay(&frozen, self.writer.bind(changes, body))
    }

    pub(super) fn invoke(&mut self, head: NodeId, actuals: &Actuals, scope: &Scope) -> Code {
        let Actuals { dimensions, arguments } = actuals;
        let mut call = self.expression(head, scope);
        let ordinates = dimensions.iter().map(|&slot| self.writer.query(self.tree.dimension(slot)));
        let count = self.writer.constant(dimensions.len() as i64);
        for value in [count].into_iter().chain(ordinates).collect::<Vec<_>>() {
            call = self.writer.routine(Routine::Supply, [call, value]);
        }
        for &argument in arguments {
            let (binder, intension) =
                (self.writer.binder("argument"), self.intension(argument, dimensions, scope));
            let later = match self.varies(argument, dimensions, scope) {
                true => {
                    let ports: Vec<_> = (0..dimensions.len()).map(port).collect();
                    self.with_ports(
                        dimensions,
                        self.writer.delay(&ports, self.writer.force(binder)),
                    )
                }
                false => self.writer.bound(binder),
            };
            let passed =
                self.writer.routine(Routine::Pass, [call, self.writer.bound(binder), later]);
            call = self.writer.given(vec![(binder, intension)], passed);
        }
        self.writer.routine(Routine::Finish, [call])
    }

    /// Each closure on the way freezes the abstraction context again, for the next.
    pub(super) fn function_value(
        &mut self,
        function: DefinitionId,
        id: NodeId,
        scope: &Scope,
    ) -> Code {
        let definition = &self.tree.definitions[function];
        let frozen = self.dimensions(self.reads(id, scope));
        let mut taken: Vec<_> =
            definition.formals.iter().map(|_| self.writer.binder("ordinate")).collect();
        let mut used = taken.clone();
        for &parameter in &definition.parameters {
            let name = &self.tree.parameters[parameter].name.text;
            let [first, later] = [name, name].map(|name| self.writer.binder(name));
            taken.extend([first, later]);
            used.push(if definition.formals.is_empty() { later } else { first });
        }
        let local =
            self.instance(function, vec![Passing::Varying; definition.parameters.len()], scope);
        let count = self.writer.binder("dimensions");
        let writer = &self.writer;
        let result = writer
            .delay(&frozen, writer.call(local, used.into_iter().map(|each| writer.bound(each))));
        let taking = |body, binder| writer.closure(ClosureKind::Value, &frozen, Some(binder), body);
        let call = taken.into_iter().rev().fold(result, taking);
        let arguments =
            [writer.bound(count), writer.constant(definition.formals.len() as i64), call];
        let body = self.writer.routine(Routine::ExpectDimensions, arguments);
        self.writer.closure(ClosureKind::Value, &frozen, Some(count), body)
    }
}

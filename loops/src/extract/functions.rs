//! Pure recursive functions, such as `gcd`, which a cell calls and which get no array.
//!
//! Such a function reads no recurrence, and calls itself at most once on any path, so that it
//! needs no cache. Its parameters and results are the components of its arguments and its value.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use translucid_ir::{Intension, IntensionId};

use super::shape::{Constants, Results};
use super::value::{Form, Val};
use super::{Extractor, Outcome, Stop};
use crate::Reason;
use crate::encoding::Shape;
use crate::expr::{Expr, FunctionId, Sort};
use crate::system::Function;

/// What all rounds so far have shown of a function.
struct Facts {
    function: FunctionId,
    parameters: Vec<Shape>,
    results: Results,
    round: usize,
}

#[derive(Default)]
pub(super) struct Functions {
    pub(super) all: PrimaryMap<FunctionId, Function>,
    facts: FxHashMap<IntensionId, Facts>,
    /// The functions whose bodies are being read.
    pub(super) open: Vec<FunctionId>,
}

impl Functions {
    fn facts(&mut self, id: IntensionId, intension: &Intension) -> &mut Facts {
        self.facts.entry(id).or_insert_with(|| Facts {
            function: self.all.push(Function {
                intension: id,
                name: intension.name.clone(),
                parameters: Vec::new(),
                results: Vec::new(),
            }),
            parameters: vec![Shape::default(); intension.parameters.len()],
            results: Results::default(),
            round: 0,
        })
    }
}

impl Extractor<'_> {
    pub(super) fn function(
        &mut self,
        id: IntensionId,
        intension: &Intension,
        arguments: &[Val],
    ) -> Outcome {
        // An unknown argument gives an unknown value, so no parameter needs room for one.
        let outcome = self.each(arguments, &mut |this, forms| this.invoke(id, intension, forms));
        outcome.map_err(|stop| match stop {
            Stop::Revised => stop,
            Stop::Unplaced(_) | Stop::Refused(_) => {
                self.speculation.rule_out_function(id);
                Stop::Revised
            }
        })
    }

    fn invoke(&mut self, id: IntensionId, intension: &Intension, arguments: &[Form]) -> Outcome {
        let mut shapes = self.functions.facts(id, intension).parameters.clone();
        let mut operands = Vec::new();
        for (shape, argument) in shapes.iter_mut().zip(arguments) {
            let argument = Val::from(argument.clone());
            self.cover(shape, &argument.0, (Constants::Kept, 0))?;
            self.flatten(shape, &argument.0, &mut operands)?;
        }
        operands.iter_mut().for_each(|operand| *operand = self.fill_absences(*operand));
        let facts = self.functions.facts(id, intension);
        self.stale |= std::mem::replace(&mut facts.parameters, shapes.clone()) != shapes;
        let function = facts.function;
        if std::mem::replace(&mut facts.round, self.round) != self.round {
            self.functions.open.push(function);
            self.apart(|this| this.define(id, intension, &shapes))?;
            self.functions.open.pop();
        }
        let results = self.functions.facts(id, intension).results.clone();
        if results.shape.0.is_empty() {
            self.scope.is_provisional = true;
            return Ok(Form::Unknown.into());
        }
        let call = self.graph.make(Expr::Call(function, operands.into()), Sort::Bool);
        self.effect(call);
        let components = results.components().into_iter().enumerate();
        let values = Vec::from_iter(
            components
                .map(|(at, each)| self.graph.make(Expr::Result(call, at, each.sort), each.sort)),
        );
        Ok(self.assemble(&results.shape, &mut values.into_iter()))
    }

    fn define(&mut self, id: IntensionId, intension: &Intension, shapes: &[Shape]) -> Outcome<()> {
        let sorts = Vec::from_iter(shapes.iter().flat_map(Shape::components).map(|each| each.sort));
        let parameters = sorts.iter().enumerate();
        let parameters =
            parameters.map(|(at, &sort)| self.graph.make(Expr::Parameter(at, sort), sort));
        let mut parameters = Vec::from_iter(parameters).into_iter();
        let arguments =
            Vec::from_iter(shapes.iter().map(|own| self.assemble(own, &mut parameters)));
        let value = self.body(id, intension, arguments)?;
        let is_recursive = |step| matches!(self.graph[step], Expr::Call(callee, _) if self.functions.open.contains(&callee));
        let calls =
            Vec::from_iter(self.scope.effects.iter().filter(|each| is_recursive(each.step)));
        if calls.iter().any(|a| calls.iter().any(|b| a.step != b.step && a.can_meet(b))) {
            return Err(Reason::NotIntegers.into());
        }
        let mut results = self.functions.facts(id, intension).results.clone();
        let bodies = self.store(id, &mut results, &value)?;
        let facts = self.functions.facts(id, intension);
        facts.results = results;
        let function = facts.function;
        let function = &mut self.functions.all[function];
        (function.parameters, function.results) = (sorts, bodies);
        Ok(())
    }
}

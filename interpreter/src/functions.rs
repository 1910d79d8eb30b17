//! Making closures and applying them.
//!
//! A declared function is a curried nest. Each of its closures holds the definition's captures
//! followed by the arguments so far, and its kind is that of the next parameter.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_frontend::core::{Abstraction, Definition, Meaning, ParameterKind};
use translucid_runtime::{Closure, ClosureKind, CodeId, Context, Instant, Special, Value, apply};

use crate::scope::Scope;
use crate::{Cause, Evaluator, Name, Outcome};

/// What a [`CodeId`] stands for.
#[derive(Clone)]
enum Code {
    Abstraction(Rc<Abstraction>),
    Function(Rc<Function>),
}

/// A declared function, partly applied. It holds no equations, because those are looked up when the
/// last argument arrives.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Function {
    name: Name,
    shape: Rc<[ParameterKind]>,
    capture_count: usize,
}

#[derive(Default)]
pub(crate) struct Codes {
    all: RefCell<Vec<Code>>,
    /// `all` keeps each abstraction alive, so its address is never reused.
    abstractions: RefCell<FxHashMap<*const Abstraction, CodeId>>,
    functions: RefCell<FxHashMap<Function, CodeId>>,
}

impl Codes {
    fn add(&self, code: Code) -> CodeId {
        let mut all = self.all.borrow_mut();
        all.push(code);
        CodeId(all.len() as u32 - 1)
    }

    fn of_abstraction(&self, abstraction: &Rc<Abstraction>) -> CodeId {
        let add = || self.add(Code::Abstraction(abstraction.clone()));
        *self.abstractions.borrow_mut().entry(Rc::as_ptr(abstraction)).or_insert_with(add)
    }

    fn of_function(&self, function: Function) -> CodeId {
        let add = |function: &Function| self.add(Code::Function(Rc::new(function.clone())));
        *self.functions.borrow_mut().entry(function).or_insert_with_key(add)
    }

    fn get(&self, id: CodeId) -> Option<Code> {
        self.all.borrow().get(id.0 as usize).cloned()
    }
}

/// A named argument arrives as an intension, by value.
fn kind_taking(parameter: ParameterKind) -> ClosureKind {
    match parameter {
        ParameterKind::Base => ClosureKind::Base,
        ParameterKind::Value | ParameterKind::Name => ClosureKind::Value,
    }
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(crate) fn close(
        &self,
        abstraction: &Rc<Abstraction>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let mut parts = scope.capture(&abstraction.captures).into_vec();
        let captured = parts.len();
        for dimension in &abstraction.frozen {
            let dimension = self.evaluate(dimension, scope, context)?;
            if dimension.is_special() {
                return Ok(dimension);
            }
            let ordinate = context.read(&dimension, &self.reads);
            parts.extend([dimension, ordinate]);
        }
        let kind = abstraction.kind;
        let code = self.state.codes.of_abstraction(abstraction);
        Ok(Closure::from_parts(kind, code, captured, &parts, self.birth(kind, context), None))
    }

    /// The value of a function's bare name.
    #[inline(never)]
    pub(crate) fn function(
        &self,
        name: Name,
        definition: &Definition,
        captured: &[Value],
        context: &Context,
    ) -> Value {
        let kind = kind_taking(definition.shape[0]);
        let function =
            Function { name, shape: definition.shape.clone(), capture_count: captured.len() };
        let code = self.state.codes.of_function(function);
        let time = self.birth(kind, context);
        Closure::from_parts(kind, code, captured.len(), captured, time, definition.denotes.clone())
    }

    /// Only a base function remembers when it was made.
    fn birth(&self, kind: ClosureKind, context: &Context) -> Instant {
        if kind == ClosureKind::Base { context.time(&self.reads) } else { Instant::ZERO }
    }

    /// `function.(arguments)`. An argument is evaluated only if all before it are in order.
    pub(crate) fn apply_base(
        &self,
        function: &Value,
        arguments: impl Iterator<Item = Outcome>,
    ) -> Outcome {
        if !apply::is_base_applicable(function) {
            return Ok(self.misapplied(Special::Undef, function, ClosureKind::Base));
        }
        let mut values = Vec::new();
        for argument in arguments {
            match argument? {
                Value::Special(special) => return Ok(special.into()),
                value => values.push(value),
            }
        }
        match function {
            Value::Closure(closure) => {
                self.enter(closure, &values, &Context::sealed(closure.time(), &self.reads))
            }
            _ => Ok(self.because(apply::base(function, &values), |_| {
                Cause::Refused(function.clone(), values)
            })),
        }
    }

    /// `function!argument`
    pub(crate) fn apply_value(
        &self,
        function: &Value,
        argument: impl FnOnce() -> Outcome,
        context: &Context,
    ) -> Outcome {
        match function {
            Value::Closure(closure) if closure.kind() == ClosureKind::Value => {
                self.enter(closure, &[argument()?], context)
            }
            _ => Ok(self.misapplied(Special::Type, function, ClosureKind::Value)),
        }
    }

    /// `↓intension`
    pub(crate) fn force(&self, intension: &Value, context: &Context) -> Outcome {
        match intension {
            Value::Closure(closure) if closure.kind() == ClosureKind::Intension => {
                self.enter(closure, &[], context)
            }
            _ => Ok(self.misapplied(Special::Type, intension, ClosureKind::Intension)),
        }
    }

    #[cold]
    fn misapplied(&self, special: Special, value: &Value, wanted: ClosureKind) -> Value {
        self.because(special, |_| Cause::NotApplicable(value.clone(), wanted))
    }

    #[inline(never)]
    fn enter(&self, closure: &Closure, arguments: &[Value], context: &Context) -> Outcome {
        match (&self.state.codes.get(closure.code()), arguments) {
            (Some(Code::Abstraction(code)), _) if code.parameters.len() == arguments.len() => {
                let values: Box<[Value]> = closure.captured_values().collect();
                let captured = Scope::new(&code.captures, &values);
                let scope = captured.extend(&code.parameters, arguments);
                self.evaluate(&code.body, &scope, &context.with_each(closure.frozen(), &self.reads))
            }
            (Some(Code::Function(function)), [argument]) => {
                self.supply(function, closure, argument, context)
            }
            (Some(Code::Abstraction(code)), _) => {
                Ok(self.because(Special::Type, |_| Cause::Arity(code.parameters.len())))
            }
            _ => Ok(self.because(Special::Type, |_| Cause::Arity(1))),
        }
    }

    /// Gives a declared function its next argument.
    #[inline(never)]
    fn supply(
        &self,
        function: &Function,
        closure: &Closure,
        argument: &Value,
        context: &Context,
    ) -> Outcome {
        let held: Box<[Value]> = closure.captured_values().chain([argument.clone()]).collect();
        let (captured, arguments) = held.split_at(function.capture_count);
        if let Some(&next) = function.shape.get(arguments.len()) {
            let kind = kind_taking(next);
            let time = self.birth(kind, context);
            return Ok(Closure::from_parts(kind, closure.code(), held.len(), &held, time, None));
        }
        match self.meaning(function.name, context) {
            Meaning::Defined(definition) if definition.shape == function.shape => {
                self.bestfit(&definition, captured, arguments, context)
            }
            _ => Ok(Special::Undef.into()),
        }
    }
}

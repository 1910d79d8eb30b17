//! Finds where a demand's special first arose, by evaluating the demand again with a [`Tracer`].
//!
//! Values carry no history, so the tracer follows one special at a time, which is said to be *in
//! flight*. Its record begins where a special is made, and is dropped when something that was given
//! the special gives an ordinary value.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use translucid_frontend::core::{Definition, Expr, ExprKind};
use translucid_frontend::span::Span;
use translucid_runtime::{Abort, ClosureKind, Context, Operation, Special, Value};

use crate::scope::Scope;
use crate::{Evaluator, Outcome};

/// The most forms of Core that a trace may evaluate, which take some tenths of a second.
const FUEL: u64 = 3_000_000;
/// Of the demands that led to a special, this many of the latest are reported.
const LATEST: usize = 4;

/// Why an expression gave a special.
#[derive(Clone)]
pub enum Cause {
    /// The special is written there, or has no other explanation.
    Written,
    Undeclared,
    NoOrdinate {
        dimension: Value,
        /// Whether the read is in a base function whose caller did have an ordinate.
        is_sealed_off: bool,
    },
    /// The ordinate is itself the special.
    Stored(Value),
    NoEquation {
        call: Step,
        /// A dimension that a guard tested, and that has no ordinate.
        unset: Option<Value>,
    },
    Overlap(Step, [Span; 2]),
    /// An operation has no result for these operands.
    Operation(Operation, Vec<Value>),
    NotBoolean(Value),
    /// The value after a `@` is no tuple, or names a time that cannot be reached.
    Change(Value),
    /// The value is not of the kind that the application needs.
    NotApplicable(Value, ClosureKind),
    /// A function of this many parameters is given another number of arguments.
    Arity(usize),
    /// A tuple, a primitive or a hyperdaton has nothing for these arguments.
    Refused(Value, Vec<Value>),
    Loop(Step),
}

/// A demand for a variable, or a call of a function.
#[derive(Clone)]
pub struct Step {
    pub name: Rc<str>,
    pub declared: Span,
    /// Where it was made, in the program's own text.
    pub place: Span,
    pub arguments: Vec<Value>,
    pub context: Context,
}

pub struct Origin {
    pub value: Value,
    pub cause: Cause,
    /// The innermost expression of the program's own text, and its context.
    pub place: Rc<Expr>,
    pub context: Context,
    /// The latest of the demands that led here, the last one first. `depth` counts all of them.
    pub steps: Vec<Step>,
    pub depth: usize,
    /// The innermost operator round it whose left operand is a call by name, and that call.
    pub operator: Option<[Span; 2]>,
}

pub enum Finding {
    Origin(Box<Origin>),
    /// The fuel ran out.
    TooFar,
    Nothing,
}

/// The state of an evaluation that looks for the origin of a special.
pub(crate) struct Tracer {
    fuel: Cell<u64>,
    here: RefCell<(Rc<Expr>, Context)>,
    steps: RefCell<Vec<Step>>,
    /// The context of each base application in progress.
    callers: RefCell<Vec<Context>>,
    pub(crate) unset: RefCell<Option<Value>>,
    origin: RefCell<Option<Origin>>,
}

impl Tracer {
    pub(crate) fn new(demand: &Rc<Expr>, context: &Context) -> Tracer {
        let (steps, callers, unset, origin) = Default::default();
        let here = RefCell::new((demand.clone(), context.clone()));
        Tracer { fuel: Cell::new(FUEL), here, steps, callers, unset, origin }
    }

    pub(crate) fn finding(self, outcome: Outcome) -> Finding {
        match (outcome, self.origin.take()) {
            (Ok(Value::Special(_)) | Err(Abort::Loop), Some(origin)) => {
                Finding::Origin(Box::new(origin))
            }
            (Ok(_) | Err(Abort::Loop), _) => Finding::Nothing,
            (Err(_), _) => Finding::TooFar,
        }
    }

    pub(crate) fn step(
        &self,
        definition: &Definition,
        arguments: &[Value],
        context: &Context,
    ) -> Step {
        let (name, declared, place) =
            (definition.name.clone(), definition.span, self.here.borrow().0.span);
        Step { name, declared, place, arguments: arguments.to_vec(), context: context.clone() }
    }

    pub(crate) fn is_explained(&self) -> bool {
        self.origin.borrow().is_some()
    }

    pub(crate) fn record(&self, value: Value, cause: Cause) {
        let ((place, context), all) = (self.here.borrow().clone(), self.steps.borrow());
        let (steps, depth) = (all.iter().rev().take(LATEST).cloned().collect(), all.len());
        self.origin.replace(Some(Origin {
            value,
            cause,
            place,
            context,
            steps,
            depth,
            operator: None,
        }));
    }

    /// Evaluates the equations of one of the program's own names.
    pub(crate) fn within(&self, step: Step, work: impl FnOnce() -> Outcome) -> Outcome {
        self.steps.borrow_mut().push(step);
        let outcome = work();
        self.steps.borrow_mut().pop();
        outcome
    }

    pub(crate) fn caller_has(&self, test: impl Fn(&Context) -> bool) -> bool {
        self.callers.borrow().last().is_some_and(test)
    }
}

/// The left operand, if the expression is an infix operator after a call by name with no parentheses.
fn call_before_operator(expr: &Expr) -> Option<Span> {
    let ExprKind::ApplyValue { function, .. } = &expr.kind else { return None };
    let ExprKind::ApplyValue { function: operator, argument: left } = &function.kind else {
        return None;
    };
    let ExprKind::ApplyValue { argument: last, .. } = &left.kind else { return None };
    let is_named =
        matches!(&last.kind, ExprKind::Abstraction(each) if each.kind == ClosureKind::Intension);
    (is_named && last.span.end == left.span.end && operator.span.start >= left.span.end)
        .then_some(left.span)
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(crate) fn traced(
        &self,
        tracer: &Tracer,
        expr: &Rc<Expr>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        tracer.fuel.set(tracer.fuel.get().checked_sub(1).ok_or(Abort::Interrupted)?);
        let was_explained = tracer.is_explained();
        let is_own = !expr.span.is_in_library();
        let outer = is_own.then(|| tracer.here.replace((expr.clone(), context.clone())));
        let seals = is_own && matches!(expr.kind, ExprKind::ApplyBase { .. });
        tracer.callers.borrow_mut().extend(seals.then(|| context.clone()));
        let outcome = self.form(expr, scope, context);
        if seals {
            tracer.callers.borrow_mut().pop();
        }
        match &outcome {
            // A lowering's stand-in for no ordinate is blamed only where it is read.
            Ok(Value::Special(Special::Dim)) if expr.span == Span::default() => {}
            Ok(value @ Value::Special(_)) if !tracer.is_explained() => {
                let is_name = matches!(expr.kind, ExprKind::Global(_));
                tracer.record(
                    value.clone(),
                    if is_name { Cause::Undeclared } else { Cause::Written },
                );
            }
            // A function that waits for more arguments may hold the special.
            Ok(Value::Special(_) | Value::Closure(_)) | Err(_) => {}
            Ok(_) if was_explained => {}
            Ok(_) => drop(tracer.origin.take()),
        }
        if let Some(outer) = outer {
            tracer.here.replace(outer);
            if let Some(origin) = tracer.origin.borrow_mut().as_mut().filter(|_| !was_explained) {
                // The library may have turned one special into another on the way here.
                if let (true, Ok(value @ Value::Special(_))) =
                    (Rc::ptr_eq(&origin.place, expr), &outcome)
                {
                    origin.value = value.clone();
                }
                origin.operator =
                    origin.operator.or(call_before_operator(expr).map(|left| [expr.span, left]));
            }
        }
        outcome
    }

    /// Returns `value`. While tracing, also records why it is a special, unless another special is
    /// in flight.
    #[inline]
    pub(crate) fn because(
        &self,
        value: impl Into<Value>,
        cause: impl FnOnce(&Tracer) -> Cause,
    ) -> Value {
        let value = value.into();
        if let Some(tracer) =
            self.tracer.filter(|tracer| value.is_special() && !tracer.is_explained())
        {
            tracer.record(value.clone(), cause(tracer));
        }
        value
    }
}

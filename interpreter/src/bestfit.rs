//! Choosing among a name's equations: by priority, then region, then provenance, and last by
//! folding with `NAME_bestselect`.
//!
//! Every priority is evaluated, but guards only down to the first priority at which one holds.

use std::cmp::{Ordering, Reverse};
use std::iter;

use translucid_frontend::core::{
    Bestselect, Definition, Equation, EquationForm, GuardKey, Meaning, ParameterKind, Written,
};
use translucid_runtime::{Context, Special, Test, Value, sets};

use crate::scope::Scope;
use crate::tracer::Tracer;
use crate::{Cause, Evaluator, Name, Outcome, Step};

/// A variable's demand, or a function's call with all its arguments.
struct Call<'a> {
    definition: &'a Definition,
    captured: Scope<'a>,
    arguments: &'a [Value],
    context: &'a Context,
}

impl Call<'_> {
    fn step(&self, tracer: &Tracer) -> Step {
        tracer.step(self.definition, self.arguments, self.context)
    }
    fn scope<'a>(&'a self, equation: &'a Written) -> Scope<'a> {
        self.captured.extend(&equation.parameters, self.arguments)
    }
}

#[derive(PartialEq)]
enum Key {
    Parameter(usize),
    Dimension(Value),
}

/// One entry of a guard, evaluated.
struct Constraint {
    key: Key,
    test: Test,
    set: Value,
}

/// An equation whose guard holds.
struct Applicable<'a> {
    equation: &'a Equation,
    region: Vec<Constraint>,
}

impl Applicable<'_> {
    fn is_within(&self, outer: &Applicable) -> bool {
        outer.region.iter().all(|wide| {
            self.region.iter().any(|narrow| {
                narrow.key == wide.key
                    && sets::within((narrow.test, &narrow.set), (wide.test, &wide.set))
            })
        })
    }

    fn refines(&self, other: &Applicable) -> bool {
        self.is_within(other) && !other.is_within(self)
    }
}

/// Those that no other refines, and of them the ones from the latest instant.
fn best<'a>(applicable: &[Applicable<'a>]) -> Vec<&'a Equation> {
    if let [only] = applicable {
        return vec![only.equation];
    }
    let is_smallest = |fit: &&Applicable| !applicable.iter().any(|other| other.refines(fit));
    // Searching back from the latest instant spares comparing every pair of redefinitions.
    let mut latest_first: Vec<_> = applicable.iter().collect();
    latest_first.sort_by_key(|fit| Reverse(fit.equation.instant));
    latest_first
        .chunk_by(|a, b| a.equation.instant == b.equation.instant)
        .map(|fits| fits.iter().copied().filter(is_smallest).map(|fit| fit.equation).collect())
        .find(|smallest: &Vec<_>| !smallest.is_empty())
        .unwrap_or_default()
}

impl Evaluator<'_> {
    #[inline(never)]
    pub(crate) fn bestfit(
        &self,
        definition: &Definition,
        captured: &[Value],
        arguments: &[Value],
        context: &Context,
    ) -> Outcome {
        let captured = Scope::new(&definition.captures, captured);
        let call = Call { definition, captured, arguments, context };
        let value = self.choose(&call).and_then(|chosen| {
            let evaluate = || match chosen.as_slice() {
                [] => Ok(self.because(Special::Undef, |tracer| Cause::NoEquation {
                    call: call.step(tracer),
                    unset: tracer.unset.take(),
                })),
                [only] => self.body(only, &call),
                [first, rest @ ..] => self.bestselect(first, rest, &call),
            };
            match self.tracer.filter(|_| chosen.len() == 1 && !definition.span.is_in_library()) {
                Some(tracer) => tracer.within(call.step(tracer), evaluate),
                None => evaluate(),
            }
        });
        // An operation that meets a limit gives a special, which may be all that is left to return.
        let value = value.and_then(|value| {
            if value.is_special() { self.state.limits.check().map(|()| value) } else { Ok(value) }
        });
        if value.is_err() && !definition.span.is_in_library() {
            self.state.culprit.get_or_init(|| (definition.name.clone(), definition.span));
        }
        value
    }

    /// The equations that remain, in declaration order.
    #[inline(never)]
    fn choose<'a>(&self, call: &Call<'a>) -> Outcome<Vec<&'a Equation>> {
        self.tracer.inspect(|tracer| drop(tracer.unset.take()));
        let mut ranked = Vec::with_capacity(call.definition.equations.len());
        for equation in &call.definition.equations {
            ranked.push((self.priority(equation, call)?, &**equation));
        }
        ranked.sort_by(|a, b| b.0.compare_integers(&a.0).unwrap_or(Ordering::Equal));

        for group in ranked.chunk_by(|a, b| a.0 == b.0) {
            let mut applicable = Vec::new();
            for &(_, equation) in group {
                if let Some(region) = self.guard(equation, call)? {
                    applicable.push(Applicable { equation, region });
                }
            }
            if !applicable.is_empty() {
                return Ok(best(&applicable));
            }
        }
        Ok(Vec::new())
    }

    fn priority(&self, equation: &Equation, call: &Call) -> Outcome {
        match &equation.form {
            EquationForm::Written(written @ Written { priority: Some(priority), .. }) => {
                Ok(sets::priority(&self.evaluate(priority, &call.scope(written), call.context)?))
            }
            _ => Ok(Value::Int(0)),
        }
    }

    /// The equation's region, if its guard holds.
    fn guard(&self, equation: &Equation, call: &Call) -> Outcome<Option<Vec<Constraint>>> {
        match &equation.form {
            EquationForm::Written(written) => self.written_guard(written, call),
            EquationForm::Primitive(operation) => {
                let of_its_type = |(position, argument): (usize, &Value)| Constraint {
                    key: Key::Parameter(position),
                    test: Test::Imp,
                    set: Value::Type(argument.type_of()),
                };
                let region = call.arguments.iter().enumerate().map(of_its_type);
                Ok(operation.accepts_values(call.arguments).then(|| region.collect()))
            }
        }
    }

    fn written_guard(&self, written: &Written, call: &Call) -> Outcome<Option<Vec<Constraint>>> {
        let (scope, context) = (&call.scope(written), call.context);
        let mut satisfies = |predicate: &Value, subject: &Value| {
            Ok(self.apply_value(predicate, || Ok(subject.clone()), context)? == Value::Bool(true))
        };

        let mut region = Vec::new();
        for entry in &written.region {
            let (subject, key) = match &entry.key {
                GuardKey::Parameter(position) => {
                    (self.argument(*position, call)?, Key::Parameter(*position))
                }
                GuardKey::Dimension(dimension) => {
                    let dimension = self.evaluate(dimension, scope, context)?;
                    let ordinate = context.read(&dimension, &self.reads);
                    if let Some(tracer) = self.tracer.filter(|_| ordinate == Special::Dim.into()) {
                        tracer.unset.replace(Some(dimension.clone()));
                    }
                    (ordinate, Key::Dimension(dimension))
                }
            };
            let set = self.evaluate(&entry.set, scope, context)?;
            if !sets::matches(&subject, entry.test, &set, &mut satisfies)? {
                return Ok(None);
            }
            region.push(Constraint { key, test: entry.test, set });
        }

        let holds = match &written.condition {
            Some(condition) => self.evaluate(condition, scope, context)? == Value::Bool(true),
            None => true,
        };
        Ok(holds.then_some(region))
    }

    /// The value that a guard on a parameter tests.
    fn argument(&self, position: usize, call: &Call) -> Outcome {
        let argument = &call.arguments[position];
        match call.definition.shape[position] {
            ParameterKind::Name => self.force(argument, call.context),
            ParameterKind::Base | ParameterKind::Value => Ok(argument.clone()),
        }
    }

    fn body(&self, equation: &Equation, call: &Call) -> Outcome {
        match &equation.form {
            EquationForm::Written(written) => {
                self.evaluate(&written.body, &call.scope(written), call.context)
            }
            EquationForm::Primitive(operation) => Ok(self
                .because(operation.apply(call.arguments), |_| {
                    Cause::Operation(*operation, call.arguments.to_vec())
                })),
        }
    }

    /// `select.(select.first.second).third`, and so on.
    #[inline(never)]
    fn bestselect(&self, first: &Equation, rest: &[&Equation], call: &Call) -> Outcome {
        let select = match &call.definition.bestselect {
            Bestselect::Lexical(name) => self.evaluate(name, &call.captured, call.context)?,
            Bestselect::Global(id) => match self.meaning(Name::Global(*id), call.context) {
                Meaning::Undeclared => {
                    return Ok(self.because(Special::Multidef, |tracer| {
                        Cause::Overlap(call.step(tracer), [first.span, rest[0].span])
                    }));
                }
                _ => self.global(*id, call.context)?,
            },
        };
        let mut selected = self.body(first, call)?;
        for equation in rest {
            let partial = self.apply_base(&select, iter::once(Ok(selected)))?;
            selected = self.apply_base(&partial, iter::once_with(|| self.body(equation, call)))?;
        }
        Ok(selected)
    }
}

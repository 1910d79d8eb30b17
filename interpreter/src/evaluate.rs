//! The meaning of each form of Core. Operands are evaluated from left to right.

use std::rc::Rc;

use translucid_frontend::core::{
    Definition, Expr, ExprKind, GlobalId, LocalDimension, LocalId, Meaning,
};
use translucid_runtime::{Context, FreshDimension, Reads, Region, Special, Test, Tuple, Value};

use crate::scope::Scope;
use crate::{Cause, Evaluator, Name, Outcome};

impl Evaluator<'_> {
    #[inline]
    pub(crate) fn evaluate(&self, expr: &Rc<Expr>, scope: &Scope, context: &Context) -> Outcome {
        match self.tracer {
            Some(tracer) => self.traced(tracer, expr, scope, context),
            None => self.form(expr, scope, context),
        }
    }

    pub(crate) fn form(&self, expr: &Expr, scope: &Scope, context: &Context) -> Outcome {
        self.state.limits.check()?;
        match &expr.kind {
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Bound(binder) => Ok(scope.get(*binder)),
            ExprKind::Local(id) => self.local(*id, scope, context),
            ExprKind::Global(id) => self.global(*id, context),
            ExprKind::Context => Ok(context.to_tuple(&self.reads)),
            ExprKind::Query(dimension) => self.query(dimension, scope, context),
            ExprKind::Tuple(entries) => self.tuple(entries, scope, context),
            ExprKind::Region(entries) => self.region(entries, scope, context),
            ExprKind::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise, scope, context)
            }
            ExprKind::At { body, change } => self.at(body, change, scope, context),
            ExprKind::Bind { changes, body } => self.bind(changes, body, scope, context),
            ExprKind::Abstraction(abstraction) => self.close(abstraction, scope, context),
            ExprKind::ApplyBase { function, arguments } => {
                self.base_application(function, arguments, scope, context)
            }
            ExprKind::ApplyValue { function, argument } => {
                self.value_application(function, argument, scope, context)
            }
            ExprKind::Force(intension) => self.down(intension, scope, context),
            ExprKind::WhereDim { dimensions, body } => {
                self.where_dim(dimensions, body, scope, context)
            }
        }
    }

    #[inline(never)]
    fn local(&self, id: LocalId, scope: &Scope, context: &Context) -> Outcome {
        let definition = self.program.local(id);
        self.named(Name::Local(id), &definition, &scope.capture(&definition.captures), context)
    }

    #[inline(never)]
    pub(crate) fn global(&self, id: GlobalId, context: &Context) -> Outcome {
        match self.meaning(Name::Global(id), context) {
            Meaning::Undeclared => Ok(Special::Undef.into()),
            Meaning::Constant(value) | Meaning::Given(value) => Ok(value),
            Meaning::Defined(definition) => self.named(Name::Global(id), &definition, &[], context),
        }
    }

    /// Looking up a global is a read of `time`.
    pub(crate) fn meaning(&self, name: Name, context: &Context) -> Meaning {
        match name {
            Name::Global(id) => self.program.meaning(id, context.time(&self.reads)),
            Name::Local(id) => Meaning::Defined(self.program.local(id)),
        }
    }

    fn named(
        &self,
        name: Name,
        definition: &Definition,
        captured: &[Value],
        context: &Context,
    ) -> Outcome {
        if definition.shape.is_empty() {
            self.variable(name, definition, captured, context)
        } else {
            Ok(self.function(name, definition, captured, context))
        }
    }

    #[inline(never)]
    fn query(&self, dimension: &Rc<Expr>, scope: &Scope, context: &Context) -> Outcome {
        let dimension = self.evaluate(dimension, scope, context)?;
        let is_set =
            |context: &Context| context.read(&dimension, &Reads::default()) != Special::Dim.into();
        Ok(self.because(context.read(&dimension, &self.reads), |tracer| match is_set(context) {
            true => Cause::Stored(dimension.clone()),
            false => Cause::NoOrdinate {
                dimension: dimension.clone(),
                is_sealed_off: tracer.caller_has(is_set),
            },
        }))
    }

    #[inline(never)]
    fn tuple(&self, entries: &[(Rc<Expr>, Rc<Expr>)], scope: &Scope, context: &Context) -> Outcome {
        let mut evaluated = Vec::with_capacity(entries.len());
        for (dimension, ordinate) in entries {
            let dimension = self.evaluate(dimension, scope, context)?;
            if dimension.is_special() {
                return Ok(dimension);
            }
            let ordinate = self.evaluate(ordinate, scope, context)?;
            if ordinate.is_special() {
                return Ok(ordinate);
            }
            evaluated.push((dimension, ordinate));
        }
        Ok(Tuple::make(evaluated))
    }

    #[inline(never)]
    fn region(
        &self,
        entries: &[(Rc<Expr>, Test, Rc<Expr>)],
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let mut evaluated = Vec::with_capacity(entries.len());
        for (key, test, set) in entries {
            let key = self.evaluate(key, scope, context)?;
            evaluated.push((key, *test, self.evaluate(set, scope, context)?));
        }
        Ok(Region::make(evaluated))
    }

    #[inline(never)]
    fn conditional(
        &self,
        condition: &Rc<Expr>,
        then: &Rc<Expr>,
        otherwise: &Rc<Expr>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let branch = match self.evaluate(condition, scope, context)? {
            Value::Bool(true) => then,
            Value::Bool(false) => otherwise,
            Value::Special(special) => return Ok(special.into()),
            other => return Ok(self.because(Special::Type, |_| Cause::NotBoolean(other))),
        };
        self.evaluate(branch, scope, context)
    }

    #[inline(never)]
    fn at(&self, body: &Rc<Expr>, change: &Rc<Expr>, scope: &Scope, context: &Context) -> Outcome {
        let change = self.evaluate(change, scope, context)?;
        match &context.perturb(&change, &self.reads) {
            Ok(changed) => self.evaluate(body, scope, changed),
            Err(special) => Ok(self.because(special.clone(), |_| Cause::Change(change))),
        }
    }

    #[inline(never)]
    fn bind(
        &self,
        changes: &[(Value, Rc<Expr>)],
        body: &Rc<Expr>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let mut bindings = Vec::with_capacity(changes.len());
        for (dimension, ordinate) in changes {
            bindings.push((dimension.clone(), self.evaluate(ordinate, scope, context)?));
        }
        self.evaluate(body, scope, &context.with(&bindings, &self.reads))
    }

    #[inline(never)]
    fn base_application(
        &self,
        function: &Rc<Expr>,
        arguments: &[Rc<Expr>],
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let function = self.evaluate(function, scope, context)?;
        self.apply_base(&function, arguments.iter().map(|a| self.evaluate(a, scope, context)))
    }

    #[inline(never)]
    fn value_application(
        &self,
        function: &Rc<Expr>,
        argument: &Rc<Expr>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let function = self.evaluate(function, scope, context)?;
        self.apply_value(&function, || self.evaluate(argument, scope, context), context)
    }

    #[inline(never)]
    fn down(&self, intension: &Rc<Expr>, scope: &Scope, context: &Context) -> Outcome {
        self.force(&self.evaluate(intension, scope, context)?, context)
    }

    #[inline(never)]
    fn where_dim(
        &self,
        dimensions: &[LocalDimension],
        body: &Rc<Expr>,
        scope: &Scope,
        context: &Context,
    ) -> Outcome {
        let mut bindings = Vec::with_capacity(dimensions.len());
        for dimension in dimensions {
            // Binding `spdim` keeps a read of the new dimension out of the enclosing cache keys.
            let ordinate = match &dimension.initial {
                Some(initial) => self.evaluate(initial, scope, context)?,
                None => Special::Dim.into(),
            };
            bindings.push((FreshDimension::make(dimension.name), ordinate));
        }
        let binders: Vec<_> = dimensions.iter().map(|dimension| dimension.binder).collect();
        let fresh: Vec<_> = bindings.iter().map(|(dimension, _)| dimension.clone()).collect();
        self.evaluate(body, &scope.extend(&binders, &fresh), &context.with(&bindings, &self.reads))
    }
}

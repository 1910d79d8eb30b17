//! Lowers top-level declarations, and the guards of all equations.
//!
//! `data` and `constructor` become ordinary equations over constant dimensions, so they keep their
//! meaning in a program that hides `type`, `cons` or `arg0`.

use std::rc::Rc;

use translucid_runtime::{DimensionName, Operation, Region, Test, Value};

use super::{Lowered, Lowering, constant};
use crate::core::symbols::View;
use crate::core::{
    BinderId, Equation, EquationForm, Expr, ExprKind, GuardEntry, GuardKey, ParameterKind, Written,
};
use crate::declaration::{Content, Declaration, Name, Parameter};
use crate::default_edition::syntax::{self, Definition, ExprKind as Syntax, Guard};
use crate::diagnostic::Diagnostic;
use crate::mentions::Mentions;
use crate::span::Span;

impl Lowering<'_> {
    /// `inherited` is what a function that leaves its parameters off takes them from.
    pub fn declaration(
        mut self,
        definition: &Definition,
        span: Span,
        inherited: Option<Rc<[Parameter]>>,
    ) -> Lowered<(Declaration, Mentions)> {
        let (name, content) = match definition {
            Definition::Dimension(dimension) => (&dimension.name, self.dimension(dimension)?),
            Definition::Equation(equation) => {
                let parameters = equation.parameters.clone().or(inherited);
                let parameters = parameters.ok_or_else(|| missing_parameters(&equation.name))?;
                let form = match self.primitive(&equation.body) {
                    Some(operation) => EquationForm::Primitive(operation),
                    None => EquationForm::Written(self.equation(equation, &parameters)?),
                };
                (&equation.name, self.content(parameters, form, None, span))
            }
            Definition::Data(name) => {
                let set = constant(region(&[(DimensionName::TYPE, name)]), span);
                let written = self.guarded(&[], &Guard::default(), |_, _| Ok(set))?;
                (name, self.content(Rc::from([]), EquationForm::Written(written), None, span))
            }
            Definition::Constructor { name, parameters, guard, data } => {
                (name, self.constructor(name, parameters, guard, data, span)?)
            }
        };
        Ok((Declaration { name: name.clone(), content }, self.mentions))
    }

    fn dimension(&mut self, dimension: &syntax::Dimension) -> Lowered<Content> {
        let mut initial = self.optional(&dimension.initial)?;
        if let Some(initial) = &mut initial {
            if &*dimension.name.text == DimensionName::TIME.as_str() {
                return Err(Diagnostic::error("`time` cannot be given an ordinate", initial.span)
                    .with_label("its ordinate is the number of the instant"));
            }
            self.lift_locals().complete_expression(initial);
        }
        Ok(Content::Dimension { initial })
    }

    /// Only the library can write a body `primitive"name"`; elsewhere that is a typed literal.
    fn primitive(&self, body: &syntax::Expr) -> Option<Operation> {
        match &*body.kind {
            Syntax::Typed(literal) if self.view == View::Library && &*literal.0 == "primitive" => {
                Operation::from_name(&literal.1)
            }
            _ => None,
        }
    }

    fn constructor(
        &mut self,
        name: &Name,
        parameters: &[Name],
        guard: &Guard,
        data: &Name,
        span: Span,
    ) -> Lowered<Content> {
        self.mentions.globals.push((self.symbols.intern(&data.text).seen_by(self.view), data.span));
        let base = |name: &Name| Parameter { kind: ParameterKind::Base, name: name.clone() };
        let parameters: Rc<[Parameter]> = parameters.iter().map(base).collect();
        let tags = [(DimensionName::TYPE, data), (DimensionName::CONS, name)];
        let written = self.guarded(&parameters, guard, |_, binders| {
            let tags =
                tags.iter().map(|(key, tag)| (*key, ExprKind::Constant(Value::string(&*tag.text))));
            let arguments = binders.iter().enumerate();
            let arguments =
                arguments.map(|(n, &binder)| (DimensionName::arg(n), ExprKind::Bound(binder)));
            let entries = tags.chain(arguments).map(|(key, ordinate)| {
                (constant(Value::Dimension(key), span), Expr::new(ordinate, span))
            });
            Ok(Expr::new(ExprKind::Tuple(entries.collect()), span))
        })?;
        let denotes = (!parameters.is_empty()).then(|| region(&tags));
        Ok(self.content(parameters, EquationForm::Written(written), denotes, span))
    }

    pub(super) fn content(
        &mut self,
        parameters: Rc<[Parameter]>,
        mut form: EquationForm,
        denotes: Option<Value>,
        span: Span,
    ) -> Content {
        if let EquationForm::Written(written) = &mut form {
            self.lift_locals().complete_equation(written);
        }
        let equation = Rc::new(Equation { span, instant: self.instant, form });
        Content::Equation { parameters, equation, denotes }
    }

    pub(super) fn equation(
        &mut self,
        equation: &syntax::Equation,
        parameters: &[Parameter],
    ) -> Lowered<Written> {
        self.guarded(parameters, &equation.guard, |this, _| this.expression(&equation.body))
    }

    pub(super) fn guarded(
        &mut self,
        parameters: &[Parameter],
        guard: &Guard,
        body: impl FnOnce(&mut Self, &[BinderId]) -> Lowered<Rc<Expr>>,
    ) -> Lowered<Written> {
        let binders: Vec<_> =
            parameters.iter().map(|p| self.bind_parameter(&p.name, p.kind)).collect();
        let mut priority = None;
        let mut region = Vec::new();
        for &(ref key, test, ref set) in &guard.region {
            let name = if let Syntax::Identifier(name) = &*key.kind { &**name } else { "" };
            if name == DimensionName::PRIORITY.as_str()
                && test != Test::Imp
                && self.binding(name).is_none()
            {
                priority = Some(self.expression(set)?);
                continue;
            }
            let key = match parameters.iter().rposition(|parameter| &*parameter.name.text == name) {
                Some(position) => GuardKey::Parameter(position),
                None => GuardKey::Dimension(self.expression(key)?),
            };
            region.push(GuardEntry { key, test, set: self.expression(set)? });
        }
        let condition = self.optional(&guard.condition)?;
        let body = body(self, &binders)?;
        parameters.iter().for_each(|parameter| self.unbind(&parameter.name));
        Ok(Written { parameters: binders, priority, region, condition, body })
    }
}

/// The tuples that carry these tags.
fn region(tags: &[(DimensionName, &Name)]) -> Value {
    Region::make(
        tags.iter().map(|(key, tag)| (Value::Dimension(*key), Test::Is, Value::string(&*tag.text))),
    )
}

pub(super) fn missing_parameters(name: &Name) -> Diagnostic {
    Diagnostic::error(format!("the function `{}` has no parameters", name.text), name.span)
        .with_label("expected `.a`, `!a` or ` A` after this")
        .with_note("only a function's later equations may leave them off; a variable takes `var`")
}

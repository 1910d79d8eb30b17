//! Lowers expressions.
//!
//! Operators, unary minus and typed literals become calls of names, looked up where they are
//! used. An argument passed by name becomes an intension passed by value.

use std::rc::Rc;

use translucid_runtime::{ClosureKind, Value};

use super::{Lowered, Lowering, constant};
use crate::core::{Abstraction, BinderId, Expr, ExprKind, ParameterKind};
use crate::declaration::Name;
use crate::default_edition::operators::Operator;
use crate::default_edition::syntax::{self, ExprKind as Syntax};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

impl Lowering<'_> {
    pub(super) fn expression(&mut self, expr: &syntax::Expr) -> Lowered<Rc<Expr>> {
        let span = expr.span;
        let kind = match &*expr.kind {
            Syntax::Literal(value) => ExprKind::Constant(value.clone()),
            Syntax::Now => ExprKind::Constant(self.instant.to_value()),
            Syntax::Identifier(name) => return Ok(self.identifier(name, span)),
            Syntax::Typed(literal) => return Ok(self.typed_literal(&literal.0, &literal.1, span)),
            Syntax::Context => {
                self.mentions_context = true;
                ExprKind::Context
            }
            Syntax::Query(name) => ExprKind::Query(self.identifier(&name.text, name.span)),
            Syntax::Tuple(entries) => {
                let entries =
                    entries.iter().map(|(d, o)| Ok((self.expression(d)?, self.expression(o)?)));
                ExprKind::Tuple(entries.collect::<Lowered<_>>()?)
            }
            Syntax::Region(entries) => {
                let entries = entries.iter().map(|(key, test, set)| {
                    Ok((self.expression(key)?, *test, self.expression(set)?))
                });
                ExprKind::Region(entries.collect::<Lowered<_>>()?)
            }
            Syntax::If { condition, then, otherwise } => ExprKind::If {
                condition: self.expression(condition)?,
                then: self.expression(then)?,
                otherwise: self.expression(otherwise)?,
            },
            Syntax::Lambda { kind, frozen, parameters, body } => {
                self.lambda(*kind, frozen, parameters, body)?
            }
            Syntax::Intension { frozen, body } => {
                let frozen = self.expressions(frozen)?;
                abstraction(ClosureKind::Intension, frozen, Vec::new(), self.expression(body)?)
            }
            Syntax::Force(intension) => ExprKind::Force(self.expression(intension)?),
            Syntax::Apply { kind, function, arguments } => {
                return self.application(*kind, function, arguments, span);
            }
            Syntax::At { body, change } => {
                ExprKind::At { body: self.expression(body)?, change: self.expression(change)? }
            }
            Syntax::Prefix { operator, at, operand }
            | Syntax::Postfix { operator, at, operand } => {
                return self.operation(operator, *at, &[operand], span);
            }
            Syntax::Infix { infix, at, left, right } => {
                return self.operation(&infix.operator, *at, &[left, right], span);
            }
            Syntax::Negation(operand) => ExprKind::ApplyValue {
                function: self.identifier("uminus", span),
                argument: self.expression(operand)?,
            },
            Syntax::Where { body, locals } => return self.clause(body, locals, span),
        };
        Ok(Expr::new(kind, span))
    }

    pub(super) fn optional(&mut self, expr: &Option<syntax::Expr>) -> Lowered<Option<Rc<Expr>>> {
        expr.as_ref().map(|expr| self.expression(expr)).transpose()
    }

    fn expressions(&mut self, list: &[syntax::Expr]) -> Lowered<Vec<Rc<Expr>>> {
        list.iter().map(|expr| self.expression(expr)).collect()
    }

    fn typed_literal(&mut self, type_name: &str, text: &str, span: Span) -> Rc<Expr> {
        let function = self.identifier("construct_literal", span);
        [type_name, text].into_iter().fold(function, |function, argument| {
            apply(ParameterKind::Value, function, constant(Value::string(argument), span), span)
        })
    }

    fn lambda(
        &mut self,
        kind: ParameterKind,
        frozen: &[syntax::Expr],
        parameters: &[Name],
        body: &syntax::Expr,
    ) -> Lowered<ExprKind> {
        let frozen = self.expressions(frozen)?;
        let binders = parameters.iter().map(|name| self.bind_parameter(name, kind)).collect();
        let body = self.expression(body)?;
        parameters.iter().for_each(|name| self.unbind(name));
        let kind = if kind == ParameterKind::Base { ClosureKind::Base } else { ClosureKind::Value };
        Ok(abstraction(kind, frozen, binders, body))
    }

    fn application(
        &mut self,
        kind: ParameterKind,
        function: &syntax::Expr,
        arguments: &[syntax::Expr],
        span: Span,
    ) -> Lowered<Rc<Expr>> {
        if let (
            ParameterKind::Base,
            Syntax::Apply { kind: ParameterKind::Name, arguments: passed, .. },
            [dimension],
        ) = (kind, &*function.kind, arguments)
            && let [context] = &passed[..]
            && matches!(*context.kind, Syntax::Context)
            && (context.span.end, context.span.end + 1) == (function.span.end, dimension.span.start)
        {
            let lint =
                Diagnostic::warning("`f #.d` means `(f #).d`", context.span.to(dimension.span))
                    .with_label("the whole context is the argument")
                    .with_note("to pass an ordinate, write `f (#.d)` or `f #d`");
            self.mentions.lints.push(lint);
        }
        Ok(match (&*function.kind, arguments) {
            (Syntax::Context, [dimension]) if kind != ParameterKind::Name => {
                Expr::new(ExprKind::Query(self.expression(dimension)?), span)
            }
            (_, [argument]) => {
                apply(kind, self.expression(function)?, self.expression(argument)?, span)
            }
            _ => {
                let (function, arguments) =
                    (self.expression(function)?, self.expressions(arguments)?);
                Expr::new(ExprKind::ApplyBase { function, arguments }, span)
            }
        })
    }

    fn operation(
        &mut self,
        operator: &Operator,
        at: Span,
        operands: &[&syntax::Expr],
        span: Span,
    ) -> Lowered<Rc<Expr>> {
        let mut call = self.identifier(&operator.function, at);
        for operand in operands {
            call = apply(operator.passing, call, self.expression(operand)?, span);
        }
        Ok(call)
    }
}

fn apply(kind: ParameterKind, function: Rc<Expr>, argument: Rc<Expr>, span: Span) -> Rc<Expr> {
    let kind = match kind {
        ParameterKind::Base => ExprKind::ApplyBase { function, arguments: vec![argument] },
        ParameterKind::Value => ExprKind::ApplyValue { function, argument },
        ParameterKind::Name => {
            let span = argument.span;
            let delayed = abstraction(ClosureKind::Intension, Vec::new(), Vec::new(), argument);
            ExprKind::ApplyValue { function, argument: Expr::new(delayed, span) }
        }
    };
    Expr::new(kind, span)
}

fn abstraction(
    kind: ClosureKind,
    frozen: Vec<Rc<Expr>>,
    parameters: Vec<BinderId>,
    body: Rc<Expr>,
) -> ExprKind {
    let captures = Vec::new();
    ExprKind::Abstraction(Rc::new(Abstraction { kind, parameters, frozen, captures, body }))
}

//! Prints syntax back, with only the parentheses that it needs to be read as the same tree.

use translucid_runtime::{Test, Value};

use super::lexer::is_symbol;
use super::operators::{Associativity, Binding};
use super::syntax::{Equation, Expr, ExprKind, Local};
use crate::core::ParameterKind;
use crate::core::print::{separator, spelling};
use crate::declaration::Name;

pub fn expression(expr: &Expr) -> String {
    let mut printer = Printer::default();
    printer.free(expr);
    printer.out
}

/// How tightly a form binds, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Clause,
    Infix(i64),
    Negation,
    Application,
    Prefix,
    Postfix,
    Primary,
}

fn level(expr: &Expr) -> Level {
    match &*expr.kind {
        ExprKind::Where { .. } => Level::Clause,
        ExprKind::Infix { infix, .. } => Level::Infix(infix.binding.precedence),
        ExprKind::Negation(_) => Level::Negation,
        ExprKind::Apply { .. } | ExprKind::At { .. } => Level::Application,
        ExprKind::Prefix { .. } | ExprKind::Intension { .. } | ExprKind::Force(_) => Level::Prefix,
        ExprKind::Postfix { .. } => Level::Postfix,
        _ => Level::Primary,
    }
}

/// Whether more of an enclosing form comes after a part. An abstraction would swallow it.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Last,
    Followed,
}

#[derive(Default)]
struct Printer {
    out: String,
    /// Where the latest integer ends that a dot and a digit would turn into a float.
    integer_end: Option<usize>,
}

impl Printer {
    /// Appends `text`, after a space if two operators would otherwise run together.
    fn push(&mut self, text: &str) {
        let negative = matches!(text.as_bytes(), [b'~', b'0'..=b'9', ..]);
        if self.out.ends_with(is_symbol) && text.starts_with(is_symbol) && !negative {
            self.out.push(' ');
        }
        self.out.push_str(text);
    }

    fn list<T>(&mut self, open: &str, items: &[T], close: &str, each: impl Fn(&mut Self, &T)) {
        self.push(open);
        for (index, item) in items.iter().enumerate() {
            self.push(if index > 0 { ", " } else { "" });
            each(self, item);
        }
        self.push(close);
    }

    /// In a place that takes any expression.
    fn free(&mut self, expr: &Expr) {
        self.form(expr, Place::Last);
    }

    fn parenthesised(&mut self, expr: &Expr) {
        self.push("(");
        self.free(expr);
        self.push(")");
    }

    fn part(&mut self, expr: &Expr, least: Level, place: Place) {
        let swallows = place == Place::Followed && matches!(*expr.kind, ExprKind::Lambda { .. });
        if level(expr) < least || swallows {
            self.parenthesised(expr)
        } else {
            self.form(expr, place)
        }
    }

    fn infix_operand(&mut self, expr: &Expr, outer: Binding, side: Associativity, place: Place) {
        match &*expr.kind {
            ExprKind::Infix { infix, .. }
                if infix.binding.precedence == outer.precedence
                    && (infix.binding.associativity, outer.associativity) != (side, side) =>
            {
                self.parenthesised(expr);
            }
            _ => self.part(expr, Level::Infix(outer.precedence), place),
        }
    }

    fn form(&mut self, expr: &Expr, place: Place) {
        match &*expr.kind {
            ExprKind::Literal(value) => {
                let after_dot = self.out.ends_with('.');
                self.push(&value.to_string());
                if matches!(value, Value::Int(_) | Value::BigInt(_)) && !after_dot {
                    self.integer_end = Some(self.out.len());
                }
            }
            ExprKind::Typed(literal) => {
                self.push(&format!("{}{}", literal.0, Value::string(&*literal.1)))
            }
            ExprKind::Identifier(name) => self.push(name),
            ExprKind::Now => self.push("now"),
            ExprKind::Context => self.push("#"),
            ExprKind::Query(name) => self.push(&format!("#{}", name.text)),
            ExprKind::Tuple(entries) => self.list("[", entries, "]", |printer, (key, ordinate)| {
                printer.free(key);
                printer.push(" <- ");
                printer.free(ordinate);
            }),
            ExprKind::Region(entries) => self.region(entries),
            ExprKind::If { .. } => self.conditional(expr),
            ExprKind::Lambda { kind, frozen, parameters, body } => {
                self.lambda_head(*kind, frozen, parameters);
                self.free(body);
            }
            ExprKind::Intension { frozen, body } => {
                self.push("↑");
                self.frozen(frozen);
                self.part(body, Level::Prefix, place);
            }
            ExprKind::Force(operand) => {
                self.push("↓");
                self.part(operand, Level::Prefix, place);
            }
            ExprKind::Apply { kind, function, arguments } => {
                self.part(function, Level::Application, Place::Followed);
                self.arguments(*kind, arguments, place);
            }
            ExprKind::At { body, change } => {
                self.part(body, Level::Application, Place::Followed);
                self.push(" @ ");
                self.part(change, Level::Prefix, place);
            }
            ExprKind::Prefix { operator, operand, .. } => {
                self.push(&operator.symbol);
                self.part(operand, Level::Prefix, place);
            }
            ExprKind::Postfix { operator, operand, .. } => {
                self.part(operand, Level::Postfix, Place::Followed);
                self.push(&operator.symbol);
            }
            ExprKind::Infix { infix, left, right, .. } => {
                self.infix_operand(left, infix.binding, Associativity::Left, Place::Followed);
                self.push(&format!(" {} ", infix.operator.symbol));
                self.infix_operand(right, infix.binding, Associativity::Right, place);
            }
            ExprKind::Negation(operand) => {
                self.push("-");
                self.part(operand, Level::Negation, place);
            }
            ExprKind::Where { body, locals } => {
                self.part(body, Level::Clause, Place::Followed);
                self.push(" where ");
                locals.iter().for_each(|local| self.local(local));
                self.push("end");
            }
        }
    }

    fn region(&mut self, entries: &[(Expr, Test, Expr)]) {
        self.list("[", entries, "]", |printer, (key, test, set)| {
            printer.free(key);
            printer.push(spelling(*test));
            printer.free(set);
        });
    }

    fn conditional(&mut self, mut rest: &Expr) {
        let mut keyword = "if ";
        while let ExprKind::If { condition, then, otherwise } = &*rest.kind {
            self.push(keyword);
            self.free(condition);
            self.push(" then ");
            self.free(then);
            (keyword, rest) = (" elsif ", otherwise);
        }
        self.push(" else ");
        self.free(rest);
        self.push(" fi");
    }

    fn frozen(&mut self, dimensions: &[Expr]) {
        if !dimensions.is_empty() {
            self.list("{", dimensions, "} ", Self::free);
        }
    }

    fn lambda_head(&mut self, kind: ParameterKind, frozen: &[Expr], parameters: &[Name]) {
        self.push(match kind {
            ParameterKind::Base => "\\_ ",
            ParameterKind::Value if parameters[0].text.starts_with('_') => "\\ ",
            ParameterKind::Value => "\\",
            ParameterKind::Name => "\\\\",
        });
        self.frozen(frozen);
        let (open, close) = if parameters.len() > 1 { ("(", ") -> ") } else { ("", " -> ") };
        self.list(open, parameters, close, |printer, name| printer.push(&name.text));
    }

    fn arguments(&mut self, kind: ParameterKind, arguments: &[Expr], place: Place) {
        let after_integer = self.integer_end == Some(self.out.len());
        self.push(separator(kind));
        let [argument] = arguments else {
            return self.list("(", arguments, ")", Self::free);
        };
        let mut first = argument;
        while let ExprKind::Postfix { operand, .. } = &*first.kind {
            first = operand;
        }
        // The application dot must not become a decimal point, nor the other way round.
        match (kind, &*first.kind) {
            (ParameterKind::Base, ExprKind::Literal(Value::Float(number)))
                if number.is_finite() =>
            {
                self.parenthesised(argument)
            }
            (ParameterKind::Base, ExprKind::Literal(Value::Int(0..) | Value::BigInt(_)))
                if after_integer =>
            {
                self.parenthesised(argument);
            }
            _ => self.part(argument, Level::Prefix, place),
        }
    }

    fn local(&mut self, local: &Local) {
        match local {
            Local::Dimension(dimension) => {
                self.push(&format!("dim {}", dimension.name.text));
                if let Some(initial) = &dimension.initial {
                    self.push(" <- ");
                    self.free(initial);
                }
            }
            Local::Equation(equation) => self.equation(equation),
        }
        self.push(" ;; ");
    }

    fn equation(&mut self, Equation { name, parameters, guard, body, .. }: &Equation) {
        self.push(if matches!(parameters.as_deref(), Some([])) { "var " } else { "fun " });
        self.push(&name.text);
        for parameter in parameters.as_deref().unwrap_or_default() {
            self.push(separator(parameter.kind));
            self.push(&parameter.name.text);
        }
        if !guard.region.is_empty() {
            self.push(" ");
            self.region(&guard.region);
        }
        if let Some(condition) = &guard.condition {
            self.push(" | ");
            self.free(condition);
        }
        self.push(" = ");
        self.free(body);
    }
}

//! The right sides of `op` and `host`, and the UUID of `del` and `repl`.
//!
//! They look like expressions, but are read as they are written and never evaluated.

use std::rc::Rc;

use translucid_runtime::Value;

use super::operators::{Associativity, Binding, Fixity, Operator};
use super::syntax::{DeclarationKind, Direction, Expr, ExprKind, Guard, Target, Transfer};
use crate::core::ParameterKind;
use crate::declaration::{HostKind, Name};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// `Head.field.field…`
pub struct Settings {
    pub head: Name,
    pub fields: Vec<Expr>,
    pub span: Span,
}

pub fn operator(symbol: Rc<str>, settings: Settings) -> Result<DeclarationKind, Diagnostic> {
    let (function, by_name, fixity) = match (&*settings.head.text, &settings.fields[..]) {
        ("OpPrefix", [function, by_name]) => (function, by_name, Fixity::Prefix),
        ("OpPostfix", [function, by_name]) => (function, by_name, Fixity::Postfix),
        ("OpInfix", [function, by_name, side, level]) => {
            let associativity = associativity(side)?;
            let precedence = integer(level, "a precedence, such as 100")?;
            (function, by_name, Fixity::Infix(Binding { precedence, associativity }))
        }
        _ => {
            return Err(Diagnostic::error("this does not describe an operator", settings.span)
                .with_label("expected one of these forms")
                .with_note(r#"OpInfix."function".false.AssocLeft.100"#)
                .with_note(r#"OpPrefix."function".false"#)
                .with_note(r#"OpPostfix."function".false"#));
        }
    };
    let function = match &*function.kind {
        ExprKind::Literal(Value::String(name)) => name.as_str().into(),
        _ => return Err(expected("the name of a function, in quotes", function.span)),
    };
    let passing = match *by_name.kind {
        ExprKind::Literal(Value::Bool(true)) => ParameterKind::Name,
        ExprKind::Literal(Value::Bool(false)) => ParameterKind::Value,
        _ => return Err(expected("`true` (call by name) or `false` (by value)", by_name.span)),
    };
    Ok(DeclarationKind::Operator(Rc::new(Operator { symbol, function, passing }), fixity))
}

pub fn host(name: Name, settings: Settings) -> Result<DeclarationKind, Diagnostic> {
    let (kind, index) = match (&*settings.head.text, &settings.fields[..]) {
        ("HostDim", [index]) => (HostKind::Dimension, index),
        ("HostType", [index]) => (HostKind::Type, index),
        ("HostFunc", [index, arity]) => {
            (HostKind::Function { arity: integer(arity, "a number of arguments")? }, index)
        }
        _ => {
            return Err(Diagnostic::error(
                "this does not name anything of the host",
                settings.span,
            )
            .with_label("expected `HostDim.index`, `HostType.index` or `HostFunc.index.arity`"));
        }
    };
    Ok(DeclarationKind::Host { name, kind, index: integer(index, "an index, from 0")? })
}

pub fn target(literal: &(Rc<str>, String), span: Span) -> Result<Target, Diagnostic> {
    match (&*literal.0, literal.1.parse()) {
        ("uuid", Ok(uuid)) => Ok(Target { uuid, span }),
        _ => Err(expected(r#"uuid"…" with 32 hexadecimal digits"#, span)),
    }
}

fn associativity(field: &Expr) -> Result<Associativity, Diagnostic> {
    let name = if let ExprKind::Identifier(name) = &*field.kind { &**name } else { "" };
    match name {
        "AssocLeft" | "assocl" => Ok(Associativity::Left),
        "AssocRight" | "assocr" => Ok(Associativity::Right),
        "AssocNon" | "assocn" => Ok(Associativity::None),
        _ => Err(expected("`AssocLeft`, `AssocRight` or `AssocNon`", field.span)),
    }
}

fn integer<T: TryFrom<i64>>(field: &Expr, what: &str) -> Result<T, Diagnostic> {
    let value = if let ExprKind::Literal(Value::Int(n)) = *field.kind { Some(n) } else { None };
    value.and_then(|n| n.try_into().ok()).ok_or_else(|| expected(what, field.span))
}

fn expected(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("expected {what}"), span)
}

pub fn hyperdaton(
    name: Name,
    guard: Guard,
    head: Name,
    expr: Expr,
) -> Result<DeclarationKind, Diagnostic> {
    let direction = match &*head.text {
        "HdIn" => Direction::In,
        "HdOut" => Direction::Out,
        other => {
            return Err(Diagnostic::error(
                format!("expected `HdIn` or `HdOut`, found `{other}`"),
                head.span,
            )
            .with_note("a hyperdaton is declared as in `hd A [row : nat] = HdIn.\"a.csv\"`"));
        }
    };
    Ok(DeclarationKind::Transfer(Transfer { direction, name, guard, expr }))
}

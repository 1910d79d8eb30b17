//! The syntax tree of the default language.
//!
//! Operators are already grouped, and parentheses have left only their spans. No tree is deeper
//! than [`crate::NESTING_LIMIT`], because [`Expr::new`] refuses to build one.

use std::rc::Rc;

use translucid_runtime::{Test, Value};

use super::operators::{Fixity, Infix, Operator};
use crate::core::ParameterKind;
use crate::declaration::{HostKind, Name, Parameter};
use crate::diagnostic::Diagnostic;
use crate::size_limits::depth_over;
use crate::span::Span;
use crate::uuid::Uuid;

/// What the grammar reads in one go.
pub enum Parsed {
    Statement(Statement),
    Demand(Expr),
}

pub enum Statement {
    Declare(Declaration),
    Delete(Target),
    Replace(Target, Declaration),
}

/// The UUID in a `del` or a `repl`.
pub struct Target {
    pub uuid: Uuid,
    pub span: Span,
}

pub struct Declaration {
    pub kind: DeclarationKind,
    /// Without the `;;`.
    pub span: Span,
}

pub enum DeclarationKind {
    Definition(Definition),
    Host { name: Name, kind: HostKind, index: usize },
    Operator(Rc<Operator>, Fixity),
    Transfer(Transfer),
}

#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
    Assign,
}

/// An `hd` with its location, or an `assign` with its value.
pub struct Transfer {
    pub direction: Direction,
    pub name: Name,
    pub guard: Guard,
    pub expr: Expr,
}

/// A declaration that has a lowering to Core.
pub enum Definition {
    Dimension(Dimension),
    Equation(Equation),
    Data(Name),
    Constructor { name: Name, parameters: Vec<Name>, guard: Guard, data: Name },
}

pub struct Dimension {
    pub name: Name,
    pub initial: Option<Expr>,
}

pub struct Equation {
    pub name: Name,
    /// Empty for a variable. `None` for a function that leaves them off.
    pub parameters: Option<Rc<[Parameter]>>,
    pub guard: Guard,
    pub body: Expr,
    pub span: Span,
}

#[derive(Default)]
pub struct Guard {
    pub region: Vec<(Expr, Test, Expr)>,
    pub condition: Option<Expr>,
}

pub enum Local {
    Dimension(Dimension),
    Equation(Equation),
}

pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
    depth: u32,
}

pub enum ExprKind {
    Literal(Value),
    /// The name of the type, and the text.
    Typed(Rc<(Rc<str>, String)>),
    Identifier(Rc<str>),
    Now,
    Context,
    /// `#name`
    Query(Name),
    Tuple(Vec<(Expr, Expr)>),
    Region(Vec<(Expr, Test, Expr)>),
    /// An `elsif` is an `if` in the last place.
    If {
        condition: Expr,
        then: Expr,
        otherwise: Expr,
    },
    Lambda {
        kind: ParameterKind,
        frozen: Vec<Expr>,
        parameters: Vec<Name>,
        body: Expr,
    },
    Intension {
        frozen: Vec<Expr>,
        body: Expr,
    },
    Force(Expr),
    /// Only a base application can have several arguments.
    Apply {
        kind: ParameterKind,
        function: Expr,
        arguments: Vec<Expr>,
    },
    At {
        body: Expr,
        change: Expr,
    },
    Prefix {
        operator: Rc<Operator>,
        at: Span,
        operand: Expr,
    },
    Postfix {
        operator: Rc<Operator>,
        at: Span,
        operand: Expr,
    },
    Infix {
        infix: Infix,
        at: Span,
        left: Expr,
        right: Expr,
    },
    Negation(Expr),
    Where {
        body: Expr,
        locals: Vec<Local>,
    },
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Result<Expr, Diagnostic> {
        let depth = depth_over([kind.depth_of_parts()], span)?;
        Ok(Expr { kind: Box::new(kind), span, depth })
    }

    pub fn conditional(
        branches: Vec<(Expr, Expr)>,
        otherwise: Expr,
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        let whole = branches.into_iter().try_rfold(otherwise, |otherwise, (condition, then)| {
            let span = condition.span.to(span);
            Expr::new(ExprKind::If { condition, then, otherwise }, span)
        })?;
        Ok(whole.spanning(span))
    }

    pub fn spanning(self, span: Span) -> Expr {
        Expr { span, ..self }
    }
}

fn deepest<'a>(parts: impl IntoIterator<Item = &'a Expr>) -> u32 {
    parts.into_iter().map(|part| part.depth).max().unwrap_or(0)
}

fn deepest_in_region(entries: &[(Expr, Test, Expr)]) -> u32 {
    deepest(entries.iter().flat_map(|(key, _, set)| [key, set]))
}

impl ExprKind {
    fn depth_of_parts(&self) -> u32 {
        use ExprKind::*;
        match self {
            Literal(_) | Typed(_) | Identifier(_) | Now | Context | Query(_) => 0,
            Tuple(entries) => deepest(entries.iter().flat_map(|(key, ordinate)| [key, ordinate])),
            Region(entries) => deepest_in_region(entries),
            If { condition, then, otherwise } => deepest([condition, then, otherwise]),
            Lambda { frozen, body, .. } | Intension { frozen, body } => {
                deepest(frozen).max(body.depth)
            }
            Force(operand) | Negation(operand) => operand.depth,
            Prefix { operand, .. } | Postfix { operand, .. } => operand.depth,
            Apply { function, arguments, .. } => deepest(arguments).max(function.depth),
            At { body, change } => deepest([body, change]),
            Infix { left, right, .. } => deepest([left, right]),
            Where { body, locals } => locals.iter().map(Local::depth).fold(body.depth, u32::max),
        }
    }
}

impl Local {
    fn depth(&self) -> u32 {
        match self {
            Local::Dimension(dimension) => deepest(&dimension.initial),
            Local::Equation(Equation { guard, body, .. }) => {
                deepest_in_region(&guard.region).max(deepest(&guard.condition)).max(body.depth)
            }
        }
    }
}

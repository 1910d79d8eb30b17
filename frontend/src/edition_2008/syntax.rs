//! The syntax tree of the 2008 edition, and the grouping of its infix operators.

use std::cmp::Ordering;
use std::rc::Rc;

use translucid_runtime::{Special, Type, Value};

use super::header::{self, Grouping, Infix};
use super::types::NamedType;
use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::size_limits::depth_over;
use crate::span::Span;

pub enum Parsed {
    Declaration(Declaration),
    Demand(Expr),
}

pub enum Declaration {
    Header(header::Declaration),
    Equation(Name, Expr),
}

/// `None` is a type or a special that is unknown.
#[derive(Clone, Debug)]
pub enum Operator {
    Named(Rc<str>),
    Convert(Option<NamedType>),
    IsType(Option<Type>),
    IsSpecial(Option<Special>),
}

pub struct Expr {
    pub kind: Box<Kind>,
    pub span: Span,
    depth: u32,
}

pub enum Kind {
    Constant(Value),
    Name(Name),
    Query(Expr),
    /// With the place of the operator.
    Operate(Operator, Span, Vec<Expr>),
    /// A run of an `infixp` operator.
    Pairwise(Name, Vec<Expr>),
    If([Expr; 3]),
    At {
        body: Expr,
        change: Expr,
    },
    Tuple(Vec<(Expr, Expr)>),
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Result<Expr, Diagnostic> {
        let parts: Vec<&Expr> = match &kind {
            Kind::Constant(_) | Kind::Name(_) => Vec::new(),
            Kind::Query(operand) => vec![operand],
            Kind::Operate(_, _, operands) | Kind::Pairwise(_, operands) => {
                operands.iter().collect()
            }
            Kind::If(parts) => parts.iter().collect(),
            Kind::At { body, change } => vec![body, change],
            Kind::Tuple(entries) => {
                entries.iter().flat_map(|(key, ordinate)| [key, ordinate]).collect()
            }
        };
        // Each operand after the second is a level of Core.
        let width =
            if matches!(kind, Kind::If(_)) { 0 } else { parts.len().saturating_sub(2) as u32 };
        let depth = depth_over(parts.into_iter().map(|part| part.depth + width), span)?;
        Ok(Expr { kind: Box::new(kind), span, depth })
    }

    pub fn conditional(
        branches: Vec<(Expr, Expr)>,
        otherwise: Expr,
        span: Span,
    ) -> Result<Expr, Diagnostic> {
        let whole = branches.into_iter().try_rfold(otherwise, |otherwise, (condition, then)| {
            let span = condition.span.to(span);
            Expr::new(Kind::If([condition, then, otherwise]), span)
        })?;
        Ok(Expr { span, ..whole })
    }
}

/// An operator that waits for its last operand.
struct Run {
    infix: Rc<Infix>,
    at: Span,
    operands: Vec<Expr>,
}

impl Run {
    fn close(mut self, last: Expr) -> Result<Expr, Diagnostic> {
        let (span, text) = (self.operands[0].span.to(last.span), self.infix.name.clone());
        self.operands.push(last);
        let kind = match self.infix.grouping {
            Grouping::Pairwise => Kind::Pairwise(Name { text, span: self.at }, self.operands),
            _ => Kind::Operate(Operator::Named(text), self.at, self.operands),
        };
        Expr::new(kind, span)
    }
}

/// Groups `first op operand op operand …` by the operators' levels.
pub fn chain(first: Expr, links: Vec<((Rc<Infix>, Span), Expr)>) -> Result<Expr, Diagnostic> {
    let (mut runs, mut operand) = (Vec::<Run>::new(), first);
    for ((infix, at), next) in links {
        let mut joined = None;
        while let Some(run) = runs.pop_if(|run| run.infix.level >= infix.level) {
            match (run.infix.level.cmp(&infix.level), run.infix.grouping, infix.grouping) {
                (Ordering::Greater, ..) | (_, Grouping::Left, Grouping::Left) => {
                    operand = run.close(operand)?;
                    continue;
                }
                (_, Grouping::Right, Grouping::Right) => runs.push(run),
                (_, Grouping::Variadic | Grouping::Pairwise, _)
                    if Rc::ptr_eq(&run.infix, &infix) =>
                {
                    joined = Some(run)
                }
                _ => {
                    let (left, right) = (&run.infix.symbol, &infix.symbol);
                    return Err(Diagnostic::error(
                        format!("`{right}` cannot follow `{left}` without parentheses"),
                        at,
                    )
                    .with_label(format!(
                        "both have level {}, and they do not group together",
                        infix.level
                    ))
                    .with_note_at(format!("the `{left}` is"), run.at));
                }
            }
            break;
        }
        let mut run = joined.unwrap_or(Run { infix, at, operands: Vec::new() });
        run.operands.push(std::mem::replace(&mut operand, next));
        runs.push(run);
    }
    runs.into_iter().try_rfold(operand, |last, run| run.close(last))
}

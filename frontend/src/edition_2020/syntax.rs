//! The syntax tree of the 2020 edition. The Boolean operators are already conditionals.

use translucid_runtime::Value;

use super::Routine;
use super::lexer::spelling;
use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::size_limits::depth_over;
use crate::span::Span;

pub enum Parsed {
    Declarations(Vec<Declaration>),
    Demand(Expr),
}

pub enum Declaration {
    Dimension(Name, Option<Expr>),
    Equation(Name, Abstraction),
}

impl Declaration {
    pub fn name(&self) -> &Name {
        match self {
            Declaration::Dimension(name, _) | Declaration::Equation(name, _) => name,
        }
    }

    fn part(&self) -> Option<&Expr> {
        match self {
            Declaration::Dimension(_, initial) => initial.as_ref(),
            Declaration::Equation(_, abstraction) => Some(&abstraction.body),
        }
    }
}

/// A function, or with no parameters of either kind a variable.
pub struct Abstraction {
    pub formals: Vec<Name>,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

pub struct Expr {
    pub kind: Box<Kind>,
    pub span: Span,
    depth: u32,
}

pub enum Kind {
    Literal(Value),
    Name(Name),
    Query(Name),
    Operate(Routine, Vec<Expr>),
    If([Expr; 3]),
    Change(Expr, Vec<(Name, Expr)>),
    /// It has at least one dimension or argument.
    Call {
        head: Expr,
        dimensions: Vec<Name>,
        arguments: Vec<Expr>,
    },
    Function(Abstraction),
    Where(Expr, Vec<Declaration>),
}

impl Expr {
    pub fn new(kind: Kind, span: Span) -> Result<Expr, Diagnostic> {
        let parts: Vec<&Expr> = match &kind {
            Kind::Literal(_) | Kind::Name(_) | Kind::Query(_) => Vec::new(),
            Kind::Operate(_, operands) => operands.iter().collect(),
            Kind::If(parts) => parts.iter().collect(),
            Kind::Change(body, changes) => {
                changes.iter().map(|change| &change.1).chain([body]).collect()
            }
            Kind::Call { head, arguments, .. } => arguments.iter().chain([head]).collect(),
            Kind::Function(abstraction) => vec![&abstraction.body],
            Kind::Where(body, locals) => {
                locals.iter().filter_map(Declaration::part).chain([body]).collect()
            }
        };
        // Each argument and each parameter is a level of Core.
        let width = match &kind {
            Kind::Call { dimensions, arguments, .. } => dimensions.len() + arguments.len(),
            _ => 0,
        };
        let depth = depth_over(parts.into_iter().map(|part| part.depth + width as u32), span)?;
        Ok(Expr { kind: Box::new(kind), span, depth })
    }

    pub fn truth(truth: bool, span: Span) -> Expr {
        Expr { kind: Box::new(Kind::Literal(truth.into())), span, depth: 1 }
    }

    /// The expression if it gives a Boolean or a special, and otherwise `sptype`.
    pub fn boolean(self) -> Result<Expr, Diagnostic> {
        let span = self.span;
        Expr::new(Kind::If([self, Expr::truth(true, span), Expr::truth(false, span)]), span)
    }

    /// A call whose head and dimensions are `names`.
    pub fn dotted_call(mut names: Vec<Name>, arguments: Vec<Expr>) -> Result<Kind, Diagnostic> {
        let head = names.remove(0);
        let span = head.span;
        Ok(Kind::Call { head: Expr::new(Kind::Name(head), span)?, dimensions: names, arguments })
    }
}

/// The names in the token `f.a.b` or `.a.b` at this place.
pub fn names_at(text: &str, span: Span) -> Vec<Name> {
    let mut start = span.range().start;
    let names = text[span.range()].split('.').map(|name| {
        let span = Span::new(span.source, start..start + name.len());
        start += name.len() + 1;
        Name { text: spelling(name), span }
    });
    names.filter(|name| !name.text.is_empty()).collect()
}

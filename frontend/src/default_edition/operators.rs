//! Declared operators, and the grouping of infix chains by them.
//!
//! A symbol has one fixity, and its latest declaration in force wins. The grammar knows only the
//! fixities; it reads infix operators as a flat chain, which [`group`] turns into a tree.

use std::cmp::Ordering;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::syntax::{Expr, ExprKind};
use crate::core::ParameterKind;
use crate::diagnostic::Diagnostic;
use crate::span::Span;
use crate::uuid::Uuid;

#[derive(Debug)]
pub struct Operator {
    pub symbol: Rc<str>,
    /// The name that a use calls, in the scope of that use.
    pub function: Rc<str>,
    /// By value or by name.
    pub passing: ParameterKind,
}

#[derive(Clone, Copy, Debug)]
pub enum Fixity {
    Prefix,
    Postfix,
    Infix(Binding),
}

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub precedence: i64,
    pub associativity: Associativity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    None,
}

#[derive(Clone, Debug)]
pub struct Infix {
    pub operator: Rc<Operator>,
    pub binding: Binding,
}

pub type Declared = (Rc<Operator>, Fixity);

/// A program's own operators. Overridden ones are kept, because a `del` brings them back.
#[derive(Default)]
pub struct Operators(FxHashMap<Rc<str>, Vec<(Uuid, Declared)>>);

impl Operators {
    pub fn declare(&mut self, uuid: Uuid, declared: Declared) {
        self.0.entry(declared.0.symbol.clone()).or_default().push((uuid, declared));
    }

    pub fn delete(&mut self, symbol: &str, uuid: Uuid) {
        if let Some(declarations) = self.0.get_mut(symbol) {
            declarations.retain(|(declared, _)| *declared != uuid);
        }
    }

    pub fn get(&self, symbol: &str) -> Option<Declared> {
        Some(self.0.get(symbol)?.last()?.1.clone())
    }
}

/// An operand and the operator after it.
pub struct Link {
    pub left: Expr,
    pub infix: Infix,
    pub at: Span,
}

impl Link {
    fn apply(self, right: Expr) -> Result<Expr, Diagnostic> {
        let Link { left, infix, at } = self;
        let span = left.span.to(right.span);
        Expr::new(ExprKind::Infix { infix, at, left, right }, span)
    }

    /// Whether this operator takes the operand between it and the `next`.
    fn binds_before(&self, next: &Link) -> Result<bool, Diagnostic> {
        let (mine, theirs) = (self.infix.binding, next.infix.binding);
        match (mine.precedence.cmp(&theirs.precedence), mine.associativity, theirs.associativity) {
            (Ordering::Greater, ..) => Ok(true),
            (Ordering::Less, ..) => Ok(false),
            (_, Associativity::Left, Associativity::Left) => Ok(true),
            (_, Associativity::Right, Associativity::Right) => Ok(false),
            (_, first, second) => {
                let reason = match first == second {
                    true => "are not associative",
                    false => "differ in associativity",
                };
                let (a, b) = (&self.infix.operator.symbol, &next.infix.operator.symbol);
                Err(Diagnostic::error(format!("`{b}` cannot follow `{a}` in a chain"), next.at)
                    .with_label("expected parentheses round one of the two operations")
                    .with_note(format!("they have precedence {} and {reason}", mine.precedence)))
            }
        }
    }
}

pub fn group(chain: Vec<Link>, last: Expr) -> Result<Expr, Diagnostic> {
    let mut waiting: Vec<Link> = Vec::new();
    for mut link in chain {
        while let Some(earlier) = waiting.pop() {
            if !earlier.binds_before(&link)? {
                waiting.push(earlier);
                break;
            }
            link.left = earlier.apply(link.left)?;
        }
        waiting.push(link);
    }
    waiting.into_iter().try_rfold(last, |right, link| link.apply(right))
}

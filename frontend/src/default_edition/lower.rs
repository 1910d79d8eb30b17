//! From syntax to Core: resolves names, lifts local definitions, and expands the derived forms.
//!
//! A [`Lowering`] handles one declaration or demand. Its local definitions enter the program's
//! table only if all of it is good, and then with their captures complete.

mod clause;
mod declaration;
mod expression;
mod transfer;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_runtime::{Instant, Value};

use super::syntax;
use crate::core::captures::Captures;
use crate::core::symbols::{Symbols, View};
use crate::core::{BinderId, Definition, Expr, ExprKind, LocalId, ParameterKind};
use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::mentions::Mentions;
use crate::span::Span;

type Lowered<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
enum Binding {
    /// A base or value parameter, or a local dimension.
    Bound(BinderId),
    /// A named parameter, whose every use is `↓`.
    Named(BinderId),
    Local(LocalId),
}

pub struct Lowering<'a> {
    symbols: &'a mut Symbols,
    view: View,
    instant: Instant,
    /// The bindings of each name, innermost last.
    scope: FxHashMap<Rc<str>, Vec<Binding>>,
    /// The definitions of the `where` clauses met so far. Their ids follow those in `symbols`.
    locals: Vec<Definition>,
    mentions: Mentions,
    mentions_context: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(symbols: &'a mut Symbols, view: View, instant: Instant) -> Lowering<'a> {
        let (scope, locals, mentions) = Default::default();
        Lowering { symbols, view, instant, scope, locals, mentions, mentions_context: false }
    }

    pub fn demand(mut self, demand: &syntax::Expr) -> Lowered<(Rc<Expr>, Mentions)> {
        Ok((self.closed(demand)?, self.mentions))
    }

    /// An expression that stands by itself.
    fn closed(&mut self, expr: &syntax::Expr) -> Lowered<Rc<Expr>> {
        let mut expr = self.expression(expr)?;
        self.lift_locals().complete_expression(&mut expr);
        Ok(expr)
    }

    fn lift_locals(&mut self) -> Captures {
        let captures = Captures::of_locals(self.symbols.locals.next_key(), &mut self.locals);
        for definition in self.locals.drain(..) {
            self.symbols.locals.push(Rc::new(definition));
        }
        self.symbols.mentions_context |= self.mentions_context;
        captures
    }

    fn bind(&mut self, name: &Name, binding: Binding) {
        let bindings = self.scope.entry(name.text.clone()).or_insert_with(|| {
            self.mentions.locals.push(name.text.clone());
            Vec::new()
        });
        bindings.push(binding);
    }

    fn bind_parameter(&mut self, name: &Name, kind: ParameterKind) -> BinderId {
        let binder = self.symbols.binders.push(name.text.clone());
        let named = kind == ParameterKind::Name;
        self.bind(name, if named { Binding::Named(binder) } else { Binding::Bound(binder) });
        binder
    }

    fn unbind(&mut self, name: &Name) {
        if let Some(bindings) = self.scope.get_mut(&name.text) {
            bindings.pop();
        }
    }

    fn binding(&self, name: &str) -> Option<Binding> {
        self.scope.get(name)?.last().copied()
    }

    fn identifier(&mut self, name: &str, span: Span) -> Rc<Expr> {
        let kind = match self.binding(name) {
            Some(Binding::Bound(binder)) => ExprKind::Bound(binder),
            Some(Binding::Named(binder)) => {
                ExprKind::Force(Expr::new(ExprKind::Bound(binder), span))
            }
            Some(Binding::Local(local)) => ExprKind::Local(local),
            None => {
                let global = self.symbols.intern(name).seen_by(self.view);
                self.mentions.globals.push((global, span));
                ExprKind::Global(global)
            }
        };
        Expr::new(kind, span)
    }
}

fn constant(value: Value, span: Span) -> Rc<Expr> {
    Expr::new(ExprKind::Constant(value), span)
}

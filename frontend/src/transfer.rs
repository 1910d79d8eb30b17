//! Transfers: the lowered form of `hd` and `assign`, the declarations that move data in and out.
//!
//! The front end only lists them. Whoever runs the program evaluates their regions and locations,
//! and touches the files.

use std::cell::Cell;
use std::rc::Rc;

use translucid_runtime::Test;
use translucid_runtime::hyperdaton::Hyperdaton;

use crate::core::{Expr, ExprKind};
use crate::span::Span;

pub enum Role {
    /// `hd … = HdIn.…`. The name also gets an equation that reads this.
    Input(Rc<Hyperdaton>),
    /// `hd … = HdOut.…`
    Output,
    Assignment,
}

pub struct Transfer {
    pub role: Role,
    pub name: Rc<str>,
    pub span: Span,
    /// The dimensions and sets of the guard, in order.
    pub region: Vec<(Rc<Expr>, Test, Rc<Expr>)>,
    /// The location, or what is assigned.
    pub expr: Rc<Expr>,
    pub(crate) is_deleted: Cell<bool>,
}

impl Transfer {
    pub fn is_deleted(&self) -> bool {
        self.is_deleted.get()
    }
}

/// The body of an input's equation, which reads the hyperdaton at the ordinates of these
/// dimensions.
pub(crate) fn read_cell(
    hyperdaton: &Rc<Hyperdaton>,
    dimensions: impl IntoIterator<Item = Rc<Expr>>,
    span: Span,
) -> Rc<Expr> {
    let function = Expr::new(ExprKind::Constant(hyperdaton.function()), span);
    let query = |dimension| Expr::new(ExprKind::Query(dimension), span);
    let arguments = dimensions.into_iter().map(query).collect();
    Expr::new(ExprKind::ApplyBase { function, arguments }, span)
}

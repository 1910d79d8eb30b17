//! The demands that the commands make although the program's text does not have them.

use std::rc::Rc;

use translucid_frontend::LibraryStatus;
use translucid_frontend::core::{Equations, Expr, ExprKind, GlobalId, Meaning};
use translucid_frontend::span::Span;

use super::Driver;

impl Driver {
    /// A demand for `RETURN`, placed at its latest equation. None while the program has given it
    /// no equation, when it is 0.
    pub fn return_demand(&self) -> Option<Rc<Expr>> {
        if self.program.library_status("RETURN", self.time) == LibraryStatus::Untouched {
            return None;
        }
        let name = self.program.library_global("RETURN");
        let Meaning::Defined(definition) = self.program.meaning(name, self.time) else {
            return None;
        };
        Some(global(name, definition.equations.last()?.span))
    }

    /// A demand for each of the program's own variables.
    pub fn variables(&mut self) -> Vec<Rc<Expr>> {
        if let Some(variables) = self.program.foreign_variables() {
            return variables;
        }
        let variable = |name| match self.program.meaning(name, self.time) {
            Meaning::Defined(definition) if definition.shape.is_empty() => {
                Some(global(name, definition.span))
            }
            _ => None,
        };
        self.program.user_definitions(self.time).into_iter().filter_map(variable).collect()
    }
}

fn global(name: GlobalId, span: Span) -> Rc<Expr> {
    Expr::new(ExprKind::Global(name), span)
}

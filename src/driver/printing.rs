//! The text that the commands print for a demand, through the program's own printer if it has one.

use std::rc::Rc;

use translucid_frontend::LibraryStatus;
use translucid_frontend::core::{Equations, Expr, ExprKind, GlobalId, Meaning};
use translucid_frontend::span::Span;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Abort, Special, Value, print};

use super::Driver;

impl Driver {
    /// The line that a demand with this value would print.
    pub fn text(&mut self, value: &Value) -> String {
        let constant = Expr::new(ExprKind::Constant(value.clone()), Span::default());
        self.answer(&constant).unwrap_or_else(|_| Value::from(Special::Error).to_string())
    }

    /// The line that a demand prints: `canonical_print` of its value.
    pub fn answer(&mut self, expr: &Rc<Expr>) -> Result<String, Abort> {
        let Some(printer) = self.extended_printer() else {
            let value = self.demand(expr)?;
            return match Scalar::of(&value) {
                Some(_) => Ok(self.printed(&value)),
                None => self.limited(|driver| Ok(driver.printed(&value))),
            };
        };
        let function = Expr::new(ExprKind::Global(printer), expr.span);
        let call = ExprKind::ApplyValue { function, argument: expr.clone() };
        let text = self.demand(&Expr::new(call, expr.span))?;
        Ok(text.as_str().map_or_else(|| print::canonical(&text, self.style), str::to_owned))
    }

    pub(super) fn printed(&self, value: &Value) -> String {
        self.program.foreign_text(value).unwrap_or_else(|| print::canonical(value, self.style))
    }

    /// The function `canonical_print`, if the program may have changed how values print. `None`
    /// means that the printer written in Rust gives the same text.
    fn extended_printer(&self) -> Option<GlobalId> {
        const PRINTERS: [&str; 3] = ["canonical_print", "print", "print_typename"];
        let status = |name| self.program.library_status(name, self.time);
        if status(PRINTERS[0]) == LibraryStatus::Absent {
            let own = self.program.global(PRINTERS[0]);
            return matches!(self.program.meaning(own, self.time), Meaning::Defined(_))
                .then_some(own);
        }
        let extended = PRINTERS.into_iter().any(|name| status(name) != LibraryStatus::Untouched);
        extended.then(|| self.program.library_global(PRINTERS[0]))
    }
}

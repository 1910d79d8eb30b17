//! Lowers `hd` and `assign`.

use std::cell::Cell;
use std::rc::Rc;

use translucid_runtime::DimensionName;
use translucid_runtime::hyperdaton::Hyperdaton;

use super::{Lowered, Lowering};
use crate::core::EquationForm;
use crate::declaration::Declaration;
use crate::default_edition::syntax::{self, Direction, ExprKind as Syntax};
use crate::diagnostic::Diagnostic;
use crate::mentions::Mentions;
use crate::span::Span;
use crate::transfer::{Role, Transfer, read_cell};

fn is_priority(key: &syntax::Expr) -> bool {
    matches!(&*key.kind, Syntax::Identifier(name) if **name == *DimensionName::PRIORITY.as_str())
}

impl Lowering<'_> {
    /// Lowers an `hd` or an `assign`. An input also gives the equation that reads it.
    pub fn transfer(
        mut self,
        syntax::Transfer { direction, name, guard, expr }: &syntax::Transfer,
        span: Span,
    ) -> Lowered<(Transfer, Option<Declaration>, Mentions)> {
        let entries = || guard.region.iter().filter(|entry| !is_priority(&entry.0));
        let (role, declaration) = match direction {
            Direction::In => {
                let hyperdaton = Hyperdaton::new(name.text.clone(), self.instant);
                let written = self.guarded(&[], guard, |this, _| {
                    let keys = entries().map(|entry| this.expression(&entry.0));
                    Ok(read_cell(&hyperdaton, keys.collect::<Lowered<Vec<_>>>()?, span))
                })?;
                let content =
                    self.content(Rc::from([]), EquationForm::Written(written), None, span);
                (Role::Input(hyperdaton), Some(Declaration { name: name.clone(), content }))
            }
            Direction::Out => (Role::Output, None),
            Direction::Assign => (Role::Assignment, None),
        };
        let priority = guard.region.iter().map(|entry| &entry.0).find(|key| is_priority(key));
        if let Some(extra) = guard.condition.as_ref().or(priority).filter(|_| declaration.is_none())
        {
            return Err(Diagnostic::error("an output's guard is only a region", extra.span)
                .with_label("expected no condition and no priority")
                .with_note("to leave cells empty, assign `if … then … else spundef fi`"));
        }
        let mut region = Vec::new();
        for (key, test, set) in entries() {
            region.push((self.closed(key)?, *test, self.closed(set)?));
        }
        let (name, expr, is_deleted) = (name.text.clone(), self.closed(expr)?, Cell::new(false));
        Ok((Transfer { role, name, span, region, expr, is_deleted }, declaration, self.mentions))
    }
}

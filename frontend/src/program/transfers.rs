//! Keeps the program's list of [`Transfer`]s, and its catalogue of input hyperdatons.

use std::cell::Cell;
use std::rc::Rc;

use translucid_runtime::hyperdaton::{Contents, Hyperdaton};
use translucid_runtime::{Range, Sign, Test, Value};

use super::{Ambient, Preparation, Program};
use crate::core::{Equation, EquationForm, Expr, ExprKind, GuardEntry, GuardKey, Written};
use crate::declaration::{Content, Declaration, Name};
use crate::diagnostic::Diagnostic;
use crate::span::Span;
use crate::transfer::{Role, Transfer, read_cell};
use crate::uuid::Uuid;

impl Program {
    /// Whether the program has declared an input hyperdaton.
    pub fn has_inputs(&self) -> bool {
        !self.catalogue.is_empty()
    }

    /// Declares an input hyperdaton whose cells are at hand, over the natural numbers.
    pub fn declare_array(&mut self, name: &str, contents: Contents) -> Result<Uuid, Diagnostic> {
        let source = self.sources.add("<array>", "");
        self.sources.append(source, name);
        let span = Span::new(source, 0..name.len());
        let constant = |value: &Value| Expr::new(ExprKind::Constant(value.clone()), span);
        let dimensions: Vec<_> = contents.axes.iter().map(|axis| axis.0.clone()).collect();
        let naturals = Range::make(0.into(), Value::Infinity(Sign::Positive));
        let entry = |dimension| GuardEntry {
            key: GuardKey::Dimension(constant(dimension)),
            test: Test::In,
            set: constant(&naturals),
        };
        let hyperdaton = Hyperdaton::new(name.into(), self.now);
        let form = EquationForm::Written(Written {
            parameters: Vec::new(),
            priority: None,
            region: dimensions.iter().map(entry).collect(),
            condition: None,
            body: read_cell(&hyperdaton, dimensions.iter().map(constant), span),
        });
        let equation = Rc::new(Equation { span, instant: self.now, form });
        let content = Content::Equation { parameters: Rc::from([]), equation, denotes: None };
        let declaration = Declaration { name: Name { text: name.into(), span }, content };
        let uuid = self.add_declaration(declaration, span)?;
        for dimension in &dimensions {
            if let Value::Dimension(name) = dimension {
                self.add_ambient_dimension(name.as_str(), Ambient::Option);
            }
        }
        // The hyperdaton is new, so nothing has read it yet and the outcome of loading can be
        // ignored.
        let _ = hyperdaton.load(Some(contents));
        self.catalogue.add(hyperdaton.clone());
        let (name, expr) = (name.into(), constant(&naturals));
        let (role, is_deleted) = (Role::Input(hyperdaton), Cell::new(false));
        let transfer = Transfer { role, name, span, region: Vec::new(), expr, is_deleted };
        self.transfers.insert(uuid, Rc::new(transfer));
        Ok(uuid)
    }

    pub(super) fn is_output(&self, name: &str) -> bool {
        self.transfers.values().any(|each| matches!(each.role, Role::Output) && &*each.name == name)
    }

    pub(super) fn add_transfer(&mut self, uuid: Uuid, transfer: Transfer) {
        let transfer = Rc::new(transfer);
        if let Role::Input(hyperdaton) = &transfer.role {
            self.catalogue.add(hyperdaton.clone());
        }
        self.pending.preparations.push(Preparation::Transfer(transfer.clone()));
        self.transfers.insert(uuid, transfer);
    }

    pub(super) fn remove_transfer(&mut self, uuid: Uuid) {
        let Some(transfer) = self.transfers.remove(&uuid) else { return };
        transfer.is_deleted.set(true);
        if let Role::Input(hyperdaton) = &transfer.role {
            hyperdaton.delete(self.now);
        }
    }
}

//! Carries out the `hd` and `assign` declarations, which the front end calls *transfers*.
//!
//! An input is loaded when its instant begins, in its place among the initialisers. Outputs are
//! written when the instant ends.

mod assignments;
mod guards;
mod loading;

use std::num::NonZeroUsize;
use std::rc::Rc;

use translucid_frontend::core::Expr;
use translucid_frontend::{Diagnostic, Role, Transfer};
use translucid_runtime::Value;

use self::assignments::Output;
use super::Driver;
use crate::hyperdatons::{Access, Location};

/// The state of a program's inputs and outputs.
#[derive(Default)]
pub(crate) struct Hyperdatons {
    pub access: Access,
    /// How many threads read or write a large file. By default there is one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The outputs, in order of declaration.
    outputs: Vec<Output>,
    /// The assignments of the current instant that are yet to be carried out.
    assignments: Vec<Rc<Transfer>>,
    standard_input: Option<Rc<[u8]>>,
    /// Once a hyperdaton has failed, nothing more is written.
    has_failed: bool,
    /// Nothing is written while this is set, since any cell could depend on the declaration that
    /// could not be read.
    pub has_faulty_declaration: bool,
}

impl Hyperdatons {
    /// Why nothing is written, if that is so.
    fn obstacle(&self) -> Option<&'static str> {
        let faulty = self.has_faulty_declaration.then_some("a declaration has an error");
        faulty.or(self.has_failed.then_some("an `hd` has failed"))
    }
}

impl Driver {
    /// Acts on a declaration of the instant that is beginning, and returns what is to be reported.
    pub fn transfer(&mut self, transfer: &Rc<Transfer>) -> Vec<Diagnostic> {
        let mut remarks = Vec::new();
        let outcome = match &transfer.role {
            _ if transfer.is_deleted() => Ok(()),
            Role::Input(hyperdaton) => self.load(transfer, hyperdaton, &mut remarks),
            Role::Output => self.declare_sink(transfer),
            Role::Assignment => {
                self.hyperdatons.assignments.push(transfer.clone());
                Ok(())
            }
        };
        self.hyperdatons.has_failed |= outcome.is_err();
        remarks.extend(outcome.err());
        remarks
    }

    /// The assignments of this instant, which are then no longer due.
    pub fn take_assignments(&mut self) -> Vec<Rc<Transfer>> {
        std::mem::take(&mut self.hyperdatons.assignments)
    }

    /// Evaluates a part of a declaration. A special is an error, whose message calls that part
    /// `what`.
    fn ordinary(&mut self, expr: &Rc<Expr>, what: &str) -> Result<Value, Diagnostic> {
        match self.demand(expr).map_err(|abort| self.abandonment(abort, expr.span))? {
            special @ Value::Special(_) => {
                Err(Diagnostic::error(format!("{what} is {special}"), expr.span))
            }
            value => Ok(value),
        }
    }

    fn location(&mut self, transfer: &Transfer) -> Result<Location, Diagnostic> {
        let error = |message: String| Diagnostic::error(message, transfer.expr.span);
        let value = self.ordinary(&transfer.expr, "the location")?;
        let text =
            value.as_str().ok_or_else(|| error(format!("the location {value} is not a string")))?;
        match (Location::parse(text).map_err(error)?, &self.hyperdatons.access) {
            (_, Access::Refused) => Err(error("this program may not use files".into())),
            (location, _) => Ok(location),
        }
    }
}

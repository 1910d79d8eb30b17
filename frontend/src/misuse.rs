//! Text that is no error, but whose value can only be a special. Each gets a warning.

use translucid_runtime::Special;

use crate::declaration::Name;
use crate::diagnostic::Diagnostic;
use crate::spelling::print_atom;

#[derive(Clone, Debug)]
pub struct Misuse {
    pub name: Name,
    /// What the use gives.
    pub value: Special,
    pub fault: Fault,
}

#[derive(Clone, Debug)]
pub enum Fault {
    Undeclared {
        nearest: Option<String>,
    },
    DeclaredTwice,
    DimensionAsValue,
    NoDimension,
    /// A call does not fit its function, which takes this many dimensions and arguments.
    Call {
        dimensions: usize,
        arguments: usize,
    },
    /// An operator is given the wrong number of operands. It takes this many.
    Operands(usize),
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Misuse {
    pub fn message(&self) -> String {
        let what = match self.fault {
            Fault::Undeclared { .. } => "is not declared".into(),
            Fault::DeclaredTwice => "is declared twice".into(),
            Fault::DimensionAsValue => "is a dimension, and no value".into(),
            Fault::NoDimension => "is not a dimension".into(),
            Fault::Call { dimensions, arguments } => format!(
                "takes {} and {}",
                counted(dimensions, "dimension"),
                counted(arguments, "argument")
            ),
            Fault::Operands(count) => format!("takes {}", counted(count, "operand")),
        };
        format!("`{}` {what}", self.name.text)
    }

    pub fn warning(&self) -> Diagnostic {
        let value = print_atom(&self.value.into());
        let warning =
            Diagnostic::warning(self.message(), self.name.span).with_label(match self.fault {
                Fault::Undeclared { .. } | Fault::DeclaredTwice => {
                    format!("its value is `{value}`")
                }
                _ => format!("this gives `{value}`"),
            });
        match &self.fault {
            Fault::Undeclared { nearest: Some(nearest) } => {
                warning.with_note(format!("did you mean `{nearest}`?"))
            }
            Fault::DimensionAsValue => {
                warning.with_note(format!("its ordinate is `#{}`", self.name.text))
            }
            _ => warning,
        }
    }
}

//! The errors of the embedding API.

use translucid_frontend::{Colour, Diagnostic, Program};

/// Why an operation has no result. It displays as a message for a person, with the source line
/// where there is one.
///
/// ```
/// use translucid::{ErrorKind, System};
///
/// let error = System::new().add("var x = 1 ;;\nvar y = ) ;;").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Rejected);
/// assert_eq!(error.position(), Some((2, 9)));
/// ```
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    position: Option<(usize, usize)>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system refuses a text, as for a syntax error, or a change to its declarations.
    Rejected,
    /// A demand reached a limit on its time, its memory or its stack.
    Limit,
    /// An [`Interrupter`](crate::Interrupter) stopped a demand.
    Interrupted,
    /// A value does not fit the Rust type that was asked for.
    Conversion,
    /// A value holds a function or an intension of another system.
    Foreign,
    /// A hyperdaton could not be read or written.
    Data,
}

impl Error {
    /// What kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line and the column, each from 1, in the text at fault.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Error { kind, message, position: None }
    }

    pub(crate) fn rejected(program: &Program, diagnostic: &Diagnostic) -> Self {
        Error::at(ErrorKind::Rejected, program, diagnostic)
    }

    pub(crate) fn at(kind: ErrorKind, program: &Program, diagnostic: &Diagnostic) -> Self {
        let place = diagnostic.span.map(|span| program.locate(span));
        Error {
            kind,
            message: program.render(diagnostic, Colour::Plain).trim_end().into(),
            position: place.map(|place| (place.line, place.column)),
        }
    }
}

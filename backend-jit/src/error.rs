//! The error of code generation.

use std::fmt;

/// Why machine code could not be generated. Evaluation then goes on in the closure back end.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Error {
        Error(cause.into())
    }
    pub(crate) fn from(cause: impl fmt::Debug) -> Error {
        Error(format!("{cause:?}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot generate machine code: {}", self.0)
    }
}

//! What lowering collects so that the program can warn about a declaration or a demand.
//!
//! The warnings wait until the instant is committed, because a name may be declared after its use.

use std::rc::Rc;

use crate::core::GlobalId;
use crate::diagnostic::Diagnostic;
use crate::misuse::Misuse;
use crate::span::Span;

/// The names in one declaration or demand, for the warning about undeclared ones.
#[derive(Clone, Debug, Default)]
pub struct Mentions {
    pub globals: Vec<(GlobalId, Span)>,
    /// Its parameters and local declarations, which a mistyped name may have meant.
    pub locals: Vec<Rc<str>>,
    /// The misuses that the 2020 and 2008 editions find themselves, undeclared names among them.
    pub misuses: Vec<Misuse>,
    /// Warnings of text that is valid, and is seldom meant.
    pub lints: Vec<Diagnostic>,
}

impl From<Vec<Misuse>> for Mentions {
    fn from(misuses: Vec<Misuse>) -> Mentions {
        Mentions { misuses, ..Mentions::default() }
    }
}

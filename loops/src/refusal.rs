//! Why a demand gets no loops, in words for `translucid explain`.

use std::fmt;
use std::rc::Rc;

use translucid_frontend::span::Span;

use translucid_ir::{Intension, IntensionId};

#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    Dynamic,
    Unsupported,
    Growing,
    LargeIntegers,
    NotIntegers,
    /// Along this axis.
    Unbounded(Rc<str>),
    NoOrder,
    SharedStream,
    TooLarge,
    TooMuchMemory,
    TooSmall,
    Walked,
}

#[derive(Clone, Debug)]
pub struct Refusal {
    pub intension: IntensionId,
    pub name: Rc<str>,
    pub span: Span,
    pub reason: Reason,
}

impl Refusal {
    pub(crate) fn new(id: IntensionId, intension: &Intension, reason: Reason) -> Refusal {
        Refusal { intension: id, name: intension.name.clone(), span: intension.span, reason }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Dynamic => "uses a function or a dimension that is known only at run time",
            Reason::Unsupported => "uses an operation that loops do not have",
            Reason::Growing => "builds ever larger values, such as strings or lists",
            Reason::LargeIntegers => "has an integer that is too large for loops",
            Reason::NotIntegers => "recurses on a parameter or dimension that holds data, not an integer index",
            Reason::Unbounded(axis) => return write!(f, "is demanded at ordinates of {axis} that neither its guards nor its readers bound"),
            Reason::NoOrder => "has no dimension along which all of its recursive demands move the same way",
            Reason::SharedStream => "is read by a search with no bound, and cannot stop when that search does",
            Reason::TooLarge => "is part of a system with too many variables, dimensions or cases",
            Reason::TooMuchMemory => "would need too large an array",
            Reason::Walked => "is demanded only along a few paths through its domain",
            Reason::TooSmall => "has too few cells for loops to pay",
        })
    }
}

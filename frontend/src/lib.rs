//! From source text to Core. This crate is internal to `translucid` and has no stable API.
//!
//! A [`Program`] reads text, keeps the declarations of every instant, and answers an evaluator
//! through [`core::Equations`]. Tokens, grammar, lowering and library belong to an edition, and
//! nothing in [`core`] says which edition it came from.
//!
//! Lowering, printing and dropping recurse on the depth of the syntax, which is at most
//! [`NESTING_LIMIT`]; call them on a large stack.

pub mod core;
mod declaration;
mod default_edition;
mod diagnostic;
mod edition;
mod edition_2008;
mod edition_2020;
mod library;
mod size_limits;
mod misuse;
mod program;
mod scanning;
mod source;
pub mod span;
mod suggestion;
mod uuid;

pub use declaration::HostKind;
pub use library::Library;
pub use diagnostic::{Colour, Diagnostic, Severity};
pub use edition::{Edition, Offer};
pub use program::{
    Ambient, Commit, Demand, Initialiser, Item, LibraryStatus, Preparation, Program, Reader, Role,
    Transfer,
};
pub use source::{Location, SIZE_LIMIT};
pub use uuid::{InvalidUuid, Uuid};

/// The greatest depth of an expression. Each operator of a chain and each `elsif` is a level.
pub const NESTING_LIMIT: usize = 200_000;

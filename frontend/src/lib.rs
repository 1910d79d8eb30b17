//! From source text to Core. This crate is internal to `translucid` and has no stable API.
//!
//! A [`Program`] reads text, keeps the declarations of every instant, and answers an evaluator
//! through [`core::Equations`]. Tokens, grammar, lowering and library belong to an edition, and
//! nothing in [`core`] says which edition it came from.
//!
//! The modules stand in layers, and each imports only from its own line and the lines below:
//!
//! | layer | modules |
//! | --- | --- |
//! | the program and its history | `program` |
//! | the library of all editions | `library` |
//! | one front end for each edition | `default_edition`, `edition_2020`, `edition_2008` |
//! | what the front ends share | `edition`, `scanning`, `size_limits` |
//! | what lowering collects for warnings | `mentions`, `misuse`, `suggestion`, `spelling` |
//! | what lowering produces | `declaration`, `transfer`, `core` |
//! | text and messages | `diagnostic`, `source`, `span`, `uuid` |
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
mod mentions;
mod misuse;
mod program;
mod scanning;
mod size_limits;
mod source;
pub mod span;
mod spelling;
mod suggestion;
mod transfer;
mod uuid;

pub use declaration::{HostKind, Initialiser};
pub use diagnostic::{Colour, Diagnostic, Severity};
pub use edition::{Edition, Offer};
pub use library::Library;
pub use program::{Ambient, Commit, Demand, Item, LibraryStatus, Preparation, Program, Reader};
pub use size_limits::NESTING_LIMIT;
pub use source::{Location, SIZE_LIMIT};
pub use transfer::{Role, Transfer};
pub use uuid::{InvalidUuid, Uuid};

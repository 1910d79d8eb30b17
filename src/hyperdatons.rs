//! The files behind hyperdatons: where they are, and how they are read and written.
//!
//! Nothing here evaluates an expression. The driver evaluates the `hd` and `assign` declarations,
//! and hands their locations, axes and cells to this module.

pub(crate) mod input;
mod location;
mod made_up;
pub(crate) mod replacement;
mod sink;
mod watcher;

pub(crate) use self::location::Location;
pub(crate) use self::made_up::MadeUp;
#[cfg(feature = "cli")]
pub(crate) use self::made_up::Substance;
pub(crate) use self::sink::{Sink, cell_name};
pub(crate) use self::watcher::Watcher;

/// What a program may do with files.
#[derive(Clone, Default)]
pub(crate) enum Access {
    #[default]
    Refused,
    /// The program may read and write files. `has_standard_input` is false when the program's own
    /// text comes from standard input.
    Files { has_standard_input: bool },
    /// A build's rehearsal reads made-up cells, and writes nothing.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    MadeUp(MadeUp),
}

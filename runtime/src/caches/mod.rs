//! The caches that keep a variable from being computed twice in the same context.
//!
//! - [`table`] is for a variable whose rank is known at compile time. Machine code reads it inline.
//! - [`warehouse`] is for a variable that reads the dynamic context, and for the interpreter.
//! - [`handles`] interns lists of values as small integers, so that they can be a table's keys.

pub(crate) mod handles;
pub mod table;
pub(crate) mod warehouse;

//! Machine code that computes one cell at a time, on demand.
//!
//! An [`image`] is the code of a hot intension and of all that it demands, and [`emit`] writes it.
//! The code reaches the runtime only through a table of [`links`], which holds the addresses of
//! the [`services`] that it calls. [`streams`] decides which variables get a ring in place of
//! their table.

mod emit;
pub(crate) mod image;
pub(crate) mod links;
mod services;
pub(crate) mod streams;

//! Reference counting and allocation. Nothing here knows what a value is.
//!
//! - [`counted`] has the reference-counted pointer whose layout machine code relies on.
//! - [`pool`] has the per-thread free lists for small objects.
//! - [`weak`] has the table that interns objects without keeping them alive.

pub(crate) mod counted;
pub(crate) mod pool;
pub(crate) mod weak;

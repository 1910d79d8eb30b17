//! Reference counting and allocation. Nothing here knows what a value is.
//!
//! - [`pool`] has the per-thread free lists for small objects.
//! - [`weak`] has the table that interns objects without keeping them alive.

pub(crate) mod pool;
pub(crate) mod weak;

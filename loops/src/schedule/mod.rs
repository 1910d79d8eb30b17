//! When each cell is computed, and where it is kept.

pub(crate) mod dependences;
pub(crate) mod nest;
pub(crate) mod order;
pub(crate) mod windows;

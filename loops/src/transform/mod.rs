//! Transformations of a system. They keep its values, and decide which recurrences it has.

pub(crate) mod axes;
pub(crate) mod hoist;
pub(crate) mod inline;
pub(crate) mod overflow;
pub(crate) mod refine;
pub(crate) mod searches;
pub(crate) mod unroll;

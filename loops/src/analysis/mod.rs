//! What is known of a system without changing it: where its cells are, and what they can hold.

pub(crate) mod cuts;
pub(crate) mod density;
pub(crate) mod domains;
pub(crate) mod guess;
pub(crate) mod parameters;
pub(crate) mod polyhedron;
pub mod ranges;
pub(crate) mod sites;
mod sure_loads;
pub mod values;

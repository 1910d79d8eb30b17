//! The dynamic context, which holds the ordinates that are not resolved at compile time.
//!
//! - [`context`] is the persistent map from dimensions to ordinates.
//! - [`reads`] records which dimensions an evaluation reads. They become its key in the warehouse.

pub(crate) mod context;
pub(crate) mod reads;

//! What each stage makes, as text.

mod expr;
mod plan;
pub(crate) mod stages;

pub use self::plan::plan;

//! The intensional IR and its passes. Internal to `translucid`: nothing here is a stable API.
//!
//! [`Unit`] turns demands into [`Intension`]s through the passes of [`pipeline`], and keeps them
//! for as long as the equations that they used stand.

mod build;
mod fittest;
mod ir;
mod operators;
pub mod passes;
pub mod pipeline;
pub mod print;
mod tiers;
mod unit;
mod validity;
pub mod verify;

pub use ir::*;
pub use operators::{ClosureShape, ClosureTemplate, Dynamic, Pure, constructor};
pub use pipeline::Pass;
pub use tiers::{Effort, Evaluator, Hint, MOST_TARGETS, Manner, NativeTier, Target, Targets};
pub use translucid_frontend::core::{Equations, Expr};
pub use unit::Unit;

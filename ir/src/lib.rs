//! The intensional IR and its passes. Internal to `translucid`: nothing here is a stable API.
//!
//! [`Unit`] turns demands into [`Intension`]s through the passes of [`pipeline`], and keeps them
//! for as long as the equations that they used stand.

mod bestfit_table;
mod build;
mod ids;
pub mod interval;
mod ir;
mod operators;
pub mod passes;
pub mod pipeline;
pub mod print;
mod tiers;
mod unit;
mod validity;
pub mod verify;

pub use build::{is_foldable, not_a_boolean};
pub use ids::{IntensionId, Local, Site, SlotId};
pub use ir::*;
pub use operators::{ClosureShape, ClosureTemplate, Dynamic, Pure};
pub use passes::Pass;
pub use tiers::{
    Demand, Effort, Evaluator, Filled, Hint, MOST_TARGETS, Manner, NativeTier, Sweep, Target,
    Targets,
};
pub use translucid_frontend::core::{Equations, Expr};
pub use unit::Unit;

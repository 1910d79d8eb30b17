//! Plans the loops that answer one demand. Internal to `translucid`: nothing here is a stable API.
//!
//! Planning happens when a demand has proved long, with its ordinates in hand, so sizes are
//! numbers however the program came by them. [`pipeline`] lists the stages, and a [`plan::Plan`] is
//! what code generation reads.
//!
//! A plan never changes a result. It computes a superset of the cells that the demand needs, each
//! in bounded time. It starts by assuming that no cell is a special and that integers are small,
//! and stops where that is wrong. The [`Speculation`] or the [`Precision`] is then revised, and if
//! no plan succeeds the demand is evaluated lazily.

pub mod analysis;
pub mod answer;
mod encoding;
pub mod expr;
mod extract;
pub mod lower;
mod oracle;
pub mod pipeline;
pub mod plan;
mod precision;
pub mod print;
mod refusal;
mod schedule;
mod speculation;
mod system;
mod transform;
mod tuning;
mod verify;

pub use oracle::{Oracle, Patience};
pub use pipeline::{Draft, Planner, Stage};
pub use precision::Precision;
pub use refusal::{Reason, Refusal};
pub use schedule::Schedule;
pub use speculation::Speculation;
pub use tuning::Tuning;

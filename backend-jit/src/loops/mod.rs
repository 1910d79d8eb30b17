//! Machine code for the plans of `translucid-loops`.
//!
//! [`scheduler`] decides whether a demand gets loops, and [`planning`] asks the loop compiler for
//! a plan. [`mod@compile`] and [`emit`] turn the plan into machine code, [`run`] runs that over
//! [`arrays`], and [`revise`] makes a more general plan each time that a speculation fails.

mod abi;
mod arrays;
mod compile;
mod emit;
mod maths;
mod planning;
mod revise;
mod run;
mod scheduler;

pub(crate) use self::abi::HOLES_OFFSET;
pub(crate) use self::arrays::fits_memory;
pub(crate) use self::compile::compile;
pub use self::compile::loops_clif;
pub use self::planning::plan;
pub(crate) use self::planning::with_planner;
pub(crate) use self::scheduler::Scheduler;

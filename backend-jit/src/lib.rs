//! Compiles the IR with Cranelift. Internal to `translucid`: nothing here is a stable API.
//!
//! [`Jit`] takes an intension with the types that it is demanded at, and compiles it and what it
//! demands as one image. The code guesses that integers stay small and that specials do not
//! occur. Evaluation is pure, so when a guess fails the code simply unwinds to where it was
//! entered, a more general image is made, and the demand starts again with its tables intact.
//!
//! | module | job |
//! | --- | --- |
//! | `tier` | [`Jit`], which the evaluator calls, and which chooses among the two kinds of code |
//! | `cells` | code that computes one cell at a time |
//! | `loops` | code for the plans of the loop compiler |
//! | `target` | the machine, executable memory, and what else both kinds of code need |
//! | [`ahead`] | code that is compiled by `translucid build` and stored in an executable |

pub mod ahead;
mod cells;
mod error;
mod loops;
mod options;
mod target;
mod tier;

pub use cells::image::clif;
pub use cells::streams::rings;
pub use error::Error;
pub use loops::{loops_clif, plan};
pub use options::Options;
pub use target::platform::{Cpu, Mismatch, Platform};
pub use tier::{Coverage, Jit};

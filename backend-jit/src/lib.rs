//! Compiles the IR with Cranelift. Internal to `translucid`: nothing here is a stable API.
//!
//! [`Jit`] takes an intension with the types that it is demanded at, and compiles it and what it
//! demands as one image. The code guesses that integers stay small and that specials do not
//! occur. Evaluation is pure, so when a guess fails the code simply unwinds to where it was
//! entered, a more general image is made, and the demand starts again with its tables intact.
#![allow(unsafe_code)]

pub mod ahead;
mod emit;
mod image;
mod instructions;
mod links;
mod loops;
mod scheduler;
mod services;
mod streams;
mod supply;
mod target;
mod tier;

pub use image::{Error, Options, clif, loops_clif};
pub use scheduler::plan;
pub use streams::rings;
pub use target::{Cpu, Mismatch, Platform};
pub use tier::{Coverage, Jit};

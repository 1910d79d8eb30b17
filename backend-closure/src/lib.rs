//! Runs the IR as Rust closures. Internal to `translucid`: nothing here is a stable API.
//!
//! This tier starts at once and runs the whole language. It owns the compiled [`Unit`] and the
//! caches, counts how much work each intension does, and offers the hot ones to a [`NativeTier`].
//!
//! `machine` holds the state, `compile` turns a body into closures, and `run` evaluates demands.
//! These three refer to each other because evaluation is recursive: the machine stores closures,
//! a closure makes demands, and a demand looks up its closures in the machine.
//!
//! [`Unit`]: translucid_ir::Unit
//! [`NativeTier`]: translucid_ir::NativeTier

mod attempt;
mod compile;
mod dynamic;
mod machine;
mod profile;
mod run;

pub use machine::{Machine, Threshold};
pub use run::Run;

//! What the runtime needs from the operating system.
//!
//! - [`system`] asks how much memory there is, and how much the process holds.
//! - [`threads`] has the thread pool for parallel loops.

pub(crate) mod system;
pub mod threads;

//! What the runtime needs from the operating system.
//!
//! - [`threads`] has the thread pool for parallel loops.

pub mod threads;

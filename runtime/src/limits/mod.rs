//! The limits on a demand's stack, time and memory, and interrupts.
//!
//! - [`check`] has [`Limits`](check::Limits), the one check that running code makes for all of them.
//! - [`current`] finds the limits of the demand that this thread is evaluating.
//! - [`stack`] has the large stack that demands run on.
//! - [`memory`] decides whether a large allocation may go ahead.
//! - [`watchdog`] has the thread that makes the check fail when time or memory runs out.

pub(crate) mod check;
mod current;
pub mod memory;
pub mod stack;
pub mod watchdog;

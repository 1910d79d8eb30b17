//! How values lie in registers and in memory. Machine code depends on these layouts, through the
//! offsets and tags that are published as constants.
//!
//! - [`raw`] is a value in two registers: a tag and a word.
//! - [`block`] is the heap object behind a tuple or a closure.
//! - [`shape`] is the descriptor that the records of one constructor share.
//! - [`release`] frees nested values without recursion.

pub(crate) mod block;
pub mod raw;
pub(crate) mod release;
pub(crate) mod shape;

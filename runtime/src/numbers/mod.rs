//! The numbers that do not fit a machine word.
//!
//! - [`big`] stores an integer of any size. Its arithmetic is in `primitives/bignum`.
//! - [`bigfloat`] is `floatmp`, a float with a 128-bit mantissa.

pub(crate) mod big;
pub(crate) mod bigfloat;

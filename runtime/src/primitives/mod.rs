//! The built-in functions.
//!
//! - [`operation`] lists the operations, says which types each accepts, and dispatches to
//!   [`arithmetic`], [`bignum`], [`convert`], [`faults`] and [`strings`]. A new primitive starts there.
//! - [`primitive`] makes an operation into a value with a name, such as `intmp_plus`.
//! - [`apply`] applies a primitive, a tuple or a host function to arguments.
//! - [`literal`] parses typed literals, such as `int8"5"`.

pub mod apply;
mod arithmetic;
mod bignum;
mod convert;
mod faults;
pub mod literal;
pub(crate) mod operation;
pub(crate) mod primitive;
mod strings;

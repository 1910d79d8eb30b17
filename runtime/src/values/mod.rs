//! The values of the language.
//!
//! - [`value`] defines the enum, and [`types`] the type of each variant.
//! - [`closure`], [`dimension`], [`host`], [`instant`], [`set_values`], [`special`] and
//!   [`tuple`](mod@tuple) each define one kind of value.
//! - [`identity`] compares and hashes values, [`print`](mod@print) prints them, and [`sets`] tests
//!   them against guards.
//! - [`fuel`] says what work on a large value costs.
//! - [`layout`] says how values lie in registers and in memory, which machine code depends on.

pub(crate) mod closure;
pub(crate) mod dimension;
mod fuel;
pub(crate) mod host;
pub(crate) mod identity;
pub(crate) mod instant;
pub(crate) mod layout;
pub mod print;
pub(crate) mod set_values;
pub mod sets;
pub(crate) mod special;
pub(crate) mod tuple;
pub(crate) mod types;
pub(crate) mod value;

//! Values, primitives, contexts and caches: what every engine needs at run time.
//!
//! This crate is internal to `translucid` and has no stable API. It knows nothing of syntax or of
//! the IR, and no input makes it panic: a failure is a [`Special`] or an [`Abort`].

pub mod apply;
mod big;
mod bigfloat;
mod block;
mod closure;
mod context;
mod dimension;
pub mod grid;
mod handles;
mod host;
pub mod hyperdaton;
mod identity;
mod instant;
mod limits;
pub mod literal;
pub mod memory;
mod operation;
mod pool;
mod primitive;
pub mod print;
pub mod raw;
mod reads;
mod release;
mod set_values;
pub mod sets;
mod shape;
mod special;
pub mod stack;
pub mod table;
pub mod threads;
mod tuple;
mod types;
mod value;
mod warehouse;
pub mod watchdog;
mod weak;

pub use big::Big;
pub use bigfloat::BigFloat;
pub use closure::{Closure, ClosureKind, CodeId};
pub use context::Context;
pub use dimension::{DimensionName, FreshDimension};
pub use handles::Handles;
pub use host::{HostFunction, HostObject, HostType, HostTypeId, HostValue};
pub use instant::Instant;
pub use limits::{Abort, Allowance, Limits, Progress};
pub use num_bigint::BigInt;
pub use operation::Operation;
pub use primitive::Primitive;
pub use print::Style;
pub use reads::Reads;
pub use set_values::{Range, Region, Test, Union};
pub use shape::Shape;
pub use special::Special;
pub use tuple::{Constructor, Tuple};
pub use types::{SizedType, Type};
pub use value::{Sign, Value};
pub use warehouse::{OpenDemands, Warehouse};

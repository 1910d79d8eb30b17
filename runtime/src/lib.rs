//! Values, primitives, contexts and caches: what every engine needs at run time.
//!
//! This crate is internal to `translucid` and has no stable API. It knows nothing of syntax or of
//! the IR, and no input makes it panic: a failure is a [`Special`] or an [`Abort`].
//!
//! | folder | holds |
//! | --- | --- |
//! | `caches` | the tables and the warehouse, which keep the values of variables |
//! | `primitives` | the built-in functions |
//! | `data` | arrays of cells, and the input hyperdatons that are made of them |
//! | `contexts` | the dynamic context, and the record of what an evaluation reads from it |
//! | `values` | [`Value`] and its variants, with their identity, printing and memory layout |
//! | `numbers` | the storage of big integers and big floats |
//! | `limits` | the limits on stack, time and memory, and interrupts |
//! | `heap` | reference counting and allocation |
//! | `platform` | queries of the operating system, and the thread pool |
//!
//! A folder uses only those below it, except that [`Value`] is a recursive type: it has variants
//! for a primitive, a hyperdaton and a context, so `values` names those types.
//!
//! The folders are private. Other crates use the flat paths that are re-exported here.

mod caches;
mod contexts;
mod data;
mod heap;
mod limits;
mod numbers;
mod platform;
mod primitives;
mod values;

pub use caches::handles::Handles;
pub use caches::table;
pub use caches::warehouse::{OpenDemands, Warehouse};
pub use contexts::context::Context;
pub use contexts::reads::Reads;
pub use data::{grid, hyperdaton};
pub use heap::counted::Counted;
pub use limits::check::{Abort, Allowance, Limits, Progress};
pub use limits::{memory, stack, watchdog};
pub use num_bigint::BigInt;
pub use numbers::big::Big;
pub use numbers::bigfloat::BigFloat;
pub use platform::threads;
pub use primitives::operation::Operation;
pub use primitives::primitive::Primitive;
pub use primitives::{apply, literal};
pub use values::closure::{Closure, ClosureKind, CodeId};
pub use values::dimension::{DimensionName, FreshDimension};
pub use values::host::{HostFunction, HostObject, HostType, HostTypeId, HostValue};
pub use values::instant::Instant;
pub use values::layout::raw;
pub use values::layout::shape::Shape;
pub use values::print::Style;
pub use values::set_values::{Range, Region, Test, Union};
pub use values::special::Special;
pub use values::tuple::{Constructor, Tuple};
pub use values::types::{SizedType, Type};
pub use values::value::{Sign, Value};
pub use values::{print, sets};

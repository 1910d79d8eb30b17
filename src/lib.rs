//! An optimising compiler for TransLucid, as a library.
//!
//! ```
//! use translucid::{System, Value};
//!
//! let mut system = System::new();
//! system.add("dim n ;; var fib = fby.n 0 (fby.n 1 (fib + next.n fib)) ;;")?;
//! system.advance()?;
//!
//! let fib = system.demand_at("fib", [(Value::dimension("n"), 90.into())])?;
//! assert_eq!(i64::try_from(fib)?, 2_880_067_194_370_816_120);
//! assert_eq!(system.demand("fib @ [n <- 100]")?.to_string(), "354224848179261915075");
//! # Ok::<(), translucid::Error>(())
//! ```
//!
//! A [`System`] runs through instants. Declarations are [added](System::add),
//! [replaced](System::replace) and [deleted](System::delete) at any moment, and take effect
//! together at the next [`advance`](System::advance). A [demand](System::demand) gives a
//! [`Value`]. The language's own errors, such as a division by zero, are values too
//! ([`Special`]); an [`Error`] means that there is no value.
//!
//! The embedding program can give a system its own [functions](System::register_function),
//! [types](HostType) and [dimensions](System::register_dimension), can pass slices
//! [in](System::add_array) and [out](System::fill), and can stop a demand from
//! another thread with an [`Interrupter`].
//!
//! The default feature `cli` builds the `translucid` and `tltext` commands. With
//! `default-features = false` the API is the same, and the commands' dependencies are left out.

#![warn(missing_docs)]

mod arrays;
#[cfg(feature = "cli")]
mod cli;
mod driver;
mod edition;
mod engine;
mod error;
mod host;
mod hyperdatons;
mod region;
mod system;
mod value;

pub use arrays::Cell;
pub use edition::Edition;
pub use engine::Engine;
pub use error::{Error, ErrorKind};
pub use host::HostType;
pub use system::{Builder, DeclarationId, Interrupter, System};
pub use value::{Special, Value};

/// Internal: the entry points of this package's binaries. No part of the public API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::tltext::main as tltext;
    pub use crate::cli::translucid::main as translucid;
}

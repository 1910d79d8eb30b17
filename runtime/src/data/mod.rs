//! Bulk data that enters or leaves a program. File formats are not handled in this crate.
//!
//! - [`grid`] has the multidimensional arrays, stored so that compiled loops can read them in place.
//! - [`hyperdaton`] presents such arrays to a program as the inputs that `hd` declares.

pub mod grid;
pub mod hyperdaton;

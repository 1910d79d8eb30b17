//! The host's operators and types that a program of the 2008 edition loads with `library`.

use translucid_frontend::Offer;
use translucid_runtime::{HostTypeId, Type};

use super::HostType;
use crate::error::{Error, ErrorKind};
use crate::system::System;
use crate::value::Value;

impl System {
    /// Adds an operator to the library that `library ustring<name> ;;` loads in the 2008 edition.
    /// The function is like one for [`register_function`](System::register_function).
    ///
    /// ```
    /// use translucid::{Edition, Special, System};
    ///
    /// let mut system = System::builder().edition(Edition::Of2008).build();
    /// system.register_library_operator("bits", "ones", 1, |operands| match u64::try_from(&operands[0]) {
    ///     Ok(n) => n.count_ones().into(),
    ///     Err(_) => Special::TypeError.into(),
    /// })?;
    /// system.add("library ustring<bits> ;; x = ones(255) ;;")?;
    /// system.advance()?;
    /// assert_eq!(system.demand("x")?, 8.into());
    /// # Ok::<(), translucid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the system is of another edition.
    pub fn register_library_operator(
        &mut self,
        library: &str,
        name: &str,
        arity: usize,
        function: impl Fn(&[Value]) -> Value + 'static,
    ) -> Result<(), Error> {
        self.offer(library, name, Offer::Operator(self.host_function(arity, function)))
    }

    /// Adds a type to such a library. Its constants are written `NAME<text>`.
    ///
    /// # Errors
    ///
    /// If the system is of another edition.
    pub fn register_library_type<T: HostType>(&mut self, library: &str) -> Result<(), Error> {
        let of = Type::Host(HostTypeId::named(T::NAME));
        self.offer(library, T::NAME, Offer::Type { of, parser: self.host_parser::<T>() })
    }

    fn offer(&mut self, library: &str, name: &str, offer: Offer) -> Result<(), Error> {
        let is_taken = self.enter(|state| state.driver.program.offer(library, name, offer));
        let refusal =
            || Error::new(ErrorKind::Rejected, "only the 2008 edition has libraries".into());
        is_taken.then_some(()).ok_or_else(refusal)
    }
}

//! The embedding program's own functions, types and dimensions.
//!
//! Invariant: a panic in host code never unwinds into an engine, whose frames may be machine code.

mod libraries;

use std::any::Any;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::str::FromStr;

use translucid_frontend::HostKind;
use translucid_runtime::{self as runtime, HostFunction, HostObject, HostTypeId, HostValue, Type};

use crate::error::{Error, ErrorKind};
use crate::system::System;
use crate::value::{Special, Value};

/// A Rust type whose values a program can hold. `FromStr` reads the text of a literal
/// `NAME"text"`, `Display` prints that text, and `PartialEq` is `==` and the identity of ordinates.
///
/// ```
/// use std::net::Ipv4Addr;
/// use translucid::{HostType, System, Value};
///
/// #[derive(Debug, PartialEq)]
/// struct Address(Ipv4Addr);
///
/// impl HostType for Address {
///     const NAME: &str = "ip";
/// }
/// # impl std::str::FromStr for Address {
/// #     type Err = std::net::AddrParseError;
/// #     fn from_str(text: &str) -> Result<Self, Self::Err> { text.parse().map(Address) }
/// # }
/// # impl std::fmt::Display for Address {
/// #     fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result { self.0.fmt(out) }
/// # }
///
/// let mut system = System::new();
/// let index = system.register_type::<Address>()?;
/// system.add(&format!("host ip = HostType.{index} ;; fun isAddress!x [x imp ip] = true ;;"))?;
/// system.advance()?;
///
/// let home = system.demand(r#"ip"127.0.0.1""#)?;
/// assert_eq!(home.as_host(), Some(&Address(Ipv4Addr::LOCALHOST)));
/// assert_eq!(system.demand_at("isAddress!(#.0)", [(0.into(), home)])?, true.into());
/// # Ok::<(), translucid::Error>(())
/// ```
pub trait HostType: Any + PartialEq + Display + FromStr {
    /// The prefix of the type's literals: an identifier that no other type has.
    const NAME: &'static str;
}

impl System {
    /// Registers a base function, and returns the index by which
    /// `host name = HostFunc.index.arity ;;` names it.
    ///
    /// The function must be pure: a call may be cached, repeated or left out. It gets exactly
    /// `arity` arguments, none of them special. If it panics, or returns a function of another
    /// system, the call's value is `sperror`.
    ///
    /// ```
    /// use translucid::{Special, System};
    ///
    /// let mut system = System::new();
    /// let index = system.register_function(1, |arguments| match u64::try_from(&arguments[0]) {
    ///     Ok(n) => n.count_ones().into(),
    ///     Err(_) => Special::TypeError.into(),
    /// });
    /// system.add(&format!("host ones = HostFunc.{index}.1 ;;"))?;
    /// system.advance()?;
    /// assert_eq!(system.demand("ones.255")?, 8.into());
    /// # Ok::<(), translucid::Error>(())
    /// ```
    pub fn register_function(
        &mut self,
        arity: usize,
        function: impl Fn(&[Value]) -> Value + 'static,
    ) -> usize {
        let function = self.host_function(arity, function);
        self.register(HostKind::Function { arity }, function)
    }

    /// Registers a type, and returns the index by which `host name = HostType.index ;;` names it.
    /// Its literals work from the next instant on, through a function `construct_NAME`.
    ///
    /// # Errors
    ///
    /// If [`HostType::NAME`] is no identifier, or is that of a built-in type.
    pub fn register_type<T: HostType>(&mut self) -> Result<usize, Error> {
        let name = T::NAME;
        if Type::from_name(name).is_some() {
            let message = format!("`{name}` is a built-in type; give the host type another name");
            return Err(Error::new(ErrorKind::Rejected, message));
        }
        let parse = self.host_parser::<T>();
        self.add(&format!("fun construct_literal!t!v [t is \"{name}\"] = construct_{name}.v ;;"))?;
        self.enter(|state| {
            let program = state.driver.declarations();
            let declared = program.declare_constant(&format!("construct_{name}"), parse);
            declared.map_err(|fault| Error::rejected(program, &fault))
        })?;
        let ty = runtime::Value::Type(Type::Host(HostTypeId::named(name)));
        Ok(self.register(HostKind::Type, ty))
    }

    /// Registers the dimension [`Value::dimension(name)`](Value::dimension), and returns the index
    /// by which `host other = HostDim.index ;;` names it.
    ///
    /// ```
    /// use translucid::{System, Value};
    ///
    /// let mut system = System::new();
    /// let index = system.register_dimension("user language");
    /// system.add(&format!("host lang = HostDim.{index} ;;"))?;
    /// system.advance()?;
    /// let context = [(Value::dimension("user language"), "fr".into())];
    /// assert_eq!(system.demand_at("#.lang", context)?, "fr".into());
    /// # Ok::<(), translucid::Error>(())
    /// ```
    pub fn register_dimension(&mut self, name: &str) -> usize {
        self.register(HostKind::Dimension, Value::dimension(name).inner)
    }

    fn register(&mut self, kind: HostKind, value: runtime::Value) -> usize {
        self.enter(|state| state.driver.program.register_host(kind, value))
    }

    fn host_parser<T: HostType>(&self) -> runtime::Value {
        self.host_function(1, |text| match text[0].as_str().map(T::from_str) {
            Some(Ok(value)) => Value::host(value),
            Some(Err(_)) => Special::Const.into(),
            None => Special::TypeError.into(),
        })
    }

    fn host_function(
        &self,
        arity: usize,
        function: impl Fn(&[Value]) -> Value + 'static,
    ) -> runtime::Value {
        let system = self.id;
        HostFunction::make("host function", arity, move |arguments| {
            let arguments: Vec<_> = arguments
                .iter()
                .map(|argument| Value::of_system(argument.clone(), system))
                .collect();
            let result = contained(|| function(&arguments).for_system(system).ok());
            result.flatten().unwrap_or(runtime::Special::Error.into())
        })
    }
}

impl Value {
    /// A value of a host type.
    pub fn host<T: HostType>(value: T) -> Value {
        let print = |value: &dyn Any| contained(|| value.downcast_ref().map(T::to_string));
        let equal = |a: &dyn Any, b: &dyn Any| {
            let both = a.downcast_ref::<T>().zip(b.downcast_ref());
            both.and_then(|(a, b)| contained(|| a == b)).unwrap_or(false)
        };
        let ty = runtime::HostType {
            id: HostTypeId::named(T::NAME),
            name: T::NAME.into(),
            print: Box::new(move |value| print(value).flatten().unwrap_or_default()),
            equal: Box::new(equal),
        };
        Value::portable(HostObject::make(Rc::new(ty), Box::new(value)))
    }

    /// The contents, if this is a value of the host type `T`.
    pub fn as_host<T: HostType>(&self) -> Option<&T> {
        let runtime::Value::Host(host) = &self.inner else { return None };
        let HostValue::Object(object) = &**host else { return None };
        object.contents.downcast_ref()
    }
}

/// Runs the host's code, and returns `None` if it panics.
fn contained<T>(host_code: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(host_code)).ok()
}

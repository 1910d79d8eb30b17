//! The embedding API's values, and their conversions to and from Rust's.
//!
//! Invariant: a function or an intension reaches only the system that made it, since only that
//! system's engine knows its code. Everything else passes freely between systems.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use translucid_runtime::{self as runtime, DimensionName, Tuple, print};

use crate::error::{Error, ErrorKind};

/// Any value of the language. Cloning is cheap, and it displays as a demand would print it.
///
/// Equality is that of dimensions and ordinates: by type and contents, so `1` and `1.0` differ.
///
/// | TransLucid | from Rust | to Rust |
/// | --- | --- | --- |
/// | `intmp` | any integer type | `TryFrom`, for any integer type that it fits |
/// | `sint8` … `uint64` | | the same |
/// | `float64`, `float32` | `f64`, `f32` | `TryFrom` |
/// | `bool`, `uchar`, `ustring` | `bool`, `char`, `&str`, `String` | `TryFrom`, [`as_str`](Value::as_str) |
/// | special | [`Special`] | [`as_special`](Value::as_special) |
/// | tuple | [`tuple`](Value::tuple) | [`get`](Value::get), [`entries`](Value::entries) |
/// | `List` | [`list`](Value::list) | [`elements`](Value::elements) |
/// | host type | [`host`](Value::host) | [`as_host`](Value::as_host) |
///
/// ```
/// use translucid::{System, Value};
///
/// let numbers = Value::list([1, 2, 3].map(Value::from));
/// let longer = System::new().demand_at("0 :: #.0", [(0.into(), numbers)])?;
/// assert_eq!(longer.to_string(), "Cons.0.(Cons.1.(Cons.2.(Cons.3.Nil)))");
/// assert_eq!(u8::try_from(&longer.elements().unwrap()[3])?, 3);
/// # Ok::<(), translucid::Error>(())
/// ```
#[derive(Clone)]
pub struct Value {
    pub(crate) inner: runtime::Value,
    /// The system that made any closure in `inner`.
    maker: Option<SystemId>,
}

/// The values that stand for errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Special {
    /// `sperror`: any other error.
    Error,
    /// `spaccess`: a time that has not come.
    Access,
    /// `sptypeerror`: a value of the wrong kind.
    TypeError,
    /// `spdim`: a dimension with no ordinate.
    Dim,
    /// `sparith`: a division by zero, or the like.
    Arith,
    /// `spundef`: no such name, or no applicable equation.
    Undef,
    /// `spconst`: a malformed literal.
    Const,
    /// `spmultidef`: several equations fit equally well.
    Multidef,
    /// `sploop`: a variable that depends on itself.
    Loop,
    /// `spundecl`, in the 2008 edition: no such identifier or operator.
    Undecl,
    /// `spmultidecl`, in the 2008 edition: a dimension's name is declared again.
    Multidecl,
    /// `spstring`, in the 2008 edition: a position outside a string.
    String,
    /// `speod`, in the 2008 edition: the end of data.
    Eod,
}

/// In the order of [`Special`]'s variants.
const SPECIALS: [(Special, runtime::Special); 13] = [
    (Special::Error, runtime::Special::Error),
    (Special::Access, runtime::Special::Access),
    (Special::TypeError, runtime::Special::Type),
    (Special::Dim, runtime::Special::Dim),
    (Special::Arith, runtime::Special::Arith),
    (Special::Undef, runtime::Special::Undef),
    (Special::Const, runtime::Special::Const),
    (Special::Multidef, runtime::Special::Multidef),
    (Special::Loop, runtime::Special::Loop),
    (Special::Undecl, runtime::Special::Undecl),
    (Special::Multidecl, runtime::Special::Multidecl),
    (Special::String, runtime::Special::String),
    (Special::Eod, runtime::Special::Eod),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SystemId(u64);

impl SystemId {
    /// Stands for the maker of a value that holds closures of several systems. No system accepts
    /// such a value.
    const SEVERAL: SystemId = SystemId(0);

    pub fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        SystemId(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Value {
    /// The dimension that a global `dim name` declares, or a predeclared one such as `time`.
    pub fn dimension(name: &str) -> Value {
        Value::portable(runtime::Value::Dimension(DimensionName::new(name)))
    }

    /// The tuple `[dimension <- ordinate, …]`. As in the language, the last entry for a dimension
    /// wins, and the first special among the entries is the result.
    pub fn tuple(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let entries: Vec<_> = entries.into_iter().collect();
        let parts = || entries.iter().flat_map(|(dimension, ordinate)| [dimension, ordinate]);
        if let Some(special) = parts().find(|part| part.inner.is_special()) {
            return special.clone();
        }
        let mut maker = parts().find_map(|part| part.maker);
        if parts().any(|part| part.maker.is_some() && part.maker != maker) {
            let makers =
                parts().filter(|part| holds_closure(&part.inner)).filter_map(|part| part.maker);
            maker = makers.reduce(|a, b| if a == b { a } else { SystemId::SEVERAL });
        }
        Value { inner: Tuple::make(entries.into_iter().map(|(d, o)| (d.inner, o.inner))), maker }
    }

    /// The library's `List` of these elements, or the first special among them.
    pub fn list(elements: impl IntoIterator<Item = Value>) -> Value {
        let [ty, cons, head, tail] = ["type", "cons", "arg0", "arg1"].map(Value::dimension);
        let tags = |name: &str| [(ty.clone(), "List".into()), (cons.clone(), name.into())];
        let (nil, link) = (Value::tuple(tags("Nil")), tags("Cons"));
        let elements: Vec<_> = elements.into_iter().collect();
        elements.into_iter().rfold(nil, |rest, element| {
            Value::tuple(
                link.iter().cloned().chain([(head.clone(), element), (tail.clone(), rest)]),
            )
        })
    }

    /// The name of the value's type, such as `intmp` or `tuple`.
    pub fn type_name(&self) -> &str {
        print::typename(&self.inner)
    }

    /// Which special this is, if it is one.
    pub fn as_special(&self) -> Option<Special> {
        let runtime::Value::Special(special) = self.inner else { return None };
        SPECIALS.iter().find(|(_, inner)| *inner == special).map(|(public, _)| *public)
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        self.inner.as_str()
    }

    /// The ordinate of `dimension`, if this is a tuple that has one.
    pub fn get(&self, dimension: &Value) -> Option<Value> {
        let runtime::Value::Tuple(tuple) = &self.inner else { return None };
        tuple.get(&dimension.inner).map(|ordinate| self.part(ordinate))
    }

    /// The dimensions and their ordinates, in no particular order, if this is a tuple.
    pub fn entries(&self) -> Option<Vec<(Value, Value)>> {
        let runtime::Value::Tuple(tuple) = &self.inner else { return None };
        Some(tuple.entries().map(|(d, o)| (self.part(d), self.part(o))).collect())
    }

    /// The elements, if this is a `List`.
    pub fn elements(&self) -> Option<Vec<Value>> {
        let [ty, cons, head, tail] = ["type", "cons", "arg0", "arg1"].map(Value::dimension);
        let (mut elements, mut rest) = (Vec::new(), self.clone());
        loop {
            match (rest.get(&ty)?.as_str()?, rest.get(&cons)?.as_str()?) {
                ("List", "Nil") => return Some(elements),
                ("List", "Cons") => elements.push(rest.get(&head)?),
                _ => return None,
            }
            rest = rest.get(&tail)?;
        }
    }

    /// A value that holds no closure.
    pub(crate) fn portable(inner: runtime::Value) -> Value {
        Value { inner, maker: None }
    }

    pub(crate) fn of_system(inner: runtime::Value, system: SystemId) -> Value {
        Value { inner, maker: Some(system) }
    }

    pub(crate) fn for_system(self, system: SystemId) -> Result<runtime::Value, Error> {
        if self.maker.is_some_and(|maker| maker != system) && holds_closure(&self.inner) {
            let message = "a function or an intension can be used only in the system that made it";
            return Err(Error::new(ErrorKind::Foreign, message.into()));
        }
        Ok(self.inner)
    }

    fn part(&self, part: runtime::Value) -> Value {
        Value { inner: part, maker: self.maker }
    }

    fn mismatch(&self, wanted: &str) -> Error {
        let found = match self.inner {
            runtime::Value::Special(_) | runtime::Value::Int(_) => self.to_string(),
            _ => format!("this {}", self.type_name()),
        };
        Error::new(ErrorKind::Conversion, format!("cannot convert {found} to `{wanted}`"))
    }
}

fn holds_closure(value: &runtime::Value) -> bool {
    // Parts can be shared, so each is visited once.
    let mut seen = FxHashSet::default();
    let mut pending = vec![value.clone()];
    while let Some(value) = pending.pop() {
        let address = runtime::raw::Raw::borrow(&value).bits;
        match value {
            runtime::Value::Closure(_) => return true,
            runtime::Value::Tuple(tuple) if seen.insert(address) => {
                pending.extend(tuple.entries().flat_map(|(d, o)| [d, o]));
            }
            runtime::Value::Union(union) if seen.insert(address) => {
                pending.extend_from_slice(union.members());
            }
            runtime::Value::Region(region) if seen.insert(address) => {
                pending
                    .extend(region.entries().iter().flat_map(|(key, _, set)| [key, set]).cloned());
            }
            _ => {}
        }
    }
    false
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.inner == other.inner
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.inner.hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.inner.to_string())
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl From<Special> for Value {
    fn from(special: Special) -> Value {
        Value::portable(SPECIALS[special as usize].1.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        text.to_owned().into()
    }
}

/// Converts both ways between a Rust type and the values that `$read` accepts.
macro_rules! conversions {
    ($rust:ty, $make:expr, $read:expr) => {
        impl From<$rust> for Value {
            fn from(value: $rust) -> Value {
                Value::portable($make(value))
            }
        }

        impl TryFrom<&Value> for $rust {
            type Error = Error;

            fn try_from(value: &Value) -> Result<$rust, Error> {
                let read: fn(&runtime::Value) -> Option<$rust> = $read;
                read(&value.inner).ok_or_else(|| value.mismatch(stringify!($rust)))
            }
        }

        impl TryFrom<Value> for $rust {
            type Error = Error;

            fn try_from(value: Value) -> Result<$rust, Error> {
                Self::try_from(&value)
            }
        }
    };
    ($($rust:ty: $variant:ident),*) => {$(
        conversions!($rust, runtime::Value::$variant, |value| match value {
            runtime::Value::$variant(contents) => Some(*contents),
            _ => None,
        });
    )*};
    (integers $($rust:ty)*) => {$(
        conversions!($rust, make_integer, read_integer);
    )*};
}

conversions!(bool: Bool, char: Char, f64: Float, f32: Float32);
conversions!(String, runtime::Value::string, |value| value.as_str().map(str::to_owned));
conversions!(integers i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

fn make_integer<T: Copy + TryInto<i64> + Into<BigInt>>(n: T) -> runtime::Value {
    n.try_into().map_or_else(|_| runtime::Value::integer(n.into()), runtime::Value::Int)
}

fn read_integer<T: TryFrom<i64> + TryFrom<u64> + TryFrom<BigInt>>(
    value: &runtime::Value,
) -> Option<T> {
    match value {
        runtime::Value::Int(n) => T::try_from(*n).ok(),
        runtime::Value::Sized(ty, bits) if ty.is_signed() => T::try_from(bits.cast_signed()).ok(),
        runtime::Value::Sized(_, bits) => T::try_from(*bits).ok(),
        runtime::Value::BigInt(n) => T::try_from(n.to_bigint()).ok(),
        _ => None,
    }
}

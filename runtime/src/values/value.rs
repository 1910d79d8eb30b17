//! The values of the language.
//!
//! Invariants: an integer that fits a machine word is always `Int`; `==` and `Hash` on values are
//! the identity of dimensions and ordinates (by type and contents, floats by their bits with one
//! NaN), never the language's `eq`; a tuple or a closure is hashed only once; and neither comparing
//! nor dropping a value recurses. Every heap variant is one thin counted pointer, so that native
//! code can hold a value in two registers.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::heap::counted::Counted;
use crate::{
    Big, BigFloat, Closure, Context, DimensionName, FreshDimension, HostValue, Primitive, Range,
    Region, SizedType, Special, Style, Tuple, Type, Union, print,
};

#[derive(Clone)]
pub enum Value {
    Int(i64),
    Float(f64),
    Bool(bool),
    Char(char),
    Special(Special),
    Float32(f32),
    /// The bits are sign- or zero-extended to 64, as the type says.
    Sized(SizedType, u64),
    Infinity(Sign),
    Type(Type),
    Primitive(Primitive),
    Dimension(DimensionName),
    BigInt(Big),
    BigFloat(Counted<BigFloat>),
    String(Counted<String>),
    Tuple(Tuple),
    Range(Counted<Range>),
    Union(Counted<Union>),
    Region(Counted<Region>),
    Closure(Closure),
    /// The dimension made by one entry to a `wheredim`.
    LocalDimension(Counted<FreshDimension>),
    /// A host function, a value of a host type, or a UUID.
    Host(Counted<HostValue>),
    /// The dynamic context, as compiled code passes it. Programs never see one.
    Context(Counted<Context>),
}

const _: () = assert!(size_of::<Value>() == 16);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sign {
    Negative,
    Positive,
}

impl Value {
    pub fn integer(n: BigInt) -> Value {
        match n.to_i64() {
            Some(small) => Value::Int(small),
            None => Value::BigInt(Big::from(&n)),
        }
    }

    pub fn string(s: impl Into<String>) -> Value {
        Value::String(Counted::new(s.into()))
    }

    pub fn uuid(bits: u128) -> Value {
        Value::Host(Counted::new(HostValue::Uuid(bits)))
    }

    #[inline]
    pub fn type_of(&self) -> Type {
        match self {
            Value::Int(_) | Value::BigInt(_) => Type::Intmp,
            Value::Float(_) => Type::Float64,
            Value::Bool(_) => Type::Bool,
            Value::Char(_) => Type::Uchar,
            Value::Special(_) => Type::Special,
            Value::Float32(_) => Type::Float32,
            Value::Sized(sized, _) => Type::Sized(*sized),
            Value::Infinity(_) => Type::Infinity,
            Value::Type(_) => Type::Typetype,
            Value::Primitive(_) => Type::Basefun,
            Value::Dimension(_) | Value::LocalDimension(_) => Type::Dimension,
            Value::BigFloat(_) => Type::Floatmp,
            Value::String(_) => Type::Ustring,
            Value::Tuple(_) | Value::Context(_) => Type::Tuple,
            Value::Range(_) => Type::Range,
            Value::Union(_) => Type::Union,
            Value::Region(_) => Type::Region,
            Value::Closure(closure) => closure.kind().type_of(),
            Value::Host(host) => host.type_of(),
        }
    }

    #[inline]
    pub fn is_special(&self) -> bool {
        matches!(self, Value::Special(_))
    }

    pub fn as_str(&self) -> Option<&str> {
        match self {
            Value::String(text) => Some(text),
            _ => None,
        }
    }

    pub fn as_uuid(&self) -> Option<u128> {
        match self {
            Value::Host(host) => match **host {
                HostValue::Uuid(bits) => Some(bits),
                _ => None,
            },
            _ => None,
        }
    }

    /// The number, if the value is an `intmp`.
    pub fn to_bigint(&self) -> Option<Cow<'_, BigInt>> {
        match self {
            Value::Int(n) => Some(Cow::Owned(BigInt::from(*n))),
            Value::BigInt(n) => Some(Cow::Owned(n.to_bigint())),
            _ => None,
        }
    }

    /// The order of `intmp`s and the two infinities; `None` if either value is something else.
    #[inline]
    pub fn compare_integers(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
            (Value::BigInt(a), Value::BigInt(b)) => Some(a.cmp(b)),
            _ => Some(self.magnitude_class()?.cmp(&other.magnitude_class()?)),
        }
    }

    /// Every `BigInt` lies beyond every `Int`, so mixed pairs are ordered by their class alone.
    fn magnitude_class(&self) -> Option<i8> {
        match self {
            Value::Infinity(Sign::Negative) => Some(-2),
            Value::BigInt(n) if n.is_negative() => Some(-1),
            Value::Int(_) => Some(0),
            Value::BigInt(_) => Some(1),
            Value::Infinity(Sign::Positive) => Some(2),
            _ => None,
        }
    }
}

impl From<Special> for Value {
    #[inline]
    fn from(special: Special) -> Value {
        Value::Special(special)
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(n: i64) -> Value {
        Value::Int(n)
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(x: f64) -> Value {
        Value::Float(x)
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&print::canonical(self, Style::Default))
    }
}

/// The printed form, because a derived one would recurse on a long list.
impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! Values that come from the embedding program. Its functions must be pure, since results are cached.

use std::any::Any;
use std::rc::Rc;

use crate::heap::counted::Counted;
use crate::hyperdaton::Data;
use crate::values::identity::{hash_of, mix};
use crate::{DimensionName, Type, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct HostTypeId(pub u32);

impl HostTypeId {
    /// The id of the type of this name. It shares the table of dimension names.
    pub fn named(name: &str) -> HostTypeId {
        HostTypeId(DimensionName::new(name).to_bits() as u32)
    }

    pub fn name(self) -> &'static str {
        DimensionName::from_bits(u64::from(self.0)).as_str()
    }
}

pub enum HostValue {
    Function(HostFunction),
    Object(HostObject),
    Data(Data),
    Uuid(u128),
}

type Body = dyn Fn(&[Value]) -> Value;
type Printer = dyn Fn(&dyn Any) -> String;
type Equality = dyn Fn(&dyn Any, &dyn Any) -> bool;

/// A base function written in Rust. It is identical only to itself.
pub struct HostFunction {
    pub name: String,
    pub arity: usize,
    /// Receives exactly `arity` arguments, none of them special.
    pub body: Box<Body>,
}

impl HostFunction {
    pub fn make(name: &str, arity: usize, body: impl Fn(&[Value]) -> Value + 'static) -> Value {
        let function = HostFunction { name: name.to_owned(), arity, body: Box::new(body) };
        Value::Host(Counted::new(HostValue::Function(function)))
    }
}

pub struct HostType {
    pub id: HostTypeId,
    pub name: String,
    /// The text between the quotes of the value's literal.
    pub print: Box<Printer>,
    /// An equivalence. It decides both `==` and identity as a dimension or ordinate.
    pub equal: Box<Equality>,
}

pub struct HostObject {
    pub of: Rc<HostType>,
    pub contents: Box<dyn Any>,
}

impl HostObject {
    pub fn make(of: Rc<HostType>, contents: Box<dyn Any>) -> Value {
        Value::Host(Counted::new(HostValue::Object(HostObject { of, contents })))
    }
}

impl HostValue {
    pub fn type_of(&self) -> Type {
        match self {
            HostValue::Function(_) | HostValue::Data(_) => Type::Basefun,
            HostValue::Object(object) => Type::Host(object.of.id),
            HostValue::Uuid(_) => Type::Uuid,
        }
    }

    pub(crate) fn is_identical(&self, other: &HostValue) -> bool {
        match (self, other) {
            (HostValue::Object(a), HostValue::Object(b)) => {
                a.of.id == b.of.id && (a.of.equal)(&*a.contents, &*b.contents)
            }
            (HostValue::Uuid(a), HostValue::Uuid(b)) => a == b,
            _ => std::ptr::eq(self, other),
        }
    }

    /// All objects of one type collide, because the host supplies no hash.
    pub(crate) fn fingerprint(&self) -> u64 {
        match self {
            HostValue::Function(function) => hash_of(&function.name),
            HostValue::Data(_) => 0,
            HostValue::Object(object) => u64::from(object.of.id.0),
            HostValue::Uuid(bits) => mix(*bits as u64, (bits >> 64) as u64),
        }
    }
}

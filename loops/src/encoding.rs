//! How the values of the language are encoded as machine numbers, their *components*.
//!
//! Extraction chooses an encoding for each recurrence. A plan keeps that of the demand's own value,
//! so that its arrays can be decoded into the answer.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use translucid_runtime::Value;
use translucid_runtime::raw::Scalar;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct DictionaryId(u32);
entity_impl!(DictionaryId);

#[derive(Clone, PartialEq)]
pub(crate) enum Variant {
    /// The only value of its kind so far, which needs no component.
    Const(Value),
    Number(Scalar),
    Coded(DictionaryId),
    Tuple(Vec<(Value, Shape)>),
    Unknown,
}

/// The variants that a value can be in. If there are several, a tag says which: with two it is a
/// Boolean that is true for the first, and with more it is a position.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Shape(pub(crate) Vec<Variant>);

impl Variant {
    /// The number of its components.
    pub(crate) fn width(&self) -> usize {
        match self {
            Variant::Number(_) | Variant::Coded(_) => 1,
            Variant::Tuple(fields) => fields.iter().map(|field| field.1.width()).sum(),
            Variant::Const(_) | Variant::Unknown => 0,
        }
    }
}

impl Shape {
    pub(crate) fn width(&self) -> usize {
        usize::from(self.0.len() > 1) + self.0.iter().map(Variant::width).sum::<usize>()
    }
}

/// What the components of an answer stand for.
pub(crate) struct Encoding {
    pub(crate) shape: Shape,
    /// The values of each dictionary, in the order of their codes.
    pub(crate) dictionaries: PrimaryMap<DictionaryId, Rc<Vec<Value>>>,
    pub(crate) has_infinity: bool,
}

//! Values as native code holds them: a tag and one word.
//!
//! For a scalar the word is the whole value. For any other it is the pointer of an `Rc`, and the
//! pair owns one count of it.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::rc::Rc;

use crate::{DimensionName, Primitive, Sign, SizedType, Special, Type, Value};

/// Where the count of a counted value is, from its word.
pub const COUNT_OFFSET: i32 = -16;

/// The kinds of value that fit a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// An `intmp` that fits a machine integer.
    Int,
    Float,
    Bool,
    Char,
    Special,
    Float32,
    Infinity,
    Type,
    Primitive,
    Dimension,
    Sized(SizedType),
}

impl Scalar {
    const UNSIZED: [Scalar; 10] = [
        Scalar::Int,
        Scalar::Float,
        Scalar::Bool,
        Scalar::Char,
        Scalar::Special,
        Scalar::Float32,
        Scalar::Infinity,
        Scalar::Type,
        Scalar::Primitive,
        Scalar::Dimension,
    ];

    #[inline]
    pub fn split(value: &Value) -> Option<(Scalar, u64)> {
        Some(match *value {
            Value::Int(number) => (Scalar::Int, number as u64),
            Value::Float(number) => (Scalar::Float, number.to_bits()),
            Value::Bool(truth) => (Scalar::Bool, truth.into()),
            Value::Char(character) => (Scalar::Char, character.into()),
            Value::Special(special) => (Scalar::Special, special as u64),
            Value::Float32(number) => (Scalar::Float32, number.to_bits().into()),
            Value::Infinity(sign) => (Scalar::Infinity, (sign == Sign::Positive).into()),
            Value::Type(ty) => (Scalar::Type, ty.to_bits()),
            Value::Primitive(primitive) => (Scalar::Primitive, primitive.to_bits()),
            Value::Dimension(name) => (Scalar::Dimension, name.to_bits()),
            Value::Sized(sized, bits) => (Scalar::Sized(sized), bits),
            _ => return None,
        })
    }

    pub fn of(value: &Value) -> Option<Scalar> {
        Scalar::split(value).map(|(scalar, _)| scalar)
    }

    /// The inverse of [`Scalar::split`].
    #[inline]
    pub fn join(self, bits: u64) -> Value {
        match self {
            Scalar::Int => Value::Int(bits as i64),
            Scalar::Float => Value::Float(f64::from_bits(bits)),
            Scalar::Bool => Value::Bool(bits != 0),
            Scalar::Char => Value::Char(char::from_u32(bits as u32).unwrap_or_default()),
            Scalar::Special => Value::Special(Special::ALL[bits as usize]),
            Scalar::Float32 => Value::Float32(f32::from_bits(bits as u32)),
            Scalar::Infinity => {
                Value::Infinity(if bits == 0 { Sign::Negative } else { Sign::Positive })
            }
            Scalar::Type => Value::Type(Type::from_bits(bits)),
            Scalar::Primitive => Value::Primitive(Primitive::from_bits(bits)),
            Scalar::Dimension => Value::Dimension(DimensionName::from_bits(bits)),
            Scalar::Sized(sized) => Value::Sized(sized, bits),
        }
    }

    pub fn type_of(self) -> Type {
        match self {
            Scalar::Int => Type::Intmp,
            Scalar::Float => Type::Float64,
            Scalar::Bool => Type::Bool,
            Scalar::Char => Type::Uchar,
            Scalar::Special => Type::Special,
            Scalar::Float32 => Type::Float32,
            Scalar::Infinity => Type::Infinity,
            Scalar::Type => Type::Typetype,
            Scalar::Primitive => Type::Basefun,
            Scalar::Dimension => Type::Dimension,
            Scalar::Sized(sized) => Type::Sized(sized),
        }
    }

    /// The scalar that holds a numeric type's values, or for `intmp` its small ones.
    pub fn for_number(ty: Type) -> Option<Scalar> {
        match ty {
            Type::Intmp => Some(Scalar::Int),
            Type::Float64 => Some(Scalar::Float),
            Type::Float32 => Some(Scalar::Float32),
            Type::Sized(sized) => Some(Scalar::Sized(sized)),
            _ => None,
        }
    }

    #[inline]
    pub fn tag(self) -> Tag {
        Tag(match self {
            Scalar::Int => 1,
            Scalar::Float => 2,
            Scalar::Bool => 3,
            Scalar::Char => 4,
            Scalar::Special => 5,
            Scalar::Float32 => 6,
            Scalar::Infinity => 7,
            Scalar::Type => 8,
            Scalar::Primitive => 9,
            Scalar::Dimension => 10,
            Scalar::Sized(sized) => 11 + sized as u64,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Tag(pub u64);

impl Tag {
    /// No value: the evaluation is being abandoned.
    pub const FAILED: Tag = Tag(0);
    /// This tag and all higher ones own a count.
    pub const FIRST_COUNTED: Tag = Tag(19);

    #[inline]
    fn scalar(self) -> Option<Scalar> {
        let index = (self.0 as usize).wrapping_sub(1);
        match index.checked_sub(Scalar::UNSIZED.len()) {
            None => Some(Scalar::UNSIZED[index]),
            Some(sized) => SizedType::ALL.get(sized).copied().map(Scalar::Sized),
        }
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Raw {
    pub tag: Tag,
    pub bits: u64,
}

macro_rules! counted {
    ($($variant:ident = $tag:literal),*) => {
        impl Raw {
            /// The value without a count of its own, valid while `value` is.
            #[inline]
            pub fn borrow(value: &Value) -> Raw {
                let (tag, bits) = match value {
                    $(Value::$variant(shared) => {
                        (Tag($tag), Rc::as_ptr(shared).expose_provenance() as u64)
                    })*
                    scalar => Scalar::split(scalar).map_or((Tag::FAILED, 0), |(kind, bits)| (kind.tag(), bits)),
                };
                Raw { tag, bits }
            }

            /// # Safety
            /// `self` comes from [`Raw::own`], and gives up its count here.
            #[inline]
            pub unsafe fn into_value(self) -> Value {
                match self.tag.0 {
                    // SAFETY: this tag goes only with a counted pointer of this variant's type.
                    $($tag => Value::$variant(unsafe {
                        Rc::from_raw(std::ptr::with_exposed_provenance(self.bits as usize))
                    }),)*
                    _ => self.tag.scalar().map_or(Special::Error.into(), |kind| kind.join(self.bits)),
                }
            }
        }
    };
}

counted!(
    BigInt = 19,
    BigFloat = 20,
    String = 21,
    Tuple = 22,
    Range = 23,
    Union = 24,
    Region = 25,
    Closure = 26,
    LocalDimension = 27,
    Host = 28,
    Context = 29
);

impl Raw {
    pub const FAILED: Raw = Raw { tag: Tag::FAILED, bits: 0 };

    #[inline]
    pub fn own(value: Value) -> Raw {
        Raw::borrow(&ManuallyDrop::new(value))
    }

    /// # Safety
    /// `self` stands for a value that is still alive.
    #[inline]
    pub unsafe fn to_value(self) -> Value {
        // SAFETY: the count that this takes is never given back, so the owner's is untouched.
        Value::clone(&ManuallyDrop::new(unsafe { self.into_value() }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Operation, Tuple};

    #[test]
    fn every_kind_of_value_survives_registers() {
        let mut values = vec![
            Value::Int(i64::MIN),
            Value::Float(-0.0),
            Value::Bool(true),
            Value::Char('𝄞'),
            Value::Float32(1.5),
            Value::Infinity(Sign::Negative),
            Value::Type(Type::Ustring),
            Value::Primitive(Primitive { operation: Operation::Plus, only: Some(Type::Intmp) }),
            Value::Dimension(DimensionName::TIME),
            Value::string("text"),
            Tuple::make([(Value::Int(0), Value::string("a"))]),
        ];
        values.extend(Special::ALL.map(Value::Special));
        values.extend(SizedType::ALL.map(|sized| sized.wrap(u64::MAX)));
        for value in values {
            let raw = Raw::own(value.clone());
            assert_eq!(raw.tag >= Tag::FIRST_COUNTED, Scalar::of(&value).is_none());
            // SAFETY: `raw` was just made by `own`.
            assert_eq!(unsafe { raw.into_value() }, value);
        }
    }
}

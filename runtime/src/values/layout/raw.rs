//! Values as native code holds them: a tag and one word.
//!
//! For a scalar the word is the whole value. For any other it is a pointer, with a count at
//! [`COUNT_OFFSET`] from it, and the pair owns one of that count. Native code changes the count in
//! place, and drops the value only when it holds the last.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

pub use crate::heap::counted::COUNT_OFFSET;
use crate::heap::counted::Counted;
use crate::values::layout::block::Block;
use crate::{Big, Closure, DimensionName, Primitive, Sign, SizedType, Special, Tuple, Type, Value};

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

    pub fn all() -> impl Iterator<Item = Scalar> {
        use Scalar::*;
        [Int, Float, Bool, Char, Special, Float32, Infinity, Type, Primitive, Dimension]
            .into_iter()
            .chain(SizedType::ALL.map(Sized))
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
    pub const INT: Tag = Tag(1);
    /// This tag and all higher ones own a count.
    pub const FIRST_COUNTED: Tag = Tag(19);
    pub const BIG_INT: Tag = Tag(19);
    pub const TUPLE: Tag = Tag(22);
    pub const CLOSURE: Tag = Tag(26);
}

/// `==` compares the two words, which is stricter than identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Raw {
    pub tag: Tag,
    pub bits: u64,
}

/// Writes each conversion as one flat `match`, which compiles to a jump table.
macro_rules! conversions {
    (scalars: $($scalar:ident = $scalar_tag:literal),*; shared: $($variant:ident = $tag:literal),*) => {
        impl Raw {
            /// The value without a count of its own, valid while `value` is.
            #[inline(always)]
            pub fn borrow(value: &Value) -> Raw {
                let bits = |value| Scalar::split(value).map_or(0, |(_, bits)| bits);
                let (tag, bits) = match value {
                    $(Value::$scalar(_) => (Tag($scalar_tag), bits(value)),)*
                    Value::Sized(sized, bits) => (Scalar::Sized(*sized).tag(), *bits),
                    Value::BigInt(number) => (Tag::BIG_INT, number.word()),
                    Value::Tuple(tuple) => (Tag::TUPLE, tuple.0.word()),
                    Value::Closure(closure) => (Tag::CLOSURE, closure.0.word()),
                    $(Value::$variant(shared) => {
                        (Tag($tag), Counted::word(shared))
                    })*
                };
                Raw { tag, bits }
            }

            /// # Safety
            /// `self` stands for a live value, and gives up a count unless `SHARE` makes a new one.
            #[inline(always)]
            unsafe fn convert<const SHARE: bool>(self) -> Value {
                #[inline(always)]
                fn counted<T: Clone>(handle: T, share: bool) -> T {
                    if share { T::clone(&ManuallyDrop::new(handle)) } else { handle }
                }
                let Raw { tag, bits } = self;
                // SAFETY: each counted tag goes only with a pointer of its variant's type.
                unsafe {
                    match tag {
                        $(Tag($scalar_tag) => Scalar::$scalar.join(bits),)*
                        Tag(sized @ 11..=18) => Value::Sized(SizedType::ALL[sized as usize - 11], bits),
                        Tag::BIG_INT => Value::BigInt(counted(Big::from_word(bits), SHARE)),
                        Tag::TUPLE => Value::Tuple(Tuple(counted(Block::from_word(bits), SHARE))),
                        Tag::CLOSURE => Value::Closure(Closure(counted(Block::from_word(bits), SHARE))),
                        $(Tag($tag) => {
                            let shared = Counted::from_word(bits);
                            Value::$variant(counted(shared, SHARE))
                        })*
                        _ => Special::Error.into(),
                    }
                }
            }
        }
    };
}

conversions!(
    scalars: Int = 1, Float = 2, Bool = 3, Char = 4, Special = 5, Float32 = 6, Infinity = 7,
        Type = 8, Primitive = 9, Dimension = 10;
    shared: BigFloat = 20, String = 21, Range = 23, Union = 24, Region = 25,
        LocalDimension = 27, Host = 28, Context = 29
);

impl Raw {
    pub const FAILED: Raw = Raw { tag: Tag::FAILED, bits: 0 };

    #[inline(always)]
    pub fn own(value: Value) -> Raw {
        Raw::borrow(&ManuallyDrop::new(value))
    }

    /// # Safety
    /// `self` comes from [`Raw::own`], and gives up its count here.
    #[inline]
    pub unsafe fn into_value(self) -> Value {
        // SAFETY: the caller's promise.
        unsafe { self.convert::<false>() }
    }

    /// Drops the value, without building it if it is of a kind that dies often.
    ///
    /// # Safety
    /// As for [`Raw::into_value`].
    #[inline(always)]
    pub unsafe fn release(self) {
        #[inline(never)]
        unsafe fn uncommon(raw: Raw) {
            // SAFETY: the caller's promise.
            drop(unsafe { raw.into_value() });
        }
        // SAFETY: the caller's promise, and each tag goes only with a pointer of its own type.
        unsafe {
            match self.tag {
                Tag::TUPLE => drop(Tuple(Block::from_word(self.bits))),
                Tag::CLOSURE => drop(Closure(Block::from_word(self.bits))),
                Tag::BIG_INT => drop(Big::from_word(self.bits)),
                _ => uncommon(self),
            }
        }
    }

    /// # Safety
    /// `self` stands for a value that is still alive.
    #[inline]
    pub unsafe fn to_value(self) -> Value {
        // SAFETY: the caller's promise.
        unsafe { self.convert::<true>() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Operation;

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
            assert!(Scalar::of(&value).is_none_or(|scalar| scalar.tag() == raw.tag));
            // SAFETY: `raw` was just made by `own`.
            assert_eq!(unsafe { raw.into_value() }, value);
        }
    }
}

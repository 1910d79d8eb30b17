//! Values as machine code holds them: a tag and one word.
//!
//! For a scalar the word is the whole value. For any other value it is a pointer, with a reference
//! count at [`COUNT_OFFSET`] from it, and the pair owns one reference. Machine code changes the
//! count in place, and calls the runtime only to release the last reference.
#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

pub use crate::heap::counted::COUNT_OFFSET;
use crate::heap::counted::Counted;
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
}

/// Says which variant of [`Value`] a word belongs to. The call of `tags!` below numbers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Tag(pub u64);

/// A value as machine code holds it. `==` compares the two words, which is stricter than the
/// identity of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Raw {
    pub tag: Tag,
    pub bits: u64,
}

/// Numbers the variants of [`Value`] in the order given, and generates all that depends on the
/// numbers. A heap variant also names its pointer type, which has `word` and `from_word`. Each
/// conversion is one flat `match`, which compiles to a jump table.
macro_rules! tags {
    (
        scalars { $($SCALAR:ident: $scalar:ident,)* }
        counted { $($COUNTED:ident: $counted:ident($pointer:ty),)* }
    ) => {
        /// The discriminants are the tags. The sized integers take one each, in the order of
        /// [`SizedType::ALL`].
        enum Number {
            Failed,
            $($scalar,)*
            FirstSized,
            LastSized = Number::FirstSized as isize + SizedType::ALL.len() as isize - 1,
            $($counted,)*
            End,
        }

        impl Tag {
            /// There is no value, because the evaluation is being abandoned.
            pub const FAILED: Tag = Tag(Number::Failed as u64);
            $(pub const $SCALAR: Tag = Tag(Number::$scalar as u64);)*
            /// The word of a value with this tag or a higher one is a counted pointer.
            pub const FIRST_COUNTED: Tag = Tag(LAST_SIZED + 1);
            $(pub const $COUNTED: Tag = Tag(Number::$counted as u64);)*
            /// The lowest tag above those of all values.
            pub(crate) const END: Tag = Tag(Number::End as u64);
        }

        const FIRST_SIZED: u64 = Number::FirstSized as u64;
        const LAST_SIZED: u64 = Number::LastSized as u64;

        impl Scalar {
            /// Every kind of scalar, in the order of their tags.
            pub fn all() -> impl Iterator<Item = Scalar> {
                [$(Scalar::$scalar),*].into_iter().chain(SizedType::ALL.map(Scalar::Sized))
            }

            #[inline]
            pub fn tag(self) -> Tag {
                match self {
                    $(Scalar::$scalar => Tag::$SCALAR,)*
                    Scalar::Sized(sized) => Tag(FIRST_SIZED + sized as u64),
                }
            }
        }

        impl Raw {
            /// The value without a reference of its own, which is valid while `value` is.
            #[inline(always)]
            pub fn borrow(value: &Value) -> Raw {
                let bits = |value| Scalar::split(value).map_or(0, |(_, bits)| bits);
                let (tag, bits) = match value {
                    $(Value::$scalar(_) => (Tag::$SCALAR, bits(value)),)*
                    Value::Sized(sized, bits) => (Scalar::Sized(*sized).tag(), *bits),
                    $(Value::$counted(pointer) => (Tag::$COUNTED, <$pointer>::word(pointer)),)*
                };
                Raw { tag, bits }
            }

            /// # Safety
            /// `self` stands for a live value. The result takes over the reference of `self`,
            /// unless `SHARE` has it make a new one.
            #[inline(always)]
            unsafe fn convert<const SHARE: bool>(self) -> Value {
                #[inline(always)]
                fn counted<T: Clone>(pointer: T, share: bool) -> T {
                    if share { T::clone(&ManuallyDrop::new(pointer)) } else { pointer }
                }
                let Raw { tag, bits } = self;
                // SAFETY: each counted tag goes only with a pointer of its variant's type.
                unsafe {
                    match tag {
                        $(Tag::$SCALAR => Scalar::$scalar.join(bits),)*
                        Tag(sized @ FIRST_SIZED..=LAST_SIZED) => {
                            Value::Sized(SizedType::ALL[(sized - FIRST_SIZED) as usize], bits)
                        }
                        $(Tag::$COUNTED => {
                            Value::$counted(counted(<$pointer>::from_word(bits), SHARE))
                        })*
                        _ => Special::Error.into(),
                    }
                }
            }
        }
    };
}

tags! {
    scalars {
        INT: Int,
        FLOAT: Float,
        BOOL: Bool,
        CHAR: Char,
        SPECIAL: Special,
        FLOAT32: Float32,
        INFINITY: Infinity,
        TYPE: Type,
        PRIMITIVE: Primitive,
        DIMENSION: Dimension,
    }
    counted {
        BIG_INT: BigInt(Big),
        BIG_FLOAT: BigFloat(Counted<_>),
        STRING: String(Counted<_>),
        TUPLE: Tuple(Tuple),
        RANGE: Range(Counted<_>),
        UNION: Union(Counted<_>),
        REGION: Region(Counted<_>),
        CLOSURE: Closure(Closure),
        LOCAL_DIMENSION: LocalDimension(Counted<_>),
        HOST: Host(Counted<_>),
        CONTEXT: Context(Counted<_>),
    }
}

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

    /// Releases the reference. Tuples, closures and big integers are freed so often that they skip
    /// the conversion to a [`Value`].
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
                Tag::TUPLE => drop(Tuple::from_word(self.bits)),
                Tag::CLOSURE => drop(Closure::from_word(self.bits)),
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
    fn the_scalars_have_the_tags_between_failure_and_the_counted_values() {
        let tags = Scalar::all().map(|scalar| scalar.tag().0);
        assert!(tags.eq(Tag::FAILED.0 + 1..Tag::FIRST_COUNTED.0));
        assert_eq!([Tag::FAILED, Tag::FIRST_COUNTED], [Tag(0), Tag::BIG_INT]);
    }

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

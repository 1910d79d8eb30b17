//! The atomic types. Every value has exactly one.

use std::fmt;

use crate::{HostTypeId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum SizedType {
    Sint8,
    Sint16,
    Sint32,
    Sint64,
    Uint8,
    Uint16,
    Uint32,
    Uint64,
}

impl SizedType {
    /// Every sized type, in the order of the discriminants.
    pub const ALL: [SizedType; 8] = [
        SizedType::Sint8,
        SizedType::Sint16,
        SizedType::Sint32,
        SizedType::Sint64,
        SizedType::Uint8,
        SizedType::Uint16,
        SizedType::Uint32,
        SizedType::Uint64,
    ];

    pub fn bits(self) -> u32 {
        8 << (self as u32 % 4)
    }

    pub fn is_signed(self) -> bool {
        self <= SizedType::Sint64
    }

    pub fn name(self) -> &'static str {
        ["sint8", "sint16", "sint32", "sint64", "uint8", "uint16", "uint32", "uint64"]
            [self as usize]
    }

    /// The value of this type that has the same low bits.
    pub fn wrap(self, bits: u64) -> Value {
        let unused = 64 - self.bits();
        let high = bits << unused;
        let extended =
            if self.is_signed() { (high as i64 >> unused) as u64 } else { high >> unused };
        Value::Sized(self, extended)
    }

    /// The number that a value of this type stands for.
    pub fn widen(self, bits: u64) -> i128 {
        if self.is_signed() { i128::from(bits as i64) } else { i128::from(bits) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Type {
    Intmp,
    Float64,
    Bool,
    Uchar,
    Special,
    Float32,
    Sized(SizedType),
    Infinity,
    Typetype,
    Basefun,
    Lambda,
    Intension,
    Dimension,
    Floatmp,
    Ustring,
    Tuple,
    Range,
    Union,
    Region,
    Uuid,
    Host(HostTypeId),
}

impl Type {
    /// Every type but the host's, in the order of [`Type::to_bits`].
    pub const BUILT_IN: [Type; 27] = [
        Type::Intmp,
        Type::Float64,
        Type::Bool,
        Type::Uchar,
        Type::Special,
        Type::Float32,
        Type::Sized(SizedType::Sint8),
        Type::Sized(SizedType::Sint16),
        Type::Sized(SizedType::Sint32),
        Type::Sized(SizedType::Sint64),
        Type::Sized(SizedType::Uint8),
        Type::Sized(SizedType::Uint16),
        Type::Sized(SizedType::Uint32),
        Type::Sized(SizedType::Uint64),
        Type::Infinity,
        Type::Typetype,
        Type::Basefun,
        Type::Lambda,
        Type::Intension,
        Type::Dimension,
        Type::Floatmp,
        Type::Ustring,
        Type::Tuple,
        Type::Range,
        Type::Union,
        Type::Region,
        Type::Uuid,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Type::Intmp => "intmp",
            Type::Float64 => "float64",
            Type::Bool => "bool",
            Type::Uchar => "uchar",
            Type::Special => "special",
            Type::Float32 => "float32",
            Type::Sized(sized) => sized.name(),
            Type::Infinity => "infinity",
            Type::Typetype => "typetype",
            Type::Basefun => "basefun",
            Type::Lambda => "lambda",
            Type::Intension => "intension",
            Type::Dimension => "dimension",
            Type::Floatmp => "floatmp",
            Type::Ustring => "ustring",
            Type::Tuple => "tuple",
            Type::Range => "range",
            Type::Union => "union",
            Type::Region => "region",
            Type::Uuid => "uuid",
            Type::Host(id) => id.name(),
        }
    }

    /// The built-in type of this name.
    pub fn from_name(name: &str) -> Option<Type> {
        Type::BUILT_IN.into_iter().find(|built_in| built_in.name() == name)
    }

    pub fn is_float(self) -> bool {
        matches!(self, Type::Float64 | Type::Float32 | Type::Floatmp)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Type::Intmp | Type::Sized(_))
    }

    pub fn is_number(self) -> bool {
        self.is_integer() || self.is_float()
    }

    pub fn to_bits(self) -> u64 {
        match self {
            Type::Host(id) => Type::BUILT_IN.len() as u64 + u64::from(id.0),
            _ => Type::BUILT_IN.iter().take_while(|&&earlier| earlier != self).count() as u64,
        }
    }

    /// The inverse of [`Type::to_bits`].
    pub fn from_bits(bits: u64) -> Type {
        match bits.checked_sub(Type::BUILT_IN.len() as u64) {
            Some(id) => Type::Host(HostTypeId(id as u32)),
            None => Type::BUILT_IN[bits as usize],
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

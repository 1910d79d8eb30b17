//! The base functions that are built in.

use std::fmt;

use crate::{Operation, Type, Value};

/// The steps of `canonical_print`, which apply to every type and so have no type in their names.
const UNTYPED: [Operation; 6] = [
    Operation::PrintIsAtom,
    Operation::PrintAtom,
    Operation::PrintAtomTltext,
    Operation::PrintComponentCount,
    Operation::PrintComponent,
    Operation::PrintAssemble,
];

/// The operations that only the libraries of the 2008 and 2020 editions use.
const UNNAMED: [Operation; 3] = [Operation::Finite, Operation::FirstFault, Operation::LeastFault];

/// A base function such as `intmp_plus`: the operation, restricted to a first argument of one
/// type if `only` is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Primitive {
    pub operation: Operation,
    pub only: Option<Type>,
}

impl Primitive {
    /// Finds a primitive by its name. `TYPE_OPERATION` is a name wherever the operation accepts
    /// that type as its first argument.
    pub fn from_name(name: &str) -> Option<Primitive> {
        if let Some(operation) = UNTYPED.into_iter().find(|operation| operation.name() == name) {
            return Some(Primitive { operation, only: None });
        }
        let (prefix, rest) = name.split_once('_')?;
        let first = if prefix == "int" { Type::Intmp } else { Type::from_name(prefix)? };
        let is_named = |found: &Operation| !UNTYPED.contains(found) && !UNNAMED.contains(found);
        let operation = Operation::from_name(rest).filter(is_named)?;
        let accepts_with = |other| operation.accepts(&[first, other, other][..operation.arity()]);
        (accepts_with(first) || accepts_with(Type::Intmp))
            .then_some(Primitive { operation, only: Some(first) })
    }

    pub fn accepts(self, types: &[Type]) -> bool {
        self.allows_first(types.first().copied()) && self.operation.accepts(types)
    }

    pub(crate) fn accepts_values(self, arguments: &[Value]) -> bool {
        self.allows_first(arguments.first().map(Value::type_of))
            && self.operation.accepts_values(arguments)
    }

    fn allows_first(self, first: Option<Type>) -> bool {
        self.only.is_none() || self.only == first
    }

    pub fn to_bits(self) -> u64 {
        self.only.map_or(0, |only| only.to_bits() + 1) << 8 | self.operation as u64
    }

    /// The inverse of [`Primitive::to_bits`].
    pub fn from_bits(bits: u64) -> Primitive {
        let operation = Operation::ALL[usize::from(bits as u8)];
        Primitive { operation, only: (bits >> 8).checked_sub(1).map(Type::from_bits) }
    }
}

impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.only {
            Some(only) => write!(f, "{only}_{}", self.operation.name()),
            None => f.write_str(self.operation.name()),
        }
    }
}

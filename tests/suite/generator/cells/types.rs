//! The types of cells, and the choice of those that a program uses.

use super::super::scope::Type;
use super::super::term::Term;
use super::{Author, Kind};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ty {
    Int,
    Bool,
    Char,
    Float,
    Float32,
    Sized(Width),
    Text,
    /// An integer in some cells and a `float64` in others.
    Mixed,
    /// An index into the program's records.
    Record(usize),
    /// An index into the program's data types.
    Data(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Width {
    pub is_signed: bool,
    pub bits: u32,
}

/// A type of tuple, as the text of each key and the type of its field.
pub(super) type Record = Vec<(&'static str, Ty)>;

#[derive(Clone)]
pub(super) struct DataType {
    pub constructors: Vec<Constructor>,
    /// The name of a function from this type to integers, which reads every argument.
    pub encoder: String,
    /// The name of a function from integers to this type.
    pub decoder: String,
}

#[derive(Clone)]
pub(super) struct Constructor {
    pub name: String,
    pub arguments: Vec<Ty>,
}

impl Width {
    pub fn name(self) -> &'static str {
        let names = match self.is_signed {
            true => ["sint8", "sint16", "sint32", "sint64"],
            false => ["uint8", "uint16", "uint32", "uint64"],
        };
        names[(self.bits / 8).ilog2() as usize]
    }

    pub fn least(self) -> i128 {
        if self.is_signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn greatest(self) -> i128 {
        self.least() + (1 << self.bits) - 1
    }

    pub fn literal(self, value: i128) -> String {
        format!("({}\"{value}\")", self.name())
    }
}

impl Ty {
    /// The name by which `convert` knows this type, if it is one type of number.
    pub fn number_name(self) -> Option<&'static str> {
        match self {
            Ty::Int => Some("intmp"),
            Ty::Float => Some("float64"),
            Ty::Float32 => Some("float32"),
            Ty::Sized(width) => Some(width.name()),
            _ => None,
        }
    }

    pub fn is_number(self) -> bool {
        self.number_name().is_some()
    }

    pub fn is_float(self) -> bool {
        matches!(self, Ty::Float | Ty::Float32)
    }

    /// Lets shrinking replace a term of this type, if it knows a literal of the type.
    pub fn mark(self, term: Term) -> Term {
        let ty = match self {
            Ty::Int => Some(Type::Int),
            Ty::Bool => Some(Type::Bool),
            Ty::Char => Some(Type::Char),
            Ty::Float => Some(Type::Float),
            Ty::Text => Some(Type::Text),
            Ty::Float32 | Ty::Sized(_) => self.number_name().map(Type::Number),
            Ty::Mixed | Ty::Record(_) | Ty::Data(_) => None,
        };
        match ty {
            Some(ty) => term.typed(ty),
            None => term,
        }
    }
}

impl Author {
    /// Tuples and constructors come last, so that their fields can have the other kinds' types.
    pub(super) fn choose_types(&mut self) {
        for kind in self.kinds.clone() {
            let types = match kind {
                Kind::SizedNumbers => vec![self.sized_number(), self.sized_number()],
                Kind::Text => vec![Ty::Text; 2],
                Kind::MixedNumbers => vec![Ty::Mixed; 2],
                Kind::FloatFunctions => vec![Ty::Float; 2],
                Kind::WideProducts => vec![Ty::Int; 2],
                Kind::Specials | Kind::Calls | Kind::Growth => {
                    vec![self.pick(&[Ty::Int, Ty::Int, Ty::Int, Ty::Int, Ty::Float, Ty::Bool])]
                }
                Kind::Tuples | Kind::Constructors => Vec::new(),
            };
            self.types.extend(types);
        }
        if self.has(Kind::Constructors) {
            let ty = self.declare_data_type();
            self.types.extend([ty; 2]);
        }
        if self.has(Kind::Tuples) {
            let is_nested = self.chance(35);
            let ty = self.record(is_nested);
            self.types.extend([ty; 2]);
        }
    }

    pub(super) fn sized_number(&mut self) -> Ty {
        match self.chance(20) {
            true => Ty::Float32,
            false => {
                Ty::Sized(Width { is_signed: self.chance(50), bits: 8 << self.random.u32(..4) })
            }
        }
    }

    /// One of the kinds' types, or now and then a plain one.
    pub(super) fn some_type(&mut self) -> Ty {
        match self.types.is_empty() || self.chance(25) {
            true => self.pick(&[Ty::Int, Ty::Int, Ty::Int, Ty::Int, Ty::Float, Ty::Bool]),
            false => self.types[self.random.usize(..self.types.len())],
        }
    }

    fn record(&mut self, is_nested: bool) -> Ty {
        let keys = self.pick(&[
            &["a", "b"][..],
            &["b", "a"],
            &["a"],
            &["0", "1"],
            &["0", "1", "2"],
            &["\"x\"", "\"y\""],
            &["a", "7", "\"x\""],
        ]);
        let mut record: Record = keys.iter().map(|&key| (key, self.some_type())).collect();
        if is_nested {
            record[self.random.usize(..keys.len())].1 = self.record(false);
        }
        self.records.push(record);
        Ty::Record(self.records.len() - 1)
    }
}

//! Types and literals, leaning towards the values at which machine arithmetic goes wrong.

use super::Generator;
use super::scope::{Form, Kind, Type, Weight};
use super::term::Term;

const NUMBER_TYPES: [&str; 10] = [
    "sint8", "sint16", "sint32", "sint64", "uint8", "uint16", "uint32", "uint64", "float32",
    "floatmp",
];

/// 2^31, 2^32, the root of 2^63, 2^62, 2^63 and 2^64.
const EDGES: [i128; 8] =
    [1 << 31, 1 << 32, 3_037_000_500, 1 << 62, 1 << 63, 1 << 63, 1 << 63, 1 << 64];

pub fn integer(n: impl Into<i128>) -> String {
    n.into().to_string().replace('-', "~")
}

impl Generator {
    /// A type whose values print and compare in a specified way.
    pub(super) fn data_type(&mut self) -> Type {
        match self.random.u32(..100) {
            0..68 => Type::Int,
            68..75 => Type::Bool,
            75..84 => Type::Float,
            84..90 => self.number_type(),
            90..93 => Type::Text,
            93..97 => Type::List,
            _ => Type::Pair,
        }
    }

    pub(super) fn value_type(&mut self) -> Type {
        if self.chance(16) { self.closure_type() } else { self.data_type() }
    }

    pub(super) fn number_type(&mut self) -> Type {
        Type::Number(self.pick(&NUMBER_TYPES))
    }

    pub(super) fn closure_type(&mut self) -> Type {
        let form =
            if self.chance(25) { Form::Intension } else { Form::Function(self.pick(&Kind::ALL)) };
        Type::Closure(form, self.weight())
    }

    pub(super) fn weight(&mut self) -> Weight {
        if self.chance(30) { Weight::Heavy } else { Weight::Light }
    }

    /// An integer that guards are likely to mention.
    pub(super) fn small(&mut self) -> i64 {
        if self.chance(8) { self.random.i64(-3..0) } else { self.random.i64(0..6) }
    }

    pub(super) fn small_term(&mut self) -> Term {
        Term::text(format!("({})", integer(self.small()))).typed(Type::Int)
    }

    pub(super) fn any_integer(&mut self) -> i128 {
        match self.random.u32(..100) {
            0..65 => self.small().into(),
            65..82 => self.random.i128(-300..1000),
            _ => (self.pick(&EDGES) + self.random.i128(-2..=2)) * self.pick(&[1, 1, -1]),
        }
    }

    pub(super) fn literal(&mut self, ty: Type) -> Term {
        // The parentheses keep `f.1.2` from reading as a float.
        Term::text(match ty {
            Type::Int => format!("({})", integer(self.any_integer())),
            Type::Count(most) => format!("({})", self.random.u32(most / 2..=most)),
            Type::Bool => self.random.bool().to_string(),
            Type::Float => {
                let floats =
                    ["0.0", "~0.0", "0.1", "0.5", "1.0", "~2.5", "3.0", "1e16", "1e-7", "1e300"];
                format!("({})", self.pick(&floats))
            }
            Type::Number(name) => format!("({name}\"{}\")", self.any_integer()),
            Type::Text => self.pick(&["\"\"", "\"x\"", "\"yz\"", "\"été\""]).into(),
            Type::List => self.pick(&["(7 :: Nil)", "(1 :: 2 :: 3 :: Nil)", "Nil"]).into(),
            Type::Pair => {
                format!("[a <- {}, b <- {}]", integer(self.small()), integer(self.small()))
            }
            Type::Context => "(#)".into(),
            Type::Char | Type::Dimension | Type::Closure(..) => ty.simplest(),
        })
    }

    /// A special, or a value of an unexpected type. None is a string, which `+` would double.
    pub(super) fn fault(&mut self) -> Term {
        Term::text(self.pick(&[
            "spdim",
            "spundef",
            "sparith",
            "sptypeerror",
            "(1 / 0)",
            "(#.absent)",
            "undeclared",
            "true",
            "(1.5)",
            "'c'",
            "infty",
            "(uint8\"3\")",
        ]))
    }
}

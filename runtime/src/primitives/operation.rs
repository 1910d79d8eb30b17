//! The operations under the library's functions.
//!
//! Each is pure and total. Whether it applies is decided by its arguments' types alone, so a
//! compiler that knows the types knows which equation bestfitting picks.

use super::{arithmetic, convert, faults, strings};
use crate::{Range, Special, Style, Type, Union, Value, literal, print};

macro_rules! operations {
    ($($(#[$doc:meta])* $variant:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(u8)]
        pub enum Operation {
            $($(#[$doc])* $variant,)*
        }

        impl Operation {
            /// Every operation, in the order of the discriminants.
            pub const ALL: &[Operation] = &[$(Operation::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Operation::$variant => $name,)*
                }
            }

            pub fn arity(self) -> usize {
                match self {
                    $(Operation::$variant => $arity,)*
                }
            }
        }
    };
}

operations! {
    Plus "plus" 2,
    Minus "minus" 2,
    Times "times" 2,
    Divide "divide" 2,
    Modulus "modulus" 2,
    Lt "lt" 2,
    Lte "lte" 2,
    Gt "gt" 2,
    Gte "gte" 2,
    Eq "eq" 2,
    Ne "ne" 2,
    Uminus "uminus" 1,
    Abs "abs" 1,
    Sqrt "sqrt" 1,
    Exp "exp" 1,
    Log "log" 1,
    Sin "sin" 1,
    Cos "cos" 1,
    Tan "tan" 1,
    Atan2 "atan2" 2,
    Powf "powf" 2,
    Floor "floor" 1,
    Ceil "ceil" 1,
    Concatenate "concatenate" 2,
    Range "range_construct" 2,
    Union "union_construct" 2,
    /// `(type, number)`
    Convert "convert" 2,
    /// `(string, index)`
    StringAt "string_at" 2,
    /// `(string, start, length)`
    Substring "substring" 3,
    /// `(typename, text)`
    ConstructLiteral "construct_literal" 2,
    Print "print" 1,
    PrintTltext "print_tltext" 1,
    PrintTypename "print_typename" 1,
    /// Whether a value is printed without printing other values.
    PrintIsAtom "print_is_atom" 1,
    /// `(atom, typename, text)`: the text with the quotes and prefix that the atom's type takes.
    PrintAtom "print_atom" 3,
    PrintAtomTltext "print_atom_tltext" 3,
    PrintComponentCount "print_component_count" 1,
    /// `(value, index)`
    PrintComponent "print_component" 2,
    /// `(value, texts)`: the printed form, given those of the components as a chain of
    /// `[0 <- text, 1 <- rest]` that ends in `[]`.
    PrintAssemble "print_assemble" 2,
    /// The float, or `sparith` if it is infinite or no number.
    Finite "finite" 1,
    /// `(result, a, b)`: the leftmost special operand, or else the result. See [`faults`].
    FirstFault "first_fault" 3,
    /// `(result, a, b)`: the least fault among the operands, or else the result.
    LeastFault "least_fault" 3,
}

impl Operation {
    pub fn from_name(name: &str) -> Option<Operation> {
        Operation::ALL.iter().copied().find(|operation| operation.name() == name)
    }

    /// Whether it is a function or a comparison of numbers, when it is given numbers.
    pub fn is_arithmetic(self) -> bool {
        use Operation as Op;
        matches!(self, Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Modulus)
            || matches!(self, Op::Lt | Op::Lte | Op::Gt | Op::Gte | Op::Eq | Op::Ne)
            || matches!(self, Op::Uminus | Op::Abs | Op::Sqrt | Op::Floor | Op::Ceil | Op::Finite)
            || matches!(
                self,
                Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan | Op::Atan2 | Op::Powf
            )
    }

    pub fn accepts(self, types: &[Type]) -> bool {
        use Operation as Op;
        let is_bound = |of| matches!(of, Type::Intmp | Type::Infinity);
        match (self, types) {
            (Op::Plus, &[a, b]) => a == b && (a.is_number() || a == Type::Ustring),
            (Op::Minus | Op::Times | Op::Divide, &[a, b]) => a == b && a.is_number(),
            (Op::Modulus, &[a, b]) => a == b && a.is_integer(),
            (Op::Lt | Op::Lte | Op::Gt | Op::Gte, &[a, b]) => {
                a == b && (a.is_number() || matches!(a, Type::Uchar | Type::Ustring))
                    || is_bound(a) && is_bound(b)
            }
            (Op::Eq | Op::Ne, &[a, b]) => {
                let opaque = [Type::Special, Type::Basefun, Type::Lambda, Type::Intension];
                a == b && !opaque.contains(&a) || is_bound(a) && is_bound(b)
            }
            (Op::Uminus | Op::Abs, &[a]) => a == Type::Intmp || a.is_float(),
            (Op::Sqrt, &[a]) => a.is_float(),
            (Op::Range, &[a, b]) => is_bound(a) && is_bound(b),
            (Op::Union, &[a, b]) => a != Type::Special && b != Type::Special,
            (Op::Convert, &[Type::Typetype, a]) => a.is_number(),
            (Op::Substring, &[Type::Ustring, Type::Intmp, length]) => is_bound(length),
            (Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan, [Type::Float64])
            | (Op::Floor | Op::Ceil | Op::Finite, [Type::Float64])
            | (Op::FirstFault | Op::LeastFault, [_, _, _])
            | (Op::Atan2 | Op::Powf, [Type::Float64, Type::Float64])
            | (Op::Concatenate | Op::ConstructLiteral, [Type::Ustring, Type::Ustring])
            | (Op::StringAt, [Type::Ustring, Type::Intmp])
            | (Op::Print | Op::PrintTltext | Op::PrintTypename, [_])
            | (Op::PrintIsAtom | Op::PrintComponentCount, [_])
            | (Op::PrintAtom | Op::PrintAtomTltext, [_, Type::Ustring, Type::Ustring])
            | (Op::PrintComponent, [_, Type::Intmp])
            | (Op::PrintAssemble, [_, Type::Tuple]) => true,
            _ => false,
        }
    }

    /// Whether the operation accepts the types of these values.
    pub fn accepts_values(self, arguments: &[Value]) -> bool {
        match arguments {
            [a] => self.accepts(&[a.type_of()]),
            [a, b] => self.accepts(&[a.type_of(), b.type_of()]),
            [a, b, c] => self.accepts(&[a.type_of(), b.type_of(), c.type_of()]),
            _ => false,
        }
    }

    /// The result, which is `spundef` for types that the operation does not accept.
    #[inline]
    pub fn apply(self, arguments: &[Value]) -> Value {
        let quick = match arguments {
            [Value::Int(a), Value::Int(b)] => arithmetic::on_words(self, *a, *b),
            [Value::Float(a), Value::Float(b)] => arithmetic::on_floats(self, *a, *b, Value::Float),
            [Value::Float(a)] => arithmetic::on_float(self, *a).map(Value::Float),
            [a @ Value::BigInt(_), b] | [a, b @ Value::BigInt(_)] => {
                arithmetic::on_integers(self, a, b)
            }
            _ => None,
        };
        quick.unwrap_or_else(|| self.apply_in_general(arguments))
    }

    fn apply_in_general(self, arguments: &[Value]) -> Value {
        let result = self.accepts_values(arguments).then(|| self.apply_accepted(arguments));
        result.flatten().unwrap_or(Value::Special(Special::Undef))
    }

    fn apply_accepted(self, arguments: &[Value]) -> Option<Value> {
        use Operation as Op;
        Some(match (self, arguments) {
            (Op::Plus | Op::Concatenate, [Value::String(a), Value::String(b)]) => {
                strings::concatenate(a, b)
            }
            (Op::StringAt, [text, index]) => strings::at(text.as_str()?, index)?,
            (Op::Substring, [text, start, length]) => {
                strings::substring(text.as_str()?, start, length)?
            }
            (Op::Range, [low, high]) => Range::make(low.clone(), high.clone()),
            (Op::Union, [a, b]) => Union::make(a, b),
            (Op::Convert, [Value::Type(target), number]) => convert::convert(*target, number)?,
            (Op::ConstructLiteral, [name, text]) => literal::parse(name.as_str()?, text.as_str()?),
            (Op::Print, [value]) => Value::string(print::text(value, Style::Default)),
            (Op::PrintTltext, [value]) => Value::string(print::text(value, Style::Tltext)),
            (Op::PrintTypename, [value]) => Value::string(print::typename(value)),
            (Op::PrintIsAtom, [value]) => Value::Bool(print::is_atom(value)),
            (Op::PrintAtom | Op::PrintAtomTltext, [atom, name, text]) => {
                let style = if self == Op::PrintAtom { Style::Default } else { Style::Tltext };
                Value::string(print::decorate(atom, name.as_str()?, text.as_str()?, style))
            }
            (Op::PrintComponentCount, [value]) => Value::Int(print::components(value).len() as i64),
            (Op::PrintComponent, [value, Value::Int(index)]) => {
                print::components(value).get(usize::try_from(*index).ok()?)?.clone()
            }
            (Op::PrintAssemble, [value, texts]) => {
                let texts = strings::unchain(texts)?;
                let texts: Vec<&str> = texts.iter().map(Value::as_str).collect::<Option<_>>()?;
                Value::string(print::assemble(value, &texts)?)
            }
            (Op::Finite, [Value::Float(x)]) if x.is_finite() => Value::Float(*x),
            (Op::Finite, _) => Special::Arith.into(),
            (Op::FirstFault, [result, a, b]) => faults::first(result, [a, b]),
            (Op::LeastFault, [result, a, b]) => faults::least(result, [a, b]),
            (_, [a]) => arithmetic::unary(self, a)?,
            (_, [a, b]) => arithmetic::binary(self, a, b)?,
            _ => return None,
        })
    }
}

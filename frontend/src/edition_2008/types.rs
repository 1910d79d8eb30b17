//! The types of the 2008 edition: reading their constants, converting, and printing.

use translucid_runtime::{HostFunction, HostValue, Special, Type, Value, apply, print};

use crate::scanning::number::{self, Floats};
use crate::spelling::print_atom;

const SPECIALS: [(&str, Special); 11] = [
    ("undecl", Special::Undecl),
    ("multidecl", Special::Multidecl),
    ("undef", Special::Undef),
    ("multidef", Special::Multidef),
    ("access", Special::Access),
    ("loop", Special::Loop),
    ("dim", Special::Dim),
    ("type", Special::Type),
    ("arith", Special::Arith),
    ("string", Special::String),
    ("eod", Special::Eod),
];

#[derive(Clone, Debug)]
pub struct NamedType {
    pub of: Type,
    /// For a type of the embedding program, the function that reads its constants.
    pub parser: Option<Value>,
}

impl From<Type> for NamedType {
    fn from(of: Type) -> NamedType {
        NamedType { of, parser: None }
    }
}

pub fn built_in(name: &str) -> Option<Type> {
    Some(match name {
        "intmp" | "int" => Type::Intmp,
        "float64" => Type::Float64,
        "bool" => Type::Bool,
        "ustring" => Type::Ustring,
        "uchar" => Type::Uchar,
        "sp" => Type::Special,
        "tuple" => Type::Tuple,
        "dim" => Type::Dimension,
        _ => return None,
    })
}

pub fn special(name: &str) -> Option<Special> {
    SPECIALS.iter().find(|each| each.0 == name).map(|each| each.1)
}

/// The value of `T<text>`, where `None` is a type that is unknown.
pub fn constant(ty: Option<&NamedType>, text: &str) -> Value {
    let value = ty.and_then(|ty| match (ty.of, &ty.parser) {
        (_, Some(parser)) => {
            Some(apply::base(parser, &[Value::string(text)])).filter(|value| !value.is_special())
        }
        (Type::Intmp, _) => integer(text),
        (Type::Float64, _) => float(text),
        (Type::Bool, _) => text.parse().ok().map(Value::Bool),
        (Type::Uchar, _) => text.parse().ok().map(Value::Char),
        (Type::Ustring, _) => Some(Value::string(text)),
        (Type::Special, _) => special(text).map(Value::Special),
        _ => None,
    });
    value.unwrap_or(Special::Type.into())
}

/// The sign as `~`, and the rest if it starts with a digit.
fn signed(text: &str) -> Option<(&'static str, &str)> {
    let (sign, digits) = text.strip_prefix(['-', '~']).map_or(("", text), |digits| ("~", digits));
    digits.starts_with(|c: char| c.is_ascii_digit()).then_some((sign, digits))
}

pub fn integer(text: &str) -> Option<Value> {
    let text = signed(text).map(|(sign, digits)| [sign, digits].concat())?;
    let scan = number::scan(&text, Floats::Refused, |_| None);
    scan.outcome.ok().filter(|_| scan.length == text.len())
}

fn float(text: &str) -> Option<Value> {
    let (sign, digits) = signed(text)?;
    let size: f64 = digits.replace('^', "e").replace('~', "-").parse().ok()?;
    let value = Value::Float(if sign.is_empty() { size } else { -size });
    Some(if size.is_finite() { value } else { Special::Arith.into() })
}

/// `convert<T>` as a function, but for the conversions between numbers.
pub fn converter(ty: Option<NamedType>) -> Value {
    HostFunction::make("convert", 1, move |values| {
        match (&values[0], ty.as_ref().map(|ty| ty.of)) {
            (value, Some(of)) if value.type_of() == of => value.clone(),
            (Value::String(text), _) => constant(ty.as_ref(), text),
            (
                value @ (Value::Int(_)
                | Value::BigInt(_)
                | Value::Float(_)
                | Value::Bool(_)
                | Value::Char(_)),
                Some(Type::Ustring),
            ) => Value::string(print::text(value, Default::default())),
            _ => Special::Type.into(),
        }
    })
}

/// A value with no thunk in it.
pub fn printed(value: &Value) -> String {
    enum Step {
        Print(Value),
        Write(String),
    }

    let (mut text, mut steps) = (String::new(), vec![Step::Print(value.clone())]);
    let mut gauge = print::Gauge::default();
    while let Some(step) = steps.pop().filter(|_| gauge.allows(&text)) {
        match step {
            Step::Write(piece) => text += &piece,
            Step::Print(Value::Tuple(ref tuple)) => {
                let mut entries: Vec<_> =
                    tuple.entries().map(|(key, ordinate)| (printed(&key), ordinate)).collect();
                entries.sort_by(|a, b| a.0.cmp(&b.0));
                text += "[";
                steps.push(Step::Write("]".into()));
                for (at, (key, ordinate)) in entries.into_iter().enumerate().rev() {
                    let comma = if at == 0 { "" } else { ", " };
                    steps.extend([Step::Print(ordinate), Step::Write(format!("{comma}{key} : "))]);
                }
            }
            Step::Print(ref atom @ Value::Host(ref host))
                if matches!(**host, HostValue::Object(_)) =>
            {
                let contents =
                    print::text(atom, Default::default()).replace('\\', r"\\").replace('>', r"\>");
                text += &format!("{}<{contents}>", print::typename(atom));
            }
            Step::Print(ref atom) => text += &print_atom(atom),
        }
    }
    text
}

//! The text that is written for one cell.

use std::fmt::Debug;

use translucid_runtime::{Special, Style, Type, Value, print};

use super::syntax::{FORMULA, is_datum, looks_numeric, needs_guard};

/// The most bytes in the text of a machine number, as in `-2.2250738585072014e-308`.
pub(super) const LONGEST_NUMBER: usize = 24;

/// Whether a CSV file can store this value.
pub fn holds(value: &Value) -> bool {
    !value.is_special() || matches!(value, Value::Special(Special::Undef))
}

/// How a cell such as `007` would be read back.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    AsNumber,
    /// The cell is in a header, or in a column that has words.
    AsText,
}

/// What is to be written for a value. Unlike a [`Value`], it can be sent to another thread.
pub(super) enum Cell<'a> {
    Empty,
    Integer(i64),
    Float(f64),
    Float32(f32),
    Text(&'a str),
    /// The text of a value that is no string.
    Printed(Box<str>),
    /// A number of some other type.
    Numeral(Box<str>),
}

impl Cell<'_> {
    pub(super) fn of(value: &Value) -> Cell<'_> {
        value.as_str().map_or_else(|| Cell::copy_of(value), Cell::Text)
    }

    pub(super) fn copy_of(value: &Value) -> Cell<'static> {
        match value {
            Value::Special(_) => Cell::Empty,
            &Value::Int(number) => Cell::Integer(number),
            &Value::Float(number) => Cell::Float(number),
            &Value::Float32(number) => Cell::Float32(number),
            Value::BigInt(number) => Cell::Numeral(number.to_string().into()),
            Value::String(text) => Cell::Printed(text.as_str().into()),
            Value::Char(character) => Cell::Printed(character.to_string().into()),
            _ if matches!(value.type_of(), Type::Sized(_) | Type::Floatmp) => {
                Cell::Numeral(print::text(value, Style::Default).replace('~', "-").into())
            }
            _ => Cell::Printed(value.to_string().into()),
        }
    }

    /// About how many bytes it takes.
    pub(super) fn size(&self) -> usize {
        match self {
            Cell::Text(text) => text.len(),
            Cell::Printed(text) | Cell::Numeral(text) => text.len(),
            _ => LONGEST_NUMBER,
        }
    }

    pub(super) fn write(&self, out: &mut Vec<u8>, digits: Digits) {
        match self {
            Cell::Empty => {}
            &Cell::Integer(number) => integer(out, number),
            &Cell::Float(number) => float(out, number),
            &Cell::Float32(number) => float(out, number),
            Cell::Text(string) => text(out, string, digits),
            Cell::Printed(string) => text(out, string, digits),
            Cell::Numeral(numeral) => out.extend_from_slice(numeral.as_bytes()),
        }
    }
}

fn text(out: &mut Vec<u8>, text: &str, digits: Digits) {
    let is_safe = || digits == Digits::AsText && looks_numeric(text) && !text.starts_with(FORMULA);
    let guard = if needs_guard(text) && !is_safe() { "'" } else { "" };
    // A reader may take any of these for a separator or a comment.
    if text.bytes().any(|byte| matches!(byte, b'"' | b',' | b';' | b'\t' | b'|' | b'\n' | b'\r'))
        || text.trim().len() != text.len()
        || text.starts_with("# ")
        || (text.contains(' ') && text.split(' ').all(is_datum))
    {
        for part in ["\"", guard, &text.replace('"', "\"\""), "\""] {
            out.extend_from_slice(part.as_bytes());
        }
    } else {
        out.extend(guard.bytes());
        out.extend_from_slice(text.as_bytes());
    }
}

#[inline]
pub(super) fn integer(out: &mut Vec<u8>, number: impl itoa::Integer) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// The binary places that a float needs, which are as many as the decimal places of its exact value.
fn exact_places(number: f64) -> i32 {
    let (bits, implicit) = (number.abs().to_bits(), 1 << 52);
    1075 - ((bits >> 52) as i32).max(1) - (bits | implicit).trailing_zeros() as i32
}

/// Writes what `{:?}` does, several times as fast.
#[inline]
pub(super) fn float<F: zmij::Float + Into<f64> + Debug + Copy>(out: &mut Vec<u8>, number: F) {
    let (mut buffer, size) = (zmij::Buffer::new(), number.into().abs());
    let shortest = buffer.format(number);
    // `zmij` and Rust both write these magnitudes with no exponent. A number with so many exact
    // places cannot be one of the ties that are handled below.
    if size == 0.0 || ((1e-4..1e12).contains(&size) && exact_places(size) > 22) {
        return out.extend_from_slice(shortest.as_bytes());
    }
    let (digits, exponent) = match shortest.bytes().rposition(|byte| byte == b'e') {
        Some(at) => (&shortest[..at], shortest[at + 1..].parse::<i32>().ok()),
        None => (shortest, None),
    };
    let fraction = digits.bytes().rev().position(|byte| byte == b'.').unwrap_or(0);
    // Halfway between two shortest numerals, `zmij` takes the even one and Rust the larger.
    let is_tie = exact_places(size) == fraction as i32 - exponent.unwrap_or(0) + 1;
    if is_tie || exponent.is_some() == (1e-4..1e16).contains(&size) {
        return out.extend_from_slice(format!("{number:?}").as_bytes());
    }
    out.extend_from_slice(digits.as_bytes());
    if let Some(exponent) = exponent {
        out.push(b'e');
        integer(out, exponent);
    }
}

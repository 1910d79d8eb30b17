//! Integer and float literals.
//!
//! A number that starts with `0` and a letter or digit is an integer, and that character names its
//! base. `~` is part of the literal.

use num_bigint::{BigInt, Sign};
use translucid_runtime::Value;

use super::{Fault, Scan};

/// Directly after the application dot there are no floats, so that `ack.3.4` applies twice.
#[derive(Clone, Copy, PartialEq)]
pub enum Floats {
    Allowed,
    Refused,
}

/// Reads the number at the start of `text`, which is a digit or `~` and a digit.
/// `name` gives the length of the identifier at the start of a text.
pub fn scan(text: &str, floats: Floats, name: fn(&str) -> Option<usize>) -> Scan<Value> {
    let bytes = text.as_bytes();
    let (sign, start) = if bytes[0] == b'~' { (Sign::Minus, 1) } else { (Sign::Plus, 0) };
    if bytes[start] == b'0' && bytes.get(start + 1).is_some_and(u8::is_ascii_alphanumeric) {
        let length = run_end(bytes, start, u8::is_ascii_alphanumeric);
        return Scan { length, outcome: based(&bytes[..length], start + 1, sign) };
    }

    let whole = run_end(bytes, start, u8::is_ascii_digit);
    let length = if floats == Floats::Allowed { float_end(bytes, whole) } else { whole };
    if let Some(letters) = name(&text[length..]) {
        let label = match float_end(bytes, whole) > length {
            true => "a float after the application dot needs parentheses",
            false => "expected a space or an operator between the number and the name",
        };
        return Scan::fault(length + letters, "a number runs into letters", label);
    }
    let value = if length == whole {
        let digits: Vec<u8> = bytes[start..whole].iter().map(|digit| digit - b'0').collect();
        integer(sign, &digits, 10)
    } else {
        let magnitude: f64 =
            text[start..length].parse().expect("this is Rust's syntax for a float");
        Value::Float(if sign == Sign::Minus { -magnitude } else { magnitude })
    };
    Scan::token(length, value)
}

fn run_end(bytes: &[u8], from: usize, belongs: fn(&u8) -> bool) -> usize {
    from + bytes[from..].iter().take_while(|byte| belongs(byte)).count()
}

/// Where the fraction and the exponent end, if any follow the digits that end at `end`.
fn float_end(bytes: &[u8], mut end: usize) -> usize {
    if let [b'.', b'0'..=b'9', ..] = bytes[end..] {
        end = run_end(bytes, end + 1, u8::is_ascii_digit);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            run_end(bytes, end + 2, u8::is_ascii_digit)
        }
        _ => end,
    }
}

fn digit_value(digit: u8) -> u8 {
    match digit {
        b'0'..=b'9' => digit - b'0',
        b'A'..=b'Z' => digit - b'A' + 10,
        _ => digit - b'a' + 36,
    }
}

/// The value of a whole `literal` whose base is named by the byte at `designator`.
fn based(literal: &[u8], designator: usize, sign: Sign) -> Result<Value, Fault> {
    let base = digit_value(literal[designator]);
    let digits: Vec<u8> = literal[designator + 1..].iter().copied().map(digit_value).collect();
    let notation = "after a leading 0, the next character names the base: `0G1F` is 31";
    if base == 0 {
        return Err(Fault::new(0..literal.len(), "there is no base 0", notation));
    }
    if let Some(index) = digits.iter().position(|&d| if base == 1 { d != 1 } else { d >= base }) {
        let at = designator + 1 + index;
        let message = format!("`{}` is not a digit in base {base}", literal[at] as char);
        return Err(Fault::new(at..at + 1, message, notation));
    }
    match base {
        1 => Ok(Value::integer(BigInt::from_biguint(sign, digits.len().into()))),
        _ if digits.is_empty() => {
            let message = format!("this number in base {base} has no digits");
            Err(Fault::new(0..literal.len(), message, notation))
        }
        _ => Ok(integer(sign, &digits, base)),
    }
}

fn integer(sign: Sign, digits: &[u8], base: u8) -> Value {
    let value = BigInt::from_radix_be(sign, digits, base.into());
    Value::integer(value.expect("each digit is below the base"))
}

//! Character literals and cooked strings, with their escapes.
//!
//! Neither crosses a line. A faulty one is skipped whole if it is closed, and otherwise only as
//! far as a `;;` on its line, so that the next declaration or demand is not lost.

use translucid_runtime::Value;

use super::{Fault, Scan};

/// Reads the character literal at the start of `text`.
pub fn character(text: &str) -> Scan<Value> {
    let (length, contents) = cooked(text, 0);
    let outcome = contents.and_then(|contents| {
        let mut characters = contents.chars();
        match (characters.next(), characters.next()) {
            (Some(c), None) => Ok(Value::Char(c)),
            _ => Err(Fault::new(
                0..length,
                "a character literal holds exactly one character",
                "a string takes double quotes",
            )),
        }
    });
    Scan { length, outcome }
}

/// Reads from the quote at `open` to its partner. Gives the offset of the end, and the contents.
pub fn cooked(text: &str, open: usize) -> (usize, Result<String, Fault>) {
    let bytes = text.as_bytes();
    let quote = bytes[open];
    let mut end = open + 1;
    loop {
        match bytes[end..] {
            [] | [b'\n' | b'\r', ..] => break,
            [b'\\', b'\\' | b'"' | b'\'', ..] => end += 2,
            [byte, ..] if byte == quote => return (end + 1, unescape(&text[..end], open + 1)),
            _ => end += 1,
        }
    }
    let what = if quote == b'"' { "string" } else { "character literal" };
    let label = format!("expected a closing {} on this line", quote as char);
    let fault = Fault::new(open..open + 1, format!("this {what} never ends"), label);
    (text[..end].find(";;").unwrap_or(end), Err(fault))
}

fn unescape(text: &str, mut offset: usize) -> Result<String, Fault> {
    let mut contents = String::with_capacity(text.len() - offset);
    while let Some(plain) = text[offset..].find('\\') {
        contents.push_str(&text[offset..offset + plain]);
        offset += plain;
        let (c, length) = escape(&text[offset..]).map_err(|label| {
            Fault::new(offset..text.ceil_char_boundary(offset + 2), "invalid escape", label)
        })?;
        contents.push(c);
        offset += length;
    }
    contents.push_str(&text[offset..]);
    Ok(contents)
}

/// The character that the escape at the start of `text` stands for, and the escape's length.
pub fn escape(text: &str) -> Result<(char, usize), &'static str> {
    let code_point = |digits, expected| {
        let code = hexadecimal(&text[2..], digits).ok_or(expected)?;
        Ok((char::from_u32(code).ok_or("no Unicode character has this number")?, 2 + digits))
    };
    match text.as_bytes().get(1) {
        Some(b'n') => Ok(('\n', 2)),
        Some(b'r') => Ok(('\r', 2)),
        Some(b't') => Ok(('\t', 2)),
        Some(&byte @ (b'\'' | b'"' | b'\\')) => Ok((byte as char, 2)),
        Some(b'u') => code_point(4, "expected four hexadecimal digits"),
        Some(b'U') => code_point(8, "expected eight hexadecimal digits"),
        Some(b'x') => utf8_sequence(text).ok_or(r"expected a UTF-8 sequence, such as \xC3\xA9"),
        _ => Err(r#"expected one of \n \r \t \' \" \\ \uXXXX \UXXXXXXXX \xXX"#),
    }
}

fn utf8_sequence(text: &str) -> Option<(char, usize)> {
    let mut bytes = Vec::new();
    while bytes.len() < 4 {
        bytes.push(hexadecimal(text[4 * bytes.len()..].strip_prefix(r"\x")?, 2)? as u8);
        if let Ok(decoded) = str::from_utf8(&bytes) {
            return Some((decoded.chars().next()?, 4 * bytes.len()));
        }
    }
    None
}

fn hexadecimal(text: &str, digits: usize) -> Option<u32> {
    text.get(..digits)?.chars().try_fold(0, |value, c| Some(value * 16 + c.to_digit(16)?))
}

//! What the lexers of all editions share: blanks, names, numbers, quoted text and their faults.

pub mod number;
pub mod quoted;

use std::ops::Range;
use std::rc::Rc;

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategoryGroup as Group, UnicodeGeneralCategory};

use crate::diagnostic::Diagnostic;
use crate::span::{SourceId, Span};

/// A token, or what is wrong with the text, and how many bytes either covers.
pub struct Scan<T> {
    pub length: usize,
    pub outcome: Result<T, Fault>,
}

impl<T> Scan<T> {
    pub fn token(length: usize, token: T) -> Scan<T> {
        Scan { length, outcome: Ok(token) }
    }

    pub fn fault(length: usize, message: impl Into<String>, label: impl Into<String>) -> Scan<T> {
        Scan { length, outcome: Err(Fault::new(0..length, message, label)) }
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Scan<U> {
        Scan { length: self.length, outcome: self.outcome.map(change) }
    }
}

/// Why some text is no token.
pub struct Fault {
    /// The bytes to blame, counted from the start of the scanned text.
    range: Range<usize>,
    message: String,
    label: String,
}

impl Fault {
    pub fn new(range: Range<usize>, message: impl Into<String>, label: impl Into<String>) -> Fault {
        Fault { range, message: message.into(), label: label.into() }
    }

    /// The error, if the scanned text starts at this offset.
    pub fn at(self, source: SourceId, start: usize) -> Diagnostic {
        let span = Span::new(source, start + self.range.start..start + self.range.end);
        Diagnostic::error(self.message, span).with_label(self.label)
    }
}

pub fn starts_identifier(c: char) -> bool {
    match c.is_ascii() {
        true => c.is_ascii_alphabetic() || c == '_',
        false => c.general_category_group() == Group::Letter,
    }
}

pub fn continues_identifier(c: char) -> bool {
    match c.is_ascii() {
        true => c.is_ascii_alphanumeric() || c == '_',
        false => matches!(c.general_category_group(), Group::Letter | Group::Number | Group::Mark),
    }
}

/// A name is the same whether its accents are composed or not.
pub fn composed(name: &str) -> Rc<str> {
    if name.is_ascii() { name.into() } else { name.nfc().collect::<String>().into() }
}

pub fn skip_line(text: &str) -> &str {
    &text[text.find(['\n', '\r']).unwrap_or(text.len())..]
}

/// A source without its `#!/…` line.
pub fn skip_interpreter(text: &str) -> &str {
    if text.starts_with("#!/") { skip_line(text) } else { text }
}

/// Skips white space, byte-order marks and comments.
pub fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if !text.starts_with("//") {
            return text;
        }
        text = skip_line(text);
    }
}

/// The fault for a character that starts no token.
pub fn stray<T>(c: char) -> Scan<T> {
    let label = match c {
        ';' => "a declaration or demand ends with `;;`",
        '“' | '”' | '„' => "a string takes straight quotes: \"",
        '‘' | '’' | '′' => "a character or a prime takes a straight quote: '",
        '–' | '—' => "a minus sign is `-`",
        _ => "this is no part of any token",
    };
    let message = match c.general_category_group() {
        Group::Other | Group::Mark => format!("unexpected character U+{:04X}", c as u32),
        _ => format!("unexpected character `{c}`"),
    };
    Scan::fault(c.len_utf8(), message, label)
}

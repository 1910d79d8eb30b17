//! Text to tokens.
//!
//! The lexer keeps its place but not the text, so the text may grow between calls. Text that is
//! not finished ends with a whole line; only a raw string and the lookahead after `λ` cross lines,
//! and they wait for more. The lexer never fails: faulty text becomes [`Token::Invalid`].

use std::rc::Rc;

use translucid_runtime::Value;
use unicode_properties::{GeneralCategoryGroup as Group, UnicodeGeneralCategory};

use super::token::{Lexeme, Token};
use crate::scanning::number::{self, Floats};
use crate::scanning::{
    Scan, composed, continues_identifier, quoted, skip_blanks, skip_interpreter, starts_identifier,
    stray,
};
use crate::span::{SourceId, Span};

/// The text so far.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub text: &'a str,
    pub finished: bool,
}

pub struct Lexer {
    source: SourceId,
    offset: usize,
    previous: Previous,
    /// The open raw string, if there is one, has no closing quote before this offset.
    searched: usize,
}

/// The tokens that change how the next one is read.
#[derive(Clone, Copy, PartialEq)]
enum Previous {
    Dot,
    Lambda,
    Other,
}

impl Lexer {
    pub fn new(source: SourceId, offset: usize) -> Lexer {
        Lexer { source, offset, previous: Previous::Other, searched: 0 }
    }

    /// The next token, or `None` if that takes more text than there is.
    pub fn next(&mut self, input: Input) -> Option<Lexeme> {
        let mut rest = &input.text[self.offset..];
        if self.offset == 0 {
            rest = skip_interpreter(rest);
        }
        rest = skip_blanks(rest);
        let start = input.text.len() - rest.len();
        self.offset = start;
        let Scan { length, outcome } = self.scan(rest, input.finished)?;
        self.offset += length;
        let token =
            outcome.unwrap_or_else(|fault| Token::Invalid(Box::new(fault.at(self.source, start))));
        self.previous = match token {
            Token::Dot => Previous::Dot,
            Token::BaseLambda | Token::ValueLambda | Token::NameLambda => Previous::Lambda,
            _ => Previous::Other,
        };
        Some(Lexeme { token, span: Span::new(self.source, start..self.offset) })
    }

    fn scan(&mut self, rest: &str, finished: bool) -> Option<Scan<Token>> {
        let first = rest.chars().next()?;
        if let Some(token) = Token::punctuation(first) {
            return Some(Scan::token(first.len_utf8(), token));
        }
        if first == 'λ' && self.previous != Previous::Lambda {
            let (token, after) = greek_lambda(rest);
            match parameters_and_arrow(after) {
                Ok(()) => return Some(Scan::token(rest.len() - after.len(), token)),
                Err("") if !finished => return None,
                Err(_) => {}
            }
        }
        Some(match (first, rest.as_bytes().get(1)) {
            (';', Some(b';')) => Scan::token(2, Token::Terminator),
            ('%', Some(b'%')) => Scan::token(2, Token::EndOfDeclarations),
            ('$', Some(b'$')) => Scan::token(2, Token::EndOfInstant),
            ('\\', Some(b'\\')) => Scan::token(2, Token::NameLambda),
            ('\\', Some(b'_')) => Scan::token(2, Token::BaseLambda),
            ('\\', _) => Scan::token(1, Token::ValueLambda),
            ('#', _) => match word(&rest[1..]) {
                (length, Some(Token::Identifier(name))) => {
                    Scan::token(1 + length, Token::Query(name))
                }
                _ => Scan::token(1, Token::Hash),
            },
            ('\'', _) => quoted::character(rest).map(Token::Literal),
            ('"' | '`', _) => self.string(rest, 0, finished)?,
            ('0'..='9', _) | ('~', Some(b'0'..=b'9')) => {
                let after_dot = self.previous == Previous::Dot;
                let floats = if after_dot { Floats::Refused } else { Floats::Allowed };
                number::scan(rest, floats, name_length).map(Token::Literal)
            }
            _ if is_symbol(first) => {
                let length = symbol_length(rest);
                Scan::token(length, Token::symbol(&rest[..length]))
            }
            _ => match word(rest) {
                (length, Some(Token::Identifier(_))) if rest[length..].starts_with(['"', '`']) => {
                    self.string(rest, length, finished)?
                }
                (length, Some(token)) => Scan::token(length, token),
                (_, None) => stray(first),
            },
        })
    }

    /// A string whose opening quote follows a type name of `prefix` bytes, or none.
    fn string(&mut self, rest: &str, prefix: usize, finished: bool) -> Option<Scan<Token>> {
        let (length, contents) = if rest[prefix..].starts_with('"') {
            quoted::cooked(rest, prefix)
        } else {
            let from = self.searched.saturating_sub(self.offset).max(prefix + 1);
            match rest[from..].find('`') {
                // Its value does not depend on how the file ends its lines.
                Some(close) => {
                    let text = &rest[prefix + 1..from + close];
                    (from + close + 1, Ok(text.replace("\r\n", "\n").replace('\r', "\n")))
                }
                None if finished => {
                    let label = "expected a closing backquote";
                    return Some(Scan::fault(prefix + 1, "this raw string never ends", label));
                }
                None => {
                    self.searched = self.offset + rest.len();
                    return None;
                }
            }
        };
        let outcome = contents.map(|text| match prefix {
            0 => Token::Literal(Value::string(text)),
            _ => Token::Typed(Rc::new((rest[..prefix].into(), text))),
        });
        Some(Scan { length, outcome })
    }
}

/// Whether `c` can be part of an operator.
pub fn is_symbol(c: char) -> bool {
    match c {
        '!' | '%' | '*' | '-' | '.' | '&' | '/' | ':' => true,
        '$' | '+' | '<' | '=' | '>' | '^' | '|' | '~' => true,
        '↑' | '↓' | '←' | '→' => false,
        _ => !c.is_ascii() && c.general_category_group() == Group::Symbol,
    }
}

fn symbol_length(text: &str) -> usize {
    let ends_run = |&(index, c): &(usize, char)| {
        !is_symbol(c)
            || matches!(text.as_bytes()[index..], [b'/', b'/', ..] | [b'~', b'0'..=b'9', ..])
    };
    text.char_indices().find(ends_run).map_or(text.len(), |(index, _)| index)
}

/// The keyword or identifier at the start of `text`, and its length.
pub fn word(text: &str) -> (usize, Option<Token>) {
    if !text.starts_with(starts_identifier) {
        return (0, None);
    }
    let length = text.find(|c| !continues_identifier(c)).unwrap_or(text.len());
    if let Some(keyword) = Token::keyword(&text[..length]) {
        return (length, Some(keyword));
    }
    let length = text.len() - text[length..].trim_start_matches('\'').len();
    (length, Some(Token::Identifier(composed(&text[..length]))))
}

/// The length of the identifier at the start of `text`, if there is one.
fn name_length(text: &str) -> Option<usize> {
    let (length, token) = word(text);
    matches!(token, Some(Token::Identifier(_))).then_some(length)
}

/// The abstraction that `text`, which starts with `λ`, would start, and the text after the sign.
fn greek_lambda(text: &str) -> (Token, &str) {
    let after = &text['λ'.len_utf8()..];
    match (after.strip_prefix('ᵛ'), after.strip_prefix('ⁿ')) {
        (Some(after), _) => (Token::ValueLambda, after),
        (_, Some(after)) => (Token::NameLambda, after),
        _ => (Token::BaseLambda, after),
    }
}

/// Checks that `text` goes on as an abstraction does, or gives the text from where it does not.
fn parameters_and_arrow(text: &str) -> Result<(), &str> {
    fn parameter(text: &str) -> Result<&str, &str> {
        let text = skip_blanks(text);
        match word(text) {
            (length, Some(Token::Identifier(_))) => Ok(skip_blanks(&text[length..])),
            _ => Err(text),
        }
    }

    let text = skip_blanks(text);
    // A brace cannot follow an identifier, so there is no need to look past it.
    if text.starts_with('{') {
        return Ok(());
    }
    let rest = match text.strip_prefix('(') {
        None => parameter(text)?,
        Some(list) => {
            let mut rest = parameter(list)?;
            while let Some(more) = rest.strip_prefix(',') {
                rest = parameter(more)?;
            }
            skip_blanks(rest.strip_prefix(')').ok_or(rest)?)
        }
    };
    if rest.starts_with('→') || &rest[..symbol_length(rest)] == "->" { Ok(()) } else { Err(rest) }
}

#[cfg(test)]
mod tests;

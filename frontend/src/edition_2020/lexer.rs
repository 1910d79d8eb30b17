//! The tokens of the 2020 edition.

use std::rc::Rc;

use translucid_runtime::{Special, Value};

use super::Routine;
use crate::scanning::number::{self, Floats};
use crate::scanning::{Scan, composed, continues_identifier, quoted, starts_identifier, stray};

#[derive(Clone, Debug)]
pub enum Token {
    Identifier(Rc<str>),
    /// `f.a.b`
    Dotted,
    /// `.a.b`
    Dimensions,
    Literal(Value),
    /// Any comparison but `=`.
    Comparison(Routine),
    Product(Routine),

    Dim,
    Else,
    End,
    Fn,
    Fun,
    If,
    Then,
    Var,
    Where,

    And,
    At,
    CloseBracket,
    CloseParen,
    Comma,
    Equals,
    Hash,
    LeftArrow,
    Minus,
    Not,
    OpenBracket,
    OpenParen,
    Or,
    Plus,
    RightArrow,

    /// Not in any text: the parser puts one of these two first, to choose what the grammar reads.
    ReadDeclarations,
    ReadDemand,
}

/// Reads the token at the start of `text`.
pub fn scan(text: &str) -> Scan<Token> {
    let mut characters = text.chars();
    let (first, second) = (characters.next().unwrap_or_default(), characters.next());
    let pair = first.len_utf8() + second.map_or(0, char::len_utf8);
    for length in [pair, first.len_utf8()] {
        if let Some(token) = symbol(&text[..length]) {
            return Scan::token(length, token);
        }
    }
    match (first, second) {
        ('0'..='9', _) | ('~', Some('0'..='9')) => number::scan(text, Floats::Allowed, name_length)
            .map(|value| match value {
                Value::Float(x) if !x.is_finite() => Token::Literal(Special::Arith.into()),
                _ => Token::Literal(value),
            }),
        ('"', _) => {
            let (length, contents) = quoted::cooked(text, 0);
            Scan { length, outcome: contents.map(|text| Token::Literal(Value::string(text))) }
        }
        ('.', _) => match dimensions_length(text) {
            0 => Scan::fault(1, "unexpected `.`", "expected the name of a dimension to touch it"),
            length => Scan::token(length, Token::Dimensions),
        },
        _ if starts_identifier(first) => {
            let length = word_length(text);
            match (keyword(&text[..length]), dimensions_length(&text[length..])) {
                (Some(keyword), _) => Scan::token(length, keyword),
                (None, 0) => Scan::token(length, Token::Identifier(spelling(&text[..length]))),
                (None, more) => Scan::token(length + more, Token::Dotted),
            }
        }
        _ => stray(first),
    }
}

/// The name in its normal form, in which the two ways to write a prime are the same.
pub fn spelling(name: &str) -> Rc<str> {
    composed(&name.replace('′', "'"))
}

fn word_length(text: &str) -> usize {
    text.find(|c| !continues_identifier(c) && !matches!(c, '\'' | '′')).unwrap_or(text.len())
}

fn name_length(text: &str) -> Option<usize> {
    let length = text.starts_with(starts_identifier).then(|| word_length(text))?;
    keyword(&text[..length]).is_none().then_some(length)
}

fn dimensions_length(text: &str) -> usize {
    let mut length = 0;
    while let Some(name) = text[length..].strip_prefix('.').and_then(name_length) {
        length += 1 + name;
    }
    length
}

pub fn keyword(word: &str) -> Option<Token> {
    Some(match word {
        "dim" => Token::Dim,
        "else" => Token::Else,
        "end" => Token::End,
        "false" => Token::Literal(false.into()),
        "fn" => Token::Fn,
        "fun" => Token::Fun,
        "if" => Token::If,
        "mod" => Token::Product(Routine::Modulus),
        "then" => Token::Then,
        "true" => Token::Literal(true.into()),
        "var" => Token::Var,
        "where" => Token::Where,
        _ => return None,
    })
}

fn symbol(text: &str) -> Option<Token> {
    Some(match text {
        "←" | "<-" => Token::LeftArrow,
        "→" | "->" => Token::RightArrow,
        "×" | "*" => Token::Product(Routine::Times),
        "/" => Token::Product(Routine::Divide),
        "%" => Token::Product(Routine::Modulus),
        "+" => Token::Plus,
        "−" | "-" => Token::Minus,
        "=" => Token::Equals,
        "≡" | "==" => Token::Comparison(Routine::Eq),
        "≠" | "!=" => Token::Comparison(Routine::Ne),
        "<" => Token::Comparison(Routine::Lt),
        "≤" | "<=" => Token::Comparison(Routine::Lte),
        ">" => Token::Comparison(Routine::Gt),
        "≥" | ">=" => Token::Comparison(Routine::Gte),
        "∧" | "&&" => Token::And,
        "∨" | "||" => Token::Or,
        "¬" | "!" => Token::Not,
        "@" => Token::At,
        "#" => Token::Hash,
        "," => Token::Comma,
        "(" => Token::OpenParen,
        ")" => Token::CloseParen,
        "[" => Token::OpenBracket,
        "]" => Token::CloseBracket,
        _ => return None,
    })
}

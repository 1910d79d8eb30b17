//! The tokens of the default language.

use std::rc::Rc;

use translucid_runtime::{Special, Value};

use super::operators::{Infix, Operator};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

#[derive(Clone, Debug)]
pub struct Lexeme {
    pub token: Token,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Token {
    Identifier(Rc<str>),
    Literal(Value),
    /// `type"text"`
    Typed(Rc<(Rc<str>, String)>),
    /// `#name`
    Query(Rc<str>),
    /// An operator as the lexer gives it. The parser looks it up, and turns it into one of the
    /// next four, unless it is being declared.
    Symbol(Rc<str>),
    Infix(Infix),
    /// An infix minus sign, which also stands where an operand is expected.
    Minus(Infix),
    Prefix(Rc<Operator>),
    Postfix(Rc<Operator>),
    /// Text that is no token. It is reported if the parser gets as far as it.
    Invalid(Box<Diagnostic>),

    Assign,
    Constructor,
    Data,
    Del,
    Dim,
    Else,
    Elsif,
    End,
    Fi,
    Fun,
    Hd,
    Host,
    If,
    Imp,
    Is,
    Now,
    Op,
    Repl,
    Then,
    Var,
    Where,
    WhereDim,
    WhereVar,

    At,
    Bang,
    Bar,
    BaseLambda,
    CloseBrace,
    CloseBracket,
    CloseParen,
    Colon,
    ColonEquals,
    Comma,
    Dot,
    Down,
    EndOfDeclarations,
    EndOfInstant,
    Equals,
    Hash,
    LeftArrow,
    NameLambda,
    OpenBrace,
    OpenBracket,
    OpenParen,
    RightArrow,
    Terminator,
    Up,
    ValueLambda,

    /// Not in any text: the parser puts one of these two first, to choose what the grammar reads.
    ReadStatement,
    ReadDemand,
}

impl Token {
    pub fn keyword(word: &str) -> Option<Token> {
        Some(match word {
            "assign" => Token::Assign,
            "constructor" => Token::Constructor,
            "data" => Token::Data,
            "del" => Token::Del,
            "dim" => Token::Dim,
            "else" => Token::Else,
            "elsif" | "elseif" => Token::Elsif,
            "end" => Token::End,
            "false" => Token::Literal(Value::Bool(false)),
            "fi" => Token::Fi,
            "fun" => Token::Fun,
            "hd" => Token::Hd,
            "host" => Token::Host,
            "if" => Token::If,
            "imp" => Token::Imp,
            "is" => Token::Is,
            "now" => Token::Now,
            "op" => Token::Op,
            "repl" => Token::Repl,
            "then" => Token::Then,
            "true" => Token::Literal(Value::Bool(true)),
            "var" => Token::Var,
            "where" => Token::Where,
            "wheredim" => Token::WhereDim,
            "wherevar" => Token::WhereVar,
            _ => Token::Literal(Value::Special(Special::from_name(word)?)),
        })
    }

    /// The token for a whole run of symbol characters.
    pub fn symbol(run: &str) -> Token {
        match run {
            "!" => Token::Bang,
            "|" => Token::Bar,
            ":" => Token::Colon,
            ":=" => Token::ColonEquals,
            "." => Token::Dot,
            "=" => Token::Equals,
            "<-" => Token::LeftArrow,
            "->" => Token::RightArrow,
            _ => Token::Symbol(run.into()),
        }
    }

    /// The token for a character that never joins with another.
    pub fn punctuation(c: char) -> Option<Token> {
        Some(match c {
            '@' => Token::At,
            ',' => Token::Comma,
            '(' => Token::OpenParen,
            ')' => Token::CloseParen,
            '[' => Token::OpenBracket,
            ']' => Token::CloseBracket,
            '{' => Token::OpenBrace,
            '}' => Token::CloseBrace,
            '↑' => Token::Up,
            '↓' => Token::Down,
            '←' => Token::LeftArrow,
            '→' => Token::RightArrow,
            _ => return None,
        })
    }

    /// Whether an `end` closes it.
    pub fn opens_clause(&self) -> bool {
        matches!(self, Token::Where | Token::WhereDim | Token::WhereVar)
    }

    pub fn is_marker(&self) -> bool {
        matches!(self, Token::EndOfDeclarations | Token::EndOfInstant)
    }

    pub fn starts_statement(&self) -> bool {
        use Token::*;
        matches!(self, Assign | Constructor | Data | Del | Dim | Fun | Hd | Host | Op | Repl | Var)
    }
}

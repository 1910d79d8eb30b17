//! The tokens of the 2008 edition, which depend on the header and on the token before.

use std::rc::Rc;

use translucid_runtime::Value;

use super::header::{Header, Infix, Suffix, Typed, Word};
use super::syntax::Operator;
use super::types;
use crate::edition::expected::describe;
use crate::edition::items::Lexeme;
use crate::scanning::{Fault, Scan, quoted, stray};

#[derive(Clone, Debug)]
pub enum Token {
    Identifier(Rc<str>),
    Literal(Value),
    Typed(Typed),
    Infix(Rc<Infix>),
    /// Also `convert<T>`, `istype<T>` and `isspecial<v>`.
    Prefix(Operator),
    Postfix(Operator),
    Header(Word),

    Else,
    Elsif,
    Fi,
    If,
    Then,

    At,
    CloseBracket,
    CloseParen,
    Colon,
    Comma,
    Equals,
    Hash,
    OpenBracket,
    OpenParen,

    /// Not in any text: the parser puts one of these two first, to choose what the grammar reads.
    ReadDeclaration,
    ReadDemand,
}

impl Token {
    fn ends_operand(&self) -> bool {
        use Token::*;
        matches!(
            self,
            Identifier(_) | Literal(_) | Typed(_) | Postfix(_) | Fi | CloseBracket | CloseParen
        )
    }
}

pub fn is_symbol(c: char) -> bool {
    !c.is_alphanumeric() && !c.is_whitespace() && !r"_\()[],;:#@".contains(c)
}

pub struct Lexer<'a> {
    pub header: &'a Header,
    pub is_declaration: bool,
}

impl Lexer<'_> {
    /// Reads the token at the start of `text`, which follows those `before` in its item.
    pub fn scan(&self, text: &str, before: &[Lexeme<Token>]) -> Scan<Token> {
        let first = text.chars().next().unwrap_or_default();
        let punctuation = match first {
            '=' if self.is_declaration && matches!(before, [Ok((_, Token::Identifier(_), _))]) => {
                Token::Equals
            }
            '@' => Token::At,
            '#' => Token::Hash,
            ':' => Token::Colon,
            ',' => Token::Comma,
            '(' => Token::OpenParen,
            ')' => Token::CloseParen,
            '[' => Token::OpenBracket,
            ']' => Token::CloseBracket,
            '0'..='9' => return self.number(text),
            'a'..='z' | 'A'..='Z' => return self.word(text),
            _ if let Some(((ty, right), _)) = self.header.delimiters.get(&first) => {
                let contents = enclosed(text, first.len_utf8(), *right);
                return contents.map(|text| Token::Literal(types::constant(Some(ty), &text)));
            }
            _ if is_symbol(first) && !first.is_control() => {
                return self
                    .symbol(text, matches!(before, [.., Ok((_, last, _))] if last.ends_operand()));
            }
            _ => return stray(first),
        };
        Scan::token(1, punctuation)
    }

    fn number(&self, text: &str) -> Scan<Token> {
        let digits =
            |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
        let after = |end: usize, marks: &[&str]| {
            let starts = marks
                .iter()
                .filter(|mark| text[end..].starts_with(**mark))
                .map(|mark| end + mark.len());
            starts
                .map(|start| (start, digits(start)))
                .find(|part| part.0 < part.1)
                .map_or(end, |part| part.1)
        };
        let float = after(after(digits(0), &["."]), &["^", "^+", "^-", "^~"]);
        let is_float = float > digits(0);
        let length = if is_float {
            float
        } else {
            text.bytes().take_while(u8::is_ascii_alphanumeric).count()
        };
        let ty = self.header.number_type(is_float);
        Scan::token(length, Token::Literal(types::constant(Some(&ty), &text[..length])))
    }

    fn word(&self, text: &str) -> Scan<Token> {
        let length =
            text.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        let word = &text[..length];
        if text[length..].starts_with('<') {
            return enclosed(text, length + 1, '>').map(|text| match word {
                "convert" => Token::Prefix(Operator::Convert(self.header.named_type(&text))),
                "istype" => {
                    Token::Prefix(Operator::IsType(self.header.named_type(&text).map(|ty| ty.of)))
                }
                "isspecial" => Token::Prefix(Operator::IsSpecial(types::special(&text))),
                _ => Token::Typed(Typed { type_name: word.into(), text: text.into() }),
            });
        }
        let token = match word {
            "if" => Token::If,
            "then" => Token::Then,
            "elsif" => Token::Elsif,
            "else" => Token::Else,
            "fi" => Token::Fi,
            "true" | "false" => Token::Literal((word == "true").into()),
            "convert" | "istype" | "isspecial" => {
                return Scan::fault(
                    length,
                    format!("`{word}` is a keyword"),
                    "expected `<` to touch it",
                );
            }
            _ => Word::named(word).map_or_else(|| Token::Identifier(word.into()), Token::Header),
        };
        Scan::token(length, token)
    }

    fn symbol(&self, text: &str, is_after_operand: bool) -> Scan<Token> {
        let Header { prefixes, suffixes, longest_symbol, .. } = self.header;
        let starts = || (1..=*longest_symbol).rev().filter_map(|length| text.get(..length));
        let declared = |symbol: &str| match is_after_operand {
            true => Some(match &suffixes.get(symbol)?.0 {
                Suffix::Infix(infix) => Token::Infix(infix.clone()),
                Suffix::Postfix(name) => Token::Postfix(Operator::Named(name.clone())),
            }),
            false => Some(Token::Prefix(Operator::Named(prefixes.get(symbol)?.0.clone()))),
        };
        if let Some(scan) =
            starts().find_map(|symbol| Some(Scan::token(symbol.len(), declared(symbol)?)))
        {
            return scan;
        }
        let ends_run = |&(at, c): &(usize, char)| {
            !is_symbol(c)
                || self.header.delimiters.contains_key(&c)
                || ["//", "%%"].iter().any(|mark| text[at..].starts_with(mark))
        };
        let length = text.char_indices().skip(1).find(ends_run).map_or(text.len(), |end| end.0);
        let kind = if is_after_operand { "infix or postfix" } else { "prefix" };
        let label = match text.chars().next() {
            Some('"' | '\'') => "expected a `delimiters` declaration before this use",
            Some('“' | '”' | '„' | '‘' | '’') => {
                "this quote is curly, and no `delimiters` declaration names it"
            }
            Some('=') if self.is_declaration => "an equation is one name, `=` and an expression",
            _ => "no symbol is predeclared: expected a declaration in the header",
        };
        Scan::fault(
            length,
            format!("{} is not a declared {kind} operator", describe(&text[..length])),
            label,
        )
    }
}

/// The text from `start` to the first `closer` on the line that is not escaped. One that never ends
/// is skipped only as far as a `;;`, so that the next item is not lost.
fn enclosed(text: &str, start: usize, closer: char) -> Scan<String> {
    let (mut contents, mut offset, mut fault) = (String::new(), start, None);
    while let Some(c) = text[offset..].chars().next().filter(|c| !matches!(c, '\n' | '\r')) {
        let (meant, length) = match c {
            _ if c == closer => {
                return Scan {
                    length: offset + c.len_utf8(),
                    outcome: fault.map_or(Ok(contents), Err),
                };
            }
            '\\' if text[offset + 1..].starts_with(closer) => (closer, 1 + closer.len_utf8()),
            '\\' => quoted::escape(&text[offset..]).unwrap_or_else(|label| {
                fault.get_or_insert(Fault::new(offset..offset + 1, "invalid escape", label));
                (c, 1)
            }),
            _ => (c, c.len_utf8()),
        };
        contents.push(meant);
        offset += length;
    }
    let hint = if closer == '>' { "; for a comparison, put a space before `<`" } else { "" };
    let label = format!("expected a closing {closer} on this line{hint}");
    let length = text[start..offset].find(";;").map_or(offset, |end| start + end);
    Scan { length, outcome: Err(Fault::new(0..start, "this constant never ends", label)) }
}

//! Runs the grammar over one phrase, with the operators in force when the phrase is read.

use lalrpop_util::ParseError;

use super::expected;
use super::grammar::PhraseParser;
use super::operators::{Declared, Fixity, Infix};
use super::splitter::Phrase;
use super::syntax::{Expr, Parsed, Statement};
use super::token::{Lexeme, Token};
use crate::diagnostic::Diagnostic;

pub struct Parser<'a> {
    /// The whole source that the phrases come from.
    pub text: &'a str,
    pub operators: &'a dyn Fn(&str) -> Option<Declared>,
}

impl Parser<'_> {
    pub fn statement(&self, phrase: &Phrase) -> Result<Statement, Diagnostic> {
        match self.parse(Token::ReadStatement, phrase)? {
            Parsed::Statement(statement) => Ok(statement),
            Parsed::Demand(_) => unreachable!("the first token chooses a statement"),
        }
    }

    pub fn demand(&self, phrase: &Phrase) -> Result<Expr, Diagnostic> {
        match self.parse(Token::ReadDemand, phrase)? {
            Parsed::Demand(expr) => Ok(expr),
            Parsed::Statement(_) => unreachable!("the first token chooses a demand"),
        }
    }

    fn parse(&self, goal: Token, phrase: &Phrase) -> Result<Parsed, Diagnostic> {
        let lexemes = &phrase.0[..];
        let start = phrase.span().range().start;
        let tokens = lexemes.iter().enumerate().map(|(index, lexeme)| {
            let declaring = index > 0 && matches!(lexemes[index - 1].token, Token::Op);
            let token = match &lexeme.token {
                Token::Invalid(fault) => return Err((**fault).clone()),
                Token::Symbol(symbol) if !declaring => self.operator(symbol, lexeme)?,
                token => token.clone(),
            };
            Ok((lexeme.span.range().start, token, lexeme.span.range().end))
        });
        let tokens = std::iter::once(Ok((start, goal, start))).chain(tokens);
        PhraseParser::new().parse(phrase.span().source, tokens).map_err(|error| {
            let (offset, expected) = match error {
                ParseError::User { error } => return error,
                ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
                ParseError::UnrecognizedEof { location, expected } => (location, expected),
                ParseError::ExtraToken { token } => (token.0, Vec::new()),
                ParseError::InvalidToken { location } => (location, Vec::new()),
            };
            let (read, rest) =
                lexemes.split_at(lexemes.partition_point(|l| l.span.range().start < offset));
            expected::explain(self.text, read, rest.first(), &expected)
        })
    }

    fn operator(&self, symbol: &str, lexeme: &Lexeme) -> Result<Token, Diagnostic> {
        let Some((operator, fixity)) = (self.operators)(symbol) else {
            return Err(self.undeclared(symbol, lexeme));
        };
        Ok(match fixity {
            Fixity::Prefix => Token::Prefix(operator),
            Fixity::Postfix => Token::Postfix(operator),
            Fixity::Infix(binding) if matches!(symbol, "-" | "−") => {
                Token::Minus(Infix { operator, binding })
            }
            Fixity::Infix(binding) => Token::Infix(Infix { operator, binding }),
        })
    }

    fn undeclared(&self, symbol: &str, lexeme: &Lexeme) -> Diagnostic {
        /// Longer runs are not two operators that someone ran together.
        const LONGEST_PAIR: usize = 12;
        let known = |part: &str| {
            !matches!(Token::symbol(part), Token::Symbol(_)) || (self.operators)(part).is_some()
        };
        let pair = (1..symbol.len().min(LONGEST_PAIR))
            .filter_map(|middle| symbol.split_at_checked(middle))
            .find(|(first, second)| known(first) && known(second));
        let error = Diagnostic::error(format!("undeclared operator `{symbol}`"), lexeme.span)
            .with_label("expected an `op` declaration before this use");
        match pair {
            Some((first, second)) => error.with_note(format!(
                "if `{first}` and `{second}` are meant, put a space between them"
            )),
            None if symbol == "~" => {
                error.with_note("`~` is the sign of a literal; to negate anything else, write `-`")
            }
            None => error,
        }
    }
}

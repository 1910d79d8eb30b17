//! Cuts the stream of tokens into declarations, demands and the marks between them.
//!
//! A piece ends at a `;;` outside any `where … end`, or at `%%` or `$$`, whatever brackets are
//! open. Good and faulty pieces are cut alike, so skipping a piece is all the error recovery
//! there is. Each byte is lexed once, however the text arrives.

pub use super::lexer::Input;
use super::lexer::Lexer;
use super::token::{Lexeme, Token};
use crate::size_limits::SizeCheck;
use crate::span::{SourceId, Span};

pub enum Piece {
    Phrase(Phrase),
    EndOfDeclarations(Span),
    EndOfInstant(Span),
}

/// The tokens of one declaration or demand, with the `;;` or the mark that ends them. Never empty.
pub struct Phrase(pub(super) Vec<Lexeme>);

impl Phrase {
    pub fn span(&self) -> Span {
        self.0[0].span.to(self.0[self.0.len() - 1].span)
    }

    /// Supplies the final `;;` if the text ended without one.
    pub fn terminated(mut self) -> Phrase {
        let last = &self.0[self.0.len() - 1];
        if !last.token.is_marker() && !matches!(last.token, Token::Terminator) {
            let span = Span { start: last.span.end, ..last.span };
            self.0.push(Lexeme { token: Token::Terminator, span });
        }
        self
    }
}

pub struct Splitter {
    lexer: Lexer,
    tokens: Vec<Lexeme>,
    open_clauses: usize,
    size_check: SizeCheck,
    /// A mark that cut a phrase short, and is the next piece.
    mark: Option<Lexeme>,
}

impl Splitter {
    pub fn new(source: SourceId, offset: usize) -> Splitter {
        let lexer = Lexer::new(source, offset);
        Splitter {
            lexer,
            tokens: Vec::new(),
            open_clauses: 0,
            size_check: SizeCheck::default(),
            mark: None,
        }
    }

    /// The next piece, or `None` if that takes more text than there is.
    pub fn next(&mut self, input: Input) -> Option<Piece> {
        while let Some(lexeme) = self.mark.take().or_else(|| self.lexer.next(input)) {
            let mut ends_phrase = false;
            match lexeme.token {
                Token::EndOfDeclarations if self.tokens.is_empty() => {
                    return Some(Piece::EndOfDeclarations(lexeme.span));
                }
                Token::EndOfInstant if self.tokens.is_empty() => {
                    return Some(Piece::EndOfInstant(lexeme.span));
                }
                Token::EndOfDeclarations | Token::EndOfInstant => {
                    self.mark = Some(lexeme.clone());
                    ends_phrase = true;
                }
                Token::Terminator => ends_phrase = self.open_clauses == 0,
                Token::End => self.open_clauses = self.open_clauses.saturating_sub(1),
                ref token => self.open_clauses += usize::from(token.opens_clause()),
            }
            match self.size_check.admit(&input.text[lexeme.span.range()], lexeme.span) {
                Ok(false) => {}
                Ok(true) => self.tokens.push(lexeme),
                Err(fault) => {
                    self.tokens.push(Lexeme { token: Token::Invalid(Box::new(fault)), ..lexeme })
                }
            }
            if ends_phrase {
                return Some(self.take_phrase());
            }
        }
        (input.finished && !self.tokens.is_empty()).then(|| self.take_phrase())
    }

    fn take_phrase(&mut self) -> Piece {
        (self.open_clauses, self.size_check) = Default::default();
        Piece::Phrase(Phrase(std::mem::take(&mut self.tokens)))
    }
}

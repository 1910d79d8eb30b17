//! Cuts a source into items: all the text between one `;;` or `%%` and the next.
//!
//! A faulty item is cut like a good one, so skipping it is all the error recovery there is.

use crate::diagnostic::Diagnostic;
use crate::scanning::{Scan, skip_blanks, skip_interpreter};
use crate::size_limits::SizeCheck;
use crate::span::{SourceId, Span};

/// A place in a whole source.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub source: SourceId,
    pub text: &'a str,
    pub offset: usize,
    /// Whether the last item may leave out its `;;`.
    pub is_lenient: bool,
}

pub enum Found<T> {
    Item(Result<T, Diagnostic>, Span),
    /// `%%`
    Separator(Span),
}

impl<T> Found<T> {
    pub fn and_then<U>(self, go_on: impl FnOnce(T) -> Result<U, Diagnostic>) -> Found<U> {
        match self {
            Found::Item(item, span) => Found::Item(item.and_then(go_on), span),
            Found::Separator(span) => Found::Separator(span),
        }
    }
}

/// A token between two offsets, as the parsers take it, or why the text there is none.
pub type Lexeme<T> = Result<(usize, T, usize), Diagnostic>;

pub struct Phrase<T> {
    pub lexemes: Vec<Lexeme<T>>,
    /// What ends it: `;;`, `%%`, or nothing at the end of the text.
    pub end: Span,
    /// Just after the last token.
    pub after: Span,
}

impl Cursor<'_> {
    /// The next item. `scan` reads one token from the start of a text, given those before it.
    pub fn next<T>(
        &mut self,
        mut scan: impl FnMut(&str, &[Lexeme<T>]) -> Scan<T>,
    ) -> Option<Found<Phrase<T>>> {
        let (mut lexemes, mut first, mut size_check) = (Vec::new(), None, SizeCheck::default());
        if self.offset == 0 {
            self.offset = self.text.len() - skip_interpreter(self.text).len();
        }
        loop {
            let rest = skip_blanks(&self.text[self.offset..]);
            let start = self.text.len() - rest.len();
            let mark = [";;", "%%"].into_iter().find(|mark| rest.starts_with(mark));
            if mark.is_none() && !rest.is_empty() {
                let Scan { length, outcome } = scan(rest, &lexemes);
                self.offset = start + length;
                first.get_or_insert(start);
                let lexeme = outcome.map(|token| (start, token, self.offset));
                match size_check.admit(&rest[..length], Span::new(self.source, start..self.offset))
                {
                    Ok(false) => {}
                    Ok(true) => lexemes.push(lexeme.map_err(|fault| fault.at(self.source, start))),
                    Err(fault) => lexemes.push(Err(fault)),
                }
                continue;
            }
            let end = Span::new(self.source, start..start + mark.map_or(0, str::len));
            let after = Span::new(self.source, self.offset..self.offset);
            if mark == Some(";;") || first.is_none() {
                self.offset = end.range().end;
            }
            let span = match (first, mark) {
                (Some(first), _) => Span::new(self.source, first..after.range().end),
                (None, Some(";;")) => end,
                (None, Some(_)) => return Some(Found::Separator(end)),
                (None, None) => return None,
            };
            return Some(Found::Item(Ok(Phrase { lexemes, end, after }), span));
        }
    }

    /// Refuses an item that lacks its `;;`.
    pub fn check_end<T>(&self, phrase: &Phrase<T>) -> Result<(), Diagnostic> {
        let found = match &self.text[phrase.end.range()] {
            ";;" => return Ok(()),
            "" if self.is_lenient => return Ok(()),
            "" => "the end of the text",
            _ => "`%%`",
        };
        let error = Diagnostic::error(format!("expected `;;`, found {found}"), phrase.after);
        Err(error.with_label("expected `;;`"))
    }
}

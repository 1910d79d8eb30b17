//! Turns a parser's list of acceptable tokens into a message in a person's words.

use lalrpop_util::ParseError;

use super::items::{Cursor, Phrase};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// How one grammar's terminals are spoken of.
pub struct Vocabulary {
    /// The terminals that start or continue an expression. A message leaves them out where an
    /// expression is in progress.
    pub in_expression: &'static [&'static str],
    /// A terminal that can only follow a whole operand.
    pub after_operand: &'static str,
    pub declarations: &'static [&'static str],
    /// The pairs of tokens that nest.
    pub brackets: &'static [(&'static str, &'static str)],
    /// What to write instead, for the mistakes that are common.
    pub advice: fn(&ParseFailure) -> Option<&'static str>,
}

/// Where a parser stopped.
pub struct ParseFailure<'a> {
    /// The texts of the tokens that it accepted.
    pub read: Vec<&'a str>,
    /// Empty at the end of the item.
    pub found: &'a str,
    expected: Vec<&'a str>,
}

impl ParseFailure<'_> {
    pub fn expects(&self, terminal: &str) -> bool {
        self.expected.contains(&terminal)
    }
}

impl Vocabulary {
    pub fn explain<T>(
        &self,
        cursor: &Cursor,
        phrase: &Phrase<T>,
        error: ParseError<usize, T, Diagnostic>,
    ) -> Diagnostic {
        let (found, expected) = match error {
            ParseError::User { error } => return error,
            ParseError::UnrecognizedToken { token, expected } => (Some(token.0..token.2), expected),
            ParseError::ExtraToken { token } => (Some(token.0..token.2), Vec::new()),
            ParseError::UnrecognizedEof { expected, .. } => (None, expected),
            ParseError::InvalidToken { .. } => (None, Vec::new()),
        };
        let span = found.clone().map_or(phrase.after, |range| Span::new(cursor.source, range));
        let tokens = phrase.lexemes.iter().flatten().map(|token| token.0..token.2);
        let read: Vec<_> = tokens.take_while(|range| range.end <= span.range().start).collect();
        let failure = ParseFailure {
            read: read.iter().map(|range| &cursor.text[range.clone()]).collect(),
            found: &cursor.text[span.range()],
            expected: expected.iter().map(|name| name.trim_matches('"')).collect(),
        };
        let mut open = Vec::new();
        for (range, text) in read.into_iter().zip(&failure.read) {
            if let Some(pair) = self.brackets.iter().find(|pair| pair.0 == *text) {
                open.push((pair.0, range));
            } else if self.brackets.iter().any(|pair| pair.1 == *text) {
                open.pop();
            }
        }
        let words = self.in_words(&failure, open.is_empty());
        let written =
            if found.is_some() { failure.found } else { &cursor.text[phrase.end.range()] };
        let mut error =
            Diagnostic::error(format!("expected {words}, found {}", describe(written)), span)
                .with_label(format!("expected {words}"));
        if let Some((opener, range)) = open.pop().filter(|_| failure.expects(self.after_operand)) {
            let note = format!("the unclosed `{opener}` is");
            error = error.with_note_at(note, Span::new(cursor.source, range));
        }
        match (self.advice)(&failure) {
            Some(advice) => error.with_note(advice),
            None => error,
        }
    }

    fn in_words(&self, failure: &ParseFailure, may_end: bool) -> String {
        let (starts, continues) = (failure.expects("literal"), failure.expects(self.after_operand));
        let mut words = Vec::new();
        if continues {
            words.push("an operator".to_owned());
        } else if starts {
            words.push("an expression".to_owned());
        }
        let declares = self.declarations.iter().any(|name| failure.expects(name));
        words.extend(declares.then(|| "a declaration".to_owned()));
        let is_spoken_for = |name: &str| {
            self.declarations.contains(&name)
                || (starts || continues) && self.in_expression.contains(&name)
        };
        for name in failure.expected.iter().filter(|name| !is_spoken_for(name)) {
            let word = match *name {
                "identifier" | "dotted" => "a name".to_owned(),
                "dimensions" => "`.d`".to_owned(),
                "typed" => "`type<text>`".to_owned(),
                _ => format!("`{name}`"),
            };
            if !words.contains(&word) {
                words.push(word);
            }
        }
        if words.is_empty() || (continues && may_end) {
            words.push("`;;`".to_owned());
        }
        let last = words.pop().unwrap_or_default();
        if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
    }
}

/// The text of a token, as a message shows it.
pub fn describe(written: &str) -> String {
    const LONGEST_QUOTE: usize = 40;
    match written {
        "" => "the end of the text".to_owned(),
        _ if written.len() > LONGEST_QUOTE || written.contains(char::is_control) => {
            "a long token".to_owned()
        }
        _ => format!("`{written}`"),
    }
}

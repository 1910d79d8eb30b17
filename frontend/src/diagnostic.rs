//! Errors and warnings, and their rendering with an excerpt of the source.
//!
//! A message says what is wrong, the label under the excerpt says what was expected, and notes
//! say what to write. An excerpt is a bounded part of one line, however long the line is.

use std::ops::Range;

use codespan_reporting::diagnostic as codespan;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config, Styles, StylesWriter};

use crate::source::{Location, Sources};
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Plain,
    Ansi,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    label: String,
    notes: Vec<Note>,
}

#[derive(Clone, Debug)]
struct Note {
    text: String,
    place: Option<Span>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>, span: impl Into<Option<Span>>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            span: span.into(),
            label: String::new(),
            notes: Vec::new(),
        }
    }

    pub fn warning(message: impl Into<String>, span: impl Into<Option<Span>>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(message, span) }
    }

    pub fn note(message: impl Into<String>, span: impl Into<Option<Span>>) -> Diagnostic {
        Diagnostic { severity: Severity::Note, ..Diagnostic::error(message, span) }
    }

    /// Sets the words that stand under the marked text.
    pub fn with_label(mut self, label: impl Into<String>) -> Diagnostic {
        self.label = label.into();
        self
    }

    pub(crate) fn has_notes(&self) -> bool {
        !self.notes.is_empty()
    }

    pub fn with_note(mut self, text: impl Into<String>) -> Diagnostic {
        self.notes.push(Note { text: text.into(), place: None });
        self
    }

    /// Adds a note that ends with "at file:line:column".
    pub fn with_note_at(mut self, text: impl Into<String>, place: Span) -> Diagnostic {
        self.notes.push(Note { text: text.into(), place: Some(place) });
        self
    }

    pub(crate) fn render(&self, sources: &Sources, colour: Colour) -> String {
        let severity = match self.severity {
            Severity::Error => codespan::Severity::Error,
            Severity::Warning => codespan::Severity::Warning,
            Severity::Note => codespan::Severity::Note,
        };
        let notes = self.notes.iter().map(|note| match note.place {
            Some(place) => format!("{} at {}", note.text, sources.locate(place)),
            None => note.text.clone(),
        });
        let mut report = codespan::Diagnostic::new(severity)
            .with_message(&self.message)
            .with_notes(notes.collect());
        let excerpt = Excerpt::new(sources, self.span.unwrap_or_default());
        if self.span.is_some() {
            let label = codespan::Label::primary((), excerpt.marked.clone());
            report = report.with_label(label.with_message(&self.label));
        }
        let mut buffer = match colour {
            Colour::Plain => Buffer::no_color(),
            Colour::Ansi => Buffer::ansi(),
        };
        let styles = Styles::default();
        let mut writer = StylesWriter::new(&mut buffer, &styles);
        match term::emit_to_write_style(&mut writer, &Config::default(), &excerpt, &report) {
            Ok(()) => format!("{}\n", String::from_utf8_lossy(buffer.as_slice()).trim_end()),
            Err(_) => format!("{}: {}\n", excerpt.location, self.message),
        }
    }
}

/// The part of a line round the start of a span, as a file of one line.
struct Excerpt {
    location: Location,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    /// How many bytes are shown on each side of the start of the span.
    const REACH: usize = 120;

    fn new(sources: &Sources, span: Span) -> Excerpt {
        let source = sources.text(span.source);
        let Range { start, end } = span.range();
        let from = source.ceil_char_boundary(start.saturating_sub(Self::REACH));
        let to = source.floor_char_boundary(start + Self::REACH);
        let (mut text, from) = match source[from..start].rfind(['\n', '\r']) {
            Some(newline) => (String::new(), from + newline + 1),
            None => (String::from(if from > 0 { "…" } else { "" }), from),
        };
        let (ellipsis, to) = match source[start..to].find(['\n', '\r']) {
            Some(newline) => ("", start + newline),
            None => (if to < source.len() { "…" } else { "" }, to),
        };
        // Control characters would act on the terminal.
        let show = |text: &mut String, part: &str| {
            let visible = |c: char| if c.is_control() && c != '\t' { '\u{fffd}' } else { c };
            text.extend(part.chars().map(visible));
            text.len()
        };
        let end = end.min(to);
        let marked = show(&mut text, &source[from..start])..show(&mut text, &source[start..end]);
        show(&mut text, &source[end..to]);
        text.push_str(ellipsis);
        Excerpt { location: sources.locate(span), text, marked }
    }
}

impl<'a> Files<'a> for Excerpt {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.location.file)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), _byte: usize) -> Result<usize, Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _line: usize) -> Result<usize, Error> {
        Ok(self.location.line)
    }

    fn column_number(&'a self, (): (), _line: usize, _byte: usize) -> Result<usize, Error> {
        Ok(self.location.column)
    }

    fn line_range(&'a self, (): (), line: usize) -> Result<Range<usize>, Error> {
        match line {
            0 => Ok(0..self.text.len()),
            given => Err(Error::LineTooLarge { given, max: 0 }),
        }
    }
}

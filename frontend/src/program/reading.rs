//! Reads text into a program: files and pipes item by item, and lone texts at once.

use std::fmt;
use std::rc::Rc;

use translucid_runtime::Instant;

use super::Program;
use super::editions::Choice;
use crate::core::Expr;
use crate::core::symbols::View;
use crate::default_edition::lower::Lowering;
use crate::default_edition::parser::Parser;
use crate::default_edition::splitter::{Input, Phrase, Piece, Splitter};
use crate::default_edition::{print, syntax};
use crate::diagnostic::Diagnostic;
use crate::edition::Lowered;
use crate::mentions::Mentions;
use crate::source::SIZE_LIMIT;
use crate::span::{SourceId, Span};
use crate::uuid::Uuid;

#[derive(Debug)]
pub enum Item {
    /// A declaration, which has already taken effect. A `repl` gives the UUID of the new
    /// declaration, and a `del` none.
    Declaration(Option<Uuid>),
    /// `%%`
    EndOfDeclarations,
    Demand(Demand),
    /// `$$`
    EndOfInstant,
    /// Faulty text, which is skipped.
    Error(Diagnostic),
}

#[derive(Clone)]
pub struct Demand {
    pub expr: Rc<Expr>,
    /// The syntax tree, which only the default edition keeps.
    syntax: Option<Rc<syntax::Expr>>,
    pub(super) mentions: Rc<Mentions>,
}

impl Demand {
    pub(super) fn foreign(Lowered { expr, misuses }: Lowered) -> Demand {
        Demand { expr, syntax: None, mentions: Rc::new(misuses.into()) }
    }

    /// A demand of the default edition as source text, with the fewest parentheses and without `;;`.
    pub fn to_source(&self) -> String {
        self.syntax.as_deref().map(print::expression).unwrap_or_default()
    }
}

impl fmt::Debug for Demand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Demand").field(&self.to_source()).finish()
    }
}

/// A place in one source of the program that opened it.
pub struct Reader {
    pub(super) source: SourceId,
    splitter: Splitter,
    /// The offset of the next item. Only the 2020 and 2008 editions use it.
    pub(super) offset: usize,
    pub(super) section: Section,
    supply: Supply,
    /// How much of the source can be read: whole lines, until the source is finished.
    pub(super) readable: usize,
}

impl Reader {
    pub(super) fn is_finished(&self) -> bool {
        self.supply == Supply::Finished
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Declarations,
    Demands,
    /// A file of the 2020 edition with no `%%`.
    LoneDemand,
    /// The source names an edition that does not exist.
    Unreadable,
}

#[derive(Clone, Copy, PartialEq)]
enum Supply {
    Open,
    /// Text was refused, and that is still to be reported.
    TooLarge,
    Finished,
}

impl Program {
    /// Starts an empty source, among declarations.
    pub fn open(&mut self, source_name: &str) -> Reader {
        let source = self.sources.add(source_name, "");
        let splitter = Splitter::new(source, 0);
        Reader {
            source,
            splitter,
            offset: 0,
            section: Section::Declarations,
            supply: Supply::Open,
            readable: 0,
        }
    }

    /// Adds any amount of text to the reader's source.
    pub fn feed(&mut self, reader: &mut Reader, text: &str) {
        let length = self.sources.text(reader.source).len();
        if reader.supply == Supply::Open && length + text.len() > SIZE_LIMIT {
            reader.supply = Supply::TooLarge;
        }
        if reader.supply == Supply::Open {
            self.sources.append(reader.source, text);
            if let Some(newline) = text.rfind(['\n', '\r']) {
                reader.readable = length + newline + 1;
            }
        }
    }

    /// Marks the end of the reader's source.
    pub fn close(&mut self, reader: &mut Reader) {
        if reader.supply == Supply::Open {
            reader.supply = Supply::Finished;
            reader.readable = self.sources.text(reader.source).len();
        }
    }

    /// Reads one item, or gives `None` if that takes more text than there is.
    ///
    /// It neither commits nor advances. After [`Item::EndOfInstant`], call [`Program::advance`]
    /// before reading on, because text belongs to the instant that is open when it is read.
    pub fn next(&mut self, reader: &mut Reader) -> Option<Item> {
        if self.choice == Choice::Open
            && let Err(fault) = self.choose_edition(reader)?
        {
            reader.section = Section::Unreadable;
            return Some(Item::Error(fault));
        }
        if reader.section == Section::Unreadable {
            return None;
        }
        if self.foreign.is_some() {
            return self.refusal(reader).map(Item::Error).or_else(|| self.foreign_item(reader));
        }
        let item = self.piece(reader)?.and_then(|piece| match (piece, reader.section) {
            (Piece::Phrase(phrase), Section::Declarations) => {
                self.statement(&phrase).map(Item::Declaration)
            }
            (Piece::Phrase(phrase), _) => self.demand(&phrase, self.now).map(Item::Demand),
            (Piece::EndOfDeclarations(_), Section::Declarations) => {
                reader.section = Section::Demands;
                Ok(Item::EndOfDeclarations)
            }
            (Piece::EndOfDeclarations(span), _) => {
                Err(Diagnostic::error("this instant already has a `%%`", span)
                    .with_label("expected a demand, or `$$` to end the instant"))
            }
            (Piece::EndOfInstant(_), _) => {
                reader.section = Section::Declarations;
                Ok(Item::EndOfInstant)
            }
        });
        Some(item.unwrap_or_else(|error| Item::Error(self.with_hint(error, reader))))
    }

    /// Reads one expression. Its `;;` is optional.
    pub fn expression(&mut self, source_name: &str, text: &str) -> Result<Demand, Diagnostic> {
        self.expression_of(self.now, source_name, text)
    }

    /// Reads one expression in which `now` is `instant`, though a later one may be open.
    pub fn expression_of(
        &mut self,
        instant: Instant,
        source_name: &str,
        text: &str,
    ) -> Result<Demand, Diagnostic> {
        if self.foreign.is_some() {
            let source = self.whole(source_name, text).source;
            return self.foreign_expression(source);
        }
        let phrase = self.only_phrase(source_name, text, "expression")?;
        self.demand(&phrase, instant)
    }

    /// Reads declarations, with one result for each. The last `;;` is optional.
    pub fn declare(
        &mut self,
        source_name: &str,
        text: &str,
    ) -> Vec<Result<Option<Uuid>, Diagnostic>> {
        let mut reader = self.whole(source_name, text);
        if self.foreign.is_some() {
            let items = self.foreign_items(reader.source, Program::foreign_declaration);
            return items.into_iter().map(|item| item.0.map(Some)).collect();
        }
        let mut results = Vec::new();
        while let Some(phrase) = self.phrase(&mut reader) {
            results.push(phrase.and_then(|phrase| self.statement(&phrase)));
        }
        results
    }

    /// Does what `repl` does, with the one declaration in `text`.
    pub fn replace(
        &mut self,
        uuid: Uuid,
        source_name: &str,
        text: &str,
    ) -> Result<Uuid, Diagnostic> {
        if self.foreign.is_some() {
            let source = self.whole(source_name, text).source;
            return self.foreign_replacement(uuid, source);
        }
        let phrase = self.only_phrase(source_name, text, "declaration")?;
        match self.parse(&phrase, |parser| parser.statement(&phrase))? {
            syntax::Statement::Declare(declaration) => self.substitute(uuid, None, declaration),
            _ => {
                Err(Diagnostic::error("a `del` or a `repl` cannot be a replacement", phrase.span()))
            }
        }
    }

    pub(super) fn whole(&mut self, source_name: &str, text: &str) -> Reader {
        let mut reader = self.open(source_name);
        self.feed(&mut reader, text);
        self.close(&mut reader);
        reader
    }

    fn piece(&self, reader: &mut Reader) -> Option<Result<Piece, Diagnostic>> {
        let text = &self.sources.text(reader.source)[..reader.readable];
        let piece =
            reader.splitter.next(Input { text, finished: reader.supply == Supply::Finished });
        piece.map(Ok).or_else(|| self.refusal(reader).map(Err))
    }

    /// The error for a source that is too large, once.
    fn refusal(&self, reader: &mut Reader) -> Option<Diagnostic> {
        (reader.supply == Supply::TooLarge).then(|| {
            reader.supply = Supply::Finished;
            let end = Span::new(reader.source, reader.readable..reader.readable);
            Diagnostic::error(format!("this source is larger than {} MiB", SIZE_LIMIT >> 20), end)
                .with_label("the rest is not read")
        })
    }

    /// The next piece of a text that has no instants.
    fn phrase(&self, reader: &mut Reader) -> Option<Result<Phrase, Diagnostic>> {
        Some(self.piece(reader)?.and_then(|piece| match piece {
            Piece::Phrase(phrase) => Ok(phrase.terminated()),
            Piece::EndOfDeclarations(span) | Piece::EndOfInstant(span) => {
                let message = format!("`{}` is not allowed here", self.sources.slice(span));
                Err(Diagnostic::error(message, span)
                    .with_label("only a program has instants and demands"))
            }
        }))
    }

    fn only_phrase(
        &mut self,
        source_name: &str,
        text: &str,
        what: &str,
    ) -> Result<Phrase, Diagnostic> {
        let mut reader = self.whole(source_name, text);
        let Some(phrase) = self.phrase(&mut reader).transpose()? else {
            let start = Span::new(reader.source, 0..0);
            return Err(Diagnostic::error(format!("expected one {what}, found none"), start));
        };
        match self.phrase(&mut reader).transpose()? {
            None => Ok(phrase),
            Some(extra) => {
                Err(Diagnostic::error(format!("expected only one {what}"), extra.span()))
            }
        }
    }

    fn parse<T>(&self, phrase: &Phrase, parse: impl FnOnce(&Parser) -> T) -> T {
        let operators =
            |symbol: &str| self.operators.get(symbol).or_else(|| self.library.operator(symbol));
        parse(&Parser { text: self.sources.text(phrase.span().source), operators: &operators })
    }

    fn statement(&mut self, phrase: &Phrase) -> Result<Option<Uuid>, Diagnostic> {
        let statement = self.parse(phrase, |parser| parser.statement(phrase))?;
        self.execute(statement)
    }

    fn demand(&mut self, phrase: &Phrase, now: Instant) -> Result<Demand, Diagnostic> {
        let syntax = self.parse(phrase, |parser| parser.demand(phrase))?;
        let lowering = Lowering::new(self.symbols.get_mut(), View::Program, now);
        let (expr, mentions) = lowering.demand(&syntax)?;
        Ok(Demand { expr, syntax: Some(Rc::new(syntax)), mentions: Rc::new(mentions) })
    }
}

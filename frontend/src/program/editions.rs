//! A program in the 2020 or the 2008 edition: choosing it, and reading through its front end.

use std::rc::Rc;

use translucid_runtime::Value;

use super::declaring::Origin;
use super::reading::Section;
use super::{Demand, Item, Preparation, Program, Reader};
use crate::core::Expr;
use crate::diagnostic::Diagnostic;
use crate::edition::items::{Cursor, Found};
use crate::edition::{Dialect, Edition, Offer, Surroundings, from_first_line, year_named};
use crate::edition_2008::Edition2008;
use crate::edition_2020::Edition2020;
use crate::library::{Library, PRELUDE_2020};
use crate::span::{SourceId, Span};
use crate::uuid::Uuid;

pub(super) struct Foreign {
    pub dialect: Box<dyn Dialect>,
    /// The declarations have changed since they were published.
    pub is_stale: bool,
}

/// Whether a program's edition is settled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    /// Its first source may name one.
    Open,
    /// That source named none, and nothing has hinted at another yet.
    Assumed,
    Made,
}

impl Program {
    /// Chooses the edition, whatever a source says. Call it before anything is read.
    pub fn set_edition(&mut self, edition: Edition) {
        let dialect: Option<Box<dyn Dialect>> = match edition {
            Edition::Default => None,
            Edition::Of2020 => Some(Box::new(Edition2020::new(PRELUDE_2020))),
            Edition::Of2008 => Some(Box::<Edition2008>::default()),
        };
        self.library.extend(edition);
        self.foreign = dialect.map(|dialect| Foreign { dialect, is_stale: true });
        (self.edition, self.choice) = (edition, Choice::Made);
    }

    pub fn edition(&self) -> Edition {
        self.edition
    }

    /// Adds to a library that a `library` declaration can load, if the edition has those.
    pub fn offer(&mut self, library: &str, name: &str, offer: Offer) -> bool {
        self.foreign.as_mut().is_some_and(|foreign| foreign.dialect.offer(library, name, offer))
    }

    /// The line that a demand with this value prints, unless the edition is the default.
    pub fn foreign_text(&self, value: &Value) -> Option<String> {
        Some(self.foreign.as_ref()?.dialect.print(value))
    }

    /// The top-level dimension of this name, unless the edition is the default.
    pub fn foreign_dimension(&self, name: &str) -> Option<Value> {
        self.foreign.as_ref()?.dialect.dimension(name)
    }

    /// A demand for each top-level variable, unless the edition is the default.
    pub fn foreign_variables(&mut self) -> Option<Vec<Rc<Expr>>> {
        let around = Surroundings { symbols: self.symbols.get_mut(), ambient: &[] };
        Some(self.foreign.as_mut()?.dialect.variables(around))
    }

    /// Sets the edition if the first line of the source names one. Gives `None` if that line has
    /// not arrived yet.
    pub(super) fn choose_edition(&mut self, reader: &Reader) -> Option<Result<(), Diagnostic>> {
        let text = &self.sources.text(reader.source)[..reader.readable];
        let line = from_first_line(text);
        if line.is_empty() && !reader.is_finished() {
            return None;
        }
        self.choice = Choice::Assumed;
        let Some(year) = year_named(line) else { return Some(Ok(())) };
        let start = text.len() - line.len() + line.find(year).unwrap_or(0);
        let span = Span::new(reader.source, start..start + year.len());
        let unknown =
            |known| Diagnostic::error(format!("there is no edition {year}"), span).with_note(known);
        Some(year.parse().map_err(unknown).map(|edition| self.set_edition(edition)))
    }

    /// Adds a hint to the first error of a source that names no edition, if the source is valid in
    /// another edition.
    pub(super) fn with_hint(&mut self, error: Diagnostic, reader: &Reader) -> Diagnostic {
        if self.choice != Choice::Assumed {
            return error;
        }
        self.choice = Choice::Made;
        let (source, text) = (reader.source, &self.sources.text(reader.source)[..reader.readable]);
        let has_errors = |edition, count| {
            let mut trial = Program::new(Library::Standard);
            trial.set_edition(edition);
            let mut reader = trial.whole("", text);
            let items = std::iter::from_fn(|| trial.next(&mut reader));
            items.filter(|item| matches!(item, Item::Error(_))).take(count).count() == count
        };
        // A single missing `fi`, `;;` or `var` can make a text valid in another edition by chance.
        let declarations = text.split("%%").next().unwrap_or(text);
        let is_typo = error.has_notes()
            && (declarations.contains(";;") || declarations.trim().is_empty())
            && !has_errors(Edition::Default, 2);
        let is_in = |&edition: &Edition| !is_typo && !has_errors(edition, 1);
        let has_header =
            Edition2008::has_header(Cursor { source, text, offset: 0, is_lenient: false });
        let edition = has_header
            .then_some(Edition::Of2008)
            .or_else(|| [Edition::Of2020, Edition::Of2008].into_iter().find(is_in));
        match edition {
            Some(edition) => error.with_note(format!(
                "this text is in the syntax of the {edition} edition; if that is meant, make its first line `// edition: {edition}`"
            )),
            None => error,
        }
    }

    pub(super) fn publish_foreign(&mut self) {
        let Some(foreign) = self.foreign.as_mut().filter(|foreign| foreign.is_stale) else {
            return;
        };
        foreign.is_stale = false;
        let symbols = self.symbols.get_mut();
        let mut ambient: Vec<_> =
            self.ambient.keys().map(|&id| symbols.names[id].clone()).collect();
        ambient.sort();
        let (initialisers, misuses) =
            foreign.dialect.publish(Surroundings { symbols, ambient: &ambient });
        self.pending.preparations.extend(initialisers.into_iter().map(Preparation::Initialiser));
        self.pending.mentions.push(misuses.into());
    }

    /// The next item of a source, once all of it is there.
    pub(super) fn foreign_item(&mut self, reader: &mut Reader) -> Option<Item> {
        let dialect = &self.foreign.as_ref().filter(|_| reader.is_finished())?.dialect;
        let (source, text) = (reader.source, self.sources.text(reader.source));
        if reader.section == Section::Declarations
            && reader.offset == 0
            && dialect.is_lone_demand(Cursor { source, text, offset: 0, is_lenient: true })
        {
            reader.section = Section::LoneDemand;
            self.publish_foreign();
            return Some(Item::EndOfDeclarations);
        }
        let is_first = reader.offset == 0;
        let found = match reader.section {
            Section::Declarations => self
                .foreign_declaration(source, &mut reader.offset, false)?
                .and_then(|uuid| Ok(Item::Declaration(Some(uuid)))),
            section => {
                let is_lenient = section == Section::LoneDemand;
                self.foreign_demand(source, &mut reader.offset, is_lenient)?
                    .and_then(|demand| Ok(Item::Demand(demand)))
            }
        };
        Some(match (found, reader.section) {
            (Found::Item(Ok(_), span), Section::LoneDemand) if !is_first => Item::Error(
                Diagnostic::error("a file with no `%%` is one expression", span)
                    .with_note("put `%%` before the first demand"),
            ),
            (Found::Item(item, _), _) => item.unwrap_or_else(Item::Error),
            (Found::Separator(_), Section::Declarations) => {
                reader.section = Section::Demands;
                self.publish_foreign();
                Item::EndOfDeclarations
            }
            (Found::Separator(span), _) => {
                Item::Error(Diagnostic::error("this file already has a `%%`", span))
            }
        })
    }

    pub(super) fn foreign_declaration(
        &mut self,
        source: SourceId,
        offset: &mut usize,
        is_lenient: bool,
    ) -> Option<Found<Uuid>> {
        let mut cursor =
            Cursor { source, text: self.sources.text(source), offset: *offset, is_lenient };
        let foreign = self.foreign.as_mut()?;
        let found = foreign.dialect.declare(&mut cursor)?;
        let uuid = Uuid::derive(self.now, self.position, &cursor.text[*offset..cursor.offset]);
        (*offset, foreign.is_stale) = (cursor.offset, true);
        self.position += 1;
        Some(found.and_then(|item| {
            self.origins.insert(uuid, Origin::Item(item));
            Ok(uuid)
        }))
    }

    pub(super) fn foreign_demand(
        &mut self,
        source: SourceId,
        offset: &mut usize,
        is_lenient: bool,
    ) -> Option<Found<Demand>> {
        let mut cursor =
            Cursor { source, text: self.sources.text(source), offset: *offset, is_lenient };
        let around = Surroundings { symbols: self.symbols.get_mut(), ambient: &[] };
        let found = self.foreign.as_mut()?.dialect.demand(&mut cursor, around)?;
        *offset = cursor.offset;
        Some(found.and_then(|lowered| Ok(Demand::foreign(lowered))))
    }

    /// All the items of a text that has no `%%`, each with its place.
    pub(super) fn foreign_items<T>(
        &mut self,
        source: SourceId,
        read: fn(&mut Program, SourceId, &mut usize, bool) -> Option<Found<T>>,
    ) -> Vec<(Result<T, Diagnostic>, Span)> {
        let mut offset = 0;
        let items = std::iter::from_fn(|| read(self, source, &mut offset, true));
        let item = |found| match found {
            Found::Item(item, span) => (item, span),
            Found::Separator(span) => {
                (Err(Diagnostic::error("`%%` is not allowed here", span)), span)
            }
        };
        items.map(item).collect()
    }

    pub(super) fn foreign_expression(&mut self, source: SourceId) -> Result<Demand, Diagnostic> {
        only(self.foreign_items(source, Program::foreign_demand), source, "expression")
    }

    pub(super) fn foreign_replacement(
        &mut self,
        old: Uuid,
        source: SourceId,
    ) -> Result<Uuid, Diagnostic> {
        self.origin(old, None)?;
        let items = self.foreign_items(source, Program::foreign_declaration);
        let added: Vec<_> = items.iter().filter_map(|item| item.0.as_ref().ok().copied()).collect();
        let new = only(items, source, "declaration");
        let unwanted = if new.is_ok() { vec![old] } else { added };
        unwanted.into_iter().try_for_each(|uuid| self.delete(uuid))?;
        new
    }
}

fn only<T>(
    items: Vec<(Result<T, Diagnostic>, Span)>,
    source: SourceId,
    what: &str,
) -> Result<T, Diagnostic> {
    let mut items = items.into_iter();
    match (items.next(), items.next()) {
        (None, _) => Err(Diagnostic::error(
            format!("expected one {what}, found none"),
            Span::new(source, 0..0),
        )),
        (Some((Ok(_), _)), Some((_, extra))) => {
            Err(Diagnostic::error(format!("expected only one {what}"), extra))
        }
        (Some((item, _)), _) => item,
    }
}

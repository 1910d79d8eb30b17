//! Reads the rows below the title, which must be of one width.
//!
//! A row's position is its ordinate, so none that could be data is left out without a warning.

use super::column::Column;
use super::split::{Separator, Splitter};
use super::{Form, Remark, Source, chunks};
use crate::excerpt;
use crate::workers::Workers;

pub(super) struct Rows<'a> {
    pub(super) separator: Separator,
    /// Empty unless the file is a table.
    pub(super) header: Vec<&'a str>,
    pub(super) width: usize,
    /// The cells in row-major order. Each chunk has one or more whole rows.
    pub(super) chunks: Vec<Vec<&'a str>>,
    workers: &'a Workers,
}

impl<'a> Rows<'a> {
    pub(super) fn cells(&self) -> Column<'_, 'a> {
        Column::whole(&self.chunks, self.workers)
    }

    pub(super) fn height(&self) -> usize {
        self.cells().count().checked_div(self.width).unwrap_or(0)
    }

    /// Removes the empty last column that results from a separator at the end of every line.
    /// Returns whether there was one.
    pub(super) fn drop_trailing_column(&mut self) -> bool {
        let width = self.width;
        let is_empty = width > 1 && !self.cells().at(width - 1, width).any(|cell| !cell.is_empty());
        if is_empty {
            self.workers.map(&mut self.chunks, |cells| {
                let mut positions = (0..width).cycle();
                cells.retain(|_| positions.next() != Some(width - 1));
            });
            self.width -= 1;
        }
        is_empty
    }
}

/// Keeps track of blank lines, which are those with no cell that is filled or quoted.
#[derive(Default)]
struct Blanks<'a> {
    /// The blank lines since the last row.
    pending: Vec<&'a str>,
    /// The first blank line that looks like a row of empty cells, and has a row after it.
    first: Option<&'a str>,
    /// How many rows directly follow such a line.
    gaps: usize,
}

impl<'a> Blanks<'a> {
    /// Reads up to the end of the next row. Returns its number of cells, or 0 if there is none.
    #[inline]
    fn row(
        &mut self,
        splitter: &mut Splitter<'a>,
        cells: &mut Vec<&'a str>,
    ) -> Result<usize, Remark> {
        self.pending.clear();
        while !splitter.is_finished() {
            let before = splitter.rest();
            match splitter.row(cells)? {
                0 => self.pending.push(&before[..before.len() - splitter.rest().len()]),
                found => return Ok(found),
            }
        }
        Ok(0)
    }

    /// The pending lines that have this many empty cells.
    fn of_width(&self, width: usize, separator: Separator) -> impl Iterator<Item = &'a str> {
        let has_width = move |line: &&str| match separator {
            Separator::Space | Separator::Absent => width == 1,
            _ => line.bytes().filter(|&byte| byte == separator.byte()).count() + 1 == width,
        };
        self.pending.iter().copied().filter(has_width)
    }

    /// Notes the pending lines, which a row follows. Returns how many are like a row.
    fn settle(&mut self, width: usize, separator: Separator) -> usize {
        let count = self.of_width(width, separator).count();
        let first = self.of_width(width, separator).next();
        self.first = self.first.or(first);
        self.gaps += usize::from(count > 0);
        count
    }

    /// Merges in the blank lines of the next chunk.
    fn append(&mut self, later: Blanks<'a>) {
        self.pending = later.pending;
        self.first = self.first.or(later.first);
        self.gaps += later.gaps;
    }
}

/// What the first row leads the reader to expect of the rows below it.
#[derive(Clone, Copy)]
struct Pattern {
    form: Form,
    separator: Separator,
    width: usize,
    /// The fewest cells that a row may have. It is `width - 1` if the header ends with a separator,
    /// which other rows may lack.
    least: usize,
}

impl Pattern {
    /// Whether a row of empty cells is kept. A table is a list of records and drops it, but in a
    /// grid it holds the later rows in their places.
    fn keeps_empty(self) -> bool {
        self.form != Form::Table && self.width > 1
    }

    /// Notes the blank lines above the row that starts at a cell, and puts any that are kept before
    /// it. Returns where the row then starts.
    fn settle<'a>(self, blanks: &mut Blanks<'a>, cells: &mut Vec<&'a str>, start: usize) -> usize {
        let rows = blanks.settle(self.width, self.separator) * usize::from(self.keeps_empty());
        if let Some(line) = blanks.pending.first() {
            cells.splice(start..start, std::iter::repeat_n(&line[..0], rows * self.width));
        }
        blanks.pending.clear();
        start + rows * self.width
    }

    /// Requires that a row of another width differs only by empty cells at its end.
    fn check(self, source: Source, row: &[&str]) -> Result<(), Remark> {
        let (Pattern { form, width, least, .. }, found) = (self, row.len());
        let is_trailing =
            found > width && form == Form::Table && row[width..].iter().all(|cell| cell.is_empty());
        if is_trailing || found == least {
            return Ok(());
        }
        let above = if form == Form::Table { "the header" } else { "the first row" };
        let (noun, beginning) = (if found == 1 { "cell" } else { "cells" }, excerpt(row[0]));
        let message =
            format!("it has {found} {noun}, but {above} has {width}; it starts with {beginning}");
        Err(source.remark(row[0], message))
    }

    /// Reads rows until they cover a length of the text. Also returns how many bytes they took.
    fn chunk<'a>(
        self,
        source: Source<'a>,
        text: &'a str,
        length: usize,
    ) -> Result<((Vec<&'a str>, Blanks<'a>), usize), Remark> {
        let mut splitter = Splitter::new(source, text, self.separator);
        let (mut cells, mut blanks) = (Vec::new(), Blanks::default());
        // Reserve space first, since growing would copy all the cells. A quoted cell may hold many
        // lines, so the estimate may be far too high.
        let lines = memchr::memchr_iter(b'\n', &text.as_bytes()[..length]).count();
        let _ = cells.try_reserve_exact((lines + 1).saturating_mul(self.width).min(length));
        while text.len() - splitter.rest().len() < length {
            let (mut start, found) = (cells.len(), blanks.row(&mut splitter, &mut cells)?);
            if found == 0 {
                break;
            }
            if !blanks.pending.is_empty() {
                start = self.settle(&mut blanks, &mut cells, start);
            }
            if found != self.width {
                self.check(source, &cells[start..])?;
                cells.resize(start + self.width, &cells[start][..0]);
            }
        }
        Ok(((cells, blanks), text.len() - splitter.rest().len()))
    }
}

pub(super) fn read<'a>(
    (source, text): (Source<'a>, &'a str),
    (form, title): (Form, usize),
    separator: Separator,
    workers: &'a Workers,
    warnings: &mut Vec<Remark>,
) -> Result<Rows<'a>, Remark> {
    let (mut splitter, mut blanks) = (Splitter::new(source, text, separator), Blanks::default());
    let mut cells = Vec::new();
    for _ in 0..=title {
        cells.clear();
        blanks.row(&mut splitter, &mut cells)?;
    }
    let width = cells.len();
    let header = if form == Form::Table { std::mem::take(&mut cells) } else { Vec::new() };
    if form == Form::Table && header.is_empty() {
        return Err(source.remark(source.0, "the file is empty, so it has no header"));
    }
    let least = width - usize::from(header.last().is_some_and(|last| last.is_empty()));
    let pattern = Pattern { form, separator, width, least };
    let keeps_empty = pattern.keeps_empty();
    if keeps_empty && title == 0 {
        pattern.settle(&mut blanks, &mut cells, 0);
    }
    blanks.pending.clear();
    let mut chunks = vec![cells];
    let read = |source, text, length| pattern.chunk(source, text, length);
    for (cells, own) in chunks::read((source, splitter.rest()), separator, workers, read)? {
        chunks.push(cells);
        blanks.append(own);
    }
    chunks.retain(|cells| !cells.is_empty());
    let rows = Rows { separator, header, width, chunks, workers };
    let lines = rows.height() + usize::from(form == Form::Table);
    let is_double_spaced = width == 1 && lines > 2 && blanks.gaps + 1 == lines;
    if let Some(line) = blanks.first.filter(|_| !is_double_spaced) {
        let message = match keeps_empty {
            true => "this row of empty cells is kept; if it is not data, remove it",
            false => "this row is empty, and is left out; to keep it, write `\"\"` in a cell",
        };
        warnings.push(source.remark(line, message));
    }
    if let Some(line) = blanks.of_width(width, separator).next().filter(|_| keeps_empty) {
        warnings.push(source.remark(line, "the rows from here on are empty, and are left out"));
    }
    Ok(rows)
}

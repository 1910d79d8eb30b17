//! Reads the rows below the title, which must be of one width.
//!
//! A row's position is its ordinate, so none that could be data is left out without a warning.

use super::split::{Separator, Splitter};
use super::{Form, Remark, Source};
use crate::data::excerpt;

pub(super) struct Rows<'a> {
    pub(super) separator: Separator,
    /// Empty unless the file is a table.
    pub(super) header: Vec<&'a str>,
    pub(super) width: usize,
    /// Row after row.
    pub(super) cells: Vec<&'a str>,
}

impl Rows<'_> {
    pub(super) fn height(&self) -> usize {
        self.cells.len().checked_div(self.width).unwrap_or(0)
    }

    /// A separator at the end of every line makes no column. Returns whether there was one.
    pub(super) fn drop_trailing_column(&mut self) -> bool {
        let width = self.width;
        let is_empty = width > 1 && self.cells.chunks(width).all(|row| row[width - 1].is_empty());
        if is_empty {
            let mut positions = (0..width).cycle();
            self.cells.retain(|_| positions.next() != Some(width - 1));
            self.width -= 1;
        }
        is_empty
    }
}

/// The lines with no cell that is filled or quoted.
#[derive(Default)]
struct Blanks<'a> {
    /// Since the last row.
    pending: Vec<&'a str>,
    /// The first that is like a row of empty cells, and has a row after it.
    first: Option<&'a str>,
    /// The rows that follow such a line.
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
}

pub(super) fn read<'a>(
    (source, text): (Source<'a>, &'a str),
    (form, title): (Form, usize),
    separator: Separator,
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
    // Growing would copy them all. A quoted cell may hold many lines, so this may be far too many.
    let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
    let _ = cells.try_reserve((lines + 1).saturating_mul(width).min(text.len() / 2));
    // A table is a list of records, but in a grid an empty row holds the others in their places.
    let keeps_empty = form != Form::Table && width > 1;
    let insert_empty = |cells: &mut Vec<&'a str>, at: usize, rows: usize| {
        cells.splice(at..at, std::iter::repeat_n(&text[..0], rows * width));
    };
    if keeps_empty && title == 0 {
        insert_empty(&mut cells, 0, blanks.settle(width, separator));
    }
    // A separator at the end of a line may be there in some rows and not in others.
    let least = width - usize::from(header.last().is_some_and(|last| last.is_empty()));
    loop {
        let (mut start, found) = (cells.len(), blanks.row(&mut splitter, &mut cells)?);
        if found == 0 {
            break;
        }
        if !blanks.pending.is_empty() {
            let empty = blanks.settle(width, separator) * usize::from(keeps_empty);
            insert_empty(&mut cells, start, empty);
            start += empty * width;
        }
        if found == width {
            continue;
        }
        let is_trailing = found > width
            && form == Form::Table
            && cells[start + width..].iter().all(|cell| cell.is_empty());
        if !is_trailing && found != least {
            let (above, beginning) = (
                if form == Form::Table { "the header" } else { "the first row" },
                excerpt(cells[start]),
            );
            let noun = if found == 1 { "cell" } else { "cells" };
            let message = format!(
                "it has {found} {noun}, but {above} has {width}; it starts with {beginning}"
            );
            return Err(source.remark(cells[start], message));
        }
        cells.resize(start + width, &cells[start][..0]);
    }
    let rows = Rows { separator, header, width, cells };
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

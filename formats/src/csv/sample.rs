//! The first rows of a file, from which its separator, title and header are guessed.

use super::Source;
use super::split::{Separator, Splitter};
use super::syntax::{self, is_datum, is_number};

const ROWS: usize = 100;

pub(super) struct Row<'a> {
    pub(super) cells: Vec<&'a str>,
    pub(super) follows_blank: bool,
}

impl Row<'_> {
    pub(super) fn has_numbers(&self) -> bool {
        self.cells.iter().copied().any(is_number)
    }

    /// Whether it could be a row of a grid of numbers, though perhaps of missing ones.
    pub(super) fn is_data(&self) -> bool {
        self.cells.iter().copied().all(is_datum)
    }

    pub(super) fn is_all_numbers(&self) -> bool {
        self.has_numbers() && self.is_data()
    }

    pub(super) fn unquoted(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().copied().filter(|cell| !cell.starts_with('"'))
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn reach(&self) -> usize {
        self.cells.iter().rposition(|cell| !syntax::is_empty(cell)).map_or(0, |last| last + 1)
    }
}

/// The first rows that are not blank, up to any fault.
pub(super) struct Sample<'a>(pub(super) Vec<Row<'a>>);

impl<'a> Sample<'a> {
    pub(super) fn new(source: Source<'a>, text: &'a str, separator: Separator) -> Sample<'a> {
        let (mut splitter, mut rows) = (Splitter::new(source, text, separator), Vec::new());
        let mut follows_blank = false;
        while rows.len() < ROWS && !splitter.is_finished() {
            let mut cells = Vec::new();
            match splitter.row(&mut cells) {
                Ok(0) => follows_blank = true,
                Ok(_) => {
                    rows.push(Row { cells, follows_blank: std::mem::take(&mut follows_blank) })
                }
                Err(_) => break,
            }
        }
        Sample(rows)
    }

    /// The commonest number of cells above one, and how many rows have it.
    pub(super) fn usual_width(&self) -> (usize, usize) {
        let widths = || self.0.iter().map(|row| row.cells.len()).filter(|&width| width > 1);
        let counted =
            widths().map(|width| (width, widths().filter(|&other| other == width).count()));
        counted.max_by_key(|&(width, count)| (count, width)).unwrap_or((1, 0))
    }

    /// The rows after the last that has words.
    pub(super) fn data(&self) -> &[Row<'a>] {
        &self.0[self.0.iter().rposition(|row| !row.is_data()).map_or(0, |last| last + 1)..]
    }
}

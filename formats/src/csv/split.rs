//! Cuts text into rows of cells.
//!
//! The `csv` crate accepts any input, so it passes over the faults that must be reported here: a
//! quote that is never closed, and text after one that is. Nor does it see a quote after a space.

use super::{Remark, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Comma,
    Semicolon,
    Tab,
    Bar,
    /// Any run of spaces.
    Space,
    /// Each line is one cell.
    Absent,
}

impl Separator {
    pub(super) fn byte(self) -> u8 {
        match self {
            Separator::Comma => b',',
            Separator::Semicolon => b';',
            Separator::Tab => b'\t',
            Separator::Bar => b'|',
            Separator::Space => b' ',
            Separator::Absent => b'\n',
        }
    }
}

/// The bytes before a separator or the end of a line. Most cells are too short for `memchr` to pay,
/// and a loop over their bytes mispredicts its exit, so this looks at a word at a time.
#[inline]
fn cell_length(bytes: &[u8], separator: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let ends = [separator, b'\n', b'\r'];
    let (words, tail) = bytes.as_chunks();
    for (at, &word) in words.iter().enumerate() {
        // The lowest byte with its top bit set is the first that equals an end.
        let equal = ends.map(|end| u64::from_le_bytes(word) ^ (ONES * u64::from(end)));
        let found = equal.iter().fold(0, |found, gap| found | (gap.wrapping_sub(ONES) & !gap));
        if let found @ 1.. = found & (ONES << 7) {
            return 8 * at + found.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + tail.iter().take_while(|byte| !ends.contains(byte)).count()
}

/// A cell is a slice of the source, with its quotes but without the spaces round it.
pub(super) struct Splitter<'a> {
    source: Source<'a>,
    rest: &'a str,
    separator: u8,
}

impl<'a> Splitter<'a> {
    /// `text` must be a suffix of the source.
    pub(super) fn new(source: Source<'a>, text: &'a str, separator: Separator) -> Splitter<'a> {
        Splitter { source, rest: text, separator: separator.byte() }
    }

    pub(super) fn rest(&self) -> &'a str {
        self.rest
    }

    pub(super) fn is_finished(&self) -> bool {
        self.rest.is_empty()
    }

    #[inline]
    fn skip_spaces(&mut self) {
        if self.rest.as_bytes().first().is_some_and(|byte| !byte.is_ascii_graphic()) {
            let tab_separates = self.separator == b'\t';
            let is_space = |c: char| match c {
                '\n' | '\r' => false,
                '\t' => !tab_separates,
                _ => c.is_whitespace(),
            };
            self.rest = self.rest.trim_start_matches(is_space);
        }
    }

    /// Adds the cells of the next row, unless it is blank. Returns how many that was.
    pub(super) fn row(&mut self, cells: &mut Vec<&'a str>) -> Result<usize, Remark> {
        let (start, separator) = (cells.len(), self.separator);
        loop {
            self.skip_spaces();
            let cell = if self.rest.starts_with('"') {
                self.quoted()?
            } else {
                let (cell, rest) = self.rest.split_at(cell_length(self.rest.as_bytes(), separator));
                self.rest = rest;
                if cell.as_bytes().last().is_some_and(u8::is_ascii_graphic) {
                    cell
                } else {
                    cell.trim_end()
                }
            };
            if !(cell.is_empty() && separator == b' ') {
                cells.push(cell);
            }
            match self.rest.as_bytes() {
                [] => break,
                [b'\r', b'\n', ..] => break self.rest = &self.rest[2..],
                [b'\r' | b'\n', ..] => break self.rest = &self.rest[1..],
                [next, ..] if *next == separator => self.rest = &self.rest[1..],
                _ => {
                    let message =
                        "there is text after a closing quote; a quote in a cell is written twice";
                    return Err(self.source.remark(self.rest, message));
                }
            }
        }
        // A row of `""` is not blank: that is how a row of empty cells is written.
        if cells[start..].iter().all(|cell| cell.is_empty()) {
            cells.truncate(start);
        }
        Ok(cells.len() - start)
    }

    fn quoted(&mut self) -> Result<&'a str, Remark> {
        let (bytes, mut end) = (self.rest.as_bytes(), 0);
        while bytes.get(end) == Some(&b'"') {
            let Some(length) = memchr::memchr(b'"', &bytes[end + 1..]) else {
                return Err(self.source.remark(self.rest, "a quote is opened and never closed"));
            };
            end += length + 2;
        }
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        if self.separator != b' ' {
            self.skip_spaces();
        }
        Ok(cell)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_ends_at_its_first_end_whatever_is_beside_it() {
        for filler in (0..=u8::MAX).filter(|byte| !b",\n\r".contains(byte)) {
            for length in 0..20 {
                let cell = vec![filler; length];
                assert_eq!(cell_length(&cell, b','), length);
                for end in *b",\n\r" {
                    let line = [&cell[..], &[end, filler], b",-,\n"].concat();
                    assert_eq!(cell_length(&line, b','), length);
                }
            }
        }
    }
}

//! Places in source text.
//!
//! Offsets count bytes from the start of a source, and always fall between characters.

use std::ops::Range;

/// The library's files are the first sources of every program, and this is their number. The list
/// of those files has it in its type, so the two cannot disagree.
pub(crate) const LIBRARY_SOURCES: usize = 11;

/// One named text that a program has read: a file, standard input, an argument or the library.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SourceId(pub(crate) u32);

/// A range of bytes in one source. The default is the empty range at the start of the library.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: SourceId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub(crate) fn new(source: SourceId, range: Range<usize>) -> Span {
        Span { source, start: range.start as u32, end: range.end as u32 }
    }

    pub fn is_in_library(self) -> bool {
        (self.source.0 as usize) < LIBRARY_SOURCES
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }
}

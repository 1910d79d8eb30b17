//! Cells that get one type: a column of a table, or the whole of a grid.

use crate::workers::{ALONE, Workers};

/// A column with fewer cells than this is read on one thread, which is faster than waking others
/// for each pass over it.
const LEAST_SHARED: usize = 1 << 13;

/// Every `step`th cell of each chunk, from its `first`.
#[derive(Clone, Copy)]
pub(super) struct Column<'c, 'a> {
    chunks: &'c [Vec<&'a str>],
    first: usize,
    step: usize,
    pub(super) workers: &'c Workers,
}

impl<'c, 'a> Column<'c, 'a> {
    pub(super) fn whole(chunks: &'c [Vec<&'a str>], workers: &'c Workers) -> Self {
        Column { chunks, first: 0, step: 1, workers }
    }

    /// Selects one column, taking the cells as rows of `width` cells.
    pub(super) fn at(self, column: usize, width: usize) -> Self {
        let workers = if self.count() / width < LEAST_SHARED { &ALONE } else { self.workers };
        Column { first: column, step: width, workers, ..self }
    }

    /// The cells of each chunk.
    pub(super) fn parts(
        self,
    ) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = &'a str> + Clone + Send> + Clone
    {
        let part = move |chunk: &'c Vec<&'a str>| {
            chunk.get(self.first..).unwrap_or_default().iter().step_by(self.step).copied()
        };
        self.chunks.iter().map(part)
    }

    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        self.parts().flatten()
    }

    pub(super) fn count(self) -> usize {
        self.parts().map(|part| part.len()).sum()
    }

    /// Divides the column into at most `most` runs of chunks, of about equal lengths.
    pub(super) fn divide(self, most: usize) -> impl Iterator<Item = Self> {
        let length = self.chunks.len().div_ceil(most).max(1);
        self.chunks.chunks(length).map(move |chunks| Column { chunks, ..self })
    }

    pub(super) fn find_map<T: Send>(self, look: impl Fn(&'a str) -> Option<T> + Sync) -> Option<T> {
        self.workers.find_map(self.parts(), |mut part| part.find_map(&look))
    }

    pub(super) fn find(self, is_wanted: impl Fn(&str) -> bool + Sync) -> Option<&'a str> {
        self.find_map(|cell| is_wanted(cell).then_some(cell))
    }

    pub(super) fn any(self, is_wanted: impl Fn(&str) -> bool + Sync) -> bool {
        self.find(is_wanted).is_some()
    }
}

/// Cuts a slice into pieces of these lengths, so that each thread can fill its own.
pub(super) fn pieces<T>(
    mut whole: &mut [T],
    lengths: impl Iterator<Item = usize>,
) -> impl Iterator<Item = &mut [T]> {
    lengths.map_while(move |length| whole.split_off_mut(..length))
}

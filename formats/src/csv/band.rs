//! The cells of a grid, in a form that other threads can write out.
//!
//! A [`Value`] cannot leave its thread. Machine numbers and codes are read where they are, with the
//! entries of a dictionary spelt once beforehand. Other cells are *loose*: the writing thread hands
//! them over a block at a time.

use std::ops::Range;

use translucid_runtime::Value;
use translucid_runtime::grid::{ByteOrder, Cells, Element, Grid, Numbers, Side};

use super::spelling::{self, Cell, Digits, LONGEST_NUMBER, holds};
use super::syntax::is_datum;
use crate::search;

/// A dictionary with a longer entry than this has each of its cells measured, to size a block.
const LONGEST_EVEN: usize = 256;

impl Digits {
    /// How digits would be read back in a named column. Only the values of its cells count, and not
    /// unused entries of its dictionary.
    pub(super) fn of(column: &Grid) -> Digits {
        let is_word = |value: &Value| value.as_str().is_some_and(|text| !is_datum(text));
        match column.cells {
            Cells::Numbers { .. } => Digits::AsNumber,
            _ => search::first(column, is_word).map_or(Digits::AsNumber, |_| Digits::AsText),
        }
    }
}

/// Numbers in this machine's byte order.
#[derive(Clone, Copy)]
struct Words<'a>(&'a [u8], Element);

impl Words<'_> {
    fn of(numbers: &Numbers) -> Option<Words<'_>> {
        (numbers.order == ByteOrder::NATIVE).then(|| Words(numbers.bytes(), numbers.element))
    }

    #[inline]
    fn unsigned(self, at: usize) -> u64 {
        match self.1.bytes() {
            8 => u64::from_ne_bytes(self.0.as_chunks().0[at]),
            4 => u32::from_ne_bytes(self.0.as_chunks().0[at]).into(),
            2 => u16::from_ne_bytes(self.0.as_chunks().0[at]).into(),
            _ => self.0[at].into(),
        }
    }

    /// Writes the text of the value that [`Numbers::get`] gives.
    #[inline]
    fn write(self, out: &mut Vec<u8>, at: usize) {
        let bits = self.unsigned(at);
        match self.1 {
            Element::Float64 => spelling::float(out, f64::from_bits(bits)),
            Element::Float32 => spelling::float(out, f64::from(f32::from_bits(bits as u32))),
            Element::Unsigned(_) => spelling::integer(out, bits),
            Element::Signed(bytes) => {
                let unused = 64 - 8 * bytes;
                spelling::integer(out, (bits << unused) as i64 >> unused);
            }
            Element::Bool => out.extend_from_slice(if bits == 0 { b"false" } else { b"true" }),
        }
    }
}

/// The text of each entry of a dictionary that a cell uses.
struct Entries {
    text: Vec<u8>,
    places: Vec<Range<usize>>,
    longest: usize,
}

impl Entries {
    /// Turns each used entry into text. `None` if a cell cannot be written, or if there are too few
    /// cells for each entry: loose cells are then faster, since all the threads share that work.
    fn spell(band: &Band, codes: Words, dictionary: &[Value]) -> Option<Entries> {
        let cells = band.down.length.saturating_mul(band.across.length);
        if dictionary.len() > cells / 2 {
            return None;
        }
        let mut is_used = vec![false; dictionary.len()];
        for row in 0..band.down.length {
            band.positions(row).for_each(|at| is_used[codes.unsigned(at) as usize] = true);
        }
        let (mut text, mut places) = (Vec::new(), Vec::with_capacity(dictionary.len()));
        for (value, is_used) in dictionary.iter().zip(is_used) {
            let start = text.len();
            if is_used {
                holds(value).then(|| Cell::of(value).write(&mut text, band.digits))?;
            }
            places.push(start..text.len());
        }
        let longest = places.iter().map(Range::len).max().unwrap_or(0);
        Some(Entries { text, places, longest })
    }

    #[inline]
    fn get(&self, code: u64) -> &[u8] {
        &self.text[self.places[code as usize].clone()]
    }
}

enum Storage<'a> {
    /// Machine numbers, and perhaps a byte for each that says whether it is present.
    Numbers(Words<'a>, Option<&'a [u8]>),
    Coded(Words<'a>, Entries),
    Loose,
}

/// Adjacent columns of the file that come from one grid: one of a table's, or all of an array's.
pub(super) struct Band<'a> {
    down: Side,
    across: Side,
    digits: Digits,
    storage: Storage<'a>,
}

impl<'a> Band<'a> {
    /// The grid has at most two axes.
    pub(super) fn new(grid: &'a Grid, digits: Digits) -> Band<'a> {
        let side = |axis| grid.sides.get(axis).copied().unwrap_or(Side { length: 1, stride: 0 });
        let band = Band { down: side(0), across: side(1), digits, storage: Storage::Loose };
        let storage = match &grid.cells {
            Cells::Numbers { numbers, present } => Words::of(numbers)
                .map(|numbers| Storage::Numbers(numbers, present.as_deref().map(Numbers::bytes))),
            Cells::Coded { codes, dictionary } => Words::of(codes).and_then(|codes| {
                Some(Storage::Coded(codes, Entries::spell(&band, codes, dictionary)?))
            }),
            Cells::Values(_) => None,
        };
        Band { storage: storage.unwrap_or(Storage::Loose), ..band }
    }

    #[inline]
    fn positions(&self, row: usize) -> impl Iterator<Item = usize> + use<> {
        let (start, stride) = (row * self.down.stride, self.across.stride);
        (0..self.across.length).map(move |column| start + column * stride)
    }

    pub(super) fn width(&self) -> usize {
        self.across.length
    }

    /// The most bytes in a row's cells, unless each row has to go through [`Band::prepare`].
    pub(super) fn row_size(&self) -> Option<usize> {
        let longest = match &self.storage {
            Storage::Numbers(..) => LONGEST_NUMBER,
            Storage::Coded(_, entries) if entries.longest <= LONGEST_EVEN => entries.longest,
            Storage::Coded(..) | Storage::Loose => return None,
        };
        Some(longest * self.width())
    }

    /// Adds a row's loose cells to a list, and returns about how many bytes its cells take.
    /// `cells` are those of the band's grid. The error is the column of one that cannot be written.
    #[inline]
    pub(super) fn prepare(
        &self,
        cells: &'a Cells,
        row: usize,
        loose: &mut Vec<Cell<'a>>,
    ) -> Result<usize, usize> {
        if let Storage::Coded(codes, entries) = &self.storage {
            return Ok(self.positions(row).map(|at| entries.get(codes.unsigned(at)).len()).sum());
        }
        let mut size = 0;
        for (column, at) in self.positions(row).enumerate() {
            let held = |value: &'a Value| holds(value).then(|| Cell::of(value)).ok_or(column);
            let cell = match cells {
                Cells::Values(values) => held(&values[at])?,
                Cells::Coded { codes, dictionary } => held(&dictionary[codes.code(at)])?,
                Cells::Numbers { .. } => Cell::copy_of(&cells.get(at)),
            };
            size += cell.size();
            loose.push(cell);
        }
        Ok(size)
    }

    /// Writes a row's cells with a separator after each, and returns where the last one starts.
    #[inline]
    pub(super) fn write(
        &self,
        out: &mut Vec<u8>,
        (row, separator): (usize, u8),
        loose: &mut std::slice::Iter<Cell>,
    ) -> usize {
        let mut last = out.len();
        for at in self.positions(row) {
            last = out.len();
            match &self.storage {
                Storage::Numbers(_, Some(present)) if present[at] == 0 => {}
                Storage::Numbers(numbers, _) => numbers.write(out, at),
                Storage::Coded(codes, entries) => {
                    out.extend_from_slice(entries.get(codes.unsigned(at)));
                }
                Storage::Loose => loose.next().unwrap_or(&Cell::Empty).write(out, self.digits),
            }
            out.push(separator);
        }
        last
    }
}

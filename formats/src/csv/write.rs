//! Writes cells as CSV or TSV, in UTF-8.
//!
//! The rows are cut into blocks of about one size in bytes. Other threads spell a few blocks at a
//! time, while this one writes those that are done, so the memory taken does not grow with the file.

use std::io::Write;
use std::num::NonZeroUsize;
use std::ops::Range;

use translucid_runtime::Value;
use translucid_runtime::grid::Grid;
use translucid_runtime::hyperdaton::Sheet;

use super::band::Band;
use super::spelling::{Cell, Digits, holds};
use super::split::Separator;
use crate::workers::Workers;
use crate::{UnfitCell, WriteError};

pub const RULE: &str = "a CSV file holds no special but spundef, which is an empty cell";

/// The size of a block, small enough that it is still in a core's cache when it is written.
const BLOCK_BYTES: usize = 1 << 19;
/// About how many cells a block has, which shows how many threads a file can keep busy.
const BLOCK_CELLS: usize = 1 << 15;

/// Whether a table's names are written above its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Header {
    Written,
    Omitted,
}

/// Ends a row that has a separator after each cell. `last` is where its last cell starts.
#[inline]
fn end_row(out: &mut Vec<u8>, last: usize) {
    out.pop();
    // Otherwise an empty row would be read as a blank line, and an empty last column as none.
    if out.len() == last {
        out.extend(b"\"\"");
    }
    out.push(b'\n');
}

fn heading(columns: &[(Value, Grid)], separator: u8) -> Result<Vec<u8>, WriteError> {
    let (mut line, mut last) = (Vec::new(), 0);
    for (name, _) in columns {
        if !holds(name) {
            return Err(WriteError::cell(&[], name.clone(), RULE));
        }
        last = line.len();
        Cell::of(name).write(&mut line, Digits::AsText);
        line.push(separator);
    }
    end_row(&mut line, last);
    Ok(line)
}

/// Rows for one thread to turn into text.
struct Block<'a> {
    rows: Range<usize>,
    /// The block's loose cells (see [`Band`]), in the order in which they are written.
    loose: Vec<Cell<'a>>,
    text: Vec<u8>,
}

impl Block<'_> {
    fn spell(mut self, bands: &[Band], separator: u8) -> Self {
        let mut loose = self.loose.iter();
        for row in self.rows.clone() {
            let mut last = 0;
            for band in bands {
                last = band.write(&mut self.text, (row, separator), &mut loose);
            }
            end_row(&mut self.text, last);
        }
        self
    }
}

/// A grid, with the name of its column if it is in a table.
type Named<'a> = (Option<&'a Value>, &'a Grid);

/// Cuts the rows into blocks. `bands` has one band for each of `grids`. The blocks end with an
/// error at the first cell that cannot be written.
fn blocks<'a>(
    grids: &[Named<'a>],
    bands: &[Band<'a>],
    height: usize,
) -> impl Iterator<Item = Result<Block<'a>, WriteError>> {
    let even: usize = bands.iter().map(|band| band.width() + band.row_size().unwrap_or(0)).sum();
    let uneven = Vec::from_iter(bands.iter().zip(grids).filter(|pair| pair.0.row_size().is_none()));
    let block = move |first: usize| {
        let (mut row, mut size, mut loose) = (first, 0, Vec::new());
        while row < height && size + loose.len() * size_of::<Cell>() < BLOCK_BYTES {
            for &(band, &(name, grid)) in &uneven {
                size += band.prepare(&grid.cells, row, &mut loose).map_err(|column| {
                    let index = if name.is_some() { vec![row] } else { vec![row, column] };
                    let value = grid.get(&index);
                    WriteError::Cell(UnfitCell { index, column: name.cloned(), value, rule: RULE })
                })?;
            }
            (row, size) = (row + 1, size + even);
        }
        Ok(Block { rows: first..row, loose, text: Vec::with_capacity(size) })
    };
    let mut next = 0;
    std::iter::from_fn(move || {
        let made = (next < height).then(|| block(next))?;
        next = made.as_ref().map_or(height, |block| block.rows.end);
        Some(made)
    })
}

/// Writes a sheet, by default with a thread for each core. `report` is told how many rows are done,
/// and how many there are.
pub fn write(
    sheet: &Sheet,
    (separator, header): (Separator, Header),
    threads: Option<NonZeroUsize>,
    out: &mut dyn Write,
    report: &dyn Fn(usize, usize),
) -> Result<(), WriteError> {
    let separator = separator.byte();
    let grids: Vec<Named> = match sheet {
        Sheet::Table(columns) if columns.iter().any(|column| column.1.sides.len() > 1) => {
            return Err(WriteError::Shape("a CSV file with a header has one integer axis"));
        }
        Sheet::Table(columns) => {
            if header == Header::Written && !columns.is_empty() {
                out.write_all(&heading(columns, separator)?)?;
            }
            columns.iter().map(|(name, grid)| (Some(name), grid)).collect()
        }
        Sheet::Array(grid) if grid.sides.len() <= 2 => vec![(None, grid)],
        Sheet::Array(_) => {
            return Err(WriteError::Shape("a CSV file has at most two axes; .npy has any number"));
        }
    };
    let Some(shape) = grids.first().map(|first| first.1.shape()).filter(|all| !all.contains(&0))
    else {
        return Ok(());
    };
    let height = shape.first().copied().unwrap_or(1);
    let bands =
        Vec::from_iter(grids.iter().map(|(name, grid)| {
            Band::new(grid, name.map_or(Digits::AsNumber, |_| Digits::of(grid)))
        }));
    let cells = height.saturating_mul(bands.iter().map(Band::width).sum());
    Workers::new(threads, (cells / BLOCK_CELLS).min(height)).stream(
        blocks(&grids, &bands, height),
        |block| block.spell(&bands, separator),
        |block| {
            report(block.rows.end, height);
            Ok(out.write_all(&block.text)?)
        },
    )
}

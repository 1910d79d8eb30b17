//! An output's file: keeps the cells that have been filled, and writes them.
//!
//! A file holds all that has been assigned to it in any instant. Standard output cannot be
//! revised, so there a later instant goes on below the rows that have been printed.

use std::convert::Infallible;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;

use translucid_frontend::Diagnostic;
use translucid_frontend::span::Span;
use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::hyperdaton::{Axis, Sheet};
use translucid_runtime::{Special, Value};

use super::location::{Format, Location};
use super::replacement::{Mode, Replacement};
use super::watcher::Watcher;
use crate::region::{self, Bounds, Stretch};
use translucid_formats::csv::{self, Header};
use translucid_formats::{UnfitCell, WriteError, npy, picture, search};

/// The size of the write buffer. A block of CSV rows is larger than this, so it goes to the file
/// without being copied.
const BUFFER_BYTES: usize = 1 << 16;
/// The most unassigned cells that a file may have. More than this suggests a mistaken ordinate.
const MOST_GAPS: f64 = 1e8;
const ORIGIN: &str = "the file starts at the lower bounds of its `hd`";

/// Cells that have been filled. The grid has an axis for each stretch.
struct Piece {
    bounds: Bounds,
    grid: Grid,
}

/// Where a piece starts in the file, and its cells with only the file's axes.
type Placed = (Vec<usize>, Grid);

/// The part of a file that is written at one time.
struct Window {
    /// The index along the first axis at which the window starts. The rows above it have been
    /// printed.
    first_row: usize,
    shape: Vec<usize>,
    names: Vec<Value>,
    header: Header,
}

/// A file, with what it is to hold.
pub(crate) struct Sink {
    pub axes: Vec<(Value, Axis)>,
    pub bounds: Bounds,
    pub location: Location,
    format: Format,
    threads: Option<NonZeroUsize>,
    /// The boxes that have been filled. Where they overlap, a later one hides an earlier one.
    pieces: Vec<Piece>,
    /// The columns of a table, in the order in which they were first assigned.
    names: Vec<Value>,
    /// The window that was last printed, if the location is standard output.
    printed: Option<Window>,
}

/// A cell as messages name it, such as `[row <- 1, col <- 2]`.
pub(crate) fn cell_name<'a>(entries: impl Iterator<Item = (&'a Value, Value)>) -> String {
    let entries = entries.map(|(dimension, ordinate)| format!("{dimension} <- {ordinate}"));
    format!("[{}]", Vec::from_iter(entries).join(", "))
}

impl Sink {
    pub fn new(
        axes: Vec<(Value, Axis)>,
        bounds: Bounds,
        location: Location,
        threads: Option<NonZeroUsize>,
    ) -> Result<Sink, String> {
        let format = location.format().ok_or_else(|| {
            format!("cannot tell the format of {location}: end it in .csv, .tsv, .npy or .png")
        })?;
        if axes.iter().any(|axis| axis.1 == Axis::Named) && !matches!(format, Format::Text(_)) {
            return Err(format!("{location} cannot have named columns; only CSV and TSV do"));
        }
        Ok(Sink {
            axes,
            bounds,
            location,
            format,
            threads,
            pieces: Vec::new(),
            names: Vec::new(),
            printed: None,
        })
    }

    pub fn dimensions(&self) -> Vec<Value> {
        self.axes.iter().map(|axis| axis.0.clone()).collect()
    }

    fn name_position(&self) -> Option<usize> {
        self.axes.iter().position(|axis| axis.1 == Axis::Named)
    }

    /// Registers the column of a box before any box is filled, so that columns are in the order of
    /// assignment whatever the order of filling.
    pub fn expect(&mut self, bounds: &[Stretch]) {
        let name = self.name_position().map(|at| bounds[at].ordinate(0));
        let is_new = |name: &Value| !self.names.contains(name);
        self.names.extend(name.filter(is_new));
    }

    /// The test for the values that the file's format can store, and the same in words.
    fn format_rule(&self) -> (fn(&Value) -> bool, &'static str) {
        match self.format {
            Format::Npy => (npy::holds, npy::RULE),
            Format::Text(_) => (csv::holds, csv::RULE),
            Format::Png => (picture::holds, picture::RULE),
        }
    }

    /// Whether the file's format can store this value.
    pub fn holds(&self, value: &Value) -> bool {
        self.format_rule().0(value)
    }

    /// Takes the cells of a bounded box that lies within the file's own. `span` is what an error
    /// points at.
    pub fn add(&mut self, bounds: Bounds, grid: Grid, span: Span) -> Result<(), Diagnostic> {
        // Loops fill a whole grid without asking whether the format holds its cells.
        if let Some(index) = search::first_unfit(&grid, self.format_rule().0) {
            return Err(self.rejection(&bounds, &index, &grid.get(&index), span));
        }
        self.pieces.retain(|old| !region::subtract(&old.bounds, &bounds).is_empty());
        self.pieces.push(Piece { bounds, grid });
        Ok(())
    }

    /// The error for a value that the format cannot store, found at `index` in a box.
    pub fn rejection(
        &self,
        bounds: &[Stretch],
        index: &[usize],
        value: &Value,
        span: Span,
    ) -> Diagnostic {
        let ordinates = bounds.iter().zip(index).map(|(stretch, &at)| stretch.ordinate(at));
        let cell = cell_name(self.dimensions().iter().zip(ordinates));
        self.unfit(&cell, value, self.format_rule().1, span)
    }

    /// Whether the box that was filled last has nothing but `spundef`.
    pub fn is_last_undefined(&self) -> bool {
        let is_defined = |value: &Value| !matches!(value, Value::Special(Special::Undef));
        self.pieces.last().is_some_and(|piece| search::first(&piece.grid, is_defined).is_none())
    }

    fn unfit(&self, cell: &str, value: &Value, rule: &str, span: Span) -> Diagnostic {
        let message = format!("cannot write {}: the cell {cell} is {value}", self.location);
        Diagnostic::error(message, span).with_note(rule)
    }

    /// For each axis of the file, its position among the dimensions and its first ordinate.
    fn origins(&self) -> Vec<(usize, i64)> {
        let origin = |(at, axis): (usize, &(Value, Axis))| match axis.1 {
            Axis::Indexed(origin) => Some((at, origin)),
            Axis::Named | Axis::Fixed(_) => None,
        };
        self.axes.iter().enumerate().filter_map(origin).collect()
    }

    fn place(&self, piece: &Piece) -> Placed {
        let start = |&(at, origin): &(usize, i64)| match piece.bounds[at] {
            Stretch::Integers(first, _) => first.abs_diff(origin) as usize,
            Stretch::One(_) | Stretch::AnyText => 0,
        };
        let origins = self.origins();
        let sides = origins.iter().map(|&(at, _)| piece.grid.sides[at]).collect();
        (origins.iter().map(start).collect(), Grid { sides, cells: piece.grid.cells.clone() })
    }

    /// The file's shape, which reaches from its origin to the furthest cell. An empty piece counts
    /// only if the file has no cells at all.
    fn shape(&self, placed: &[Placed]) -> Vec<usize> {
        let full = Vec::from_iter(placed.iter().filter(|piece| !is_empty(piece)));
        let pieces = if full.is_empty() { Vec::from_iter(placed.last()) } else { full };
        let length = |axis: usize| {
            let end = |(start, grid): &&Placed| match grid.sides[axis].length {
                0 => 0,
                length => start[axis].saturating_add(length),
            };
            pieces.iter().map(end).max().unwrap_or(0)
        };
        (0..self.origins().len()).map(length).collect()
    }

    /// The part to write now. It is the whole file, except on standard output, where it continues
    /// below the rows that have been printed.
    fn window(&self, placed: &[Placed]) -> Result<Window, &'static str> {
        let (shape, names) = (self.shape(placed), self.names.clone());
        let whole = Window { first_row: 0, shape, names, header: Header::Written };
        let Some(last) = self.printed.as_ref().filter(|last| !last.shape.is_empty()) else {
            return Ok(whole);
        };
        let first_row = last.first_row + last.shape[0];
        let start = placed.iter().filter(|piece| !is_empty(piece)).map(|piece| piece.0[0]).min();
        let fits = whole.names.iter().all(|name| last.names.contains(name))
            && whole.shape.iter().zip(&last.shape).skip(1).all(|(new, old)| new <= old);
        let height = match start {
            None => 0,
            Some(start) if start >= first_row && fits => whole.shape[0] - first_row,
            Some(0) => return Ok(whole),
            Some(_) if fits => return Err("an earlier instant has printed some of these rows"),
            Some(_) => {
                return Err("the rows that an earlier instant has printed lack these columns");
            }
        };
        let shape = [&[height], &last.shape[1..]].concat();
        Ok(Window { first_row, shape, names: last.names.clone(), header: Header::Omitted })
    }

    /// Assembles the cells of a window. `None` if there is not the memory for them.
    fn sheet(&self, placed: &[Placed], window: &Window) -> Option<Sheet> {
        let Some(at) = self.name_position() else {
            return assemble(window, placed.iter()).map(Sheet::Array);
        };
        let column = |name: &Value| {
            let own = placed
                .iter()
                .zip(&self.pieces)
                .filter(|pair| pair.1.bounds[at].ordinate(0) == *name);
            Some((name.clone(), assemble(window, own.map(|pair| pair.0))?))
        };
        window.names.iter().map(column).collect::<Option<_>>().map(Sheet::Table)
    }

    fn encode(
        &self,
        (placed, window): (&[Placed], &Window),
        out: &mut dyn Write,
        report: &dyn Fn(usize, usize),
    ) -> Result<(), WriteError> {
        let sheet = self
            .sheet(placed, window)
            .ok_or(WriteError::Shape("there is not the memory for all its cells"))?;
        match (self.format, &sheet) {
            (Format::Text(separator), _) => {
                csv::write(&sheet, (separator, window.header), self.threads, out, report)
            }
            (Format::Npy, Sheet::Array(grid)) => npy::write(grid, out),
            (Format::Png, Sheet::Array(grid)) => {
                picture::write(grid, self.origins().first().map_or(0, |origin| origin.1), out)
            }
            (_, Sheet::Table(_)) => Err(WriteError::Shape("it cannot have named columns")),
        }
    }

    /// Encodes a window, and either replaces the file with it or prints it.
    fn deliver(
        &self,
        cells: (&[Placed], &Window),
        watcher: &mut dyn Watcher,
    ) -> Result<(), WriteError> {
        let (limits, mut text, mut outcome) = (watcher.limits(), Vec::new(), Ok(()));
        let report = |done: usize, total: usize| {
            limits.iter().for_each(|limits| limits.progress.set(done as u64, total as u64));
        };
        let mut attempt = || match &self.location {
            Location::Standard => self.encode(cells, &mut text, &report),
            Location::File(path) => {
                let mut replacement = Replacement::begin(path, Mode::Data)?;
                let mut out = BufWriter::with_capacity(BUFFER_BYTES, &mut replacement.file);
                self.encode(cells, &mut out, &report)?;
                out.into_inner().map_err(io::IntoInnerError::into_error)?;
                Ok(replacement.complete()?)
            }
        };
        watcher.watch(&format!("writing {}", self.location), &mut || outcome = attempt());
        outcome?;
        match self.location {
            Location::Standard => Ok(watcher.print(&text)?),
            Location::File(_) => Ok(()),
        }
    }

    /// Writes the cells that have been filled. `span` is what an error points at.
    pub fn write(&mut self, watcher: &mut dyn Watcher, span: Span) -> Result<(), Diagnostic> {
        let outcome = self.write_window(watcher, span);
        if self.location != Location::Standard {
            return outcome.map(drop);
        }
        (self.pieces, self.names) = Default::default();
        outcome.map(|window| self.printed = Some(window))
    }

    fn write_window(&self, watcher: &mut dyn Watcher, span: Span) -> Result<Window, Diagnostic> {
        let unwritable = |cause: String| {
            Diagnostic::error(format!("cannot write {}: {cause}", self.location), span)
        };
        let placed = Vec::from_iter(self.pieces.iter().map(|piece| self.place(piece)));
        let window = self.window(&placed).map_err(|cause| unwritable(cause.into()))?;
        let cells = |shape: &[usize]| shape.iter().map(|&length| length as f64).product::<f64>();
        let assigned: f64 = placed.iter().map(|piece| cells(&piece.1.shape())).sum();
        let all = cells(&window.shape) * window.names.len().max(1) as f64;
        if all - assigned > MOST_GAPS {
            let cause = format!("it would have {all} cells, with only {assigned} assigned");
            return Err(unwritable(cause).with_note(ORIGIN));
        }
        self.deliver((&placed, &window), watcher).map_err(|error| match error {
            WriteError::Cell(mut unfit) => {
                unfit.index.iter_mut().take(1).for_each(|row| *row += window.first_row);
                self.misfit(unfit, span)
            }
            WriteError::Shape(cause) => unwritable(cause.into()),
            WriteError::Io(error) => unwritable(error.to_string()),
        })?;
        Ok(window)
    }

    fn misfit(
        &self,
        UnfitCell { index, column, value, rule }: UnfitCell,
        span: Span,
    ) -> Diagnostic {
        let mut index = index.into_iter();
        let ordinate = |(stretch, (_, axis)): (&Stretch, &(Value, Axis))| match axis {
            Axis::Indexed(_) => stretch.ordinate(index.next().unwrap_or(0)),
            Axis::Named => column.clone().unwrap_or_else(|| stretch.ordinate(0)),
            Axis::Fixed(only) => only.clone(),
        };
        let ordinates = self.bounds.iter().zip(&self.axes).map(ordinate);
        let cell = cell_name(self.axes.iter().map(|axis| &axis.0).zip(ordinates));
        // An assigned special is refused when its box is filled, so a special here marks a cell to
        // which nothing was assigned.
        if !value.is_special() {
            return self.unfit(&cell, &value, rule, span);
        }
        let message =
            format!("cannot write {}: nothing is assigned to the cell {cell}", self.location);
        Diagnostic::error(message, span).with_note(ORIGIN)
    }
}

fn is_empty((_, grid): &Placed) -> bool {
    grid.sides.iter().any(|side| side.length == 0)
}

/// A window's grid, from pieces that lie within it. Any other cell is `spundef`.
fn assemble<'a>(window: &Window, pieces: impl Iterator<Item = &'a Placed>) -> Option<Grid> {
    let (shape, pieces) = (&window.shape[..], Vec::from_iter(pieces));
    if let [(_, only)] = pieces[..]
        && only.shape() == shape
    {
        return Some(only.clone());
    }
    let (mut values, count) = region::reserve_cells(shape)?;
    values.resize(count, Special::Undef.into());
    let whole = Grid::row_major(shape, Vec::new());
    for (start, grid) in pieces.into_iter().filter(|piece| !is_empty(piece)) {
        let mut start = start.clone();
        start.iter_mut().take(1).for_each(|row| *row -= window.first_row);
        let start = whole.position(&start);
        let Ok(()) = each_index::<Infallible>(&grid.shape(), |index| {
            values[start + whole.position(index)] = grid.get(index);
            Ok(())
        });
    }
    Some(Grid::row_major(shape, values))
}

//! Fills the regions that are assigned, and writes them to their files.
//!
//! Where two assignments of one instant overlap, the smaller region wins, or else the later. A
//! file holds all that has been assigned to it in any instant.

use std::convert::Infallible;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use translucid_frontend::core::Expr;
use translucid_frontend::span::Span;
use translucid_frontend::{Diagnostic, Transfer};
use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::hyperdaton::{Axis, Sheet};
use translucid_runtime::{Special, Value};

use super::Access;
use super::location::{Format, Location};
use super::region::{self, Bounds, Stretch};
use super::replacement::{Mode, Replacement};
use crate::data::{Unfit, Unwritten, csv, npy, picture};
use crate::driver::Driver;
use crate::engine::fill::{self, Unfilled};

const BUFFER_BYTES: usize = 1 << 18;
/// The boxes that the unions of one region may come to.
const MOST_BOXES: usize = 100_000;

/// Whoever runs the program, while its outputs are made.
pub(crate) trait Watcher {
    /// Runs work that may be long, and reports its progress in the limits.
    fn watch(&mut self, name: &str, work: &mut dyn FnMut());

    /// Writes to standard output.
    fn print(&mut self, text: &[u8]) -> io::Result<()>;
}

/// Cells that have been filled. The grid has an axis for each stretch.
struct Piece {
    bounds: Bounds,
    grid: Grid,
}

/// A file, with what it is to hold.
pub(crate) struct Sink {
    axes: Vec<(Value, Axis)>,
    bounds: Bounds,
    location: Location,
    format: Format,
    /// A later one hides an earlier one.
    pieces: Vec<Piece>,
    /// The columns of a table, in the order in which they were first assigned.
    names: Vec<Value>,
}

fn context<'a>(entries: impl Iterator<Item = (&'a Value, Value)>) -> String {
    let entries = entries.map(|(dimension, ordinate)| format!("{dimension} <- {ordinate}"));
    format!("[{}]", Vec::from_iter(entries).join(", "))
}

impl Sink {
    pub fn new(
        axes: Vec<(Value, Axis)>,
        bounds: Bounds,
        location: Location,
    ) -> Result<Sink, String> {
        let format = location.format().ok_or_else(|| {
            format!("cannot tell the format of {location}: end it in .csv, .tsv, .npy or .png")
        })?;
        if axes.iter().any(|axis| axis.1 == Axis::Named) && !matches!(format, Format::Text(_)) {
            return Err(format!("{location} cannot have named columns; only CSV and TSV do"));
        }
        Ok(Sink { axes, bounds, location, format, pieces: Vec::new(), names: Vec::new() })
    }

    fn dimensions(&self) -> Vec<Value> {
        self.axes.iter().map(|axis| axis.0.clone()).collect()
    }

    fn name_position(&self) -> Option<usize> {
        self.axes.iter().position(|axis| axis.1 == Axis::Named)
    }

    /// Gives a box's column its place, before any is filled.
    pub fn expect(&mut self, bounds: &[Stretch]) {
        let name = self.name_position().map(|at| bounds[at].ordinate(0));
        let is_new = |name: &Value| !self.names.contains(name);
        self.names.extend(name.filter(is_new));
    }

    /// Evaluates the cells of a bounded box that lies within its own.
    pub fn fill(
        &mut self,
        driver: &mut Driver,
        expr: &Rc<Expr>,
        bounds: Bounds,
    ) -> Result<(), Diagnostic> {
        let (holds, rule): (fn(&Value) -> bool, _) = match self.format {
            Format::Npy => (npy::holds, npy::RULE),
            Format::Text(_) => (csv::holds, csv::RULE),
            Format::Png => (picture::holds, picture::RULE),
        };
        let dimensions = self.dimensions();
        let grid =
            driver.fill(expr, &dimensions, &bounds, &holds).map_err(|unfilled| match unfilled {
                Unfilled::Rejected(index, value) => {
                    let ordinates =
                        bounds.iter().zip(index).map(|(stretch, at)| stretch.ordinate(at));
                    self.unfit(&context(dimensions.iter().zip(ordinates)), &value, rule, expr.span)
                }
                other => other.diagnostic(expr.span),
            })?;
        self.pieces.retain(|old| !region::subtract(&old.bounds, &bounds).is_empty());
        self.pieces.push(Piece { bounds, grid });
        Ok(())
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

    /// Where a piece starts in the file, and its cells with only the file's axes.
    fn place(&self, piece: &Piece) -> (Vec<usize>, Grid) {
        let start = |&(at, origin): &(usize, i64)| match piece.bounds[at] {
            Stretch::Integers(first, _) => first.abs_diff(origin) as usize,
            Stretch::One(_) | Stretch::AnyText => 0,
        };
        let origins = self.origins();
        let sides = origins.iter().map(|&(at, _)| piece.grid.sides[at]).collect();
        (origins.iter().map(start).collect(), Grid { sides, cells: piece.grid.cells.clone() })
    }

    /// `None` if it is too large.
    fn sheet(&self) -> Option<Sheet> {
        let placed: Vec<_> = self.pieces.iter().map(|piece| self.place(piece)).collect();
        let length = |axis: usize| {
            let ends = placed
                .iter()
                .map(|(start, grid)| start[axis].saturating_add(grid.sides[axis].length));
            ends.max().unwrap_or(0)
        };
        let shape: Vec<_> = (0..self.origins().len()).map(length).collect();
        let Some(at) = self.name_position() else {
            return paint(&shape, &Vec::from_iter(&placed)).map(Sheet::Array);
        };
        let column = |name: &Value| {
            let own = placed
                .iter()
                .zip(&self.pieces)
                .filter(|pair| pair.1.bounds[at].ordinate(0) == *name);
            Some((name.clone(), paint(&shape, &Vec::from_iter(own.map(|pair| pair.0)))?))
        };
        self.names.iter().map(column).collect::<Option<_>>().map(Sheet::Table)
    }

    fn encode(&self, out: &mut dyn Write) -> Result<(), Unwritten> {
        let sheet =
            self.sheet().ok_or(Unwritten::Shape("there is not the memory for all its cells"))?;
        match (self.format, &sheet) {
            (Format::Text(separator), _) => csv::write(&sheet, separator, out),
            (Format::Npy, Sheet::Array(grid)) => npy::write(grid, out),
            (Format::Png, Sheet::Array(grid)) => {
                picture::write(grid, self.origins().first().map_or(0, |origin| origin.1), out)
            }
            (_, Sheet::Table(_)) => Err(Unwritten::Shape("it cannot have named columns")),
        }
    }

    /// `span` is what an error points at.
    pub fn write(&mut self, watcher: &mut dyn Watcher, span: Span) -> Result<(), Diagnostic> {
        let attempt = |watcher: &mut dyn Watcher| match &self.location {
            Location::Standard => {
                let mut text = Vec::new();
                self.encode(&mut text)?;
                Ok(watcher.print(&text)?)
            }
            Location::File(path) => {
                let mut replacement = Replacement::begin(path, Mode::Data)?;
                let mut out =
                    BufWriter::with_capacity(BUFFER_BYTES, replacement.file.as_file_mut());
                self.encode(&mut out)?;
                out.into_inner().map_err(io::IntoInnerError::into_error)?;
                Ok(replacement.complete()?)
            }
        };
        let unwritable = |cause: String| {
            Diagnostic::error(format!("cannot write {}: {cause}", self.location), span)
        };
        let outcome = attempt(watcher).map_err(|unwritten| match unwritten {
            Unwritten::Cell(unfit) => self.misfit(unfit, span),
            Unwritten::Shape(cause) => unwritable(cause.into()),
            Unwritten::Io(error) => unwritable(error.to_string()),
        });
        // What has been printed cannot be revised.
        if self.location == Location::Standard {
            (self.pieces, self.names) = Default::default();
        }
        outcome
    }

    fn misfit(&self, Unfit { index, column, value, rule }: Unfit, span: Span) -> Diagnostic {
        let mut index = index.into_iter();
        let ordinate = |(stretch, (_, axis)): (&Stretch, &(Value, Axis))| match axis {
            Axis::Indexed(_) => stretch.ordinate(index.next().unwrap_or(0)),
            Axis::Named => column.clone().unwrap_or_else(|| stretch.ordinate(0)),
            Axis::Fixed(only) => only.clone(),
        };
        let ordinates = self.bounds.iter().zip(&self.axes).map(ordinate);
        let cell = context(self.axes.iter().map(|axis| &axis.0).zip(ordinates));
        // One that was assigned would have been refused as it was filled.
        if !value.is_special() {
            return self.unfit(&cell, &value, rule, span);
        }
        let message =
            format!("cannot write {}: nothing is assigned to the cell {cell}", self.location);
        Diagnostic::error(message, span)
            .with_note("the file starts at the lower bounds of its `hd`")
    }
}

/// A grid of this shape, from pieces with their starts. Any other cell is `spundef`.
fn paint(shape: &[usize], pieces: &[&(Vec<usize>, Grid)]) -> Option<Grid> {
    if let [(_, only)] = pieces
        && only.shape() == shape
    {
        return Some(only.clone());
    }
    let (mut values, count) = fill::room(shape)?;
    values.resize(count, Special::Undef.into());
    let whole = Grid::row_major(shape, Vec::new());
    for (start, grid) in pieces {
        let start = whole.position(start);
        let Ok(()) = each_index::<Infallible>(&grid.shape(), |index| {
            values[start + whole.position(index)] = grid.get(index);
            Ok(())
        });
    }
    Some(Grid::row_major(shape, values))
}

/// A box that is to be filled.
struct Task {
    sink: usize,
    bounds: Bounds,
    assignment: Rc<Transfer>,
}

impl Task {
    fn cells(&self) -> f64 {
        self.bounds.iter().map(|stretch| stretch.length().unwrap_or(0) as f64).product()
    }
}

impl Driver {
    pub(super) fn declare_sink(&mut self, transfer: &Rc<Transfer>) -> Result<(), Diagnostic> {
        let (axes, bounds) = self.axes(transfer)?;
        let location = match self.hyperdatons.access {
            Access::MadeUp(_) => Location::Standard,
            _ => self.location(transfer)?,
        };
        let sink = Sink::new(axes, bounds, location)
            .map_err(|why| Diagnostic::error(why, transfer.expr.span))?;
        self.hyperdatons.sinks.push((transfer.clone(), sink));
        Ok(())
    }

    /// The dimensions of an assignment, and the boxes that its region is made of.
    pub fn boxes(
        &mut self,
        assignment: &Transfer,
    ) -> Result<(Vec<Value>, Vec<Bounds>), Diagnostic> {
        let (entries, mut boxes) = (self.entries(assignment)?, vec![Vec::new()]);
        for (entry, (.., set)) in entries.iter().zip(&assignment.region) {
            if entry.stretches.iter().any(|stretch| stretch.length().is_none()) {
                return Err(Diagnostic::error(
                    format!("the region is unbounded along `{}`", entry.dimension),
                    set.span,
                )
                .with_label("expected a range with two ends, or some values"));
            }
            if boxes.len() * entry.stretches.len() > MOST_BOXES {
                return Err(Diagnostic::error(
                    format!("the region's unions make more than {MOST_BOXES} parts"),
                    set.span,
                ));
            }
            let longer = |start: &Bounds| {
                Vec::from_iter(
                    entry
                        .stretches
                        .iter()
                        .map(|each| [&start[..], std::slice::from_ref(each)].concat()),
                )
            };
            boxes = boxes.iter().flat_map(longer).collect();
        }
        Ok((entries.into_iter().map(|entry| entry.dimension).collect(), boxes))
    }

    /// Shares an assignment's region among the files of its hyperdaton, the latest first.
    fn tasks(&mut self, assignment: &Rc<Transfer>) -> Result<Vec<Task>, Diagnostic> {
        let (dimensions, mut boxes) = self.boxes(assignment)?;
        let (mut tasks, mut is_declared) = (Vec::new(), false);
        for (at, (declaration, sink)) in self.hyperdatons.sinks.iter().enumerate().rev() {
            if declaration.name != assignment.name || declaration.is_deleted() {
                continue;
            }
            let position =
                |axis: &(Value, Axis)| dimensions.iter().position(|each| *each == axis.0);
            let order: Option<Vec<_>> = sink.axes.iter().map(position).collect();
            let Some(order) = order.filter(|order| order.len() == dimensions.len()) else {
                let own = Vec::from_iter(sink.dimensions().iter().map(Value::to_string)).join(", ");
                let message = format!(
                    "the region must have just the dimensions of `{}`: [{own}]",
                    assignment.name
                );
                return Err(Diagnostic::error(message, assignment.span)
                    .with_note_at("it is declared", declaration.span));
            };
            let mut covered = sink.bounds.clone();
            order.iter().zip(&sink.bounds).for_each(|(&to, stretch)| covered[to] = stretch.clone());
            for shared in boxes.iter().filter_map(|each| region::meet(each, &covered)) {
                let bounds = order.iter().map(|&from| shared[from].clone()).collect();
                tasks.push(Task { sink: at, bounds, assignment: assignment.clone() });
            }
            boxes = boxes.iter().flat_map(|each| region::subtract(each, &covered)).collect();
            is_declared = true;
        }
        let name = &assignment.name;
        let message = match boxes
            .iter()
            .find(|each| each.iter().all(|stretch| stretch.length() != Some(0)))
        {
            _ if !is_declared => {
                format!("`{name}` is not an output; declare it with `hd {name} […] = HdOut.…`")
            }
            Some(outside) => {
                let cell = context(
                    dimensions.iter().zip(outside.iter().map(|stretch| stretch.ordinate(0))),
                );
                format!("no `hd {name}` has a place for the cell {cell}")
            }
            None => return Ok(tasks),
        };
        Err(Diagnostic::error(message, assignment.span))
    }

    /// Carries out the assignments of the instant that is ending, and returns their errors. A file
    /// is written only if all that is assigned to it can be.
    pub fn assign(&mut self, watcher: &mut dyn Watcher) -> Vec<Diagnostic> {
        let (mut tasks, mut errors, mut spoilt) = (Vec::new(), Vec::new(), Vec::new());
        let assignments = self.take_assignments();
        if self.hyperdatons.has_failed {
            return errors;
        }
        for assignment in assignments {
            match self.tasks(&assignment) {
                Ok(own) => tasks.extend(own),
                Err(error) => {
                    errors.push(error);
                    spoilt.push(assignment.name.clone());
                }
            }
        }
        let mut sinks = std::mem::take(&mut self.hyperdatons.sinks);
        for (at, (_, sink)) in
            sinks.iter_mut().enumerate().filter(|each| !spoilt.contains(&each.1.0.name))
        {
            let own: Vec<_> = tasks.iter().filter(|task| task.sink == at).collect();
            errors.extend(self.perform(sink, own, watcher).err());
        }
        self.hyperdatons.sinks = sinks;
        errors
    }

    fn perform(
        &mut self,
        sink: &mut Sink,
        mut tasks: Vec<&Task>,
        watcher: &mut dyn Watcher,
    ) -> Result<(), Diagnostic> {
        let Some(span) = tasks.first().map(|task| task.assignment.span) else { return Ok(()) };
        let is_rehearsal = matches!(self.hyperdatons.access, Access::MadeUp(_));
        tasks.iter().for_each(|task| sink.expect(&task.bounds));
        tasks.sort_by(|a, b| b.cells().total_cmp(&a.cells()));
        for (at, Task { bounds, assignment, .. }) in tasks.iter().enumerate() {
            let cut = |parts: Vec<Bounds>, winner: &&Task| {
                parts.iter().flat_map(|part| region::subtract(part, &winner.bounds)).collect()
            };
            for part in tasks[at + 1..]
                .iter()
                .filter(|task| task.cells() > 0.0)
                .fold(vec![bounds.clone()], cut)
            {
                let mut outcome = Ok(());
                watcher.watch(&assignment.name, &mut || {
                    outcome = sink.fill(self, &assignment.expr, part.clone())
                });
                outcome.or_else(|error| if is_rehearsal { Ok(()) } else { Err(error) })?;
            }
        }
        if is_rehearsal { Ok(()) } else { sink.write(watcher, span) }
    }
}

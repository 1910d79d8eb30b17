//! Input hyperdatons: data from outside the program, which its equations read as base functions.
//!
//! A hyperdaton is declared before it is loaded. Its cells must never change, since results are
//! cached. So if it is read before it is loaded it gives `sperror`, and can then no longer be
//! loaded.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use crate::grid::Grid;
use crate::heap::counted::Counted;
use crate::{HostValue, Instant, Special, Value};

/// What one dimension of a declaration's guard stands for.
#[derive(Clone, Debug, PartialEq)]
pub enum Axis {
    /// The next axis of the grid, whose first cell has this ordinate.
    Indexed(i64),
    /// The name of a column.
    Named,
    /// The dimension corresponds to nothing in the data: the guard allows only this ordinate.
    Fixed(Value),
}

/// The cells of one file.
#[derive(Clone)]
pub enum Sheet {
    Array(Grid),
    /// Columns, with their names.
    Table(Vec<(Value, Grid)>),
}

pub struct Contents {
    /// The axes, each with its dimension. One is `Named` exactly if the sheet is a table.
    pub axes: Vec<(Value, Axis)>,
    pub sheet: Sheet,
}

impl Contents {
    /// The grid of the column with this name. An array has one grid, and ignores the name.
    pub fn grid(&self, name: Option<&Value>) -> Option<&Grid> {
        match &self.sheet {
            Sheet::Array(grid) => Some(grid),
            Sheet::Table(columns) => {
                columns.iter().find(|column| Some(&column.0) == name).map(|column| &column.1)
            }
        }
    }

    pub fn name_position(&self) -> Option<usize> {
        self.axes.iter().position(|axis| axis.1 == Axis::Named)
    }

    /// For each axis of the grids, its position among the ordinates, and its first ordinate.
    pub fn origins(&self) -> impl Iterator<Item = (usize, i64)> {
        self.axes.iter().enumerate().filter_map(|(position, axis)| match axis.1 {
            Axis::Indexed(origin) => Some((position, origin)),
            Axis::Named | Axis::Fixed(_) => None,
        })
    }

    fn cell(&self, ordinates: &[Value]) -> Option<Value> {
        let grid = self.grid(self.name_position().and_then(|at| ordinates.get(at)))?;
        let mut position = 0;
        for ((at, origin), side) in self.origins().zip(&grid.sides) {
            let &Value::Int(ordinate) = ordinates.get(at)? else { return None };
            let index = usize::try_from(ordinate.checked_sub(origin)?).ok()?;
            position += (index < side.length).then_some(index)? * side.stride;
        }
        Some(grid.cells.get(position))
    }

    /// The first ordinate along a dimension, and the one after the last.
    fn stretch(&self, dimension: &Value) -> Option<(i128, i128)> {
        let at = self.axes.iter().position(|axis| axis.0 == *dimension)?;
        let (first, length) = match (&self.axes[at].1, &self.sheet) {
            (Axis::Named, Sheet::Table(columns)) => (0, columns.len()),
            (&Axis::Indexed(origin), sheet) => {
                let grid = match sheet {
                    Sheet::Array(grid) => Some(grid),
                    Sheet::Table(columns) => columns.first().map(|column| &column.1),
                };
                let side = self.origins().position(|origin| origin.0 == at)?;
                (origin, grid.map_or(0, |grid| grid.sides[side].length))
            }
            (&Axis::Fixed(Value::Int(only)), _) => (only, 1),
            (Axis::Named | Axis::Fixed(_), _) => (0, 1),
        };
        Some((first.into(), i128::from(first) + length as i128))
    }
}

/// The data of one `hd` declaration.
pub struct Hyperdaton {
    name: Rc<str>,
    declared: Instant,
    deleted: Cell<Option<Instant>>,
    /// `None` if it could not be loaded.
    contents: OnceCell<Option<Contents>>,
}

impl Hyperdaton {
    pub fn new(name: Rc<str>, declared: Instant) -> Rc<Hyperdaton> {
        Rc::new(Hyperdaton { name, declared, deleted: Cell::new(None), contents: OnceCell::new() })
    }

    /// The function from an ordinate for each axis to the cell.
    pub fn function(self: &Rc<Self>) -> Value {
        Value::Host(Counted::new(HostValue::Data(Data::Cells(self.clone()))))
    }

    /// Gives the hyperdaton its contents. Returns false if it has been read already.
    #[must_use]
    pub fn load(&self, contents: Option<Contents>) -> bool {
        self.contents.set(contents).is_ok()
    }

    pub fn delete(&self, time: Instant) {
        self.deleted.set(Some(time));
    }

    /// The contents, if they have been loaded. This does not count as a read, so loading is still
    /// possible.
    pub fn loaded(&self) -> Option<&Contents> {
        self.contents.get()?.as_ref()
    }

    fn ask(&self) -> Result<&Contents, Special> {
        self.contents.get_or_init(|| None).as_ref().ok_or(Special::Error)
    }
}

/// All the input hyperdatons of a program.
#[derive(Default)]
pub struct Catalogue(RefCell<Vec<Rc<Hyperdaton>>>);

impl Catalogue {
    /// The function from a name, a dimension and an instant to an extent.
    pub fn function(self: &Rc<Self>) -> Value {
        Value::Host(Counted::new(HostValue::Data(Data::Extents(self.clone()))))
    }

    pub fn add(&self, hyperdaton: Rc<Hyperdaton>) {
        self.0.borrow_mut().push(hyperdaton);
    }

    pub fn is_empty(&self) -> bool {
        self.0.borrow().is_empty()
    }

    /// The extent along a dimension, from the first cell of any of the name's files to the last.
    fn extent(&self, name: &str, dimension: &Value, time: Instant) -> Result<Value, Special> {
        let all = self.0.borrow();
        let stands = |each: &&Rc<Hyperdaton>| {
            *each.name == *name
                && each.declared <= time
                && each.deleted.get().is_none_or(|deleted| time < deleted)
        };
        let mut files: Vec<&Contents> = Vec::new();
        for hyperdaton in all.iter().rev().filter(stands) {
            let contents = hyperdaton.ask()?;
            // A later declaration for the same cells hides an earlier one.
            if files.iter().all(|later| later.axes != contents.axes) {
                files.push(contents);
            }
        }
        let stretches = files.iter().filter_map(|contents| contents.stretch(dimension));
        match stretches.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
            Some((first, end)) => Ok(Value::integer((end - first).into())),
            None => Err(if files.is_empty() { Special::Undef } else { Special::Dim }),
        }
    }
}

/// A base function whose results come with each run, so that compiled code must not fold it.
pub enum Data {
    Cells(Rc<Hyperdaton>),
    Extents(Rc<Catalogue>),
}

impl Data {
    pub fn of(value: &Value) -> Option<&Data> {
        match value {
            Value::Host(host) if let HostValue::Data(data) = &**host => Some(data),
            _ => None,
        }
    }

    pub(crate) fn apply(&self, arguments: &[Value]) -> Value {
        let result = match (self, arguments) {
            (Data::Cells(hyperdaton), _) => {
                hyperdaton.ask().and_then(|contents| contents.cell(arguments).ok_or(Special::Undef))
            }
            (Data::Extents(catalogue), [Value::String(name), dimension, time])
                if let Some(time) = Instant::from_value(time) =>
            {
                catalogue.extent(name, dimension, time)
            }
            (Data::Extents(_), _) => Err(Special::Type),
        };
        result.unwrap_or_else(Value::from)
    }
}

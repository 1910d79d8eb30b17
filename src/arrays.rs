//! Slices as hyperdatons, for the embedding API.

use std::ops::Range;

use translucid_runtime::grid::{Element, Grid, Numbers, each_index};
use translucid_runtime::hyperdaton::{Axis, Contents, Sheet};
use translucid_runtime::{DimensionName, Value};

use crate::engine::fill::FillError;
use crate::error::{Error, ErrorKind};
use crate::region::Stretch;
use crate::system::{DeclarationId, System};

mod sealed {
    use translucid_runtime::Value;
    use translucid_runtime::grid::Numbers;

    pub trait Sealed: Sized {
        fn store(cells: &[Self]) -> Numbers;

        fn from_cell(value: &Value) -> Option<Self>;
    }
}

/// A type that the cells of an array can have: `bool`, `f32`, `f64` or an integer of up to 64 bits.
///
/// In a program, an integer is an `intmp` and a float is a `float64`.
pub trait Cell: Copy + sealed::Sealed {}

macro_rules! cells {
    ($($ty:ty: $element:expr, $bytes:expr, $value:pat => $read:expr;)*) => {$(
        impl Cell for $ty {}

        impl sealed::Sealed for $ty {
            fn store(cells: &[$ty]) -> Numbers {
                Numbers::collect($element, cells.iter().copied().map($bytes))
            }

            fn from_cell(value: &Value) -> Option<$ty> {
                #[allow(unreachable_patterns)]
                match value {
                    $value => $read,
                    _ => None,
                }
            }
        }
    )*};
}

fn integer<T: TryFrom<i128>>(value: &Value) -> Option<T> {
    let number = match *value {
        Value::Int(number) => number.into(),
        _ => i128::try_from(&*value.to_bigint()?).ok()?,
    };
    T::try_from(number).ok()
}

cells! {
    bool: Element::Bool, |truth| [u8::from(truth)], &Value::Bool(truth) => Some(truth);
    f32: Element::Float32, f32::to_ne_bytes, &Value::Float(number) => Some(number as f32);
    f64: Element::Float64, f64::to_ne_bytes, &Value::Float(number) => Some(number);
    i8: Element::Signed(1), i8::to_ne_bytes, value => integer(value);
    i16: Element::Signed(2), i16::to_ne_bytes, value => integer(value);
    i32: Element::Signed(4), i32::to_ne_bytes, value => integer(value);
    i64: Element::Signed(8), i64::to_ne_bytes, value => integer(value);
    u8: Element::Unsigned(1), u8::to_ne_bytes, value => integer(value);
    u16: Element::Unsigned(2), u16::to_ne_bytes, value => integer(value);
    u32: Element::Unsigned(4), u32::to_ne_bytes, value => integer(value);
    u64: Element::Unsigned(8), u64::to_ne_bytes, value => integer(value);
}

/// The dimensions of these names, if they differ and their lengths come to `cells`.
fn dimensions(axes: &[(&str, usize)], cells: usize) -> Result<Vec<Value>, Error> {
    let error = |message| Err(Error::new(ErrorKind::Rejected, message));
    let needed = axes.iter().try_fold(1usize, |count, axis| count.checked_mul(axis.1));
    if needed != Some(cells) {
        return error(format!("the axes {axes:?} do not fit a slice of {cells} cells"));
    }
    match (0..axes.len()).find(|&at| axes[..at].iter().any(|other| other.0 == axes[at].0)) {
        Some(at) => error(format!("the dimension `{}` is given twice", axes[at].0)),
        None => Ok(axes.iter().map(|axis| Value::Dimension(DimensionName::new(axis.0))).collect()),
    }
}

impl System {
    /// Adds an input hyperdaton to the next instant, with a copy of `cells`. Each axis is the name
    /// of a dimension and a length, and the last is contiguous. The dimensions need no declaration.
    ///
    /// ```
    /// let mut system = translucid::System::new();
    /// system.add_array("A", &[("row", 2), ("col", 3)], &[1, 2, 3, 4, 5, 6])?;
    /// system.advance()?;
    /// assert_eq!(system.demand(r#"extent."A".col"#)?, 3.into());
    ///
    /// let mut sums = [0i64; 2];
    /// system.fill("sum.col.3 A", &[("row", 0..2)], &mut sums)?;
    /// assert_eq!(sums, [6, 15]);
    /// # Ok::<(), translucid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the lengths do not fit the slice, or the name is already no variable in that instant.
    pub fn add_array<T: Cell>(
        &mut self,
        name: &str,
        axes: &[(&str, usize)],
        cells: &[T],
    ) -> Result<DeclarationId, Error> {
        let shape: Vec<_> = axes.iter().map(|axis| axis.1).collect();
        let axes = dimensions(axes, cells.len())?
            .into_iter()
            .map(|each| (each, Axis::Indexed(0)))
            .collect();
        let sheet = Sheet::Array(Grid::row_major(&shape, T::store(cells)));
        self.enter(|state| {
            let program = state.driver.declarations();
            let added = program.declare_array(name, Contents { axes, sheet });
            added.map(DeclarationId).map_err(|fault| Error::rejected(program, &fault))
        })
    }

    /// Evaluates an expression throughout a region, into a slice whose last axis is contiguous.
    /// A large region is computed by loops, on the system's threads.
    ///
    /// # Errors
    ///
    /// As [`demand`](System::demand), and if the region does not fit the slice. If a cell's value
    /// does not fit `T`, the error names it, and only the cells before it have been written.
    pub fn fill<T: Cell>(
        &mut self,
        expression: &str,
        region: &[(&str, Range<i64>)],
        cells: &mut [T],
    ) -> Result<(), Error> {
        let length = |range: &Range<i64>| {
            if range.is_empty() { 0 } else { range.end.abs_diff(range.start) as usize }
        };
        let axes: Vec<_> = region.iter().map(|(name, range)| (*name, length(range))).collect();
        let dimensions = dimensions(&axes, cells.len())?;
        let stretch = |(_, range): &(_, Range<i64>)| {
            if range.is_empty() {
                Stretch::Integers(0, -1)
            } else {
                Stretch::Integers(range.start, range.end - 1)
            }
        };
        let bounds: Vec<_> = region.iter().map(stretch).collect();
        let (span, grid) = self.enter(|state| {
            let expr = state.read(expression)?;
            Ok((expr.span, state.driver.fill(&expr, &dimensions, &bounds, &|_| true)))
        })?;
        let grid = grid.map_err(|error| match error {
            FillError::Abandoned(abort) => self.abandoned(abort, span),
            other => Error::new(
                ErrorKind::Limit,
                self.enter(|state| state.driver.fill_failure(other, span).message),
            ),
        })?;
        let mut cells = cells.iter_mut();
        each_index(&grid.shape(), |index| {
            let value = grid.get(index);
            let converted = T::from_cell(&value).ok_or_else(|| {
                let place = region.iter().zip(&bounds).zip(index).map(|((axis, stretch), &at)| {
                    format!("{} <- {}", axis.0, stretch.ordinate(at))
                });
                let (place, ty) = (Vec::from_iter(place).join(", "), std::any::type_name::<T>());
                Error::new(
                    ErrorKind::Conversion,
                    format!("the cell [{place}] is {value}, which is no {ty}"),
                )
            })?;
            if let Some(cell) = cells.next() {
                *cell = converted;
            }
            Ok(())
        })
    }
}

//! An expression over chosen ordinates of some dimensions: what `translucid table` shows.

use std::convert::Infallible;
use std::rc::Rc;

use translucid_frontend::Diagnostic;
use translucid_frontend::core::Expr;
use translucid_runtime::Value;
use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::hyperdaton::Axis;

use crate::driver::Driver;
use crate::hyperdatons::{Location, Sink, Watcher};
use crate::region::{Bounds, Stretch};
use translucid_formats::printed::Heading;

pub(crate) struct Tabulation {
    pub expr: Rc<Expr>,
    dimensions: Vec<Value>,
    /// For each dimension, the bounded stretches that are shown one after another.
    stretches: Vec<Vec<Stretch>>,
}

impl Tabulation {
    pub fn new(expr: Rc<Expr>) -> Tabulation {
        Tabulation { expr, dimensions: Vec::new(), stretches: Vec::new() }
    }

    pub fn add(&mut self, dimension: Value, set: &Value) -> Result<(), String> {
        let stretches = match Stretch::all(set) {
            _ if self.dimensions.contains(&dimension) => Err("is given twice"),
            _ if set.is_special() => Err("is a special"),
            Ok(all) if all.iter().any(|stretch| stretch.length().is_none()) => Err("is unbounded"),
            other => other,
        };
        self.stretches.push(stretches.map_err(|why| format!("the range of `{dimension}` {why}"))?);
        self.dimensions.push(dimension);
        Ok(())
    }

    /// The boxes that make up the table, each with the index of the stretch that it takes from each
    /// dimension.
    fn boxes(&self) -> Vec<(Vec<usize>, Bounds)> {
        let (counts, mut boxes) = (Vec::from_iter(self.stretches.iter().map(Vec::len)), Vec::new());
        let Ok(()) = each_index::<Infallible>(&counts, |choice| {
            let bounds = self.stretches.iter().zip(choice).map(|(all, &at)| all[at].clone());
            boxes.push((choice.to_vec(), bounds.collect()));
            Ok(())
        });
        boxes
    }

    /// The headings, and the cells under them.
    pub fn evaluate(
        &self,
        driver: &mut Driver,
        most: usize,
    ) -> Result<(Vec<Heading>, Grid), Diagnostic> {
        let length = |stretches: &[Stretch]| {
            stretches.iter().filter_map(Stretch::length).fold(0, usize::saturating_add)
        };
        let shape: Vec<_> = self.stretches.iter().map(|all| length(all)).collect();
        if shape.iter().map(|&length| length.max(1)).fold(1, usize::saturating_mul) > most {
            let message = format!("the table would have more than {most} cells");
            return Err(Diagnostic::error(message, self.expr.span)
                .with_note("`translucid table -o FILE` writes any number"));
        }
        let (whole, mut values) =
            (Grid::row_major(&shape, Vec::new()), vec![Value::Int(0); shape.iter().product()]);
        for (choice, bounds) in self.boxes() {
            let grid = driver.fill(&self.expr, &self.dimensions, &bounds, &|_| true);
            let grid = grid.map_err(|error| driver.fill_failure(error, self.expr.span))?;
            let start: Vec<_> =
                self.stretches.iter().zip(choice).map(|(all, at)| length(&all[..at])).collect();
            let Ok(()) = each_index::<Infallible>(&grid.shape(), |index| {
                values[whole.position(&start) + whole.position(index)] = grid.get(index);
                Ok(())
            });
        }
        let heading = |(dimension, stretches): (&Value, &Vec<Stretch>)| {
            let ordinates = |stretch| {
                (0..length(std::slice::from_ref(stretch)))
                    .map(move |at| Stretch::ordinate(stretch, at))
            };
            Heading {
                dimension: dimension.to_string(),
                ordinates: stretches.iter().flat_map(ordinates).collect(),
            }
        };
        let headings = self.dimensions.iter().zip(&self.stretches).map(heading).collect();
        Ok((headings, Grid::row_major(&shape, values)))
    }

    /// The ordinates and the value of the first cell that is a special.
    pub fn first_special(
        &self,
        headings: &[Heading],
        grid: &Grid,
    ) -> Option<(Vec<(Value, Value)>, Value)> {
        let search = |index: &[usize]| {
            let value = Some(grid.get(index)).filter(Value::is_special);
            let ordinates =
                headings.iter().zip(index).map(|(each, &at)| each.ordinates[at].clone());
            value.map_or(Ok(()), |value| {
                Err((self.dimensions.iter().cloned().zip(ordinates).collect(), value))
            })
        };
        each_index(&grid.shape(), search).err()
    }

    pub fn write(
        &self,
        driver: &mut Driver,
        location: Location,
        watcher: &mut dyn Watcher,
    ) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::error(message, None);
        let (mut axes, mut whole) = (Vec::new(), Vec::new());
        for (dimension, stretches) in self.dimensions.iter().zip(&self.stretches) {
            let is_name = |stretch: &Stretch| matches!(stretch, Stretch::One(Value::String(_)));
            let (axis, stretch) = match stretches[..] {
                [Stretch::Integers(first, last)] => {
                    (Axis::Indexed(first), Stretch::Integers(first, last))
                }
                _ if stretches.iter().all(is_name) && !whole.contains(&Stretch::AnyText) => {
                    (Axis::Named, Stretch::AnyText)
                }
                _ => {
                    return Err(error(format!(
                        "in a file, `{dimension}` must run over one range, or over the names of columns"
                    )));
                }
            };
            axes.push((dimension.clone(), axis));
            whole.push(stretch);
        }
        let mut sink =
            Sink::new(axes, whole, location, driver.hyperdatons.threads).map_err(error)?;
        for (_, bounds) in self.boxes() {
            let mut outcome = Ok(());
            sink.expect(&bounds);
            watcher.watch("table", &mut || {
                outcome = driver.fill_sink(&mut sink, &self.expr, bounds.clone())
            });
            outcome?;
        }
        sink.write(watcher, self.expr.span)
    }
}

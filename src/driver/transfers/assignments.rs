//! Carries out `assign`: divides each assigned region among the output files that cover it, and has
//! those files filled and written.
//!
//! Where two outputs of one name overlap, or two assignments of one instant, the smaller region
//! wins, or else the later.

use std::rc::Rc;

use translucid_frontend::core::Expr;
use translucid_frontend::{Diagnostic, Severity, Transfer};
use translucid_runtime::Value;
use translucid_runtime::hyperdaton::Axis;

use crate::driver::Driver;
use crate::engine::fill::FillError;
use crate::hyperdatons::{Access, Location, Sink, Watcher, cell_name};
use crate::region::{self, Bounds};

/// An output that is declared with `hd … = HdOut.…`.
pub(super) struct Output {
    declaration: Rc<Transfer>,
    sink: Sink,
    /// Whether the output has been given cells, or a warning has said that other outputs took them.
    /// This keeps the warning from being repeated.
    is_accounted_for: bool,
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

    fn undefined(&self, sink: &Sink) -> Diagnostic {
        let column = sink.axes.iter().zip(&self.bounds).find(|pair| pair.0.1 == Axis::Named);
        let column = column.map(|(_, name)| format!("the column {} of ", name.ordinate(0)));
        let message = format!(
            "every cell that this writes to {}{} is spundef",
            column.unwrap_or_default(),
            sink.location
        );
        Diagnostic::warning(message, self.assignment.expr.span).with_note(
            "that may come from a misspelt name or column, or from mixing integers and floats",
        )
    }
}

impl Driver {
    pub(super) fn declare_sink(&mut self, transfer: &Rc<Transfer>) -> Result<(), Diagnostic> {
        let (axes, bounds) = self.axes(transfer)?;
        let location = match self.hyperdatons.access {
            Access::MadeUp(_) => Location::Standard,
            _ => self.location(transfer)?,
        };
        let is_rival = |other: &&Output| {
            !other.declaration.is_deleted() && other.sink.location.is_same_file(&location)
        };
        if let Some(rival) = self.hyperdatons.outputs.iter().find(is_rival) {
            let message = format!("{location} is already the file of another output");
            return Err(Diagnostic::error(message, transfer.expr.span)
                .with_label("give each `hd` its own file, or declare one that covers both regions")
                .with_note_at("the other is declared", rival.declaration.span));
        }
        let sink = Sink::new(axes, bounds, location, self.hyperdatons.threads)
            .map_err(|why| Diagnostic::error(why, transfer.expr.span))?;
        self.hyperdatons.outputs.push(Output {
            declaration: transfer.clone(),
            sink,
            is_accounted_for: false,
        });
        Ok(())
    }

    /// Divides an assignment's region among the files of its hyperdaton. Adds to `touched` the
    /// index of each output that the region overlaps, even if other outputs take all of those
    /// cells.
    fn tasks(
        &mut self,
        assignment: &Rc<Transfer>,
        touched: &mut Vec<usize>,
    ) -> Result<Vec<Task>, Diagnostic> {
        let (dimensions, mut boxes) = self.boxes(assignment)?;
        let (mut tasks, whole) = (Vec::new(), boxes.clone());
        let mut outputs = Vec::from_iter(self.hyperdatons.outputs.iter().enumerate().rev());
        outputs.retain(|(_, Output { declaration, .. })| {
            declaration.name == assignment.name && !declaration.is_deleted()
        });
        outputs.sort_by(|a, b| region::compare_sizes(&a.1.sink.bounds, &b.1.sink.bounds));
        for &(at, Output { declaration, sink, .. }) in &outputs {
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
            if whole.iter().any(|each| region::meet(each, &covered).is_some()) {
                touched.push(at);
            }
        }
        let name = &assignment.name;
        let message = match boxes
            .iter()
            .find(|each| each.iter().all(|stretch| stretch.length() != Some(0)))
        {
            _ if outputs.is_empty() => {
                format!("`{name}` is not an output; declare it with `hd {name} […] = HdOut.…`")
            }
            Some(outside) => {
                let cell = cell_name(
                    dimensions.iter().zip(outside.iter().map(|stretch| stretch.ordinate(0))),
                );
                format!("no `hd {name}` has a place for the cell {cell}")
            }
            None => return Ok(tasks),
        };
        Err(Diagnostic::error(message, assignment.span))
    }

    /// Carries out the assignments of the instant that is ending, and returns their errors and then
    /// their warnings. A file is written only if all that is assigned to it can be.
    pub fn assign(&mut self, watcher: &mut dyn Watcher) -> Vec<Diagnostic> {
        let assignments = self.take_assignments();
        if let Some(cause) = self.hyperdatons.obstacle() {
            let message = format!("no output is written, since {cause}");
            return Vec::from_iter(
                assignments.first().map(|first| Diagnostic::error(message, first.span)),
            );
        }
        let (mut tasks, mut remarks) = (Vec::new(), Vec::new());
        let (mut spoilt, mut touched) = (Vec::new(), Vec::new());
        for assignment in assignments {
            match self.tasks(&assignment, &mut touched) {
                Ok(own) => tasks.extend(own),
                Err(error) => {
                    remarks.push(error);
                    spoilt.push(assignment.name.clone());
                }
            }
        }
        let mut outputs = std::mem::take(&mut self.hyperdatons.outputs);
        for (at, Output { declaration, sink, is_accounted_for }) in outputs.iter_mut().enumerate() {
            if spoilt.contains(&declaration.name) || !touched.contains(&at) {
                continue;
            }
            let own: Vec<_> = tasks.iter().filter(|task| task.sink == at).collect();
            if !std::mem::replace(is_accounted_for, true) && own.is_empty() {
                let (location, name) = (&sink.location, &declaration.name);
                let message =
                    format!("{location} is not written, since another `hd {name}` takes its cells");
                remarks.push(
                    Diagnostic::warning(message, declaration.span)
                        .with_note("where outputs overlap the smaller wins, or else the later"),
                );
            }
            remarks.extend(self.perform(sink, own, watcher).unwrap_or_else(Some));
        }
        self.hyperdatons.outputs = outputs;
        remarks.sort_by_key(|remark| remark.severity != Severity::Error);
        remarks
    }

    /// Evaluates an expression throughout a bounded box of a file, and gives the file those cells.
    pub fn fill_sink(
        &mut self,
        sink: &mut Sink,
        expr: &Rc<Expr>,
        bounds: Bounds,
    ) -> Result<(), Diagnostic> {
        match self.fill(expr, &sink.dimensions(), &bounds, &|value| sink.holds(value)) {
            Ok(grid) => sink.add(bounds, grid, expr.span),
            Err(FillError::Rejected(index, value)) => {
                Err(sink.rejection(&bounds, &index, &value, expr.span))
            }
            Err(other) => Err(self.fill_failure(other, expr.span)),
        }
    }

    /// Fills and writes one file. Returns any warning.
    fn perform(
        &mut self,
        sink: &mut Sink,
        mut tasks: Vec<&Task>,
        watcher: &mut dyn Watcher,
    ) -> Result<Option<Diagnostic>, Diagnostic> {
        let Some(span) = tasks.first().map(|task| task.assignment.span) else { return Ok(None) };
        let is_rehearsal = matches!(self.hyperdatons.access, Access::MadeUp(_));
        tasks.iter().for_each(|task| sink.expect(&task.bounds));
        tasks.sort_by(|a, b| b.cells().total_cmp(&a.cells()));
        let (mut undefined, mut has_values) = (None, false);
        for (at, task @ Task { bounds, assignment, .. }) in tasks.iter().enumerate() {
            let cut = |parts: Vec<Bounds>, winner: &&Task| {
                parts.iter().flat_map(|part| region::subtract(part, &winner.bounds)).collect()
            };
            let winners = tasks[at + 1..].iter().filter(|task| task.cells() > 0.0);
            let parts = winners.fold(vec![bounds.clone()], cut);
            let mut is_undefined = true;
            for part in &parts {
                let mut outcome = Ok(());
                watcher.watch(&assignment.name, &mut || {
                    outcome = self.fill_sink(sink, &assignment.expr, part.clone())
                });
                outcome.or_else(|error| if is_rehearsal { Ok(()) } else { Err(error) })?;
                is_undefined = is_undefined && sink.is_last_undefined();
            }
            has_values |= !is_undefined;
            if is_undefined && !parts.is_empty() && task.cells() > 0.0 {
                undefined = undefined.or(Some(*task));
            }
        }
        if is_rehearsal {
            return Ok(None);
        }
        sink.write(watcher, span)?;
        // A single empty cell among cells with values is probably intended, so it gets no warning.
        let undefined = undefined.filter(|task| task.cells() > 1.0 || !has_values);
        Ok(undefined.map(|task| task.undefined(sink)))
    }
}

//! Evaluating an expression throughout a box of contexts.

use std::rc::Rc;

use translucid_frontend::core::{Equations, Expr, ExprKind};
use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::{Abort, Context, DimensionName, Limits, Reads, Special, Tuple, Value};

use super::Evaluator;
use crate::region::{Stretch, reserve_cells};

/// How many cells are evaluated between reports of progress.
const REPORT_PERIOD: usize = 64;

/// Why a region could not be filled.
pub(crate) enum FillError {
    Abandoned(Abort),
    TooLarge,
    /// The cell at this index has a value that [`Region::accepts`] refuses.
    Rejected(Vec<usize>, Value),
}

impl From<Abort> for FillError {
    fn from(abort: Abort) -> FillError {
        FillError::Abandoned(abort)
    }
}

/// A box of contexts, in each of which an expression is to be evaluated.
pub(crate) struct Region<'a> {
    /// The context that gives the ordinates of all other dimensions.
    pub around: &'a Context,
    pub dimensions: &'a [Value],
    /// The ordinates of each of `dimensions`. Every stretch is bounded.
    pub bounds: &'a [Stretch],
    /// Whether the caller can use a value. Evaluation cell by cell stops at the first value that it
    /// cannot; loops do not ask.
    pub accepts: &'a dyn Fn(&Value) -> bool,
}

impl Region<'_> {
    pub fn shape(&self) -> Vec<usize> {
        self.bounds.iter().map(|stretch| stretch.length().unwrap_or(0)).collect()
    }

    pub fn context(&self, index: &[usize]) -> Context {
        let ordinates = self.bounds.iter().zip(index).map(|(stretch, &at)| stretch.ordinate(at));
        self.around.with_each(self.dimensions.iter().cloned().zip(ordinates), &Reads::default())
    }

    /// Wraps `expr` in an `@` that moves the context to the cell at `index`.
    fn at(&self, expr: &Rc<Expr>, index: &[usize]) -> Rc<Expr> {
        let ordinates = self.bounds.iter().zip(index).map(|(stretch, &at)| stretch.ordinate(at));
        let change = Tuple::make(self.dimensions.iter().cloned().zip(ordinates));
        let change = Expr::new(ExprKind::Constant(change), expr.span);
        Expr::new(ExprKind::At { body: expr.clone(), change }, expr.span)
    }

    pub fn first_context(&self) -> Context {
        self.context(&vec![0; self.bounds.len()])
    }

    /// Evaluates one cell after another.
    pub fn lazily(
        &self,
        limits: &Limits,
        mut cell: impl FnMut(&[usize]) -> Result<Value, Abort>,
    ) -> Result<Grid, FillError> {
        let shape = self.shape();
        let (mut values, count) = reserve_cells(&shape).ok_or(FillError::TooLarge)?;
        each_index(&shape, |index| {
            if values.len() % REPORT_PERIOD == 0 {
                limits.progress.set(values.len() as u64, count as u64);
            }
            let value = match cell(index) {
                Err(Abort::Loop) => Special::Loop.into(),
                result => result.map_err(FillError::Abandoned)?,
            };
            if !(self.accepts)(&value) {
                return Err(FillError::Rejected(index.to_vec(), value));
            }
            values.push(value);
            Ok(())
        })?;
        Ok(Grid::row_major(&shape, values))
    }
}

impl Evaluator {
    /// Evaluates `expr` throughout a region. The result has an axis for each of the region's
    /// dimensions.
    pub fn fill(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        region: &Region,
        limits: &Limits,
    ) -> Result<Grid, FillError> {
        if region.dimensions.contains(&Value::Dimension(DimensionName::TIME)) {
            // Each instant is compiled separately, and only an `@` that changes `time` selects the
            // code for another instant.
            return region.lazily(limits, |index| {
                self.demand(program, &region.at(expr, index), region.around)
            });
        }
        match self {
            Evaluator::Compiled(engine) if !region.shape().contains(&0) => {
                engine.fill(program, expr, region)
            }
            _ => region.lazily(limits, |index| self.demand(program, expr, &region.context(index))),
        }
    }
}

//! Evaluating an expression throughout a box of contexts.

use std::rc::Rc;

use translucid_frontend::core::{Equations, Expr, ExprKind};
use translucid_runtime::grid::{Grid, each_index};
use translucid_runtime::{
    Abort, Context, DimensionName, Limits, Reads, Special, Tuple, Value,
};

use super::Evaluator;
use crate::region::{Stretch, reserve_cells};

/// Cells from one report of progress to the next.
const REPORT_PERIOD: usize = 64;

/// Why a region could not be filled.
pub(crate) enum Unfilled {
    Abandoned(Abort),
    TooLarge,
    /// The cell at this index has a value that is not wanted.
    Rejected(Vec<usize>, Value),
}

impl From<Abort> for Unfilled {
    fn from(abort: Abort) -> Unfilled {
        Unfilled::Abandoned(abort)
    }
}

pub(crate) struct Region<'a> {
    /// The context round the box.
    pub around: &'a Context,
    pub dimensions: &'a [Value],
    /// All bounded.
    pub bounds: &'a [Stretch],
    /// Lets a lazy evaluation end at the first value that is of no use.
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

    /// The expression with an `@` that leads to a cell.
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
    ) -> Result<Grid, Unfilled> {
        let shape = self.shape();
        let (mut values, count) = reserve_cells(&shape).ok_or(Unfilled::TooLarge)?;
        each_index(&shape, |index| {
            if values.len() % REPORT_PERIOD == 0 {
                limits.progress.set(values.len() as u64, count as u64);
            }
            let value = match cell(index) {
                Err(Abort::Loop) => Special::Loop.into(),
                result => result.map_err(Unfilled::Abandoned)?,
            };
            if !(self.accepts)(&value) {
                return Err(Unfilled::Rejected(index.to_vec(), value));
            }
            values.push(value);
            Ok(())
        })?;
        Ok(Grid::row_major(&shape, values))
    }
}

impl Evaluator {
    /// The grid has an axis for each dimension.
    pub fn fill(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        region: &Region,
        limits: &Limits,
    ) -> Result<Grid, Unfilled> {
        if region.dimensions.contains(&Value::Dimension(DimensionName::TIME)) {
            // Each instant has code of its own, which only `@` finds.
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

//! Filling a region with a compiled engine: by loops if it can be, and otherwise cell by cell.

use std::rc::Rc;

use translucid_backend_closure::Run;
use translucid_frontend::core::{Equations, Expr};
use translucid_ir::{Demand, Filled, Sweep};
use translucid_ir::{Evaluator, IntensionId, Slot, Source};
use translucid_runtime::grid::{Grid, Side};
use translucid_runtime::{Abort, Value};

use super::{Compiled, Native};
use crate::engine::fill::{FillError, Region};
use crate::region::Stretch;

/// For each dimension of a region, which parameter of the root holds its ordinate.
fn positions(run: &Run, root: IntensionId, region: &Region) -> Vec<Option<usize>> {
    let intension = run.intension(root);
    let position = |dimension: &Value| {
        let slot = Slot::Dimension(dimension.clone());
        intension
            .parameters
            .iter()
            .position(|each| matches!(each.source, Source::Slot(id) if run.slot(id) == slot))
    };
    region.dimensions.iter().map(position).collect()
}

fn is_swept(stretch: &Stretch) -> bool {
    stretch.length() > Some(1)
}

/// The dimensions of a region that have more than one ordinate.
pub(super) fn sweeps(run: &Run, root: IntensionId, region: &Region) -> Vec<Sweep> {
    let axes = region.dimensions.iter().zip(region.bounds).zip(positions(run, root, region));
    let sweep = |((dimension, stretch), position): ((&Value, &Stretch), _)| match *stretch {
        Stretch::Integers(first, last) if is_swept(stretch) => {
            Some(Sweep { name: dimension.to_string().into(), position, first, last })
        }
        _ => None,
    };
    axes.filter_map(sweep).collect()
}

/// Loops give a grid with an axis for each sweep. This adds an axis of length 1 for each other
/// dimension of the region.
fn with_all_axes(region: &Region, Grid { sides, cells }: Grid) -> Grid {
    let (mut swept, single) = (sides.into_iter(), Side { length: 1, stride: 1 });
    let side = |stretch| is_swept(stretch).then(|| swept.next()).flatten().unwrap_or(single);
    Grid { sides: region.bounds.iter().map(side).collect(), cells }
}

/// Sets the root's parameters to the ordinates of a cell.
fn set_ordinates(
    arguments: &mut [Value],
    positions: &[Option<usize>],
    bounds: &[Stretch],
    index: &[usize],
) {
    for ((position, stretch), &at) in positions.iter().zip(bounds).zip(index) {
        position.iter().for_each(|&position| arguments[position] = stretch.ordinate(at));
    }
}

impl Compiled {
    /// Evaluates `expr` throughout a region. The region must not be empty, or have `time` among its
    /// dimensions.
    pub fn fill(
        &mut self,
        program: &dyn Equations,
        expr: &Rc<Expr>,
        region: &Region,
    ) -> Result<Grid, FillError> {
        let (tier, context) = (self.native.as_ref().map(Native::tier), region.first_context());
        let run = Run::new(&self.machine, program, tier);
        let (root, mut arguments) = run.root(expr, &context).map_err(FillError::Abandoned)?;
        let (closures, is_dynamic) =
            (self.survey(program, &context), run.intension(root).is_dynamic());
        let demand =
            Demand { id: root, arguments: &arguments, sweeps: &sweeps(&run, root, region) };
        let tier = tier.filter(|_| !is_dynamic && !demand.sweeps.is_empty());
        let looped = tier.and_then(|tier| tier.fill(&run, demand));
        let result = match (looped, &self.native) {
            (_, Some(Native::Rehearsal(rehearsal))) => {
                rehearsal.region(&run, demand, &closures);
                Err(FillError::Abandoned(Abort::Interrupted))
            }
            (Some(Err(abort)), _) => Err(FillError::Abandoned(abort)),
            (Some(Ok(Filled { grid, unknown })), _) if unknown.is_empty() => {
                Ok(with_all_axes(region, grid))
            }
            (looped, _) => {
                let positions = positions(&run, root, region);
                let looped = looped.and_then(Result::ok);
                let looped = looped.map(|each| (with_all_axes(region, each.grid), each.unknown));
                region.lazily(&self.limits, |index| {
                    if let Some((grid, unknown)) = &looped
                        && unknown.binary_search(&grid.position(index)).is_err()
                    {
                        return Ok(grid.get(index));
                    }
                    set_ordinates(&mut arguments, &positions, region.bounds, index);
                    if let Some(rest) = arguments.last_mut().filter(|_| is_dynamic) {
                        *rest = Value::Context(region.context(index).into());
                    }
                    run.call(root, &arguments)
                })
            }
        };
        drop(run);
        if result.is_err() {
            self.machine.blame(root);
        }
        self.machine.discard(root);
        result
    }
}

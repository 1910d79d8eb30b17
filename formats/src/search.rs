//! Searches a grid without looking at any entry of a dictionary twice, or at one that no cell uses.

use translucid_runtime::grid::{Cells, Grid, each_index};
use translucid_runtime::{Special, Value};

/// The index of the first cell, in row-major order, whose position is wanted.
fn first_position(grid: &Grid, mut is_wanted: impl FnMut(usize) -> bool) -> Option<Vec<usize>> {
    let shape = grid.shape();
    if shape.contains(&0) {
        return None;
    }
    // The inner loop runs along the last axis that is longer than 1, since the grid of a table's
    // column ends in an axis of length 1.
    let Some(axis) = shape.iter().rposition(|&length| length > 1) else {
        return is_wanted(0).then(|| vec![0; shape.len()]);
    };
    let side = grid.sides[axis];
    let search = |outer: &[usize]| {
        let start = grid.position(outer);
        let found = (0..side.length).find(|at| is_wanted(start + at * side.stride));
        found.map_or(Ok(()), |at| Err([outer, &[at], &vec![0; shape.len() - axis - 1]].concat()))
    };
    each_index(&shape[..axis], search).err()
}

/// The index of the first cell whose value satisfies `is_wanted`. A value that fails the test may
/// be skipped when it occurs again.
pub fn first(grid: &Grid, mut is_wanted: impl FnMut(&Value) -> bool) -> Option<Vec<usize>> {
    match &grid.cells {
        Cells::Values(values) => first_position(grid, |at| is_wanted(&values[at])),
        Cells::Numbers { .. } => first_position(grid, |at| is_wanted(&grid.cells.get(at))),
        Cells::Coded { codes, dictionary } => {
            let mut is_seen = vec![false; dictionary.len()];
            first_position(grid, |at| {
                let code = codes.code(at);
                !std::mem::replace(&mut is_seen[code], true) && is_wanted(&dictionary[code])
            })
        }
    }
}

/// The index of the first cell that a format does not hold. Every format holds machine numbers.
pub fn first_unfit(grid: &Grid, holds: fn(&Value) -> bool) -> Option<Vec<usize>> {
    match &grid.cells {
        Cells::Numbers { present, .. } => {
            let present = present.as_ref().filter(|_| !holds(&Special::Undef.into()))?.bytes();
            first_position(grid, |at| present[at] == 0)
        }
        Cells::Coded { codes, dictionary }
            if dictionary.len() <= codes.count() && dictionary.iter().all(holds) =>
        {
            None
        }
        Cells::Coded { .. } | Cells::Values(_) => first(grid, |value| !holds(value)),
    }
}

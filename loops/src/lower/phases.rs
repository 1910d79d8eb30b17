//! Checkpoints: where a plan can be replaced by one with wider integers, without losing its work.
//!
//! ```text
//! for i in 0..999999      becomes     for each slice of 0..999999
//!   count[i mod 2] = …                  save count
//!                                       for i in the slice
//!                                         count[i mod 2] = …
//! ```
//!
//! After an overflow the wider plan starts at the slice that failed, with the arrays as they were
//! before it. Only windows along the sliced loop need saving: any other cell is written once.

use super::Lowering;
use crate::plan::{Item, Loop, Phase};
use crate::{Reason, Refusal};

/// The most slices of one loop. An overflow loses the work of one slice.
const MOST_SLICES: f64 = 64.0;
/// The cells that a slice computes, at least, for each that is saved.
const CELLS_PER_SAVED_CELL: f64 = 50.0;
/// The tasks that a slice of a shared loop has, at least.
const LEAST_TASKS: i64 = 64;

impl Lowering<'_> {
    /// The phase that runs one of the outermost items.
    pub(super) fn phase(&self, item: &Item, may_overflow: bool) -> Result<Phase, Refusal> {
        let Item::Loop(outer) = item else {
            return Ok(Phase { first: 0, last: 0, slice: 1, state: Vec::new() });
        };
        let &Loop { low, high, grain, block, .. } = outer.blocked().unwrap_or(outer);
        let ends = self.system.graph.as_int(low).zip(self.system.graph.as_int(high));
        let (first, last) = ends.ok_or_else(|| self.system.refuse(Reason::TooLarge))?;
        let (mut cells, mut state) = (0.0, Vec::new());
        for (node, path) in self.paths.iter() {
            let Some(level) = path.first().filter(|level| level.number == outer.number) else {
                continue;
            };
            cells += self.likely_cells(node);
            state.extend(self.layouts[node].dimensions[level.step.axis].window.map(|_| node));
        }
        let saved: f64 = state.iter().map(|&node| self.layouts[node].cells as f64).sum();
        let least = self.tuning.least_slice(CELLS_PER_SAVED_CELL * saved);
        // A checkpoint does not record which searches have ended, so a loop with searches is not
        // sliced.
        let slices = match may_overflow && outer.searches.is_empty() {
            true => (cells / least).clamp(1.0, MOST_SLICES) as u64,
            false => 1,
        };
        let unit = block.or(grain).map_or(1, |unit| unit.saturating_mul(LEAST_TASKS));
        let slice = ((last - first + 1).max(1) as u64).div_ceil(slices) as i64;
        Ok(Phase { first, last, slice: slice.max(unit), state })
    }
}

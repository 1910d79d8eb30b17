//! The sizes at which each transformation starts to pay.

#[derive(Clone, Copy)]
pub struct Tuning {
    pub threads: usize,
    /// Fewer cells are evaluated lazily in less time than loops take to compile.
    pub least_cells: f64,
    /// The share of all cells below which a loop gets only its general body.
    pub(crate) least_peeled_share: f64,
    /// The least work in one execution of a loop, in simple instructions, for which threads are
    /// woken.
    pub(crate) least_shared_work: f64,
    /// The most cells that a recurrence stores for its readers before it is fused with them.
    pub(crate) largest_unfused: f64,
    pub(crate) block: i64,
}

impl Tuning {
    pub fn new(threads: usize) -> Tuning {
        Tuning {
            threads,
            least_cells: 100_000.0,
            least_peeled_share: 0.004,
            least_shared_work: 600_000.0,
            largest_unfused: 16_384.0,
            block: 1024,
        }
    }

    /// Every transformation at every size, for tests.
    pub fn eager(threads: usize) -> Tuning {
        Tuning {
            threads,
            least_cells: 0.0,
            least_peeled_share: 0.0,
            least_shared_work: 0.0,
            largest_unfused: 0.0,
            block: 8,
        }
    }

    /// The fewest cells that a slice of a loop computes, given that it takes `for_state` cells to
    /// pay for saving its state.
    pub(crate) fn least_slice(&self, for_state: f64) -> f64 {
        if self.least_cells > 0.0 { for_state.max(10.0 * self.least_cells) } else { 1.0 }
    }
}

//! The made-up cells that stand in for every input file while a build rehearses the program.

use std::rc::Rc;

use memmap2::MmapOptions;
use translucid_runtime::Value;
use translucid_runtime::grid::{ByteOrder, Cells, Element, Grid, Numbers};
use translucid_runtime::hyperdaton::{Axis, Sheet};

use super::input::{has_names, indexed};

/// Made-up cells beyond this many are all zero, and take no memory.
const MOST_INVENTED: usize = 1 << 16;
const MOST_MADE_UP: f64 = 5e8;

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) enum Substance {
    Integers,
    Floats,
}

/// What every input holds in a rehearsal.
#[derive(Clone)]
pub(crate) struct MadeUp {
    pub substance: Substance,
    /// The lengths for an input's axes, which are taken in turn.
    pub lengths: Vec<u64>,
    /// The names of an input's columns, if it is a table.
    pub names: Rc<[Value]>,
}

impl MadeUp {
    pub fn sheet(&self, axes: &[(Value, Axis)]) -> Sheet {
        let rank = indexed(axes);
        let longest = MOST_MADE_UP.powf(1.0 / rank as f64) as u64;
        let lengths = self.lengths.iter().cycle().take(rank);
        // The remainder keeps huge lengths as varied as the others.
        let shape: Vec<_> = lengths.map(|&length| (length % longest + 1) as usize).collect();
        let grid = || Grid::row_major(&shape, self.cells(shape.iter().product()));
        match has_names(axes) {
            true => Sheet::Table(self.names.iter().map(|name| (name.clone(), grid())).collect()),
            false => Sheet::Array(grid()),
        }
    }

    fn cells(&self, count: usize) -> Cells {
        let mut random = fastrand::Rng::with_seed(self.lengths.iter().sum());
        let (low, high) = (random.i64(0..3), 10i64.pow(random.u32(1..5)) - random.i64(0..7));
        let element = match self.substance {
            Substance::Integers => Element::Signed(8),
            Substance::Floats => Element::Float64,
        };
        let zeros = (count > MOST_INVENTED)
            .then(|| MmapOptions::new().len(8 * count).no_reserve_swap().map_anon().ok());
        let cell = |_| match (self.substance, random.i64(low.max(1)..=high)) {
            (Substance::Integers, number) => number.to_ne_bytes(),
            (Substance::Floats, number) => (number as f64).to_ne_bytes(),
        };
        match zeros.flatten() {
            // These are outside the range, which can only spoil a result that is thrown away.
            Some(zeros) => Numbers::new((element, ByteOrder::NATIVE), zeros, 0..8 * count),
            None => Numbers::collect(element, (0..count).map(cell)),
        }
        .within(low, high)
        .into()
    }
}

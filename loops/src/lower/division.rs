//! Strength reduction: division of integers by constants, without dividing.
//!
//! ```text
//! a / 8                          a >> 3
//! a % 8                          a & 7
//! a % 10, where a < 20           if a >= 10 then a - 10 else a
//! a / 10, where a < 1000         (a * 205) >> 11
//! ```
//!
//! This applies when the divisor is positive and range analysis shows that the dividend is not
//! negative. Knowing the range gives a smaller factor than a division of whole words needs, so that
//! the product fits a word, and often a vector lane.

use translucid_runtime::Operation;

use crate::analysis::ranges::Ranges;
use crate::expr::{Expr, ExprId, Graph};

/// How an integer division or remainder by a constant can be done without dividing.
#[derive(Clone, Copy, PartialEq)]
pub enum Shortcut {
    Shift(u32),
    Mask(i64),
    /// The dividend is less than twice the divisor, which is taken off if it fits.
    Subtract(i64),
    /// The dividend is small enough for `(dividend * factor) >> shift` to be the quotient. With a
    /// divisor, the remainder is wanted.
    Multiply {
        factor: i64,
        shift: u32,
        divisor: Option<i64>,
    },
}

/// The least factor and shift that divide every number up to `high`, if the product fits a word.
fn reciprocal(divisor: i64, high: i128) -> Option<(i64, u32)> {
    let (divisor, high) = (i128::from(divisor), Some(high).filter(|&high| high < 1 << 32)?);
    let exact = (0..63)
        .map(|shift| ((1 << shift) / divisor + 1, shift))
        .find(|(factor, shift)| (factor * divisor - (1 << shift)) * high < 1 << shift);
    exact
        .filter(|(factor, _)| factor * high < 1 << 63)
        .map(|(factor, shift)| (factor as i64, shift))
}

pub fn shortcut(graph: &Graph, ranges: &Ranges, id: ExprId) -> Option<Shortcut> {
    let Expr::Binary(operation @ (Operation::Divide | Operation::Modulus), a, b) = graph[id] else {
        return None;
    };
    let (dividend, divisor) = (ranges.of(a), graph.as_int(b).filter(|&divisor| divisor > 0)?);
    match (operation, (divisor as u64).is_power_of_two()) {
        _ if dividend.low < 0 => None,
        (Operation::Divide, true) => Some(Shortcut::Shift(divisor.ilog2())),
        (_, true) => Some(Shortcut::Mask(divisor - 1)),
        (Operation::Modulus, false) if dividend.high < 2 * i128::from(divisor) => {
            Some(Shortcut::Subtract(divisor))
        }
        _ => reciprocal(divisor, dividend.high).map(|(factor, shift)| Shortcut::Multiply {
            factor,
            shift,
            divisor: (operation == Operation::Modulus).then_some(divisor),
        }),
    }
}

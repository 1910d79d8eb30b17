//! Bestfitting at run time, for a name with too many equations to compare in pairs beforehand.

use std::cmp::Reverse;

use translucid_runtime::{Instant, Special, Test, Union, Value, sets};

use crate::SlotId;

/// What an entry of a guard tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tested {
    Parameter(usize),
    Chi(SlotId),
    /// The dimension that the entry's first operand gives.
    Dimension,
}

/// What is known at compile time of one equation's guard.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub instant: Instant,
    pub entries: Vec<(Tested, Test)>,
}

/// The guards of the equations of one priority. For each equation in turn, the operands say whether
/// it applies, and then give a dimension and a set for each entry of its guard.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct BestfitTable {
    pub alternatives: Vec<Alternative>,
    /// Whether the name has a `bestselect` function, which needs all the equations that tie.
    pub folds: bool,
}

struct Applicable<'a> {
    position: usize,
    alternative: &'a Alternative,
    operands: &'a [Value],
}

impl Applicable<'_> {
    fn entries(&self) -> impl Iterator<Item = ((Tested, &Value), (Test, &Value))> {
        let pairs = self.alternative.entries.iter().zip(self.operands.chunks_exact(2));
        pairs.map(|(&(tested, test), pair)| ((tested, &pair[0]), (test, &pair[1])))
    }

    fn is_within(&self, outer: &Applicable) -> bool {
        outer.entries().all(|wide| {
            self.entries().any(|narrow| narrow.0 == wide.0 && sets::within(narrow.1, wide.1))
        })
    }
}

impl BestfitTable {
    pub fn arity(&self) -> usize {
        self.alternatives.iter().map(|alternative| 1 + 2 * alternative.entries.len()).sum()
    }

    /// The position of the best equation; for a tie, a union of positions or `spmultidef`; and
    /// `spundef` if none applies.
    pub fn decide(&self, mut operands: &[Value]) -> Value {
        let mut applicable = Vec::new();
        for (position, alternative) in self.alternatives.iter().enumerate() {
            let own;
            (own, operands) = operands.split_at(1 + 2 * alternative.entries.len());
            if own[0] == Value::Bool(true) {
                applicable.push(Applicable { position, alternative, operands: &own[1..] });
            }
        }
        applicable.sort_by_key(|each| Reverse(each.alternative.instant));
        let is_smallest = |each: &&Applicable| {
            !applicable.iter().rev().any(|other| other.is_within(each) && !each.is_within(other))
        };
        for peers in applicable.chunk_by(|a, b| a.alternative.instant == b.alternative.instant) {
            let mut best =
                peers.iter().filter(is_smallest).map(|each| Value::Int(each.position as i64));
            let Some(first) = best.next() else { continue };
            return match self.folds {
                true => best.fold(first, |all, next| Union::make(&all, &next)),
                false => best.next().map_or(first, |_| Special::Multidef.into()),
            };
        }
        Special::Undef.into()
    }
}

//! Sample cells of a loop, at which its conditions are evaluated to see which way they mostly go.
//!
//! ```text
//! for t in 0..99                             sample           x < t
//!   for x in 0..999                          t = 4,  x = 309  false
//!     u[t, x] = if x < t then … else …       t = 12, x = 927  false
//! ```
//!
//! [Peeling](super::peeling) specialises a body at each sample. The samples are spread evenly over
//! the domain, and are the same in every process. No array has been computed yet, so a condition
//! that reads one gets a made-up value in the array's range. A poor sample costs speed and never
//! changes a result.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};
use translucid_runtime::{Operation, Value};

use crate::analysis::polyhedron::{Affine, Bounds};
use crate::expr::{Expr, ExprId, NodeId, Sort, Unary};
use crate::lower::Lowering;
use crate::plan::{Assumption, Line};

/// Irrational steps, one for each depth of loop, so that the samples spread evenly over any box.
const STEPS: [f64; 5] =
    [0.0, 0.618_033_988_75, 0.414_213_562_37, 0.732_050_807_57, 0.645_751_311_06];

pub(crate) struct Sample {
    counters: FxHashMap<usize, i64>,
    seed: usize,
}

fn scramble(seed: impl Hash) -> u64 {
    FxBuildHasher.hash_one(FxBuildHasher.hash_one(seed))
}

impl Sample {
    /// Number `seed` of `count` cells of a node's domain.
    pub(crate) fn new(
        lowering: &Lowering,
        node: NodeId,
        seed: usize,
        count: usize,
    ) -> Option<Sample> {
        let mut slice = lowering.domains.domains[node].clone()?;
        let mut counters = FxHashMap::default();
        for (depth, level) in lowering.paths[node].iter().enumerate() {
            let axis = Affine::variable(level.step.axis);
            let (low, high) = slice.bounds(&axis).and_then(Bounds::finite)?;
            let step = if depth == 0 { 1.0 / count as f64 } else { STEPS[depth] };
            let ordinate =
                low + ((high - low + 1) as f64 * ((seed as f64 + 0.5) * step).fract()) as i64;
            slice.require_zero(axis.plus(-ordinate));
            counters.insert(level.number, level.step.sign * ordinate + level.step.shift);
        }
        Some(Sample { counters, seed })
    }

    pub(crate) fn satisfies(
        &self,
        lowering: &Lowering,
        number: usize,
        assumptions: &[Assumption],
    ) -> bool {
        let value = |line: Line| {
            line.slope
                .checked_mul(*self.counters.get(&number)?)?
                .checked_add(self.evaluate(lowering, line.rest)?)
        };
        assumptions.iter().all(|assumption| match *assumption {
            Assumption::NotNegative(line) => value(line).is_some_and(|value| value >= 0),
            Assumption::NotZero(line) => value(line).is_some_and(|value| value != 0),
        })
    }

    /// The value at the sample, with a made-up number in its range for each cell that is read.
    pub(crate) fn evaluate(&self, lowering: &Lowering, id: ExprId) -> Option<i64> {
        let graph = &lowering.system.graph;
        let mut values: FxHashMap<ExprId, i64> = FxHashMap::default();
        for part in graph.all_under(id) {
            let value = match graph[part] {
                Expr::Index(number) => *self.counters.get(&number)?,
                Expr::Bool(truth) => truth.into(),
                Expr::Sum(ref terms, constant) => {
                    terms.iter().try_fold(constant, |sum, (term, factor)| {
                        sum.checked_add(values[term].checked_mul(*factor)?)
                    })?
                }
                Expr::Select(condition, then, otherwise) => {
                    values[if values[&condition] != 0 { &then } else { &otherwise }]
                }
                Expr::Then(_, inner) | Expr::Unary(Unary::Finite, inner) => values[&inner],
                Expr::Unary(Unary::Mask(mask), inner) => values[&inner] & mask,
                Expr::Unary(Unary::Operate(Operation::Abs), inner) => {
                    values[&inner].checked_abs()?
                }
                Expr::Binary(operation, a, b) if graph.sort(a) == Sort::Int => {
                    match operation.apply(&[values[&a].into(), values[&b].into()]) {
                        Value::Int(number) => number,
                        Value::Bool(truth) => truth.into(),
                        _ => return None,
                    }
                }
                ref leaf @ (Expr::Read { .. } | Expr::Item(..)) if !graph.sort(part).is_float() => {
                    let range = lowering.values.leaf(leaf, &[]);
                    let width = u64::try_from(range.high - range.low + 1)
                        .ok()
                        .filter(|&width| width > 0)?;
                    (range.low + i128::from(scramble((self.seed, part)) % width)) as i64
                }
                _ => return None,
            };
            values.insert(part, value);
        }
        Some(values[&id])
    }
}

//! Bounds: range analysis of the machine integers in typed versions, which removes checks from
//! their code.
//!
//! The pass changes no IR. It runs before code generation, and records [`ArithmeticFacts`] for each
//! step:
//!
//! ```text
//! %1: bool = lte(n, 0)
//! if %1 then 1 else           n is at least 1 from here on
//! %2: int = minus(n, 1)       needs no check for overflow
//! %3: int = modulus(%2, 7)    needs no check for a negative dividend, and lies in 0..6
//! times(%3, 3)                needs no check for overflow
//! ```
//!
//! The difficulty is that an interval holds only for the values that this code computes while its
//! guesses hold. So nothing is known of a cell in a table, which another tier may have filled, but
//! a ring's cells are bounded by its variable's own versions. Nothing is known of a parameter but
//! what a branch has tested. The results of recursive versions are widened to reach a fixed point.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use translucid_runtime::Operation;

use super::cursors::{Cursors, Route};
use super::types::{Ty, Typed, Version, VersionId};
use crate::interval::Interval;
use crate::{Atom, Block, IntensionId, Local, Op, Pure, Step, Storage};

/// Widening moves a result's bounds outwards only to these thresholds, so that the search for a
/// fixed point is short.
const LOWS: [i64; 2] = [0, i64::MIN];
const HIGHS: [i64; 2] = [u32::MAX as i64, i64::MAX];

/// What the analysis has proved of one arithmetic step on machine integers.
#[derive(Clone, Copy, Default)]
pub struct ArithmeticFacts {
    /// The exact result is a machine integer, unless the divisor is zero.
    pub fits: bool,
    /// No operand is negative.
    pub is_natural: bool,
}

#[derive(Default)]
pub struct Bounds {
    steps: SecondaryMap<VersionId, SecondaryMap<Local, ArithmeticFacts>>,
    /// What any version of the intension can give.
    results: FxHashMap<IntensionId, Interval>,
}

impl Bounds {
    pub fn at(&self, version: VersionId, step: Local) -> ArithmeticFacts {
        self.steps[version][step]
    }

    fn result(&self, id: IntensionId) -> Interval {
        self.results.get(&id).copied().unwrap_or(Interval::EMPTY)
    }
}

pub(crate) fn run(typed: &Typed, cursors: &Cursors) -> Bounds {
    let (mut bounds, reachable) = (Bounds::default(), typed.reachable());
    loop {
        let mut has_changed = false;
        for &id in reachable.iter().rev() {
            let version = &typed.versions[id];
            let mut walk = Walk {
                typed,
                cursors,
                id,
                version,
                bounds: &mut bounds,
                locals: SecondaryMap::with_default(Interval::WORD),
                comparisons: FxHashMap::default(),
            };
            let (found, before) = (walk.block(&version.body), bounds.result(version.id));
            if !before.contains(found) {
                bounds.results.insert(version.id, widened(before.join(found)));
                has_changed = true;
            }
        }
        if !has_changed {
            return bounds;
        }
    }
}

fn widened(interval: Interval) -> Interval {
    let low = LOWS.into_iter().find(|&low| i128::from(low) <= interval.low);
    let high = HIGHS.into_iter().find(|&high| i128::from(high) >= interval.high);
    Interval::new(low.unwrap_or(i64::MIN), high.unwrap_or(i64::MAX))
}

/// `left + gap <= right`, between machine integers.
#[derive(Clone, Copy)]
struct AtMost<'a> {
    left: &'a Atom,
    gap: i64,
    right: &'a Atom,
}

impl AtMost<'_> {
    fn negated(self) -> Self {
        AtMost { left: self.right, gap: 1 - self.gap, right: self.left }
    }
}

struct Walk<'a> {
    typed: &'a Typed,
    cursors: &'a Cursors,
    id: VersionId,
    version: &'a Version,
    bounds: &'a mut Bounds,
    locals: SecondaryMap<Local, Interval>,
    comparisons: FxHashMap<Local, AtMost<'a>>,
}

impl<'a> Walk<'a> {
    fn of(&self, atom: &Atom) -> Interval {
        match atom {
            Atom::Local(local) => self.locals[*local],
            Atom::Const(_) => atom.as_int().map_or(Interval::WORD, Interval::point),
        }
    }

    fn block(&mut self, block: &'a Block) -> Interval {
        for statement in &block.statements {
            let local = statement.local;
            let found = match &statement.op {
                Op::Step(Step::Pure(Pure::Operate(operation), operands)) => {
                    self.operate(local, *operation, operands)
                }
                Op::Step(_) => self.call(local),
                Op::If { condition, then, otherwise } => {
                    let tested = condition.as_local().and_then(|it| self.comparisons.get(&it));
                    let tested = tested.copied();
                    self.arm(then, tested).join(self.arm(otherwise, tested.map(AtMost::negated)))
                }
            };
            if self.version.locals[local].ty == Ty::INT {
                self.locals[local] = found.meet(Interval::WORD);
            }
        }
        self.of(&block.result)
    }

    fn arm(&mut self, block: &'a Block, fact: Option<AtMost<'a>>) -> Interval {
        let Some(AtMost { left, gap, right }) = fact else { return self.block(block) };
        let (low, high) = (self.of(left), self.of(right));
        let narrowed = [
            (left, low, Interval::new(low.low, low.high.min(high.high - i128::from(gap)))),
            (right, high, Interval::new(high.low.max(low.low + i128::from(gap)), high.high)),
        ];
        let locals = || narrowed.iter().filter_map(|each| Some((each.0.as_local()?, each)));
        locals().for_each(|(local, &(_, _, inside))| self.locals[local] = inside);
        let result = self.block(block);
        locals().for_each(|(local, &(_, outside, _))| self.locals[local] = outside);
        result
    }

    fn call(&self, local: Local) -> Interval {
        let Some(target) = self.version.locals[local].target else { return Interval::WORD };
        let callee = &self.typed.versions[target];
        match self.cursors.route(self.id, local) {
            Some(Route::Only | Route::Same | Route::Kept(_) | Route::LookUp) => {}
            None if callee.intension.storage == Storage::Recompute => {}
            Some(Route::Apart | Route::Fixed(_)) | None => return Interval::WORD,
        }
        self.bounds.result(callee.id)
    }

    fn operate(&mut self, local: Local, operation: Operation, operands: &'a [Atom]) -> Interval {
        if operands.iter().any(|operand| self.version.type_of(operand) != Ty::INT) {
            return Interval::WORD;
        }
        let (left, right) = (&operands[0], &operands[operands.len() - 1]);
        let (a, b) = (self.of(left), self.of(right));
        let negated = |interval: Interval| interval.times(Interval::point(-1));
        let exact = match operation {
            Operation::Plus => a.plus(b),
            Operation::Minus => a.plus(negated(b)),
            Operation::Times => a.times(b),
            Operation::Divide => a.quotient(b),
            Operation::Modulus => a.remainder(b),
            Operation::Uminus => negated(a),
            Operation::Abs => a.abs(),
            _ => {
                let comparison = match operation {
                    Operation::Lt => Some(AtMost { left, gap: 1, right }),
                    Operation::Lte => Some(AtMost { left, gap: 0, right }),
                    Operation::Gt => Some(AtMost { left, gap: 0, right }.negated()),
                    Operation::Gte => Some(AtMost { left, gap: 1, right }.negated()),
                    _ => None,
                };
                self.comparisons.extend(comparison.map(|comparison| (local, comparison)));
                return Interval::WORD;
            }
        };
        self.bounds.steps[self.id][local] = ArithmeticFacts {
            fits: Interval::WORD.contains(exact),
            is_natural: a.low >= 0 && b.low >= 0,
        };
        exact
    }
}

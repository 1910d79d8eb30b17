//! A function that ends with `x + f(…)` on machine integers runs as a loop with a running total.
//!
//! Integer addition is exact, so its order is free; a total that overflows is a wrong guess.

use cranelift_codegen::ir::{self, InstBuilder};
use translucid_ir::passes::types::{Site, Ty, Version, VersionId};
use translucid_ir::{Atom, Block, Op, Pure, Statement, Step, Storage};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Abort, Operation};

use super::Emitter;
use super::values::Val;
use crate::cells::links::Failure;

/// The most iterations of such a loop. No stack holds more frames, and an endless recursion must
/// still run out of stack as it would without this transformation.
const DEEPEST: i64 = 1 << 28;

#[derive(Clone, Copy)]
pub(super) struct Total {
    sum: ir::Value,
    /// The frames that the recursion could still take.
    room: ir::Value,
}

/// If the block ends by adding to the value of the statement before, that statement and the addend.
pub(super) fn final_sum<'a>(
    version: &Version,
    block: &'a Block,
) -> Option<(&'a Statement, &'a Atom)> {
    let [.., last, _] = &block.statements[..] else { return None };
    let Op::Step(Step::Pure(Pure::Operate(Operation::Plus), operands)) = &block.tail()?.op else {
        return None;
    };
    let own = Atom::Local(last.local);
    let addend = operands.iter().find(|&each| *each != own).filter(|_| operands.contains(&own))?;
    let is_int = |atom| version.type_of(atom) == Ty::INT;
    (is_int(addend) && is_int(&own) && is_int(&block.result)).then_some((last, addend))
}

/// Visits the versions that the block ends by calling, each with whether it adds to the result.
fn final_calls(
    version: &Version,
    block: &Block,
    adds: bool,
    visit: &mut impl FnMut(VersionId, bool),
) {
    let sum = final_sum(version, block);
    let Some(last) = sum.map(|sum| sum.0).or(block.tail()) else { return };
    let adds = adds || sum.is_some();
    match &last.op {
        Op::If { then, otherwise, .. } => {
            [then, otherwise].into_iter().for_each(|arm| final_calls(version, arm, adds, visit))
        }
        Op::Step(_) => {
            version.locals[last.local].target.into_iter().for_each(|target| visit(target, adds))
        }
    }
}

impl Emitter<'_, '_> {
    /// The initial words of the running total, or none if the function keeps no total. It keeps
    /// none if that would turn a tail call of another function into one that takes stack.
    pub(super) fn empty_total(&mut self) -> Vec<ir::Value> {
        let (mut gains, mut loses) = (false, false);
        final_calls(self.version, &self.version.body, false, &mut |target, adds| {
            gains |= adds && target == self.id;
            loses |= !adds && target != self.id;
        });
        match gains
            && !loses
            && self.version.result == Ty::INT
            && self.version.intension.storage == Storage::Recompute
        {
            true => vec![self.int(0), self.int(DEEPEST)],
            false => Vec::new(),
        }
    }

    pub(super) fn resume_total(&mut self, words: &[ir::Value]) {
        let &[sum, room] = words else { return };
        let exhausted = self.failure(Failure::Abort(Abort::Stack));
        let is_over = self.builder.ins().ushr_imm_s(room, 63);
        self.forbid(is_over, exhausted);
        self.total = Some(Total { sum, room });
    }

    pub(super) fn total_words(&self) -> impl Iterator<Item = ir::Value> + use<> {
        self.total.into_iter().flat_map(|total| [total.sum, total.room])
    }

    pub(super) fn plus_total(&mut self, value: Val) -> Val {
        let Some(total) = self.total else { return value };
        let (sum, overflow) = self.builder.ins().sadd_overflow(total.sum, value.word());
        let wrong = self.wrong_guess(Some(Site::Result(self.version.id)));
        self.forbid(overflow, wrong);
        Val::Scalar(Scalar::Int, sum)
    }

    pub(super) fn add_to_total(&mut self, addend: &Atom) {
        let addend = self.atom(addend);
        let sum = self.plus_total(addend).word();
        self.total = self
            .total
            .map(|total| Total { sum, room: self.builder.ins().iadd_imm_s(total.room, -1) });
    }
}

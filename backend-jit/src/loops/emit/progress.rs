//! How far the loops that fill a region have got, in iterations of the outermost ones.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AtomicRmwOp, InstBuilder, MemFlagsData};
use translucid_loops::plan::{Item, Loop, Plan};
use translucid_runtime::Progress;

use super::{Emitter, Saved};
use crate::loops::abi::Word;

/// An innermost loop reports after this many iterations, and any other after each.
const SHORT_ITERATIONS: i64 = 4096;

fn iterations(plan: &Plan, nest: &Loop) -> u64 {
    let ends = plan.graph.as_int(nest.low).zip(plan.graph.as_int(nest.high));
    ends.map_or(1, |(low, high)| u64::try_from(high - low + 1).unwrap_or(0))
}

/// The loops that report their progress. A loop with a search does not, since its length is
/// unknown.
fn outermost(plan: &Plan) -> impl Iterator<Item = &Loop> {
    plan.items.iter().filter_map(|item| match item {
        Item::Loop(nest) if !plan.sides.is_empty() && nest.searches.is_empty() => Some(nest),
        _ => None,
    })
}

pub(in crate::loops) fn total(plan: &Plan) -> u64 {
    let passes = |nest: &Loop| {
        let blocks =
            |inner: &Loop| iterations(plan, inner).div_ceil(inner.block.unwrap_or(1) as u64);
        nest.blocked().map_or(1, blocks)
    };
    outermost(plan)
        .map(|nest| iterations(plan, nest).saturating_mul(passes(nest)))
        .fold(0, u64::saturating_add)
}

impl Emitter<'_, '_> {
    fn reports(&self, nest: &Loop) -> bool {
        outermost(self.plan).any(|other| other.number == nest.number)
    }

    pub(super) fn start_progress(&mut self, nest: &Loop, first: ir::Value) {
        if self.reports(nest) {
            self.save(Saved::Reported, first);
        }
    }

    pub(super) fn report_progress(&mut self, nest: &Loop, counter: ir::Value, is_innermost: bool) {
        if !self.reports(nest) {
            return;
        }
        let (reported, after) = (self.saved(Saved::Reported), self.builder.create_block());
        let done = self.builder.ins().isub(counter, reported);
        let least = if is_innermost { SHORT_ITERATIONS } else { 1 };
        let is_due = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, done, least);
        self.require(is_due, after);
        self.save(Saved::Reported, counter);
        let limits = self.word(Word::Limits);
        let address = self.builder.ins().iadd_imm_s(limits, i64::from(Progress::DONE_OFFSET));
        self.builder.ins().atomic_rmw(
            I64,
            MemFlagsData::trusted(),
            AtomicRmwOp::Add,
            address,
            done,
        );
        self.jump(after, &[]);
        self.builder.switch_to_block(after);
    }
}

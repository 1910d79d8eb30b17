//! Jump threading: moves an `if` into the last operand of the `||` or `&&` that it tests.
//!
//! ```text
//! before                       after
//!
//! %6 = if %3 then true else    if %3 then 0 else
//!   %4 = r#2(%1)               %4 = r#2(%1)
//!   eq(%4, 0)                  %5 = eq(%4, 0)
//! if %6 then 0 else            if %5 then 0 else
//! %7 = r#2(%1)                 %7 = r#2(%1)
//! plus(%7, 1)                  plus(%7, 1)
//! ```
//!
//! The first demand of `r` then dominates the second, so the types pass can reuse its value and the
//! second needs no cache.
//!
//! It applies where the operand demands a name that a function declares for its own use. Threading
//! in general copies code. This pass never does, because it acts only where the short circuit leads
//! to an arm with no statements.

use cranelift_entity::{EntityRef, SecondaryMap};
use translucid_runtime::Value;

use crate::{Atom, Block, Intension, IntensionId, Local, Op, Statement};

/// The most moves in one intension. Each nests the rest of a block one level deeper.
const MOST_MOVES: usize = 32;

struct JumpThreader<'a> {
    is_wanted: &'a dyn Fn(IntensionId) -> bool,
    uses: SecondaryMap<Local, u32>,
    local_count: usize,
    moves: usize,
}

/// Threads each `if` whose condition demands an intension for which `is_wanted` holds.
pub(super) fn run(intension: &mut Intension, is_wanted: &dyn Fn(IntensionId) -> bool) {
    if intension.callees().into_iter().any(is_wanted) {
        let mut threader = JumpThreader {
            is_wanted,
            uses: intension.body.use_counts(),
            local_count: intension.local_count,
            moves: 0,
        };
        threader.block(&mut intension.body);
        intension.local_count = threader.local_count;
    }
}

fn arms(statement: &mut Statement) -> Option<[&mut Block; 2]> {
    match &mut statement.op {
        Op::If { then, otherwise, .. } => Some([then, otherwise]),
        Op::Step(_) => None,
    }
}

impl JumpThreader<'_> {
    /// Works from the end of the block, since `a || b || c` nests to the left.
    fn block(&mut self, block: &mut Block) {
        for position in (1..block.statements.len()).rev() {
            if let Some((short, value)) =
                self.short_cut(&block.statements[position - 1], &block.statements[position])
            {
                let mut second = block.statements.remove(position);
                let first = &mut block.statements[position - 1];
                first.local = std::mem::replace(&mut second.local, Local::new(self.local_count));
                (self.local_count, self.moves) = (self.local_count + 1, self.moves + 1);
                let (Some(arms), Op::If { condition, .. }) = (arms(first), &mut second.op) else {
                    continue;
                };
                arms[short].result = value;
                *condition =
                    std::mem::replace(&mut arms[1 - short].result, Atom::Local(second.local));
                arms[1 - short].statements.push(second);
            }
        }
        block.statements.iter_mut().filter_map(arms).flatten().for_each(|arm| self.block(arm));
    }

    /// If `second` tests only `first`, finds an arm of `first` that is a constant for which
    /// `second` has nothing to compute. Gives the position of that arm, and the value of `second`
    /// there.
    fn short_cut(&self, first: &Statement, second: &Statement) -> Option<(usize, Atom)> {
        let (Op::If { then, otherwise, .. }, Op::If { condition, then: yes, otherwise: no }) =
            (&first.op, &second.op)
        else {
            return None;
        };
        if condition.as_local() != Some(first.local)
            || self.uses[first.local] != 1
            || self.moves == MOST_MOVES
        {
            return None;
        }
        let mut demands = false;
        first.walk(&mut |inner| {
            demands |=
                matches!(&inner.op, Op::Step(step) if step.callee().is_some_and(self.is_wanted))
        });
        [then, otherwise].into_iter().enumerate().filter(|_| demands).find_map(|(position, arm)| {
            let Atom::Const(Value::Bool(truth)) = arm.result else { return None };
            let taken = if truth { yes } else { no };
            taken.statements.is_empty().then(|| (position, taken.result.clone()))
        })
    }
}

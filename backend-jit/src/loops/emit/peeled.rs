//! Emits the peeled bodies of an innermost loop, which are its fast forms.
//!
//! At each iteration that the general loop comes to, the code for a peeled body works out for how
//! many iterations its assumptions hold. It then computes all that is loop-invariant, and takes
//! those iterations in a tight loop. If anything fails before that loop, the iteration falls back
//! to the next peeled body, and in the end to the general one.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, BlockArg, InstBuilder, StackSlotData, StackSlotKind};
use cranelift_module::Module;
use rustc_hash::{FxHashMap, FxHashSet};
use target_lexicon::Architecture;
use translucid_ir::interval::Interval;
use translucid_loops::analysis::values::Check;
use translucid_loops::expr::variation::Variation;
use translucid_loops::expr::{Expr, ExprId, NodeId};
use translucid_loops::lower::vectors::is_near;
use translucid_loops::plan::{Assumption, Line, PeeledBody, Register, Vectors};

use super::{Emitter, PeeledLoop, Row};
use crate::loops::abi::Status;

/// A peeled loop stops after this many iterations, to verify its range checks and look for an
/// interrupt.
const MOST_ITERATIONS: i64 = 1 << 18;

/// About how many integer registers a body needs for the values that it computes.
const SCALAR_TEMPORARIES: usize = 5;
const VECTOR_TEMPORARIES: usize = 1;

/// Accumulates the range check of one array. A peeled loop ORs together the distances of the stored
/// values from the check's anchor, and tests the high bits once, when it ends.
#[derive(Clone, Copy)]
pub(super) struct RangeAccumulator {
    pub(super) array: NodeId,
    pub(super) check: Check,
    pub(super) excess: ir::Value,
}

impl<'a> Emitter<'a, '_> {
    /// Emits the loop for a peeled body, which ends by jumping to `header` with the next counter.
    /// Code that is emitted after this runs if the body's assumptions do not hold.
    pub(super) fn peeled_body(
        &mut self,
        peeled: &'a PeeledBody,
        number: usize,
        last: ir::Value,
        header: ir::Block,
    ) {
        let (first, fallback) = (self.counter(number), self.builder.create_block());
        self.fallback = Some(fallback);
        self.ranges = &peeled.ranges;
        self.scope.rewind(0);
        let (remaining, longest) =
            (self.builder.ins().isub(last, first), self.int(MOST_ITERATIONS - 1));
        // The iterations after this one.
        let mut further = self.builder.ins().umin(remaining, longest);
        for &assumption in &peeled.assumptions {
            if let Some(room) = self.assume(assumption, first) {
                further = self.builder.ins().umin(further, room);
            }
        }
        let width = i64::from(peeled.vectors.map_or(1, Vectors::lanes) * peeled.unroll);
        if width > 1 {
            let fills =
                self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, further, width - 1);
            self.require(fills, fallback);
        }
        if peeled.vectors.is_none() {
            // The odd iterations at the end are left to the general body.
            let count = self.builder.ins().iadd_imm_s(further, 1);
            let count = self.builder.ins().band_imm_s(count, -width);
            further = self.builder.ins().iadd_imm_s(count, -1);
        }
        let mut peeled_loop = PeeledLoop {
            number,
            variation: Variation::new(number),
            rows: FxHashMap::default(),
            registers: FxHashMap::default(),
            start: None,
            ahead: 0,
        };
        self.hoist(peeled, &mut peeled_loop);
        let initial: Vec<_> =
            peeled.registers.iter().map(|register| self.unshared(register.cell)).collect();
        let last = self.builder.ins().iadd(first, further);
        // Cranelift would recompute a sum in every iteration rather than keep it in a register.
        let last = self.builder.ins().smax(last, first);
        (self.fallback, self.peeled_loop) = (None, Some(peeled_loop));
        match peeled.vectors {
            Some(vectors) => self.vector_loop(peeled, vectors, first, last),
            None => self.scalar_loop(peeled, &initial, first, last),
        }
        let next = self.builder.ins().iadd_imm_s(last, 1);
        self.jump(header, &[next]);
        self.builder.switch_to_block(fallback);
        self.scope.rewind(0);
        (self.peeled_loop, self.counters[number]) = (None, Some(first));
    }

    /// Evaluates an expression that varies, before the loop, and does not keep its value for reuse
    /// inside.
    fn unshared(&mut self, id: ExprId) -> ir::Value {
        let mark = self.scope.mark();
        let value = self.natural(id);
        self.scope.rewind(mark);
        value
    }

    /// Fails unless the assumption holds now. Returns for how many more iterations it will.
    fn assume(&mut self, assumption: Assumption, counter: ir::Value) -> Option<ir::Value> {
        let (Assumption::NotNegative(Line { slope, rest })
        | Assumption::NotZero(Line { slope, rest })) = assumption;
        let (mut value, moved) = (self.scalar(rest), self.builder.ins().imul_imm_s(counter, slope));
        if slope != 0 && !Interval::new(i64::MIN / 2, i64::MAX / 2).contains(self.ranges.of(rest)) {
            let overflow = self.builder.ins().sadd_overflow(value, moved).1;
            self.fail_if(overflow, Status::Overflow);
        }
        value = self.builder.ins().iadd(value, moved);
        if let Assumption::NotZero(_) = assumption {
            self.fail_unless(value, Status::Trapped);
            // If the root lies behind, this is negative, and so larger than any count.
            let ahead = self.builder.ins().imul_imm_s(value, -slope);
            return (slope != 0).then(|| self.builder.ins().iadd_imm_s(ahead, -1));
        }
        let holds = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, value, 0);
        self.fail_unless(holds, Status::Trapped);
        (slope < 0)
            .then(|| if slope == -1 { value } else { self.builder.ins().udiv_imm_s(value, -slope) })
    }

    /// Computes the parts that do not vary, and the address of each row.
    fn hoist(&mut self, peeled: &PeeledBody, peeled_loop: &mut PeeledLoop) {
        let graph = &self.plan.graph;
        let mut pending: Vec<ExprId> = peeled
            .stores
            .iter()
            .flat_map(|store| store.again.into_iter().chain([store.value]))
            .collect();
        let mut accesses: Vec<_> =
            peeled.stores.iter().filter_map(|store| Some((store.array, store.offset?))).collect();
        let (mut seen, mut order, mut invariants) = (FxHashSet::default(), Vec::new(), 0);
        while !pending.is_empty() || !accesses.is_empty() {
            for (array, offset) in accesses.drain(..) {
                match peeled_loop.variation.split(graph, offset) {
                    Some((_, terms, constant)) if is_near(constant) => {
                        let rows = peeled_loop.rows.entry((array, terms.clone())).or_default();
                        if self.nearby(rows, constant).is_none() {
                            let origin = if self.nearby(&[(0, ())], constant).is_some() {
                                0
                            } else {
                                constant
                            };
                            rows.push((origin, Row::InRegister(self.row(array, &terms, origin))));
                            order.push(((array, terms), rows.len() - 1));
                        }
                    }
                    _ => pending.push(offset),
                }
            }
            let Some(id) = pending.pop().filter(|&id| seen.insert(id)) else { continue };
            match graph[id] {
                Expr::Trap(..) => {}
                _ if !peeled_loop.variation.varies(graph, id) => {
                    let value = self.natural(id);
                    invariants += usize::from(
                        !graph[id].children().is_empty() || matches!(graph[id], Expr::Index(_)),
                    ) * self.words(value);
                }
                Expr::Read { array, offset, .. } => accesses.push((array, offset)),
                ref other => pending.extend(other.children()),
            }
        }
        // When Cranelift runs out of registers it spills a value in every iteration, and then waits
        // to reload it. So the addresses of some rows are spilled here, once, and cost only a load
        // at each use.
        let is_integer = |id: &ExprId| !graph.sort(*id).is_float();
        let carried =
            peeled.registers.iter().map(|register| register.name).filter(is_integer).count();
        let checks =
            peeled.stores.iter().filter(|store| self.plan.array(store.array).check.is_some());
        let others = match peeled.vectors {
            Some(_) => VECTOR_TEMPORARIES,
            None => SCALAR_TEMPORARIES + invariants + carried + checks.count(),
        };
        let excess = (order.len() + others).saturating_sub(self.spare_registers());
        for (key, at) in order.into_iter().take(excess) {
            if let Some((_, row)) = peeled_loop.rows.get_mut(&key).map(|rows| &mut rows[at])
                && let Row::InRegister(address) = *row
            {
                let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
                let slot = self.builder.create_sized_stack_slot(slot);
                self.builder.ins().stack_store(I64, address, slot, 0);
                *row = Row::Spilled(slot);
            }
        }
    }

    /// The integer registers that a value takes.
    fn words(&self, value: ir::Value) -> usize {
        let ty = self.type_of(value);
        if ty.is_int() { ty.bytes().div_ceil(8) as usize } else { 0 }
    }

    /// The integer registers that are left beside a loop's counter and its end.
    fn spare_registers(&self) -> usize {
        if self.module.isa().triple().architecture == Architecture::X86_64 { 11 } else { 22 }
    }

    /// Starts a loop. Its block takes the `carried` values, of which the first is the counter, and
    /// then the range accumulators.
    pub(super) fn enter_loop(
        &mut self,
        peeled: &PeeledBody,
        carried: &[ir::Value],
        zero: ir::Value,
    ) -> (ir::Block, Vec<ir::Value>, Vec<RangeAccumulator>) {
        let body = self.builder.create_block();
        let take = |this: &mut Self, like: ir::Value| {
            this.builder.append_block_param(body, this.builder.func.dfg.value_type(like))
        };
        let values = carried.iter().map(|&value| take(self, value)).collect();
        let checked = peeled.stores.iter().filter(|store| store.again.is_none());
        let checks: Vec<_> = checked
            .filter_map(|store| Some((store.array, self.plan.array(store.array).check?)))
            .collect();
        let accumulators: Vec<_> = checks
            .into_iter()
            .map(|(array, check)| RangeAccumulator { array, check, excess: take(self, zero) })
            .collect();
        self.jump(body, &[carried, &vec![zero; accumulators.len()]].concat());
        self.builder.switch_to_block(body);
        (body, values, accumulators)
    }

    pub(super) fn repeat_if(
        &mut self,
        condition: ir::Value,
        body: ir::Block,
        carried: &[ir::Value],
        accumulators: &[RangeAccumulator],
    ) {
        let values = carried
            .iter()
            .copied()
            .chain(accumulators.iter().map(|accumulator| accumulator.excess));
        let (arguments, after): (Vec<_>, _) =
            (values.map(BlockArg::Value).collect(), self.builder.create_block());
        self.builder.ins().brif(condition, body, &arguments, after, &[]);
        self.builder.switch_to_block(after);
    }

    pub(super) fn verify(&mut self, accumulators: &[RangeAccumulator]) {
        accumulators
            .iter()
            .for_each(|accumulator| self.verify_excess(accumulator.check, accumulator.excess));
    }

    fn scalar_loop(
        &mut self,
        peeled: &PeeledBody,
        initial: &[ir::Value],
        first: ir::Value,
        last: ir::Value,
    ) {
        let Some(number) = self.peeled_loop.as_ref().map(|peeled_loop| peeled_loop.number) else {
            return;
        };
        let (mark, zero) = (self.scope.mark(), self.int(0));
        let (body, carried, mut accumulators) =
            self.enter_loop(peeled, &[&[first], initial].concat(), zero);
        let (counter, mut registers) = (carried[0], carried[1..].to_vec());
        for copy in 0..peeled.unroll {
            if let Some(peeled_loop) = &mut self.peeled_loop {
                peeled_loop.registers =
                    peeled.registers.iter().map(|register| register.name).zip(registers).collect();
                (peeled_loop.start, peeled_loop.ahead) = (Some(counter), copy.into());
            }
            self.counters[number] = Some(self.builder.ins().iadd_imm_s(counter, i64::from(copy)));
            self.iteration(peeled, &mut accumulators);
            let next = |(register, &old): (&Register, &ir::Value)| {
                let next = self.natural(register.next);
                self.resize(next, self.type_of(old))
            };
            registers = peeled.registers.iter().zip(initial).map(next).collect();
            self.scope.rewind(mark);
        }
        let next = self.builder.ins().iadd_imm_s(counter, i64::from(peeled.unroll));
        let more = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, next, last);
        self.repeat_if(more, body, &[&[next], &registers[..]].concat(), &accumulators);
        self.verify(&accumulators);
        (self.peeled_loop, self.counters[number]) =
            (None, Some(self.builder.ins().iadd_imm_s(last, 1)));
        for (register, value) in
            peeled.registers.iter().zip(registers).filter(|pair| pair.0.is_deferred)
        {
            if let Expr::Read { array, offset, .. } = self.plan.graph[register.cell] {
                self.store(array, offset, value);
            }
        }
    }

    fn iteration(&mut self, peeled: &PeeledBody, accumulators: &mut [RangeAccumulator]) {
        let (graph, mark) = (&self.plan.graph, self.scope.mark());
        let roots: Vec<_> = peeled
            .stores
            .iter()
            .flat_map(|store| store.again.into_iter().chain([store.value]))
            .collect();
        let rereads = graph
            .reachable(&roots, Expr::children)
            .into_iter()
            .any(|id| matches!(graph[id], Expr::Read { fresh: true, .. }));
        let mut stored = Vec::new();
        for store in &peeled.stores {
            if let Some(again) = store.again {
                self.search(store, again, |this| this.verify(accumulators));
            } else {
                let value = self.natural(store.value);
                if let Some(accumulator) =
                    accumulators.iter_mut().find(|accumulator| accumulator.array == store.array)
                {
                    let anchor = self.int(accumulator.check.anchor);
                    let excess = self.excess(accumulator.check, value, anchor);
                    accumulator.excess = self.builder.ins().bor(accumulator.excess, excess);
                }
                store.offset.into_iter().for_each(|offset| self.store(store.array, offset, value));
                stored.push((store.value, value));
            }
            // A cell that was read early, under a condition, may be the one just stored.
            if rereads {
                self.scope.rewind(mark);
                stored.iter().for_each(|&(id, value)| self.scope.insert(id, value));
            }
        }
    }
}

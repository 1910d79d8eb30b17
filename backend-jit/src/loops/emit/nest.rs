//! Loops and assignments in their general form, with threads, blocks and searches.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_module::Module;
use translucid_loops::analysis::values::Check;
use translucid_loops::expr::ExprId;
use translucid_loops::plan::{Assign, Item, Loop, Store};

use super::{Emitter, Job, Pending, Saved, Searching, Work, signature};
use crate::error::Error;
use crate::loops::abi::{Status, TASK_PARAMETERS, Word};

impl<'a> Emitter<'a, '_> {
    /// Runs the iterations `slice` of the outermost item whose position is `phase`.
    pub(super) fn phases(&mut self, phase: ir::Value, slice: [ir::Value; 2]) -> Result<(), Error> {
        for (item, position) in self.plan.items.iter().zip(0..) {
            let is_wanted = self.builder.ins().icmp_imm_s(IntCC::Equal, phase, position);
            let next = self.builder.create_block();
            self.require(is_wanted, next);
            self.item(item, Some(slice))?;
            self.finish(Status::Done);
            self.builder.switch_to_block(next);
        }
        Ok(())
    }

    fn item(&mut self, item: &'a Item, slice: Option<[ir::Value; 2]>) -> Result<(), Error> {
        match item {
            Item::Assign(assign) => self.assign(assign),
            Item::Loop(nest) => self.nest(nest, slice)?,
        }
        Ok(())
    }

    /// Opens code that runs only if the guard holds, and returns the block after it.
    fn guarded(&mut self, guard: ExprId) -> ir::Block {
        let after = self.builder.create_block();
        self.scope.rewind(0);
        if self.plan.graph.as_bool(guard) != Some(true) {
            let holds = self.scalar(guard);
            self.require(holds, after);
        }
        after
    }

    fn close(&mut self, after: ir::Block) {
        self.jump(after, &[]);
        self.builder.switch_to_block(after);
        self.scope.rewind(0);
    }

    fn assign(&mut self, assign: &'a Assign) {
        self.ranges = &assign.ranges;
        let after = self.guarded(assign.guard);
        match assign.store.again {
            Some(again) => self.search(&assign.store, again, |_| {}),
            None => self.checked_store(&assign.store),
        }
        self.close(after);
    }

    /// How far a value is from the anchor of its range check. The value passes if no high bit of
    /// that is set.
    pub(super) fn excess(
        &mut self,
        check: Check,
        value: ir::Value,
        anchor: ir::Value,
    ) -> ir::Value {
        match (check.anchor, check.sign) {
            (0, 1) => value,
            (_, 1) => self.builder.ins().isub(value, anchor),
            _ => self.builder.ins().isub(anchor, value),
        }
    }

    pub(super) fn verify_excess(&mut self, check: Check, excess: ir::Value) {
        let ty = self.builder.func.dfg.value_type(excess);
        if check.bits < ty.lane_bits() {
            let high = self.builder.ins().ushr_imm_u(excess, i64::from(check.bits));
            let high = if ty.is_vector() { self.builder.ins().vany_true(high) } else { high };
            self.fail_if(high, Status::OutOfRange);
        }
    }

    fn checked_store(&mut self, store: &Store) {
        let value = self.natural(store.value);
        if let Some(check) = self.plan.array(store.array).check {
            let anchor = self.int(check.anchor);
            let excess = self.excess(check, value, anchor);
            self.verify_excess(check, excess);
        }
        store.offset.into_iter().for_each(|offset| self.store(store.array, offset, value));
    }

    /// One step of a search. `before_exit` writes what the loop must do if it ends here.
    pub(super) fn search(
        &mut self,
        store: &Store,
        again: ExprId,
        before_exit: impl FnOnce(&mut Self),
    ) {
        let Searching { done, exit } = self.searching.clone().expect("a search is in its loop");
        let (after, mut mark) = (self.builder.create_block(), None);
        let own =
            done.iter().find(|each| each.0 == store.array).expect("a loop lists its searches").1;
        // If a loop ends with its only search, no iteration finds that search already over, so the
        // test is left out.
        if done.len() > 1 || exit.is_none() {
            let is_over = self.builder.use_var(own);
            self.forbid(is_over, after);
            mark = Some(self.scope.mark());
        }
        let (again, found) = (self.scalar(again), self.builder.create_block());
        let mark = mark.unwrap_or_else(|| self.scope.mark());
        self.builder.set_cold_block(found);
        self.builder.ins().brif(again, after, &[], found, &[]);
        self.builder.switch_to_block(found);
        self.checked_store(store);
        let yes = self.builder.ins().iconst(I8, 1);
        self.builder.def_var(own, yes);
        if let Some(exit) = exit {
            for (_, other) in done.iter().filter(|each| each.1 != own) {
                let is_over = self.builder.use_var(*other);
                self.require(is_over, after);
            }
            before_exit(self);
            self.jump(exit, &[]);
        } else {
            self.jump(after, &[]);
        }
        self.scope.rewind(mark);
        self.builder.switch_to_block(after);
    }

    fn nest(&mut self, nest: &'a Loop, slice: Option<[ir::Value; 2]>) -> Result<(), Error> {
        let (work, shared) = match nest.blocked() {
            Some(inner) => (Work::Blocks { outer: nest, inner }, inner),
            None => (Work::Loop(nest), nest),
        };
        self.ranges = &nest.ranges;
        let after = self.guarded(nest.guard);
        self.ranges = &shared.ranges;
        let [first, last] =
            slice.unwrap_or_else(|| [shared.low, shared.high].map(|end| self.scalar(end)));
        match shared.grain {
            Some(grain) => self.share(work, [first, last], grain)?,
            None => self.perform(work, first, last)?,
        }
        self.close(after);
        Ok(())
    }

    fn share(
        &mut self,
        work: Work<'a>,
        [first, last]: [ir::Value; 2],
        grain: i64,
    ) -> Result<(), Error> {
        let function = self
            .module
            .declare_anonymous_function(&signature(self.module, TASK_PARAMETERS))
            .map_err(Error::from)?;
        let frame = self.builder.ins().stack_addr(I64, self.frame, 0);
        self.pending.push(Pending { function, job: Job::Task(work) });
        let task = self.module.declare_func_in_func(function, self.builder.func);
        let arguments = [
            self.saved(Saved::Table),
            frame,
            self.builder.ins().func_addr(I64, task),
            first,
            last,
            self.int(grain),
        ];
        let status = self.call_out(Word::Share, &arguments, I64);
        self.leave_if(status, status);
        Ok(())
    }

    pub(super) fn perform(
        &mut self,
        work: Work<'a>,
        first: ir::Value,
        last: ir::Value,
    ) -> Result<(), Error> {
        let (outer, inner) = match work {
            Work::Loop(nest) => {
                return self.iterate(nest, first, last, |this| {
                    nest.body.iter().try_for_each(|item| this.item(item, None))
                });
            }
            Work::Blocks { outer, inner } => (outer, inner),
        };
        let block = inner.block.unwrap_or(1);
        let (header, ended) = (self.builder.create_block(), self.builder.create_block());
        let start = self.builder.append_block_param(header, I64);
        self.jump(header, &[first]);
        self.builder.switch_to_block(header);
        let within = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, start, last);
        self.require(within, ended);
        let end = self.builder.ins().iadd_imm_s(start, block - 1);
        let end = self.builder.ins().smin(end, last);
        self.scope.rewind(0);
        self.ranges = &outer.ranges;
        let (low, high) = (self.scalar(outer.low), self.scalar(outer.high));
        self.iterate(outer, low, high, |this| {
            this.ranges = &inner.ranges;
            let after = this.guarded(inner.guard);
            this.perform(Work::Loop(inner), start, end)?;
            this.close(after);
            Ok(())
        })?;
        let next = self.builder.ins().iadd_imm_s(start, block);
        self.jump(header, &[next]);
        self.builder.switch_to_block(ended);
        Ok(())
    }

    fn iterate(
        &mut self,
        nest: &'a Loop,
        first: ir::Value,
        last: ir::Value,
        body: impl FnOnce(&mut Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (exit, enclosing) = (self.builder.create_block(), self.searching.take());
        let mut done = Vec::new();
        self.ranges = &nest.ranges;
        for &(search, takes_part) in &nest.searches {
            let (variable, takes_part) = (self.builder.declare_var(I8), self.scalar(takes_part));
            let is_over = self.builder.ins().bxor_imm_u(takes_part, 1);
            self.builder.def_var(variable, is_over);
            done.push((search, variable));
        }
        self.searching =
            Some(Searching { done: done.clone(), exit: nest.ends_early.then_some(exit) });
        // A short innermost loop does not check for interrupts, since it soon ends.
        let graph = &self.plan.graph;
        let is_innermost = nest.body.iter().all(|item| matches!(item, Item::Assign(_)));
        let is_short = graph
            .as_int(nest.low)
            .zip(graph.as_int(nest.high))
            .is_some_and(|(low, high)| high - low < 1 << 12);
        let (header, ended) = (self.builder.create_block(), self.builder.create_block());
        let counter = self.builder.append_block_param(header, I64);
        self.save(Saved::Last(nest.number), last);
        self.start_progress(nest, first);
        self.jump(header, &[first]);
        self.builder.switch_to_block(header);
        self.report_progress(nest, counter, is_innermost);
        let last = self.saved(Saved::Last(nest.number));
        let within = self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, counter, last);
        self.require(within, ended);
        match is_innermost {
            true => self.counters[nest.number] = Some(counter),
            false => self.save(Saved::Counter(nest.number), counter),
        }
        if !(is_innermost && is_short) {
            self.check_interrupt();
        }
        nest.peeled.iter().for_each(|peeled| self.peeled_body(peeled, nest.number, last, header));
        body(self)?;
        let counter = self.counter(nest.number);
        let next = self.builder.ins().iadd_imm_s(counter, 1);
        self.jump(header, &[next]);
        self.builder.switch_to_block(ended);
        for (_, variable) in done {
            let is_over = self.builder.use_var(variable);
            self.fail_unless(is_over, Status::Trapped);
        }
        self.close(exit);
        (self.counters[nest.number], self.searching) = (None, enclosing);
        Ok(())
    }
}

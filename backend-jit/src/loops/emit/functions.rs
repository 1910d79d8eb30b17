//! The program's own recursive functions, and the calls of them.
//!
//! A function takes the table, a place for its results, the lowest address that its stack may
//! reach, the steps that it may take, and its operands. It returns a [`Status`]. A call of itself
//! in tail position is a jump, and so is `x + f(y)` on integers, which keeps a running total.
//!
//! A plan computes cells that nobody demands, so a cell's call has a bound on its depth, and one
//! on the steps that it and all its callees take. The steps that are left come before the results.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Signature};
use cranelift_frontend::Variable;
use cranelift_jit::JITModule;
use cranelift_module::Module;
use rustc_hash::FxHashMap;
use translucid_loops::expr::{Expr, ExprId, FunctionId, Sort, Terms};
use translucid_loops::plan::Routine;

use super::{ACCESS, Emitter, Saved, register_type};
use crate::loops::abi::Status;

const MOST_STEPS: i64 = 1 << 22;
/// The stack that one cell's call may use. A thread of the pool has 2 MiB.
const STACK_BYTES: i64 = 1 << 20;
/// The number of parameters before the operands.
const FIXED_PARAMETERS: usize = 4;
const RESULT_BYTES: usize = 8;

/// The function that is being written.
#[derive(Clone)]
pub(super) struct Called {
    id: FunctionId,
    results: ir::Value,
    floor: ir::Value,
    /// The target of tail calls, which takes the running total and the operands.
    header: ir::Block,
    steps: Variable,
    /// For each of its calls, the place of the results and a flag that says whether this step has
    /// made the call. A call that several arms share is emitted in each, and repeating it could
    /// take exponential time.
    calls: FxHashMap<ExprId, (ir::Value, Variable)>,
    /// Whether it keeps a running total: it has one result, an integer, and may add something to
    /// the result of calling itself.
    has_total: bool,
}

struct TailCall<'a> {
    operands: &'a [ExprId],
    /// What is added to its result.
    terms: Terms,
    constant: i64,
}

pub(super) fn signature(module: &JITModule, routine: &Routine) -> Signature {
    let mut signature = super::signature(module, FIXED_PARAMETERS);
    let operands = routine.function.parameters.iter();
    signature.params.extend(operands.map(|&sort| AbiParam::new(register_type(sort))));
    signature
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn function(&mut self, id: FunctionId, routine: &'a Routine, words: &[ir::Value]) {
        let (header, graph) = (self.builder.create_block(), &self.plan.graph);
        let adds_to_call = |part: ExprId| {
            let is_result = |term: &(ExprId, i64)| matches!(graph[term.0], Expr::Result(..));
            matches!(&graph[part], Expr::Sum(terms, _) if terms.iter().any(is_result))
        };
        let has_total = matches!(routine.function.results[..], [only]
            if graph.sort(only) == Sort::Int && graph.all_under(only).into_iter().any(adds_to_call));
        let (steps, mut calls) = (self.builder.declare_var(I64), FxHashMap::default());
        self.builder.def_var(steps, words[3]);
        for part in graph.reachable(&routine.function.results, Expr::children) {
            if let Expr::Call(callee, _) = graph[part] {
                calls.insert(part, (self.place_for_results(callee), self.builder.declare_var(I8)));
            }
        }
        let called =
            Called { id, results: words[1], floor: words[2], header, steps, calls, has_total };
        let depth = self.builder.ins().get_stack_pointer(I64);
        let is_too_deep = self.builder.ins().icmp(IntCC::UnsignedLessThan, depth, called.floor);
        self.fail_if(is_too_deep, Status::Trapped);
        let first = [&[self.int(0)], &words[FIXED_PARAMETERS..]].concat();
        for &value in &first {
            self.builder.append_block_param(called.header, self.type_of(value));
        }
        self.jump(called.header, &first);
        self.builder.switch_to_block(called.header);
        let left = self.builder.use_var(steps);
        self.fail_unless(left, Status::Trapped);
        let (left, no) = (self.builder.ins().iadd_imm_s(left, -1), self.zero(Sort::Bool));
        self.builder.def_var(steps, left);
        called.calls.values().for_each(|call| self.builder.def_var(call.1, no));
        (self.called, self.ranges) = (Some(called.clone()), &routine.ranges);
        self.give(&called, routine.function.results.clone());
    }

    pub(super) fn parameter(&self, position: usize) -> ir::Value {
        let called = self.called.as_ref().expect("only a function has parameters");
        self.builder.block_params(called.header)[1 + position]
    }

    /// Returns the results. Those that choose on one condition share a branch, and so their calls.
    fn give(&mut self, called: &Called, mut results: Vec<ExprId>) {
        let graph = &self.plan.graph;
        let calls =
            |id| graph.all_under(id).iter().any(|&part| matches!(graph[part], Expr::Call(..)));
        let outer = results.iter().copied().find(|&result| {
            matches!(graph[result], Expr::Select(..) | Expr::Then(..)) && calls(result)
        });
        self.fuel = self.fuel.saturating_sub(1);
        match outer.filter(|_| self.fuel > 0).map(|id| (id, &graph[id])) {
            Some((id, &Expr::Then(first, second))) => {
                self.natural(first);
                results.iter_mut().filter(|each| **each == id).for_each(|each| *each = second);
                self.give(called, results);
            }
            Some((_, &Expr::Select(condition, ..))) => {
                let (truth, otherwise) = (self.scalar(condition), self.builder.create_block());
                let mark = self.scope.mark();
                let arm = |taken: usize| {
                    Vec::from_iter(results.iter().map(|&result| match graph[result] {
                        Expr::Select(own, a, b) if own == condition => [a, b][taken],
                        _ => result,
                    }))
                };
                self.require(truth, otherwise);
                self.give(called, arm(0));
                self.scope.rewind(mark);
                self.builder.ins().jump(otherwise, &[]);
                self.builder.switch_to_block(otherwise);
                self.give(called, arm(1));
            }
            _ => {
                match self.tail_call(called, &results) {
                    Some(call) => self.go_round(called, call),
                    None => self.finish_with(called, &results),
                }
                let never = self.builder.create_block();
                self.builder.switch_to_block(never);
            }
        }
    }

    /// The running total with a value added.
    fn total(&mut self, called: &Called, value: ir::Value) -> ir::Value {
        let total = self.builder.block_params(called.header)[0];
        self.checked(|this| this.builder.ins().sadd_overflow(total, value))
    }

    fn finish_with(&mut self, called: &Called, results: &[ExprId]) {
        for (&result, offset) in results.iter().zip((0..).step_by(RESULT_BYTES).skip(1)) {
            let value = self.scalar(result);
            let value = if called.has_total { self.total(called, value) } else { value };
            self.builder.ins().store(ACCESS, value, called.results, offset);
        }
        let steps = self.builder.use_var(called.steps);
        self.builder.ins().store(ACCESS, steps, called.results, 0);
        self.finish(Status::Done);
    }

    /// The call of the function itself whose results these are, but for what a total can add.
    fn tail_call(&self, called: &Called, results: &[ExprId]) -> Option<TailCall<'a>> {
        let (graph, mut results) = (&self.plan.graph, results.to_vec());
        let own_call = |id| match graph[id] {
            Expr::Result(call, ..) => {
                matches!(graph[call], Expr::Call(f, _) if f == called.id).then_some(call)
            }
            _ => None,
        };
        let (mut terms, mut constant) = (Terms::new(), 0);
        if called.has_total {
            (terms, constant) = graph.terms(results[0]);
            let at = terms.iter().position(|term| term.1 == 1 && own_call(term.0).is_some())?;
            results[0] = terms.remove(at).0;
        }
        let call = own_call(*results.first()?).filter(|&call| self.scope.get(call).is_none())?;
        let Expr::Call(_, operands) = &graph[call] else { return None };
        let is_whole = results.iter().enumerate().all(|(position, &result)| {
            matches!(graph[result], Expr::Result(own, at, _) if (own, at) == (call, position))
        });
        let is_apart = terms.iter().all(|term| !graph.all_under(term.0).contains(&call));
        (is_whole && is_apart).then_some(TailCall { operands, terms, constant })
    }

    fn go_round(&mut self, called: &Called, TailCall { operands, terms, constant }: TailCall) {
        let mut total = self.builder.block_params(called.header)[0];
        if constant != 0 || !terms.is_empty() {
            let added = self.sum(&terms, constant, true);
            total = self.total(called, added);
        }
        let mut next = vec![total];
        next.extend(operands.iter().map(|&operand| self.scalar(operand)));
        self.jump(called.header, &next);
    }

    fn place_for_results(&mut self, function: FunctionId) -> ir::Value {
        let routine = self.plan.functions.iter().find(|each| each.0 == function);
        self.scratch((1 + routine.map_or(0, |each| each.1.function.results.len())) * RESULT_BYTES)
    }

    /// Gives the address of the results.
    pub(super) fn call(
        &mut self,
        id: ExprId,
        function: FunctionId,
        operands: &[ExprId],
    ) -> ir::Value {
        let operands = Vec::from_iter(operands.iter().map(|&operand| self.scalar(operand)));
        let Some((floor, steps, (results, is_made))) =
            self.called.as_ref().map(|called| (called.floor, called.steps, called.calls[&id]))
        else {
            self.check_interrupt();
            let depth = self.builder.ins().get_stack_pointer(I64);
            let floor = self.builder.ins().iadd_imm_s(depth, -STACK_BYTES);
            let fixed = [self.place_for_results(function), floor, self.int(MOST_STEPS)];
            self.enter(function, fixed, &operands);
            return fixed[0];
        };
        let (after, was_made) = (self.builder.create_block(), self.builder.use_var(is_made));
        self.forbid(was_made, after);
        let left = self.builder.use_var(steps);
        self.enter(function, [results, floor, left], &operands);
        let (left, yes) = (self.load(I64, results, 0), self.builder.ins().iconst(I8, 1));
        self.builder.def_var(steps, left);
        self.builder.def_var(is_made, yes);
        self.jump(after, &[]);
        self.builder.switch_to_block(after);
        results
    }

    fn enter(&mut self, function: FunctionId, fixed: [ir::Value; 3], operands: &[ir::Value]) {
        let arguments = [&[self.saved(Saved::Table)], &fixed[..], operands].concat();
        let callee = self.module.declare_func_in_func(self.callees[&function], self.builder.func);
        let call = self.builder.ins().call(callee, &arguments);
        let status = self.builder.inst_results(call)[0];
        match self.fallback {
            Some(fallback) => self.forbid(status, fallback),
            None => self.leave_if(status, status),
        }
    }

    pub(super) fn result(&mut self, call: ExprId, position: usize, sort: Sort) -> ir::Value {
        let results = self.natural(call);
        match self.fuel {
            0 => self.zero(sort),
            _ => self.load(register_type(sort), results, ((1 + position) * RESULT_BYTES) as i32),
        }
    }
}

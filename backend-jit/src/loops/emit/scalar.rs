//! Expressions, one cell at a time. Integers are 64 bits wide in registers, whatever their cells,
//! unless they are [wide](super::wide).
//!
//! An operation is checked unless its range fits. Ranges hold only for values that are needed and
//! only until a guessed bound is broken, so nothing that could fault relies on them. A divisor that
//! is not a constant is always checked, and so is an offset that the assumptions of a peeled body
//! do not bound.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64, I128};
use cranelift_codegen::ir::{self, InstBuilder};
use rustc_hash::FxHashSet;
use translucid_ir::interval::Interval;
use translucid_loops::expr::{Bits, Cause, Expr, ExprId, INFINITY, Machine, Sort, Unary};
use translucid_loops::lower::division::{Shortcut, shortcut};
use translucid_loops::lower::vectors::may_be_infinite;
use translucid_runtime::Operation;

use super::{Emitter, register_type};
use crate::loops::abi::Status;
use crate::target::instructions::signed_comparison;

/// Both arms of a choice are evaluated, to save a branch, if together they cost no more.
const CHEAP_ARMS: f64 = 14.0;

impl Emitter<'_, '_> {
    pub(super) fn fits(&self, id: ExprId) -> bool {
        Interval::WORD.contains(self.ranges.of(id))
    }

    /// The value, in a word if it is an integer.
    pub(super) fn scalar(&mut self, id: ExprId) -> ir::Value {
        let value = self.natural(id);
        if self.type_of(value) == I128 { self.narrow(value) } else { value }
    }

    /// The value, which is a wide integer if it is computed as one.
    pub(super) fn natural(&mut self, id: ExprId) -> ir::Value {
        if let Some(value) = self.scope.get(id) {
            return value;
        }
        let sort = self.plan.graph.sort(id);
        self.fuel = self.fuel.saturating_sub(1);
        let value = match self.plan.graph[id] {
            // The function is too large and will be discarded, so any value will do.
            _ if self.fuel == 0 => self.zero(sort),
            _ if let Some(value) = self.wide_operation(id) => value,
            Expr::Sum(ref terms, constant) => {
                self.sum(terms, constant, !self.fits(id) && !self.is_tame(id))
            }
            Expr::Float(bits, _) => self.float_constant(f64::from_bits(bits), sort),
            Expr::Bool(truth) => self.builder.ins().iconst(I8, i64::from(truth)),
            Expr::Index(number) => self.counter(number),
            Expr::Read { array, offset, .. } => self.read(array, offset),
            Expr::Carried(..) => {
                self.peeled_loop.as_ref().expect("only a peeled loop has registers").registers[&id]
            }
            Expr::Unary(op, operand) => self.unary(id, op, operand),
            Expr::Binary(operation, a, b) => self.binary(id, operation, a, b),
            Expr::Machine(op, a, b) => self.machine(op, a, b),
            Expr::Select(condition, then, otherwise) => {
                self.select(id, condition, [then, otherwise])
            }
            Expr::Then(first, second) => {
                self.natural(first);
                self.natural(second)
            }
            Expr::Parameter(position, _) => self.parameter(position),
            Expr::Call(function, ref operands) => self.call(id, function, operands),
            Expr::Result(call, position, _) => self.result(call, position, sort),
            Expr::Trap(_, Cause::Status(id)) => {
                let position = self.plan.tagless.iter().position(|&other| other == id);
                self.failed(position.map_or(Status::Trapped, Status::NoTag), sort)
            }
            Expr::Wide(_) => self.failed(Status::Overflow, sort),
            Expr::Trap(_, Cause::Other) | Expr::Load(..) | Expr::Item(..) | Expr::Absent(_) => {
                self.failed(Status::Trapped, sort)
            }
        };
        self.scope.insert(id, value);
        value
    }

    fn failed(&mut self, status: Status, sort: Sort) -> ir::Value {
        let nothing = self.zero(sort);
        self.fail(status);
        nothing
    }

    pub(super) fn zero(&mut self, sort: Sort) -> ir::Value {
        if sort.is_float() {
            self.float_constant(0.0, sort)
        } else {
            self.builder.ins().iconst(register_type(sort), 0)
        }
    }

    /// Whether the value is known to fit a word even without range analysis.
    pub(super) fn is_tame(&self, id: ExprId) -> bool {
        self.plan.graph.as_int(id).is_some() || self.plan.graph.is_modest(id)
    }

    /// Emits a sum. Without checks it is right modulo 2⁶⁴, and so is right whenever the true sum
    /// fits.
    pub(super) fn sum(
        &mut self,
        terms: &[(ExprId, i64)],
        constant: i64,
        is_checked: bool,
    ) -> ir::Value {
        let (graph, mut terms) = (&self.plan.graph, terms.to_vec());
        if let Some(peeled_loop) = &mut self.peeled_loop {
            // Invariant terms come first, so that their sum is hoisted out of the loop. Terms that
            // the previous iteration gave come last, which shortens the chain of dependences
            // between iterations.
            let is_carried = |id| {
                graph.all_under(id).into_iter().any(|part| matches!(graph[part], Expr::Carried(..)))
            };
            terms.sort_by_cached_key(|term| {
                (peeled_loop.variation.varies(graph, term.0), is_carried(term.0))
            });
        }
        let multiple = if is_checked { None } else { self.take_multiples_of_counter(&mut terms) };
        let is_empty = terms.is_empty() && multiple.is_none();
        let mut total = (constant != 0 || is_empty).then(|| self.int(constant));
        let invariant = terms.iter().take_while(|term| !self.varies(term.0)).count();
        let varying = terms.split_off(invariant);
        total = self.add_terms(total, &terms, is_checked);
        total = total.into_iter().chain(multiple).reduce(|a, b| self.builder.ins().iadd(a, b));
        self.add_terms(total, &varying, is_checked).expect("a sum has a term or a constant")
    }

    fn varies(&mut self, id: ExprId) -> bool {
        let peeled_loop = self.peeled_loop.as_mut();
        peeled_loop.is_some_and(|own| own.variation.varies(&self.plan.graph, id))
    }

    /// Takes the terms of `7 * j + i * j` out of a sum in the loop over `j`, and gives `(7 + i) * j`,
    /// which is one product in each iteration.
    fn take_multiples_of_counter(&mut self, terms: &mut Vec<(ExprId, i64)>) -> Option<ir::Value> {
        let (graph, number) = (&self.plan.graph, self.peeled_loop.as_ref()?.number);
        let is_counter = |id: ExprId| graph[id] == Expr::Index(number);
        let (mut slope, mut constant, mut others) = (Vec::new(), 0, Vec::new());
        for &(term, factor) in terms.iter() {
            match graph[term] {
                _ if is_counter(term) => constant = factor.wrapping_add(constant),
                Expr::Binary(Operation::Times, a, b) if is_counter(b) && !self.varies(a) => {
                    slope.push((a, factor))
                }
                Expr::Binary(Operation::Times, a, b) if is_counter(a) && !self.varies(b) => {
                    slope.push((b, factor))
                }
                _ => others.push((term, factor)),
            }
        }
        (terms.len() - others.len() > 1).then(|| {
            *terms = others;
            let (slope, counter) = (self.sum(&slope, constant, false), self.counter(number));
            self.builder.ins().imul(slope, counter)
        })
    }

    fn add_terms(
        &mut self,
        mut total: Option<ir::Value>,
        terms: &[(ExprId, i64)],
        is_checked: bool,
    ) -> Option<ir::Value> {
        for &(term, factor) in terms {
            let value = if is_checked { self.scalar(term) } else { self.low_word(term) };
            let scale = self.int(factor);
            let subtracts = factor == -1 && total.is_some();
            let scaled = match is_checked {
                _ if factor == 1 || subtracts => value,
                true => self.checked(|this| this.builder.ins().smul_overflow(value, scale)),
                false => self.builder.ins().imul(value, scale),
            };
            total =
                Some(total.map_or(scaled, |total| self.add(total, scaled, is_checked, subtracts)));
        }
        total
    }

    /// The sum or the difference of two words, or of two wide integers.
    pub(super) fn add(
        &mut self,
        a: ir::Value,
        b: ir::Value,
        is_checked: bool,
        subtracts: bool,
    ) -> ir::Value {
        match (is_checked, subtracts) {
            (true, true) => self.checked(|this| this.builder.ins().ssub_overflow(a, b)),
            (true, false) => self.checked(|this| this.builder.ins().sadd_overflow(a, b)),
            (false, true) => self.builder.ins().isub(a, b),
            (false, false) => self.builder.ins().iadd(a, b),
        }
    }

    pub(super) fn checked(
        &mut self,
        operation: impl FnOnce(&mut Self) -> (ir::Value, ir::Value),
    ) -> ir::Value {
        let (result, overflow) = operation(self);
        self.fail_if(overflow, Status::Overflow);
        result
    }

    fn require_imm(&mut self, order: IntCC, value: ir::Value, bound: i64, status: Status) {
        let holds = self.builder.ins().icmp_imm_s(order, value, bound);
        self.fail_unless(holds, status);
    }

    /// The signed number with the low bits of a word.
    fn wrap(&mut self, value: ir::Value, Bits(bits): Bits) -> ir::Value {
        let Some(ty) = ir::Type::int(bits as u16).filter(|&ty| ty != I64) else { return value };
        let low = self.builder.ins().ireduce(ty, value);
        self.builder.ins().sextend(I64, low)
    }

    fn unary(&mut self, id: ExprId, op: Unary, operand: ExprId) -> ir::Value {
        let value = match op {
            Unary::ToFloat(sort) => return self.rounded(operand, sort),
            Unary::Mask(_) | Unary::Wrap(_) => self.low_word(operand),
            _ => self.scalar(operand),
        };
        match op {
            Unary::Operate(operation) if self.plan.graph.sort(id).is_float() => {
                self.float(operation, value, value)
            }
            Unary::Operate(_) => {
                if !self.fits(id) {
                    self.require_imm(IntCC::NotEqual, value, i64::MIN, Status::Overflow);
                }
                self.builder.ins().iabs(value)
            }
            Unary::Finite if may_be_infinite(self.ranges, operand) => {
                let raised = self.builder.ins().iadd_imm_s(value, INFINITY - 1);
                let order = IntCC::UnsignedLessThanOrEqual;
                self.require_imm(order, raised, 2 * (INFINITY - 1), Status::Trapped);
                value
            }
            Unary::Unsigned if !self.fits(id) => {
                self.require_imm(IntCC::SignedGreaterThanOrEqual, value, 0, Status::Overflow);
                value
            }
            Unary::ToInt => self.truncated(value),
            Unary::Mask(mask) => self.builder.ins().band_imm_s(value, mask),
            Unary::Wrap(bits) => self.wrap(value, bits),
            Unary::Finite | Unary::Unsigned | Unary::ToFloat(_) => value,
        }
    }

    fn machine(&mut self, op: Machine, left: ExprId, right: ExprId) -> ir::Value {
        let (a, b) = (self.scalar(left), self.scalar(right));
        match op {
            Machine::Min | Machine::Max => self.extreme(op, a, b),
            Machine::Wrapping(operation, bits) => {
                let result = self.wrapping(operation, a, b);
                self.wrap(result, bits)
            }
            Machine::Unsigned(operation) => {
                let b = self.divisor(right, b);
                let ins = self.builder.ins();
                if operation == Operation::Divide { ins.udiv(a, b) } else { ins.urem(a, b) }
            }
        }
    }

    /// On scalars or vectors.
    pub(super) fn wrapping(
        &mut self,
        operation: Operation,
        a: ir::Value,
        b: ir::Value,
    ) -> ir::Value {
        match operation {
            Operation::Plus => self.builder.ins().iadd(a, b),
            Operation::Minus => self.builder.ins().isub(a, b),
            _ => self.builder.ins().imul(a, b),
        }
    }

    /// The program's own test of a divisor is a separate choice. A cell that nobody needs can be
    /// computed without that, and then divides by 1.
    fn divisor(&mut self, divisor: ExprId, value: ir::Value) -> ir::Value {
        match self.plan.graph.as_int(divisor) {
            None | Some(0) => self.unless_rare(value, |_| value, |this| this.int(1)),
            Some(_) => value,
        }
    }

    fn binary(
        &mut self,
        id: ExprId,
        operation: Operation,
        left: ExprId,
        right: ExprId,
    ) -> ir::Value {
        let (graph, a, b) = (&self.plan.graph, self.scalar(left), self.scalar(right));
        if graph.sort(left).is_float() {
            return self.float(operation, a, b);
        }
        if let Some(order) = signed_comparison(operation) {
            return self.builder.ins().icmp(order, a, b);
        }
        match (operation, shortcut(graph, self.ranges, id)) {
            (Operation::Times, _) if self.fits(id) => self.builder.ins().imul(a, b),
            (Operation::Times, _) => self.checked(|this| this.builder.ins().smul_overflow(a, b)),
            (_, Some(shortcut)) => self.shortcut(shortcut, a, Self::int),
            (_, None) => {
                let is_natural = self.ranges.of(left).low >= 0 && self.ranges.of(right).low >= 0;
                let b = self.divisor(right, b);
                if !is_natural && graph.as_int(right).is_none_or(|divisor| divisor == -1) {
                    let (least, minus_one) =
                        (self.builder.ins().bxor_imm_s(a, i64::MIN), self.builder.ins().bnot(b));
                    let ordinary = self.builder.ins().bor(least, minus_one);
                    self.fail_unless(ordinary, Status::Overflow);
                }
                let ins = self.builder.ins();
                match (operation, is_natural) {
                    (Operation::Divide, true) => ins.udiv(a, b),
                    (Operation::Divide, false) => ins.sdiv(a, b),
                    (_, true) => ins.urem(a, b),
                    (_, false) => ins.srem(a, b),
                }
            }
        }
    }

    /// On a scalar or a vector. `like` gives a constant of the same type.
    pub(super) fn shortcut(
        &mut self,
        shortcut: Shortcut,
        a: ir::Value,
        like: impl Fn(&mut Self, i64) -> ir::Value,
    ) -> ir::Value {
        let ty = self.builder.func.dfg.value_type(a);
        match shortcut {
            Shortcut::Shift(bits) => self.builder.ins().ushr_imm_u(a, i64::from(bits)),
            Shortcut::Mask(mask) if !ty.is_vector() => self.builder.ins().band_imm_s(a, mask),
            Shortcut::Mask(mask) => {
                let mask = like(self, mask);
                self.builder.ins().band(a, mask)
            }
            Shortcut::Multiply { factor, shift, divisor } => {
                let factor = like(self, factor);
                let product = self.builder.ins().imul(a, factor);
                let quotient = self.builder.ins().ushr_imm_u(product, i64::from(shift));
                let Some(divisor) = divisor.map(|divisor| like(self, divisor)) else {
                    return quotient;
                };
                let multiple = self.builder.ins().imul(quotient, divisor);
                self.builder.ins().isub(a, multiple)
            }
            // If the divisor does not fit, the difference wraps round to a larger number.
            Shortcut::Subtract(divisor) => {
                let divisor = like(self, divisor);
                let less = self.builder.ins().isub(a, divisor);
                self.builder.ins().umin(a, less)
            }
        }
    }

    /// The cost of evaluating these whether or not they are needed, if that does no harm.
    fn speculation(&mut self, roots: [ExprId; 2]) -> Option<f64> {
        let graph = &self.plan.graph;
        let (mut pending, mut seen, mut cost) = (roots.to_vec(), FxHashSet::default(), 0.0);
        while let Some(id) = pending.pop() {
            if self.scope.get(id).is_some() || !seen.insert(id) {
                continue;
            }
            cost += graph.own_cost(id);
            let is_harmless = match graph[id] {
                Expr::Read { array, offset, .. }
                    if self.line(array, offset).is_some_and(|line| line.1 != 0) =>
                {
                    continue;
                }
                Expr::Read { .. }
                | Expr::Item(..)
                | Expr::Trap(..)
                | Expr::Load(..)
                | Expr::Call(..)
                | Expr::Wide(_)
                | Expr::Unary(Unary::ToInt, _) => false,
                Expr::Unary(Unary::Finite, operand) => !may_be_infinite(self.ranges, operand),
                _ if graph.sort(id) != Sort::Int => true,
                Expr::Carried(..) | Expr::Select(..) | Expr::Then(..) => true,
                Expr::Binary(Operation::Divide | Operation::Modulus, _, divisor)
                | Expr::Machine(Machine::Unsigned(_), _, divisor) => {
                    graph.as_int(divisor).is_some_and(|divisor| divisor > 0)
                }
                _ => self.fits(id) || self.is_tame(id),
            };
            if !is_harmless || cost > CHEAP_ARMS {
                return None;
            }
            pending.extend(graph[id].children());
        }
        Some(cost)
    }

    fn select(&mut self, id: ExprId, condition: ExprId, arms: [ExprId; 2]) -> ir::Value {
        let (graph, truth) = (&self.plan.graph, self.scalar(condition));
        // Work that both arms need is done either way, so it does not count in favour of a branch.
        let [first, second] = arms.map(|arm| graph.reachable(&[arm], Expr::strict_children));
        for &id in first.iter().filter(|id| second.binary_search(id).is_ok()) {
            self.natural(id);
        }
        let ty = if self.is_wide(id) { I128 } else { register_type(graph.sort(id)) };
        let arm_value = |this: &mut Self, arm| {
            let value = this.natural(arm);
            this.resize(value, ty)
        };
        if self.speculation(arms).is_some() {
            let [then, otherwise] = arms.map(|arm| arm_value(self, arm));
            return match arms.map(|arm| graph.as_bool(arm)) {
                [Some(true), _] => self.builder.ins().bor(truth, otherwise),
                [_, Some(false)] => self.builder.ins().band(truth, then),
                _ => self.choose(truth, then, otherwise),
            };
        }
        let [then, otherwise, join] = [(); 3].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(join, ty);
        self.builder.ins().brif(truth, then, &[], otherwise, &[]);
        for (block, arm) in [then, otherwise].into_iter().zip(arms) {
            self.builder.switch_to_block(block);
            let mark = self.scope.mark();
            let value = arm_value(self, arm);
            self.scope.rewind(mark);
            self.jump(join, &[value]);
        }
        self.builder.switch_to_block(join);
        result
    }
}

//! Expressions, one cell at a time. Integers are 64 bits wide in registers, whatever their cells.
//!
//! An operation is checked unless its range fits. Ranges hold only for values that are needed and
//! only until a guessed bound is broken, so nothing that could fault relies on them: a divisor
//! that is not a constant and an offset that a run has not bounded are always checked.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I8, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData};
use cranelift_module::Module;
use rustc_hash::FxHashSet;
use translucid_ir::passes::schedule::graph::{Expr, ExprId, INFINITY, NodeId, Sort, Unary};
use translucid_ir::passes::schedule::interval::Interval;
use translucid_ir::passes::schedule::vectors::{
    Shortcut, is_near, is_plain, may_be_infinite, shortcut,
};
use translucid_runtime::Operation;
use translucid_runtime::grid::{ByteOrder, Element, Numbers};

use super::Word;
use super::emitter::{ACCESS, Emitter, register_type};
use crate::instructions::{on_floats, signed_comparison};

/// Both arms of a choice are evaluated, to save a branch, if together they cost no more.
const CHEAP_ARMS: f64 = 14.0;
/// Two cells further apart than this are likely to be in different rows, whose length may vary.
const NEIGHBOURHOOD: i64 = 8;

impl Emitter<'_, '_> {
    fn fits(&self, id: ExprId) -> bool {
        Interval::WORD.contains(self.ranges.of(id))
    }

    pub(super) fn scalar(&mut self, id: ExprId) -> ir::Value {
        if let Some(value) = self.scope.get(id) {
            return value;
        }
        let sort = self.plan.graph.sort(id);
        self.fuel = self.fuel.saturating_sub(1);
        let value = match self.plan.graph[id] {
            // The function is being given up.
            _ if self.fuel == 0 => self.zero(sort),
            Expr::Sum(ref terms, constant) => {
                self.sum(terms, constant, !self.fits(id) && !self.is_tame(id))
            }
            Expr::Float(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
            Expr::Bool(truth) => self.builder.ins().iconst(I8, i64::from(truth)),
            Expr::Index(number) => self.counter(number),
            Expr::Read { array, offset, .. } => self.read(array, offset),
            Expr::Carried(..) => {
                self.running.as_ref().expect("only a run has registers").registers[&id]
            }

            Expr::Unary(op, operand) => self.unary(id, op, operand),
            Expr::Binary(operation, a, b) => self.binary(id, operation, a, b),
            Expr::Select(condition, then, otherwise) => self.select(condition, [then, otherwise]),
            Expr::Then(first, second) => {
                self.scalar(first);
                self.scalar(second)
            }
            Expr::Trap(_) | Expr::Load(..) | Expr::Item(..) => {
                let (never, nothing) = (self.builder.create_block(), self.zero(sort));
                self.jump(self.failure, &[]);
                self.builder.switch_to_block(never);
                nothing
            }
        };
        self.scope.insert(id, value);
        value
    }

    fn zero(&mut self, sort: Sort) -> ir::Value {
        if sort == Sort::Float {
            self.builder.ins().f64const(0.0)
        } else {
            self.builder.ins().iconst(register_type(sort), 0)
        }
    }

    /// Whether it fits even where no range is known.
    fn is_tame(&self, id: ExprId) -> bool {
        self.plan.graph.as_int(id).is_some() || self.plan.graph.is_modest(id)
    }

    /// Without checks, the sum is right modulo 2⁶⁴, and so right if it fits.
    fn sum(&mut self, terms: &[(ExprId, i64)], constant: i64, is_checked: bool) -> ir::Value {
        let (graph, mut terms) = (&self.plan.graph, terms.to_vec());
        if let Some(running) = &mut self.running {
            // What does not vary is added up outside the loop, and what the last iteration gave
            // is waited for last.
            let is_carried = |id| {
                graph.all_under(id).into_iter().any(|part| matches!(graph[part], Expr::Carried(..)))
            };
            terms.sort_by_cached_key(|term| {
                (running.variation.varies(graph, term.0), is_carried(term.0))
            });
        }
        let mut total = (constant != 0 || terms.is_empty()).then(|| self.int(constant));
        for (term, factor) in terms {
            let (value, scale) = (self.scalar(term), self.int(factor));
            let subtracts = factor == -1 && total.is_some();
            let scaled = match is_checked {
                _ if factor == 1 || subtracts => value,
                true => self.checked(|this| this.builder.ins().smul_overflow(value, scale)),
                false => self.builder.ins().imul(value, scale),
            };
            total = Some(match (total, is_checked, subtracts) {
                (None, ..) => scaled,
                (Some(total), true, true) => {
                    self.checked(|this| this.builder.ins().ssub_overflow(total, scaled))
                }
                (Some(total), true, false) => {
                    self.checked(|this| this.builder.ins().sadd_overflow(total, scaled))
                }
                (Some(total), false, true) => self.builder.ins().isub(total, scaled),
                (Some(total), false, false) => self.builder.ins().iadd(total, scaled),
            });
        }
        total.expect("a sum has a term or a constant")
    }

    fn checked(
        &mut self,
        operation: impl FnOnce(&mut Self) -> (ir::Value, ir::Value),
    ) -> ir::Value {
        let (result, overflow) = operation(self);
        self.forbid(overflow, self.failure);
        result
    }

    fn require_imm(&mut self, order: IntCC, value: ir::Value, bound: i64) {
        let holds = self.builder.ins().icmp_imm_s(order, value, bound);
        self.require(holds, self.failure);
    }

    fn call(&mut self, operation: Operation, a: ir::Value, b: ir::Value) -> ir::Value {
        let mut signature = self.module.make_signature();
        signature.params.extend([AbiParam::new(F64); 2]);
        signature.returns.push(AbiParam::new(F64));
        let (signature, function) =
            (self.builder.import_signature(signature), self.word(Word::Function(operation)));
        let call = self.builder.ins().call_indirect(signature, function, &[a, b]);
        self.builder.inst_results(call)[0]
    }

    fn float(&mut self, operation: Operation, a: ir::Value, b: ir::Value) -> ir::Value {
        on_floats(&mut self.builder, operation, a, b).unwrap_or_else(|| self.call(operation, a, b))
    }

    fn unary(&mut self, id: ExprId, op: Unary, operand: ExprId) -> ir::Value {
        let value = self.scalar(operand);
        match op {
            Unary::Operate(operation) if self.plan.graph.sort(id) == Sort::Float => {
                self.float(operation, value, value)
            }
            Unary::Operate(_) => {
                if !self.fits(id) {
                    self.require_imm(IntCC::NotEqual, value, i64::MIN);
                }
                self.builder.ins().iabs(value)
            }
            Unary::ToFloat => self.builder.ins().fcvt_from_sint(F64, value),
            Unary::ToInt => {
                let (size, bound) = (
                    self.builder.ins().fabs(value),
                    self.builder.ins().f64const(-(i64::MIN as f64)),
                );
                let fits = self.builder.ins().fcmp(FloatCC::LessThan, size, bound);
                self.require(fits, self.failure);
                self.builder.ins().fcvt_to_sint_sat(I64, value)
            }
            Unary::Finite => {
                if may_be_infinite(self.ranges, operand) {
                    let raised = self.builder.ins().iadd_imm_s(value, INFINITY - 1);
                    self.require_imm(IntCC::UnsignedLessThanOrEqual, raised, 2 * (INFINITY - 1));
                }
                value
            }
            Unary::Mask(mask) => self.builder.ins().band_imm_s(value, mask),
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
        if graph.sort(left) == Sort::Float {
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
                if graph.as_int(right).is_none_or(|divisor| divisor == 0) {
                    self.require(b, self.failure);
                }
                if !is_natural && graph.as_int(right).is_none_or(|divisor| divisor == -1) {
                    let (least, minus_one) =
                        (self.builder.ins().bxor_imm_s(a, i64::MIN), self.builder.ins().bnot(b));
                    let ordinary = self.builder.ins().bor(least, minus_one);
                    self.require(ordinary, self.failure);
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
                | Expr::Trap(_)
                | Expr::Load(..)
                | Expr::Unary(Unary::ToInt, _) => false,
                Expr::Unary(Unary::Finite, operand) => !may_be_infinite(self.ranges, operand),
                _ if graph.sort(id) != Sort::Int => true,
                Expr::Binary(Operation::Divide | Operation::Modulus, _, divisor) => {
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

    fn select(&mut self, condition: ExprId, arms: [ExprId; 2]) -> ir::Value {
        let (graph, truth) = (&self.plan.graph, self.scalar(condition));
        // What both arms need anyway is no reason to branch.
        let [first, second] = arms.map(|arm| graph.reachable(&[arm], Expr::strict_children));
        for &id in first.iter().filter(|id| second.binary_search(id).is_ok()) {
            self.scalar(id);
        }
        if self.speculation(arms).is_some() {
            let [then, otherwise] = arms.map(|arm| self.scalar(arm));
            return match arms.map(|arm| graph.as_bool(arm)) {
                [Some(true), _] => self.builder.ins().bor(truth, otherwise),
                [_, Some(false)] => self.builder.ins().band(truth, then),
                _ => self.builder.ins().select(truth, then, otherwise),
            };
        }
        let [then, otherwise, join] = [(); 3].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(join, register_type(graph.sort(arms[0])));
        self.builder.ins().brif(truth, then, &[], otherwise, &[]);
        for (block, arm) in [then, otherwise].into_iter().zip(arms) {
            self.builder.switch_to_block(block);
            let mark = self.scope.mark();
            let value = self.scalar(arm);
            self.scope.rewind(mark);
            self.jump(join, &[value]);
        }
        self.builder.switch_to_block(join);
        result
    }

    /// The first row that serves for an offset with this constant, and the cells from it to there.
    pub(super) fn nearby<T: Copy>(&self, rows: &[(i64, T)], constant: i64) -> Option<(T, i64)> {
        let mut distances = rows.iter().map(|&(origin, row)| (row, constant - origin));
        distances.find(|pair| !self.has_input || pair.1.abs() <= NEIGHBOURHOOD)
    }

    fn indexed(&mut self, array: NodeId, base: ir::Value, cells: ir::Value) -> ir::Value {
        let bytes =
            self.builder.ins().ishl_imm_u(cells, i64::from(self.plan.array(array).bytes.ilog2()));
        self.builder.ins().iadd(base, bytes)
    }

    pub(super) fn row(&mut self, array: NodeId, terms: &[(ExprId, i64)], origin: i64) -> ir::Value {
        let (base, cells) = (self.array_base(array), self.sum(terms, origin, false));
        self.indexed(array, base, cells)
    }

    /// The row, the slope and the displacement of an offset that the run has a row for.
    pub(super) fn line(&mut self, array: NodeId, offset: ExprId) -> Option<(ir::Value, i64, i32)> {
        let running = self.running.as_mut()?;
        let (slope, terms, constant) = running.variation.split(&self.plan.graph, offset)?;
        let rows =
            self.running.as_ref()?.rows.get(&(array, terms)).filter(|_| is_near(constant))?;
        let (row, cells) = self.nearby(rows, constant)?;
        Some((row, slope, cells as i32 * self.plan.array(array).bytes as i32))
    }

    /// The address and displacement of a cell along a line, at the current counter.
    pub(super) fn along(
        &mut self,
        array: NodeId,
        (row, slope, displacement): (ir::Value, i64, i32),
    ) -> (ir::Value, i32) {
        let running = self.running.as_ref().expect("only a run has lines");
        let number = running.number;
        let (counter, ahead) = match running.start {
            Some(start) if slope.abs() == 1 => {
                (start, (slope * running.ahead) as i32 * self.plan.array(array).bytes as i32)
            }
            _ => (self.counter(number), 0),
        };
        let cells = self.builder.ins().imul_imm_s(counter, slope);
        (self.indexed(array, row, cells), displacement + ahead)
    }

    fn address(&mut self, array: NodeId, offset: ExprId, is_read: bool) -> (ir::Value, i32) {
        // A fresh cell at a fixed offset is not among those that a run bounds.
        if let Some(line) = self.line(array, offset).filter(|line| line.1 != 0 || !is_read) {
            return self.along(array, line);
        }
        let (terms, constant) = self.plan.graph.terms(offset);
        let cells = self.sum(&terms, constant, false);
        if is_read {
            self.require_imm(IntCC::UnsignedLessThan, cells, self.plan.array(array).cells);
        }
        let base = self.array_base(array);
        (self.indexed(array, base, cells), 0)
    }

    pub(super) fn cell_type(&self, array: NodeId) -> ir::Type {
        let array = self.plan.array(array);
        ir::Type::int_with_byte_size(array.bytes as u16)
            .filter(|_| array.sort != Sort::Float)
            .unwrap_or(F64)
    }

    /// A cell of a list that is not stored as the plan's own arrays are.
    pub(super) fn convert(
        &mut self,
        list: &Numbers,
        address: ir::Value,
        displacement: i32,
    ) -> ir::Value {
        let ty = ir::Type::int_with_byte_size(list.element.bytes() as u16).unwrap_or(I64);
        let mut bits = self.load(ty, address, displacement);
        if list.order != ByteOrder::NATIVE && ty != I8 {
            bits = self.builder.ins().bswap(bits);
        }
        let ins = self.builder.ins();
        match list.element {
            Element::Bool => ins.icmp_imm_s(IntCC::NotEqual, bits, 0),
            Element::Float64 => ins.bitcast(F64, MemFlagsData::new(), bits),
            Element::Float32 => {
                let single = ins.bitcast(F32, MemFlagsData::new(), bits);
                self.builder.ins().fpromote(F64, single)
            }
            _ if ty == I64 => bits,
            Element::Signed(_) => ins.sextend(I64, bits),
            Element::Unsigned(_) => ins.uextend(I64, bits),
        }
    }

    fn read(&mut self, array: NodeId, offset: ExprId) -> ir::Value {
        let ((address, displacement), ty) =
            (self.address(array, offset, true), self.cell_type(array));
        if let Some(list) = self.plan.array(array).list.as_ref().filter(|list| !is_plain(list)) {
            return self.convert(list, address, displacement);
        }
        match (self.plan.array(array).sort, ty.bytes()) {
            (Sort::Bool, _) => {
                let cell = self.load(I8, address, displacement);
                self.builder.ins().band_imm_u(cell, 1)
            }
            (_, 1) => self.builder.ins().sload8(I64, ACCESS, address, displacement),
            (_, 2) => self.builder.ins().sload16(I64, ACCESS, address, displacement),
            (_, 4) => self.builder.ins().sload32(ACCESS, address, displacement),
            _ => self.load(ty, address, displacement),
        }
    }

    pub(super) fn store(&mut self, array: NodeId, offset: ExprId, value: ir::Value) {
        let ((address, displacement), ty) =
            (self.address(array, offset, false), self.cell_type(array));
        let cell = match self.plan.array(array).sort {
            Sort::Bool => self.builder.ins().ineg(value),
            Sort::Int if ty != I64 => self.builder.ins().ireduce(ty, value),
            Sort::Int | Sort::Float => value,
        };
        self.builder.ins().store(ACCESS, cell, address, displacement);
    }
}

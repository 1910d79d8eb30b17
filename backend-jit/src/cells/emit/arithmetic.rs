//! The instructions for arithmetic on unboxed integers, and for conversions between numbers.
//!
//! A case that the instructions do not cover, such as an overflow or a division by zero, branches
//! to the block that the caller's [`Escape`] provides.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32, F64, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use translucid_ir::Local;
use translucid_ir::passes::types::Ty;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, SizedType};

use super::Emitter;
use super::values::{Val, machine_type};
use crate::target::instructions::signed_comparison;

pub(super) fn truth(value: ir::Value) -> Val {
    Val::Scalar(Scalar::Bool, value)
}

/// Gives the block to go to in a case that the instructions do not cover. It is a function, so that
/// the block is made only if there is such a case.
pub(super) type Escape<'e, 'a, 'b> = &'e mut dyn FnMut(&mut Emitter<'a, 'b>) -> ir::Block;

impl<'a, 'b> Emitter<'a, 'b> {
    /// Arithmetic that the bounds pass has shown to need no checks.
    pub(super) fn unchecked(
        &mut self,
        local: Local,
        operation: Operation,
        operands: &[Val],
    ) -> Option<Val> {
        let sure = Some(self.shared.bounds.at(self.id, local)).filter(|sure| sure.fits)?;
        let (a, b) = (operands[0].word(), operands[operands.len() - 1].word());
        let divides = sure.is_natural && self.constant(b).is_some_and(|divisor| divisor > 0);
        let ins = self.builder.ins();
        let result = match operation {
            Operation::Plus => ins.iadd(a, b),
            Operation::Minus => ins.isub(a, b),
            Operation::Times => ins.imul(a, b),
            Operation::Uminus => ins.ineg(a),
            Operation::Abs => ins.iabs(a),
            Operation::Divide if divides => ins.udiv(a, b),
            Operation::Modulus if divides => ins.urem(a, b),
            _ => return None,
        };
        Some(Val::Scalar(Scalar::Int, result))
    }

    pub(super) fn on_ints(
        &mut self,
        operation: Operation,
        operands: &[Val],
        constant: Option<i64>,
        escape: Escape<'_, 'a, 'b>,
    ) -> Val {
        let (a, b) = (operands[0].word(), operands[operands.len() - 1].word());
        if let Some(order) = signed_comparison(operation) {
            return truth(self.builder.ins().icmp(order, a, b));
        }
        if matches!(operation, Operation::Divide | Operation::Modulus) {
            return self.divide(operation, (a, b), constant, escape);
        }
        let (result, overflow) = match (operation, constant) {
            // A comparison fuses with its branch, which Cranelift's overflow flag does not.
            (Operation::Plus | Operation::Minus, Some(step)) if step > 0 => {
                let (order, bound, result) = match operation {
                    Operation::Plus => {
                        (IntCC::SignedGreaterThan, i64::MAX - step, self.builder.ins().iadd(a, b))
                    }
                    _ => (IntCC::SignedLessThan, i64::MIN + step, self.builder.ins().isub(a, b)),
                };
                (result, self.builder.ins().icmp_imm_s(order, a, bound))
            }
            (Operation::Plus, _) => self.builder.ins().sadd_overflow(a, b),
            (Operation::Minus, _) => self.builder.ins().ssub_overflow(a, b),
            (Operation::Times, _) => self.builder.ins().smul_overflow(a, b),
            _ => {
                let ins = self.builder.ins();
                let result = if operation == Operation::Abs { ins.iabs(a) } else { ins.ineg(a) };
                (result, self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN))
            }
        };
        let overflowed = escape(self);
        self.forbid(overflow, overflowed);
        Val::Scalar(Scalar::Int, result)
    }

    /// Division or remainder, with fast paths for the usual operands: a natural dividend if the
    /// divisor is a constant, and otherwise two that fit in 32 bits.
    fn divide(
        &mut self,
        operation: Operation,
        (a, b): (ir::Value, ir::Value),
        constant: Option<i64>,
        escape: Escape<'_, 'a, 'b>,
    ) -> Val {
        let is_quotient = operation == Operation::Divide;
        if constant.is_none_or(|divisor| divisor == 0) {
            let by_zero = escape(self);
            self.require(b, by_zero);
        }
        let done = self.block_for(&[Ty::INT]);
        if constant.is_none_or(|divisor| divisor > 0) {
            let general =
                if constant.is_some() { self.cold_block() } else { self.builder.create_block() };
            let (mut a, mut b) = (a, b);
            if constant.is_some() {
                let is_negative = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, a, 0);
                self.forbid(is_negative, general);
            } else {
                let both = self.builder.ins().bor(a, b);
                let excess = self.builder.ins().ushr_imm_s(both, 32);
                self.forbid(excess, general);
                [a, b] = [a, b].map(|word| self.builder.ins().ireduce(I32, word));
            }
            let ins = self.builder.ins();
            let result = if is_quotient { ins.udiv(a, b) } else { ins.urem(a, b) };
            let result =
                if constant.is_some() { result } else { self.builder.ins().uextend(I64, result) };
            self.jump(done, &[result]);
            self.builder.switch_to_block(general);
        }
        if constant.is_none_or(|divisor| divisor == -1) {
            let (least, minus_one) =
                (self.builder.ins().bxor_imm_s(a, i64::MIN), self.builder.ins().bnot(b));
            let (ordinary, overflow) = (self.builder.ins().bor(least, minus_one), escape(self));
            self.require(ordinary, overflow);
        }
        let ins = self.builder.ins();
        let result = if is_quotient { ins.sdiv(a, b) } else { ins.srem(a, b) };
        self.jump(done, &[result]);
        self.arrive(done, Ty::INT)
    }

    fn wrap(&mut self, sized: SizedType, word: ir::Value) -> Val {
        let narrow = ir::Type::int(sized.bits() as u16).filter(|&narrow| narrow != I64);
        let wrapped = narrow.map_or(word, |narrow| {
            let low = self.builder.ins().ireduce(narrow, word);
            let ins = self.builder.ins();
            if sized.is_signed() { ins.sextend(I64, low) } else { ins.uextend(I64, low) }
        });
        Val::Scalar(Scalar::Sized(sized), wrapped)
    }

    pub(super) fn on_sized(
        &mut self,
        operation: Operation,
        sized: SizedType,
        a: ir::Value,
        b: ir::Value,
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        if let Some(order) = signed_comparison(operation) {
            let order = if sized.is_signed() { order } else { order.unsigned() };
            return Some(truth(self.builder.ins().icmp(order, a, b)));
        }
        let result = match operation {
            Operation::Plus => self.builder.ins().iadd(a, b),
            Operation::Minus => self.builder.ins().isub(a, b),
            Operation::Times => self.builder.ins().imul(a, b),
            Operation::Divide | Operation::Modulus => {
                let by_zero = escape(self);
                self.require(b, by_zero);
                let (mut a, mut b) = (a, b);
                if sized == SizedType::Sint64 {
                    // The instruction traps on MIN / −1, which is −MIN / 1 once it wraps.
                    let minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
                    let (negated, one) = (self.builder.ins().ineg(a), self.int(1));
                    a = self.builder.ins().select(minus_one, negated, a);
                    b = self.builder.ins().select(minus_one, one, b);
                }
                let ins = self.builder.ins();
                match (operation, sized.is_signed()) {
                    (Operation::Divide, true) => ins.sdiv(a, b),
                    (Operation::Divide, false) => ins.udiv(a, b),
                    (_, true) => ins.srem(a, b),
                    (_, false) => ins.urem(a, b),
                }
            }
            _ => return None,
        };
        Some(self.wrap(sized, result))
    }

    pub(super) fn convert(
        &mut self,
        from: Scalar,
        to: Scalar,
        word: ir::Value,
        escape: Escape<'_, 'a, 'b>,
    ) -> Option<Val> {
        const UINT64: Scalar = Scalar::Sized(SizedType::Uint64);
        let result = match (from, to) {
            _ if from == to => word,
            (Scalar::Float, Scalar::Float32) => self.builder.ins().fdemote(F32, word),
            (Scalar::Float32, Scalar::Float) => self.builder.ins().fpromote(F64, word),
            (UINT64, Scalar::Float | Scalar::Float32) => {
                self.builder.ins().fcvt_from_uint(machine_type(to), word)
            }
            (Scalar::Int | Scalar::Sized(_), Scalar::Float | Scalar::Float32) => {
                self.builder.ins().fcvt_from_sint(machine_type(to), word)
            }
            (Scalar::Int | Scalar::Sized(_), Scalar::Sized(sized)) => {
                return Some(self.wrap(sized, word));
            }
            (Scalar::Sized(_), Scalar::Int) => {
                if from == UINT64 {
                    let (fits, large) = (
                        self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, word, 0),
                        escape(self),
                    );
                    self.require(fits, large);
                }
                word
            }
            (Scalar::Float, Scalar::Int) => {
                let (size, bound) = (
                    self.builder.ins().fabs(word),
                    self.builder.ins().f64const(-(i64::MIN as f64)),
                );
                let (fits, large) =
                    (self.builder.ins().fcmp(FloatCC::LessThan, size, bound), escape(self));
                self.require(fits, large);
                self.builder.ins().fcvt_to_sint_sat(I64, word)
            }
            _ => return None,
        };
        Some(Val::Scalar(to, result))
    }
}

//! Integers of 128 bits.
//!
//! In a plan of [`Precision::Wide`], an expression is wide if its range does not fit a word. Wide
//! operations are checked, and the expensive ones call Rust. Everything else stays in words.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I64, I128};
use cranelift_codegen::ir::{self, InstBuilder};
use translucid_ir::interval::Interval;
use translucid_loops::Precision;
use translucid_loops::expr::{Expr, ExprId, Sort, Unary};
use translucid_runtime::Operation;

use super::{ACCESS, Emitter, register_type};
use crate::loops::abi::{Status, Word};
use crate::loops::maths::WideOperation;
use crate::target::instructions::signed_comparison;

const NATURAL_WORDS: Interval = Interval { low: 0, high: u64::MAX as i128 };

/// An operand of a product.
#[derive(Clone, Copy)]
struct Factor {
    value: ir::Value,
    range: Interval,
}

impl Emitter<'_, '_> {
    pub(super) fn is_wide(&self, id: ExprId) -> bool {
        self.plan.precision == Precision::Wide
            && self.plan.graph.sort(id) == Sort::Int
            && !self.fits(id)
            && !self.is_tame(id)
    }

    /// An integer with another width, which is known to hold it. Any other value stays as it is.
    pub(super) fn resize(&mut self, value: ir::Value, ty: ir::Type) -> ir::Value {
        match self.type_of(value).bits().cmp(&ty.bits()) {
            std::cmp::Ordering::Less => self.builder.ins().sextend(ty, value),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.builder.ins().ireduce(ty, value),
        }
    }

    pub(super) fn low_word(&mut self, id: ExprId) -> ir::Value {
        let value = self.natural(id);
        self.resize(value, I64)
    }

    /// The low word of a wide integer, and whether that is all of it.
    fn as_word(&mut self, wide: ir::Value) -> (ir::Value, ir::Value) {
        let (low, high) = self.builder.ins().isplit(wide);
        let sign = self.builder.ins().sshr_imm_u(low, 63);
        (low, self.builder.ins().icmp(IntCC::Equal, high, sign))
    }

    pub(super) fn narrow(&mut self, wide: ir::Value) -> ir::Value {
        let (word, fits) = self.as_word(wide);
        self.fail_unless(fits, Status::Overflow);
        word
    }

    /// A choice with no branch. Cranelift would turn some wide ones into instructions that it lacks.
    pub(super) fn choose(
        &mut self,
        truth: ir::Value,
        then: ir::Value,
        otherwise: ir::Value,
    ) -> ir::Value {
        if self.type_of(then) != I128 {
            return self.builder.ins().select(truth, then, otherwise);
        }
        let [then, otherwise] = [then, otherwise].map(|arm| self.builder.ins().isplit(arm));
        let low = self.builder.ins().select(truth, then.0, otherwise.0);
        let high = self.builder.ins().select(truth, then.1, otherwise.1);
        self.builder.ins().iconcat(low, high)
    }

    fn wide_constant(&mut self, number: i128) -> ir::Value {
        let (low, high) = (self.int(number as i64), self.int((number >> 64) as i64));
        self.builder.ins().iconcat(low, high)
    }

    /// The value of an expression that is wide or has a wide operand.
    pub(super) fn wide_operation(&mut self, id: ExprId) -> Option<ir::Value> {
        let (graph, is_wide) = (&self.plan.graph, self.is_wide(id));
        let has_wide_operand = |this: &mut Self| {
            let operands = graph[id].children().into_iter();
            this.plan.precision == Precision::Wide
                && operands.fold(false, |any, operand| {
                    let value = this.natural(operand);
                    any | (this.type_of(value) == I128)
                })
        };
        let result = match graph[id] {
            Expr::Wide(number) if is_wide => self.wide_constant(number),
            Expr::Sum(ref terms, constant) if is_wide => self.wide_sum(terms, constant),
            Expr::Unary(Unary::Unsigned, bits) if is_wide => {
                let bits = self.scalar(bits);
                self.builder.ins().uextend(I128, bits)
            }
            Expr::Unary(Unary::Operate(Operation::Abs), operand)
                if is_wide || has_wide_operand(self) =>
            {
                let (value, zero) = (self.widened(operand), self.wide_constant(0));
                let negated = self.checked(|this| this.builder.ins().ssub_overflow(zero, value));
                let is_negative = self.builder.ins().icmp(IntCC::SignedLessThan, value, zero);
                self.choose(is_negative, negated, value)
            }
            Expr::Binary(operation, a, b) if is_wide || has_wide_operand(self) => {
                match (operation, signed_comparison(operation)) {
                    (_, Some(order)) => {
                        let (a, b) = (self.widened(a), self.widened(b));
                        return Some(self.builder.ins().icmp(order, a, b));
                    }
                    (Operation::Times, _) => {
                        let factors = [a, b].map(|operand| self.factor(operand));
                        self.wide_product(factors)
                    }
                    _ => self.wide_division(operation, a, b),
                }
            }
            _ => return None,
        };
        Some(self.resize(result, if is_wide { I128 } else { I64 }))
    }

    fn widened(&mut self, id: ExprId) -> ir::Value {
        let value = self.natural(id);
        self.resize(value, I128)
    }

    fn factor(&mut self, id: ExprId) -> Factor {
        Factor { value: self.natural(id), range: self.ranges.of(id) }
    }

    fn wide_sum(&mut self, terms: &[(ExprId, i64)], constant: i64) -> ir::Value {
        let terms = Vec::from_iter(terms.iter().map(|&(term, scale)| (self.factor(term), scale)));
        // Words with small factors cannot add up to 2¹²⁷.
        let weight: i128 = terms.iter().map(|term| i128::from(term.1).abs()).sum();
        let is_checked =
            weight > i64::MAX.into() || terms.iter().any(|term| self.type_of(term.0.value) == I128);
        let mut total = (constant != 0).then(|| self.wide_constant(constant.into()));
        for (term, scale) in terms {
            let subtracts = scale == -1 && total.is_some();
            let scaled = if scale == 1 || subtracts {
                self.resize(term.value, I128)
            } else {
                let scale = Factor { value: self.int(scale), range: Interval::point(scale) };
                self.wide_product([term, scale])
            };
            total =
                Some(total.map_or(scaled, |total| self.add(total, scaled, is_checked, subtracts)));
        }
        total.expect("a wide sum has a term")
    }

    fn wide_product(&mut self, factors: [Factor; 2]) -> ir::Value {
        let [a, b] = factors.map(|factor| factor.value);
        if self.type_of(a) == I64 && self.type_of(b) == I64 {
            let (low, high) = (self.builder.ins().imul(a, b), self.builder.ins().smulhi(a, b));
            return self.builder.ins().iconcat(low, high);
        }
        if !factors.iter().all(|factor| NATURAL_WORDS.contains(factor.range)) {
            return self.call_wide(WideOperation::Times, [a, b], I128);
        }
        let [a, b] = [a, b].map(|value| self.resize(value, I64));
        let (low, high) = (self.builder.ins().imul(a, b), self.builder.ins().umulhi(a, b));
        let overflows = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, high, 0);
        self.fail_if(overflows, Status::Overflow);
        self.builder.ins().iconcat(low, high)
    }

    fn wide_division(&mut self, operation: Operation, left: ExprId, right: ExprId) -> ir::Value {
        let (dividend, divisor) = (self.widened(left), self.widened(right));
        let wants_quotient = operation == Operation::Divide;
        let call = if wants_quotient { WideOperation::Divide } else { WideOperation::Modulus };
        let in_general = |this: &mut Self| this.call_wide(call, [dividend, divisor], I128);
        let constant = match self.plan.graph[right] {
            Expr::Wide(number) => Some(number),
            _ => self.plan.graph.as_int(right).map(i128::from),
        };
        let (low, high) = self.builder.ins().isplit(dividend);
        match constant.and_then(|constant| u128::try_from(constant).ok()) {
            Some(power) if power.is_power_of_two() => {
                let is_natural =
                    self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, high, 0);
                let by_bits = |this: &mut Self| match wants_quotient {
                    true => this.builder.ins().ushr_imm_u(dividend, i64::from(power.ilog2())),
                    false => {
                        let mask = this.wide_constant(power as i128 - 1);
                        this.builder.ins().band(dividend, mask)
                    }
                };
                self.unless_rare(is_natural, by_bits, in_general)
            }
            Some(word)
                if let Ok(word @ 1..) = u64::try_from(word)
                    && !wants_quotient =>
            {
                // A negative dividend fails this test too.
                let bound = word.min(1 << 63) as i64;
                let is_small = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, high, bound);
                self.unless_rare(is_small, |this| this.remainder([low, high], word), in_general)
            }
            _ => in_general(self),
        }
    }

    /// The remainder of two words by a constant that is greater than the high one, by multiplying
    /// with its reciprocal (after Möller and Granlund).
    fn remainder(&mut self, [low, high]: [ir::Value; 2], divisor: u64) -> ir::Value {
        let shift = i64::from(divisor.leading_zeros());
        let divisor = divisor << shift;
        let reciprocal = self.int((u128::MAX / u128::from(divisor)) as i64);
        let (divisor, mut low, mut high) = (self.int(divisor as i64), low, high);
        if shift > 0 {
            let carried = self.builder.ins().ushr_imm_u(low, 64 - shift);
            let raised = self.builder.ins().ishl_imm_u(high, shift);
            high = self.builder.ins().bor(raised, carried);
            low = self.builder.ins().ishl_imm_u(low, shift);
        }
        let product_low = self.builder.ins().imul(reciprocal, high);
        let product_high = self.builder.ins().umulhi(reciprocal, high);
        let product = self.builder.ins().iconcat(product_low, product_high);
        let rounded_up = self.builder.ins().iadd_imm_s(high, 1);
        let dividend = self.builder.ins().iconcat(low, rounded_up);
        let estimate = self.builder.ins().iadd(product, dividend);
        let (fraction, quotient) = self.builder.ins().isplit(estimate);
        let multiple = self.builder.ins().imul(quotient, divisor);
        let rest = self.builder.ins().isub(low, multiple);
        let is_negative = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, rest, fraction);
        let raised = self.builder.ins().iadd(rest, divisor);
        let rest = self.builder.ins().select(is_negative, raised, rest);
        let lowered = self.builder.ins().isub(rest, divisor);
        let rest = self.builder.ins().umin(rest, lowered);
        let rest = self.builder.ins().ushr_imm_u(rest, shift);
        self.builder.ins().uextend(I128, rest)
    }

    pub(super) fn wide_to_float(&mut self, wide: ir::Value, sort: Sort) -> ir::Value {
        let (ty, (word, fits)) = (register_type(sort), self.as_word(wide));
        let call =
            if sort == Sort::Float32 { WideOperation::ToFloat32 } else { WideOperation::ToFloat };
        self.unless_rare(
            fits,
            |this| this.builder.ins().fcvt_from_sint(ty, word),
            |this| this.call_wide(call, [wide, wide], ty),
        )
    }

    fn call_wide(
        &mut self,
        operation: WideOperation,
        operands: [ir::Value; 2],
        result: ir::Type,
    ) -> ir::Value {
        let place = self.scratch(size_of::<[i128; 2]>());
        for (operand, offset) in operands.into_iter().zip([0, size_of::<i128>() as i32]) {
            let operand = self.resize(operand, I128);
            self.builder.ins().store(ACCESS, operand, place, offset);
        }
        let operation = self.int(operation as i64);
        let has_failed = self.call_out(Word::Wide, &[operation, place], I64);
        self.fail_if(has_failed, Status::Overflow);
        self.load(result, place, 0)
    }
}

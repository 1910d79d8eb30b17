//! Floats of both sizes, as scalars and as vectors.

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::types::{F32, F64, I64, I128};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_module::Module;
use translucid_loops::expr::{Expr, ExprId, Machine, Sort, Unary};
use translucid_runtime::Operation;

use super::{Emitter, register_type};
use crate::loops::abi::{Status, Word};
use crate::target::instructions::{on_floats, rounding};

impl Emitter<'_, '_> {
    pub(super) fn float_constant(&mut self, value: f64, sort: Sort) -> ir::Value {
        match sort {
            Sort::Float32 => self.builder.ins().f32const(value as f32),
            _ => self.builder.ins().f64const(value),
        }
    }

    /// An operation with one operand is given it twice.
    pub(super) fn float(&mut self, operation: Operation, a: ir::Value, b: ir::Value) -> ir::Value {
        let instruction = on_floats(&mut self.builder, operation, a, b)
            .or_else(|| rounding(&mut self.builder, self.module.isa(), operation, a));
        let call = |this: &mut Self, a, b| this.call_out(Word::Function(operation), &[a, b], F64);
        match (instruction, self.type_of(a)) {
            (Some(result), _) => result,
            (None, F64) => call(self, a, b),
            (None, vector) => (0..vector.lane_count() as u8).fold(a, |results, lane| {
                let [a, b] = [a, b].map(|operand| self.builder.ins().extractlane(operand, lane));
                let result = call(self, a, b);
                self.builder.ins().insertlane(results, result, lane)
            }),
        }
    }

    /// The smaller or the larger, or a NaN if either is one.
    ///
    /// The choice alone is one instruction, which keeps a NaN in `a`. In scalar code a branch deals
    /// with one in `b`, so a running maximum does not wait for that test.
    pub(super) fn extreme(&mut self, op: Machine, a: ir::Value, b: ir::Value) -> ir::Value {
        let (less, greater) = if op == Machine::Min { (b, a) } else { (a, b) };
        let choose = |this: &mut Self, truth, then, otherwise| match this.type_of(then) {
            ty if ty.is_vector() => {
                let mask = this.cast(ty, truth);
                this.builder.ins().bitselect(mask, then, otherwise)
            }
            _ => this.builder.ins().select(truth, then, otherwise),
        };
        let usual = |this: &mut Self| {
            let is_second = this.builder.ins().fcmp(FloatCC::LessThan, less, greater);
            choose(this, is_second, b, a)
        };
        let is_number = self.builder.ins().fcmp(FloatCC::Ordered, b, b);
        if !self.type_of(b).is_vector() {
            return self.unless_rare(is_number, usual, |_| b);
        }
        let chosen = usual(self);
        choose(self, is_number, chosen, b)
    }

    /// The nearest float of a sort.
    pub(super) fn rounded(&mut self, operand: ExprId, sort: Sort) -> ir::Value {
        let ty = register_type(sort);
        if let Expr::Unary(Unary::Unsigned, bits) = self.plan.graph[operand]
            && !self.fits(operand)
        {
            let bits = self.scalar(bits);
            return self.builder.ins().fcvt_from_uint(ty, bits);
        }
        let value = self.natural(operand);
        match self.type_of(value) {
            I128 => self.wide_to_float(value, sort),
            F32 => self.builder.ins().fpromote(ty, value),
            F64 => self.builder.ins().fdemote(ty, value),
            _ => self.builder.ins().fcvt_from_sint(ty, value),
        }
    }

    pub(super) fn truncated(&mut self, float: ir::Value) -> ir::Value {
        let sort = if self.type_of(float) == F32 { Sort::Float32 } else { Sort::Float };
        let size = self.builder.ins().fabs(float);
        let bound = self.float_constant(-(i64::MIN as f64), sort);
        let fits = self.builder.ins().fcmp(FloatCC::LessThan, size, bound);
        let truncate = |this: &mut Self| this.builder.ins().fcvt_to_sint_sat(I64, float);
        self.unless_rare(fits, truncate, |this| {
            // The test that it is finite is a separate choice.
            let infinity = this.float_constant(f64::INFINITY, sort);
            let is_finite = this.builder.ins().fcmp(FloatCC::LessThan, size, infinity);
            this.fail_if(is_finite, Status::Trapped);
            this.int(0)
        })
    }
}

//! The instructions for operations that need no checks, on scalars and on vectors alike.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::FunctionBuilder;
use translucid_runtime::Operation;

pub(crate) fn signed_comparison(operation: Operation) -> Option<IntCC> {
    Some(match operation {
        Operation::Lt => IntCC::SignedLessThan,
        Operation::Lte => IntCC::SignedLessThanOrEqual,
        Operation::Gt => IntCC::SignedGreaterThan,
        Operation::Gte => IntCC::SignedGreaterThanOrEqual,
        Operation::Eq => IntCC::Equal,
        Operation::Ne => IntCC::NotEqual,
        _ => return None,
    })
}

/// Emits an operation on floats. If it has no instruction, emits nothing and returns `None`. A
/// unary operation is given its operand twice.
pub(crate) fn on_floats(
    builder: &mut FunctionBuilder,
    operation: Operation,
    a: ir::Value,
    b: ir::Value,
) -> Option<ir::Value> {
    let ins = builder.ins();
    Some(match operation {
        Operation::Plus => ins.fadd(a, b),
        Operation::Minus => ins.fsub(a, b),
        Operation::Times => ins.fmul(a, b),
        Operation::Divide => ins.fdiv(a, b),
        Operation::Uminus => ins.fneg(a),
        Operation::Abs => ins.fabs(a),
        Operation::Sqrt => ins.sqrt(a),
        Operation::Lt => ins.fcmp(FloatCC::LessThan, a, b),
        Operation::Lte => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
        Operation::Gt => ins.fcmp(FloatCC::LessThan, b, a),
        Operation::Gte => ins.fcmp(FloatCC::LessThanOrEqual, b, a),
        Operation::Eq => ins.fcmp(FloatCC::Equal, a, b),
        Operation::Ne => ins.fcmp(FloatCC::NotEqual, a, b),
        _ => return None,
    })
}

/// `floor` or `ceil`, if the processor has an instruction for it.
pub(crate) fn rounding(
    builder: &mut FunctionBuilder,
    isa: &dyn TargetIsa,
    operation: Operation,
    a: ir::Value,
) -> Option<ir::Value> {
    match operation {
        Operation::Floor if isa.has_round() => Some(builder.ins().floor(a)),
        Operation::Ceil if isa.has_round() => Some(builder.ins().ceil(a)),
        _ => None,
    }
}

//! The arithmetic that machine code calls Rust for.

use translucid_runtime::Operation;

/// A function on floats. A unary one ignores its second operand.
pub(super) type FloatFunction = extern "C" fn(f64, f64) -> f64;

macro_rules! functions {
    ($($operation:ident: |$a:ident, $b:pat_param| $result:expr,)*) => {
        [$((Operation::$operation, {
            extern "C" fn function($a: f64, $b: f64) -> f64 {
                $result
            }
            function as FloatFunction
        }),)*]
    };
}

/// The same functions of the standard library as [`Operation::apply`] calls.
pub(super) const FUNCTIONS: [(Operation, FloatFunction); 9] = functions! {
    Exp: |x, _| x.exp(),
    Log: |x, _| x.ln(),
    Sin: |x, _| x.sin(),
    Cos: |x, _| x.cos(),
    Tan: |x, _| x.tan(),
    Floor: |x, _| x.floor(),
    Ceil: |x, _| x.ceil(),
    Atan2: |y, x| y.atan2(x),
    Powf: |x, y| x.powf(y),
};

#[derive(Clone, Copy)]
#[repr(u64)]
pub(super) enum WideOperation {
    Times,
    Divide,
    Modulus,
    ToFloat,
    ToFloat32,
}

/// Performs an operation on 128-bit integers, and leaves the result in the first bytes of the
/// operands. Returns 1 if it overflows.
pub(super) extern "C" fn wide(operation: WideOperation, operands: &mut [[u8; 16]; 2]) -> u64 {
    let [a, b] = operands.map(i128::from_ne_bytes);
    // Only a cell that nobody needs divides by zero.
    let divisor = if b == 0 { 1 } else { b };
    let mut give = |bytes: &[u8]| operands[0][..bytes.len()].copy_from_slice(bytes);
    let mut give_integer = |result: Option<i128>| result.map(|result| give(&result.to_ne_bytes()));
    let given = match operation {
        WideOperation::Times => give_integer(a.checked_mul(b)),
        WideOperation::Divide => give_integer(a.checked_div(divisor)),
        WideOperation::Modulus => give_integer(a.checked_rem(divisor)),
        WideOperation::ToFloat => Some((a as f64).to_ne_bytes()).map(|bytes| give(&bytes)),
        WideOperation::ToFloat32 => Some((a as f32).to_ne_bytes()).map(|bytes| give(&bytes)),
    };
    given.is_none().into()
}

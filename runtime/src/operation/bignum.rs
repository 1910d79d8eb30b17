//! Arithmetic on integers of which at least one is beyond a word.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::Operation as Op;
use crate::Value;

impl Op {
    /// The result of [`apply`](Self::apply), built in the storage of an operand that nothing else
    /// holds. A unary operation ignores `b`.
    #[inline]
    pub fn consume(self, mut a: Value, b: Value) -> Value {
        if let Value::BigInt(shared) = &mut a
            && let Some(n) = Rc::get_mut(shared)
        {
            match (self, &b) {
                (Op::Plus, Value::BigInt(b)) => *n += &**b,
                (Op::Minus, Value::BigInt(b)) => *n -= &**b,
                (Op::Times, Value::Int(b)) => *n *= *b,
                _ => return self.apply(&[a, b][..self.arity().min(2)]),
            }
            return n.to_i64().map_or(a, Value::Int);
        }
        self.apply(&[a, b][..self.arity().min(2)])
    }
}

//! Arithmetic, comparison and conversion of numbers whose types the operation accepts.

use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, SizedType, Special, Type};

use super::value::sort_of;
use super::{Extractor, Outcome};
use crate::Reason;
use crate::expr::{Bits, Expr, ExprId, Machine, Sort, Unary, is_comparison};

impl Extractor<'_> {
    /// The integer, checked not to be an infinity if the system has any.
    pub(super) fn finite(&mut self, id: ExprId, scalar: Scalar) -> ExprId {
        if !self.has_infinity || scalar != Scalar::Int {
            return id;
        }
        let checked = self.graph.unary(Unary::Finite, id);
        match self.graph[checked] {
            Expr::Unary(Unary::Finite, _) => self.effect(checked),
            _ => checked,
        }
    }

    pub(super) fn unary(&mut self, operation: Operation, a: ExprId, scalar: Scalar) -> Outcome {
        let a = self.finite(a, scalar);
        let result = self.graph.unary(Unary::Operate(operation), a);
        if operation == Operation::Finite {
            self.effect(result);
        }
        let result = self.finite(result, scalar);
        Ok(self.number(result, scalar))
    }

    pub(super) fn binary(
        &mut self,
        operation: Operation,
        [a, b]: [ExprId; 2],
        scalar: Scalar,
    ) -> Outcome {
        if is_comparison(operation) {
            let [a, b] = match scalar {
                // Flipping the top bit turns the unsigned order into the signed one.
                Scalar::Sized(of)
                    if !of.is_signed() && !matches!(operation, Operation::Eq | Operation::Ne) =>
                {
                    let bits = Bits(of.bits());
                    let top = self.graph.int(bits.wrap(1 << (bits.0 - 1)));
                    let flip = Machine::Wrapping(Operation::Plus, bits);
                    [a, b].map(|operand| self.graph.machine(flip, operand, top))
                }
                _ => [a, b],
            };
            let truth = self.graph.binary(operation, a, b);
            return Ok(self.number(truth, Scalar::Bool));
        }
        let [a, b] = [a, b].map(|operand| self.finite(operand, scalar));
        let divides = matches!(operation, Operation::Divide | Operation::Modulus);
        let has_result = match self.graph[b] {
            Expr::Wide(_) => ExprId::TRUE,
            _ if divides && sort_of(scalar) == Sort::Int => {
                let zero = self.graph.int(0);
                self.graph.binary(Operation::Ne, b, zero)
            }
            _ => ExprId::TRUE,
        };
        self.branch(has_result, &mut |this, has_result| {
            let result = match scalar {
                _ if !has_result => return Ok(Special::Arith.into()),
                Scalar::Sized(of) if divides => this.divide_sized(operation, [a, b], of),
                Scalar::Sized(of) => {
                    this.graph.machine(Machine::Wrapping(operation, Bits(of.bits())), a, b)
                }
                _ => this.graph.binary(operation, a, b),
            };
            let result = this.finite(result, scalar);
            Ok(this.number(result, scalar))
        })
    }

    fn divide_sized(&mut self, operation: Operation, [a, b]: [ExprId; 2], of: SizedType) -> ExprId {
        if of == SizedType::Uint64 {
            return self.graph.machine(Machine::Unsigned(operation), a, b);
        }
        let [a, b] = [a, b].map(|operand| self.widen(operand, of));
        let result = self.graph.binary(operation, a, b);
        self.graph.unary(Unary::Wrap(Bits(of.bits())), result)
    }

    /// The number that the bits of a sized integer stand for.
    fn widen(&mut self, bits: ExprId, of: SizedType) -> ExprId {
        match of {
            _ if of.is_signed() => bits,
            SizedType::Uint64 => self.graph.unary(Unary::Unsigned, bits),
            _ => self.graph.unary(Unary::Mask((1 << of.bits()) - 1), bits),
        }
    }

    pub(super) fn convert(&mut self, target: Type, number: ExprId, from: Scalar) -> Outcome {
        let to = match Scalar::for_number(target) {
            Some(to) => to,
            None if target.is_number() => return Err(Reason::Unsupported.into()),
            None => return Ok(Special::Undef.into()),
        };
        let exact = match (from, to) {
            _ if from == to => return Ok(self.finite(number, from)).map(|n| self.number(n, to)),
            (Scalar::Sized(SizedType::Uint64), Scalar::Sized(_)) => number,
            (Scalar::Sized(of), _) => self.widen(number, of),
            _ => self.finite(number, from),
        };
        if sort_of(to).is_float() {
            let rounded = self.graph.unary(Unary::ToFloat(sort_of(to)), exact);
            return Ok(self.number(rounded, to));
        }
        let sort = sort_of(from);
        let (integer, has_result) = if sort.is_float() {
            let size = self.graph.unary(Unary::Operate(Operation::Abs), exact);
            let infinity = self.graph.float(f64::INFINITY, sort);
            (
                self.graph.unary(Unary::ToInt, exact),
                self.graph.binary(Operation::Lt, size, infinity),
            )
        } else {
            (exact, ExprId::TRUE)
        };
        self.branch(has_result, &mut |this, has_result| {
            let result = match to {
                _ if !has_result => return Ok(Special::Arith.into()),
                Scalar::Sized(of) => this.graph.unary(Unary::Wrap(Bits(of.bits())), integer),
                _ => this.finite(integer, to),
            };
            Ok(this.number(result, to))
        })
    }

    /// Whether two numbers are the same ordinate. Among floats the two zeros differ, and all NaNs
    /// are one.
    pub(super) fn same_number(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let (sort, graph) = (self.graph.sort(a), &mut self.graph);
        let equal = graph.binary(Operation::Eq, a, b);
        if !sort.is_float() {
            return equal;
        }
        let one = graph.float(1.0, sort);
        let [x, y] = [a, b].map(|number| graph.binary(Operation::Divide, one, number));
        let [first, second] = [a, b].map(|number| graph.binary(Operation::Ne, number, number));
        let (same_sign, both_nan) = (graph.binary(Operation::Eq, x, y), graph.and(first, second));
        graph.select(equal, same_sign, both_nan)
    }
}

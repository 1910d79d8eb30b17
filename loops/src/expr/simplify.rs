//! Making expressions, each in its simplest form.
//!
//! An operand that a simplification drops is kept in a [`Expr::Then`] if it may trap, so a special
//! is never simplified away.

use translucid_runtime::Operation;

use crate::expr::{
    Cause, Expr, ExprId, Graph, INFINITY, Machine, Sort, Terms, Unary, is_comparison,
};

/// A sum is flattened into another only up to this many terms. Beyond that it stays a single term.
const LONGEST_SUM: usize = 24;

impl Graph {
    pub(crate) fn int(&mut self, value: i64) -> ExprId {
        self.make(Expr::Sum(Terms::new(), value), Sort::Int)
    }

    /// The value is rounded to the sort.
    pub(crate) fn float(&mut self, value: f64, sort: Sort) -> ExprId {
        let value = if sort == Sort::Float32 { f64::from(value as f32) } else { value };
        self.make(Expr::Float(value.to_bits(), sort), sort)
    }

    pub(crate) fn bool(&self, truth: bool) -> ExprId {
        if truth { ExprId::TRUE } else { ExprId::FALSE }
    }

    pub(crate) fn zero(&mut self, sort: Sort) -> ExprId {
        match sort {
            Sort::Int => self.int(0),
            Sort::Float | Sort::Float32 => self.float(0.0, sort),
            Sort::Bool => ExprId::FALSE,
        }
    }

    pub(crate) fn absent(&mut self, sort: Sort) -> ExprId {
        self.make(Expr::Absent(sort), sort)
    }

    pub(crate) fn counter(&mut self, axis: usize) -> ExprId {
        self.make(Expr::Index(axis), Sort::Int)
    }

    pub(crate) fn trap(&mut self, sort: Sort) -> ExprId {
        self.make(Expr::Trap(sort, Cause::Other), sort)
    }

    pub(crate) fn sum(&mut self, parts: &[(ExprId, i64)], constant: i64) -> ExprId {
        let Some((mut terms, constant)) = self.flatten(parts, constant) else {
            // The parts stay as they are, so that a plan with wide integers can add them.
            return match parts.iter().any(|part| part.1 == i64::MIN) {
                true => self.trap(Sort::Int),
                false => self.make(Expr::Sum(parts.into(), constant), Sort::Int),
            };
        };
        let cancelled: Vec<_> =
            terms.iter().filter(|term| term.1 == 0).map(|term| term.0).collect();
        terms.retain(|term| term.1 != 0);
        let sum = match (terms.as_slice(), constant) {
            (&[(only, 1)], 0) => only,
            _ => self.make(Expr::Sum(terms, constant), Sort::Int),
        };
        cancelled.into_iter().fold(sum, |sum, term| self.then(term, sum))
    }

    /// `None` if the constant overflows, or a factor or its negation does.
    fn flatten(&self, parts: &[(ExprId, i64)], mut constant: i64) -> Option<(Terms, i64)> {
        let mut terms = Terms::new();
        for &(part, factor) in parts {
            let (inner, offset) = match self.terms(part) {
                (inner, _) if inner.len() > LONGEST_SUM => ([(part, 1)].into_iter().collect(), 0),
                flat => flat,
            };
            constant = constant.checked_add(offset.checked_mul(factor)?)?;
            for (term, inner) in inner {
                let factor = inner.checked_mul(factor)?;
                match terms.binary_search_by_key(&term, |each| each.0) {
                    Ok(at) => terms[at].1 = terms[at].1.checked_add(factor)?,
                    Err(at) => terms.insert(at, (term, factor)),
                }
            }
        }
        terms.iter().all(|term| term.1 != i64::MIN).then_some((terms, constant))
    }

    pub(crate) fn difference(&mut self, a: ExprId, b: ExprId) -> ExprId {
        self.sum(&[(a, 1), (b, -1)], 0)
    }

    pub(crate) fn unary(&mut self, op: Unary, a: ExprId) -> ExprId {
        let sort = match (op, self.as_int(a)) {
            (Unary::Operate(Operation::Uminus), _) if self.sort(a) == Sort::Int => {
                return self.sum(&[(a, -1)], 0);
            }
            (Unary::Mask(mask), Some(value)) => return self.int(value & mask),
            (Unary::Mask(0), _) if !self.may_trap(a) => return self.int(0),
            (Unary::Finite, Some(value)) if value.unsigned_abs() < INFINITY as u64 => return a,
            (Unary::Finite, _)
                if self.is_modest(a) || matches!(self[a], Expr::Unary(Unary::Finite, _)) =>
            {
                return a;
            }
            (Unary::Wrap(bits), Some(value)) => return self.int(bits.wrap(value)),
            (Unary::Unsigned, Some(0..)) => return a,
            // A larger integer would be rounded twice.
            (Unary::ToFloat(sort), Some(value)) if value.unsigned_abs() < 1 << 53 => {
                return self.float(value as f64, sort);
            }
            (Unary::ToFloat(sort), _) if self.sort(a) == sort => return a,
            (Unary::ToFloat(sort), _) => sort,
            (Unary::ToInt, _) => Sort::Int,
            _ => self.sort(a),
        };
        self.make(Expr::Unary(op, a), sort)
    }

    pub(crate) fn binary(&mut self, operation: Operation, a: ExprId, b: ExprId) -> ExprId {
        use Operation as Op;
        let sort = if is_comparison(operation) { Sort::Bool } else { self.sort(a) };
        let (a, b, negated, operation) =
            match (self.sort(a), operation, self.as_int(a), self.as_int(b)) {
                (Sort::Float | Sort::Float32, ..) => (a, b, false, operation),
                (Sort::Bool, ..) => {
                    let opposite = self.not(b);
                    return if operation == Op::Eq {
                        self.select(a, b, opposite)
                    } else {
                        self.select(a, opposite, b)
                    };
                }
                (_, Op::Plus, ..) => return self.sum(&[(a, 1), (b, 1)], 0),
                (_, Op::Minus, ..) => return self.difference(a, b),
                (_, Op::Times, Some(factor), _) => return self.sum(&[(b, factor)], 0),
                (_, Op::Times, _, Some(factor)) => return self.sum(&[(a, factor)], 0),
                (_, Op::Divide, Some(a), Some(b)) if let Some(quotient) = a.checked_div(b) => {
                    return self.int(quotient);
                }
                (_, Op::Modulus, Some(a), Some(b)) if let Some(remainder) = a.checked_rem(b) => {
                    return self.int(remainder);
                }
                (_, Op::Gt, ..) => (b, a, false, Op::Lt),
                (_, Op::Lte, ..) => (b, a, true, Op::Lt),
                (_, Op::Gte, ..) => (a, b, true, Op::Lt),
                (_, Op::Ne, ..) => (a, b, true, Op::Eq),
                _ => (a, b, false, operation),
            };
        let gap = (sort == Sort::Bool
            && self.sort(a) == Sort::Int
            && self.is_affine(a)
            && self.is_affine(b))
        .then(|| self.difference(a, b))
        .and_then(|gap| self.as_int(gap));
        let result = match gap {
            Some(gap) => self.bool(if operation == Op::Lt { gap < 0 } else { gap == 0 }),
            None => self.make(Expr::Binary(operation, a, b), sort),
        };
        if negated { self.not(result) } else { result }
    }

    pub(crate) fn machine(&mut self, op: Machine, a: ExprId, b: ExprId) -> ExprId {
        match (op, self.as_int(a).zip(self.as_int(b))) {
            (Machine::Wrapping(operation, bits), Some((a, b))) => {
                self.int(bits.wrap(match operation {
                    Operation::Plus => a.wrapping_add(b),
                    Operation::Minus => a.wrapping_sub(b),
                    _ => a.wrapping_mul(b),
                }))
            }
            _ => self.make(Expr::Machine(op, a, b), self.sort(a)),
        }
    }

    /// Recognises `if condition then b elsif b != b then b else a` as a minimum or maximum of
    /// floats, and returns that operation with `a`.
    fn as_extreme(&self, condition: ExprId, b: ExprId, rest: ExprId) -> Option<(Machine, ExprId)> {
        let Expr::Select(is_nan, kept, a) = self[rest] else { return None };
        (kept == b && self[is_nan] == Expr::Binary(Operation::Ne, b, b)).then_some(())?;
        match self[condition] {
            Expr::Binary(Operation::Lt, x, y) if (x, y) == (b, a) => Some((Machine::Min, a)),
            Expr::Binary(Operation::Lt, x, y) if (x, y) == (a, b) => Some((Machine::Max, a)),
            _ => None,
        }
    }

    pub(crate) fn not(&mut self, a: ExprId) -> ExprId {
        let (yes, no) = (self.bool(true), self.bool(false));
        self.select(a, no, yes)
    }

    pub(crate) fn and(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let no = self.bool(false);
        self.select(a, b, no)
    }

    pub(crate) fn or(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let yes = self.bool(true);
        self.select(a, yes, b)
    }

    pub(crate) fn min(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let less = self.binary(Operation::Lt, b, a);
        self.select(less, b, a)
    }

    pub(crate) fn max(&mut self, a: ExprId, b: ExprId) -> ExprId {
        let less = self.binary(Operation::Lt, a, b);
        self.select(less, b, a)
    }

    pub(crate) fn select(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        match self[condition] {
            Expr::Bool(truth) => {
                if truth {
                    then
                } else {
                    otherwise
                }
            }
            Expr::Select(inner, a, b)
                if self.as_bool(a) == Some(false) && self.as_bool(b) == Some(true) =>
            {
                self.select(inner, otherwise, then)
            }
            _ if let Some((op, first)) = self.as_extreme(condition, then, otherwise) => {
                self.machine(op, first, then)
            }
            // If `a < b` then `b < a` is false, and the second choice gives the first arm anyway.
            Expr::Binary(Operation::Lt, a, b)
                if matches!(self[otherwise], Expr::Select(second, _, last)
                    if last == then && self[second] == Expr::Binary(Operation::Lt, b, a)) =>
            {
                otherwise
            }
            _ if then == otherwise => self.then(condition, then),
            _ if self.as_bool(then) == Some(true) && self.as_bool(otherwise) == Some(false) => {
                condition
            }
            _ => self.make(Expr::Select(condition, then, otherwise), self.sort(then)),
        }
    }

    /// A choice that drops its condition if the arms are equal. Extraction may do that, since it
    /// keeps its own list of what can trap.
    pub(crate) fn either(&mut self, condition: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        if then == otherwise { then } else { self.select(condition, then, otherwise) }
    }

    pub(crate) fn then(&mut self, first: ExprId, second: ExprId) -> ExprId {
        if !self.may_trap(first)
            || self.reachable(&[second], Expr::strict_children).contains(&first)
        {
            return second;
        }
        self.make(Expr::Then(first, second), self.sort(second))
    }
}

//! What the types of its operands say about a pure step.

use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Sign, Special, Test, Type, Value, sets};

use super::Ty;
use crate::{Atom, Pure};

pub struct Operand<'a> {
    pub atom: &'a Atom,
    pub ty: Ty,
}

/// `left <= right` between machine integers, by operand position.
pub type AtMost = (usize, usize);

pub enum Rule {
    Constant(Value),
    /// The step always gives this type.
    Sure(Ty),
    /// The step gives this type but for an overflow or a special.
    Guess(Ty),
    /// The step is this operation on the same operands.
    Same(Operation),
    /// The step is true when all of these are.
    Ordered(Vec<AtMost>),
}

impl Operand<'_> {
    /// The language's type, which is known for a constant even if it is boxed.
    fn atomic_type(&self) -> Option<Type> {
        self.atom.as_const().map(Value::type_of).or(self.ty.scalar().map(Scalar::type_of))
    }

    fn is_infinity(&self, sign: Sign) -> bool {
        self.atom.as_const() == Some(&Value::Infinity(sign))
    }
}

pub fn rule(pure: &Pure, operands: &[Operand]) -> Rule {
    let types: Option<Vec<Type>> = operands.iter().map(Operand::atomic_type).collect();
    let truth = |truth: bool| Rule::Constant(truth.into());
    let test = Rule::Sure(Ty::BOOL);
    match (pure, types.as_deref()) {
        (Pure::Operate(operation), Some(types)) if !operation.accepts(types) => {
            Rule::Constant(Special::Undef.into())
        }
        (Pure::Operate(operation), _) => operate(*operation, operands),
        (Pure::Accepts(operation), Some(types)) => truth(operation.accepts(types)),
        (Pure::Is(wanted), Some([ty])) => truth(ty == wanted),
        (Pure::TypeOf, Some([ty])) => Rule::Constant(Value::Type(*ty)),
        (Pure::Given(_), _) => Rule::Sure(Ty::Any),
        (Pure::TimeOf, _) => Rule::Sure(Ty::INT),
        (Pure::TypeOf, _) => Rule::Sure(Ty::Scalar(Scalar::Type)),
        (Pure::Identical, Some([a, b])) if a != b => truth(false),
        (Pure::Identical, _) if operands.iter().all(|each| each.ty == Ty::INT) => {
            Rule::Same(Operation::Eq)
        }
        (Pure::Matches(test), _) => {
            match (operands[0].atomic_type(), operands[1].atom.as_const()) {
                (Some(ty), Some(set))
                    if sets::disjoint((Test::Imp, &Value::Type(ty)), (*test, set)) =>
                {
                    truth(false)
                }
                _ => Rule::Sure(Ty::BOOL),
            }
        }
        (Pure::InRange, _) => match operands[0].atomic_type() {
            Some(ty) if ty != Type::Intmp && ty != Type::Special => truth(false),
            _ => ordered(operands, (0, 0), (1, 2)).unwrap_or(test),
        },
        (Pure::RangeWithin, _) => ordered(operands, (0, 1), (2, 3)).unwrap_or(test),
        (Pure::Applicable, Some([ty])) => {
            truth(matches!(ty, Type::Basefun | Type::Tuple | Type::Sized(_)))
        }
        _ if pure.is_test() => test,
        _ => Rule::Sure(Ty::Any),
    }
}

/// The comparisons that put one interval in another, each given by the positions of its ends.
fn ordered(operands: &[Operand], inner: (usize, usize), outer: (usize, usize)) -> Option<Rule> {
    let mut comparisons = Vec::new();
    for (wide, narrow, sign) in
        [(outer.0, inner.0, Sign::Negative), (outer.1, inner.1, Sign::Positive)]
    {
        let bounded = operands[narrow].ty == Ty::INT;
        // A subject must be an integer; only the end of an inner range may be infinite.
        if !bounded && (inner.0 == inner.1 || !operands[narrow].is_infinity(sign)) {
            return None;
        }
        match (operands[wide].ty, bounded) {
            _ if operands[wide].is_infinity(sign) => {}
            (Ty::INT, false) => return Some(Rule::Constant(false.into())),
            (Ty::INT, true) => comparisons.push(if sign == Sign::Negative {
                (wide, narrow)
            } else {
                (narrow, wide)
            }),
            _ => return None,
        }
    }
    Some(Rule::Ordered(comparisons))
}

fn operate(operation: Operation, operands: &[Operand]) -> Rule {
    use Operation as Op;
    let known = operands.iter().all(|each| each.atomic_type().is_some());
    let last = &operands[operands.len() - 1];
    let uniform =
        operands.iter().all(|each| each.ty == last.ty).then_some(last.ty).and_then(Ty::scalar);
    match (operation, uniform) {
        (Op::Lt | Op::Lte | Op::Gt | Op::Gte | Op::Eq | Op::Ne, _) if known => Rule::Sure(Ty::BOOL),
        (Op::Lt | Op::Lte | Op::Gt | Op::Gte | Op::Eq | Op::Ne, _) => Rule::Guess(Ty::BOOL),
        (Op::Convert, _) => match operands[0].atom.as_const() {
            Some(Value::Type(target @ (Type::Float64 | Type::Float32))) if known => {
                Scalar::for_number(*target)
                    .map_or(Rule::Sure(Ty::Any), |to| Rule::Sure(Ty::Scalar(to)))
            }
            Some(Value::Type(target)) => Scalar::for_number(*target)
                .map_or(Rule::Sure(Ty::Any), |to| Rule::Guess(Ty::Scalar(to))),
            _ => Rule::Sure(Ty::Any),
        },
        (Op::StringAt, _) => Rule::Guess(Ty::Scalar(Scalar::Char)),
        (Op::Finite, _) => Rule::Guess(Ty::Scalar(Scalar::Float)),
        // A remainder is no larger than its divisor.
        (Op::Modulus, None) if last.ty == Ty::INT => Rule::Guess(Ty::INT),
        (Op::Plus | Op::Minus | Op::Times, Some(Scalar::Sized(_))) => Rule::Sure(last.ty),
        (Op::Divide | Op::Modulus, Some(Scalar::Sized(_)))
        | (
            Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Modulus | Op::Uminus | Op::Abs,
            Some(Scalar::Int),
        ) => Rule::Guess(last.ty),
        (
            Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Uminus | Op::Abs | Op::Sqrt,
            Some(Scalar::Float | Scalar::Float32),
        )
        | (Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan, Some(Scalar::Float))
        | (Op::Atan2 | Op::Powf | Op::Floor | Op::Ceil, Some(Scalar::Float)) => Rule::Sure(last.ty),
        _ => Rule::Sure(Ty::Any),
    }
}

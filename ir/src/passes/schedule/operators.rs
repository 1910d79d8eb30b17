//! The IR's pure steps as expressions of the graph.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use translucid_runtime::hyperdaton::Data;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Sign, Type, Value};

use super::Reason;
use super::graph::{ExprId, Graph, INFINITY, ListId, Sort, Unary, is_comparison};
use super::lists::{Indexed, is_listable};
use super::system::List;
use crate::build::is_foldable;
use crate::passes::types::Ty;
use crate::passes::types::rules::{self, Operand, Rule};
use crate::{Atom, Local, Pure};

#[derive(Clone)]
pub(super) enum Val {
    Const(Value),
    /// An integer (or an infinity), a float, a Boolean or a character.
    Number(ExprId, Scalar),
    /// No number: a special, or nothing known yet.
    Trap,
}

impl Val {
    pub(super) fn as_const(&self) -> Option<&Value> {
        match self {
            Val::Const(value) => Some(value),
            Val::Number(..) | Val::Trap => None,
        }
    }
}

pub(super) fn sort_of(scalar: Scalar) -> Sort {
    match scalar {
        Scalar::Float => Sort::Float,
        Scalar::Bool => Sort::Bool,
        _ => Sort::Int,
    }
}

type Typed = (ExprId, Scalar);

#[derive(Default)]
pub(super) struct Operators {
    pub(super) graph: Graph,
    pub(super) lists: PrimaryMap<ListId, List>,
    pub(super) list_ids: FxHashMap<Value, Indexed>,
    pub(super) has_infinity: bool,
    /// What the open blocks have assumed to be numbers.
    assumed: Vec<ExprId>,
}

impl Operators {
    pub(super) fn open(&self) -> usize {
        self.assumed.len()
    }

    /// The value of a block, after what the block assumed.
    pub(super) fn close(&mut self, mark: usize, value: Val) -> Result<Val, Reason> {
        let mut assumed = self.assumed.split_off(mark);
        assumed.retain(|&each| self.graph.may_trap(each));
        if assumed.is_empty() {
            return Ok(value);
        }
        Ok(self.number(&value)?.map_or(Val::Trap, |(value, scalar)| {
            Val::Number(
                assumed.into_iter().rev().fold(value, |value, first| self.graph.then(first, value)),
                scalar,
            )
        }))
    }

    /// `None` for a special.
    pub(super) fn number(&mut self, value: &Val) -> Result<Option<Typed>, Reason> {
        Ok(Some(match *value {
            Val::Number(id, scalar) => (id, scalar),
            Val::Trap | Val::Const(Value::Special(_)) => return Ok(None),
            Val::Const(Value::Int(number))
                if !self.has_infinity || number.unsigned_abs() < INFINITY as u64 =>
            {
                (self.graph.int(number), Scalar::Int)
            }
            Val::Const(Value::Infinity(sign)) => {
                self.has_infinity = true;
                (
                    self.graph.int(if sign == Sign::Positive { INFINITY } else { -INFINITY }),
                    Scalar::Int,
                )
            }
            Val::Const(Value::Float(number)) => (self.graph.float(number), Scalar::Float),
            Val::Const(Value::Bool(truth)) => (self.graph.bool(truth), Scalar::Bool),
            Val::Const(Value::Char(character)) => {
                (self.graph.int(u32::from(character).into()), Scalar::Char)
            }
            Val::Const(_) => return Err(Reason::NotNumbers),
        }))
    }

    pub(super) fn select(
        &mut self,
        condition: ExprId,
        then: &Val,
        otherwise: &Val,
    ) -> Result<Val, Reason> {
        let (then, otherwise, scalar) = match (self.number(then)?, self.number(otherwise)?) {
            (None, None) => return Ok(Val::Trap),
            (Some((then, scalar)), None) => (then, self.graph.trap(sort_of(scalar)), scalar),
            (None, Some((otherwise, scalar))) => {
                (self.graph.trap(sort_of(scalar)), otherwise, scalar)
            }
            (Some(then), Some(otherwise)) if then.1 == otherwise.1 => (then.0, otherwise.0, then.1),
            // An empty sum is the integer 0 whatever its terms are, and is seldom wanted of floats.
            (Some((then, Scalar::Float)), Some((zero, Scalar::Int)))
                if self.graph.as_int(zero) == Some(0) =>
            {
                (then, self.graph.trap(Sort::Float), Scalar::Float)
            }
            (Some((zero, Scalar::Int)), Some((otherwise, Scalar::Float)))
                if self.graph.as_int(zero) == Some(0) =>
            {
                (self.graph.trap(Sort::Float), otherwise, Scalar::Float)
            }
            _ => return Err(Reason::MixedTypes),
        };
        let choice = self.graph.select(condition, then, otherwise);
        Ok(self.value((choice, scalar)))
    }

    /// The integer, checked not to be an infinity if the system has any.
    pub(super) fn finite(&mut self, (id, scalar): Typed) -> ExprId {
        if self.has_infinity && scalar == Scalar::Int {
            return self.graph.unary(Unary::Finite, id);
        }
        id
    }

    pub(super) fn pure(&mut self, pure: &Pure, operands: &[Val]) -> Result<Val, Reason> {
        let data = operands.first().and_then(Val::as_const).and_then(Data::of);
        if let (Pure::Select, Some(Data::Cells(hyperdaton))) = (pure, data) {
            return self.cell(hyperdaton, &operands[1..]);
        }
        let constants: Option<Vec<Value>> =
            operands.iter().map(|each| each.as_const().cloned()).collect();
        if let Some(values) = constants {
            let cheap = pure.is_test()
                || data.is_some()
                || values.iter().all(is_foldable)
                || (*pure == Pure::Operate(Operation::StringAt) && is_listable(&values[0]));
            return if cheap {
                Ok(Val::Const(pure.evaluate(&values)))
            } else {
                Err(Reason::NotNumbers)
            };
        }
        let compares = *pure == Pure::Identical
            || matches!(pure, Pure::Operate(operation) if is_comparison(*operation));
        let mut operands = operands.to_vec();
        for operand in operands
            .iter_mut()
            .filter(|each| compares && matches!(each, Val::Const(Value::Infinity(_))))
        {
            *operand =
                self.number(operand)?.map_or(Val::Trap, |(id, scalar)| Val::Number(id, scalar));
        }
        match (self.rule(pure, &operands), pure, operands.as_slice()) {
            (Rule::Constant(value), ..) => {
                self.assume_types(&operands, *pure != Pure::Is(Type::Special));
                Ok(Val::Const(value))
            }
            (Rule::Ordered(comparisons), ..) => {
                self.assume_types(&operands, true);
                let mut all = self.graph.bool(true);
                for (left, right) in comparisons {
                    let pair = [operands[left].clone(), operands[right].clone()];
                    let holds = self.operate(Operation::Lte, &pair)?;
                    let Some((holds, _)) = self.number(&holds)? else { return Ok(Val::Trap) };
                    all = self.graph.and(all, holds);
                }
                Ok(self.value((all, Scalar::Bool)))
            }
            (Rule::Same(operation), ..) | (_, &Pure::Operate(operation), _) => {
                self.operate(operation, &operands)
            }
            (
                _,
                Pure::Identical,
                [Val::Number(_, Scalar::Bool | Scalar::Char), _]
                | [_, Val::Number(_, Scalar::Bool | Scalar::Char)],
            ) => self.operate(Operation::Eq, &operands),
            (_, Pure::Select, [Val::Const(tuple), Val::Number(key, keys)]) => {
                self.item(tuple, (*key, *keys))
            }
            (
                _,
                Pure::Matches(translucid_runtime::Test::In),
                [subject, Val::Const(Value::Union(union))],
            ) => self.member(subject, union.members()),
            _ => Err(Reason::NotNumbers),
        }
    }

    fn rule(&self, pure: &Pure, operands: &[Val]) -> Rule {
        let described: Vec<(Atom, Ty)> = (operands.iter())
            .map(|operand| match operand {
                Val::Const(value) => (Atom::Const(value.clone()), Ty::of(value)),
                Val::Number(_, scalar) => (Atom::Local(Local::new(0)), Ty::Scalar(*scalar)),
                Val::Trap => (Atom::Local(Local::new(0)), Ty::Any),
            })
            .collect();
        rules::rule(
            pure,
            &described.iter().map(|(atom, ty)| Operand { atom, ty: *ty }).collect::<Vec<_>>(),
        )
    }

    fn assume_types(&mut self, operands: &[Val], finite: bool) {
        for operand in operands {
            if let Val::Number(id, scalar) = *operand {
                let id = if finite { self.finite((id, scalar)) } else { id };
                self.assumed.push(id);
            }
        }
    }

    /// A constant that the graph has folded is a constant again.
    fn value(&self, (id, scalar): Typed) -> Val {
        match (self.graph.as_bool(id), self.graph.as_int(id)) {
            (Some(truth), _) => Val::Const(truth.into()),
            (_, Some(number)) if self.has_infinity && number.unsigned_abs() == INFINITY as u64 => {
                Val::Const(Value::Infinity(if number > 0 {
                    Sign::Positive
                } else {
                    Sign::Negative
                }))
            }
            (_, Some(number)) if scalar == Scalar::Int => Val::Const(number.into()),
            _ => Val::Number(id, scalar),
        }
    }

    fn member(&mut self, subject: &Val, members: &[Value]) -> Result<Val, Reason> {
        let mut any = self.graph.bool(false);
        for member in members {
            let test = match member {
                Value::Range(range) => self.pure(
                    &Pure::InRange,
                    &[
                        subject.clone(),
                        Val::Const(range.low.clone()),
                        Val::Const(range.high.clone()),
                    ],
                )?,
                Value::Type(ty) => self.pure(&Pure::Is(*ty), std::slice::from_ref(subject))?,
                Value::Int(_) | Value::Char(_) | Value::Bool(_) => {
                    self.pure(&Pure::Identical, &[subject.clone(), Val::Const(member.clone())])?
                }
                _ => return Err(Reason::NotNumbers),
            };
            let Some((test, _)) = self.number(&test)? else { return Ok(Val::Trap) };
            any = self.graph.or(any, test);
        }
        Ok(self.value((any, Scalar::Bool)))
    }

    fn operate(&mut self, operation: Operation, operands: &[Val]) -> Result<Val, Reason> {
        use Operation as Op;
        match (operation, operands) {
            (Op::StringAt, [Val::Const(text), Val::Number(key, keys)]) => {
                return self.item(text, (*key, *keys));
            }
            (Op::Convert, [Val::Const(Value::Type(target)), Val::Number(id, from)]) => {
                let id = self.finite((*id, *from));
                let converted = match (from, target) {
                    (Scalar::Int, Type::Intmp) | (Scalar::Float, Type::Float64) => (id, *from),
                    (Scalar::Int, Type::Float64) => {
                        (self.graph.unary(Unary::ToFloat, id), Scalar::Float)
                    }
                    (Scalar::Float, Type::Intmp) => {
                        (self.graph.unary(Unary::ToInt, id), Scalar::Int)
                    }
                    _ => return Err(Reason::NotNumbers),
                };
                return Ok(Val::Number(self.finite(converted), converted.1));
            }
            (Op::Range | Op::Union | Op::Convert | Op::StringAt, _) => {
                return Err(Reason::NotNumbers);
            }
            _ => {}
        }
        let mut numbers = Vec::new();
        for operand in operands {
            let Some(number) = self.number(operand)? else { return Ok(Val::Trap) };
            numbers.push(number);
        }
        if let (true, &[a, b]) = (is_comparison(operation), numbers.as_slice()) {
            let truth = self.graph.binary(operation, a.0, b.0);
            return Ok(self.value((truth, Scalar::Bool)));
        }
        let scalar = numbers[0].1;
        let numbers: Vec<_> = numbers.into_iter().map(|number| self.finite(number)).collect();
        let result = match (operation, numbers.as_slice()) {
            (
                Op::Uminus
                | Op::Abs
                | Op::Sqrt
                | Op::Exp
                | Op::Log
                | Op::Sin
                | Op::Cos
                | Op::Tan
                | Op::Floor
                | Op::Ceil
                | Op::Finite,
                &[a],
            ) => self.graph.unary(Unary::Operate(operation), a),
            (
                Op::Plus | Op::Minus | Op::Times | Op::Divide | Op::Modulus | Op::Atan2 | Op::Powf,
                &[a, b],
            ) => self.graph.binary(operation, a, b),
            _ => return Err(Reason::NotNumbers),
        };
        let result = self.finite((result, scalar));
        Ok(self.value((result, scalar)))
    }
}

//! What an expression of the program is while it is extracted: one of a few cases.
//!
//! `100 / x` is two cases: an integer where `x != 0`, and `sparith` elsewhere. An operation is
//! applied to each case in turn, and results of one kind are merged again by a choice. Inside a
//! body this is exact, so a test for a special is an ordinary condition.
//!
//! Invariants: the conditions of a value's cases exclude one another and cover everything, no two
//! cases are of one kind, and the ordinary cases come first. A payload may be evaluated where its
//! case does not hold: it then gives [`Expr::Absent`] or a meaningless number, and reads nothing
//! that the program would not.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Sign, Special, Tuple, Type, Value};

use super::{Extractor, Outcome};
use crate::Reason;
use crate::encoding::DictionaryId;
use crate::expr::{Bits, Expr, ExprId, Graph, INFINITY, Sort};

/// A constant tuple with more entries, or more levels, is a symbol and is not taken apart.
const MOST_FIELDS: usize = 16;
pub(super) const DEEPEST_TUPLE: usize = 3;

pub(super) type Fields = Rc<[(Value, Val)]>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Const(Value),
    /// An integer (or an infinity), a sized integer, a float, a Boolean or a character.
    Number(ExprId, Scalar),
    /// A position in a dictionary.
    Coded(ExprId, DictionaryId),
    Tuple(Fields),
    /// Only the lazy evaluator can tell. Whatever uses such a value is unknown too.
    Unknown,
}

/// Forms of one kind merge into one case.
#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Number(Scalar),
    /// A value that loops only pass around and compare, such as a string.
    Symbol(Type),
    Tuple(Vec<Value>),
    Special(Special),
    Unknown,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Case {
    pub(super) when: ExprId,
    pub(super) form: Form,
    /// Whether the case is likely to occur, because it comes from a cell or an input that is known
    /// to have such cases.
    pub(super) is_expected: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Val(pub(super) SmallVec<[Case; 1]>);

impl From<Form> for Val {
    fn from(form: Form) -> Val {
        Val(smallvec![Case { when: ExprId::TRUE, form, is_expected: false }])
    }
}

impl From<Value> for Val {
    fn from(value: Value) -> Val {
        Form::Const(value).into()
    }
}

impl From<Special> for Val {
    fn from(special: Special) -> Val {
        Value::from(special).into()
    }
}

impl Val {
    pub(super) fn expected(mut self) -> Val {
        self.0.iter_mut().for_each(|case| case.is_expected = true);
        self
    }
}

impl Form {
    pub(super) fn as_const(&self) -> Option<&Value> {
        match self {
            Form::Const(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn is_ordinary(&self) -> bool {
        !matches!(self, Form::Unknown | Form::Const(Value::Special(_)))
    }

    /// The form with each of its expressions changed.
    pub(super) fn map(&self, change: &mut dyn FnMut(ExprId) -> ExprId) -> Form {
        match *self {
            Form::Number(id, scalar) => Form::Number(change(id), scalar),
            Form::Coded(id, dictionary) => Form::Coded(change(id), dictionary),
            Form::Tuple(ref fields) => {
                let mut fields = fields.to_vec();
                for case in fields.iter_mut().flat_map(|field| &mut field.1.0) {
                    (case.when, case.form) = (change(case.when), case.form.map(change));
                }
                Form::Tuple(fields.into())
            }
            Form::Const(_) | Form::Unknown => self.clone(),
        }
    }
}

pub(super) fn sort_of(scalar: Scalar) -> Sort {
    match scalar {
        Scalar::Float => Sort::Float,
        Scalar::Float32 => Sort::Float32,
        Scalar::Bool => Sort::Bool,
        _ => Sort::Int,
    }
}

/// Whether a constant tuple is held field by field. A constructor with no arguments is a symbol.
fn is_spread(tuple: &Tuple, levels: usize) -> bool {
    let is_small = |value: Value| match value {
        Value::Tuple(inner) if !is_enumerated(&inner) => is_spread(&inner, levels - 1),
        _ => true,
    };
    levels > 0
        && !is_enumerated(tuple)
        && tuple.len() <= MOST_FIELDS
        && tuple.entries().all(|entry| is_small(entry.1))
}

fn is_enumerated(tuple: &Tuple) -> bool {
    tuple.as_constructed().is_some_and(|(_, arguments)| arguments.len() == 0)
}

pub(super) fn kind_of(value: &Value) -> Kind {
    match *value {
        Value::Special(special) => Kind::Special(special),
        Value::Int(_) | Value::BigInt(_) | Value::Infinity(_) => Kind::Number(Scalar::Int),
        Value::Float(_) => Kind::Number(Scalar::Float),
        Value::Float32(_) => Kind::Number(Scalar::Float32),
        Value::Bool(_) => Kind::Number(Scalar::Bool),
        Value::Char(_) => Kind::Number(Scalar::Char),
        Value::Sized(of, _) => Kind::Number(Scalar::Sized(of)),
        Value::Tuple(ref tuple) if is_spread(tuple, DEEPEST_TUPLE) => {
            Kind::Tuple(tuple.entries().map(|entry| entry.0).collect())
        }
        _ => Kind::Symbol(value.type_of()),
    }
}

/// The payload where the condition holds, and absent elsewhere.
fn only_if(graph: &mut Graph, condition: ExprId, payload: ExprId) -> ExprId {
    let absent = graph.absent(graph.sort(payload));
    graph.either(condition, payload, absent)
}

/// A payload as it is where the condition is known to hold.
fn given(graph: &Graph, condition: ExprId, payload: ExprId) -> ExprId {
    let (condition, truth) = graph.plain_fact((condition, true));
    match graph[payload] {
        Expr::Select(own, then, _) if own == condition && truth => then,
        Expr::Select(own, _, otherwise) if own == condition => otherwise,
        _ => payload,
    }
}

impl Extractor<'_> {
    pub(super) fn kind(&self, form: &Form) -> Kind {
        match form {
            Form::Const(value) => kind_of(value),
            Form::Number(_, scalar) => Kind::Number(*scalar),
            Form::Coded(_, dictionary) => Kind::Symbol(self.dictionaries[*dictionary].of),
            Form::Tuple(fields) => Kind::Tuple(fields.iter().map(|each| each.0.clone()).collect()),
            Form::Unknown => Kind::Unknown,
        }
    }

    /// A constant number as an expression.
    pub(super) fn literal(&mut self, value: &Value) -> Outcome<ExprId> {
        let graph = &mut self.graph;
        Ok(match *value {
            Value::Int(number) if !self.has_infinity || number.unsigned_abs() < INFINITY as u64 => {
                graph.int(number)
            }
            Value::BigInt(ref number) if !self.has_infinity && number.bits() < 128 => {
                let number = i128::try_from(number.to_bigint()).or(Err(Reason::LargeIntegers))?;
                graph.make(Expr::Wide(number), Sort::Int)
            }
            Value::Infinity(sign) => {
                if !std::mem::replace(&mut self.has_infinity, true) {
                    self.stale = true;
                    self.tables.results.clear();
                }
                graph.int(if sign == Sign::Positive { INFINITY } else { -INFINITY })
            }
            Value::Float(number) => graph.float(number, Sort::Float),
            Value::Float32(number) => graph.float(number.into(), Sort::Float32),
            Value::Bool(truth) => graph.bool(truth),
            Value::Char(character) => graph.int(u32::from(character).into()),
            Value::Sized(of, bits) => graph.int(Bits(of.bits()).wrap(bits as i64)),
            _ => return Err(Reason::LargeIntegers.into()),
        })
    }

    /// A number, which is a constant again if the graph has folded it.
    pub(super) fn number(&self, id: ExprId, scalar: Scalar) -> Val {
        match (self.graph.as_bool(id), self.graph.as_int(id).filter(|_| scalar == Scalar::Int)) {
            (Some(truth), _) => Value::Bool(truth).into(),
            (_, Some(INFINITY)) if self.has_infinity => Value::Infinity(Sign::Positive).into(),
            (_, Some(number)) if self.has_infinity && number == -INFINITY => {
                Value::Infinity(Sign::Negative).into()
            }
            (_, Some(number)) => Value::Int(number).into(),
            _ => Form::Number(id, scalar).into(),
        }
    }

    /// An ordinary constant in the form that the other values of its kind have.
    pub(super) fn open(&mut self, form: &Form) -> Outcome<Form> {
        let Form::Const(value) = form else { return Ok(form.clone()) };
        Ok(match (kind_of(value), value) {
            (Kind::Number(scalar), _) => Form::Number(self.literal(value)?, scalar),
            (Kind::Tuple(_), Value::Tuple(tuple)) => {
                Form::Tuple(tuple.entries().map(|(key, field)| (key, field.into())).collect())
            }
            (Kind::Symbol(_), _) => Form::Coded(self.graph.int(0), self.dictionaries.only(value)),
            _ => form.clone(),
        })
    }

    /// The form with payloads that are evaluated only where the condition holds.
    fn restrict(&mut self, form: &Form, condition: ExprId) -> Outcome<Form> {
        let Form::Tuple(fields) = form else {
            return Ok(form.map(&mut |payload| only_if(&mut self.graph, condition, payload)));
        };
        let mut fields = fields.to_vec();
        for case in fields.iter_mut().flat_map(|field| &mut field.1.0) {
            if !matches!(self.kind(&case.form), Kind::Symbol(_)) {
                case.form = self.open_case(case)?;
            }
            case.form = self.restrict(&case.form, condition)?;
            if case.when != ExprId::TRUE {
                case.when = self.graph.and(condition, case.when);
            }
        }
        Ok(Form::Tuple(fields.into()))
    }

    /// The case's form with a payload, even if it is a constant.
    pub(super) fn open_case(&mut self, case: &Case) -> Outcome<Form> {
        let form = self.open(&case.form)?;
        match case.form {
            Form::Const(_) => self.restrict(&form, case.when),
            _ => Ok(form),
        }
    }

    /// One form for two cases of one kind.
    fn merge(&mut self, condition: ExprId, then: &Case, otherwise: &Case) -> Outcome<Form> {
        if then.form == otherwise.form {
            return Ok(then.form.clone());
        }
        Ok(match (self.open_case(then)?, self.open_case(otherwise)?) {
            (Form::Number(a, scalar), Form::Number(b, _)) => {
                Form::Number(self.graph.either(condition, a, b), scalar)
            }
            (Form::Coded(a, first), Form::Coded(b, second)) => {
                let ([a, b], dictionary) = self.in_one_dictionary([(a, first), (b, second)])?;
                Form::Coded(self.graph.either(condition, a, b), dictionary)
            }
            (Form::Tuple(a), Form::Tuple(b)) => {
                let field = |(a, b): (&(Value, Val), &(Value, Val))| {
                    Ok((a.0.clone(), self.choose(condition, &a.1, &b.1)?))
                };
                Form::Tuple(a.iter().zip(b.iter()).map(field).collect::<Outcome<_>>()?)
            }
            (same, _) => same,
        })
    }

    /// `if condition then … else … fi`, for values that have been computed under the condition.
    pub(super) fn choose(&mut self, condition: ExprId, then: &Val, otherwise: &Val) -> Outcome {
        if let Some(truth) = self.graph.as_bool(condition) {
            return Ok(if truth { then } else { otherwise }.clone());
        }
        let (mut cases, mut unmatched) = (SmallVec::new(), Vec::from_iter(&otherwise.0));
        for case in &then.0 {
            let kind = self.kind(&case.form);
            let other = unmatched.iter().position(|other| self.kind(&other.form) == kind);
            let other = other.map(|at| unmatched.remove(at));
            let elsewhere = other.map_or(ExprId::FALSE, |other| other.when);
            cases.push(Case {
                when: self.graph.either(condition, case.when, elsewhere),
                form: match other {
                    Some(other) => self.merge(condition, case, other)?,
                    None => self.restrict(&case.form, condition)?,
                },
                is_expected: case.is_expected || other.is_some_and(|other| other.is_expected),
            });
        }
        for case in unmatched {
            let opposite = self.graph.not(condition);
            let (when, form) =
                (self.graph.and(opposite, case.when), self.restrict(&case.form, opposite)?);
            cases.push(Case { when, form, ..*case });
        }
        cases.sort_by_key(|case: &Case| !case.form.is_ordinary());
        Ok(self.tidy(Val(cases)))
    }

    /// Gives one case, or the second of two, its simplest condition.
    fn tidy(&mut self, mut value: Val) -> Val {
        match value.0.as_mut_slice() {
            [only] => {
                let when = std::mem::replace(&mut only.when, ExprId::TRUE);
                if !matches!(only.form, Form::Tuple(_)) {
                    only.form = only.form.map(&mut |payload| given(&self.graph, when, payload));
                }
            }
            [first, second] => second.when = self.graph.not(first.when),
            _ => {}
        }
        value
    }

    /// The value without the cases that the conditions round this place rule out.
    pub(super) fn narrow(&mut self, mut value: Val) -> Val {
        if value.0.len() == 1 {
            return value;
        }
        let first = value.0[0].clone();
        value.0.retain(|case| self.graph.is_possible(case.when, &self.scope.facts));
        if value.0.is_empty() {
            // The place cannot be reached, so any case will do.
            value.0.push(first);
        }
        self.tidy(value)
    }

    /// Evaluates each arm that can be taken knowing its condition, and merges their values.
    pub(super) fn branch(
        &mut self,
        condition: ExprId,
        arm: &mut dyn FnMut(&mut Self, bool) -> Outcome,
    ) -> Outcome {
        if let Some(truth) = self.graph.as_bool(condition) {
            return arm(self, truth);
        }
        let mut under = |this: &mut Self, truth| {
            this.scope.facts.push(this.graph.plain_fact((condition, truth)));
            let value = arm(this, truth);
            this.scope.facts.pop();
            value
        };
        let (then, otherwise) = (under(self, true)?, under(self, false)?);
        self.choose(condition, &then, &otherwise)
    }

    /// Applies an operation to each combination of the operands' cases.
    pub(super) fn each(
        &mut self,
        operands: &[Val],
        apply: &mut dyn FnMut(&mut Self, &[Form]) -> Outcome,
    ) -> Outcome {
        self.spend()?;
        let mut operands: Vec<_> = operands.iter().map(|each| self.narrow(each.clone())).collect();
        if let Some(at) = operands.iter().position(|operand| operand.0.len() > 1) {
            let cases = operands[at].0.clone();
            return self.branch(cases[0].when, &mut |this, is_first| {
                operands[at] = this.tidy(Val(match is_first {
                    true => smallvec![cases[0].clone()],
                    false => cases[1..].iter().cloned().collect(),
                }));
                this.each(&operands, apply)
            });
        }
        let cases = || operands.iter().map(|operand| &operand.0[0]);
        let forms: SmallVec<[Form; 4]> = cases().map(|case| case.form.clone()).collect();
        let mut value = match forms.contains(&Form::Unknown) {
            true => Form::Unknown.into(),
            false => apply(self, &forms)?,
        };
        for source in cases().filter(|case| case.is_expected) {
            for case in &mut value.0 {
                case.is_expected |=
                    !case.form.is_ordinary() || self.kind(&case.form) == self.kind(&source.form);
            }
        }
        Ok(value)
    }

    /// The condition that a Boolean value is.
    pub(super) fn truth(&mut self, value: &Val) -> Outcome<ExprId> {
        match value.0.as_slice() {
            [only] if let Form::Number(truth, Scalar::Bool) = self.open(&only.form)? => Ok(truth),
            _ => Err(Reason::Unsupported.into()),
        }
    }
}

//! The tests of guards: identity, and membership of a set. Each gives a condition.

use translucid_ir::Pure;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Sign, Special, Test, Type, Value, sets};

use super::value::{Fields, Form, Val};
use super::{Extractor, Outcome};
use crate::Reason;
use crate::expr::ExprId;

pub(super) fn field<'a>(fields: &'a Fields, key: &Value) -> Option<&'a Val> {
    fields.iter().find(|field| field.0 == *key).map(|field| &field.1)
}

impl Extractor<'_> {
    /// A test of each combination of the operands' cases.
    fn test_each(
        &mut self,
        operands: &[Val],
        test: &dyn Fn(&mut Self, &[Form]) -> Outcome<ExprId>,
    ) -> Outcome<ExprId> {
        let truth = self.each(operands, &mut |this, forms| {
            test(this, forms).map(|truth| this.number(truth, Scalar::Bool))
        })?;
        self.truth(&truth)
    }

    fn tabulated(&mut self, pure: &Pure, operands: &[Form]) -> Outcome<ExprId> {
        let truth = self.tabulate(pure, operands)?;
        self.truth(&truth)
    }

    /// Equality by type and contents.
    pub(super) fn identical(&mut self, a: &Form, b: &Form) -> Outcome<ExprId> {
        let is_bound = |of| matches!(of, Type::Intmp | Type::Infinity);
        let (first, second) = (self.type_of(a), self.type_of(b));
        if first != second && !(is_bound(first) && is_bound(second)) {
            return Ok(ExprId::FALSE);
        }
        match (a, b) {
            (Form::Const(a), Form::Const(b)) => Ok(self.graph.bool(a == b)),
            (&Form::Coded(code, dictionary), Form::Const(value))
            | (Form::Const(value), &Form::Coded(code, dictionary)) => {
                let position = self.dictionaries[dictionary].position(value);
                Ok(position.map_or(ExprId::FALSE, |at| self.is_position(code, at)))
            }
            (&Form::Coded(a, first), &Form::Coded(b, second)) => {
                let ([a, b], _) = self.in_one_dictionary([(a, first), (b, second)])?;
                Ok(self.graph.binary(Operation::Eq, a, b))
            }
            (&Form::Coded(code, dictionary), other) | (other, &Form::Coded(code, dictionary)) => {
                let truth = self.each_symbol(code, dictionary, &mut |this, symbol| {
                    this.identical(&symbol, other).map(|truth| this.number(truth, Scalar::Bool))
                })?;
                self.truth(&truth)
            }
            (Form::Tuple(fields), Form::Const(Value::Tuple(tuple)))
            | (Form::Const(Value::Tuple(tuple)), Form::Tuple(fields)) => {
                let others = tuple.entries().map(|(key, value)| (key, value.into())).collect();
                self.same_fields(fields, &others)
            }
            (Form::Tuple(a), Form::Tuple(b)) => self.same_fields(a, b),
            _ => match (self.open(a)?, self.open(b)?) {
                (Form::Number(a, _), Form::Number(b, _)) => Ok(self.same_number(a, b)),
                _ => Err(Reason::Unsupported.into()),
            },
        }
    }

    fn same_fields(&mut self, a: &Fields, b: &Fields) -> Outcome<ExprId> {
        let mut all = self.graph.bool(a.len() == b.len());
        for (key, mine) in a.iter() {
            let Some(theirs) = field(b, key) else { return Ok(ExprId::FALSE) };
            let pair = [mine.clone(), theirs.clone()];
            let same = self.test_each(&pair, &|this, pair| this.identical(&pair[0], &pair[1]))?;
            all = self.graph.and(all, same);
        }
        Ok(all)
    }

    /// `a <= b`, for integers and infinities.
    pub(super) fn at_most(&mut self, a: &Form, b: &Form) -> Outcome<ExprId> {
        match (a, b) {
            (Form::Const(Value::Infinity(Sign::Negative)), _)
            | (_, Form::Const(Value::Infinity(Sign::Positive))) => Ok(ExprId::TRUE),
            _ => {
                let truth = self.pure(&Pure::Operate(Operation::Lte), &[a.clone(), b.clone()])?;
                self.truth(&truth)
            }
        }
    }

    /// Whether the subject is in `low..high`, whose ends are integers or infinities.
    pub(super) fn in_range(&mut self, subject: &Form, [low, high]: [&Form; 2]) -> Outcome<ExprId> {
        let is_integer = self.is_integer(subject);
        if is_integer == ExprId::FALSE {
            return Ok(ExprId::FALSE);
        }
        let (above, below) = (self.at_most(low, subject)?, self.at_most(subject, high)?);
        let is_between = self.graph.and(above, below);
        Ok(self.graph.and(is_integer, is_between))
    }

    /// Whether the subject passes a guard's test. The set holds no predicate.
    pub(super) fn matches(&mut self, subject: &Form, test: Test, set: &Value) -> Outcome<ExprId> {
        let of = Value::Type(self.checked_type(subject));
        match (subject, test, set) {
            (Form::Const(value), ..) => {
                let truth = Pure::Matches(test).evaluate(&[value.clone(), set.clone()]);
                Ok(self.graph.bool(truth == Value::Bool(true)))
            }
            _ if sets::disjoint((Test::Imp, &of), (test, set)) => Ok(ExprId::FALSE),
            (_, Test::Is, _) => self.identical(subject, &Form::Const(set.clone())),
            (_, Test::Imp, _) | (.., Value::Type(_)) => Ok(self.graph.bool(of == *set)),
            (Form::Coded(..), ..) => {
                self.tabulated(&Pure::Matches(test), &[subject.clone(), Form::Const(set.clone())])
            }
            (.., Value::Range(range)) => {
                let [low, high] = [&range.low, &range.high].map(|end| Form::Const(end.clone()));
                self.in_range(subject, [&low, &high])
            }
            (.., Value::Union(union)) => {
                union.members().iter().try_fold(ExprId::FALSE, |any, set| {
                    self.matches(subject, test, set).map(|holds| self.graph.or(any, holds))
                })
            }
            (Form::Tuple(fields), _, Value::Region(region)) => {
                let mut all = ExprId::TRUE;
                for (key, test, set) in region.entries() {
                    let field = field(fields, key).cloned().unwrap_or(Special::Dim.into());
                    let holds = self
                        .test_each(&[field], &|this, field| this.matches(&field[0], *test, set))?;
                    all = self.graph.and(all, holds);
                }
                Ok(all)
            }
            (.., Value::Region(_)) => Ok(ExprId::FALSE),
            (.., Value::Closure(closure)) => match closure.denotes() {
                Some(region) => self.matches(subject, test, region),
                None => Ok(ExprId::FALSE),
            },
            _ => self.identical(subject, &Form::Const(set.clone())),
        }
    }
}

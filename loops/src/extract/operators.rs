//! The IR's pure steps, on one case of each operand.

use translucid_ir::{Pure, is_foldable};
use translucid_runtime::hyperdaton::Data;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Special, Tuple, Type, Value, apply};

use super::matching::field;
use super::tables::LONGEST_TEXT;
use super::value::{Fields, Form, Val};
use super::{Extractor, Outcome};
use crate::Reason;
use crate::encoding::DictionaryId;
use crate::expr::{ExprId, INFINITY, is_comparison};

/// The values of a symbol for which a step may be written out, one after another.
const MOST_SYMBOLS: usize = 32;

fn is_bound(of: Type) -> bool {
    matches!(of, Type::Intmp | Type::Infinity)
}

impl Extractor<'_> {
    /// An integer that varies counts as an `intmp`, though it may be an infinity.
    pub(super) fn type_of(&self, form: &Form) -> Type {
        match form {
            Form::Const(value) => value.type_of(),
            Form::Number(_, scalar) => scalar.type_of(),
            Form::Coded(_, dictionary) => self.dictionaries[*dictionary].of,
            Form::Tuple(_) => Type::Tuple,
            Form::Unknown => Type::Special,
        }
    }

    /// The type, with a check that an integer is no infinity.
    pub(super) fn checked_type(&mut self, form: &Form) -> Type {
        if let Form::Number(id, scalar) = *form {
            self.finite(id, scalar);
        }
        self.type_of(form)
    }

    /// The condition that it is an `intmp`.
    pub(super) fn is_integer(&mut self, form: &Form) -> ExprId {
        match *form {
            Form::Number(id, Scalar::Int) if self.has_infinity && !self.graph.is_modest(id) => {
                let [low, high] = [-INFINITY, INFINITY].map(|end| self.graph.int(end));
                let above = self.graph.binary(Operation::Lt, low, id);
                let below = self.graph.binary(Operation::Lt, id, high);
                self.graph.and(above, below)
            }
            _ => self.graph.bool(self.type_of(form) == Type::Intmp),
        }
    }

    pub(super) fn pure(&mut self, pure: &Pure, operands: &[Form]) -> Outcome {
        let data = operands.first().and_then(Form::as_const).and_then(Data::of);
        if let (Pure::Select, Some(Data::Cells(hyperdaton))) = (pure, data) {
            return self.input(hyperdaton, &operands[1..]);
        }
        let constants: Option<Vec<Value>> =
            operands.iter().map(|each| each.as_const().cloned()).collect();
        if let Some(values) = constants {
            let is_short = |value: &Value| value.as_str().is_some_and(|s| s.len() <= LONGEST_TEXT);
            let is_cheap = pure.is_test()
                || data.is_some()
                || values.iter().all(is_foldable)
                || (*pure == Pure::Operate(Operation::StringAt) && is_short(&values[0]));
            return Ok(is_cheap.then(|| pure.evaluate(&values)).ok_or(Reason::Growing)?.into());
        }
        let types = Vec::from_iter(operands.iter().map(|operand| self.type_of(operand)));
        let truth = match (pure, operands) {
            (&Pure::Operate(operation), _) if operation.accepts(&types) => {
                return self.operate(operation, operands);
            }
            (Pure::Operate(_), _) => return Ok(Special::Undef.into()),
            (Pure::Select, [Form::Tuple(fields), key]) => return self.select(fields, key),
            (Pure::Select, [Form::Const(Value::Tuple(tuple)), key]) => {
                return self.select_constant(tuple, key);
            }
            (Pure::Select, [Form::Number(_, Scalar::Sized(of)), Form::Const(key)]) => {
                return Ok(apply::base(&of.wrap(0), std::slice::from_ref(key)).into());
            }
            (
                Pure::Select,
                &[Form::Coded(code, of), ref key @ (Form::Number(..) | Form::Tuple(_))],
            ) => {
                return self.each_symbol(code, of, &mut |this, tuple| {
                    this.pure(pure, &[tuple, key.clone()])
                });
            }
            (Pure::MakeTuple, _) => return self.tuple(operands),
            (Pure::TypeOf, [operand]) => return Ok(Value::Type(self.checked_type(operand)).into()),
            (Pure::Is(Type::Intmp), [operand]) => self.is_integer(operand),
            (Pure::Is(Type::Infinity), [operand @ Form::Number(_, Scalar::Int)]) => {
                let is_integer = self.is_integer(operand);
                self.graph.not(is_integer)
            }
            (Pure::Is(wanted), _) => self.graph.bool(types[0] == *wanted),
            (Pure::Accepts(operation), _) => {
                if !is_comparison(*operation) {
                    operands.iter().for_each(|operand| _ = self.checked_type(operand));
                }
                self.graph.bool(operation.accepts(&types))
            }
            (Pure::Applicable, _) if !matches!(types[0], Type::Basefun | Type::Host(_)) => {
                self.graph.bool(matches!(types[0], Type::Tuple | Type::Sized(_)))
            }
            (Pure::Identical, [a, b]) => self.identical(a, b)?,
            (&Pure::Matches(test), [subject, Form::Const(set)]) => {
                self.matches(subject, test, set)?
            }
            (Pure::InRange, [subject, low, high]) if types[1..].iter().copied().all(is_bound) => {
                self.in_range(subject, [low, high])?
            }
            // The range is `spundef`, whose only member is itself.
            (Pure::InRange, [subject, ..]) => {
                self.identical(subject, &Form::Const(Special::Undef.into()))?
            }
            (Pure::RangeWithin, [low, high, from, to]) if types.iter().copied().all(is_bound) => {
                let (above, below) = (self.reaches(from, low)?, self.reaches(high, to)?);
                self.graph.and(above, below)
            }
            _ => return self.tabulate(pure, operands),
        };
        Ok(self.number(truth, Scalar::Bool))
    }

    /// `a <= b` for the ends of two ranges, of which those that vary are finite.
    fn reaches(&mut self, a: &Form, b: &Form) -> Outcome<ExprId> {
        match [a, b].map(|end| self.checked_type(end)) {
            [Type::Infinity, Type::Intmp] | [Type::Intmp, Type::Infinity] => {
                let stand_in = |end: &Form| end.as_const().cloned().unwrap_or(Value::Int(0));
                let order = stand_in(a).compare_integers(&stand_in(b));
                Ok(self.graph.bool(order.is_some_and(|order| order.is_le())))
            }
            _ => self.at_most(a, b),
        }
    }

    /// An operation that accepts the types of its operands, not all of which are constants.
    fn operate(&mut self, operation: Operation, operands: &[Form]) -> Outcome {
        use Operation as Op;
        let is_number = |form: &Form| matches!(form, Form::Number(..));
        match (operation, operands) {
            // The special that these operations give does not depend on the value of any ordinary
            // operand.
            (Op::FirstFault | Op::LeastFault, [result, others @ ..]) => {
                let stand_in = |form: &Form| form.as_const().cloned().unwrap_or(Value::Int(0));
                let fault = operation.apply(&Vec::from_iter(operands.iter().map(stand_in)));
                let is_region = others.iter().any(|other| self.type_of(other) == Type::Region);
                match fault {
                    _ if is_region => self.tabulate(&Pure::Operate(operation), operands),
                    Value::Special(special) => Ok(special.into()),
                    _ => Ok(result.clone().into()),
                }
            }
            (Op::Convert, &[Form::Const(Value::Type(target)), Form::Number(number, from)]) => {
                self.convert(target, number, from)
            }
            (Op::StringAt, [text, index]) => match (self.open(text)?, self.open(index)?) {
                (Form::Coded(code, dictionary), Form::Number(index, _)) => {
                    self.character(code, dictionary, index)
                }
                _ => Err(Reason::Unsupported.into()),
            },
            (Op::Eq | Op::Ne, [a, b]) if matches!(self.type_of(a), Type::Tuple | Type::Ustring) => {
                let same = self.identical(a, b)?;
                let truth = if operation == Op::Eq { same } else { self.graph.not(same) };
                Ok(self.number(truth, Scalar::Bool))
            }
            (_, &[Form::Coded(a, first), Form::Coded(b, second)])
                if is_comparison(operation) && self.dictionaries[first].of == Type::Ustring =>
            {
                let (codes, dictionary) = self.in_one_dictionary([(a, first), (b, second)])?;
                let ranks = self.ranks(codes, dictionary);
                self.binary(operation, ranks, Scalar::Int)
            }
            (_, &[Form::Number(a, scalar)]) if operation.is_arithmetic() => {
                self.unary(operation, a, scalar)
            }
            (_, [a, b]) if operation.is_arithmetic() && operands.iter().any(is_number) => {
                match (self.open(a)?, self.open(b)?) {
                    (Form::Number(a, scalar), Form::Number(b, _)) => {
                        self.binary(operation, [a, b], scalar)
                    }
                    _ => Err(Reason::Unsupported.into()),
                }
            }
            _ => self.tabulate(&Pure::Operate(operation), operands),
        }
    }

    /// Writes a step out for each value that a symbol can have.
    pub(super) fn each_symbol(
        &mut self,
        code: ExprId,
        dictionary: DictionaryId,
        step: &mut dyn FnMut(&mut Self, Form) -> Outcome,
    ) -> Outcome {
        let values = self.dictionaries[dictionary].values.clone();
        if values.len() > MOST_SYMBOLS {
            return Err(Reason::TooLarge.into());
        }
        let symbols = values.iter().enumerate().filter(|each| !each.1.is_special());
        let tests = symbols.map(|(at, value)| (self.is_position(code, at), value));
        let tests = Vec::from_iter(tests);
        self.first_of(&tests, &mut |this, value| step(this, Form::Const((*value).clone())))
    }

    /// The step for the first item whose condition holds, or else for the last.
    fn first_of<T>(
        &mut self,
        items: &[(ExprId, T)],
        step: &mut dyn FnMut(&mut Self, &T) -> Outcome,
    ) -> Outcome {
        match items {
            [] => Ok(Form::Unknown.into()),
            [(_, last)] => step(self, last),
            [(condition, first), rest @ ..] => self.branch(*condition, &mut |this, holds| {
                if holds { step(this, first) } else { this.first_of(rest, step) }
            }),
        }
    }

    /// A field of a tuple, or `spdim`.
    fn select(&mut self, fields: &Fields, key: &Form) -> Outcome {
        let missing = Val::from(Special::Dim);
        if let Form::Const(key) = key {
            return Ok(field(fields, key).unwrap_or(&missing).clone());
        }
        let mut tests = Vec::new();
        for (own, value) in fields.iter() {
            tests.push((self.identical(key, &Form::Const(own.clone()))?, value));
        }
        tests.push((ExprId::TRUE, &missing));
        self.first_of(&tests, &mut |_, value| Ok((*value).clone()))
    }

    fn select_constant(&mut self, tuple: &Tuple, key: &Form) -> Outcome {
        self.checked_type(key);
        match *key {
            Form::Coded(..) => {
                self.tabulate(&Pure::Select, &[Form::Const(tuple.clone().into()), key.clone()])
            }
            Form::Number(key, of @ (Scalar::Int | Scalar::Char))
                if let Some(entry) = self.entry(tuple, key, of) =>
            {
                entry
            }
            _ if tuple.len() > MOST_SYMBOLS => Err(Reason::TooLarge.into()),
            _ => self.select(&tuple.entries().map(|(key, own)| (key, own.into())).collect(), key),
        }
    }

    /// Makes a tuple from operands that are dimensions and ordinates in turn.
    fn tuple(&mut self, operands: &[Form]) -> Outcome {
        // The IR has tested the entries, so a special here is in a case that cannot occur.
        if !operands.iter().all(Form::is_ordinary) {
            return Ok(Form::Unknown.into());
        }
        let keys = operands.iter().step_by(2).map(|key| key.as_const().cloned());
        let keys: Vec<Value> = keys.collect::<Option<_>>().ok_or(Reason::Dynamic)?;
        // A tuple of positions shows the order of the dimensions, and which entries win.
        let Value::Tuple(positions) = Tuple::make(keys.into_iter().zip((0..).map(Value::Int)))
        else {
            return Err(Reason::Unsupported.into());
        };
        let fields = positions.entries().filter_map(|(key, position)| match position {
            Value::Int(at) => Some((key, operands[2 * at as usize + 1].clone().into())),
            _ => None,
        });
        Ok(Form::Tuple(fields.collect()).into())
    }
}

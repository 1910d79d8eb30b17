//! Expressions that turn a value of one type into a value of any other, and never make a special.

use super::super::term::Term;
use super::routines::Routine;
use super::tuples::field;
use super::types::Ty;
use super::{Author, Kind};

impl Author {
    pub(super) fn convert(&mut self, term: Term, from: Ty, to: Ty) -> Term {
        let converted = match (from, to) {
            _ if from == to => return term,
            (Ty::Record(record), _) => {
                let (key, ty) = self.pick(&self.records[record].clone());
                return self.convert(field(term, key, ty), ty, to);
            }
            (_, Ty::Record(record)) => self.tuple_around(record, term, from),
            (Ty::Float, Ty::Mixed) => Term::new("§", [term]),
            (Ty::Mixed, Ty::Float | Ty::Float32) => numeric(term, to),
            _ if from.is_number() && to.is_float() => numeric(term, to),
            (Ty::Int | Ty::Sized(_), Ty::Int | Ty::Sized(_)) => numeric(term, to),
            (Ty::Float | Ty::Float32, Ty::Int | Ty::Sized(_)) if self.has(Kind::SizedNumbers) => {
                numeric(self.finite(term, from), to)
            }
            (Ty::Bool, _) => {
                Term::new("(if § then § else § fi)", [term, self.literal(to), self.literal(to)])
            }
            (Ty::Int, _) => self.decode(term, to),
            _ => {
                let code = self.encode(term, from);
                return self.convert(code, Ty::Int, to);
            }
        };
        to.mark(converted)
    }

    /// An integer that depends on every part of a value.
    pub(super) fn encode(&mut self, term: Term, ty: Ty) -> Term {
        let code = match ty {
            Ty::Int => return term,
            Ty::Bool => Term::new("(if § then 1 else 0 fi)", [term]),
            Ty::Char => Term::new("(if § < 'c' then 1 else 2 fi)", [term]),
            Ty::Float => self.call(Routine::FloatCode, [term]),
            Ty::Float32 => self.call(Routine::FloatCode, [numeric(term, Ty::Float)]),
            Ty::Sized(_) => numeric(term, Ty::Int),
            Ty::Text => self.call(Routine::TextCode, [term]),
            Ty::Mixed => self.call(Routine::MixedCode, [term]),
            Ty::Data(data) => Term::new(format!("({}!§)", self.data_types[data].encoder), [term]),
            Ty::Record(record) => {
                let fields = self.records[record].clone().into_iter();
                self.encode_all(
                    fields.map(|(key, ty)| (field(term.clone(), key, ty), ty)).collect(),
                )
            }
        };
        Ty::Int.mark(code)
    }

    /// A weighted sum of the codes of several values, which tells their order.
    pub(super) fn encode_all(&mut self, values: Vec<(Term, Ty)>) -> Term {
        let codes = values.into_iter().map(|(term, ty)| self.encode(term, ty));
        let sum = codes.reduce(|sum, code| Ty::Int.mark(Term::new("(§ * 7 + §)", [sum, code])));
        sum.unwrap_or_else(|| Term::text("0"))
    }

    fn decode(&mut self, code: Term, ty: Ty) -> Term {
        match ty {
            Ty::Bool => Term::new(self.pick(&["(§ % 2 == 0)", "(§ % 3 != 1)", "(§ > 9)"]), [code]),
            Ty::Text if self.chance(25) => Term::new("(print!(§ % 12))", [code]),
            Ty::Mixed => {
                let small = Term::new("(§ % 1009)", [code]);
                self.call(Routine::HalveIfOdd, [small])
            }
            Ty::Data(data) => Term::new(format!("({}!§)", self.data_types[data].decoder), [code]),
            _ => {
                let length = self.random.u32(2..=5);
                Term::new(format!("({}.(abs!§ % {length}))", self.table(ty, length)), [code])
            }
        }
    }

    /// A constant tuple whose keys are the integers from 0.
    pub(super) fn table(&mut self, ty: Ty, length: u32) -> String {
        let entries = (0..length).map(|key| format!("{key} <- {}", self.constant(ty)));
        format!("[{}]", entries.collect::<Vec<_>>().join(", "))
    }

    /// The float, or a constant in place of NaN and the infinities.
    pub(super) fn finite(&mut self, term: Term, ty: Ty) -> Term {
        let instead = Term::text(if ty == Ty::Float { "(1.5)" } else { "(float32\"1.5\")" });
        ty.mark(self.call(Routine::FiniteOr, [instead, term]))
    }
}

/// A call of `convert` to a type of number.
pub(super) fn numeric(term: Term, to: Ty) -> Term {
    let name = to.number_name().expect("a type of number");
    to.mark(Term::new(format!("(convert!{name}!§)"), [term]))
}

//! Section 7.3 of the 2008 paper, with a thunk for every ordinate and no warehouse.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Atom, Fuel, Operator, Undecided};

const ORDER: [&str; 5] = ["undecl", "loop", "dim", "type", "arith"];

pub enum Expr {
    Atom(Atom),
    /// By the position of its equation.
    Variable(usize),
    Query(Box<Expr>),
    Operate(Operator, Box<[Expr; 2]>),
    IsSpecial(&'static str, Box<Expr>),
    If(Box<[Expr; 3]>),
    At(Box<[Expr; 2]>),
    Tuple(Vec<(Expr, Expr)>),
}

/// By the printed form of each dimension, which tells values apart.
#[derive(Clone, Default)]
struct Tuple<'a>(Rc<BTreeMap<String, (&'a Expr, Tuple<'a>)>>);

enum Value<'a> {
    Atom(Atom),
    Tuple(Tuple<'a>),
}

struct Evaluation<'a> {
    equations: &'a [Expr],
}

/// The line that the demand prints.
pub fn answer(demand: &Expr, equations: &[Expr]) -> Result<String, Undecided> {
    let (evaluation, fuel) = (Evaluation { equations }, &mut Fuel::full());
    evaluation.print(&evaluation.value(demand, &Tuple::default(), &[], fuel)?, fuel)
}

fn special<'a>(name: &'static str) -> Value<'a> {
    Value::Atom(Atom::Special(name))
}

fn least_special<'a>(values: &[Value]) -> Option<Value<'a>> {
    let is_there = |name: &&str| {
        values.iter().any(|value| matches!(value, Value::Atom(Atom::Special(each)) if each == name))
    };
    ORDER.into_iter().find(is_there).map(special)
}

impl<'a> Evaluation<'a> {
    fn print(&self, value: &Value<'a>, fuel: &mut Fuel) -> Result<String, Undecided> {
        let tuple = match value {
            Value::Atom(atom) => return Ok(atom.to_string()),
            Value::Tuple(tuple) => tuple,
        };
        let mut entries = Vec::new();
        for (key, (ordinate, context)) in &*tuple.0 {
            let ordinate = self.value(ordinate, context, &[], fuel)?;
            entries.push(format!("{key} : {}", fuel.spend(|fuel| self.print(&ordinate, fuel))?));
        }
        Ok(format!("[{}]", entries.join(", ")))
    }

    /// `open` are the variables being evaluated since the last `@`.
    fn value(
        &self,
        expr: &'a Expr,
        context: &Tuple<'a>,
        open: &[usize],
        fuel: &mut Fuel,
    ) -> Result<Value<'a>, Undecided> {
        let part = |expr, fuel: &mut Fuel| self.value(expr, context, open, fuel);
        fuel.spend(|fuel| match expr {
            Expr::Atom(atom) => Ok(Value::Atom(*atom)),
            Expr::Variable(at) if open.contains(at) => Ok(special("loop")),
            Expr::Variable(at) => match self.equations.get(*at) {
                Some(body) => self.value(body, context, &[open, &[*at]].concat(), fuel),
                None => Ok(special("undecl")),
            },
            Expr::Query(dimension) => match part(dimension, fuel)? {
                fault @ Value::Atom(Atom::Special(_)) => Ok(fault),
                dimension => match context.0.get(&self.print(&dimension, fuel)?) {
                    Some((ordinate, built_in)) => self.value(ordinate, built_in, &[], fuel),
                    None => Ok(special("dim")),
                },
            },
            Expr::Operate(operator, operands) => {
                let values = [part(&operands[0], fuel)?, part(&operands[1], fuel)?];
                let is_same = self.print(&values[0], fuel)? == self.print(&values[1], fuel)?;
                Ok(match (least_special(&values), values) {
                    (Some(fault), _) => fault,
                    (_, [Value::Atom(a), Value::Atom(b)]) => Value::Atom(operator.apply(a, b)?),
                    (_, [Value::Tuple(_), Value::Tuple(_)]) if *operator == Operator::Equal => {
                        Value::Atom(Atom::Boolean(is_same))
                    }
                    _ => special("type"),
                })
            }
            Expr::IsSpecial(name, operand) => Ok(Value::Atom(Atom::Boolean(
                matches!(part(operand, fuel)?, Value::Atom(Atom::Special(each)) if each == *name),
            ))),
            Expr::If(parts) => match part(&parts[0], fuel)? {
                Value::Atom(Atom::Boolean(truth)) => part(&parts[if truth { 1 } else { 2 }], fuel),
                other => Ok(least_special(&[other]).unwrap_or(special("type"))),
            },
            Expr::At(parts) => match part(&parts[1], fuel)? {
                Value::Tuple(change) => {
                    let mut changed = context.clone();
                    Rc::make_mut(&mut changed.0).extend(BTreeMap::clone(&change.0));
                    self.value(&parts[0], &changed, &[], fuel)
                }
                other => Ok(least_special(&[other]).unwrap_or(special("type"))),
            },
            Expr::Tuple(entries) => {
                let keys = entries
                    .iter()
                    .map(|entry| part(&entry.0, fuel))
                    .collect::<Result<Vec<_>, _>>()?;
                let mut tuple = BTreeMap::new();
                for (key, (_, ordinate)) in keys.iter().zip(entries) {
                    tuple.insert(self.print(key, fuel)?, (ordinate, context.clone()));
                }
                Ok(least_special(&keys).unwrap_or(Value::Tuple(Tuple(Rc::new(tuple)))))
            }
        })
    }
}

//! Which locals are sure to be integers when all of an intension's parameters are.

use cranelift_entity::SecondaryMap;
use translucid_runtime::{Operation, Type, Value};

use super::NewIntensions;
use crate::{Atom, Block, IntensionId, Local, Op, Pure, Step};

/// The statements looked at for one intension, with those of its callees.
const FUEL: usize = 1000;
const DEEPEST: usize = 8;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Class {
    #[default]
    Unknown,
    Integer,
    Boolean,
    False,
}

type Classes = SecondaryMap<Local, Class>;

pub(super) fn classify(batch: &NewIntensions, id: IntensionId) -> Classes {
    Analysis { batch, open: Vec::new(), fuel: FUEL }.intension(id, Class::Unknown).1
}

struct Analysis<'a> {
    batch: &'a NewIntensions,
    /// The intensions being looked at, each with what its recursive demands are taken to give.
    open: Vec<(IntensionId, Class)>,
    fuel: usize,
}

fn class(atom: &Atom, classes: &Classes) -> Class {
    match atom {
        Atom::Local(local) => classes[*local],
        Atom::Const(Value::Int(_) | Value::BigInt(_)) => Class::Integer,
        Atom::Const(Value::Bool(_)) => Class::Boolean,
        Atom::Const(_) => Class::Unknown,
    }
}

impl Analysis<'_> {
    fn intension(&mut self, id: IntensionId, assumed: Class) -> (Class, Classes) {
        let mut classes = Classes::new();
        let Some(intension) = self.batch.get(id).filter(|_| self.open.len() < DEEPEST) else {
            return (Class::Unknown, classes);
        };
        intension.parameters.iter().for_each(|each| classes[each.local] = Class::Integer);
        self.open.push((id, assumed));
        let result = self.block(&intension.body, &mut classes);
        self.open.pop();
        (result, classes)
    }

    fn block(&mut self, block: &Block, classes: &mut Classes) -> Class {
        for statement in &block.statements {
            let Some(fuel) = self.fuel.checked_sub(1) else { return Class::Unknown };
            self.fuel = fuel;
            classes[statement.local] = match &statement.op {
                Op::Step(Step::Pure(Pure::Is(ty), operands))
                    if !matches!(ty, Type::Intmp | Type::Bool)
                        && class(&operands[0], classes) != Class::Unknown =>
                {
                    Class::False
                }
                Op::Step(step)
                    if step
                        .operands()
                        .iter()
                        .all(|each| class(each, classes) == Class::Integer) =>
                {
                    self.on_integers(step)
                }
                Op::Step(_) => Class::Unknown,
                Op::If { condition, then, otherwise } => match class(condition, classes) {
                    Class::False => self.block(otherwise, classes),
                    condition => {
                        let [a, b] = [then, otherwise].map(|arm| self.block(arm, classes));
                        if a == b && condition == Class::Boolean { a } else { Class::Unknown }
                    }
                },
            };
        }
        class(&block.result, classes)
    }

    fn on_integers(&mut self, step: &Step) -> Class {
        use Operation as Op;
        match step {
            // By induction on the evaluation, a callee gives an integer if it does so whenever its
            // recursive demands do.
            Step::Call(callee, _) => {
                let assumed = self.open.iter().find(|open| open.0 == *callee).map(|open| open.1);
                let given = assumed.unwrap_or_else(|| self.intension(*callee, Class::Integer).0);
                if given == Class::Integer { given } else { Class::Unknown }
            }

            Step::Pure(Pure::Operate(operation), operands) => match operation {
                Op::Plus | Op::Minus | Op::Times | Op::Uminus | Op::Abs => Class::Integer,
                Op::Divide | Op::Modulus if operands[1].as_int().is_some_and(|by| by != 0) => {
                    Class::Integer
                }
                Op::Lt | Op::Lte | Op::Gt | Op::Gte | Op::Eq | Op::Ne => Class::Boolean,
                _ => Class::Unknown,
            },
            Step::Pure(pure, _) if pure.is_test() => Class::Boolean,
            _ => Class::Unknown,
        }
    }
}

//! Chains: keys along which a cell is sure to demand the one just below it.
//!
//! ```text
//! before                 after
//!
//! x#1(n) =               x#1(n) in table[n], filled from 0 up =
//!   %1 = lte(n, 0)         the same body
//!   if %1 then 1 else
//!   … x#1(n - 1) …
//! ```
//!
//! All the cells from the *floor* (here 0) up are then demanded, so evaluating them in rising order
//! does no more work than the recursion would, takes no stack, and lets the table keep only a
//! window.
//!
//! The analysis looks at each key of each variable that demands itself. The demand must be certain
//! on every path: a cell that the program never asks for might not terminate.

use cranelift_entity::SecondaryMap;
use translucid_runtime::{Operation, Sign, Type, Value};

use super::NewIntensions;
use super::integers::{self, Class};
use crate::{Atom, Block, Chain, Intension, IntensionId, Local, Op, Pure, Step};

/// Larger constants are left alone, so that adding them cannot overflow.
const LARGEST_CONSTANT: u64 = 1 << 40;

/// A position and a number: the condition that the parameter at the position is a machine integer
/// above the number.
type Proviso = (usize, i64);

/// What is known of a local when all the ordinates are large enough.
#[derive(Clone, Copy, Default, PartialEq)]
enum Fact {
    #[default]
    Unknown,
    Boolean,
    Truth(bool, Option<Proviso>),
    /// The local is the parameter at this position plus this constant.
    Offset(usize, i64),
}

struct Search<'a> {
    id: IntensionId,
    intension: &'a Intension,
    key: usize,
    facts: SecondaryMap<Local, Fact>,
    classes: SecondaryMap<Local, Class>,
    /// For each parameter, what the branches taken so far need it to be above.
    floors: Vec<Option<i64>>,
}

/// The chain along the parameter at this position, if there is one.
pub(super) fn find(batch: &NewIntensions, id: IntensionId, key: usize) -> Option<Chain> {
    let intension = batch.get(id).filter(|intension| intension.callees().contains(&id))?;
    let classes = integers::classify(batch, id);
    let floors = vec![None; intension.parameters.len()];
    let mut search = Search { id, intension, key, facts: SecondaryMap::new(), classes, floors };
    for (position, parameter) in intension.parameters.iter().enumerate() {
        search.facts[parameter.local] = Fact::Offset(position, 0);
    }
    search.is_sure(&intension.body).then_some(())?;
    let floor = search.floors[key].take().filter(|&floor| floor > i64::MIN)?;
    let others = search.floors.into_iter().enumerate();
    Some(Chain {
        floor,
        provisos: others.filter_map(|(position, floor)| Some((position, floor?))).collect(),
    })
}

fn constant(atom: &Atom) -> Option<i64> {
    atom.as_int().filter(|value| value.unsigned_abs() < LARGEST_CONSTANT)
}

impl Search<'_> {
    fn fact(&self, atom: &Atom) -> Fact {
        match atom {
            Atom::Local(local) => self.facts[*local],
            Atom::Const(Value::Bool(truth)) => Fact::Truth(*truth, None),
            Atom::Const(_) => Fact::Unknown,
        }
    }

    fn is_sure(&mut self, block: &Block) -> bool {
        block.statements.iter().any(|statement| {
            let (fact, is_sure) = match &statement.op {
                Op::Step(Step::Pure(pure, operands)) => (self.pure(pure, operands), false),
                Op::Step(step) => (Fact::Unknown, self.is_predecessor(step)),
                Op::If { condition, then, otherwise } => {
                    self.conditional(condition, [then, otherwise])
                }
            };
            self.facts[statement.local] = fact;
            is_sure
        })
    }

    fn conditional(&mut self, condition: &Atom, arms: [&Block; 2]) -> (Fact, bool) {
        let mut fact = self.fact(condition);
        let class = condition.as_local().map(|local| self.classes[local]);
        if matches!(
            (fact, class),
            (Fact::Unknown | Fact::Boolean, Some(Class::False))
                | (Fact::Unknown, Some(Class::Boolean))
        ) {
            self.floors.iter_mut().for_each(|floor| *floor = floor.or(Some(i64::MIN)));
            fact =
                if class == Some(Class::False) { Fact::Truth(false, None) } else { Fact::Boolean };
        }
        match fact {
            Fact::Truth(truth, proviso) => {
                if let Some((position, floor)) = proviso {
                    self.floors[position] = self.floors[position].max(Some(floor));
                }
                let arm = arms[usize::from(!truth)];
                let is_sure = self.is_sure(arm);
                (self.fact(&arm.result), is_sure)
            }
            Fact::Boolean => (Fact::Unknown, arms.into_iter().all(|arm| self.is_sure(arm))),
            Fact::Unknown | Fact::Offset(..) => (Fact::Unknown, false),
        }
    }

    fn is_predecessor(&mut self, step: &Step) -> bool {
        let wanted = |position| Fact::Offset(position, -i64::from(position == self.key));
        let arguments = || step.operands().iter().enumerate();
        let is_it = step.callee() == Some(self.id)
            && arguments().all(|(position, argument)| self.fact(argument) == wanted(position));
        for (position, argument) in arguments().filter(|_| is_it) {
            // Sums give a parameter back only if it is an integer.
            if argument.as_local() != Some(self.intension.parameters[position].local) {
                self.floors[position] = self.floors[position].max(Some(i64::MIN));
            }
        }
        is_it
    }

    fn pure(&self, pure: &Pure, operands: &[Atom]) -> Fact {
        let otherwise = if pure.is_test() { Fact::Boolean } else { Fact::Unknown };
        match (pure, operands.first().map(|first| self.fact(first))) {
            (_, Some(Fact::Offset(position, offset))) => {
                on_ordinate(pure, position, offset, &operands[1..]).unwrap_or(otherwise)
            }
            (Pure::Identical, Some(truth @ Fact::Truth(..))) if operands[1] == Atom::TRUE => truth,
            (Pure::Is(ty), Some(Fact::Truth(_, proviso))) => {
                Fact::Truth(*ty == Type::Bool, proviso)
            }
            _ => otherwise,
        }
    }
}

/// The step whose first operand is a parameter plus `offset`.
fn on_ordinate(pure: &Pure, position: usize, offset: i64, rest: &[Atom]) -> Option<Fact> {
    use Operation as Op;
    let above = |bound: i64, truth| Some(Fact::Truth(truth, Some((position, bound - offset))));
    let moved = |offset: i64| Some(Fact::Offset(position, constant(&Atom::int(offset))?));
    match (pure, rest) {
        (Pure::Is(ty), []) => Some(Fact::Truth(*ty == Type::Intmp, Some((position, i64::MIN)))),
        (Pure::Operate(Op::Plus), [step]) => moved(offset + constant(step)?),
        (Pure::Operate(Op::Minus), [step]) => moved(offset - constant(step)?),
        (Pure::Operate(Op::Lte | Op::Eq) | Pure::Identical, [bound]) => {
            above(constant(bound)?, false)
        }
        (Pure::Operate(Op::Gt | Op::Ne), [bound]) => above(constant(bound)?, true),
        (Pure::Operate(Op::Lt), [bound]) => above(constant(bound)? - 1, false),
        (Pure::Operate(Op::Gte), [bound]) => above(constant(bound)? - 1, true),
        (Pure::InRange, [low, Atom::Const(Value::Infinity(Sign::Positive))]) => {
            above(constant(low)? - 1, true)
        }
        (Pure::InRange, [Atom::Const(Value::Int(_) | Value::Infinity(_)), high]) => {
            above(constant(high)?, false)
        }
        _ => None,
    }
}

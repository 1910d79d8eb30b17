//! Calls: which are inlined, and which version the others go to.
//!
//! Every cycle of calls keeps a cache, since a cached intension is never inlined into itself.

use translucid_runtime::Operation;

use super::contexts::Pending;
use super::copy::{Copier, Frame};
use super::{LocalType, Setting, Site, Ty};
use crate::build::Mark;
use crate::{Atom, Dynamic, Intension, IntensionId, Kind, Op, Operands, Pure, Step, Storage};

/// Only callees of at most this many untyped statements are considered.
const LARGEST_CANDIDATE: usize = 150;
/// A function is inlined if it costs no more than this once typed.
const CHEAP_FUNCTION: usize = 60;
/// A variable is recomputed if it costs no more than this, which is about two reads of a table.
const CHEAP_VARIABLE: usize = 14;
/// The same limit for a variable that is needed only once, such as a function's own name. Its cache
/// is hashed, so a read of it costs far more.
const CHEAP_NAME: usize = 600;
const CALL_COST: usize = 4;
const DEEPEST_INLINING: usize = 6;

/// What inlining a callee may cost, and whether it may do work that takes any time.
#[derive(Clone, Copy)]
struct Allowance {
    cost: usize,
    may_be_slow: bool,
}

impl Copier<'_, '_> {
    pub(super) fn call(&mut self, callee: IntensionId, mut arguments: Operands) -> Atom {
        let intension = self.inference.evaluator.intension(callee);
        let step = Step::Call(callee, arguments.clone());
        if let Some(value) = self.builder.recall(&step).or_else(|| self.inline(step, &intension)) {
            return value;
        }
        let time = intension.time_position().and_then(|at| arguments[at].as_const().cloned());
        let mut bound = Vec::new();
        let mut spread = arguments.clone();
        if intension.is_dynamic()
            && let Some(context) = spread.pop()
        {
            let Pending { base, bindings } = self.pending(&context);
            spread.push(base);
            for (dimension, ordinate) in bindings {
                bound.push(dimension);
                spread.push(ordinate);
            }
        }
        let signature: Vec<_> = spread.iter().map(|atom| self.type_of(atom)).collect();
        // The evaluator keeps the warehouse, and comes back to native code to fill it.
        let target = match intension.storage {
            Storage::Warehouse => None,
            _ => self.inference.target(self.version, callee, &signature, Setting { bound, time }),
        };
        arguments = match target {
            Some(_) => spread,
            None => arguments.into_iter().map(|atom| self.real(atom)).collect(),
        };
        let ty = target.map_or(Ty::Any, |target| self.inference.versions[target].result);
        let info = LocalType { ty, site: Some(Site::Result(callee)), target };
        self.typed(info, |builder| builder.step(Step::Call(callee, arguments)))
    }

    fn allowance(
        &self,
        step: &Step,
        callee: IntensionId,
        intension: &Intension,
    ) -> Option<Allowance> {
        let copies = self.stack.iter().filter(|&&id| id == callee).count();
        let unrolls = intension.storage == Storage::Recompute && self.stack == [callee];
        if self.fuel == 0
            || self.stack.len() > DEEPEST_INLINING
            || (copies > 0 && !unrolls)
            || intension.body.size() > LARGEST_CANDIDATE
        {
            return None;
        }
        // A second use on one path goes to the cache, so that recursion cannot double the work.
        let is_needed_once = !self.inlined_once.contains(step)
            && (intension.only_reader == self.stack.last().copied()
                || intension.is_local_name() && self.inference.evaluator.is_seldom_reused(callee));
        match intension.kind {
            Kind::Function | Kind::Root => {
                Some(Allowance { cost: CHEAP_FUNCTION, may_be_slow: true })
            }
            Kind::Variable if is_needed_once => {
                Some(Allowance { cost: CHEAP_NAME, may_be_slow: true })
            }
            Kind::Variable | Kind::Argument
                if !intension.is_dynamic() && !intension.parameters.is_empty() =>
            {
                Some(Allowance { cost: CHEAP_VARIABLE, may_be_slow: false })
            }
            Kind::Variable | Kind::Argument | Kind::Pin => None,
        }
    }

    fn inline(&mut self, step: Step, intension: &Intension) -> Option<Atom> {
        let callee = step.callee()?;
        let allowance = self.allowance(&step, callee, intension)?;
        self.fuel -= 1;
        let (mark, inlined, inlined_once) =
            (self.builder.mark(), self.inlined.len(), self.inlined_once.len());
        self.stack.push(callee);
        let value =
            self.block(&intension.body, &mut Frame::new(callee, intension, step.operands()));
        self.stack.pop();
        let recursion = (intension.storage != Storage::Recompute).then_some(callee);
        if self
            .cost(mark, recursion, allowance.may_be_slow)
            .is_none_or(|cost| cost > allowance.cost)
        {
            self.builder.rewind(mark);
            self.inlined.truncate(inlined);
            self.inlined_once.truncate(inlined_once);
            return None;
        }
        self.inlined.push((callee, self.type_of(&value)));
        if intension.kind == Kind::Variable && allowance.may_be_slow {
            self.inlined_once.push(step.clone());
        }
        self.builder.remember(step, &value);
        Some(value)
    }

    /// The cost of the code since the mark, unless it calls `forbidden` or is slow and may not be:
    /// boxed arithmetic and calls of functions take any time.
    fn cost(&self, mark: Mark, forbidden: Option<IntensionId>, may_be_slow: bool) -> Option<usize> {
        let mut total = Some(0);
        for statement in self.builder.since(mark) {
            statement.walk(&mut |statement| {
                let cost = match &statement.op {
                    Op::If { .. } => Some(1),
                    Op::Step(Step::Call(id, _)) => {
                        let callee = self.inference.evaluator.intension(*id);
                        let is_cached =
                            matches!(callee.storage, Storage::Table(_) | Storage::Warehouse);
                        (Some(*id) != forbidden && (is_cached || may_be_slow)).then_some(CALL_COST)
                    }
                    Op::Step(Step::Pure(pure, operands)) if takes_bounded_time(pure, operands) => {
                        Some(1)
                    }
                    Op::Step(Step::Dynamic(Dynamic::Unpack(_), _)) => None,
                    Op::Step(step) => {
                        let types = step.operands().iter().map(|atom| self.type_of(atom));
                        let boxed =
                            types.chain([self.locals[statement.local].ty]).any(|ty| ty == Ty::Any);
                        match step {
                            _ if boxed => may_be_slow.then_some(CALL_COST),
                            Step::Pure(Pure::Operate(operation), operands) => {
                                Some(operation_cost(*operation, operands))
                            }
                            _ => Some(1),
                        }
                    }
                };
                total = total.zip(cost).map(|(total, cost)| total + cost);
            });
        }
        total
    }
}

/// Whether the step takes a bounded time for a first operand of any size.
fn takes_bounded_time(pure: &Pure, operands: &[Atom]) -> bool {
    match pure {
        Pure::Is(_)
        | Pure::TypeOf
        | Pure::Applicable
        | Pure::Accepts(_)
        | Pure::HasShape(_)
        | Pure::Part(_)
        | Pure::Field(_)
        | Pure::Expect(_)
        | Pure::TimeOf
        | Pure::Ordinary => true,
        Pure::Identical | Pure::Matches(_) => operands[1].as_const().is_some(),
        Pure::Select => {
            matches!(operands, [_, Atom::Const(translucid_runtime::Value::Dimension(_))])
        }
        _ => false,
    }
}

fn operation_cost(operation: Operation, operands: &[Atom]) -> usize {
    use Operation as Op;
    match operation {
        Op::Divide | Op::Modulus => match operands[1].as_int() {
            Some(divisor) if divisor.unsigned_abs().is_power_of_two() => 1,
            Some(_) => 3,
            None => 6,
        },
        Op::Sqrt => 6,
        Op::Exp | Op::Log | Op::Sin | Op::Cos | Op::Tan | Op::Atan2 | Op::Powf => 20,
        _ => 1,
    }
}

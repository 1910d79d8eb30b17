//! Copies one intension's body for given parameter types, folding and inlining as it goes.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use translucid_runtime::{Operation, Special, Value};

use super::rules::{self, AtMost, Operand, Rule};
use super::{Inference, LocalType, Site, Ty, Version, VersionId};
use crate::build::{Builder, not_a_boolean};
use crate::{Atom, Block, Intension, IntensionId, Kind, Local, Op, Operands, Pure, Step, Storage};

/// Only callees of at most this many untyped statements are considered for inlining.
const LARGEST_CANDIDATE: usize = 150;
/// A function is inlined if it costs no more than this once typed.
const CHEAP_FUNCTION: usize = 60;
/// A variable is recomputed if it costs no more than this, which is about two reads of a table.
const CHEAP_VARIABLE: usize = 14;
const CALL_COST: usize = 4;
const DEEPEST_INLINING: usize = 6;
/// Attempts at inlining in one body.
const FUEL: usize = 400;

/// One intension being copied: the version's own, or an inlined one.
struct Frame {
    id: IntensionId,
    renamed: SecondaryMap<Local, Option<Atom>>,
}

impl Frame {
    fn new(id: IntensionId, intension: &Intension, arguments: &[Atom]) -> Frame {
        let mut renamed = SecondaryMap::new();
        for (parameter, argument) in intension.parameters.iter().zip(arguments) {
            renamed[parameter.local] = Some(argument.clone());
        }
        Frame { id, renamed }
    }

    fn atom(&self, atom: &Atom) -> Atom {
        match atom {
            Atom::Local(local) => {
                self.renamed[*local].clone().expect("a local is defined before its use")
            }
            Atom::Const(_) => atom.clone(),
        }
    }
}

struct Copier<'a, 'b> {
    inference: &'a mut Inference<'b>,
    version: VersionId,
    builder: Builder,
    locals: SecondaryMap<Local, LocalType>,
    /// The intensions being copied, outermost first.
    stack: Vec<IntensionId>,
    inlined: Vec<(IntensionId, Ty)>,
    fuel: usize,
}

/// The version with its body made afresh from what is now known of its callees.
pub(super) fn run(inference: &mut Inference, version: VersionId) -> Version {
    let Version { id, intension, signature, result, .. } = &inference.versions[version];
    let (id, intension, signature, result) = (*id, intension.clone(), signature.clone(), *result);
    let mut copier = Copier {
        inference,
        version,
        builder: Builder::default(),
        locals: SecondaryMap::new(),
        stack: vec![id],
        inlined: Vec::new(),
        fuel: FUEL,
    };
    let parameters: Vec<_> = (signature.iter())
        .map(|&ty| {
            let local = copier.builder.fresh();
            copier.locals[local].ty = ty;
            Atom::Local(local)
        })
        .collect();
    let value = copier.block(&intension.body, &mut Frame::new(id, &intension, &parameters));
    let body = copier.builder.finish(value);
    let Copier { builder, locals, inlined, .. } = copier;
    Version {
        id,
        intension,
        signature,
        result,
        body,
        locals,
        local_count: builder.local_count(),
        inlined,
    }
}

impl Copier<'_, '_> {
    fn type_of(&self, atom: &Atom) -> Ty {
        match atom {
            Atom::Local(local) => self.locals[*local].ty,
            Atom::Const(value) => Ty::of(value),
        }
    }

    /// Gives the atom its type, if `make` has just created it.
    fn typed(&mut self, info: LocalType, make: impl FnOnce(&mut Builder) -> Atom) -> Atom {
        let before = self.builder.local_count();
        let atom = make(&mut self.builder);
        if let (Atom::Local(local), true) = (&atom, self.builder.local_count() > before) {
            self.locals[*local] = info;
            if info.ty == Ty::BOOL && info.site.is_none() {
                self.builder.note_boolean(*local);
            }
        }
        atom
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) -> Atom {
        for statement in &block.statements {
            if self.stack.len() == 1 {
                self.builder.span = statement.span;
            }
            let site = Site::Statement(frame.id, statement.local);
            let value = match &statement.op {
                Op::Step(step) => {
                    let operands =
                        step.operands().iter().map(|atom| self.builder.refine(frame.atom(atom)));
                    self.step(step, operands.collect(), site)
                }
                Op::If { condition, then, otherwise } => {
                    self.conditional(frame.atom(condition), site, &mut |this, truth| {
                        this.block(if truth { then } else { otherwise }, frame)
                    })
                }
            };
            if self.type_of(&value) == Ty::Never {
                self.builder.pin(&value);
                return value;
            }
            frame.renamed[statement.local] = Some(value);
        }
        frame.atom(&block.result)
    }

    fn conditional(
        &mut self,
        condition: Atom,
        site: Site,
        arm: &mut dyn FnMut(&mut Self, bool) -> Atom,
    ) -> Atom {
        let condition = match self.builder.refine(condition) {
            Atom::Const(Value::Bool(truth)) => return arm(self, truth),
            Atom::Const(other) => return not_a_boolean(&other),
            Atom::Local(local) => local,
        };
        self.builder.pin(&Atom::Local(condition));
        let guess = self.inference.speculation.allows(site);
        let unexpected = match self.locals[condition].ty {
            Ty::BOOL => Ty::Never,
            Ty::SPECIAL | Ty::Never => return Atom::Local(condition),
            Ty::Scalar(_) => return Atom::special(Special::Type),
            Ty::Any => Ty::SPECIAL,
        };
        let [then, otherwise] = [true, false].map(|truth| {
            let outer = self.builder.open(condition, truth);
            let result = arm(self, truth);
            self.builder.close(outer, result)
        });
        let arms = self.type_of(&then.result).join(self.type_of(&otherwise.result), guess);
        let info = LocalType { ty: arms.join(unexpected, guess), site: Some(site), target: None };
        self.typed(info, |builder| builder.conditional(condition, then, otherwise))
    }

    fn step(&mut self, step: &Step, operands: Operands, site: Site) -> Atom {
        match step {
            Step::Pure(pure, _) => self.pure(pure, operands, site),
            Step::Dynamic(op, _) => {
                self.typed(LocalType::default(), |builder| builder.dynamic(*op, operands))
            }
            Step::Call(callee, _) => self.call(*callee, operands),
            Step::Demand(..) | Step::Read(_) | Step::Materialise(_) => {
                unreachable!("the rank pass has run")
            }
        }
    }

    fn pure(&mut self, pure: &Pure, operands: Operands, site: Site) -> Atom {
        let described: Vec<_> =
            operands.iter().map(|atom| Operand { atom, ty: self.type_of(atom) }).collect();
        let rule = rules::rule(pure, &described);
        if matches!(rule, Rule::Constant(_) | Rule::Ordered(_)) {
            operands.iter().for_each(|atom| self.builder.pin(atom));
        }
        let (ty, site) = match rule {
            Rule::Constant(value) => return Atom::Const(value),
            Rule::Same(operation) => return self.pure(&Pure::Operate(operation), operands, site),
            Rule::Ordered(comparisons) => return self.ordered(&comparisons, &operands, site),
            Rule::Sure(ty) => (ty, None),
            Rule::Guess(ty) if self.inference.speculation.allows(site) => (ty, Some(site)),
            Rule::Guess(_) => (Ty::Any, None),
        };
        self.typed(LocalType { ty, site, target: None }, |builder| {
            builder.pure(pure.clone(), operands)
        })
    }

    fn ordered(&mut self, comparisons: &[AtMost], operands: &[Atom], site: Site) -> Atom {
        let Some((&(left, right), rest)) = comparisons.split_first() else { return Atom::TRUE };
        let pair = [operands[left].clone(), operands[right].clone()];
        let holds = self.pure(&Pure::Operate(Operation::Lte), pair.into(), site);
        self.conditional(holds, site, &mut |this, truth| match truth {
            true => this.ordered(rest, operands, site),
            false => Atom::FALSE,
        })
    }

    fn call(&mut self, callee: IntensionId, arguments: Operands) -> Atom {
        let intension = (self.inference.source)(callee);
        if let Some(value) = self.inline(callee, &intension, &arguments) {
            return value;
        }
        let signature: Vec<_> = arguments.iter().map(|atom| self.type_of(atom)).collect();
        // The evaluator keeps the warehouse, and comes back to native code to fill it.
        let target = match intension.storage {
            Storage::Warehouse => None,
            _ => self.inference.target(self.version, callee, &signature),
        };
        let ty = target.map_or(Ty::Any, |target| self.inference.versions[target].result);
        let info = LocalType { ty, site: Some(Site::Result(callee)), target };
        self.typed(info, |builder| builder.step(Step::Call(callee, arguments)))
    }

    /// Every cycle of calls keeps the cache of the version being made, since nothing on the stack
    /// is inlined again.
    fn inline(
        &mut self,
        callee: IntensionId,
        intension: &Rc<Intension>,
        arguments: &[Atom],
    ) -> Option<Atom> {
        let is_variable = intension.kind == Kind::Variable;
        if self.fuel == 0
            || self.stack.len() > DEEPEST_INLINING
            || self.stack.contains(&callee)
            || intension.storage == Storage::Warehouse
            || (is_variable && intension.parameters.is_empty())
            || intension.body.size() > LARGEST_CANDIDATE
        {
            return None;
        }
        self.fuel -= 1;
        let (mark, inlined) = (self.builder.mark(), self.inlined.len());
        self.stack.push(callee);
        let value = self.block(&intension.body, &mut Frame::new(callee, intension, arguments));
        self.stack.pop();
        let limit = if is_variable { CHEAP_VARIABLE } else { CHEAP_FUNCTION };
        if self.cost(mark, callee, is_variable).is_some_and(|cost| cost <= limit) {
            self.inlined.push((callee, self.type_of(&value)));
            return Some(value);
        }
        self.builder.rewind(mark);
        self.inlined.truncate(inlined);
        None
    }

    /// The cost of the code since the mark, unless it recurses or stands for a variable and could
    /// be slow: boxed arithmetic and calls of functions take any time.
    fn cost(
        &self,
        mark: crate::build::Mark,
        callee: IntensionId,
        is_variable: bool,
    ) -> Option<usize> {
        let mut total = Some(0);
        for statement in self.builder.since(mark) {
            statement.walk(&mut |statement| {
                let cost = match &statement.op {
                    Op::If { .. } => Some(1),
                    Op::Step(Step::Call(id, _)) => {
                        let cached = (self.inference.source)(*id).kind == Kind::Variable;
                        (*id != callee && (cached || !is_variable)).then_some(CALL_COST)
                    }
                    Op::Step(step) => {
                        let types = step.operands().iter().map(|atom| self.type_of(atom));
                        let boxed =
                            types.chain([self.locals[statement.local].ty]).any(|ty| ty == Ty::Any);
                        match step {
                            _ if boxed => (!is_variable).then_some(CALL_COST),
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

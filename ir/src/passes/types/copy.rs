//! Copies one intension's body for given parameter types, folding and inlining as it goes.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use translucid_runtime::{Operation, Special, Type, Value};

use super::contexts::Pending;
use super::rules::{self, AtMost, Operand, Rule};
use super::{Inference, LocalType, Site, Ty, Version, VersionId};
use crate::build::{Builder, not_a_boolean};
use crate::{Atom, Block, Intension, IntensionId, Local, Op, Operands, Pure, Step};

/// Attempts at inlining in one body.
const FUEL: usize = 400;

/// One intension being copied: the version's own, or an inlined one.
pub(super) struct Frame {
    id: IntensionId,
    renamed: SecondaryMap<Local, Option<Atom>>,
}

impl Frame {
    pub(super) fn new(id: IntensionId, intension: &Intension, arguments: &[Atom]) -> Frame {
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

pub(super) struct Copier<'a, 'b> {
    pub(super) inference: &'a mut Inference<'b>,
    pub(super) version: VersionId,
    pub(super) builder: Builder,
    pub(super) locals: SecondaryMap<Local, LocalType>,
    /// The intensions being copied, outermost first.
    pub(super) stack: Vec<IntensionId>,
    pub(super) inlined: Vec<(IntensionId, Ty)>,
    /// The demands of slow variables that have been inlined on some path to here.
    pub(super) inlined_once: Vec<Step>,
    pub(super) contexts: FxHashMap<Local, Pending>,
    /// The values that are tuples if a condition is true.
    pub(super) tuples: FxHashMap<Local, Vec<Atom>>,
    pub(super) fuel: usize,
}

/// The version with its body made afresh from what is now known of its callees.
pub(super) fn run(inference: &mut Inference, version: VersionId) -> Version {
    let Version { id, intension, signature, setting, result, .. } = &inference.versions[version];
    let (id, intension, signature, setting, result) =
        (*id, intension.clone(), signature.clone(), setting.clone(), *result);
    let mut copier = Copier {
        inference,
        version,
        builder: Builder::default(),
        locals: SecondaryMap::new(),
        stack: vec![id],
        inlined: Vec::new(),
        inlined_once: Vec::new(),
        contexts: FxHashMap::default(),
        tuples: FxHashMap::default(),
        fuel: FUEL,
    };
    let mut parameters: Vec<_> = (signature.iter())
        .map(|&ty| {
            let local = copier.builder.fresh();
            copier.locals[local].ty = ty;
            Atom::Local(local)
        })
        .collect();
    let bindings = setting
        .bound
        .iter()
        .cloned()
        .zip(parameters.split_off(intension.parameters.len()))
        .collect();
    if let Some((position, time)) = intension.time_position().zip(setting.time.clone()) {
        parameters[position] = Atom::Const(time);
    }
    if let Some(last) = parameters.last_mut() {
        *last = copier.defer(Pending { base: last.clone(), bindings });
    }
    let value = copier.block(&intension.body, &mut Frame::new(id, &intension, &parameters));
    let body = copier.builder.finish(value);
    let Copier { builder, locals, inlined, .. } = copier;
    Version {
        id,
        intension,
        signature,
        setting,
        result,
        body,
        locals,
        local_count: builder.local_count(),
        inlined,
    }
}

/// The truth that avoids an arm which only gives a special. An arm with a call is left in its `if`,
/// since the special may be all that ends a recursion.
fn usual_truth(then: &Block, otherwise: &Block) -> Option<bool> {
    let fails = |arm: &Block| {
        arm.statements.is_empty() && arm.result.as_const().is_some_and(Value::is_special)
    };
    let (truth, usual) = match (fails(then), fails(otherwise)) {
        (false, true) => (true, then),
        (true, false) => (false, otherwise),
        _ => return None,
    };
    let mut calls = false;
    usual.for_each_step(|step| calls |= step.callee().is_some());
    (!calls).then_some(truth)
}

impl Copier<'_, '_> {
    pub(super) fn type_of(&self, atom: &Atom) -> Ty {
        match atom {
            Atom::Local(local) => self.locals[*local].ty,
            Atom::Const(value) => Ty::of(value),
        }
    }

    /// Gives the atom its type, if `make` has just created it.
    pub(super) fn typed(
        &mut self,
        info: LocalType,
        make: impl FnOnce(&mut Builder) -> Atom,
    ) -> Atom {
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

    pub(super) fn block(&mut self, block: &Block, frame: &mut Frame) -> Atom {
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
                    if let Some(truth) = usual_truth(then, otherwise) {
                        self.expect(&frame.atom(condition), truth, site);
                    }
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

    /// Guesses the truth of a Boolean for the rest of the block, if the site allows. Later steps can
    /// then share those that depend on it.
    pub(super) fn expect(&mut self, condition: &Atom, truth: bool, site: Site) {
        let Atom::Local(local) = self.builder.refine(condition.clone()) else { return };
        let tested = self.builder.definition(condition);
        if self.locals[local].ty != Ty::BOOL
            || matches!(tested, Some((Pure::Is(Type::Special), _)))
            || !self.inference.speculation.allows(site)
        {
            return;
        }
        let info = LocalType { ty: Ty::BOOL, site: Some(site), target: None };
        let check =
            self.typed(info, |builder| builder.pure(Pure::Expect(truth), [condition.clone()]));
        self.builder.pin(&check);
        self.builder.assume(local, truth);
        if truth {
            self.learn(local);
        }
    }

    pub(super) fn conditional(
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
        let guess = self.inference.speculation.allows(site);
        // Guessing that there is no special leaves one arm, whose steps later ones can share.
        let tested = self.builder.definition(&Atom::Local(condition));
        if let Some((test @ Pure::Is(Type::Special), operands)) = tested.filter(|_| guess).cloned()
        {
            let info = LocalType { ty: Ty::BOOL, site: Some(site), target: None };
            let check = self.typed(info, |builder| builder.pure(Pure::Ordinary, operands.clone()));
            self.builder.pin(&check);
            self.builder.remember(Step::Pure(test, operands), &Atom::FALSE);
            return arm(self, false);
        }
        self.builder.pin(&Atom::Local(condition));
        let unexpected = match self.locals[condition].ty {
            Ty::BOOL => Ty::Never,
            Ty::SPECIAL | Ty::Never => return Atom::Local(condition),
            Ty::Scalar(_) => return Atom::special(Special::Type),
            Ty::Any => Ty::SPECIAL,
        };
        let (before, mut inlined_once) = (self.inlined_once.len(), Vec::new());
        let [then, otherwise] = [true, false].map(|truth| {
            let outer = self.builder.open(condition, truth);
            if truth {
                self.learn(condition);
            }
            let result = arm(self, truth);
            let result = self.real(result);
            inlined_once.extend(self.inlined_once.drain(before..));
            self.builder.close(outer, result)
        });
        self.inlined_once.extend(inlined_once);
        let arms = self.type_of(&then.result).join(self.type_of(&otherwise.result), guess);
        let info = LocalType { ty: arms.join(unexpected, guess), site: Some(site), target: None };
        let both = (otherwise.result == Atom::FALSE)
            .then(|| [Atom::Local(condition), then.result.clone()]);
        let value = self.typed(info, |builder| builder.conditional(condition, then, otherwise));
        if let Some(conjuncts) = both {
            self.note_conjunction(&value, &conjuncts);
        }
        value
    }

    fn step(&mut self, step: &Step, operands: Operands, site: Site) -> Atom {
        match step {
            Step::Pure(pure, _) => {
                let operands = operands.into_iter().map(|atom| self.real(atom)).collect();
                self.pure(pure, operands, site)
            }
            Step::Dynamic(op, _) => self.dynamic(*op, operands, site),
            Step::Call(callee, _) => self.call(*callee, operands),
            Step::Demand(..) | Step::Read(_) | Step::Materialise(_) => {
                unreachable!("the rank pass has run")
            }
        }
    }

    pub(super) fn pure(&mut self, pure: &Pure, operands: Operands, site: Site) -> Atom {
        if let Some(value) = self.on_record(pure, &operands, site) {
            return value;
        }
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
        let value = self.typed(LocalType { ty, site, target: None }, |builder| {
            builder.pure(pure.clone(), operands.clone())
        });
        self.note_step(&value, pure, &operands);
        value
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
}

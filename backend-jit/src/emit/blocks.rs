//! Blocks and conditionals. A block is written with the place that its value goes to, so that a
//! tail call becomes a jump and a Boolean that is only tested is never put in a register.

use cranelift_codegen::ir::{self, BlockArg, InstBuilder};
use cranelift_entity::SecondaryMap;
use translucid_ir::passes::types::{LocalType, Site, Ty};
use translucid_ir::{Atom, Block, Local, Op, Statement, Step};
use translucid_runtime::Special;
use translucid_runtime::raw::Scalar;

use super::Emitter;
use super::unwinding::Depth;
use super::values::{Val, machine_types};
use crate::links::Delegated;

#[derive(Clone, Copy)]
pub(super) enum Destination {
    Return {
        site: Option<Site>,
    },
    /// The parameters of a block, where the holdings are those below `depth`.
    Join {
        block: ir::Block,
        ty: Ty,
        site: Option<Site>,
        depth: Depth,
    },
    /// One of two blocks, by the truth of the value.
    Test {
        blocks: [ir::Block; 2],
        site: Option<Site>,
        depth: Depth,
    },
}

impl Destination {
    /// For the arms of an `if` whose value goes here. If its type is a guess, other code may rely on
    /// it, so the arms can come straight here only if they are checked against that same type.
    fn through(mut self, given: Ty, inner: Option<Site>, result: Ty) -> Option<Destination> {
        match &mut self {
            _ if given.scalar().is_none() => {}
            Destination::Return { site } if given == result => *site = inner,
            Destination::Join { ty, site, .. } if *ty == given => *site = inner,
            Destination::Test { site, .. } if given == Ty::BOOL => *site = inner,
            _ => return None,
        }
        Some(self)
    }
}

pub(super) fn use_counts(body: &Block) -> SecondaryMap<Local, u32> {
    let mut uses = SecondaryMap::new();
    let mut note = |atom: &Atom| atom.as_local().into_iter().for_each(|local| uses[local] += 1);
    note(&body.result);
    body.walk(&mut |statement| match &statement.op {
        Op::Step(step) => step.for_each_use(&mut note),
        Op::If { condition, then, otherwise } => {
            [condition, &then.result, &otherwise.result].into_iter().for_each(&mut note)
        }
    });
    uses
}

impl Emitter<'_, '_> {
    pub(super) fn jump(&mut self, block: ir::Block, words: &[ir::Value]) {
        let arguments: Vec<_> = words.iter().copied().map(BlockArg::Value).collect();
        self.builder.ins().jump(block, &arguments);
    }

    pub(super) fn block_for(&mut self, types: &[Ty]) -> ir::Block {
        let block = self.builder.create_block();
        for ty in types.iter().flat_map(|&ty| machine_types(ty)) {
            self.builder.append_block_param(block, ty);
        }
        block
    }

    /// Goes on in a block made for one value, and returns the value.
    pub(super) fn arrive(&mut self, block: ir::Block, ty: Ty) -> Val {
        self.builder.switch_to_block(block);
        Val::from_words(ty, &mut self.builder.block_params(block).iter().copied())
    }

    pub(super) fn block(&mut self, block: &Block, destination: Destination) {
        let depth = self.depth();
        self.statements(block, destination);
        self.forget(depth);
    }

    fn statements(&mut self, block: &Block, destination: Destination) {
        let tail = block.tail().map(|tail| tail.local);
        // An `if` that is only the next one's condition.
        let mut test = None;
        for (position, statement) in block.statements.iter().enumerate() {
            let (local, is_tail) = (statement.local, tail == Some(statement.local));
            let LocalType { ty, site, .. } = self.version.locals[local];
            let value = match &statement.op {
                Op::Step(step) => {
                    if is_tail
                        && matches!(destination, Destination::Return { .. })
                        && self.tail_call(local, step)
                    {
                        return;
                    }
                    self.step(local, step)
                }
                Op::If { .. }
                    if self.is_only_tested(statement, block.statements.get(position + 1))
                        && test.is_none() =>
                {
                    test = Some(statement);
                    continue;
                }
                Op::If { .. } => match self.select(statement).filter(|_| test.is_none()) {
                    Some(value) => value,
                    None if is_tail
                        && let Some(through) =
                            destination.through(ty, site, self.version.result) =>
                    {
                        return self.conditional(statement, test, through);
                    }
                    None => {
                        let join = self.block_for(&[ty]);
                        self.conditional(
                            statement,
                            test.take(),
                            Destination::Join { block: join, ty, site, depth: self.depth() },
                        );
                        self.arrive(join, ty)
                    }
                },
            };
            self.bind(local, value);
        }
        let result = self.atom(&block.result);
        self.deliver(result, destination);
    }

    fn is_only_tested(&self, statement: &Statement, next: Option<&Statement>) -> bool {
        let Some(Statement { op: Op::If { condition, .. }, .. }) = next else { return false };
        condition.as_local() == Some(statement.local)
            && self.uses[statement.local] == 1
            && self.version.locals[statement.local].ty == Ty::BOOL
    }

    fn step(&mut self, local: Local, step: &Step) -> Val {
        let info = self.version.locals[local];
        let operands = self.atoms(step.operands());
        let value = match (step, info.target) {
            (Step::Pure(pure, atoms), _) => return self.pure(pure, atoms, &operands, info),
            (Step::Call(..), Some(target)) => self.call(target, &operands),
            (Step::Call(callee, _), None) => self.delegate(Delegated::Call(*callee), &operands),
            (Step::Dynamic(op, _), _) => self.delegate(Delegated::Dynamic(*op), &operands),
            (Step::Demand(..) | Step::Read(_) | Step::Materialise(_), _) => {
                unreachable!("the rank pass has run")
            }
        };
        self.coerce(value, info.ty, info.site)
    }

    /// A choice between two ready scalars needs no branch.
    fn select(&mut self, statement: &Statement) -> Option<Val> {
        let Op::If { condition, then, otherwise } = &statement.op else { return None };
        let ty = self.version.locals[statement.local].ty;
        let ready =
            |arm: &Block| arm.statements.is_empty() && self.version.type_of(&arm.result) == ty;
        let Some(Val::Scalar(Scalar::Bool, condition)) = self.values[condition.as_local()?] else {
            return None;
        };
        let scalar = ty.scalar().filter(|_| ready(then) && ready(otherwise))?;
        let (then, otherwise) =
            (self.atom(&then.result).word(), self.atom(&otherwise.result).word());
        Some(Val::Scalar(scalar, self.builder.ins().select(condition, then, otherwise)))
    }

    /// `test` is the statement that gives the condition, if it has not been written yet.
    fn conditional(
        &mut self,
        statement: &Statement,
        test: Option<&Statement>,
        destination: Destination,
    ) {
        let Op::If { condition, then, otherwise } = &statement.op else { return };
        let blocks = [self.builder.create_block(), self.builder.create_block()];
        match test {
            Some(test) => {
                let site = self.version.locals[test.local].site;
                self.conditional(
                    test,
                    None,
                    Destination::Test { blocks, site, depth: self.depth() },
                );
            }
            None => {
                let condition = self.atom(condition);
                let truth = self.truth(condition, destination);
                self.builder.ins().brif(truth, blocks[0], &[], blocks[1], &[]);
            }
        }
        for (start, arm) in blocks.into_iter().zip([then, otherwise]) {
            self.builder.switch_to_block(start);
            self.block(arm, destination);
        }
    }

    /// The condition as a Boolean. For any other value the `if` has its result at once.
    fn truth(&mut self, condition: Val, destination: Destination) -> ir::Value {
        let Val::Boxed { bits, .. } = condition else { return condition.word() };
        let is_boolean = self.has_tag(condition, Scalar::Bool);
        let (boolean, other) = (self.builder.create_block(), self.cold_block());
        self.builder.ins().brif(is_boolean, boolean, &[], other, &[]);
        self.builder.switch_to_block(other);
        let (is_special, type_error) =
            (self.has_tag(condition, Scalar::Special), self.int(Special::Type as i64));
        let special = self.builder.ins().select(is_special, bits, type_error);
        self.deliver(Val::Scalar(Scalar::Special, special), destination);
        self.builder.switch_to_block(boolean);
        bits
    }

    /// Sends a borrowed value to its destination, which ends the current block.
    pub(super) fn deliver(&mut self, value: Val, destination: Destination) {
        let (ty, site, depth) = match destination {
            Destination::Return { site } => (self.version.result, site, Depth::BOTTOM),
            Destination::Join { ty, site, depth, .. } => (ty, site, depth),
            Destination::Test { site, depth, .. } => (Ty::BOOL, site, depth),
        };
        let value = match ty {
            Ty::Scalar(scalar) if value.ty() != ty => {
                let fits = self.has_tag(value, scalar);
                self.assume(fits, site);
                let bits = self.bits(value);
                self.unbox(scalar, bits)
            }
            _ => value,
        };
        self.leave(depth, &[value]);
        let value = self.coerce(value, ty, site);
        match destination {
            Destination::Return { .. } => {
                let tag = self.tag(value);
                self.builder.ins().return_(&[tag, value.word()]);
            }
            Destination::Join { block, .. } => self.jump(block, &value.words()),
            Destination::Test { blocks, .. } => self.branch_on(value.word(), blocks),
        }
    }

    fn branch_on(&mut self, truth: ir::Value, [then, otherwise]: [ir::Block; 2]) {
        let graph = &self.builder.func.dfg;
        match graph.value_def(truth).inst().map(|inst| graph.insts[inst]) {
            Some(ir::InstructionData::UnaryImm { imm, .. }) => {
                self.jump(if imm.bits() != 0 { then } else { otherwise }, &[])
            }
            _ => drop(self.builder.ins().brif(truth, then, &[], otherwise, &[])),
        }
    }
}

//! Blocks and conditionals. A block is written with the place that its value goes to, so that a
//! tail call becomes a jump and a Boolean that is only tested is never put in a register.

use cranelift_codegen::ir::{self, BlockArg, InstBuilder};

use rustc_hash::FxHashMap;
use translucid_ir::passes::types::{LocalType, Site, Ty};
use translucid_ir::{Atom, Block, Local, Op, Pure, Statement, Step};
use translucid_runtime::Special;
use translucid_runtime::raw::Scalar;

use super::Emitter;
use super::sums::final_sum;
use super::unwinding::Depth;
use super::values::{Val, machine_types};
use crate::cells::links::Delegated;

#[derive(Clone, Copy)]
pub(super) enum Destination {
    Return {
        site: Option<Site>,
    },
    /// The parameters of a block, at which only the holdings below `depth` remain.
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
    /// The depth above which holdings are released on the way to the destination.
    fn depth(self) -> Depth {
        match self {
            Destination::Return { .. } => Depth::BOTTOM,
            Destination::Join { depth, .. } | Destination::Test { depth, .. } => depth,
        }
    }

    /// The destination for the arms of an `if` whose own value goes here. If the type of the `if`
    /// is a guess, other code may rely on it, so the arms can come straight here only if they are
    /// checked against that same type.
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

/// A step's operands. Each has the depth above which its count may be moved into the step.
pub(super) struct Operands {
    pub(super) values: Vec<Val>,
    movable: Vec<Option<Depth>>,
}

impl Operands {
    pub(super) fn only(&self, positions: impl Iterator<Item = usize>) -> Operands {
        let (values, movable) = positions.map(|at| (self.values[at], self.movable[at])).unzip();
        Operands { values, movable }
    }

    /// The operands at these positions. One that is also lent at another keeps its own count.
    pub(super) fn lending_all_but(&self, positions: &[usize]) -> Operands {
        let mut owned = self.only(positions.iter().copied());
        for (value, movable) in owned.values.iter().zip(&mut owned.movable) {
            let mut lent = (0..self.values.len()).filter(|at| !positions.contains(at));
            if lent.any(|at| self.values[at] == *value) {
                *movable = None;
            }
        }
        owned
    }
}

/// Finding last uses takes time that is quadratic in the nesting, so larger bodies go without.
const MOST_LOCALS_FOR_MOVES: usize = 3000;

/// For each local, the position of the last of the block's statements that uses it.
fn last_uses(block: &Block) -> FxHashMap<Local, usize> {
    let mut last = FxHashMap::default();
    for (position, statement) in block.statements.iter().enumerate() {
        let mut note = |atom: &Atom| last.extend(atom.as_local().map(|local| (local, position)));
        statement.walk(&mut |statement| statement.for_each_use(&mut note));
    }
    last.extend(block.result.as_local().map(|local| (local, block.statements.len())));
    last
}

impl Emitter<'_, '_> {
    /// Gives the step a count of each operand.
    pub(super) fn own(&mut self, operands: &Operands) {
        for (&value, movable) in operands.values.iter().zip(&operands.movable) {
            match *movable {
                Some(depth) => self.take(value, depth),
                None => self.retain(value),
            }
        }
    }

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
        let total = self.total;
        self.on_one_path(|this| this.statements(block, destination));
        self.total = total;
    }

    fn statements(&mut self, block: &Block, destination: Destination) {
        let sum = final_sum(self.version, block)
            .filter(|_| self.total.is_some() && matches!(destination, Destination::Return { .. }));
        let statements = &block.statements[..block.statements.len() - usize::from(sum.is_some())];
        let result = sum.map_or(block.result.clone(), |(last, _)| Atom::Local(last.local));
        let tail = result
            .as_local()
            .filter(|&local| statements.last().is_some_and(|last| last.local == local));
        // An `if` whose value is used only as the condition of the next `if` branches straight to
        // that one's arms.
        let mut test = None;
        let last = if self.version.local_count <= MOST_LOCALS_FOR_MOVES {
            last_uses(block)
        } else {
            FxHashMap::default()
        };
        for (position, statement) in statements.iter().enumerate() {
            let (local, is_tail) = (statement.local, tail == Some(statement.local));
            if let Some((_, addend)) = sum.filter(|_| is_tail) {
                self.add_to_total(addend);
            }
            let LocalType { ty, site, .. } = self.version.locals[local];
            let value = match &statement.op {
                Op::Step(step) => {
                    if is_tail
                        && matches!(destination, Destination::Return { .. })
                        && self.tail_call(local, step)
                    {
                        return;
                    }
                    if let Some(part) = self.borrowed_part(step) {
                        self.values[local] = Some(part);
                        continue;
                    }
                    if let Some(probe) = self.probe(step) {
                        if let (true, Destination::Test { blocks, depth, .. }) =
                            (is_tail, destination)
                            && depth == self.depth()
                        {
                            return self.branch_by(&probe, blocks);
                        }
                        if self.is_only_tested(statement, statements.get(position + 1)) {
                            self.postponed = Some((local, probe));
                            continue;
                        }
                    }
                    if let Step::Pure(Pure::Expect(truth), operands) = step {
                        let mut blocks = [self.builder.create_block(), self.wrong_guess(site)];
                        let next = blocks[0];
                        blocks.rotate_left(usize::from(!truth));
                        if !self.branch_if_postponed(&operands[0], blocks) {
                            let condition = self.atom(&operands[0]).word();
                            self.branch_on(condition, blocks);
                        }
                        self.builder.switch_to_block(next);
                        continue;
                    }
                    let dies = |atom: &Atom| {
                        let used = atom.as_local().filter(|&used| !self.owners.contains(used));
                        used.and_then(|used| last.get(&used)) == Some(&position)
                    };
                    let movable = step
                        .operands()
                        .iter()
                        .map(|atom| dies(atom).then_some(destination.depth()))
                        .collect();
                    let values = self.atoms(step.operands());
                    self.step(local, step, &Operands { values, movable })
                }
                Op::If { .. }
                    if let next @ Some(Statement { op: Op::If { .. }, .. }) =
                        block.statements.get(position + 1)
                        && self.is_only_tested(statement, next)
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
                        if test.is_none() {
                            self.select_if_small(statement, join);
                        }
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
        let result = self.atom(&result);
        self.deliver(result, destination);
    }

    fn is_only_tested(&self, statement: &Statement, next: Option<&Statement>) -> bool {
        let condition = match next.map(|next| &next.op) {
            Some(Op::If { condition, .. }) => condition,
            Some(Op::Step(Step::Pure(Pure::Expect(_), operands))) => &operands[0],
            _ => return false,
        };
        condition.as_local() == Some(statement.local)
            && self.uses[statement.local] == 1
            && self.version.locals[statement.local].ty == Ty::BOOL
    }

    fn step(&mut self, local: Local, step: &Step, operands: &Operands) -> Val {
        let info = self.version.locals[local];
        let value = match (step, info.target) {
            _ if let Some(probe) = self.probe(step) => self.truth_of(&probe),
            (&Step::Pure(Pure::Operate(operation), _), _)
                if let Some(value) = self.unchecked(local, operation, &operands.values) =>
            {
                value
            }
            (Step::Pure(pure, atoms), _) => return self.pure(pure, atoms, operands, info),
            (Step::Call(..), Some(target)) => self.call(local, target, operands),
            (Step::Call(callee, _), None) => {
                self.delegate(Delegated::Call(*callee), &operands.values)
            }
            (Step::Dynamic(op, _), _) => {
                let site = info.site.unwrap_or(Site::Result(self.version.id));
                let changes = self.shared.evaluator.targets(site).changes;
                self.delegate(Delegated::Dynamic(*op, site, changes), &operands.values)
            }
            (Step::Demand(..) | Step::Read(_) | Step::Materialise(_), _) => {
                unreachable!("the rank pass has run")
            }
        };
        self.coerce(value, info.ty, info.site)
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
            None if self.branch_if_postponed(condition, blocks) => {}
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
        let (ty, site) = match destination {
            Destination::Return { site } => (self.version.result, site),
            Destination::Join { ty, site, .. } => (ty, site),
            Destination::Test { site, .. } => (Ty::BOOL, site),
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
        let value = if matches!(destination, Destination::Return { .. }) {
            self.plus_total(value)
        } else {
            value
        };
        self.leave(destination.depth(), &[value]);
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
        match self.constant(truth) {
            Some(truth) => self.jump(if truth != 0 { then } else { otherwise }, &[]),
            None => drop(self.builder.ins().brif(truth, then, &[], otherwise, &[])),
        }
    }
}

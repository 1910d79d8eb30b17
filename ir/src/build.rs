//! Builds blocks, folding constants and sharing repeated steps as it goes.
//!
//! What the builder remembers (a step's local, a condition's truth) is forgotten when the block
//! that established it ends, so it never hands out a local that is out of scope.

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxHashMap;
use translucid_frontend::span::Span;
use translucid_runtime::{Special, Value};

use crate::{Atom, Block, Dynamic, Local, Op, Operands, Pure, Statement, Step};

/// Folding stops at operands of this many bytes, so that compiling stays cheap when a program
/// squares a constant again and again.
const LARGEST_FOLDED: usize = 256;

enum Memory {
    /// The step was remembered. The atom is the value that it had before, if it had one.
    Step(Step, Option<Atom>),
    Truth(Local),
}

/// A point to which a builder can return, within the block that was open then.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    statements: usize,
    memories: usize,
}

/// The enclosing block, set aside while a nested one is built.
pub(crate) struct Outer {
    statements: Vec<Statement>,
    memories: usize,
}

#[derive(Default)]
pub(crate) struct Builder {
    statements: Vec<Statement>,
    local_count: usize,
    shared: FxHashMap<Step, Atom>,
    truths: FxHashMap<Local, bool>,
    memories: Vec<Memory>,
    definitions: FxHashMap<Local, (Pure, Operands)>,
    booleans: EntitySet<Local>,
    pinned: EntitySet<Local>,
    pub(crate) span: Span,
}

pub fn is_foldable(value: &Value) -> bool {
    match value {
        Value::BigInt(number) => number.bits() <= 8 * LARGEST_FOLDED as u64,
        Value::String(text) => text.len() <= LARGEST_FOLDED,
        _ => translucid_runtime::hyperdaton::Data::of(value).is_none(),
    }
}

impl Builder {
    pub(crate) fn fresh(&mut self) -> Local {
        self.local_count += 1;
        Local::new(self.local_count - 1)
    }

    pub(crate) fn local_count(&self) -> usize {
        self.local_count
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.statements.is_empty()
    }

    /// Whether the open block has only steps, all of which pass the test.
    pub(crate) fn all_steps(&self, test: impl Fn(&Step) -> bool) -> bool {
        self.statements.iter().all(|each| matches!(&each.op, Op::Step(step) if test(step)))
    }

    pub(crate) fn push(&mut self, op: Op) -> Local {
        let local = self.fresh();
        self.statements.push(Statement { local, op, span: self.span });
        local
    }

    /// The step's value, if it is in scope.
    pub(crate) fn recall(&self, step: &Step) -> Option<Atom> {
        Some(self.refine(self.shared.get(step)?.clone()))
    }

    /// Notes the value of a step that was computed in some other way.
    pub(crate) fn remember(&mut self, step: Step, value: &Atom) {
        let before = self.shared.insert(step.clone(), value.clone());
        self.memories.push(Memory::Step(step, before));
    }

    pub(crate) fn step(&mut self, step: Step) -> Atom {
        if let Some(value) = self.recall(&step) {
            return value;
        }
        let local = self.push(Op::Step(step.clone()));
        if let Step::Pure(pure, operands) = &step {
            self.definitions.insert(local, (pure.clone(), operands.clone()));
            if pure.is_test() {
                self.booleans.insert(local);
            }
        }
        if !matches!(step, Step::Dynamic(Dynamic::Fresh(_), _)) {
            self.remember(step, &Atom::Local(local));
        }
        Atom::Local(local)
    }

    pub(crate) fn pure(&mut self, pure: Pure, operands: impl IntoIterator<Item = Atom>) -> Atom {
        let operands: Operands = operands.into_iter().collect();
        if let (Pure::Is(ty), [operand]) = (&pure, operands.as_slice())
            && let Some((Pure::MakeClosure(template), _)) = self.definition(operand)
        {
            return Atom::bool(*ty == template.kind.type_of());
        }
        let constants: Option<Vec<Value>> = operands
            .iter()
            .map(|atom| {
                atom.as_const().filter(|value| pure.is_test() || is_foldable(value)).cloned()
            })
            .collect();
        match constants.filter(|_| !matches!(pure, Pure::Given(_))) {
            Some(values) => Atom::Const(pure.evaluate(&values)),
            None => self.step(Step::Pure(pure, operands)),
        }
    }

    pub(crate) fn dynamic(
        &mut self,
        op: Dynamic,
        operands: impl IntoIterator<Item = Atom>,
    ) -> Atom {
        self.step(Step::Dynamic(op, operands.into_iter().collect()))
    }

    /// The pure step that gave the atom.
    pub(crate) fn definition(&self, atom: &Atom) -> Option<&(Pure, Operands)> {
        self.definitions.get(&atom.as_local()?)
    }

    pub(crate) fn is_boolean(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Local(local) => self.booleans.contains(*local),
            Atom::Const(value) => matches!(value, Value::Bool(_)),
        }
    }

    /// Keeps the statement that gives the atom even if nothing uses it, because code was folded on
    /// the strength of a type that only running it checks.
    pub(crate) fn pin(&mut self, atom: &Atom) {
        mark_live(&mut self.pinned, atom);
    }

    fn holds_pinned(&self, block: &Block) -> bool {
        let mut found = false;
        if !self.pinned.is_empty() {
            block.walk(&mut |statement| found |= self.pinned.contains(statement.local));
        }
        found
    }

    pub(crate) fn note_boolean(&mut self, local: Local) {
        self.booleans.insert(local);
    }

    /// The atom, or its value if an enclosing `if` has tested it.
    pub(crate) fn refine(&self, atom: Atom) -> Atom {
        match atom.as_local().and_then(|local| self.truths.get(&local)) {
            Some(&truth) => Atom::bool(truth),
            None => atom,
        }
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { statements: self.statements.len(), memories: self.memories.len() }
    }

    pub(crate) fn since(&self, mark: Mark) -> &[Statement] {
        &self.statements[mark.statements..]
    }

    pub(crate) fn rewind(&mut self, mark: Mark) {
        self.statements.truncate(mark.statements);
        self.forget(mark.memories);
    }

    fn forget(&mut self, kept: usize) {
        for memory in self.memories.drain(kept..).rev() {
            match memory {
                Memory::Step(step, None) => drop(self.shared.remove(&step)),
                Memory::Step(step, Some(before)) => drop(self.shared.insert(step, before)),
                Memory::Truth(local) => drop(self.truths.remove(&local)),
            }
        }
    }

    /// Starts the block that runs when the condition has this truth.
    pub(crate) fn open(&mut self, condition: Local, truth: bool) -> Outer {
        let statements = std::mem::take(&mut self.statements);
        let outer = Outer { statements, memories: self.memories.len() };
        self.assume(condition, truth);
        outer
    }

    /// The rest of the open block runs only when the condition has this truth.
    pub(crate) fn assume(&mut self, condition: Local, truth: bool) {
        if self.truths.insert(condition, truth).is_none() {
            self.memories.push(Memory::Truth(condition));
        }
    }

    pub(crate) fn close(&mut self, outer: Outer, result: Atom) -> Block {
        self.forget(outer.memories);
        Block { statements: std::mem::replace(&mut self.statements, outer.statements), result }
    }

    pub(crate) fn conditional(&mut self, condition: Local, then: Block, otherwise: Block) -> Atom {
        let tested = Atom::Local(condition);
        let same = match (&then.result, &otherwise.result) {
            (Atom::Const(Value::Bool(true)), Atom::Const(Value::Bool(false))) => Some(&tested),
            (first, second) => Some(first).filter(|_| first == second),
        };
        if let Some(same) = same
            && self.is_boolean(&tested)
            && !self.holds_pinned(&then)
            && !self.holds_pinned(&otherwise)
        {
            return same.clone();
        }
        let boolean = [&tested, &then.result, &otherwise.result].map(|atom| self.is_boolean(atom));
        let local =
            self.push(Op::If { condition: tested, then: then.into(), otherwise: otherwise.into() });
        if boolean == [true; 3] {
            self.booleans.insert(local);
        }
        Atom::Local(local)
    }

    /// Ends the outermost block, without the statements that its result does not need.
    pub(crate) fn finish(&mut self, result: Atom) -> Block {
        let mut block = Block { statements: std::mem::take(&mut self.statements), result };
        sweep(&mut block, &mut self.pinned.clone());
        block
    }
}

/// What `if` gives for a condition that is no Boolean.
pub fn not_a_boolean(condition: &Value) -> Atom {
    match condition {
        Value::Special(special) => Atom::special(*special),
        _ => Atom::special(Special::Type),
    }
}

pub(crate) fn mark_live(live: &mut EntitySet<Local>, atom: &Atom) {
    if let Atom::Local(local) = atom {
        live.insert(*local);
    }
}

fn sweep(block: &mut Block, live: &mut EntitySet<Local>) {
    mark_live(live, &block.result);
    for statement in block.statements.iter_mut().rev() {
        let used = live.contains(statement.local);
        match &mut statement.op {
            Op::Step(step) if used => step.for_each_use(|atom| mark_live(live, atom)),
            Op::Step(_) => {}
            Op::If { condition, then, otherwise } => {
                let mut needed = used;
                for arm in [&**then, &**otherwise].into_iter().filter(|_| !used) {
                    arm.walk(&mut |inner| needed |= live.contains(inner.local));
                }
                if needed {
                    live.insert(statement.local);
                    mark_live(live, condition);
                    sweep(then, live);
                    sweep(otherwise, live);
                }
            }
        }
    }
    block.statements.retain(|statement| live.contains(statement.local));
}

//! What the specialiser learns about a program and keeps from one batch to the next.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use translucid_frontend::core::{Abstraction, BinderId, Expr};
use translucid_runtime::{ClosureKind, CodeId, DimensionName, Value};

use super::known::{ByAddress, Code, Env, Key, Skeleton};
use crate::{Slot, SlotId};

pub(crate) struct Knowledge {
    pub(crate) slots: PrimaryMap<SlotId, Slot>,
    slot_ids: FxHashMap<Slot, SlotId>,
    /// What each [`CodeId`] of a run-time closure stands for.
    codes: Vec<Key>,
    code_ids: FxHashMap<Key, CodeId>,
    /// Local dimensions that are needed as run-time values, and so cannot be χ slots.
    pub(super) real_dimensions: FxHashSet<BinderId>,
    pub(super) recursive: FxHashSet<Code>,
    /// Functions that are too large to inline more than once.
    pub(super) bulky: FxHashSet<Code>,
    /// The inputs, by position, whose constants change under recursion.
    pub(super) varying: FxHashSet<(Code, usize)>,
    /// The code of named arguments that grow under recursion or end a chain of shifts.
    pub(super) cached: FxHashSet<Code>,
    closed: FxHashMap<ByAddress<Expr>, ByAddress<Abstraction>>,
}

impl Default for Knowledge {
    fn default() -> Knowledge {
        let mut knowledge = Knowledge {
            slots: PrimaryMap::new(),
            slot_ids: FxHashMap::default(),
            codes: Vec::new(),
            code_ids: FxHashMap::default(),
            real_dimensions: FxHashSet::default(),
            recursive: FxHashSet::default(),
            bulky: FxHashSet::default(),
            varying: FxHashSet::default(),
            cached: FxHashSet::default(),
            closed: FxHashMap::default(),
        };
        knowledge.slot(Slot::Dimension(Value::Dimension(DimensionName::TIME)));
        knowledge
    }
}

impl Knowledge {
    pub(super) fn slot(&mut self, slot: Slot) -> SlotId {
        *self.slot_ids.entry(slot).or_insert_with_key(|slot| self.slots.push(slot.clone()))
    }

    pub(super) fn code_id(&mut self, key: Key) -> CodeId {
        *self.code_ids.entry(key).or_insert_with_key(|key| {
            self.codes.push(key.clone());
            CodeId((self.codes.len() - 1) as u32)
        })
    }

    pub(crate) fn arity(&self, code: CodeId) -> usize {
        self.codes[code.0 as usize].code.arity()
    }

    pub(crate) fn codes(&self) -> usize {
        self.codes.len()
    }

    /// The kind of a closure with this code, and how many values it captures.
    pub(crate) fn layout(&self, code: CodeId) -> (ClosureKind, usize) {
        let Key { code, values } = &self.codes[code.0 as usize];
        (code.kind(), values.iter().filter(|value| matches!(value, Skeleton::Hidden(_))).count())
    }

    /// The instance that applies a closure to arguments of which nothing is known.
    pub(crate) fn entry_key(&self, code: CodeId) -> Key {
        let (_, captured) = self.layout(code);
        let Key { code, values } = &self.codes[code.0 as usize];
        let arguments = (captured..captured + code.arity()).map(Skeleton::Hidden);
        Key { code: code.applied(), values: values.iter().cloned().chain(arguments).collect() }
    }

    /// Makes these local dimensions run-time values, and returns whether any was not one already.
    pub(crate) fn make_real(&mut self, binders: &[BinderId]) -> bool {
        let before = self.real_dimensions.len();
        self.real_dimensions.extend(binders);
        self.real_dimensions.len() > before
    }

    /// `↑expr`, capturing the whole scope, which is the same at every visit of an expression.
    pub(super) fn close(&mut self, expr: &Rc<Expr>, env: &Env) -> Rc<Abstraction> {
        let closed = self.closed.entry(ByAddress(expr.clone()));
        closed.or_insert_with(|| ByAddress(intension_of(expr, env))).0.clone()
    }
}

pub(super) fn intension_of(expr: &Rc<Expr>, env: &Env) -> Rc<Abstraction> {
    Rc::new(Abstraction {
        kind: ClosureKind::Intension,
        parameters: Vec::new(),
        frozen: Vec::new(),
        captures: env.0.iter().map(|binding| binding.0).collect(),
        body: expr.clone(),
    })
}

//! Rank: finds the slots and hidden dimensions that an intension can read, and makes them its
//! parameters.
//!
//! ```text
//! before                      after
//!
//! x#1() =                     x#1(n) =
//!   %0 = #.n                    %1 = lte(n, 0)
//!   %1 = lte(%0, 0)             if %1 then 1 else
//!   if %1 then 1 else           %2 = minus(n, 1)
//!   %2 = minus(%0, 1)           %3 = is.special(%2)
//!   %3 = is.special(%2)         if %3 then %2 else
//!   if %3 then %2 else          %4 = x#1(%2)
//!   %4 = x#1() @ [n <- %2]      times(%4, 3)
//!   times(%4, 3)
//! ```
//!
//! The pass runs on every batch. It makes the context explicit: the rank becomes the parameters,
//! `@` becomes argument passing, and code that only computed unread slots is dropped.
//!
//! Two demands that agree on the rank have the same value, so the rank is the cache key. A slot
//! missing from it would make a table return a wrong cell, and a needless one would make the table
//! compute a cell many times. An intension reads whatever its callees read, and they may be
//! recursive, so the rank is the least fixed point of liveness over the demands between intensions.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::NewIntensions;
use crate::build::{Builder, mark_live};
use crate::{
    Atom, Block, ContextDelta, Dynamic, Intension, IntensionId, Local, Op, Parameter, Slot, SlotId,
    Source, Step,
};

type Slots = PrimaryMap<SlotId, Slot>;

#[derive(Clone, Default, PartialEq)]
struct Rank {
    hidden: BTreeSet<usize>,
    slots: BTreeSet<SlotId>,
    /// Any dimension may be read.
    rest: bool,
}

impl Rank {
    fn sources(&self, slots: &Slots) -> Vec<Source> {
        let explicit = |slot: &&SlotId| !self.rest || matches!(slots[**slot], Slot::Chi { .. });
        (self.hidden.iter().map(|&position| Source::Hidden(position)))
            .chain(self.slots.iter().filter(explicit).map(|&slot| Source::Slot(slot)))
            .chain(self.rest.then_some(Source::Rest))
            .collect()
    }
}

pub(crate) struct Ranked {
    /// Whether any of the code makes or passes a dynamic context.
    pub(crate) builds_contexts: bool,
}

/// The parameters of every callee, as far as they are known.
struct Signatures<'a> {
    sources: FxHashMap<IntensionId, Vec<Source>>,
    slots: &'a Slots,
}

pub(crate) fn run<'a>(
    batch: &mut NewIntensions,
    earlier: &dyn Fn(IntensionId) -> &'a Intension,
    slots: &Slots,
) -> Ranked {
    let mut signatures = Signatures { sources: FxHashMap::default(), slots };
    let mut callers = vec![BTreeSet::new(); batch.intensions.len()];
    for (position, intension) in batch.intensions.iter().enumerate() {
        signatures.sources.insert(batch.id(position), Vec::new());
        for callee in intension.callees() {
            match batch.position(callee) {
                Some(callee) => drop(callers[callee].insert(position)),
                None => {
                    let sources = earlier(callee).parameters.iter().map(|each| each.source);
                    signatures.sources.insert(callee, sources.collect());
                }
            }
        }
    }
    // Callees are mostly later than their callers, so the last is taken first.
    let mut pending: BTreeSet<usize> = (0..batch.intensions.len()).collect();
    while let Some(position) = pending.pop_last() {
        let sources = Liveness::of(&batch.intensions[position], &signatures).rank.sources(slots);
        if signatures.sources.insert(batch.id(position), sources.clone()) != Some(sources) {
            pending.extend(&callers[position]);
        }
    }
    let mut builds_contexts = false;
    for position in 0..batch.intensions.len() {
        let sources = &signatures.sources[&batch.id(position)];
        builds_contexts |= make_explicit(&mut batch.intensions[position], sources, &signatures);
    }
    Ranked { builds_contexts }
}

struct Liveness<'a> {
    signatures: &'a Signatures<'a>,
    live: EntitySet<Local>,
    rank: Rank,
}

impl<'a> Liveness<'a> {
    fn of(intension: &Intension, signatures: &'a Signatures<'a>) -> Liveness<'a> {
        let mut liveness = Liveness { signatures, live: EntitySet::new(), rank: Rank::default() };
        liveness.block(&intension.body);
        for (position, parameter) in intension.parameters.iter().enumerate() {
            if liveness.live.contains(parameter.local) {
                liveness.rank.hidden.insert(position);
            }
        }
        liveness
    }

    fn block(&mut self, block: &Block) {
        mark_live(&mut self.live, &block.result);
        for statement in block.statements.iter().rev() {
            if !self.live.contains(statement.local) {
                continue;
            }
            match &statement.op {
                Op::If { condition, then, otherwise } => {
                    mark_live(&mut self.live, condition);
                    self.block(then);
                    self.block(otherwise);
                }
                Op::Step(Step::Read(slot)) => drop(self.rank.slots.insert(*slot)),
                Op::Step(Step::Materialise(delta)) => self.whole(delta),
                Op::Step(Step::Demand(callee, hidden, delta)) => {
                    for source in &self.signatures.sources[callee] {
                        match *source {
                            Source::Hidden(position) => {
                                mark_live(&mut self.live, &hidden[position])
                            }
                            Source::Slot(slot) => self.slot(delta, slot),
                            Source::Rest => self.whole(delta),
                        }
                    }
                }
                Op::Step(step) => step.for_each_use(|atom| mark_live(&mut self.live, atom)),
            }
        }
    }

    fn slot(&mut self, delta: &ContextDelta, slot: SlotId) {
        match delta.ordinate(slot) {
            Some(ordinate) => mark_live(&mut self.live, &ordinate),
            None => drop(self.rank.slots.insert(slot)),
        }
    }

    fn whole(&mut self, delta: &ContextDelta) {
        if delta.sealed {
            self.rank.slots.insert(SlotId::TIME);
        } else {
            self.rank.rest = true;
        }
        for (slot, ordinate) in delta.changes.iter() {
            if matches!(self.signatures.slots[*slot], Slot::Dimension(_)) {
                mark_live(&mut self.live, ordinate);
            }
        }
    }
}

/// Returns whether the new body needs a dynamic context.
fn make_explicit(intension: &mut Intension, sources: &[Source], signatures: &Signatures) -> bool {
    let mut rewriter = Rewriter {
        signatures,
        live: Liveness::of(intension, signatures).live,
        builder: Builder::default(),
        renamed: SecondaryMap::new(),
        slots: FxHashMap::default(),
        rest: None,
        builds_contexts: false,
    };
    let parameters = sources.iter().map(|&source| {
        let local = rewriter.builder.fresh();
        let name: Rc<str> = match source {
            Source::Hidden(position) => {
                let old = &intension.parameters[position];
                rewriter.renamed[old.local] = Some(Atom::Local(local));
                old.name.clone()
            }
            Source::Slot(slot) => {
                rewriter.slots.insert(slot, local);
                signatures.slots[slot].to_string().into()
            }
            Source::Rest => {
                rewriter.rest = Some(local);
                "…".into()
            }
        };
        Parameter { local, source, name }
    });
    intension.parameters = parameters.collect();
    let result = rewriter.block(&intension.body);
    intension.body = rewriter.builder.finish(result);
    intension.local_count = rewriter.builder.local_count();
    rewriter.builds_contexts
}

struct Rewriter<'a> {
    signatures: &'a Signatures<'a>,
    live: EntitySet<Local>,
    builder: Builder,
    renamed: SecondaryMap<Local, Option<Atom>>,
    slots: FxHashMap<SlotId, Local>,
    rest: Option<Local>,
    builds_contexts: bool,
}

impl Rewriter<'_> {
    fn atom(&self, atom: &Atom) -> Atom {
        match atom {
            Atom::Local(local) => self.renamed[*local].clone().expect("a used local is live"),
            Atom::Const(_) => atom.clone(),
        }
    }

    fn block(&mut self, block: &Block) -> Atom {
        for statement in &block.statements {
            if self.live.contains(statement.local) {
                self.builder.span = statement.span;
                self.renamed[statement.local] = Some(self.op(&statement.op));
            }
        }
        self.atom(&block.result)
    }

    fn op(&mut self, op: &Op) -> Atom {
        let (condition, then, otherwise) = match op {
            Op::Step(step) => return self.step(step),
            Op::If { condition, then, otherwise } => (self.atom(condition), then, otherwise),
        };
        let condition = match self.builder.refine(condition) {
            Atom::Local(condition) => condition,
            Atom::Const(translucid_runtime::Value::Bool(truth)) => {
                return self.block(if truth { then } else { otherwise });
            }
            Atom::Const(other) => return crate::build::not_a_boolean(&other),
        };
        let span = self.builder.span;
        let [then, otherwise] = [(then, true), (otherwise, false)].map(|(block, truth)| {
            let outer = self.builder.open(condition, truth);
            let result = self.block(block);
            self.builder.close(outer, result)
        });
        self.builder.span = span;
        self.builder.conditional(condition, then, otherwise)
    }

    fn step(&mut self, step: &Step) -> Atom {
        let operands = |this: &Self| step.operands().iter().map(|atom| this.atom(atom)).collect();
        match step {
            Step::Pure(pure, _) => self.builder.step(Step::Pure(pure.clone(), operands(self))),
            Step::Dynamic(op, _) => self.builder.step(Step::Dynamic(*op, operands(self))),
            Step::Call(callee, _) => self.builder.step(Step::Call(*callee, operands(self))),
            Step::Read(slot) => self.read(*slot),
            Step::Materialise(delta) => self.whole(delta),
            Step::Demand(callee, hidden, delta) => {
                let arguments =
                    self.signatures.sources[callee].iter().map(|source| match *source {
                        Source::Hidden(position) => self.atom(&hidden[position]),
                        Source::Slot(slot) => match delta.ordinate(slot) {
                            Some(ordinate) => self.atom(&ordinate),
                            None => self.read(slot),
                        },
                        Source::Rest => self.whole(delta),
                    });
                let call = Step::Call(*callee, arguments.collect());
                self.builder.step(call)
            }
        }
    }

    fn read(&mut self, slot: SlotId) -> Atom {
        match (self.slots.get(&slot), self.rest, &self.signatures.slots[slot]) {
            (Some(&local), ..) => Atom::Local(local),
            (None, Some(rest), Slot::Dimension(dimension)) => {
                let operands = [Atom::Local(rest), Atom::Const(dimension.clone())];
                self.builder.dynamic(Dynamic::Query, operands)
            }
            _ => unreachable!("a slot that is read is in the rank"),
        }
    }

    fn whole(&mut self, delta: &ContextDelta) -> Atom {
        self.builds_contexts = true;
        let base = if delta.sealed {
            let time = self.read(SlotId::TIME);
            self.builder.dynamic(Dynamic::Seal, [time])
        } else {
            Atom::Local(self.rest.expect("an intension that passes its context on takes it"))
        };
        let mut operands = vec![base];
        for (slot, ordinate) in delta.changes.iter() {
            if let Slot::Dimension(dimension) = &self.signatures.slots[*slot] {
                operands.extend([Atom::Const(dimension.clone()), self.atom(ordinate)]);
            }
        }
        match operands.as_slice() {
            [unchanged] => unchanged.clone(),
            _ => self.builder.dynamic(Dynamic::Bind, operands),
        }
    }
}

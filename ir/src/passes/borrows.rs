//! Borrow inference: finds the values that machine code can use without changing their reference
//! counts.
//!
//! The pass changes no IR. For a function that walks a list, the generated code differs like this:
//!
//! ```text
//! with every value owned    with borrows
//!
//! len(l) =                  len(borrowed l) =
//!   …                         …
//!   %4 = field.1(l)           %4 = field.1(l)
//!   retain %4                 %5 = len(%4)
//!   release l                 plus(1, %5)
//!   %5 = len(%4)
//!   plus(1, %5)
//! ```
//!
//! A parameter is *borrowed* if the caller keeps it alive until the call returns. A field of a
//! record or a part of a closure is always borrowed from its *owner*, the value that holds it,
//! which then keeps its count to the end of its block.
//!
//! The pass runs before code generation. The boxed parameters of versions that are recomputed or
//! memoised start as borrowed. Borrowing can cost more than it saves, so a parameter becomes owned
//! if arithmetic could update it in place, or if a tail call passes it a value that the caller
//! would have to release afterwards. One owned parameter can force another, so this is repeated to
//! a fixed point.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use translucid_runtime::Operation;

use super::types::{Ty, Typed, Version, VersionId};
use crate::{Atom, Block, Local, Op, Pure, Statement, Step, Storage};

pub struct Borrows {
    borrowed: SecondaryMap<VersionId, Vec<bool>>,
}

/// The record or closure that a step takes a part of, if it takes one.
pub fn owner(step: &Step) -> Option<Local> {
    match step {
        Step::Pure(Pure::Field(_) | Pure::Part(_), operands) => operands[0].as_local(),
        _ => None,
    }
}

pub fn owners(version: &Version) -> EntitySet<Local> {
    let mut owners = EntitySet::new();
    version.body.for_each_step(|step| owners.extend(owner(step)));
    owners
}

impl Borrows {
    pub fn is_borrowed(&self, version: VersionId, position: usize) -> bool {
        self.borrowed[version].get(position) == Some(&true)
    }

    /// Makes the parameter owned, and returns whether it was borrowed until now.
    fn own(&mut self, version: VersionId, position: usize) -> bool {
        self.borrowed[version].get_mut(position).is_some_and(std::mem::take)
    }

    /// The locals for which the version holds no count: scalars, borrowed parameters and their
    /// parts. They outlive the version's frame, so a tail call may borrow them.
    pub fn kept_alive(&self, id: VersionId, version: &Version) -> EntitySet<Local> {
        let mut kept_alive = EntitySet::new();
        kept_alive.extend(version.parameters().filter(|local| self.is_borrowed(id, local.index())));
        version.body.walk(&mut |statement| {
            let is_part = matches!(&statement.op, Op::Step(step)
                if owner(step).is_some_and(|owner| kept_alive.contains(owner)));
            if is_part || version.locals[statement.local].ty.scalar().is_some() {
                kept_alive.insert(statement.local);
            }
        });
        kept_alive.extend(
            version.parameters().filter(|&each| version.locals[each].ty.scalar().is_some()),
        );
        kept_alive
    }

    /// Marks as owned each parameter, of this version or of a callee, that this body does not allow
    /// to be borrowed. Returns whether any changed.
    fn constrain(&mut self, id: VersionId, version: &Version) -> bool {
        let mut has_changed = false;
        version.body.for_each_step(|step| {
            let operands = step.operands().iter().filter(|_| updates_in_place(step));
            for local in operands.filter_map(Atom::as_local) {
                has_changed |= self.own(id, local.index());
            }
        });
        let kept_alive = self.kept_alive(id, version);
        tail_steps(&version.body, &mut |statement, step| {
            let Some(target) = version.locals[statement.local].target else { return };
            for (position, argument) in step.operands().iter().enumerate() {
                if matches!(argument, Atom::Local(local) if !kept_alive.contains(*local)) {
                    has_changed |= self.own(target, position);
                }
            }
        });
        has_changed
    }
}

fn updates_in_place(step: &Step) -> bool {
    use Operation::{Abs, Divide, Minus, Plus, Times, Uminus};
    matches!(step, Step::Pure(Pure::Operate(Plus | Minus | Times | Divide | Uminus | Abs), _))
}

/// Visits the steps that give the block's value, or that give it but for a last addition.
fn tail_steps<'a>(block: &'a Block, visit: &mut impl FnMut(&'a Statement, &'a Step)) {
    let last = match (&block.statements[..], block.tail().map(|tail| &tail.op)) {
        ([.., last, _], Some(Op::Step(Step::Pure(Pure::Operate(Operation::Plus), _)))) => last,
        ([.., last], Some(_)) => last,
        _ => return,
    };
    match &last.op {
        Op::Step(step) => visit(last, step),
        Op::If { then, otherwise, .. } => {
            tail_steps(then, visit);
            tail_steps(otherwise, visit);
        }
    }
}

pub(crate) fn run(typed: &Typed) -> Borrows {
    let (mut borrows, reachable) = (Borrows { borrowed: SecondaryMap::new() }, typed.reachable());
    for &id in &reachable {
        let version = &typed.versions[id];
        if matches!(version.intension.storage, Storage::Recompute | Storage::Memo(_)) {
            borrows.borrowed[id] = version.signature.iter().map(|&ty| ty == Ty::Any).collect();
        }
    }
    loop {
        let changes = reachable.iter().filter(|&&id| borrows.constrain(id, &typed.versions[id]));
        if changes.count() == 0 {
            return borrows;
        }
    }
}

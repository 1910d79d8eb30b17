//! Defunctionalises named arguments that grow under recursion and are not shifts, as in `f (X +
//! next.d X)`.
//!
//! The arguments of one parameter are a *family*, and the skeleton of each is its *shape*. An
//! argument is passed as an integer handle, which stands for the number of its shape and the
//! run-time values in that shape. Forcing it demands an intension that picks the shape's code, so
//! it has a rank and a cache like any other, and needs no dynamic context.
//!
//! Invariants: the batch is specialised again until no family has gained a shape, so that intension
//! knows all the shapes. Neither a handle nor a shift gets into a run-time closure, where a later
//! batch or the equations of another instant could meet it. If one would, the batch is specialised
//! again without it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use translucid_runtime::Special;

use super::generalise::Path;
use super::known::{ByAddress, Code, History, Known, Skeleton, Splitter};
use super::{Outcome, Specialiser};
use crate::{Atom, ContextDelta, Dynamic, Local, Pure, Slot};

/// A function with more shapes than this for one parameter gets run-time closures.
const MOST_SHAPES: usize = 16;
/// A function also gets run-time closures if it still gains a shape after this many rounds.
const MOST_ROUNDS: usize = 16;

/// Compared by address, so no other batch has the same family.
#[derive(Debug)]
pub(super) struct Family {
    /// The function whose parameter this is.
    pub(super) origin: Code,
}

struct Member<'a> {
    family: &'a ByAddress<Family>,
    shapes: &'a [Skeleton],
    handle: &'a Known,
}

/// What one round of specialising a batch tells the next about its growing arguments.
#[derive(Default)]
pub(super) struct Growth {
    families: FxHashMap<(Code, Path), ByAddress<Family>>,
    shapes: FxHashMap<ByAddress<Family>, Vec<Skeleton>>,
    /// The functions whose growing arguments must be run-time closures.
    refused: FxHashSet<Code>,
    rounds: usize,
    has_new_shapes: bool,
    has_new_refusals: bool,
}

impl Growth {
    pub(super) fn allows(&self, function: &Code) -> bool {
        !self.refused.contains(function)
    }

    pub(super) fn has_family(&self, function: &Code, position: usize) -> bool {
        self.allows(function) && self.families.contains_key(&(function.clone(), vec![position]))
    }

    fn refuse(&mut self, function: &Code) {
        self.refused.insert(function.clone());
        self.has_new_refusals = true;
    }

    /// Notes that a closure with this code is needed as a run-time value.
    pub(super) fn escapes(&mut self, code: &Code) {
        match code {
            Code::Shift(shift) => self.refuse(&shift.origin),
            Code::Family(family) => self.refuse(&family.0.origin),
            Code::Abstraction(_) | Code::Named { .. } | Code::Part(..) | Code::StandIn(_) => {}
        }
    }

    /// Ends a round, and returns whether the batch needs another.
    pub(super) fn needs_another_round(&mut self, chi_escaped: bool) -> bool {
        // The shapes may hold what has just been given up.
        let is_stale = std::mem::take(&mut self.has_new_refusals) || chi_escaped;
        self.rounds += 1;
        if is_stale {
            self.shapes.clear();
            self.rounds = 0;
        }
        std::mem::take(&mut self.has_new_shapes) || is_stale
    }
}

impl Specialiser<'_> {
    /// The argument as a member of the family of this parameter, unless that has grown too large.
    pub(super) fn join_family(
        &mut self,
        function: &Code,
        path: &Path,
        argument: &Known,
    ) -> Option<Known> {
        let growth = &mut *self.growth;
        let family = (growth.families.entry((function.clone(), path.clone())))
            .or_insert_with(|| ByAddress(Rc::new(Family { origin: function.clone() })))
            .clone();
        let mut splitter = Splitter::default();
        let shape = splitter.split(argument, true);
        let shapes = growth.shapes.entry(family.clone()).or_default();
        let number = shapes.iter().position(|known| *known == shape).unwrap_or(shapes.len());
        if number == shapes.len() {
            if number == MOST_SHAPES || growth.rounds >= MOST_ROUNDS {
                growth.refuse(function);
                return None;
            }
            shapes.push(shape);
            growth.has_new_shapes = true;
        }
        // The handle hides the local dimensions that it may read, which must not be shadowed.
        let mut slots = Vec::new();
        shapes.iter().for_each(|shape| shape.visit(&mut |part| slots.extend(part.slots())));
        slots.retain(|&slot| matches!(self.knowledge.slots[slot], Slot::Chi { .. }));
        slots.sort();
        slots.dedup();

        let parts = std::iter::once(Atom::int(number as i64)).chain(splitter.hidden);
        let handle = self.body.builder.dynamic(Dynamic::Pack, parts);
        let values = std::iter::once(handle.into()).chain(slots.into_iter().map(Known::Chi));
        Some(Known::closure(Code::Family(family), values.collect(), Vec::new(), History::default()))
    }

    /// The body of the intension that forces a member of the family.
    pub(super) fn force_member(
        &mut self,
        family: &ByAddress<Family>,
        handle: &Known,
        delta: &ContextDelta,
    ) -> Outcome {
        let shapes = self.growth.shapes.get(family).cloned().unwrap_or_default();
        self.force_from(0, &Member { family, shapes: &shapes, handle }, delta)
    }

    /// Tries the shapes in turn.
    fn force_from(&mut self, number: usize, member: &Member, delta: &ContextDelta) -> Outcome {
        let Some(shape) = member.shapes.get(number) else {
            return Ok(Atom::special(Special::Undef).into());
        };
        let fits = if number + 1 == member.shapes.len() {
            Atom::TRUE
        } else {
            let actual = Atom::Local(self.part(member, 0, 0)?);
            self.pure(Pure::Identical, [actual, Atom::int(number as i64)])
        };
        let mut force = |this: &mut Self| {
            let mut holes = 0;
            shape.visit(&mut |part| {
                if let Skeleton::Hidden(hole) = part {
                    holes = holes.max(hole + 1);
                }
            });
            let parts = (1..=holes).map(|position| this.part(member, number, position));
            let parts = parts.collect::<Outcome<Vec<_>>>()?;
            this.force_in(shape.fill(&mut |hole| parts[hole]), delta)
        };
        self.branch(fits, &mut force, &mut |this| this.force_from(number + 1, member, delta))
    }

    /// A part is an intension of its own, so that native code finds it in a table, with its type.
    fn part(&mut self, member: &Member, shape: usize, position: usize) -> Outcome<Local> {
        let code = Code::Part(member.family.clone(), shape, position);
        let handle = vec![member.handle.clone()];
        let part = self.demand(code, handle, &ContextDelta::default(), &History::default())?;
        Ok(self.residual(&part).as_local().expect("a part is known only at run time"))
    }
}

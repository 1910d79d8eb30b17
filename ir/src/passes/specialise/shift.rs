//! Named arguments that only move another one: `next.d X`, `X @ [d <- 2 * #.d + 1]`.
//!
//! A chain of these is one *shift* of the argument at its end, whose amounts are run-time integers.
//! Invariant: a shift stands for at least one step along each of its axes. So it gives `spundef`
//! at an ordinate that is no `intmp`, as any of the steps would, and at the others composing is
//! exact, because integers are unbounded.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use translucid_runtime::{ClosureKind, Operation, Type};

use super::known::{Code, History, Known, KnownClosure, Place, Skeleton, Splitter};
use super::{Body, Outcome, Specialiser};
use crate::{Atom, Block, ContextDelta, Local, Op, Pure, SlotId, Step};

/// A recursion that shifts along a new local dimension at each level must stop somewhere.
const MOST_AXES: usize = 4;

/// The code of a closure whose values are the argument that it moves, then for each axis the scale
/// (if it has one) and the offset.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Shift {
    /// The function whose argument this is.
    pub(super) origin: Code,
    /// Sorted by slot.
    pub(super) axes: Vec<Axis>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Axis {
    pub(super) slot: SlotId,
    is_scaled: bool,
}

/// `slot <- scale * #.slot + offset`
struct Move {
    slot: SlotId,
    scale: Option<Atom>,
    offset: Atom,
}

impl Shift {
    fn moves(&self, amounts: &[Known]) -> Vec<Move> {
        let mut amounts = amounts.iter();
        let mut next = || match amounts.next() {
            Some(Known::Atom(amount)) => amount.clone(),
            _ => unreachable!("a shift has an integer for each amount"),
        };
        let moves = self.axes.iter().map(|axis| Move {
            slot: axis.slot,
            scale: axis.is_scaled.then(&mut next),
            offset: next(),
        });
        moves.collect()
    }
}

impl Specialiser<'_> {
    /// The argument as one shift, if it is a step on top of another argument.
    pub(super) fn compose_shifts(
        &mut self,
        origin: &Code,
        argument: &Known,
    ) -> Outcome<Option<Known>> {
        let (mut base, mut moves, mut steps) = (argument.clone(), Vec::new(), 0);
        while let Known::Closure(closure) = base.clone() {
            let (inner, further) = match &closure.code {
                Code::Shift(shift) => (0, shift.moves(&closure.values[1..])),
                _ => {
                    let Some(step) = self.probe(&closure)? else { break };
                    steps += 1;
                    step
                }
            };
            further.into_iter().for_each(|each| self.move_on(&mut moves, each));
            base = closure.values[inner].clone();
        }
        if steps == 0 || moves.len() > MOST_AXES {
            return Ok(None);
        }
        if moves.is_empty() {
            return Ok(Some(base));
        }
        moves.sort_by_key(|each| each.slot);
        let axes =
            moves.iter().map(|each| Axis { slot: each.slot, is_scaled: each.scale.is_some() });
        let code = Code::Shift(Rc::new(Shift { origin: origin.clone(), axes: axes.collect() }));
        let amounts =
            moves.into_iter().flat_map(|each| each.scale.into_iter().chain([each.offset]));
        let values = std::iter::once(base).chain(amounts.map(Known::Atom)).collect();
        Ok(Some(Known::closure(code, values, Vec::new(), History::default())))
    }

    /// Composes the moves so far with `second`, which comes after them.
    fn move_on(&mut self, moves: &mut Vec<Move>, second: Move) {
        let Some(first) = moves.iter_mut().find(|each| each.slot == second.slot) else {
            return moves.push(second);
        };
        first.offset = self.moved(first.offset.clone(), &second);
        first.scale = match (first.scale.take(), second.scale) {
            (Some(a), Some(b)) => Some(self.pure(Pure::Operate(Operation::Times), [a, b])),
            (a, b) => a.or(b),
        };
    }

    fn moved(&mut self, ordinate: Atom, by: &Move) -> Atom {
        let scaled = match by.scale.clone() {
            Some(scale) => self.pure(Pure::Operate(Operation::Times), [scale, ordinate]),
            None => ordinate,
        };
        self.pure(Pure::Operate(Operation::Plus), [scaled, by.offset.clone()])
    }

    pub(super) fn force_shift(
        &mut self,
        shift: &Shift,
        values: &[Known],
        delta: &ContextDelta,
    ) -> Outcome {
        self.force_moved(&values[0], &shift.moves(&values[1..]), delta)
    }

    fn force_moved(&mut self, base: &Known, moves: &[Move], delta: &ContextDelta) -> Outcome {
        let Some((first, rest)) = moves.split_first() else {
            return self.force_base(base, delta);
        };
        let ordinate = self.ordinate(first.slot, delta);
        let ordinate = self.moved(ordinate, first);
        let delta = delta.with([(first.slot, ordinate.clone())]);
        self.unless_special(&ordinate.into(), None, &mut |this| {
            this.force_moved(base, rest, &delta)
        })
    }

    /// Every level of the recursion reads this one argument, so it is cached.
    fn force_base(&mut self, base: &Known, delta: &ContextDelta) -> Outcome {
        match base {
            Known::Closure(closure) if matches!(closure.code, Code::Abstraction(_)) => {
                let KnownClosure { code, values, frozen, history, .. } = &**closure;
                self.knowledge.cached.insert(code.clone());
                self.demand(code.clone(), values.clone(), &delta.with(frozen.clone()), history)
            }
            _ => self.force_in(base.clone(), delta),
        }
    }

    /// Writes the closure's code aside, with a stand-in for each named argument that it captures.
    /// If all that it does is force one of them elsewhere, gives that one's position and the moves.
    fn probe(&mut self, closure: &KnownClosure) -> Outcome<Option<(usize, Vec<Move>)>> {
        let is_argument = |value: &Known| matches!(value, Known::Closure(inner) if inner.code.kind() == ClosureKind::Intension);
        if closure.code.kind() != ClosureKind::Intension
            || !closure.frozen.is_empty()
            || !closure.values.iter().any(is_argument)
        {
            return Ok(None);
        }
        let mut splitter = Splitter::default();
        let values = closure.values.iter().enumerate().map(|(position, value)| {
            if is_argument(value) {
                return Skeleton::Closure(Code::StandIn(position), Vec::new(), Vec::new());
            }
            splitter.split(value, false)
        });
        let skeleton = Skeleton::Closure(closure.code.clone(), values.collect(), Vec::new());

        let aside = Body { is_probe: true, ..Body::new(self.body.id) };
        let outer = std::mem::replace(&mut self.body, aside);
        let locals: Vec<_> = splitter.hidden.iter().map(|_| self.body.builder.fresh()).collect();
        let value =
            self.force_in(skeleton.fill(&mut |hole| locals[hole]), &ContextDelta::default());
        let mut aside = std::mem::replace(&mut self.body, outer);
        let Known::Atom(result) = value? else { return Ok(None) };
        Ok(Reading::default().block(&aside.builder.finish(result)))
    }

    /// In a probe, the only demand with an operand is that of a stand-in, with its position.
    pub(super) fn force_stand_in(&mut self, position: usize, place: &Place) -> Known {
        let position = [Atom::int(position as i64)].into_iter().collect();
        self.body.builder.step(Step::Demand(self.body.id, position, place.delta.clone())).into()
    }
}

/// `scale * #.slot + offset`, or with no slot a constant.
#[derive(Clone, Copy)]
struct Affine {
    slot: Option<SlotId>,
    scale: i64,
    offset: i64,
    /// Whether it has been through arithmetic, and so is an `intmp` or `spundef`.
    is_computed: bool,
}

impl Affine {
    fn operate(operation: Operation, a: Affine, b: Affine) -> Option<Affine> {
        let (scale, offset) = match (operation, a.slot, b.slot) {
            (_, Some(one), Some(other)) if one != other => return None,
            (Operation::Plus, ..) => (a.scale.checked_add(b.scale), a.offset.checked_add(b.offset)),
            (Operation::Minus, ..) => {
                (a.scale.checked_sub(b.scale), a.offset.checked_sub(b.offset))
            }
            (Operation::Times, _, None) => {
                (a.scale.checked_mul(b.offset), a.offset.checked_mul(b.offset))
            }
            (Operation::Times, None, _) => return Affine::operate(operation, b, a),
            _ => return None,
        };
        Some(Affine { slot: a.slot.or(b.slot), scale: scale?, offset: offset?, is_computed: true })
    }
}

/// What the statements of a probe have been found to compute.
#[derive(Default)]
struct Reading {
    ordinates: FxHashMap<Local, Affine>,
    /// Tests for a special, with the ordinate that each tests.
    tests: FxHashMap<Local, Atom>,
    /// The slots whose ordinates must be integers for the code to get this far.
    checked: Vec<SlotId>,
}

impl Reading {
    fn affine(&self, atom: &Atom) -> Option<Affine> {
        match atom {
            Atom::Local(local) => self.ordinates.get(local).copied(),
            Atom::Const(_) => {
                Some(Affine { slot: None, scale: 0, offset: atom.as_int()?, is_computed: true })
            }
        }
    }

    fn block(&mut self, block: &Block) -> Option<(usize, Vec<Move>)> {
        let tail = block.tail()?;
        for statement in &block.statements[..block.statements.len() - 1] {
            let Op::Step(step) = &statement.op else { return None };
            self.step(statement.local, step)?;
        }
        match &tail.op {
            Op::If { condition, then, otherwise } => {
                let tested = self.tests.get(&condition.as_local()?)?;
                let ordinate = self.affine(tested)?;
                (ordinate.is_computed && then.result == *tested).then_some(())?;
                self.checked.push(ordinate.slot?);
                self.block(otherwise)
            }
            Op::Step(Step::Demand(_, position, delta)) if !delta.sealed => {
                Some((position.first()?.as_int()? as usize, self.moves(delta)?))
            }
            Op::Step(_) => None,
        }
    }

    fn step(&mut self, local: Local, step: &Step) -> Option<()> {
        let ordinate = match (step, step.operands()) {
            (&Step::Read(slot), _) => {
                Affine { slot: Some(slot), scale: 1, offset: 0, is_computed: false }
            }
            (Step::Pure(Pure::Operate(operation), _), [a, b]) => {
                Affine::operate(*operation, self.affine(a)?, self.affine(b)?)?
            }
            (Step::Pure(Pure::Is(Type::Special), _), [tested]) => {
                self.tests.insert(local, tested.clone());
                return Some(());
            }
            _ => return None,
        };
        self.ordinates.insert(local, ordinate);
        Some(())
    }

    fn moves(&self, delta: &ContextDelta) -> Option<Vec<Move>> {
        self.checked.iter().all(|&slot| delta.ordinate(slot).is_some()).then_some(())?;
        let moves = delta.changes.iter().map(|(slot, ordinate)| {
            let Affine { slot: read, scale, offset, .. } = self.affine(ordinate)?;
            (read == Some(*slot) && self.checked.contains(slot)).then(|| Move {
                slot: *slot,
                scale: (scale != 1).then(|| Atom::int(scale)),
                offset: Atom::int(offset),
            })
        });
        moves.collect()
    }
}

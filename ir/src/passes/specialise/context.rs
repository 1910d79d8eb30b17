//! Specialises `#`, `@` and local dimensions. A dimension that is known at compile time is a slot,
//! and any other goes through the dynamic context.

use std::rc::Rc;

use translucid_frontend::core::{Expr, ExprKind, LocalDimension};
use translucid_runtime::{Special, Value};

use super::apply::{Argument, Spine};
use super::known::{ByAddress, Code, Known, Place};
use super::{Outcome, Specialiser};
use crate::{Atom, ContextDelta, Dynamic, Pure, Slot, SlotId, Step};

impl Specialiser<'_> {
    pub(super) fn slot(&mut self, dimension: &Known) -> Option<SlotId> {
        match dimension {
            Known::Chi(slot) => Some(*slot),
            Known::Atom(Atom::Const(value)) if !value.is_special() => {
                Some(self.knowledge.slot(Slot::Dimension(value.clone())))
            }
            _ => None,
        }
    }

    /// The dimension's slot, if it has one that a [`ContextDelta`] can change.
    pub(super) fn settable_slot(&mut self, dimension: &Known) -> Option<SlotId> {
        self.slot(dimension).filter(|&slot| slot != SlotId::TIME)
    }

    pub(super) fn materialise(&mut self, delta: &ContextDelta) -> Atom {
        self.body.builder.step(Step::Materialise(delta.clone()))
    }

    pub(super) fn ordinate(&mut self, slot: SlotId, delta: &ContextDelta) -> Atom {
        delta.ordinate(slot).unwrap_or_else(|| self.body.builder.step(Step::Read(slot)))
    }

    pub(super) fn query(&mut self, dimension: &Known, delta: &ContextDelta) -> Atom {
        if let Some(slot) = self.slot(dimension) {
            return self.ordinate(slot, delta);
        }
        match self.residual(dimension) {
            special @ Atom::Const(Value::Special(_)) => special,
            dimension => {
                let context = self.materialise(delta);
                self.body.builder.dynamic(Dynamic::Query, [context, dimension])
            }
        }
    }

    pub(super) fn at(
        &mut self,
        body: &Rc<Expr>,
        change: &Rc<Expr>,
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        if let ExprKind::Tuple(entries) = &change.kind {
            return self.strictly(
                &Argument::of_entries(entries),
                place,
                spine,
                &mut |this, parts| this.at_entries(body, parts, place, spine),
            );
        }
        match self.eval(change, place, None)? {
            Known::Atom(Atom::Const(Value::Tuple(tuple))) => {
                let entries = tuple.entries();
                let parts =
                    entries.flat_map(<[Value; 2]>::from).map(|part| Atom::Const(part).into());
                self.at_entries(body, &parts.collect::<Vec<_>>(), place, spine)
            }
            Known::Atom(change) => self.perturb(body, change, place, spine),
            Known::Chi(_) | Known::Closure(_) => {
                self.resume(Atom::special(Special::Type).into(), spine)
            }
        }
    }

    pub(super) fn bind(
        &mut self,
        changes: &[(Value, Rc<Expr>)],
        body: &Rc<Expr>,
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        let mut ordinates = Vec::new();
        for (dimension, ordinate) in changes {
            let slot = self.knowledge.slot(Slot::Dimension(dimension.clone()));
            ordinates.push((slot, self.eval_atom(ordinate, place)?));
        }
        self.eval(body, &Place { delta: place.delta.with(ordinates), ..place.clone() }, spine)
    }

    /// `parts` are dimensions and ordinates in turn, none of them special.
    fn at_entries(
        &mut self,
        body: &Rc<Expr>,
        parts: &[Known],
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        let slots: Option<Vec<_>> =
            parts.iter().step_by(2).map(|d| self.settable_slot(d)).collect();
        let Some(slots) = slots else {
            let parts = self.residuals(parts);
            let change = self.pure(Pure::MakeTuple, parts);
            return self.perturb(body, change, place, spine);
        };
        let ordinates = parts.iter().skip(1).step_by(2).map(|ordinate| self.residual(ordinate));
        let delta = place.delta.with(slots.into_iter().zip(ordinates));
        self.eval(body, &Place { delta, ..place.clone() }, spine)
    }

    fn perturb(
        &mut self,
        body: &Rc<Expr>,
        change: Atom,
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        let context = self.materialise(&place.delta);
        let context = self.body.builder.dynamic(Dynamic::Perturb, [context, change]);
        let value = self.unless_special(&context.clone().into(), None, &mut |this| {
            Ok(this.in_context(body, place, context.clone()))
        })?;
        self.resume(value, spine)
    }

    fn in_context(&mut self, body: &Rc<Expr>, place: &Place, context: Atom) -> Known {
        let closed = self.knowledge.close(body, &place.env);
        let values = place.env.capture(&closed.captures);
        let intension =
            self.closure(Code::Abstraction(ByAddress(closed)), values, Vec::new(), place);
        let intension = self.residual(&intension);
        self.body.builder.dynamic(Dynamic::Force, [context, intension]).into()
    }

    pub(super) fn where_dim(
        &mut self,
        dimensions: &[LocalDimension],
        body: &Rc<Expr>,
        place: &Place,
    ) -> Outcome {
        let mut ordinates = Vec::new();
        for dimension in dimensions {
            ordinates.push(match &dimension.initial {
                Some(initial) => self.eval_atom(initial, place)?,
                None => Atom::special(Special::Dim),
            });
        }
        let binders = dimensions.iter().map(|dimension| dimension.binder);
        if binders.clone().any(|binder| self.knowledge.real_dimensions.contains(&binder)) {
            let mut operands = vec![self.materialise(&place.delta)];
            let mut fresh = Vec::new();
            for (dimension, ordinate) in dimensions.iter().zip(ordinates) {
                let made = self.body.builder.dynamic(Dynamic::Fresh(dimension.name), []);
                fresh.push(Known::Atom(made.clone()));
                operands.extend([made, ordinate]);
            }
            let context = self.body.builder.dynamic(Dynamic::Bind, operands);
            let inside = Place { env: place.env.with(binders.zip(fresh)), ..place.clone() };
            return Ok(self.in_context(body, &inside, context));
        }
        self.batch.chi_binders.extend(binders.clone());
        let slots: Vec<_> = dimensions.iter().map(|each| self.unused_chi(each, place)).collect();
        let inside = Place {
            env: place.env.with(binders.zip(slots.iter().copied().map(Known::Chi))),
            delta: place.delta.with(slots.iter().copied().zip(ordinates)),
            history: place.history.clone(),
        };
        let value = self.eval(body, &inside, None)?;
        // Outside the clause the slot may belong to another activation.
        if slots.iter().any(|&slot| value.mentions(slot)) {
            return Ok(self.residual(&value).into());
        }
        Ok(value)
    }

    /// Only what is in scope can name an enclosing activation's dimension, so any slot that the
    /// scope does not mention may be shadowed.
    fn unused_chi(&mut self, dimension: &LocalDimension, place: &Place) -> SlotId {
        let LocalDimension { binder, name, .. } = *dimension;
        let mut instance = 0;
        loop {
            let slot = self.knowledge.slot(Slot::Chi { binder, name, instance });
            if !place.env.0.iter().any(|(_, value)| value.mentions(slot)) {
                return slot;
            }
            instance += 1;
        }
    }
}

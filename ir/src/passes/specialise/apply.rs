//! Application and inlining.
//!
//! The applications that wait for a value travel with it as a *spine*. A check for a special
//! argument can then enclose the rest of a curried call, which would otherwise have to build a
//! closure to get its function out of the check's `if`.

use std::rc::Rc;

use translucid_frontend::core::Expr;
use translucid_runtime::hyperdaton::Data;
use translucid_runtime::{ClosureKind, Primitive, Special, Type, Value, apply};

use super::known::{ByAddress, Code, Env, History, Inlining, Known, KnownClosure, Place};
use super::{Outcome, Specialiser, Stop};
use crate::{Atom, ContextDelta, Dynamic, Pure};

/// Calls inlined one inside another before the next becomes an instance.
const DEEPEST_INLINING: usize = 120;
/// A function that brings in more calls than this is not inlined again. Otherwise
/// functions that each call the next twice would double the code at every level.
const BULKY: usize = 256;
/// How many of the latest forced arguments are searched for a repeat.
const FORCED_SEARCHED: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Written(&'a Rc<Expr>),
    Known(&'a Known),
}

impl<'a> Argument<'a> {
    pub(super) fn of_entries(entries: &'a [(Rc<Expr>, Rc<Expr>)]) -> Vec<Argument<'a>> {
        entries.iter().flat_map(|(key, value)| [key, value]).map(Argument::Written).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Application<'a> {
    Base(&'a [Argument<'a>]),
    Value(Argument<'a>),
    Force,
}

pub(super) struct Spine<'a> {
    pub(super) application: Application<'a>,
    pub(super) place: &'a Place,
    pub(super) rest: Option<&'a Spine<'a>>,
}

impl Spine<'_> {
    /// Applying a special gives a special, so only the last application decides which.
    pub(super) fn on_special(spine: Option<&Spine>, special: &Known) -> Known {
        match std::iter::successors(spine, |spine| spine.rest).last().map(|last| last.application) {
            None => special.clone(),
            Some(Application::Base(_)) => Atom::special(Special::Undef).into(),
            Some(Application::Value(_) | Application::Force) => Atom::special(Special::Type).into(),
        }
    }
}

type WithValues<'a, 's> = &'a mut dyn FnMut(&mut Specialiser<'s>, &[Known]) -> Outcome;

impl<'s> Specialiser<'s> {
    fn argument(&mut self, argument: Argument, place: &Place) -> Outcome {
        match argument {
            Argument::Written(expr) => self.eval(expr, place, None),
            Argument::Known(value) => Ok(value.clone()),
        }
    }

    /// Evaluates the arguments in turn. The first special is the result, with the spine applied.
    pub(super) fn strictly(
        &mut self,
        arguments: &[Argument],
        place: &Place,
        spine: Option<&Spine>,
        proceed: WithValues<'_, 's>,
    ) -> Outcome {
        self.strictly_after(&mut Vec::new(), arguments, place, spine, proceed)
    }

    fn strictly_after(
        &mut self,
        values: &mut Vec<Known>,
        arguments: &[Argument],
        place: &Place,
        spine: Option<&Spine>,
        proceed: WithValues<'_, 's>,
    ) -> Outcome {
        let Some(&next) = arguments.get(values.len()) else { return proceed(self, values) };
        let value = self.argument(next, place)?;
        values.push(value.clone());
        self.unless_special(&value, spine, &mut |this| {
            this.strictly_after(values, arguments, place, spine, proceed)
        })
    }

    /// Makes the applications of the spine to a value.
    pub(super) fn resume(&mut self, function: Known, spine: Option<&Spine>) -> Outcome {
        let Some(&Spine { application, place, rest }) = spine else { return Ok(function) };
        let value = match (&function, application) {
            (Known::Closure(closure), _) => match (closure.code.kind(), application) {
                (ClosureKind::Base, Application::Base(arguments)) => {
                    return self.strictly(arguments, place, rest, &mut |this, values| {
                        if values.len() != closure.code.arity() {
                            return this.resume(Atom::special(Special::Type).into(), rest);
                        }
                        this.enter(closure, values, &ContextDelta::sealed(), place, rest)
                    });
                }
                (ClosureKind::Value, Application::Value(argument)) => {
                    let value = self.argument(argument, place)?;
                    return self.enter(closure, &[value], &place.delta, place, rest);
                }
                (ClosureKind::Intension, Application::Force) => self.force(closure, place)?,
                _ => return Ok(Spine::on_special(spine, &function)),
            },
            (Known::Chi(_), _) => return Ok(Spine::on_special(spine, &function)),
            (Known::Atom(function), Application::Base(arguments)) => {
                self.apply_base(function, arguments, place)?
            }
            (Known::Atom(function), Application::Value(argument)) => {
                self.if_type(function, Type::Lambda, &mut |this| {
                    let argument = this.argument(argument, place)?;
                    let argument = this.residual(&argument);
                    let operands = [this.materialise(&place.delta), function.clone(), argument];
                    Ok(this.body.builder.dynamic(Dynamic::ApplyValue, operands).into())
                })?
            }
            (Known::Atom(intension), Application::Force) => {
                self.if_type(intension, Type::Intension, &mut |this| {
                    let operands = [this.materialise(&place.delta), intension.clone()];
                    Ok(this.body.builder.dynamic(Dynamic::Force, operands).into())
                })?
            }
        };
        self.resume(value, rest)
    }

    fn if_type(&mut self, value: &Atom, ty: Type, then: super::control::Then<'_, 's>) -> Outcome {
        let fits = self.pure(Pure::Is(ty), [value.clone()]);
        self.branch(fits, then, &mut |_| Ok(Atom::special(Special::Type).into()))
    }

    fn apply_base(&mut self, function: &Atom, arguments: &[Argument], place: &Place) -> Outcome {
        let applicable = self.pure(Pure::Applicable, [function.clone()]);
        let mut apply = |this: &mut Self, values: &[Known]| -> Outcome {
            let values = this.residuals(values);
            if let Atom::Const(Value::Primitive(primitive)) = function {
                return this.apply_primitive(*primitive, &values);
            }
            let operands = std::iter::once(function.clone()).chain(values);
            Ok(match function {
                Atom::Const(value @ (Value::Tuple(_) | Value::Sized(..))) => {
                    debug_assert!(apply::is_base_applicable(value));
                    this.pure(Pure::Select, operands).into()
                }
                Atom::Const(value) if Data::of(value).is_some() => {
                    this.pure(Pure::Select, operands).into()
                }
                _ => this.body.builder.dynamic(Dynamic::ApplyBase, operands).into(),
            })
        };
        self.branch(
            applicable,
            &mut |this| this.strictly(arguments, place, None, &mut apply),
            &mut |_| Ok(Atom::special(Special::Undef).into()),
        )
    }

    fn apply_primitive(&mut self, primitive: Primitive, values: &[Atom]) -> Outcome {
        let Primitive { operation, only } = primitive;
        let refused = Known::from(Atom::special(Special::Type));
        if values.len() != operation.arity() {
            return Ok(refused);
        }
        let first = only.map_or(Atom::TRUE, |ty| self.pure(Pure::Is(ty), [values[0].clone()]));
        let fits =
            self.and(first, &mut |this| Ok(this.pure(Pure::Accepts(operation), values.to_vec())))?;
        self.branch(
            fits,
            &mut |this| Ok(this.pure(Pure::Operate(operation), values.to_vec()).into()),
            &mut |_| Ok(refused.clone()),
        )
    }

    pub(super) fn force_in(&mut self, intension: Known, delta: &ContextDelta) -> Outcome {
        let place = &Place { delta: delta.clone(), ..Place::default() };
        self.resume(intension, Some(&Spine { application: Application::Force, place, rest: None }))
    }

    fn force(&mut self, intension: &Rc<KnownClosure>, place: &Place) -> Outcome {
        let key = ByAddress(intension.clone());
        let mut recent = self.body.forced.iter().rev().take(FORCED_SEARCHED);
        if let Some((.., value)) = recent.find(|each| each.0 == key && each.1 == place.delta) {
            return Ok(value.clone());
        }
        let KnownClosure { code, values, history, .. } = &**intension;
        let value = match code {
            Code::Shift(shift) => self.force_shift(shift, values, &place.delta)?,
            Code::Family(_) | Code::Part(..) => {
                self.demand(code.clone(), values[..1].to_vec(), &place.delta, history)?
            }
            Code::StandIn(position) => self.force_stand_in(*position, place),
            Code::Abstraction(_) | Code::Named { .. } => {
                self.enter(intension, &[], &place.delta, place, None)?
            }
        };
        self.body.forced.push((key, place.delta.clone(), value.clone()));
        Ok(value)
    }

    /// Applies a closure. Its body runs in the context `seen`, except for the dimensions that the
    /// closure froze.
    fn enter(
        &mut self,
        closure: &KnownClosure,
        arguments: &[Known],
        seen: &ContextDelta,
        place: &Place,
        rest: Option<&Spine>,
    ) -> Outcome {
        let code = closure.code.applied();
        let values: Vec<Known> = closure.values.iter().chain(arguments).cloned().collect();
        if code.is_partial() {
            let partial = self.closure(code, values, Vec::new(), place);
            return self.resume(partial, rest);
        }
        let delta = seen.with(closure.frozen.iter().cloned());
        let history = match code {
            Code::Named { .. } => &place.history,
            _ => &closure.history,
        };
        if let Some(value) = self.try_inline(&code, &values, &delta, history, rest)? {
            return Ok(value);
        }
        let value = self.demand(code, values, &delta, history)?;
        self.resume(value, rest)
    }

    /// Gives `None` for a call that must go to an instance.
    pub(super) fn try_inline(
        &mut self,
        code: &Code,
        values: &[Known],
        delta: &ContextDelta,
        history: &History,
        rest: Option<&Spine>,
    ) -> Outcome<Option<Known>> {
        if let Some(operation) =
            self.definition(code).and_then(|each| super::bestfit::sole_operation(&each))
        {
            let operands = self.residuals(values);
            let value = self.pure(Pure::Operate(operation), operands);
            return self.resume(value.into(), rest).map(Some);
        }
        if let Some(earlier) = history.find(code) {
            self.note_recursion(earlier, values);
            if self.body.open.iter().any(|open| Rc::ptr_eq(open, earlier)) {
                return Err(Stop::Recursive(earlier.clone()));
            }
            return Ok(None);
        }
        // With constant arguments a recursive function may still take a path that does not recurse.
        let constant = values.iter().all(|value| value.as_const().is_some());
        if (self.knowledge.recursive.contains(code) && !constant)
            || self.knowledge.bulky.contains(code)
            || self.body.open.len() >= DEEPEST_INLINING
            || self.body.fuel == 0
            || self.fuel == 0
        {
            return Ok(None);
        }
        self.body.fuel -= 1;
        self.fuel -= 1;
        let call = Inlining::new(code.clone(), values.to_vec(), history.clone());
        let (mark, forced) = (self.body.builder.mark(), self.body.forced.len());
        self.body.open.push(call.clone());

        let result = self.run(&call, delta, rest);
        self.body.open.pop();
        history
            .0
            .iter()
            .for_each(|outer| outer.weight.update(|weight| weight + 1 + call.weight.get()));
        if call.weight.get() > BULKY && self.definition(code).is_some() {
            self.knowledge.bulky.insert(code.clone());
        }
        match result {
            Err(Stop::Recursive(found)) if Rc::ptr_eq(&found, &call) => {
                self.body.builder.rewind(mark);
                self.body.forced.truncate(forced);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn note_recursion(&mut self, earlier: &Inlining, values: &[Known]) {
        self.knowledge.recursive.insert(earlier.code.clone());
        for (position, (before, now)) in earlier.values.iter().zip(values).enumerate() {
            if before.as_const() != now.as_const() {
                self.knowledge.varying.insert((earlier.code.clone(), position));
            }
        }
    }

    /// Writes the body of a call in the open block.
    pub(super) fn run(
        &mut self,
        call: &Rc<Inlining>,
        delta: &ContextDelta,
        rest: Option<&Spine>,
    ) -> Outcome {
        let values = call.values.iter().cloned();
        let mut place = Place {
            env: Env::default(),
            delta: delta.clone(),
            history: History(Some(call.clone())),
        };
        if let Code::Abstraction(ByAddress(abstraction)) = &call.code {
            let binders = abstraction.captures.iter().chain(&abstraction.parameters).copied();
            place.env = place.env.with(binders.zip(values));
            return self.eval(&abstraction.body, &place, rest);
        }
        if let Code::Family(family) = &call.code {
            let value = self.force_member(family, &call.values[0], delta)?;
            return self.resume(value, rest);
        }
        if let Code::Part(_, _, position) = call.code {
            let handle = self.residuals(&call.values);
            let part = self.body.builder.dynamic(Dynamic::Unpack(position as u32), handle);
            return self.resume(part.into(), rest);
        }
        if call.code.is_partial() {
            return Ok(self.closure(call.code.clone(), call.values.clone(), Vec::new(), &place));
        }
        let Some(definition) = self.definition(&call.code) else {
            return self.resume(Atom::special(Special::Undef).into(), rest);
        };
        place.env = place.env.with(definition.captures.iter().copied().zip(values));
        self.bestfit(&definition, &call.values[definition.captures.len()..], &place, rest)
    }
}

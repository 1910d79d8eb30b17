//! One equation's guard: whether it applies, and how its region lies in another's.

use translucid_frontend::core::{Equation, EquationForm, GuardKey, ParameterKind};
use translucid_runtime::{ClosureKind, Operation, Test, Value, sets};

use super::apply::{Application, Argument, Spine};
use super::known::{Known, Place};
use super::{Outcome, Specialiser};
use crate::{Atom, Dynamic, Pure, SlotId};

/// What an entry tests, where that is known at compile time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    Parameter(usize),
    Slot(SlotId),
}

/// The static part of one entry of a region.
pub(super) struct Outline {
    pub(super) subject: Option<Subject>,
    pub(super) test: Test,
    pub(super) set: Option<Value>,
}

/// An equation with its parameters bound.
pub(super) struct Candidate<'a> {
    pub(super) equation: &'a Equation,
    pub(super) shape: &'a [ParameterKind],
    pub(super) arguments: &'a [Known],
    pub(super) place: Place,
    pub(super) priority: Atom,
    pub(super) outlines: Vec<Outline>,
}

impl Outline {
    fn constant(&self) -> Option<(Test, &Value)> {
        Some((self.test, self.set.as_ref()?))
    }

    /// Whether `self` lies in `outer`, given that both hold of one value.
    fn within(&self, outer: &Outline) -> Option<bool> {
        if let (Some(mine), Some(theirs)) = (self.subject, outer.subject) {
            if mine != theirs {
                return Some(false);
            }
            if self.test == Test::Is {
                return Some(true);
            }
            return Some(sets::within(self.constant()?, outer.constant()?));
        }
        None
    }
}

impl Candidate<'_> {
    /// Whether the two surely never apply together.
    pub(super) fn is_disjoint(&self, other: &Candidate) -> bool {
        self.outlines.iter().any(|mine| {
            other.outlines.iter().any(|theirs| {
                mine.subject.is_some()
                    && mine.subject == theirs.subject
                    && mine
                        .constant()
                        .zip(theirs.constant())
                        .is_some_and(|(a, b)| sets::disjoint(a, b))
            })
        })
    }

    /// Whether this region lies in the other whenever both apply, if that is known.
    fn is_within(&self, outer: &Candidate) -> Option<bool> {
        let mut answer = Some(true);
        for wide in &outer.outlines {
            let answers: Vec<_> = self.outlines.iter().map(|narrow| narrow.within(wide)).collect();
            if answers.contains(&Some(true)) {
                continue;
            }
            if !answers.contains(&None) {
                return Some(false);
            }
            answer = None;
        }
        answer
    }

    /// Whether this region lies strictly in the other whenever both apply, if that is known.
    pub(super) fn refines(&self, outer: &Candidate) -> Option<bool> {
        match (self.is_within(outer), outer.is_within(self)) {
            (Some(false), _) | (_, Some(true)) => Some(false),
            (Some(true), Some(false)) => Some(true),
            _ => None,
        }
    }
}

impl Specialiser<'_> {
    pub(super) fn candidate<'a>(
        &mut self,
        equation: &'a Equation,
        shape: &'a [ParameterKind],
        arguments: &'a [Known],
        place: &Place,
    ) -> Outcome<Candidate<'a>> {
        let mut candidate = Candidate {
            equation,
            shape,
            arguments,
            place: place.clone(),
            priority: Atom::int(0),
            outlines: Vec::new(),
        };
        let mut entries = arguments.len();
        if let EquationForm::Written(written) = &equation.form {
            let bindings = written.parameters.iter().copied().zip(arguments.iter().cloned());
            candidate.place.env = place.env.with(bindings);
            entries = written.region.len();
            if let Some(priority) = &written.priority {
                let priority = self.eval_atom(priority, &candidate.place)?;
                candidate.priority = self.pure(Pure::Priority, [priority]);
            }
        }
        for entry in 0..entries {
            let outline = self.tentatively(&mut |this| {
                let subject = match this.key(&candidate, entry)? {
                    Key::Parameter(position) => Some(Subject::Parameter(position)),
                    Key::Dimension(dimension) => this.slot(&dimension).map(Subject::Slot),
                };
                let (test, set) = this.set(&candidate, entry)?;
                Ok(Outline { subject, test, set: set.as_const().cloned() })
            })?;
            candidate.outlines.push(outline);
        }
        Ok(candidate)
    }

    pub(super) fn key(&mut self, candidate: &Candidate, entry: usize) -> Outcome<Key> {
        let EquationForm::Written(written) = &candidate.equation.form else {
            return Ok(Key::Parameter(entry));
        };
        Ok(match &written.region[entry].key {
            GuardKey::Parameter(position) => Key::Parameter(*position),
            GuardKey::Dimension(expr) => Key::Dimension(self.eval(expr, &candidate.place, None)?),
        })
    }

    pub(super) fn set(&mut self, candidate: &Candidate, entry: usize) -> Outcome<(Test, Known)> {
        let EquationForm::Written(written) = &candidate.equation.form else {
            let argument = self.residual(&candidate.arguments[entry]);
            return Ok((Test::Imp, self.pure(Pure::TypeOf, [argument]).into()));
        };
        let entry = &written.region[entry];
        let set = self.eval(&entry.set, &candidate.place, None)?;
        if let (Test::In, Known::Closure(closure)) = (entry.test, &set)
            && let Some(region) = self.denoted(&closure.code)
        {
            return Ok((Test::In, Atom::Const(region).into()));
        }
        Ok((entry.test, set))
    }

    pub(super) fn applies(&mut self, candidate: &Candidate) -> Outcome<Atom> {
        let written = match &candidate.equation.form {
            EquationForm::Written(written) => written,
            EquationForm::Primitive(operation) => {
                let arguments = self.residuals(candidate.arguments);
                return Ok(self.pure(Pure::Accepts(*operation), arguments));
            }
        };
        let place = &candidate.place;
        let inside = self.all(0..written.region.len(), |this, entry| {
            let subject = match this.key(candidate, entry)? {
                Key::Dimension(dimension) => this.query(&dimension, &place.delta).into(),
                Key::Parameter(position) => {
                    let named = candidate.shape[position] == ParameterKind::Name;
                    let force = Spine { application: Application::Force, place, rest: None };
                    this.resume(candidate.arguments[position].clone(), named.then_some(&force))?
                }
            };
            let (test, set) = this.set(candidate, entry)?;
            this.matches(&subject, test, &set, place)
        })?;
        let Some(condition) = &written.condition else { return Ok(inside) };
        self.and(inside, &mut |this| {
            let value = this.eval_atom(condition, place)?;
            Ok(this.is_true(value))
        })
    }

    /// The ends of a set that is written as a range.
    fn ends(&self, set: &Atom) -> Option<[Atom; 2]> {
        match (set, self.body.builder.definition(set)) {
            (Atom::Const(Value::Range(range)), _) => {
                Some([&range.low, &range.high].map(|end| Atom::Const(end.clone())))
            }
            (_, Some((Pure::Operate(Operation::Range), ends))) => {
                Some([ends[0].clone(), ends[1].clone()])
            }
            _ => None,
        }
    }

    fn matches(
        &mut self,
        subject: &Known,
        test: Test,
        set: &Known,
        place: &Place,
    ) -> Outcome<Atom> {
        if let (Test::In, Known::Closure(predicate)) = (test, set)
            && predicate.code.kind() == ClosureKind::Value
        {
            let application = Application::Value(Argument::Known(subject));
            let value =
                self.resume(set.clone(), Some(&Spine { application, place, rest: None }))?;
            let value = self.residual(&value);
            return Ok(self.is_true(value));
        }
        let (subject, set) = (self.residual(subject), self.residual(set));
        if let (Test::In, Some([low, high])) = (test, self.ends(&set)) {
            return Ok(self.pure(Pure::InRange, [subject, low, high]));
        }
        Ok(match (test, set.as_const()) {
            (Test::Is, _) | (Test::In, Some(Value::Int(_) | Value::String(_) | Value::Bool(_))) => {
                self.pure(Pure::Identical, [subject, set])
            }
            (_, Some(Value::Type(ty))) => self.pure(Pure::Is(*ty), [subject]),
            (Test::In, constant) if constant.is_none_or(sets::has_predicate) => {
                let context = self.materialise(&place.delta);
                self.body.builder.dynamic(Dynamic::Member, [context, subject, set])
            }
            _ => self.pure(Pure::Matches(test), [subject, set]),
        })
    }

    /// Whether one region lies strictly in another, in code that runs only when both apply.
    pub(super) fn refines(&mut self, inner: &Candidate, outer: &Candidate) -> Outcome<Atom> {
        if let Some(known) = inner.refines(outer) {
            return Ok(Atom::bool(known));
        }
        let within = self.region_within(inner, outer)?;
        self.and(within, &mut |this| {
            let contains = this.region_within(outer, inner)?;
            Ok(this.not(contains))
        })
    }

    fn region_within(&mut self, inner: &Candidate, outer: &Candidate) -> Outcome<Atom> {
        self.all(0..outer.outlines.len(), |this, wide| {
            this.any(0..inner.outlines.len(), |this, narrow| {
                if let Some(known) = inner.outlines[narrow].within(&outer.outlines[wide]) {
                    return Ok(Atom::bool(known));
                }
                let keys = (this.key(inner, narrow)?, this.key(outer, wide)?);
                let same = this.same_key(keys);
                this.and(same, &mut |this| {
                    let sets = (this.set(inner, narrow)?, this.set(outer, wide)?);
                    Ok(this.set_within(sets.0, sets.1))
                })
            })
        })
    }

    fn same_key(&mut self, keys: (Key, Key)) -> Atom {
        match keys {
            (Key::Parameter(a), Key::Parameter(b)) => Atom::bool(a == b),
            (Key::Dimension(Known::Chi(a)), Key::Dimension(Known::Chi(b))) => Atom::bool(a == b),
            (Key::Dimension(Known::Chi(_)), _) | (_, Key::Dimension(Known::Chi(_))) => Atom::FALSE,
            (Key::Dimension(a), Key::Dimension(b)) => {
                let dimensions = self.residuals(&[a, b]);
                self.pure(Pure::Identical, dimensions)
            }
            _ => Atom::FALSE,
        }
    }

    fn set_within(&mut self, inner: (Test, Known), outer: (Test, Known)) -> Atom {
        let (narrow, wide) = (self.residual(&inner.1), self.residual(&outer.1));
        let as_range = |test: Test, set: &Atom| match set {
            Atom::Const(Value::Int(_)) if test != Test::Imp => Some([set.clone(), set.clone()]),
            _ => self.ends(set).filter(|_| test == Test::In),
        };
        match as_range(inner.0, &narrow).zip(as_range(outer.0, &wide)) {
            Some((narrow, wide)) => self.pure(Pure::RangeWithin, narrow.into_iter().chain(wide)),
            None => self.pure(Pure::Within(inner.0, outer.0), [narrow, wide]),
        }
    }
}

pub(super) enum Key {
    Parameter(usize),
    Dimension(Known),
}

//! Specialises each form of Core, and turns a value known at compile time into a run-time operand.

use std::rc::Rc;

use translucid_frontend::core::{Abstraction, Definition, Expr, ExprKind, GlobalId, Meaning};
use translucid_runtime::{ClosureKind, Special, Type, Value};

use super::apply::{Application, Argument, Spine};
use super::known::{
    ByAddress, Code, Key, Known, KnownClosure, Place, Skeleton, Splitter, Target, is_symbolic,
};
use super::{Outcome, Specialiser};
use crate::{Atom, ClosureTemplate, Dynamic, Pure, Slot, SlotId, Step};

/// A closure with a longer skeleton than this holds its parts as run-time values. Skeletons are
/// trees, and would otherwise double with each closure that captures another one twice.
const LARGEST_SKELETON: usize = 400;

impl Specialiser<'_> {
    /// The value of the expression with the applications of the spine made to it.
    pub(super) fn eval(
        &mut self,
        expr: &Rc<Expr>,
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        self.check_limits()?;
        let outer = self.body.builder.span;
        // Inlined code is attributed to the text of the intension that it lands in.
        if self.body.open.is_empty() {
            self.body.builder.span = expr.span;
        }
        let value = self.form(expr, place, spine);
        self.body.builder.span = outer;
        value
    }

    pub(super) fn eval_atom(&mut self, expr: &Rc<Expr>, place: &Place) -> Outcome<Atom> {
        let value = self.eval(expr, place, None)?;
        Ok(self.residual(&value))
    }

    fn form(&mut self, expr: &Rc<Expr>, place: &Place, spine: Option<&Spine>) -> Outcome {
        let mut apply = |function, application| {
            self.eval(function, place, Some(&Spine { application, place, rest: spine }))
        };
        let value = match &expr.kind {
            ExprKind::ApplyBase { function, arguments } => {
                let arguments: Vec<_> = arguments.iter().map(Argument::Written).collect();
                return self.eval(
                    function,
                    place,
                    Some(&Spine { application: Application::Base(&arguments), place, rest: spine }),
                );
            }
            ExprKind::ApplyValue { function, argument } => {
                return apply(function, Application::Value(Argument::Written(argument)));
            }
            ExprKind::Force(intension) => return apply(intension, Application::Force),
            ExprKind::At { body, change } => return self.at(body, change, place, spine),
            ExprKind::Bind { changes, body } => return self.bind(changes, body, place, spine),
            ExprKind::Constant(value) => Atom::Const(value.clone()).into(),
            ExprKind::Bound(binder) => place.env.get(*binder),
            ExprKind::Local(id) => {
                let definition = self.input.program.local(*id);
                self.named(Target::Local(*id), &definition, place)?
            }
            ExprKind::Global(id) => self.global(*id, place)?,
            ExprKind::Context => {
                let context = self.materialise(&place.delta);
                self.body.builder.dynamic(Dynamic::Snapshot, [context]).into()
            }
            ExprKind::Query(dimension) => {
                let dimension = self.eval(dimension, place, None)?;
                self.query(&dimension, &place.delta).into()
            }
            ExprKind::Tuple(entries) => {
                let parts: Vec<_> = Argument::of_entries(entries);
                self.strictly(&parts, place, None, &mut |this, parts| {
                    let parts = this.residuals(parts);
                    Ok(this.pure(Pure::MakeTuple, parts).into())
                })?
            }
            ExprKind::Region(entries) => {
                let mut parts = Vec::new();
                for (key, _, set) in entries {
                    parts.extend([self.eval_atom(key, place)?, self.eval_atom(set, place)?]);
                }
                let tests = entries.iter().map(|entry| entry.1).collect();
                self.pure(Pure::MakeRegion(tests), parts).into()
            }
            ExprKind::If { condition, then, otherwise } => {
                let condition = match self.eval(condition, place, None)? {
                    Known::Atom(atom) => atom,
                    Known::Chi(_) | Known::Closure(_) => Atom::special(Special::Type),
                };
                self.branch(condition, &mut |this| this.eval(then, place, None), &mut |this| {
                    this.eval(otherwise, place, None)
                })?
            }
            ExprKind::Abstraction(abstraction) => self.abstraction(abstraction, place)?,
            ExprKind::WhereDim { dimensions, body } => self.where_dim(dimensions, body, place)?,
        };
        self.resume(value, spine)
    }

    pub(super) fn meaning(&mut self, name: GlobalId) -> Meaning {
        self.batch.names_used.insert((self.body.id, name));
        self.input.program.meaning(name, self.input.time)
    }

    pub(super) fn global(&mut self, name: GlobalId, place: &Place) -> Outcome {
        match self.meaning(name) {
            Meaning::Undeclared => Ok(Atom::special(Special::Undef).into()),
            Meaning::Constant(value) => Ok(Atom::Const(value).into()),
            Meaning::Given(value) => Ok(self.body.builder.pure(Pure::Given(value), []).into()),
            Meaning::Defined(definition) => self.named(Target::Global(name), &definition, place),
        }
    }

    /// The equations of named code at this instant, if it still has that shape.
    pub(super) fn definition(&mut self, code: &Code) -> Option<Rc<Definition>> {
        let Code::Named { target, shape, .. } = code else { return None };
        match *target {
            Target::Local(id) => Some(self.input.program.local(id)),
            Target::Global(name) => match self.meaning(name) {
                Meaning::Defined(definition) if definition.shape == *shape => Some(definition),
                _ => None,
            },
        }
    }

    fn named(&mut self, target: Target, definition: &Definition, place: &Place) -> Outcome {
        let code = Code::Named { target, shape: definition.shape.clone(), given: 0 };
        let captured = place.env.capture(&definition.captures);
        if code.is_variable() {
            return self.demand(code, captured, &place.delta, &place.history);
        }
        Ok(self.closure(code, captured, Vec::new(), place))
    }

    pub(super) fn closure(
        &mut self,
        code: Code,
        mut values: Vec<Known>,
        frozen: Vec<(SlotId, Atom)>,
        place: &Place,
    ) -> Known {
        if values.iter().map(Known::size).sum::<usize>() > LARGEST_SKELETON {
            for value in values.iter_mut().filter(|value| matches!(value, Known::Closure(_))) {
                *value = self.residual(value).into();
            }
        }
        Known::closure(code, values, frozen, place.history.clone())
    }

    fn abstraction(&mut self, abstraction: &Rc<Abstraction>, place: &Place) -> Outcome {
        let code = Code::Abstraction(ByAddress(abstraction.clone()));
        let values = place.env.capture(&abstraction.captures);
        if let Some(passed_on) = passes_on(abstraction).map(|binder| place.env.get(binder)) {
            // `↑↓X` is `X` if that is an intension, and a recursion that hands it on then repeats.
            match &passed_on {
                Known::Closure(closure) if closure.code.kind() == ClosureKind::Intension => {
                    return Ok(passed_on);
                }
                Known::Atom(atom @ Atom::Local(_)) => {
                    let is_intension = self.pure(Pure::Is(Type::Intension), [atom.clone()]);
                    return self.branch(
                        is_intension,
                        &mut |_| Ok(passed_on.clone()),
                        &mut |this| {
                            Ok(this.closure(code.clone(), values.clone(), Vec::new(), place))
                        },
                    );
                }
                _ => {}
            }
        }
        let frozen: Vec<_> = abstraction.frozen.iter().map(Argument::Written).collect();
        self.strictly(&frozen, place, None, &mut |this, dimensions| {
            let ordinates: Vec<_> =
                dimensions.iter().map(|d| this.query(d, &place.delta)).collect();
            let slots: Option<Vec<_>> = dimensions.iter().map(|d| this.settable_slot(d)).collect();
            Ok(match slots {
                Some(slots) => {
                    let frozen = slots.into_iter().zip(ordinates).collect();
                    this.closure(code.clone(), values.clone(), frozen, place)
                }
                None => {
                    let frozen = this.residuals(dimensions).into_iter().zip(ordinates).collect();
                    this.make_closure(&code, &values, frozen).into()
                }
            })
        })
    }

    /// The value as an operand of run-time code.
    pub(super) fn residual(&mut self, value: &Known) -> Atom {
        match value {
            Known::Atom(atom) => atom.clone(),
            Known::Chi(slot) => self.dimension_of(*slot),
            Known::Closure(closure) => {
                let KnownClosure { code, values, frozen, .. } = &**closure;
                let frozen =
                    frozen.iter().map(|(slot, atom)| (self.dimension_of(*slot), atom.clone()));
                let frozen = frozen.collect();
                self.make_closure(code, values, frozen)
            }
        }
    }

    pub(super) fn residuals(&mut self, values: &[Known]) -> Vec<Atom> {
        values.iter().map(|value| self.residual(value)).collect()
    }

    fn dimension_of(&mut self, slot: SlotId) -> Atom {
        match self.knowledge.slots[slot].clone() {
            Slot::Dimension(dimension) => Atom::Const(dimension),
            Slot::Chi { binder, name, .. } => {
                self.knowledge.real_dimensions.insert(binder);
                self.chi_escaped = true;
                // The batch is written again, so any stand-in will do.
                self.body.builder.dynamic(Dynamic::Fresh(name), [])
            }
        }
    }

    /// The region that a bare constructor stands for.
    pub(super) fn denoted(&mut self, code: &Code) -> Option<Value> {
        match code {
            Code::Named { given: 0, .. } => self.definition(code)?.denotes.clone(),
            _ => None,
        }
    }

    /// Closures are specialised when they are applied, which may be at run time, so their code
    /// fixes only symbolic constants: otherwise each could make new code for the next.
    fn make_closure(&mut self, code: &Code, values: &[Known], frozen: Vec<(Atom, Atom)>) -> Atom {
        self.growth.escapes(code);
        let mut splitter = Splitter::default();
        let values = self.residuals(values).into_iter().map(|atom| match atom {
            Atom::Const(value) if is_symbolic(&value) => Skeleton::Const(value),
            _ => splitter.hole(&atom),
        });
        let key = Key { code: code.clone(), values: values.collect() };
        let template = ClosureTemplate {
            kind: code.kind(),
            code: self.knowledge.code_id(key),
            captured: splitter.hidden.len(),
            denotes: self.denoted(code),
        };
        let mut operands = splitter.hidden;
        operands.extend(frozen.into_iter().flat_map(|(dimension, ordinate)| [dimension, ordinate]));
        if template.kind == ClosureKind::Base {
            operands.push(self.body.builder.step(Step::Read(SlotId::TIME)));
        }
        self.pure(Pure::MakeClosure(Rc::new(template)), operands)
    }
}

/// The named parameter `X`, if the abstraction is `↑↓X`.
fn passes_on(abstraction: &Abstraction) -> Option<translucid_frontend::core::BinderId> {
    let ExprKind::Force(inner) = &abstraction.body.kind else { return None };
    match inner.kind {
        ExprKind::Bound(binder)
            if abstraction.kind == ClosureKind::Intension && abstraction.frozen.is_empty() =>
        {
            Some(binder)
        }
        _ => None,
    }
}

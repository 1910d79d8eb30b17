//! How a value is kept in machine numbers, its *components*.
//!
//! A variable whose cells are `[cost <- 3, ways <- 1]` or `spundef` has three: a tag that tells
//! the two cases apart, the cost and the ways. Each component becomes a recurrence of its own.
//!
//! A tag costs time, so a shape starts without its specials, and a cell that has one is a trap.
//! The shape is made *exact* when such a trap goes off, or when a special is expected.

use translucid_ir::IntensionId;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Operation, Value};

use super::value::{Case, DEEPEST_TUPLE, Form, Kind, Val, kind_of, sort_of};
use super::{Extractor, Outcome};
use crate::Reason;
use crate::encoding::{Shape, Variant};
use crate::expr::{Cause, Expr, ExprId, Sort};
use crate::system::Role;

#[derive(Clone)]
pub(super) struct Component {
    pub(super) sort: Sort,
    pub(super) role: Role,
    /// What follows the variable's name, as `.cost`.
    pub(super) suffix: String,
}

/// What the rounds so far have shown of the values of a recurrence or a function.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Results {
    pub(super) shape: Shape,
    is_exact: bool,
}

impl Variant {
    fn is_ordinary(&self) -> bool {
        !matches!(self, Variant::Unknown | Variant::Const(Value::Special(_)))
    }
}

impl Shape {
    fn has_tags(&self) -> bool {
        match self.0.as_slice() {
            [Variant::Tuple(fields)] => fields.iter().any(|field| field.1.has_tags()),
            variants => variants.len() > 1,
        }
    }

    /// In the order in which they are stored: the tag, then those of each variant.
    pub(super) fn components(&self) -> Vec<Component> {
        let mut all = Vec::new();
        let own = |sort, role, suffix: &str| Component { sort, role, suffix: suffix.into() };
        if self.0.len() > 1 {
            let sort = if self.0.len() == 2 { Sort::Bool } else { Sort::Int };
            all.push(own(sort, Role::Tag, ".tag"));
        }
        for variant in &self.0 {
            match *variant {
                Variant::Number(Scalar::Int) => all.push(own(Sort::Int, Role::Integer, "")),
                Variant::Number(scalar) => all.push(own(sort_of(scalar), Role::Bits, "")),
                Variant::Coded(_) => all.push(own(Sort::Int, Role::Bits, "")),
                Variant::Tuple(ref fields) => {
                    for (key, field) in fields {
                        all.extend(field.components().into_iter().map(|inner| Component {
                            suffix: format!(".{key}{}", inner.suffix),
                            ..inner
                        }));
                    }
                }
                Variant::Const(_) | Variant::Unknown => {}
            }
        }
        all
    }
}

impl Results {
    /// A value with no component still gets one, to hold its traps.
    pub(super) fn components(&self) -> Vec<Component> {
        let mut all = self.shape.components();
        let spare = Component { sort: Sort::Bool, role: Role::Bits, suffix: String::new() };
        all.extend(all.is_empty().then_some(spare));
        all
    }
}

/// Whether a constant number stays out of a shape until a second one comes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Constants {
    Kept,
    Stored,
}

impl Extractor<'_> {
    fn variant_kind(&self, variant: &Variant) -> Kind {
        match variant {
            Variant::Const(value) => kind_of(value),
            Variant::Number(scalar) => Kind::Number(*scalar),
            Variant::Coded(dictionary) => Kind::Symbol(self.dictionaries[*dictionary].of),
            Variant::Tuple(fields) => Kind::Tuple(fields.iter().map(|f| f.0.clone()).collect()),
            Variant::Unknown => Kind::Unknown,
        }
    }

    /// Makes room in the shape for the cases.
    pub(super) fn cover<'a>(
        &mut self,
        shape: &mut Shape,
        cases: impl IntoIterator<Item = &'a Case>,
        (constants, depth): (Constants, usize),
    ) -> Outcome<()> {
        for Case { form, .. } in cases {
            let kind = self.kind(form);
            let position = shape.0.iter().position(|variant| self.variant_kind(variant) == kind);
            let old = position.map(|at| shape.0[at].clone());
            let may_stay = match kind {
                Kind::Number(_) => constants == Constants::Kept,
                _ => !matches!(kind, Kind::Tuple(_)),
            };
            let new = match (form, old) {
                (Form::Const(value), None) if may_stay => Variant::Const(value.clone()),
                (Form::Const(value), Some(Variant::Const(old))) if *value == old => continue,
                (_, old) => match (self.open(form)?, old) {
                    (Form::Number(_, scalar), _) => Variant::Number(scalar),
                    (Form::Coded(_, new), old) => Variant::Coded(match old {
                        Some(Variant::Coded(old)) => self.dictionaries.union(old, new)?,
                        Some(Variant::Const(old)) => {
                            let old = self.dictionaries.only(&old);
                            self.dictionaries.union(new, old)?
                        }
                        _ => new,
                    }),
                    (Form::Tuple(_), _) if depth == DEEPEST_TUPLE => {
                        return Err(Reason::Growing.into());
                    }
                    (Form::Tuple(fields), old) => {
                        let mut shapes = match old {
                            Some(Variant::Tuple(shapes)) => shapes,
                            _ => fields.iter().map(|f| (f.0.clone(), Shape::default())).collect(),
                        };
                        for (field, shape) in fields.iter().zip(&mut shapes) {
                            self.cover(&mut shape.1, &field.1.0, (constants, depth + 1))?;
                        }
                        Variant::Tuple(shapes)
                    }
                    (Form::Const(_) | Form::Unknown, _) => Variant::Unknown,
                },
            };
            match position {
                Some(at) => shape.0[at] = new,
                None => shape.0.push(new),
            }
        }
        shape.0.sort_by_key(|variant| !variant.is_ordinary());
        Ok(())
    }

    /// Appends the components of a value. A case that the shape has no variant for is ignored.
    pub(super) fn flatten(
        &mut self,
        shape: &Shape,
        cases: &[Case],
        components: &mut Vec<ExprId>,
    ) -> Outcome<()> {
        let matched = Vec::from_iter(shape.0.iter().map(|variant| {
            cases.iter().find(|case| self.kind(&case.form) == self.variant_kind(variant))
        }));
        if let [first, _] = matched[..] {
            components.push(first.map_or(ExprId::FALSE, |case| case.when));
        } else if matched.len() > 2 {
            let mut tag = None;
            for (at, case) in matched.iter().enumerate().rev() {
                let Some(case) = case else { continue };
                let own = self.graph.int(at as i64);
                tag = Some(tag.map_or(own, |rest| self.graph.either(case.when, own, rest)));
            }
            components.push(tag.unwrap_or_else(|| self.graph.absent(Sort::Int)));
        }
        for (variant, case) in shape.0.iter().zip(matched) {
            if matches!(variant, Variant::Const(_) | Variant::Unknown) {
                continue;
            }
            match (variant, case.map(|case| self.open_case(case)).transpose()?) {
                (_, Some(Form::Number(payload, _))) => components.push(payload),
                (&Variant::Coded(to), Some(Form::Coded(code, from))) => {
                    components.push(self.recode(code, from, to)?)
                }
                (Variant::Tuple(shapes), Some(Form::Tuple(fields))) => {
                    for (shape, field) in shapes.iter().zip(fields.iter()) {
                        self.flatten(&shape.1, &field.1.0, components)?;
                    }
                }
                _ => {
                    let own = Shape(vec![variant.clone()]).components();
                    components.extend(own.iter().map(|each| self.graph.absent(each.sort)));
                }
            }
        }
        Ok(())
    }

    /// The value that has these components.
    pub(super) fn assemble(
        &mut self,
        shape: &Shape,
        components: &mut dyn Iterator<Item = ExprId>,
    ) -> Val {
        let take = |components: &mut dyn Iterator<Item = ExprId>| {
            components.next().expect("there is an expression for each component")
        };
        let tag = (shape.0.len() > 1).then(|| take(components));
        let has_floats = shape.0.iter().any(is_float);
        let mut elsewhere = ExprId::TRUE;
        let cases = shape.0.iter().enumerate().map(|(at, variant)| {
            // Each condition denies the earlier ones, which shows that they exclude one another.
            let test = match tag {
                Some(tag) if at + 1 < shape.0.len() && shape.0.len() == 2 => tag,
                Some(tag) if at + 1 < shape.0.len() => {
                    let position = self.graph.int(at as i64);
                    self.graph.binary(Operation::Eq, tag, position)
                }
                _ => ExprId::TRUE,
            };
            let (when, opposite) = (self.graph.and(elsewhere, test), self.graph.not(test));
            elsewhere = self.graph.and(elsewhere, opposite);
            let form = match *variant {
                Variant::Const(ref value) => Form::Const(value.clone()),
                Variant::Number(scalar) => Form::Number(take(components), scalar),
                Variant::Coded(dictionary) => Form::Coded(take(components), dictionary),
                Variant::Tuple(ref fields) => Form::Tuple(
                    fields.iter().map(|f| (f.0.clone(), self.assemble(&f.1, components))).collect(),
                ),
                Variant::Unknown => Form::Unknown,
            };
            let is_expected =
                !variant.is_ordinary() || (has_floats && *variant == Variant::Number(Scalar::Int));
            Case { when, form, is_expected }
        });
        Val(cases.collect())
    }

    /// The components of a body's value, once the results have been widened to hold it. They
    /// include every step of the body that can trap.
    pub(super) fn store(
        &mut self,
        id: IntensionId,
        results: &mut Results,
        value: &Val,
    ) -> Outcome<Vec<ExprId>> {
        let (before, value) = (results.clone(), &self.keep_unknowns(value.clone())?);
        // An integer among floats is most often the 0 of an empty sum, in a cell that nobody
        // demands.
        let has_floats = results.shape.0.iter().any(is_float)
            || value.0.iter().any(|case| {
                matches!(self.kind(&case.form), Kind::Number(scalar) if sort_of(scalar).is_float())
            });
        let is_unusual = |this: &Self, case: &Case| {
            !case.form.is_ordinary()
                || (has_floats && this.kind(&case.form) == Kind::Number(Scalar::Int))
        };
        results.is_exact |= self.speculation.is_exact(id)
            || value.0.iter().all(|case| case.form.as_const().is_some_and(Value::is_special))
            || value.0.iter().any(|case| case.is_expected && is_unusual(self, case));
        if has_floats && !results.is_exact {
            results.shape.0.retain(|variant| *variant != Variant::Number(Scalar::Int));
        }
        let is_kept = |case: &&Case| match results.is_exact {
            true => !(self.scope.is_provisional && case.form == Form::Unknown),
            false => !is_unusual(self, case),
        };
        let (kept, dropped): (Vec<&Case>, Vec<&Case>) = value.0.iter().partition(is_kept);
        self.cover(&mut results.shape, kept.iter().copied(), (Constants::Stored, 0))?;
        self.stale |= *results != before;
        let mut components = Vec::new();
        self.flatten(&results.shape, &value.0, &mut components)?;
        components.extend(components.is_empty().then_some(ExprId::TRUE));
        let fits = match kept[..] {
            _ if dropped.is_empty() => ExprId::TRUE,
            [only] => only.when,
            _ => kept.iter().fold(ExprId::FALSE, |any, case| self.graph.or(any, case.when)),
        };
        let has_tags = results.shape.has_tags();
        for component in components.iter_mut().take(if has_tags { 1 } else { usize::MAX }) {
            if has_tags || self.presence(*component) != fits {
                let sort = self.graph.sort(*component);
                let trap = self.graph.make(Expr::Trap(sort, Cause::Status(id)), sort);
                *component = self.graph.select(fits, *component, trap);
            }
        }
        self.keep_effects(&mut components, has_tags);
        for component in &mut components {
            *component = match has_tags {
                true => self.fill_absences(*component),
                false => self.trap_absences(*component, id),
            };
        }
        Ok(components)
    }
}

fn is_float(variant: &Variant) -> bool {
    matches!(variant, Variant::Number(scalar) if sort_of(*scalar).is_float())
}

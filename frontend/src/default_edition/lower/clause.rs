//! Lowers `where`, `wherevar` and `wheredim`.
//!
//! The initialisers of a clause's dimensions see none of its names. Everything else in it sees all
//! of them, whatever their order.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use translucid_runtime::DimensionName;

use super::declaration::missing_parameters;
use super::{Binding, Lowered, Lowering};
use crate::core::symbols::bestselect_name;
use crate::core::{
    Bestselect, Definition, Equation, EquationForm, Expr, ExprKind, LocalDimension, LocalId,
};
use crate::declaration::{Name, Parameter, Shape, kinds};
use crate::default_edition::syntax::{self, Local};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// All that a clause says of one name.
enum Group<'s> {
    Dimension(&'s syntax::Dimension),
    /// Never empty. Each equation comes with its parameters, written or inherited.
    Equations(Vec<(&'s syntax::Equation, &'s [Parameter])>),
}

impl<'s> Group<'s> {
    fn name(&self) -> &'s Name {
        match self {
            Group::Dimension(dimension) => &dimension.name,
            Group::Equations(equations) => &equations[0].0.name,
        }
    }

    fn shape(&self) -> Shape {
        match self {
            Group::Dimension(_) => Shape::Dimension,
            Group::Equations(equations) => Shape::Equations(kinds(equations[0].1)),
        }
    }
}

/// Gathers the declarations by name, in order of first appearance.
fn group(locals: &[Local]) -> Lowered<Vec<Group<'_>>> {
    let mut groups: Vec<Group> = Vec::new();
    let mut positions: FxHashMap<&str, usize> = FxHashMap::default();
    for local in locals {
        let new = match local {
            Local::Dimension(dimension) => Group::Dimension(dimension),
            Local::Equation(equation) => {
                let inherited = || match &groups[*positions.get(&*equation.name.text)?] {
                    Group::Equations(earlier) => Some(earlier[0].1).filter(|list| !list.is_empty()),
                    Group::Dimension(_) => None,
                };
                let parameters = equation.parameters.as_deref().or_else(inherited);
                let parameters = parameters.ok_or_else(|| missing_parameters(&equation.name))?;
                Group::Equations(vec![(equation, parameters)])
            }
        };
        let name = new.name();
        let position = *positions.entry(&name.text).or_insert(groups.len());
        let Some(old) = groups.get_mut(position) else {
            groups.push(new);
            continue;
        };
        let (first, shape, new_shape) = (old.name().span, old.shape(), new.shape());
        match (old, new) {
            (Group::Equations(old), Group::Equations(new)) if shape == new_shape => old.extend(new),
            _ => {
                let message = format!("`{}` is already {shape} in this clause", name.text);
                return Err(Diagnostic::error(message, name.span)
                    .with_label(format!("declared again, as {new_shape}"))
                    .with_note_at("its first declaration is", first));
            }
        }
    }
    Ok(groups)
}

impl Lowering<'_> {
    pub(super) fn clause(
        &mut self,
        body: &syntax::Expr,
        locals: &[Local],
        span: Span,
    ) -> Lowered<Rc<Expr>> {
        let groups = group(locals)?;
        let mut dimensions = Vec::new();
        let mut bindings = Vec::new();
        let mut definitions = Vec::new();
        for group in &groups {
            let name = group.name();
            bindings.push(match group {
                Group::Dimension(dimension) => {
                    let initial = self.optional(&dimension.initial)?;
                    let binder = self.symbols.binders.push(name.text.clone());
                    let name = DimensionName::new(&name.text);
                    dimensions.push(LocalDimension { binder, name, initial });
                    Binding::Bound(binder)
                }
                Group::Equations(equations) => {
                    let index = self.reserve_local(name, equations[0].1);
                    definitions.push((index, name, equations));
                    Binding::Local(LocalId::new(self.symbols.locals.len() + index))
                }
            });
        }

        for (group, binding) in groups.iter().zip(bindings) {
            self.bind(group.name(), binding);
        }
        let body = self.expression(body)?;
        for (index, name, equations) in definitions {
            let bestselect = bestselect_name(&name.text);
            if self.binding(&bestselect).is_some() {
                self.locals[index].bestselect =
                    Bestselect::Lexical(self.identifier(&bestselect, name.span));
            }
            for (equation, parameters) in equations {
                let form = EquationForm::Written(self.equation(equation, parameters)?);
                let equation = Equation { span: equation.span, instant: self.instant, form };
                self.locals[index].equations.push(Rc::new(equation));
            }
        }
        groups.iter().for_each(|group| self.unbind(group.name()));

        if dimensions.is_empty() {
            return Ok(body);
        }
        Ok(Expr::new(ExprKind::WhereDim { dimensions, body }, span))
    }

    /// Makes a definition with no equations yet, and gives its index in `self.locals`.
    fn reserve_local(&mut self, name: &Name, parameters: &[Parameter]) -> usize {
        self.locals.push(Definition {
            name: name.text.clone(),
            span: name.span,
            shape: kinds(parameters),
            captures: Vec::new(),
            equations: Vec::new(),
            bestselect: Bestselect::Global(self.symbols.bestselect(&name.text, self.view)),
            denotes: None,
        });
        self.locals.len() - 1
    }
}

//! The cells of hyperdatons, which loops read where they are.

use std::rc::Rc;

use translucid_runtime::grid::{Cells, Element, Numbers};
use translucid_runtime::hyperdaton::Hyperdaton;
use translucid_runtime::raw::Scalar;
use translucid_runtime::{Special, Type, Value};

use super::value::{Form, Val};
use super::{Extractor, Outcome};
use crate::Reason;
use crate::expr::ExprId;

impl Extractor<'_> {
    /// A cell, which is `spundef` outside the file or where it is empty.
    pub(super) fn input(&mut self, hyperdaton: &Hyperdaton, ordinates: &[Form]) -> Outcome {
        let contents = hyperdaton.loaded().ok_or(Reason::Unsupported)?;
        let name = contents.name_position().and_then(|at| Some((at, ordinates.get(at)?)));
        if let Some((at, &Form::Coded(code, dictionary))) = name {
            return self.each_symbol(code, dictionary, &mut |this, name| {
                let mut ordinates = ordinates.to_vec();
                ordinates[at] = name;
                this.input(hyperdaton, &ordinates)
            });
        }
        let Some(grid) = contents.grid(name.and_then(|name| name.1.as_const())) else {
            return Ok(Special::Undef.into());
        };
        let (mut terms, mut is_inside) = (Vec::new(), ExprId::TRUE);
        for ((at, origin), side) in contents.origins().zip(&grid.sides) {
            let Form::Number(ordinate, Scalar::Int) = self.open(&ordinates[at])? else {
                return Ok(Special::Undef.into());
            };
            let (ordinate, shift) = (self.finite(ordinate, Scalar::Int), origin.checked_neg());
            let index = self.graph.sum(&[(ordinate, 1)], shift.ok_or(Reason::TooLarge)?);
            let length = self.graph.int(side.length as i64);
            let is_within = self.is_below(index, length);
            is_inside = self.graph.and(is_inside, is_within);
            terms.push((index, side.stride as i64));
        }
        if grid.sides.iter().any(|side| side.length == 0) {
            return Ok(Special::Undef.into());
        }
        let position = self.graph.sum(&terms, 0);
        self.branch(is_inside, &mut |this, is_inside| match is_inside {
            true => this.cell(&grid.cells, position),
            false => Ok(Special::Undef.into()),
        })
    }

    fn cell(&mut self, cells: &Cells, position: ExprId) -> Outcome {
        let (form, is_present) = match cells {
            Cells::Numbers { numbers, present } => {
                let scalar = match numbers.element {
                    Element::Bool => Scalar::Bool,
                    Element::Float32 | Element::Float64 => Scalar::Float,
                    _ if numbers.range().1 > i64::MAX.into() => {
                        return Err(Reason::LargeIntegers.into());
                    }
                    Element::Signed(_) | Element::Unsigned(_) => Scalar::Int,
                };
                let number = self.at(numbers, position);
                let is_present = present.as_ref().map(|present| self.at(present, position));
                (Form::Number(self.finite(number, scalar), scalar), is_present)
            }
            Cells::Coded { codes, dictionary } => {
                let code = self.at(codes, position);
                let mut others = dictionary.iter().enumerate().filter(|e| e.1.as_str().is_none());
                let is_present = match (others.next(), others.next()) {
                    (None, _) => None,
                    (Some((gap, Value::Special(Special::Undef))), None) if dictionary.len() > 1 => {
                        let is_gap = self.is_position(code, gap);
                        Some(self.graph.not(is_gap))
                    }
                    _ => return self.look_up(code, dictionary).map(Val::expected),
                };
                (
                    Form::Coded(code, self.dictionaries.of_input(Type::Ustring, dictionary)),
                    is_present,
                )
            }
            Cells::Values(_) => return Err(Reason::Unsupported.into()),
        };
        let gap = Val::from(Special::Undef).expected();
        self.choose(is_present.unwrap_or(ExprId::TRUE), &form.into(), &gap)
    }

    fn at(&mut self, numbers: &Rc<Numbers>, position: ExprId) -> ExprId {
        let lists = &mut self.tables.lists;
        let known = lists.iter().find(|list| Rc::ptr_eq(list.1, numbers)).map(|list| list.0);
        let list = known.unwrap_or_else(|| lists.push(numbers.clone()));
        self.item(list, position)
    }
}

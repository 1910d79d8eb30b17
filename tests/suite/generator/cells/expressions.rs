//! Expressions of a given type: the leaves, the plain operations, and the choice among the kinds.

use super::super::term::Term;
use super::reads::Place;
use super::types::Ty;
use super::{Author, Kind};

impl Author {
    /// An expression that is never special.
    pub(super) fn expression(&mut self, ty: Ty, place: &Place) -> Term {
        if place.depth == 0 {
            return ty.mark(self.leaf(ty, place));
        }
        let inner = place.inner();
        if self.chance(28) {
            return ty.mark(self.operation(ty, &inner));
        }
        let (term, found) = match self.pick(&self.kinds.clone()) {
            Kind::Specials => self.defended(ty, &inner),
            Kind::Tuples => self.tuple_use(ty, &inner),
            Kind::Constructors => self.data_use(ty, &inner),
            Kind::SizedNumbers => self.sized_use(ty, &inner),
            Kind::Text => self.text_use(ty, &inner),
            Kind::MixedNumbers => self.mixed_use(ty, &inner),
            Kind::WideProducts => (self.wide_product(&inner), Ty::Int),
            Kind::Growth => (self.operation(ty, &inner), ty),
            Kind::Calls => self.recursive_call(ty, &inner),
            Kind::FloatFunctions => (self.float_function(&inner), Ty::Float),
        };
        self.convert(found.mark(term), found, ty)
    }

    /// Fills the holes of a template with expressions of these types.
    pub(super) fn filled(&mut self, template: &str, types: &[Ty], place: &Place) -> Term {
        let parts: Vec<_> = types.iter().map(|&ty| self.expression(ty, place)).collect();
        Term::new(template, parts)
    }

    fn leaf(&mut self, ty: Ty, place: &Place) -> Term {
        let readable = self.readable(place);
        let alike = readable.iter().copied().filter(|&each| self.system.variables[each].ty == ty);
        let alike: Vec<_> = alike.collect();
        let (term, found) = match self.random.u32(..100) {
            0..50 if !place.locals.is_empty() => {
                let (name, ty) = self.pick(&place.locals);
                (ty.mark(Term::text(name)), ty)
            }
            0..55 if !readable.is_empty() => {
                let prefers_alike = !alike.is_empty() && self.chance(60);
                let variable = self.pick(if prefers_alike { &alike } else { &readable });
                (self.read(variable, place), self.system.variables[variable].ty)
            }
            0..82 => (self.ordinate(), Ty::Int),
            _ => (self.literal(ty), ty),
        };
        self.convert(term, found, ty)
    }

    /// One of the type's own operations, or a conditional.
    pub(super) fn operation(&mut self, ty: Ty, place: &Place) -> Term {
        match ty {
            _ if self.chance(18) => {
                self.filled("(if § then § else § fi)", &[Ty::Bool, ty, ty], place)
            }
            Ty::Int => self.integer_operation(place),
            Ty::Sized(width) => self.sized_operation(width, place),
            Ty::Float | Ty::Float32 => self.float_operation(ty, place),
            Ty::Mixed => self.mixed_operation(place),
            Ty::Text => self.text_operation(place),
            Ty::Char => self.leaf(ty, place),
            Ty::Record(record) => self.tuple_operation(record, place),
            Ty::Data(data) => self.construction(data, place),
            Ty::Bool if self.chance(25) => {
                let template = self.pick(&["(§ && §)", "(§ || §)", "(§ == not!§)"]);
                self.filled(template, &[ty, ty], place)
            }
            Ty::Bool => {
                let compared = self.some_type();
                self.comparison(compared, place)
            }
        }
    }

    pub(super) fn comparison(&mut self, ty: Ty, place: &Place) -> Term {
        let (operator, ty) = match ty {
            Ty::Bool | Ty::Record(_) | Ty::Data(_) => (self.pick(&["==", "!="]), ty),
            // An integer and a float cannot be compared.
            Ty::Mixed => ("<", Ty::Float),
            _ => (self.pick(&["<", "<=", ">", ">=", "==", "!="]), ty),
        };
        self.filled(&format!("(§ {operator} §)"), &[ty, ty], place)
    }

    /// An integer that varies from cell to cell, and is often as simple as an ordinate.
    pub(super) fn key(&mut self, place: &Place) -> Term {
        if self.chance(55) { self.ordinate() } else { self.expression(Ty::Int, place) }
    }

    /// A condition that holds in a minority of the cells.
    pub(super) fn seldom(&mut self, place: &Place) -> Term {
        let (extent, period) = (self.system.extents[0], self.pick(&[2, 3, 4, 5, 7, 13]));
        let term = match self.random.u32(..100) {
            0..12 => Term::text(format!("(#.i == {})", self.random.i64(0..extent))),
            12..20 => Term::text(format!("(#.i > {})", self.random.i64(extent / 2..extent))),
            _ => {
                let template = format!("(§ % {period} == {})", self.random.u32(..period));
                Term::new(template, [self.key(place)])
            }
        };
        Ty::Bool.mark(term)
    }
}

//! Arithmetic on floats, and on numbers that are floats in only some cells.

use super::super::term::Term;
use super::Author;
use super::conversions::numeric;
use super::reads::Place;
use super::routines::Routine;
use super::types::Ty;

impl Author {
    pub(super) fn float_operation(&mut self, ty: Ty, place: &Place) -> Term {
        if ty == Ty::Float32 && self.chance(25) {
            let template = self.pick(&["(sqrt!(max!§!(float32\"0\")))", "(§ / float32\"3\")"]);
            return self.filled(template, &[ty], place);
        }
        let template = match self.random.u32(..100) {
            0..15 if ty == Ty::Float => "(§ / (abs!§ + 1.0))",
            0..35 => self.pick(&["(min!§!§)", "(max!§!§)"]),
            _ => self.pick(&["(§ + §)", "(§ - §)", "(§ * §)"]),
        };
        self.filled(template, &[ty; 2], place)
    }

    pub(super) fn float_function(&mut self, place: &Place) -> Term {
        if self.chance(35) {
            let template = self.pick(&["(min!§!§)", "(max!§!§)"]);
            return Term::new(template, [self.sometimes_odd(place), self.sometimes_odd(place)]);
        }
        let template = self.pick(&[
            "(floor!(§ * 0.3))",
            "(floor!§)",
            "(ceil!(§ * ~0.3))",
            "(ceil!§)",
            "(exp!(§ * 0.01))",
            "(exp!(-abs!§))",
            "(log!(abs!§ + 0.5))",
            "(log!§)",
            "(sqrt!(abs!§))",
            "(sqrt!§)",
        ]);
        let argument = match self.chance(25) {
            true => self.sometimes_odd(place),
            false => self.expression(Ty::Float, place),
        };
        Term::new(template, [argument])
    }

    /// A float that is NaN, an infinity or a signed zero in some cells.
    fn sometimes_odd(&mut self, place: &Place) -> Term {
        let value = self.expression(Ty::Float, place);
        let term = match self.random.u32(..100) {
            0..20 => return value,
            20..45 => Term::new("(convert!float64!(§ % 3 - 1) * 0.0)", [self.key(place)]),
            _ => {
                let template = format!("(if § then {} else § fi)", self.odd_float());
                Term::new(template, [self.seldom(place), value])
            }
        };
        Ty::Float.mark(term)
    }

    pub(super) fn mixed_operation(&mut self, place: &Place) -> Term {
        match self.random.u32(..100) {
            0..35 => {
                // An empty sum is the integer 0, whatever the type of its terms.
                let template = "(sum.k.(§ % 4) (§ + convert!float64!(#.k)))";
                Term::new(template, [self.key(place), self.expression(Ty::Float, place)])
            }
            35..60 => {
                let whole = self.expression(Ty::Int, place);
                let whole = self.bounded(Ty::Int, whole);
                let parts = [self.seldom(place), whole, self.expression(Ty::Float, place)];
                Term::new("(if § then § else § fi)", parts)
            }
            60..80 => self.filled("(convert!float64!§ * 0.5)", &[Ty::Mixed], place),
            _ => {
                let value = self.expression(Ty::Mixed, place);
                self.call(Routine::Successor, [value])
            }
        }
    }

    pub(super) fn mixed_use(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let value = match wanted == Ty::Mixed || self.chance(50) {
            true => self.mixed_operation(place),
            false => self.expression(Ty::Mixed, place),
        };
        match wanted {
            Ty::Bool => (self.call(Routine::IsInteger, [value]), Ty::Bool),
            Ty::Int if self.chance(30) => (numeric(value, Ty::Float), Ty::Float),
            _ => (value, Ty::Mixed),
        }
    }
}

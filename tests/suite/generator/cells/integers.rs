//! Arithmetic on integers: plain, sized, with wide products, and with growth past a machine word.

use super::super::atoms::integer;
use super::super::term::Term;
use super::reads::Place;
use super::types::{Ty, Width};
use super::{Author, Kind};

const WIDE_MODULI: [i128; 12] = [
    1_000_000_007,
    (1 << 61) - 1,
    (1 << 61) - 1,
    1 << 61,
    (1 << 62) + 135,
    (1 << 63) - 25,
    (1 << 63) - 1,
    1 << 63,
    (1 << 63) + 29,
    (1 << 64) - 59,
    1 << 64,
    (1 << 64) + 13,
];

impl Author {
    /// Keeps an integer that a cell stores from growing. The remainder has no type, so that
    /// shrinking cannot remove it.
    pub(super) fn bounded(&mut self, ty: Ty, term: Term) -> Term {
        match ty {
            Ty::Int => Term::new(format!("(§ % {})", self.modulus()), [term]),
            _ => term,
        }
    }

    pub(super) fn modulus(&mut self) -> String {
        match self.has(Kind::WideProducts) && self.chance(85) {
            true => integer(self.pick(&WIDE_MODULI) * if self.chance(8) { -1 } else { 1 }),
            false => integer(self.pick(&[7, 16, 61, 100, 256, 1009, 65_521, 1_000_003])),
        }
    }

    pub(super) fn integer_operation(&mut self, place: &Place) -> Term {
        let template = self.pick(&[
            "(§ + §)",
            "(§ + §)",
            "(§ - §)",
            "(§ * §)",
            "(§ / (abs!§ + 1))",
            "(§ % (§ % 5 + 7))",
            "(§ / 3 - §)",
            "(min!§!§)",
            "(max!§!§)",
        ]);
        self.filled(template, &[Ty::Int; 2], place)
    }

    pub(super) fn sized_operation(&mut self, width: Width, place: &Place) -> Term {
        let (ty, divide) = (Ty::Sized(width), self.pick(&["/", "%"]));
        let template = match self.random.u32(..100) {
            0..20 => {
                let divisor = Some(self.sized_constant(width)).filter(|&divisor| divisor != 0);
                let divisor = width.literal(divisor.unwrap_or(width.greatest()));
                return self.filled(&format!("(§ {divide} {divisor})"), &[ty], place);
            }
            20..35 => {
                let (dividend, divisor) = (self.expression(ty, place), self.expression(ty, place));
                let (zero, one) = (width.literal(0), width.literal(1));
                let template = format!("(if § == {zero} then {one} else § {divide} § fi)");
                return Term::new(template, [divisor.clone(), dividend, divisor]);
            }
            35..45 => self.pick(&["(min!§!§)", "(max!§!§)"]),
            _ => self.pick(&["(§ + §)", "(§ - §)", "(§ * §)"]),
        };
        self.filled(template, &[ty; 2], place)
    }

    /// A comparison or an operation in any sized type, which its user converts to the type wanted.
    pub(super) fn sized_use(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let ty = self.sized_number();
        match self.random.u32(..100) {
            _ if wanted == Ty::Bool => (self.comparison(ty, place), Ty::Bool),
            0..15 => (self.expression(Ty::Float, place), Ty::Float),
            15..45 => {
                let (length, key) = (self.random.u32(3..=6), self.key(place));
                let ty = self.pick(&[ty, ty, Ty::Int, Ty::Float]);
                (Term::new(format!("({}.(abs!§ % {length}))", self.table(ty, length)), [key]), ty)
            }
            _ => (self.operation(ty, place), ty),
        }
    }

    pub(super) fn wide_product(&mut self, place: &Place) -> Term {
        let (left, right) = (self.expression(Ty::Int, place), self.wide_factor(place));
        let modulus = self.modulus();
        if self.chance(50) {
            return Term::new(format!("(§ * § % {modulus})"), [left, right]);
        }
        let template = format!("((§ * § {} §) % {modulus})", self.pick(&["+", "-"]));
        Term::new(template, [left, right, self.expression(Ty::Int, place)])
    }

    /// A large constant, or a leaf, which is large if it reads a cell that holds a wide remainder.
    pub(super) fn wide_factor(&mut self, place: &Place) -> Term {
        match self.chance(60) {
            true => Ty::Int.mark(Term::text(format!("({})", integer(self.wide_constant())))),
            false => self.expression(Ty::Int, &Place { depth: 0, ..place.clone() }),
        }
    }

    /// The start and the step of a recurrence that passes 2⁶³ or 2¹²⁷ late on its longest axis.
    pub(super) fn growth(&mut self, place: &Place) -> (Term, Term) {
        let axis = self.system.longest_axis();
        let steps = (self.system.extents[axis] * self.random.i64(55..100) / 100).max(1) as u32;
        let (bits, sign) = (self.pick(&[63, 63, 63, 64, 127]), self.pick(&[1, 1, 1, -1]));
        let (limit, mut lags) = (i128::MAX >> (127 - bits), [0, 0]);
        lags[axis] = 1;
        let previous = self.cell(place.reader, lags, place);
        let noise = self.expression(Ty::Int, &place.inner());
        let (start, template, parts) = match self.random.u32(..100) {
            0..20 => {
                let template = format!("(§ + ({}) + § % 10)", integer(sign * 1000));
                (limit - 1000 * i128::from(steps), template, vec![previous, noise])
            }
            20..55 => {
                // Two earlier cells add between half a bit and one bit at each step.
                let parts = vec![previous, self.read(place.reader, place), noise];
                (limit >> (steps * 3 / 4).min(bits - 1), "(§ + § + § % 10)".into(), parts)
            }
            _ => {
                let gain = (bits / steps).clamp(1, 30);
                let factor = ((1i128 << gain) + self.pick(&[0, 1])) * self.pick(&[1, 1, 1, -1]);
                let template = format!("(§ * ({}) + § % 10)", integer(factor));
                (limit >> (gain * steps).min(bits - 1), template, vec![previous, noise])
            }
        };
        let start = Term::new(format!("({} - § % 3)", integer(start * sign)), [self.ordinate()]);
        (Ty::Int.mark(start), Term::new(template, parts))
    }
}

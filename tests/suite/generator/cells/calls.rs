//! Calls of pure recursive functions from inside a cell.
//!
//! Each argument that decides the depth of a recursion is bounded by its template.

use super::super::term::Term;
use super::Author;
use super::reads::Place;
use super::routines::Routine;
use super::tuples::field;
use super::types::Ty;

impl Author {
    pub(super) fn recursive_call(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        if self.chance(if wanted.is_float() { 80 } else { 22 }) {
            return self.float_call(place);
        }
        let term = match self.random.u32(..100) {
            0..18 => {
                let arguments = [self.expression(Ty::Int, place), self.remainder(5040, place)];
                self.call(Routine::Gcd, arguments)
            }
            18..30 => {
                let arguments = [self.natural(100_003, place), self.natural(360, place)];
                self.call(Routine::PartialGcd, arguments)
            }
            30..47 => {
                let limit = self.pick(&[1000, 1_000_000_007, 1 << 70]);
                let number = self.remainder(limit, place);
                self.call(Routine::DigitSum, [number])
            }
            47..65 => {
                let (base, exponent) = (self.expression(Ty::Int, place), self.remainder(70, place));
                let modulus = Term::text(format!("({})", self.modulus()));
                self.call(Routine::ModularPower, [base, exponent, modulus])
            }
            65..73 => {
                let arguments = [self.remainder(12, place), self.natural(24, place)];
                self.call(Routine::Power, arguments)
            }
            73..80 => {
                let number = self.remainder(7, place);
                self.call(Routine::Fibonacci, [number])
            }
            80..90 => {
                let arguments = [self.remainder(1009, place), self.remainder(97, place)];
                field(self.call(Routine::Bezout, arguments), self.pick(&["a", "b"]), Ty::Int)
            }
            _ => {
                let pair = self.filled("[a <- §, b <- §]", &[Ty::Int; 2], place);
                let steps = self.remainder(12, place);
                field(
                    self.call(Routine::AdvancePair, [steps, pair]),
                    self.pick(&["a", "b"]),
                    Ty::Int,
                )
            }
        };
        (term, Ty::Int)
    }

    fn float_call(&mut self, place: &Place) -> (Term, Ty) {
        let (x, steps) = (self.expression(Ty::Float, place), self.remainder(9, place));
        match self.random.u32(..3) {
            0 => {
                let square = Term::new("(abs!§ + 0.5)", [x]);
                (self.call(Routine::Newton, [square, Term::text("(1.0)"), steps]), Ty::Float)
            }
            1 => (self.call(Routine::Series, [Term::new("(§ * 0.01)", [x]), steps]), Ty::Float),
            _ => {
                let c = Term::new("(§ * 0.05)", [x]);
                (self.call(Routine::Escape, [Term::text("(0.0)"), c, Term::text("0")]), Ty::Int)
            }
        }
    }

    /// A call whose guards leave out the negative arguments that some cells give it.
    pub(super) fn partial_call(&mut self, place: &Place) -> Term {
        let divisor = Term::new("(abs!§ % 9 - 2)", [self.key(place)]);
        let dividend = self.natural(1009, place);
        self.call(Routine::PartialGcd, [dividend, divisor])
    }

    fn remainder(&mut self, limit: i128, place: &Place) -> Term {
        self.filled(&format!("(§ % {limit})"), &[Ty::Int], place)
    }

    fn natural(&mut self, limit: i128, place: &Place) -> Term {
        self.filled(&format!("(abs!§ % {limit})"), &[Ty::Int], place)
    }
}

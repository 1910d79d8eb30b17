//! Expressions that are special in some cells, and what their users do with them.
//!
//! A fault makes the special. A carrier may then pass it on, or use the value in a way that an
//! optimiser could think needless. A defence finally turns it into an ordinary value.

use super::super::term::Term;
use super::conversions::numeric;
use super::reads::Place;
use super::routines::Routine;
use super::types::Ty;
use super::{Author, Kind};

impl Author {
    /// An expression that is special in some cells, and has this type in the others.
    pub(super) fn risky(&mut self, ty: Ty, place: &Place) -> Term {
        let (term, found) = self.carried(ty, &place.inner());
        self.convert(term, found, ty)
    }

    /// An ordinary expression that catches or tests a special.
    pub(super) fn defended(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let (value, ty) = self.carried(wanted, place);
        match self.random.u32(..100) {
            0..22 => (self.call(Routine::Absent, [value]), Ty::Bool),
            22..32 => (self.call(Routine::IsInteger, [value]), Ty::Bool),
            32..47 => (self.call(Routine::SpecialCode, [value]), Ty::Int),
            47..60 => {
                let [first, second] = [(); 2].map(|()| self.literal(ty));
                let value = ty.mark(self.call(Routine::RescueArithmetic, [first, value]));
                (self.call(Routine::Rescue, [second, value]), ty)
            }
            60..67 => {
                let ((quotient, ty), instead) = (self.division(wanted, place), self.key(place));
                let instead = self.convert(instead, Ty::Int, ty);
                (self.call(Routine::RescueArithmetic, [instead, ty.mark(quotient)]), ty)
            }
            _ => {
                let instead = self.expression(ty, place);
                (self.call(Routine::Rescue, [instead, value]), ty)
            }
        }
    }

    /// A fault, often inside a carrier. It has the type `wanted` where that comes naturally.
    fn carried(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let (value, ty) = self.fault(wanted, place);
        let value = ty.mark(value);
        let (term, ty) = match self.random.u32(..100) {
            0..9 if ty.is_number() => (Term::new("(§ - §)", [value.clone(), value]), ty),
            9..18 if ty.is_number() => {
                (Term::new("(§ * §)", [value, numeric(Term::text("0"), ty)]), ty)
            }
            18..25 => {
                let (test, same) = (self.convert(value, ty, Ty::Bool), self.constant(wanted));
                (Term::new(format!("(if § then {same} else {same} fi)"), [test]), wanted)
            }
            25..32 => {
                let kept = self.expression(wanted, place);
                (Term::new("([a <- §, b <- §].a)", [kept, value]), wanted)
            }
            32..36 => {
                let kept = self.expression(wanted, place);
                (self.call(Routine::Ignore, [kept, value]), wanted)
            }
            36..46 if ty.is_number() => {
                let other = match self.chance(35) && place.depth > 0 {
                    true => self.risky(ty, place),
                    false => self.expression(ty, place),
                };
                (Term::new(self.pick(&["(§ + §)", "(max!§!§)"]), [value, other]), ty)
            }
            46..54 => {
                let other = self.expression(ty, place);
                (Term::new("(if § then § else § fi)", [self.seldom(place), other, value]), ty)
            }
            54..60 => {
                let test = self.convert(value, ty, Ty::Bool);
                let [yes, no] = [(); 2].map(|()| self.expression(wanted, place));
                (Term::new("(if § then § else § fi)", [test, yes, no]), wanted)
            }
            // Two faults in one tuple show which of them is the result.
            60..64 => {
                let (other, _) = self.fault(wanted, place);
                let template = self.pick(&["([a <- §, b <- §].a)", "([b <- §, a <- §].b)"]);
                (Term::new(template, [value, other]), ty)
            }
            _ => (value, ty),
        };
        (ty.mark(term), ty)
    }

    fn fault(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        if self.chance(30)
            && let Some(read) = self.faulty_read(place)
        {
            return read;
        }
        match self.random.u32(..100) {
            0..7 if self.has(Kind::Calls) => (self.partial_call(place), Ty::Int),
            7..14 if self.has(Kind::Tuples) || self.has(Kind::Text) => {
                (self.look_up_word(wanted, 3, place), wanted)
            }
            0..30 => {
                let length = self.random.u32(1..=4);
                let template = format!("({}.(§ % {}))", self.table(wanted, length), length + 1);
                (Term::new(template, [self.key(place)]), wanted)
            }
            30..48 => self.division(wanted, place),
            48..56 => {
                let template = format!("(string_at!\"abéc\"!(§ % {}))", self.random.u32(5..=6));
                (Term::new(template, [self.key(place)]), Ty::Char)
            }
            56..64 => {
                let parts = [self.expression(Ty::Float, place), self.divisor(place)];
                let quotient = Ty::Float.mark(Term::new("(§ / convert!float64!§)", parts));
                let ty = if matches!(wanted, Ty::Sized(_)) { wanted } else { Ty::Int };
                (numeric(quotient, ty), ty)
            }
            64..71 => {
                let wrong = self.pick(&["0.5", "\"a\"", "true", "sint8\"1\""]);
                let template = format!("(§ + if § then {wrong} else 1 fi)");
                (
                    Term::new(template, [self.expression(Ty::Int, place), self.seldom(place)]),
                    Ty::Int,
                )
            }
            71..78 => {
                let parts = [self.seldom(place), self.expression(Ty::Bool, place)];
                let test = Term::new("(if § then 1 else § fi)", parts);
                let [yes, no] = [(); 2].map(|()| self.expression(wanted, place));
                (Term::new("(if § then § else § fi)", [test, yes, no]), wanted)
            }
            78..87 => self.special_index(place),
            87..94 => {
                let holds = Ty::Bool.mark(Term::new("(not!§)", [self.seldom(place)]));
                let value = self.expression(wanted, place);
                (self.call(Routine::Provided, [holds, value]), wanted)
            }
            _ => {
                let special = self.pick(&["spundef", "spundef", "spdim", "sparith", "sptypeerror"]);
                let parts = [self.seldom(place), self.expression(wanted, place)];
                (Term::new(format!("(if § then {special} else § fi)"), parts), wanted)
            }
        }
    }

    /// An uncaught read of a variable that has specials, or of a cell outside the box.
    fn faulty_read(&mut self, place: &Place) -> Option<(Term, Ty)> {
        let mut faulty = self.readable(place);
        faulty.retain(|&variable| self.system.variables[variable].role.has_specials());
        if faulty.is_empty() || self.chance(30) {
            return self.overhanging_read(place);
        }
        let variable = self.pick(&faulty);
        Some((self.raw_read(variable, place), self.system.variables[variable].ty))
    }

    /// An integer that is 0 in some cells.
    pub(super) fn divisor(&mut self, place: &Place) -> Term {
        let template = self.pick(&["(§ % 3)", "(§ % 5 - 1)", "(§ % 11 - 4)", "(§ - 7)"]);
        Ty::Int.mark(Term::new(template, [self.key(place)]))
    }

    /// A quotient or a remainder, whose only special is `sparith`.
    fn division(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let ty = if matches!(wanted, Ty::Sized(_)) { wanted } else { Ty::Int };
        let (dividend, divisor) = (self.expression(ty, place), self.divisor(place));
        let divisor = self.convert(divisor, Ty::Int, ty);
        (Term::new(self.pick(&["(§ / §)", "(§ % §)"]), [dividend, divisor]), ty)
    }

    fn special_index(&mut self, place: &Place) -> (Term, Ty) {
        let zero = match self.chance(50) {
            true => Term::new("0 / §", [self.divisor(place)]),
            false => Term::new("[0 <- 0, 1 <- 0, 2 <- 0].(§ % 4)", [self.key(place)]),
        };
        let readable = self.readable(place);
        if readable.is_empty() || self.chance(20) {
            // The context change is special even where its body does not read the dimension.
            let body = self.pick(&["(#.k * 2)", "3"]);
            return (Term::new(format!("({body} @ [k <- #.i + §])"), [zero]), Ty::Int);
        }
        let variable = self.pick(&readable);
        (self.indirect_read(variable, zero, place), self.system.variables[variable].ty)
    }
}

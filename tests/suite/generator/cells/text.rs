//! Text: how cells choose it, build it, compare it and use it as an ordinate.

use super::super::term::Term;
use super::Author;
use super::literals::WORDS;
use super::reads::Place;
use super::routines::Routine;
use super::types::Ty;

impl Author {
    /// At most one operand of an uncut `+` reads text from a cell, so that lengths cannot double.
    pub(super) fn text_operation(&mut self, place: &Place) -> Term {
        match self.random.u32(..100) {
            0..35 => self.new_text(place),
            35..60 => Term::new("(§ + §)", [self.new_text(place), self.new_text(place)]),
            60..68 => {
                Term::new("(§ >> §)", [self.expression(Ty::Text, place), self.new_text(place)])
            }
            68..85 => {
                let template = "(substring!(§ + §)!(abs!§ % 2)!3)";
                let [left, right] = [(); 2].map(|()| self.expression(Ty::Text, place));
                Term::new(template, [left, right, self.key(place)])
            }
            _ => {
                let template = self.pick(&["(min!§!§)", "(max!§!§)"]);
                self.filled(template, &[Ty::Text; 2], place)
            }
        }
    }

    /// A short text that is a constant, or is made from a small integer.
    fn new_text(&mut self, place: &Place) -> Term {
        let template = match self.random.u32(..100) {
            0..25 => return self.literal(Ty::Text),
            25..50 => format!("({}.(abs!§ % 3))", self.table(Ty::Text, 3)),
            50..75 => format!("(print!(§ % {}))", self.pick(&[2, 5, 12, 150])),
            75..90 => format!("(substring!\"abéba→n\"!(abs!§ % 8)!{})", self.random.u32(1..4)),
            _ => "(substring!\"north\"!0!(§ % 7))".into(),
        };
        Ty::Text.mark(Term::new(template, [self.key(place)]))
    }

    pub(super) fn text_use(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        match self.random.u32(..100) {
            0..75 if wanted == Ty::Text => (self.text_operation(place), Ty::Text),
            0..40 => (self.comparison(Ty::Text, place), Ty::Bool),
            40..55 => {
                let parts = [self.text_operation(place), self.expression(Ty::Text, place)];
                (Term::new(self.pick(&["(§ < §)", "(§ == §)"]), parts), Ty::Bool)
            }
            55..67 => {
                let item = self.new_text(place);
                (self.call(Routine::Tally, [item]), Ty::Int)
            }
            _ => (self.by_item(wanted, place), wanted),
        }
    }

    /// A read of a new variable whose guards test a dimension that has text as its ordinate.
    fn by_item(&mut self, ty: Ty, place: &Place) -> Term {
        let name = self.fresh("entry");
        let otherwise = self.constant(ty);
        let otherwise = if ty == Ty::Text && self.chance(50) { "#.item" } else { &otherwise };
        self.declare(format!("var {name} = {otherwise} ;;"), []);
        for word in &WORDS[..self.random.usize(1..=4)] {
            let value = self.expression(ty, &Place::new(0, [0, 0], 0));
            self.declare(format!("var {name} [item is {word}] = § ;;"), [value]);
        }
        self.filled(&format!("({name} @ [item <- §])"), &[Ty::Text], place)
    }
}

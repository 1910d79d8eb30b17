//! Tuples as values, and look-ups in constant tuples.

use super::super::term::Term;
use super::Author;
use super::literals::WORDS;
use super::reads::Place;
use super::types::Ty;

pub(super) fn field(tuple: Term, key: &str, ty: Ty) -> Term {
    ty.mark(Term::new(format!("(§.({key}))"), [tuple]))
}

impl Author {
    /// A tuple of these fields. Its entries are now and then written in another order.
    pub(super) fn tuple(&mut self, record: usize, fields: Vec<Term>) -> Term {
        let entries = self.records[record].clone().into_iter().zip(fields);
        let entries = entries
            .map(|((key, ty), value)| Term::new(format!("{key} <- §"), [self.bounded(ty, value)]));
        let mut entries: Vec<_> = entries.collect();
        if self.chance(15) {
            entries.reverse();
        }
        Term::new("[§]", [Term::joined(entries, ", ")])
    }

    /// A tuple with one field made from a value, and the others from ordinates or constants.
    pub(super) fn tuple_around(&mut self, record: usize, value: Term, from: Ty) -> Term {
        let types = self.records[record].clone();
        let chosen = self.random.usize(..types.len());
        let fields = types.into_iter().enumerate().map(|(position, (_, ty))| match position {
            _ if position == chosen => self.convert(value.clone(), from, ty),
            _ => self.expression(ty, &Place::new(0, [0, 0], 0)),
        });
        let fields = fields.collect();
        self.tuple(record, fields)
    }

    pub(super) fn tuple_operation(&mut self, record: usize, place: &Place) -> Term {
        let types = self.records[record].clone();
        let fields = types.into_iter().map(|(_, ty)| self.expression(ty, place)).collect();
        self.tuple(record, fields)
    }

    pub(super) fn tuple_use(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let record = self.random.usize(..self.records.len());
        match (self.random.u32(..100), wanted) {
            (0..70, Ty::Record(record)) => (self.tuple_operation(record, place), wanted),
            (0..60, Ty::Bool) | (0..12, _) => {
                (self.comparison(Ty::Record(record), place), Ty::Bool)
            }
            (12..35, _) => (self.tuple_operation(record, place), Ty::Record(record)),
            (35..50, _) => {
                let template = "([0 <- §, 1 <- §].(abs!§ % 2))";
                (self.filled(template, &[wanted, wanted, Ty::Int], place), wanted)
            }
            (50..75, _) => (self.look_up_word(wanted, 4, place), wanted),
            _ => (self.look_up_nested(wanted, place), wanted),
        }
    }

    /// A look-up by one of four words, in a tuple that has the first `known` of them as keys.
    pub(super) fn look_up_word(&mut self, ty: Ty, known: usize, place: &Place) -> Term {
        let entries = WORDS[..known].iter().map(|word| format!("{word} <- {}", self.constant(ty)));
        let entries = entries.collect::<Vec<_>>().join(", ");
        let [first, second, third, fourth, ..] = WORDS;
        let word = match self.chance(50) {
            true => {
                format!("[0 <- {third}, 1 <- {first}, 2 <- {fourth}, 3 <- {second}].(abs!§ % 4)")
            }
            false => "substring!\"ab\"!(abs!§ % 3)!2".into(),
        };
        Term::new(format!("([{entries}].({word}))"), [self.key(place)])
    }

    fn look_up_nested(&mut self, ty: Ty, place: &Place) -> Term {
        let [first, second] = [(); 2].map(|()| self.table(ty, 3));
        let row = match self.chance(60) {
            true => format!("[0 <- {first}, 1 <- {second}].(abs!§ % 2)"),
            false => format!(
                "[\"x\" <- {first}, \"y\" <- {second}].(if § % 2 == 0 then \"x\" else \"y\" fi)"
            ),
        };
        Term::new(format!("({row}.(abs!§ % 3))"), [self.key(place), self.key(place)])
    }
}

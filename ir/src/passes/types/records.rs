//! What a guard that has matched a record says about later tests of the same value.

use translucid_runtime::{Test, Type, Value};

use super::copy::Copier;
use crate::{Atom, Local, Pure, Step};

impl Copier<'_, '_> {
    pub(super) fn note_step(&mut self, value: &Atom, pure: &Pure, operands: &[Atom]) {
        let Atom::Local(local) = value else { return };
        match (pure, operands) {
            (Pure::Is(Type::Tuple), [subject])
            | (
                Pure::Matches(Test::In),
                [subject, Atom::Const(Value::Region(_) | Value::Tuple(_))],
            ) => {
                self.tuples.insert(*local, vec![subject.clone()]);
            }
            (Pure::MakeTuple, _) => self.know_tuple(value),
            _ => {}
        }
    }

    pub(super) fn note_conjunction(&mut self, value: &Atom, conjuncts: &[Atom]) {
        let Atom::Local(local) = value else { return };
        let implied = conjuncts.iter().filter_map(|each| self.tuples.get(&each.as_local()?));
        let implied: Vec<_> = implied.flatten().cloned().collect();
        if !implied.is_empty() && !conjuncts.contains(value) {
            self.tuples.insert(*local, implied);
        }
    }

    /// The block that is open runs only if the condition is true.
    pub(super) fn learn(&mut self, condition: Local) {
        for subject in self.tuples.get(&condition).cloned().unwrap_or_default() {
            self.know_tuple(&subject);
        }
    }

    fn know_tuple(&mut self, subject: &Atom) {
        for (test, truth) in [
            (Pure::Is(Type::Special), false),
            (Pure::Is(Type::Tuple), true),
            (Pure::Applicable, true),
        ] {
            self.builder.remember(
                Step::Pure(test, [subject.clone()].into_iter().collect()),
                &Atom::bool(truth),
            );
        }
    }
}

//! What a guard that has matched a record says about later tests of the same value.

use smallvec::smallvec;
use translucid_runtime::{Operation, Special, Test, Type, Value};

use super::Site;
use super::copy::Copier;
use crate::{Atom, Local, Pure, Step};

impl Copier<'_, '_> {
    /// Whether the subject is a tuple, which it is guessed to be if the site allows.
    pub(super) fn expect_tuple(&mut self, subject: &Atom, site: Site) -> Atom {
        let is_tuple = self.pure(&Pure::Is(Type::Tuple), smallvec![subject.clone()], site);
        self.expect(&is_tuple, true, site);
        self.builder.refine(is_tuple)
    }

    /// The value of a step that has a simpler form on a record.
    pub(super) fn on_record(&mut self, pure: &Pure, operands: &[Atom], site: Site) -> Option<Atom> {
        match (pure, operands) {
            // Only a tuple can be compared with one, and then by identity.
            (
                Pure::Operate(operation @ (Operation::Eq | Operation::Ne)),
                [subject, Atom::Const(Value::Tuple(_))],
            ) => {
                let is_tuple = self.expect_tuple(subject, site);
                Some(self.conditional(is_tuple, site, &mut |this, is_tuple| {
                    if !is_tuple {
                        return Atom::special(Special::Undef);
                    }
                    let same = this.pure(&Pure::Identical, operands.into(), site);
                    match operation {
                        Operation::Eq => same,
                        _ => this.conditional(same, site, &mut |_, truth| Atom::bool(!truth)),
                    }
                }))
            }
            (Pure::Identical, [subject, Atom::Const(Value::Tuple(other))]) => {
                let (Pure::MakeTuple, entries) = self.builder.definition(subject)? else {
                    return None;
                };
                let (constructor, _) = crate::constructor(entries)?;
                let arity = other.as_constructed().map(|record| record.1.len());
                (arity != Some(constructor.arity())).then_some(Atom::FALSE)
            }
            (Pure::Field(position), [subject]) => {
                let (Pure::MakeTuple, entries) = self.builder.definition(subject)? else {
                    return None;
                };
                let at = crate::constructor(entries)?.1.nth((*position).into())?;
                Some(entries[at].clone())
            }
            _ => None,
        }
    }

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

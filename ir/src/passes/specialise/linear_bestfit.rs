//! Bestfitting among very many equations, in code whose size is linear in their number.
//!
//! The tests that `bestfit` writes compare overlapping equations in pairs, which takes quadratic
//! code. Here the code evaluates every guard of a priority, a [`BestfitTable`] chooses among those
//! that hold, and a binary search leads to the chosen body. The time to compile is linear too.

use std::cmp::Ordering;
use std::rc::Rc;

use translucid_frontend::core::Definition;
use translucid_runtime::{Operation, Special, Test, Type, Value};

use super::bestfit::Numbered;
use super::guard::Key;
use super::known::{Known, Place};
use super::{Outcome, Specialiser};
use crate::bestfit_table::{Alternative, BestfitTable, Tested};
use crate::{Atom, Pure};

/// Up to `FEW` equations are always compared in pairs, and more than `MANY` never are.
const FEW: usize = 48;
const MANY: usize = 1200;
/// Between the two, equations are compared in pairs if each overlaps at most this many others, on
/// average.
const OVERLAPS: usize = 16;

pub(super) fn is_too_many_for_pairs(candidates: &[Numbered]) -> bool {
    let overlaps = |at: usize| {
        candidates[..at].iter().filter(|other| !other.1.is_disjoint(&candidates[at].1)).count()
    };
    let count = candidates.len();
    count > MANY || (count > FEW && (0..count).map(overlaps).sum::<usize>() > OVERLAPS * count)
}

impl Specialiser<'_> {
    /// Writes the choice among the candidates, whose priorities must all be constants.
    pub(super) fn linear_bestfit(
        &mut self,
        definition: &Definition,
        mut candidates: Vec<Numbered>,
        place: &Place,
    ) -> Outcome {
        let priority =
            |numbered: &Numbered| numbered.1.priority.as_const().cloned().unwrap_or(Value::Int(0));
        candidates
            .sort_by(|a, b| priority(b).compare_integers(&priority(a)).unwrap_or(Ordering::Equal));
        self.highest_first(definition, &candidates, place)
    }

    fn highest_first(
        &mut self,
        definition: &Definition,
        candidates: &[Numbered],
        place: &Place,
    ) -> Outcome {
        self.check_limits()?;
        let Some(group) = candidates.chunk_by(|a, b| a.1.priority == b.1.priority).next() else {
            return Ok(Atom::special(Special::Undef).into());
        };
        let folds = self.has_bestselect(definition);
        let best = self.best_position(group, folds)?;
        let none = self.pure(Pure::Identical, [best.clone(), Atom::special(Special::Undef)]);
        let mut chosen = |this: &mut Self| match folds {
            true => {
                let is_best = |at: usize| {
                    this.pure(Pure::Matches(Test::In), [Atom::int(at as i64), best.clone()])
                };
                let flags: Vec<_> = (0..group.len()).map(is_best).collect();
                this.fold(definition, group, &flags, place)
            }
            false => {
                let is_one = this.pure(Pure::Is(Type::Intmp), [best.clone()]);
                this.branch(is_one, &mut |this| this.body_at(&best, group, 0), &mut |_| {
                    Ok(best.clone().into())
                })
            }
        };
        self.branch(
            none,
            &mut |this| this.highest_first(definition, &candidates[group.len()..], place),
            &mut chosen,
        )
    }

    fn best_position(&mut self, group: &[Numbered], folds: bool) -> Outcome<Atom> {
        let (mut alternatives, mut operands) = (Vec::new(), Vec::new());
        for (_, candidate) in group {
            let applies = self.applies(candidate)?;
            let mut entries = Vec::new();
            operands.push(applies.clone());
            for (entry, outline) in candidate.outlines.iter().enumerate() {
                // A guard's later entries are evaluated only if the earlier ones hold.
                let mut tested = Tested::Dimension;
                let mut key = |this: &mut Self| {
                    tested = match this.key(candidate, entry)? {
                        Key::Parameter(position) => Tested::Parameter(position),
                        Key::Dimension(Known::Chi(slot)) => Tested::Chi(slot),
                        Key::Dimension(dimension) => return Ok(dimension),
                    };
                    Ok(Atom::FALSE.into())
                };
                let key = match outline.subject {
                    Some(_) => key(self)?,
                    None => {
                        self.branch(applies.clone(), &mut key, &mut |_| Ok(Atom::FALSE.into()))?
                    }
                };
                let set = match &outline.set {
                    Some(set) => Atom::Const(set.clone()).into(),
                    None => self.branch(
                        applies.clone(),
                        &mut |this| Ok(this.set(candidate, entry)?.1),
                        &mut |_| Ok(Atom::FALSE.into()),
                    )?,
                };
                operands.extend(self.residuals(&[key, set]));
                entries.push((tested, outline.test));
            }
            alternatives.push(Alternative { instant: candidate.equation.instant, entries });
        }
        Ok(self.pure(Pure::Bestfit(Rc::new(BestfitTable { alternatives, folds })), operands))
    }

    /// Writes a binary search for the body at a run-time `position`. The group starts at position
    /// `first`.
    fn body_at(&mut self, position: &Atom, group: &[Numbered], first: usize) -> Outcome {
        if let [(_, only)] = group {
            return self.body_of(only);
        }
        let (early, late) = group.split_at(group.len() / 2);
        let middle = first + early.len();
        let is_early =
            self.pure(Pure::Operate(Operation::Lt), [position.clone(), Atom::int(middle as i64)]);
        self.branch(is_early, &mut |this| this.body_at(position, early, first), &mut |this| {
            this.body_at(position, late, middle)
        })
    }
}

//! Compiles bestfitting, the choice among a name's equations, to plain tests.
//!
//! ```text
//! before                         after
//!
//! var f [n : 0] = 1 ;;           f#1() =
//! var f [n : 1..infty] = 2 ;;      %0 = #.n
//!                                  %1 = identical(%0, 0)
//!                                  if %1 then 1 else
//!                                  %2 = in_range(%0, 1, infty)
//!                                  if %2 then 2 else spundef
//! ```
//!
//! Equations are tried from the highest priority and the smallest region. While the next one beats
//! every later one that can apply with it, its guard alone decides. From the first that does not,
//! the code works out which apply, which of those no other refines, and which of those are latest.
//! Each body is written once.

use std::cmp::Reverse;

use translucid_frontend::core::{Bestselect, Definition, EquationForm, Meaning};
use translucid_runtime::{Operation, Special, Value};

use super::apply::{Application, Argument, Spine};
use super::control::Then;
use super::guard::Candidate;
use super::known::{Known, Place};
use super::linear_bestfit::is_too_many_for_pairs;
use super::{Outcome, Specialiser};
use crate::{Atom, Pure};

/// The operation that is the definition's whole meaning.
pub(super) fn sole_operation(definition: &Definition) -> Option<Operation> {
    match definition.equations.as_slice() {
        [only] => match only.form {
            EquationForm::Primitive(operation) => Some(operation),
            EquationForm::Written(_) => None,
        },
        _ => None,
    }
}

/// A candidate with its position in the order of declaration.
pub(super) type Numbered<'a> = (usize, Candidate<'a>);

/// Whether `first` is chosen over `second`, of the same priority, whenever both apply and nothing
/// refines `first`.
fn beats(first: &Candidate, second: &Candidate) -> bool {
    first.is_disjoint(second)
        || first.refines(second) == Some(true)
        || (first.equation.instant > second.equation.instant
            && second.refines(first) == Some(false))
}

fn is_higher(a: &Atom, b: &Atom) -> bool {
    let priorities = [a, b].map(|priority| priority.as_const().cloned().unwrap_or(Value::Int(0)));
    Operation::Gt.apply(&priorities) == Value::Bool(true)
}

impl<'s> Specialiser<'s> {
    pub(super) fn bestfit(
        &mut self,
        definition: &Definition,
        arguments: &[Known],
        place: &Place,
        spine: Option<&Spine>,
    ) -> Outcome {
        let mut candidates = Vec::new();
        for (position, equation) in definition.equations.iter().enumerate() {
            candidates
                .push((position, self.candidate(equation, &definition.shape, arguments, place)?));
        }
        if let [(_, only)] = candidates.as_slice()
            && let EquationForm::Written(written) = &only.equation.form
            && written.region.is_empty()
            && written.condition.is_none()
        {
            return self.eval(&written.body, &only.place, spine);
        }
        let value = if candidates.iter().all(|(_, each)| each.priority.as_const().is_some()) {
            match is_too_many_for_pairs(&candidates) {
                true => self.linear_bestfit(definition, candidates, place)?,
                false => self.chain(definition, &in_trial_order(candidates), place)?,
            }
        } else {
            self.by_computed_priority(definition, &candidates, place)?
        };
        self.resume(value, spine)
    }

    pub(super) fn body_of(&mut self, candidate: &Candidate) -> Outcome {
        match &candidate.equation.form {
            EquationForm::Written(written) => self.eval(&written.body, &candidate.place, None),
            EquationForm::Primitive(operation) => {
                let arguments = self.residuals(candidate.arguments);
                Ok(self.pure(Pure::Operate(*operation), arguments).into())
            }
        }
    }

    fn chain(
        &mut self,
        definition: &Definition,
        candidates: &[Numbered],
        place: &Place,
    ) -> Outcome {
        let Some(((_, first), later)) = candidates.split_first() else {
            return Ok(Atom::special(Special::Undef).into());
        };
        let peers = later.iter().take_while(|(_, each)| each.priority == first.priority);
        if peers.clone().all(|(_, peer)| beats(first, peer)) {
            let applies = self.applies(first)?;
            return self.branch(applies, &mut |this| this.body_of(first), &mut |this| {
                this.chain(definition, later, place)
            });
        }
        let (group, lower) = candidates.split_at(1 + peers.count());
        let mut applicable = Vec::new();
        for (_, candidate) in group {
            applicable.push(self.applies(candidate)?);
        }
        self.choose_among(definition, group, &applicable, place, &mut |this| {
            this.chain(definition, lower, place)
        })
    }

    /// A guard is evaluated only if no equation of a higher priority applies. Each round settles
    /// the equations of the highest priority that is left.
    fn by_computed_priority(
        &mut self,
        definition: &Definition,
        candidates: &[Numbered],
        place: &Place,
    ) -> Outcome {
        let everyone = 0..candidates.len();
        let mut waiting = vec![Atom::TRUE; candidates.len()];
        let mut applicable = vec![Atom::FALSE; candidates.len()];
        for _ in everyone.clone() {
            let found = self.any(everyone.clone(), |_, at| Ok(applicable[at].clone()))?;
            let searching = self.not(found);
            let before = waiting.clone();
            for (at, (_, candidate)) in candidates.iter().enumerate() {
                let outranked = self.any(everyone.clone(), |this, other| {
                    let priorities =
                        [candidates[other].1.priority.clone(), candidate.priority.clone()];
                    let higher = this.pure(Pure::Operate(Operation::Gt), priorities);
                    let higher = this.is_true(higher);
                    this.and(before[other].clone(), &mut |_| Ok(higher.clone()))
                })?;
                let on_top = self.not(outranked.clone());
                let due =
                    self.all([&searching, &before[at], &on_top], |_, flag| Ok(flag.clone()))?;
                let applies = self.and(due, &mut |this| this.applies(candidate))?;
                applicable[at] = self.or(applicable[at].clone(), &mut |_| Ok(applies.clone()))?;
                waiting[at] = self.and(before[at].clone(), &mut |_| Ok(outranked.clone()))?;
            }
        }
        self.choose_among(definition, candidates, &applicable, place, &mut |_| {
            Ok(Atom::special(Special::Undef).into())
        })
    }

    /// Chooses among equations of one priority, given which of them apply.
    fn choose_among(
        &mut self,
        definition: &Definition,
        group: &[Numbered],
        applicable: &[Atom],
        place: &Place,
        none: Then<'_, 's>,
    ) -> Outcome {
        let unrefined = self.survivors(group, applicable, Self::refines)?;
        let best = self.survivors(group, &unrefined, |_, rival, candidate| {
            Ok(Atom::bool(rival.equation.instant > candidate.equation.instant))
        })?;
        if !self.has_bestselect(definition) {
            return self.choose(group, &best, none);
        }
        let some = self.any(&best, |_, flag| Ok(flag.clone()))?;
        self.branch(some, &mut |this| this.fold(definition, group, &best, place), none)
    }

    pub(super) fn has_bestselect(&mut self, definition: &Definition) -> bool {
        match &definition.bestselect {
            Bestselect::Lexical(_) => true,
            Bestselect::Global(name) => !matches!(self.meaning(*name), Meaning::Undeclared),
        }
    }

    /// For each equation, whether it is in the running and no rival that is removes it.
    fn survivors(
        &mut self,
        group: &[Numbered],
        running: &[Atom],
        removes: impl Fn(&mut Self, &Candidate, &Candidate) -> Outcome<Atom>,
    ) -> Outcome<Vec<Atom>> {
        let mut survivors = Vec::new();
        for (at, (_, candidate)) in group.iter().enumerate() {
            let rivals = (0..group.len())
                .filter(|&other| other != at && !group[other].1.is_disjoint(candidate));
            survivors.push(self.and(running[at].clone(), &mut |this| {
                let removed = this.any(rivals.clone(), |this, other| {
                    this.and(running[other].clone(), &mut |this| {
                        removes(this, &group[other].1, candidate)
                    })
                })?;
                Ok(this.not(removed))
            })?);
        }
        Ok(survivors)
    }

    fn choose(&mut self, group: &[Numbered], best: &[Atom], none: Then<'_, 's>) -> Outcome {
        let Some(((_, first), later)) = group.split_first() else { return none(self) };
        let mut chosen = |this: &mut Self| {
            let rivals = later
                .iter()
                .zip(&best[1..])
                .filter(|((_, rival), _)| !beats(first, rival) && !beats(rival, first));
            let tied = this.any(rivals, |_, (_, flag)| Ok(flag.clone()))?;
            this.branch(tied, &mut |_| Ok(Atom::special(Special::Multidef).into()), &mut |this| {
                this.body_of(first)
            })
        };
        self.branch(best[0].clone(), &mut chosen, &mut |this| this.choose(later, &best[1..], none))
    }

    pub(super) fn fold(
        &mut self,
        definition: &Definition,
        group: &[Numbered],
        best: &[Atom],
        place: &Place,
    ) -> Outcome {
        let mut declared: Vec<_> = group.iter().zip(best).collect();
        declared.sort_by_key(|((position, _), _)| *position);
        let (mut started, mut total) = (Atom::FALSE, Known::from(Atom::special(Special::Undef)));
        for ((_, candidate), chosen) in declared {
            // `f.total` is a special if the total is, and then takes no further argument.
            let mut add = |this: &mut Self| {
                let special = this.is_special(&total);
                let stuck = this.and(started.clone(), &mut |_| Ok(special.clone()))?;
                this.branch(stuck, &mut |_| Ok(Atom::special(Special::Undef).into()), &mut |this| {
                    let value = this.body_of(candidate)?;
                    this.branch(
                        started.clone(),
                        &mut |this| this.select(definition, &total, &value, place),
                        &mut |_| Ok(value.clone()),
                    )
                })
            };
            total = self.branch(chosen.clone(), &mut add, &mut |_| Ok(total.clone()))?;
            started = self.or(started, &mut |_| Ok(chosen.clone()))?;
        }
        Ok(total)
    }

    /// `NAME_bestselect.total.value`
    fn select(
        &mut self,
        definition: &Definition,
        total: &Known,
        value: &Known,
        place: &Place,
    ) -> Outcome {
        let function = match &definition.bestselect {
            Bestselect::Lexical(name) => self.eval(name, place, None)?,
            Bestselect::Global(name) => self.global(*name, place)?,
        };
        let (first, second) = ([Argument::Known(total)], [Argument::Known(value)]);
        let rest = Spine { application: Application::Base(&second), place, rest: None };
        let spine = Spine { application: Application::Base(&first), place, rest: Some(&rest) };
        self.resume(function, Some(&spine))
    }
}

/// By falling priority; then a region before those that contain it; then the latest first.
fn in_trial_order(candidates: Vec<Numbered>) -> Vec<Numbered> {
    let ranks: Vec<_> = (candidates.iter())
        .map(|(position, candidate)| {
            let others = candidates.iter().map(|(_, other)| other);
            let higher = others.clone().filter(|other| {
                other.priority != candidate.priority
                    && is_higher(&other.priority, &candidate.priority)
            });
            let inside = others.filter(|other| {
                !other.is_disjoint(candidate) && other.refines(candidate) == Some(true)
            });
            (higher.count(), inside.count(), Reverse(candidate.equation.instant), *position)
        })
        .collect();
    let mut candidates = candidates;
    candidates.sort_by_key(|(position, _)| ranks[*position]);
    candidates
}

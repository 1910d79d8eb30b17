//! Keeps everything that can trap in the plan, whether or not its value is used.
//!
//! A load from a variable with no tag is taken to be ordinary, so `is.special(x[i])` folds to
//! `false` and `x[i] - x[i]` to 0. That is right only if the plan still computes `x[i]`, and traps
//! if it is a special. So each such step is noted as an *effect* when it is made, and any that a
//! body's value has lost is put back.

use rustc_hash::FxHashMap;

use super::value::{Form, Val};
use super::{Extractor, Outcome};
use crate::expr::logic::Fact;
use crate::expr::{Expr, ExprId, Graph, Sort};

#[derive(PartialEq)]
pub(super) struct Effect {
    pub(super) step: ExprId,
    /// The conditions under which the program takes the step.
    facts: Vec<Fact>,
}

/// What is known at a place in the body of one recurrence or function.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) facts: Vec<Fact>,
    pub(super) effects: Vec<Effect>,
    /// For each demand whose value may be unknown, the conditions under which it is.
    unknowns: Vec<Vec<Fact>>,
    /// Whether the body has demanded a recurrence for which no round has found a value yet.
    pub(super) is_provisional: bool,
}

impl Effect {
    /// Whether one evaluation can take both steps.
    pub(super) fn can_meet(&self, other: &Effect) -> bool {
        !self.facts.iter().any(|&(id, truth)| other.facts.contains(&(id, !truth)))
    }

    /// Whether the expression is sure to take the step, or to trap, whenever the program takes it.
    fn is_in(&self, graph: &Graph, id: ExprId, known: &mut FxHashMap<ExprId, bool>) -> bool {
        let is_in = match graph[id] {
            Expr::Trap(..) => return true,
            _ if let Some(&is_in) = known.get(&id) => return is_in,
            // The parts of an expression have lower ids than it has, so an older one cannot contain
            // the step.
            _ if id <= self.step => return id == self.step,
            Expr::Select(condition, then, otherwise) => {
                self.is_in(graph, condition, known)
                    || [(then, true), (otherwise, false)].into_iter().all(|(arm, truth)| {
                        self.facts.contains(&(condition, !truth)) || self.is_in(graph, arm, known)
                    })
            }
            ref other => other.children().into_iter().any(|child| self.is_in(graph, child, known)),
        };
        *known.entry(id).or_insert(is_in)
    }
}

impl Extractor<'_> {
    pub(super) fn effect(&mut self, step: ExprId) -> ExprId {
        let Scope { facts, effects, .. } = &mut self.scope;
        if !effects.iter().any(|earlier| earlier.step == step && facts.starts_with(&earlier.facts))
        {
            effects.push(Effect { step, facts: facts.clone() });
        }
        step
    }

    /// Notes where the value of a demand is unknown.
    pub(super) fn demanded(&mut self, value: Val) -> Val {
        let Scope { facts, unknowns, .. } = &mut self.scope;
        let unknown = value.0.iter().filter(|case| case.form == Form::Unknown);
        unknowns.extend(unknown.map(|case| [&facts[..], &[(case.when, true)]].concat()));
        value
    }

    /// A body's value, which is unknown wherever that of a demand in it is. Such a demand may never
    /// end, so it matters even if its value is not used.
    pub(super) fn keep_unknowns(&mut self, mut value: Val) -> Outcome {
        for facts in std::mem::take(&mut self.scope.unknowns) {
            let unknown = value.0.iter().find(|case| case.form == Form::Unknown);
            let is_known = self.graph.not(unknown.map_or(ExprId::FALSE, |case| case.when));
            if self.graph.is_possible(is_known, &facts) {
                let all = facts.iter().rfold(ExprId::TRUE, |rest, &(condition, truth)| {
                    let holds = if truth { condition } else { self.graph.not(condition) };
                    self.graph.and(holds, rest)
                });
                value = self.choose(all, &Form::Unknown.into(), &value)?;
            }
        }
        Ok(value)
    }

    /// Puts back, in the last component, each effect of the body that no component is sure to have.
    pub(super) fn keep_effects(&mut self, components: &mut [ExprId], has_tags: bool) {
        let graph = &mut self.graph;
        // With no tag, an absence will be a trap.
        let absences = [Sort::Int, Sort::Float, Sort::Float32, Sort::Bool]
            .map(|sort| (graph.absent(sort), !has_tags));
        for effect in self.scope.effects.iter().rev() {
            let mut known = FxHashMap::from_iter(absences);
            if components.iter().any(|&component| effect.is_in(graph, component, &mut known)) {
                continue;
            }
            let mut step = graph.then(effect.step, ExprId::TRUE);
            for &(condition, truth) in effect.facts.iter().rev() {
                let (then, otherwise) =
                    if truth { (step, ExprId::TRUE) } else { (ExprId::TRUE, step) };
                step = graph.select(condition, then, otherwise);
            }
            components.last_mut().into_iter().for_each(|last| *last = graph.then(step, *last));
        }
    }
}

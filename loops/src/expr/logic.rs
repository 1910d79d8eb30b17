//! Whether some conditions can hold together.
//!
//! Only the choices that conditions are made of are understood. Any other test is a variable that
//! may be true or false, so the answer "they cannot" is always right, and "they can" may not be.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, ExprId, Graph};

/// Steps of the search, after which the conditions are taken to be possible.
const FUEL: usize = 400;

/// A condition, and whether it is true.
pub(crate) type Fact = (ExprId, bool);

struct Search<'a> {
    graph: &'a Graph,
    /// Each entry also says whether its condition has been taken apart.
    assigned: FxHashMap<ExprId, (bool, bool)>,
    fuel: usize,
}

impl Search<'_> {
    /// The last goal is tried first.
    fn satisfies(&mut self, goals: &mut Vec<Fact>) -> bool {
        let Some((id, truth)) = goals.pop() else { return true };
        self.fuel = self.fuel.saturating_sub(1);
        let earlier = self.assigned.insert(id, (truth, true));
        let is_possible = match (earlier, &self.graph[id]) {
            _ if self.fuel == 0 => true,
            (_, &Expr::Bool(constant)) => constant == truth && self.satisfies(goals),
            (Some((other, _)), _) if other != truth => false,
            (None | Some((_, false)), &Expr::Select(condition, then, otherwise)) => {
                [(then, true), (otherwise, false)].into_iter().any(|(arm, taken)| {
                    goals.extend([(condition, taken), (arm, truth)]);
                    let is_possible = self.satisfies(goals);
                    goals.truncate(goals.len() - 2);
                    is_possible
                })
            }
            _ => self.satisfies(goals),
        };
        match earlier {
            Some(earlier) => self.assigned.insert(id, earlier),
            None => self.assigned.remove(&id),
        };
        goals.push((id, truth));
        is_possible
    }
}

impl Graph {
    /// The same fact, about a condition that is no negation.
    pub(crate) fn plain_fact(&self, (id, truth): Fact) -> Fact {
        match self[id] {
            Expr::Select(inner, ExprId::FALSE, ExprId::TRUE) => (inner, !truth),
            _ => (id, truth),
        }
    }

    /// Whether the condition may be true, given the facts. The later ones are looked at first.
    pub(crate) fn is_possible(&self, condition: ExprId, facts: &[Fact]) -> bool {
        let assigned = facts.iter().map(|&(id, truth)| (id, (truth, false))).collect();
        let mut goals = [facts, &[(condition, true)]].concat();
        Search { graph: self, assigned, fuel: FUEL }.satisfies(&mut goals)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::Sort;

    #[test]
    fn a_disjunction_that_is_false_rules_out_its_parts() {
        let mut graph = Graph::default();
        let [a, b, c] = [0, 1, 2].map(|at| graph.make(Expr::Parameter(at, Sort::Bool), Sort::Bool));
        let (either, both) = (graph.or(a, b), graph.and(b, c));
        assert!(!graph.is_possible(both, &[(either, false)]));
        assert!(graph.is_possible(both, &[(either, true), (a, false)]));
        assert!(!graph.is_possible(either, &[(a, false), (c, true), (both, false)]));
    }
}

//! Which expressions vary in an innermost loop, and which of those are linear in its counter.

use rustc_hash::FxHashMap;

use crate::expr::{Expr, ExprId, Graph, Terms};

/// `slope * counter + rest`, where `rest` does not vary in the loop.
#[derive(Clone, Copy, PartialEq)]
pub struct Line {
    pub slope: i64,
    pub rest: ExprId,
}

pub struct Variation {
    number: usize,
    known: FxHashMap<ExprId, bool>,
}

impl Variation {
    pub fn new(number: usize) -> Variation {
        Variation { number, known: FxHashMap::default() }
    }

    pub fn varies(&mut self, graph: &Graph, id: ExprId) -> bool {
        if let Some(&known) = self.known.get(&id) {
            return known;
        }
        let varies = match graph[id] {
            Expr::Index(number) => number == self.number,
            Expr::Carried(..) | Expr::Load(..) | Expr::Read { fresh: true, .. } => true,
            ref other => other.children().into_iter().any(|child| self.varies(graph, child)),
        };
        *self.known.entry(id).or_insert(varies)
    }

    /// The counter's factor, the other terms and the constant, if none of those terms varies.
    pub fn split(&mut self, graph: &Graph, id: ExprId) -> Option<(i64, Terms, i64)> {
        let (mut terms, constant) = graph.terms(id);
        let counter = terms.iter().position(|term| graph[term.0] == Expr::Index(self.number));
        let slope = counter.map_or(0, |at| terms.remove(at).1);
        terms.iter().all(|term| !self.varies(graph, term.0)).then_some((slope, terms, constant))
    }

    pub(crate) fn line(&mut self, graph: &mut Graph, id: ExprId) -> Option<Line> {
        let (slope, terms, constant) = self.split(graph, id)?;
        Some(Line { slope, rest: graph.sum(&terms, constant) })
    }
}

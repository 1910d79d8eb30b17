//! Range analysis of one expression.
//!
//! An arm is analysed knowing its condition, and a part's range is the union over the places that
//! evaluate it. So the range holds whenever the part's value is needed; code that evaluates a part
//! early may get any number, and must only see to it that this does no harm.

use rustc_hash::FxHashMap;
use translucid_runtime::Operation;

use crate::expr::{Bits, Expr, ExprId, Graph, INFINITY, Machine, Sort, Unary};
use translucid_ir::interval::Interval;

#[derive(Default)]
pub struct Ranges(FxHashMap<ExprId, Interval>);

impl Ranges {
    pub fn of(&self, id: ExprId) -> Interval {
        self.0.get(&id).copied().filter(|range| !range.is_empty()).unwrap_or(Interval::ALL)
    }

    pub(crate) fn all_fit(&self) -> bool {
        self.0.values().all(|&range| Interval::WORD.contains(range))
    }
}

pub(crate) struct Analysis<'a> {
    graph: &'a Graph,
    /// The range of an index, a load, a read, a carried value, an item or a parameter.
    leaves: &'a dyn Fn(&Expr) -> Interval,
    /// What an integer is known to be within once it has been computed.
    limit: Interval,
    known: FxHashMap<ExprId, Interval>,
    undo: Vec<(ExprId, Option<Interval>)>,
    /// How many more parts may be analysed under the conditions of their arm. A shared arm can be
    /// reached in exponentially many ways, so after that each part is analysed once, under no
    /// conditions.
    fuel: usize,
    unconditional: FxHashMap<ExprId, Interval>,
    ranges: Ranges,
}

const BOOLEAN: Interval = Interval { low: 0, high: 1 };

fn sized(Bits(bits): Bits) -> Interval {
    Interval::new(-(1i128 << (bits - 1)), (1i128 << (bits - 1)) - 1)
}

impl<'a> Analysis<'a> {
    /// With [`Interval::WORD`] as the limit, a part's own range may go beyond a word. The code then
    /// checks that part for overflow, so whatever uses the part may assume that it fits.
    pub(crate) fn new(
        graph: &'a Graph,
        limit: Interval,
        leaves: &'a dyn Fn(&Expr) -> Interval,
    ) -> Analysis<'a> {
        Analysis {
            graph,
            leaves,
            limit,
            known: FxHashMap::default(),
            undo: Vec::new(),
            fuel: 5_000,
            unconditional: FxHashMap::default(),
            ranges: Ranges::default(),
        }
    }

    pub(crate) fn finish(self) -> Ranges {
        self.ranges
    }

    fn learn(&mut self, id: ExprId, range: Interval) {
        self.undo.push((id, self.known.insert(id, range)));
    }

    /// Records the ranges of the parts of some expressions.
    pub(crate) fn cover(&mut self, roots: impl IntoIterator<Item = ExprId>) {
        for root in roots {
            self.range(root);
        }
    }

    pub(crate) fn confine_index(&mut self, axis: usize, range: Interval) {
        if let Some(index) = self.graph.find(&Expr::Index(axis)) {
            self.range(index);
            self.learn(index, range);
        }
    }

    pub(crate) fn range(&mut self, id: ExprId) -> Interval {
        let is_spent = self.fuel == 0;
        let known = if is_spent { &self.unconditional } else { &self.known }.get(&id).copied();
        // A sum is cheap to redo, and its terms may since have been tested.
        if let Some(range) = known.filter(|_| is_spent || !matches!(self.graph[id], Expr::Sum(..)))
        {
            return range;
        }
        self.fuel = self.fuel.saturating_sub(1);
        let range = self.compute(id).meet(known.unwrap_or(Interval::ALL));
        let recorded = self.ranges.0.entry(id).or_insert(Interval::EMPTY);
        *recorded = recorded.join(range);
        let range = range.meet(self.limit);
        match is_spent {
            true => _ = self.unconditional.insert(id, range),
            false => self.learn(id, range),
        }
        range
    }

    /// The range of an expression that is evaluated only when a condition has some truth.
    pub(crate) fn range_if(&mut self, condition: ExprId, truth: bool, id: ExprId) -> Interval {
        let mark = self.undo.len();
        let range = if self.assume(condition, truth) { self.range(id) } else { Interval::EMPTY };
        for (id, earlier) in self.undo.drain(mark..).rev() {
            match earlier {
                Some(range) => self.known.insert(id, range),
                None => self.known.remove(&id),
            };
        }
        range
    }

    fn compute(&mut self, id: ExprId) -> Interval {
        let (graph, sort) = (self.graph, self.graph.sort(id));
        let children: smallvec::SmallVec<[Interval; 4]> =
            graph[id].strict_children().into_iter().map(|child| self.range(child)).collect();
        match graph[id] {
            Expr::Select(condition, then, otherwise) => self
                .range_if(condition, true, then)
                .join(self.range_if(condition, false, otherwise)),
            Expr::Trap(..) | Expr::Absent(_) => Interval::EMPTY,
            Expr::Then(..) => children[1],
            _ if sort != Sort::Int => BOOLEAN,
            Expr::Sum(ref terms, constant) => (terms.iter().zip(children))
                .fold(Interval::point(constant), |sum, (term, range)| {
                    sum.plus(range.times(Interval::point(term.1)))
                }),
            Expr::Unary(Unary::Finite, _) => {
                children[0].meet(Interval::new(1 - INFINITY, INFINITY - 1))
            }
            Expr::Unary(Unary::Mask(mask), _) => Interval::new(0, mask),
            Expr::Unary(Unary::Operate(Operation::Abs), _) => children[0].abs(),
            Expr::Unary(Unary::Wrap(bits), _) if sized(bits).contains(children[0]) => children[0],
            Expr::Unary(Unary::Wrap(bits), _) | Expr::Machine(Machine::Wrapping(_, bits), ..) => {
                sized(bits)
            }
            Expr::Unary(Unary::Unsigned, _) if children[0].low >= 0 => children[0],
            Expr::Unary(Unary::Unsigned, _) => Interval::new(0, u64::MAX),
            Expr::Machine(Machine::Unsigned(operation), ..) if children[1].low > 1 => {
                match operation {
                    Operation::Divide => Interval::new(0, u64::MAX).quotient(children[1]),
                    _ => Interval::new(0, u64::MAX).remainder(children[1]),
                }
            }
            Expr::Unary(..) | Expr::Machine(..) | Expr::Result(..) => Interval::WORD,
            Expr::Wide(number) => Interval::new(number, number),
            Expr::Binary(Operation::Times, a, b) if a == b => {
                children[0].abs().times(children[0].abs())
            }
            Expr::Binary(Operation::Times, ..) => children[0].times(children[1]),
            Expr::Binary(Operation::Divide, ..) => children[0].quotient(children[1]),
            Expr::Binary(..) => children[0].remainder(children[1]),
            ref leaf => (self.leaves)(leaf),
        }
    }

    /// Returns whether the condition can have that truth.
    pub(crate) fn assume(&mut self, condition: ExprId, truth: bool) -> bool {
        let graph = self.graph;
        self.fuel = self.fuel.saturating_sub(1);
        match graph[condition] {
            Expr::Bool(constant) => constant == truth,
            _ if self.fuel == 0 => true,
            Expr::Select(inner, then, otherwise) => {
                match (graph.as_bool(then), graph.as_bool(otherwise)) {
                    (_, Some(excluded)) if excluded != truth => {
                        self.assume(inner, true) && self.assume(then, truth)
                    }
                    (Some(excluded), _) if excluded != truth => {
                        self.assume(inner, false) && self.assume(otherwise, truth)
                    }
                    _ => true,
                }
            }
            Expr::Binary(operation, a, b) if graph.sort(a) == Sort::Int => {
                let (left, right) = (self.range(a), self.range(b));
                if left.is_empty() || right.is_empty() {
                    return false;
                }
                let below = |high: i128| Interval::new(Interval::ALL.low, high);
                let above = |low: i128| Interval::new(low, Interval::ALL.high);
                let without = |range: Interval, point: Interval| match point.low == point.high {
                    true => Interval::new(
                        range.low + i128::from(range.low == point.low),
                        range.high - i128::from(range.high == point.low),
                    ),
                    false => range,
                };
                let (for_left, for_right) = match (operation, truth) {
                    (Operation::Lt, true) => (below(right.high - 1), above(left.low + 1)),
                    (Operation::Lt, false) => (above(right.low), below(left.high)),
                    (_, true) => (right, left),
                    (_, false) => (without(left, right), without(right, left)),
                };
                self.narrow(a, left.meet(for_left)) && self.narrow(b, right.meet(for_right))
            }
            _ => true,
        }
    }

    fn narrow(&mut self, id: ExprId, range: Interval) -> bool {
        self.learn(id, range);
        if let Expr::Sum(terms, constant) = &self.graph[id]
            && let &[(term, sign @ (1 | -1))] = terms.as_slice()
        {
            let shifted = range.plus(Interval::point(*constant).times(Interval::point(-1)));
            let narrower = self.range(term).meet(shifted.times(Interval::point(sign)));
            self.learn(term, narrower);
        }
        !range.is_empty()
    }
}

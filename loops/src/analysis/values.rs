//! The range of each recurrence's values, and the bounds that are guessed where none is proved.
//!
//! ```text
//! x[n] = if n <= 0 then 1 else x[n-1] * 3 % 1000        x: 0..999, proved
//! s[n] = if n <= 0 then 0 else s[n-1] + x[n]            s: from 0, proved; below 2^b, checked
//! ```
//!
//! Ranges are proved by a fixed point of intervals over each recursive group, with widening and
//! then narrowing. That leaves no upper bound for a value that keeps growing, such as `s`. Under
//! [`Precision::Narrow`] its `b` bits are guessed, from its growth in the first rounds and the
//! length of its axes.
//!
//! A guessed bound is checked on every value stored, by ORing the values of a row together, which
//! is far cheaper than checking each operation. Within the bound most operations provably cannot
//! overflow, and cells and vector lanes can be narrow.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use translucid_runtime::Operation;

use crate::Precision;
use crate::analysis::ranges::{Analysis, Ranges};
use crate::expr::{Expr, INFINITY, ListId, NodeId};
use crate::system::{List, Role, System};
use translucid_ir::interval::Interval;

/// The rounds of a fixed point before its bounds are widened.
const ROUNDS_BEFORE_WIDENING: usize = 3;
/// The numbers of bits to guess when nothing is known of the growth. They are tried in turn, until
/// one leaves no operation that needs a check.
const WIDE_GUESSES: [u32; 5] = [61, 58, 54, 48, 40];

/// The range of each axis of each node.
pub(crate) type Boxes = SecondaryMap<NodeId, Vec<Interval>>;

/// The check of a guessed bound. A value passes if its distance from `anchor`, on the side given by
/// `sign`, fits in `bits`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Check {
    pub anchor: i64,
    pub sign: i64,
    pub bits: u32,
}

impl Check {
    /// The values that pass.
    pub(crate) fn window(self) -> Interval {
        Interval::new(0, (1i128 << self.bits) - 1)
            .times(Interval::point(self.sign))
            .plus(Interval::point(self.anchor))
    }
}

pub(crate) struct Values {
    pub(crate) ranges: SecondaryMap<NodeId, Interval>,
    pub(crate) checks: SecondaryMap<NodeId, Option<Check>>,
    pub(crate) items: PrimaryMap<ListId, Interval>,
}

fn item_range(list: &List) -> Interval {
    let (low, high) = list.range();
    Interval::new(low, high)
}

/// Widens a bound that has moved, to the next threshold or to a larger power of two. The jumps get
/// longer with each round.
fn widen(bound: i128, thresholds: &[i128], round: usize) -> i128 {
    let bits = (bound.max(1) as u128).next_power_of_two().ilog2() + (1 << (round / 2).min(6));
    let power = if bound <= 0 { 0 } else { (1 << bits.min(100)) - 1 };
    thresholds.iter().copied().filter(|&threshold| threshold >= bound).fold(power, i128::min)
}

/// The thresholds of widening for a group: the largest values that its remainders can have.
fn thresholds(system: &System, group: &[NodeId]) -> Vec<i128> {
    let (graph, bodies) = (&system.graph, group.iter().map(|&node| system.nodes[node].body));
    let parts = graph.reachable(&Vec::from_iter(bodies), Expr::children).into_iter();
    let divisors = parts.filter_map(|part| match graph[part] {
        Expr::Binary(Operation::Modulus, _, divisor) => graph.as_int(divisor),
        _ => None,
    });
    divisors.map(|divisor| i128::from(divisor).abs() - 1).collect()
}

impl Values {
    /// The ranges that hold for unbounded integers.
    pub(crate) fn prove(system: &System, boxes: &Boxes) -> Values {
        let mut values = Values {
            ranges: SecondaryMap::with_default(Interval::EMPTY),
            checks: SecondaryMap::new(),
            items: system.lists.values().map(item_range).collect(),
        };
        for group in system.groups().iter().rev() {
            values.solve(system, boxes, group, Interval::ALL);
        }
        values
    }

    /// The ranges that hold as long as no check fails.
    pub(crate) fn guess(mut self, system: &System, boxes: &Boxes, precision: Precision) -> Values {
        for group in system.groups().iter().rev().filter(|_| precision != Precision::Wide) {
            let base = self.solve(system, boxes, group, Interval::WORD);
            if precision == Precision::Narrow && system.is_recursive(group) {
                self.bound(system, boxes, group, &base);
            }
        }
        self
    }

    pub(crate) fn leaf(&self, leaf: &Expr, indices: &[Interval]) -> Interval {
        match *leaf {
            Expr::Index(axis) => indices.get(axis).copied().unwrap_or(Interval::ALL),
            Expr::Load(node, _) | Expr::Read { array: node, .. } | Expr::Carried(node, _) => {
                self.ranges[node]
            }
            Expr::Item(list, _) => self.items[list],
            _ => Interval::ALL,
        }
    }

    pub(crate) fn analyse(
        &self,
        system: &System,
        boxes: &Boxes,
        node: NodeId,
        limit: Interval,
    ) -> (Interval, Ranges) {
        let leaves = |leaf: &Expr| self.leaf(leaf, &boxes[node]);
        let mut analysis = Analysis::new(&system.graph, limit, &leaves);
        let range = analysis.range(system.nodes[node].body);
        let is_bounded = system.has_infinity && system.nodes[node].role == Role::Integer;
        let limit = if is_bounded { Interval::new(-INFINITY, INFINITY) } else { limit };
        (range.meet(limit), analysis.finish())
    }

    /// Finds the ranges of a group from those of what it reads. Returns the range of the whole
    /// group after each of the first rounds, which shows how fast it grows.
    fn solve(
        &mut self,
        system: &System,
        boxes: &Boxes,
        group: &[NodeId],
        limit: Interval,
    ) -> Vec<Interval> {
        group.iter().for_each(|&node| self.ranges[node] = Interval::EMPTY);
        let (mut history, thresholds) = (Vec::new(), thresholds(system, group));
        loop {
            let mut changed = false;
            for &node in group.iter().rev() {
                let (old, found) = (self.ranges[node], self.analyse(system, boxes, node, limit).0);
                let mut new = old.join(found);
                if let Some(round) = history.len().checked_sub(ROUNDS_BEFORE_WIDENING + group.len())
                    && !old.is_empty()
                {
                    let low = if new.low < old.low {
                        -widen(-new.low, &thresholds, round)
                    } else {
                        new.low
                    };
                    let high = if new.high > old.high {
                        widen(new.high, &thresholds, round)
                    } else {
                        new.high
                    };
                    new = Interval::new(low, high).meet(limit);
                }
                changed |= new != old;
                self.ranges[node] = new;
            }
            history
                .push(group.iter().fold(Interval::EMPTY, |all, &node| all.join(self.ranges[node])));
            if !changed || !system.is_recursive(group) {
                break;
            }
        }
        if history.len() > ROUNDS_BEFORE_WIDENING {
            (0..2).for_each(|_| self.narrow(system, boxes, group, limit));
        }
        history.truncate(ROUNDS_BEFORE_WIDENING + group.len());
        history
    }

    /// Whether a plan on words could fail only because an integer is too large for it.
    pub(crate) fn may_overflow(&self, system: &System, boxes: &Boxes) -> bool {
        system.live().into_iter().any(|node| {
            self.checks[node].is_some()
                || !self.analyse(system, boxes, node, Interval::WORD).1.all_fit()
        })
    }

    fn narrow(&mut self, system: &System, boxes: &Boxes, group: &[NodeId], limit: Interval) {
        for &node in group.iter().rev() {
            self.ranges[node] = self.ranges[node].meet(self.analyse(system, boxes, node, limit).0);
        }
    }

    /// Guesses bounds for the sides on which a group has none.
    fn bound(&mut self, system: &System, boxes: &Boxes, group: &[NodeId], history: &[Interval]) {
        let proved: Vec<_> = group.iter().map(|&node| self.ranges[node]).collect();
        let is_open = |end: i128| {
            end.abs() >= (INFINITY - 1).into()
                && !(system.has_infinity && end.abs() == INFINITY.into())
        };
        let integers =
            || group.iter().zip(&proved).filter(|pair| system.nodes[*pair.0].role == Role::Integer);
        if !integers()
            .any(|(_, range)| !range.is_empty() && (is_open(range.low) || is_open(range.high)))
        {
            return;
        }
        let steady = steady_growth(history, group.iter().map(|&node| &boxes[node]));
        let candidates =
            steady.into_iter().chain(WIDE_GUESSES.into_iter().filter(|_| steady.is_none()));
        let apply = |this: &mut Values, bits: u32| {
            let edge = 1i128 << bits;
            for (&node, range) in integers() {
                let (low, high) = (is_open(range.low), is_open(range.high));
                this.ranges[node] = range.meet(Interval::new(
                    if low { -edge } else { range.low },
                    if high { edge - 1 } else { range.high },
                ));
            }
            let overflows =
                |&node: &NodeId| !this.analyse(system, boxes, node, Interval::WORD).1.all_fit();
            !group.iter().any(overflows)
        };
        let fits = candidates.into_iter().any(|bits| apply(self, bits));
        if !fits && steady.is_none() {
            apply(self, WIDE_GUESSES[0]);
        }
        // If all the values of a node lie beyond the guess, the guess is useless, and the proved
        // ranges are kept.
        let pairs = || group.iter().copied().zip(proved.iter().copied());
        if pairs().any(|(node, proved)| self.ranges[node].is_empty() && !proved.is_empty()) {
            return pairs().for_each(|(node, proved)| self.ranges[node] = proved);
        }
        for (&node, proved) in group.iter().zip(&proved) {
            let (guessed, found) =
                (self.ranges[node], self.analyse(system, boxes, node, Interval::WORD).0);
            if !guessed.contains(found.meet(*proved)) {
                self.checks[node] = Some(check_for(guessed, *proved));
            }
        }
    }
}

/// The bits that values will need if they grow by a constant at each step, as sums do.
fn steady_growth<'a>(
    history: &[Interval],
    boxes: impl Iterator<Item = &'a Vec<Interval>>,
) -> Option<u32> {
    let sizes: Vec<i128> =
        history.iter().filter(|range| !range.is_empty()).map(|range| range.abs().high).collect();
    let [.., first, second, third] = sizes[..] else { return None };
    let steps: i128 =
        boxes.flatten().map(|axis| (axis.high - axis.low + 1).clamp(1, 1 << 48)).sum();
    let estimate = third + (second - first).checked_mul(steps)?;
    (third - second <= second - first && second > first && estimate < 1 << 60)
        .then(|| (estimate as u128).ilog2() + 1)
}

/// A check that a value known to be in `proved` is in `guessed`, one of whose ends is a power of two.
fn check_for(guessed: Interval, proved: Interval) -> Check {
    let bits = ((guessed.high - guessed.low + 1) as u128).next_power_of_two().ilog2();
    if guessed.high < proved.high && guessed.low + (1 << bits) - 1 > guessed.high {
        Check { anchor: guessed.high as i64, sign: -1, bits }
    } else {
        Check { anchor: guessed.low as i64, sign: 1, bits }
    }
}

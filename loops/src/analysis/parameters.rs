//! Which parameters of functions are never negative, and so can be divided by shifting.

use cranelift_entity::SecondaryMap;
use translucid_ir::interval::Interval;

use crate::analysis::ranges::{Analysis, Ranges};
use crate::analysis::values::{Boxes, Values};
use crate::expr::{Expr, ExprId, FunctionId};
use crate::system::System;

const NATURAL: Interval = Interval { low: 0, high: Interval::WORD.high };

pub(crate) type Parameters = SecondaryMap<FunctionId, Vec<Interval>>;

/// The ranges in the results of a function, as they are in the system or in a plan.
pub(crate) fn analyse(
    (system, values): (&System, &Values),
    parameters: &[Interval],
    results: &[ExprId],
    limit: Interval,
) -> Ranges {
    let leaves = |leaf: &Expr| match *leaf {
        Expr::Parameter(position, _) => parameters[position],
        _ => values.leaf(leaf, &[]),
    };
    let mut analysis = Analysis::new(&system.graph, limit, &leaves);
    analysis.cover(results.iter().copied());
    analysis.finish()
}

/// Starts by assuming that no parameter is negative, and gives that up for each one that some call
/// contradicts.
pub(crate) fn infer(system: &System, values: &Values, boxes: &Boxes) -> Parameters {
    let (graph, called, mut all) = (&system.graph, system.parts().1, Parameters::new());
    for &id in &called {
        all[id] = vec![NATURAL; system.functions[id].parameters.len()];
    }
    let note_calls = |all: &mut Parameters, roots: &[ExprId], ranges: Ranges| {
        for part in graph.reachable(roots, Expr::children) {
            let Expr::Call(callee, operands) = &graph[part] else { continue };
            for (range, &operand) in all[*callee].iter_mut().zip(operands) {
                *range = if ranges.of(operand).low < 0 { Interval::WORD } else { *range };
            }
        }
    };
    for node in system.live().into_iter().filter(|_| !called.is_empty()) {
        let ranges = values.analyse(system, boxes, node, Interval::ALL).1;
        note_calls(&mut all, &[system.nodes[node].body], ranges);
    }
    loop {
        let before = all.clone();
        for &id in &called {
            let results = &system.functions[id].results;
            let ranges = analyse((system, values), &all[id], results, Interval::ALL);
            note_calls(&mut all, results, ranges);
        }
        if all == before {
            return all;
        }
    }
}

//! Moves the checks that a float is finite to the few places where an overflow could be lost.
//!
//! ```text
//! s[k]   = finite(s[k-1] + finite(a[k] * b[k]))        s[k]   = s[k-1] + a[k] * b[k]
//! answer = s[999]                                      answer = finite(s[999])
//! ```
//!
//! Sums, products, dividends and choices propagate an infinity or a NaN, through cells too. Other
//! uses, such as a comparison or a divisor, can turn one back into an ordinary value. So it is
//! enough to check those uses and the answer: the system then fails whenever one that checks each
//! result does. The inner loop of a product of matrices is left with no check at all.

use translucid_runtime::Operation;

use crate::expr::{Expr, ExprId, Graph, Sort, Unary};
use crate::system::System;

pub(crate) fn defer(system: &mut System) {
    let System { graph, nodes, roots, functions, .. } = system;
    let is_check =
        |graph: &Graph, id| matches!(graph[id], Expr::Unary(Unary::Operate(Operation::Finite), _));
    let bodies: Vec<_> = nodes.values().map(|node| node.body).collect();
    let results = functions.values().flat_map(|function| function.results.clone());
    let bodies = Vec::from_iter(bodies.into_iter().chain(results));
    if !graph.reachable(&bodies, Expr::children).into_iter().any(|id| is_check(graph, id)) {
        return;
    }
    let results = functions.values_mut().flat_map(|function| &mut function.results);
    for body in nodes.values_mut().map(|node| &mut node.body).chain(results) {
        *body = graph.rewrite(*body, |graph, id, children| {
            if is_check(graph, id) {
                return Some(children[0]);
            }
            let mut children = children.to_vec();
            for at in
                (0..children.len()).filter(|&at| !propagates(&graph[id], at)).collect::<Vec<_>>()
            {
                children[at] = checked(graph, children[at]);
            }
            Some(graph.rebuild(id, &children))
        });
    }
    roots.iter().for_each(|&root| nodes[root].body = checked(graph, nodes[root].body));
}

/// Whether an infinity or a NaN in the operand at this position, if that operand is used, always
/// makes the result an infinity or a NaN.
fn propagates(expr: &Expr, position: usize) -> bool {
    use Operation as Op;
    match expr {
        Expr::Binary(Op::Plus | Op::Minus | Op::Times, ..)
        | Expr::Unary(Unary::Operate(Op::Uminus | Op::Abs), _)
        | Expr::Select(..) => true,
        Expr::Binary(Op::Divide, ..) => position == 0,
        Expr::Then(..) => position == 1,
        _ => false,
    }
}

fn checked(graph: &mut Graph, id: ExprId) -> ExprId {
    let is_finite = match graph[id] {
        Expr::Float(bits, _) => f64::from_bits(bits).is_finite(),
        Expr::Unary(Unary::ToFloat(_), _) => true,
        _ => graph.sort(id) != Sort::Float,
    };
    if is_finite {
        return id;
    }
    let (size, infinity) =
        (graph.unary(Unary::Operate(Operation::Abs), id), graph.float(f64::INFINITY, Sort::Float));
    let (holds, trap) = (graph.binary(Operation::Lt, size, infinity), graph.trap(Sort::Float));
    graph.select(holds, id, trap)
}

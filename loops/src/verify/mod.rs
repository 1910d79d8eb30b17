//! The verifier, which tests run after each stage.
//!
//! It checks that expressions are well formed and, in [`accesses`], that each read follows its
//! write, that a window holds what is read, and that each cell has a place in its array. Under
//! `--verify` the machine code also checks the address of every store.

mod accesses;

pub(crate) use self::accesses::schedule;
use crate::expr::{Expr, ExprId, Graph, Sort, is_comparison};
use crate::plan::{Item, Plan, Store};
use crate::system::System;

type Verdict = Result<(), String>;

fn require(holds: bool, fault: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(fault()) }
}

/// Whether the part's operands have the sorts that it takes.
fn is_well_sorted(graph: &Graph, id: ExprId) -> bool {
    let sorts = Vec::from_iter(graph[id].children().into_iter().map(|child| graph.sort(child)));
    match (&graph[id], sorts.as_slice()) {
        (Expr::Sum(..) | Expr::Load(..) | Expr::Read { .. } | Expr::Item(..), _) => {
            sorts.iter().all(|&sort| sort == Sort::Int)
        }
        (Expr::Binary(operation, ..), &[a, b]) if is_comparison(*operation) => a == b,
        (Expr::Binary(..) | Expr::Machine(..), &[a, b])
        | (Expr::Select(..), &[Sort::Bool, a, b]) => a == b && a == graph.sort(id),
        (Expr::Select(..) | Expr::Absent(_), _) => false,
        _ => true,
    }
}

pub(crate) fn system(system: &System) -> Verdict {
    let graph = &system.graph;
    for node in system.live().into_iter().map(|node| &system.nodes[node]) {
        let is_sound = graph.sort(node.body) == node.sort
            && graph.axes(node.body).iter().all(|&axis| axis < node.axes.len());
        require(is_sound, || format!("the body of {} has the wrong sort or axes", node.label()))?;
    }
    system.parts().0.into_iter().try_for_each(|id| {
        let fits = match graph[id] {
            Expr::Load(node, ref indices) => {
                let node = &system.nodes[node];
                (node.axes.len(), node.sort) == (indices.len(), graph.sort(id))
            }
            Expr::Call(function, ref operands) => {
                let sorts = operands.iter().map(|&operand| graph.sort(operand));
                sorts.eq(system.functions[function].parameters.iter().copied())
            }
            _ => true,
        };
        require(fits && is_well_sorted(graph, id), || format!("{:?} is ill formed", graph[id]))
    })
}

pub(crate) fn plan(plan: &Plan) -> Verdict {
    let results = plan.functions.iter().flat_map(|each| each.1.function.results.clone());
    expressions(plan, &Vec::from_iter(results), &[])?;
    items(plan, &plan.items, &[])
}

/// Checks some items of a plan. `loops` has the numbers of the loops around them.
fn items(plan: &Plan, all: &[Item], loops: &[usize]) -> Verdict {
    all.iter().try_for_each(|item| match item {
        Item::Assign(assign) => {
            expressions(plan, &[assign.guard], loops)?;
            store(plan, &assign.store, loops)
        }
        Item::Loop(nest) => {
            expressions(plan, &[nest.guard, nest.low, nest.high], loops)?;
            let loops = [loops, &[nest.number]].concat();
            let mut stores = nest.peeled.iter().flat_map(|peeled| &peeled.stores);
            stores.try_for_each(|each| store(plan, each, &loops))?;
            items(plan, &nest.body, &loops)
        }
    })
}

fn store(plan: &Plan, store: &Store, loops: &[usize]) -> Verdict {
    let fits = plan.arrays[store.array]
        .as_ref()
        .is_some_and(|array| array.list.is_none() && array.sort == plan.graph.sort(store.value));
    require(fits, || format!("{} cannot take the value that is stored in it", store.array))?;
    let roots = store.offset.into_iter().chain(store.again).chain([store.value]);
    expressions(plan, &Vec::from_iter(roots), loops)
}

fn expressions(plan: &Plan, roots: &[ExprId], loops: &[usize]) -> Verdict {
    let graph = &plan.graph;
    graph.reachable(roots, Expr::children).into_iter().try_for_each(|id| {
        let belongs = match graph[id] {
            Expr::Index(number) => loops.contains(&number),
            Expr::Read { array, sort, .. } => {
                plan.arrays[array].as_ref().is_some_and(|array| array.sort == sort)
            }
            Expr::Call(function, _) => plan.functions.iter().any(|each| each.0 == function),
            Expr::Load(..) | Expr::Item(..) => false,
            _ => true,
        };
        require(belongs && is_well_sorted(graph, id), || format!("{:?} is out of place", graph[id]))
    })
}

//! Storage: chooses the cache in which each intension's values are kept.
//!
//! ```text
//! before          after
//!
//! x#1(n) = …      x#1(n) in table[n], filled from 0 up = …
//! len#2(l) = …    len#2(l) in recompute = …
//! fib#3(k) = …    fib#3(k) in memo[k] = …
//! ```
//!
//! The pass runs on every batch. Every variable gets a cache, because users rely on one evaluation
//! per cell and because an open cell is how `sploop` is found. (The types pass recomputes cheap
//! variables in native code, where it can see that their operands are machine numbers.)
//!
//! Functions are the hard case: a cache slows most of them, and saves a few from exponential time.
//! A function is cached only if one activation can recurse twice or heads a huge tree of calls,
//! since nothing else can repeat work exponentially. Its cache is a *memo*, a table that is
//! bypassed while it gets no hits. A name that a function declares for its own use gets a memo too,
//! and so does a named argument under recursion.
//!
//! The parts run in this order: `jump_threading`, `chains`, the choice of caches here, `readers`
//! and `pins`.

mod chains;
mod integers;
mod jump_threading;
mod pins;
mod readers;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;
use translucid_runtime::Operation;

use super::NewIntensions;
use crate::{
    Atom, Block, Chain, Dynamic, Intension, IntensionId, KeyOrder, Kind, Op, Pure, Source, Step,
    Storage,
};

/// Returns the pins that the pass adds, each with the intension that it reads.
pub(crate) fn run<'a>(
    batch: &mut NewIntensions,
    earlier: &dyn Fn(IntensionId) -> &'a Intension,
) -> Vec<(IntensionId, IntensionId)> {
    let callees = batch.intensions.iter().flat_map(Intension::callees);
    let names: FxHashSet<_> = callees
        .filter(|&id| batch.get(id).unwrap_or_else(|| earlier(id)).is_local_name())
        .collect();
    for intension in &mut batch.intensions {
        jump_threading::run(intension, &|id| names.contains(&id));
    }
    let groups = recursive_groups(batch);
    let found: Vec<Vec<Option<Chain>>> = batch
        .iter()
        .map(|(id, intension)| {
            let chain = |position| {
                (intension.kind == Kind::Variable)
                    .then(|| chains::find(batch, id, position))
                    .flatten()
            };
            (0..intension.parameters.len()).map(chain).collect()
        })
        .collect();
    let mut chained = FxHashSet::default();
    for ((intension, found), group) in batch.intensions.iter().zip(&found).zip(&groups) {
        let keys = intension.parameters.iter().zip(found).filter(|pair| pair.1.is_some());
        chained.extend(keys.map(|(parameter, _)| (*group, parameter.source)));
    }
    let huge = huge_call_trees(batch, &groups);
    let mut streams = FxHashSet::default();
    for (position, found) in found.into_iter().enumerate() {
        let (id, intension) = (batch.id(position), &batch.intensions[position]);
        let recurses = |callee: IntensionId| {
            batch.position(callee).is_some_and(|other| {
                groups[other] == groups[position] && batch.intensions[other].kind == Kind::Function
            })
        };
        let is_chained =
            |key: usize| chained.contains(&(groups[position], intension.parameters[key].source));
        let mut order = key_order(id, intension);
        // A group that is read in order along one dimension keeps only a window of it.
        order.sort_by_key(|&key| (is_chained(key), found[key].is_some()));
        let (innermost, mut chain) = (order.last().copied(), None);
        let storage = match intension.kind {
            Kind::Variable if intension.is_dynamic() => Storage::Warehouse,
            Kind::Variable if intension.is_local_name() => Storage::Memo(order),
            Kind::Variable | Kind::Pin => {
                streams.extend(innermost.is_some_and(is_chained).then_some(position));
                chain = innermost.and_then(|key| found[key].clone());
                Storage::Table(order)
            }
            Kind::Function
                if !intension.is_dynamic()
                    && (huge[position] || most_calls(&intension.body, &recurses) > 1) =>
            {
                Storage::Memo(order)
            }
            Kind::Argument if !intension.is_dynamic() => Storage::Memo(order),
            // A warehouse is expensive and is never bypassed, and a single force repeats no work.
            Kind::Argument if !forces_once(&intension.body) => Storage::Warehouse,
            Kind::Function | Kind::Argument | Kind::Root => Storage::Recompute,
        };
        (batch.intensions[position].storage, batch.intensions[position].chain) = (storage, chain);
    }
    readers::run(batch);
    let recursive: Vec<bool> = batch
        .iter()
        .zip(&groups)
        .map(|((_, intension), group)| {
            intension
                .callees()
                .into_iter()
                .any(|id| batch.position(id).is_some_and(|other| groups[other] == *group))
        })
        .collect();
    pins::run(batch, |batch, caller, callee| match &batch.intensions[callee].storage {
        Storage::Table(order) if streams.contains(&callee) => Some(vec![*order.last()?]),
        Storage::Recompute if recursive[callee] && groups[caller] != groups[callee] => {
            Some((0..batch.intensions[callee].parameters.len()).collect())
        }
        _ => None,
    })
}

/// For each intension, the number of its strongly connected component in the call graph.
fn recursive_groups(batch: &NewIntensions) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = batch.intensions.iter().map(|_| graph.add_node(())).collect();
    for (intension, &node) in batch.intensions.iter().zip(&nodes) {
        for callee in intension.callees().into_iter().filter_map(|id| batch.position(id)) {
            graph.add_edge(node, nodes[callee], ());
        }
    }
    let mut groups = vec![0; nodes.len()];
    for (group, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| groups[member.index()] = group);
    }
    groups
}

/// For each intension, whether it calls functions twice, and runs very many statements in them even
/// with no recursion. `groups` are numbered with callees first.
fn huge_call_trees(batch: &NewIntensions, groups: &[usize]) -> Vec<bool> {
    const HUGE: usize = 100_000;
    let (mut sizes, mut huge) = (vec![0usize; groups.len()], vec![false; groups.len()]);
    let mut order: Vec<usize> = (0..groups.len()).collect();
    order.sort_by_key(|&position| groups[position]);
    for position in order.into_iter().filter(|&at| batch.intensions[at].kind == Kind::Function) {
        let intension = &batch.intensions[position];
        let size = |callee| batch.position(callee).map_or(0, |at| sizes[at]);
        let total = intension
            .callees()
            .into_iter()
            .map(size)
            .fold(intension.body.size(), usize::saturating_add);
        huge[position] =
            total > HUGE && most_calls(&intension.body, &|callee| size(callee) > 0) > 1;
        sizes[position] = total;
    }
    huge
}

/// Whether the block forces at most one run-time closure, and calls nothing that could force more.
fn forces_once(block: &Block) -> bool {
    let (mut forces, mut calls) = (0, 0);
    block.for_each_step(|step| match step {
        Step::Dynamic(Dynamic::Force, _) => forces += 1,
        Step::Dynamic(Dynamic::ApplyValue, _) | Step::Call(..) => calls += 1,
        _ => {}
    });
    forces <= 1 && calls == 0
}

/// The most calls that `counts` on any one path through the block.
fn most_calls(block: &Block, counts: &dyn Fn(IntensionId) -> bool) -> usize {
    let calls = block.statements.iter().map(|statement| match &statement.op {
        Op::Step(step) => usize::from(step.callee().is_some_and(counts)),
        Op::If { then, otherwise, .. } => {
            most_calls(then, counts).max(most_calls(otherwise, counts))
        }
    });
    calls.sum()
}

/// Orders the keys of a table. Lazy evaluation runs deepest along the key that most recursive
/// demands change, so that key goes innermost. A key that is multiplied counts twice, since it
/// takes more ordinates. Among equals the innermost is the dimension that was named last, as in a
/// nest of loops.
fn key_order(id: IntensionId, intension: &Intension) -> KeyOrder {
    let mut moves = vec![0; intension.parameters.len()];
    let mut scaled = FxHashSet::default();
    intension.body.walk(&mut |statement| match &statement.op {
        Op::Step(Step::Pure(Pure::Operate(Operation::Times), _)) => {
            scaled.extend([statement.local])
        }
        Op::Step(Step::Call(callee, arguments)) if *callee == id => {
            for (position, argument) in arguments.iter().map(Atom::as_local).enumerate() {
                moves[position] +=
                    usize::from(argument != Some(intension.parameters[position].local))
                        + usize::from(argument.is_some_and(|local| scaled.contains(&local)));
            }
        }
        _ => {}
    });
    let mut order: KeyOrder = (0..moves.len()).collect();
    order.sort_by_key(|&position| {
        (moves[position], matches!(intension.parameters[position].source, Source::Slot(_)))
    });
    order
}

//! The verifier finds faults that are planted in the schedule of Fibonacci's recurrence.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use translucid_ir::IntensionId;
use translucid_runtime::Operation;

use super::*;
use crate::Tuning;
use crate::encoding::Encoding;
use crate::expr::{Expr, ExprId, Graph, Sort};
use crate::schedule::{nest, tree, windows};
use crate::system::{Node, Role, System};
use crate::transform::refine;

fn node(name: &str, axes: &[&str], body: ExprId) -> Node {
    Node {
        intension: IntensionId::new(0),
        name: name.into(),
        field: "".into(),
        role: Role::Integer,
        span: Default::default(),
        axes: axes.iter().map(|&axis| axis.into()).collect(),
        constants: Vec::new(),
        sort: Sort::Int,
        body,
        search: None,
    }
}

fn fibonacci() -> (Schedule, NodeId) {
    let (mut graph, mut nodes, fib) = (Graph::default(), PrimaryMap::new(), NodeId::new(0));
    let load =
        |graph: &mut Graph, index| graph.make(Expr::Load(fib, vec![index].into()), Sort::Int);
    let (n, two, fifty) = (graph.counter(0), graph.int(2), graph.int(50));
    let earlier = [-1, -2].map(|step| {
        let index = graph.sum(&[(n, 1)], step);
        (load(&mut graph, index), 1)
    });
    let (is_first, sum) = (graph.binary(Operation::Lt, n, two), graph.sum(&earlier, 0));
    nodes.push(node("fib", &["n"], graph.select(is_first, n, sum)));
    let roots = vec![nodes.push(node("demand", &[], load(&mut graph, fifty)))];
    let (shape, dictionaries) = Default::default();
    let mut system = System {
        graph,
        nodes,
        roots,
        lists: PrimaryMap::new(),
        functions: PrimaryMap::new(),
        region: Vec::new(),
        arrays: PrimaryMap::new(),
        encoding: Rc::new(Encoding { shape, dictionaries, has_infinity: false }),
        has_infinity: false,
    };
    let domains = refine::run(&mut system).unwrap();
    let trees = nest::run(&system, &domains, &Tuning::new(1)).unwrap();
    let paths = tree::paths(&trees);
    let layouts = windows::layouts(&system, &domains, &paths).unwrap();
    (Schedule { system, domains, trees, paths, layouts, doubtful: Vec::new() }, fib)
}

#[track_caller]
fn assert_finds(fault: &str, plant: impl FnOnce(&mut Schedule, NodeId)) {
    let (mut planted, fib) = fibonacci();
    assert_eq!(schedule(&planted), Ok(()));
    plant(&mut planted, fib);
    let verdict = schedule(&planted);
    assert!(verdict.as_ref().is_err_and(|found| found.contains(fault)), "{verdict:?}");
}

#[test]
fn a_loop_that_runs_backwards() {
    assert_finds("not written yet", |schedule, fib| schedule.paths[fib][0].step.sign = -1);
}

#[test]
fn a_reader_that_comes_before_its_loop() {
    assert_finds("not written yet", |schedule, _| schedule.trees.reverse());
}

#[test]
fn a_window_that_is_too_short() {
    assert_finds("left its window", |schedule, fib| schedule.layouts[fib].dimensions[0].size = 1);
}

#[test]
fn an_array_that_is_too_small() {
    assert_finds("outside its array", |schedule, fib| schedule.layouts[fib].cells -= 1);
}

#[test]
fn a_domain_that_lacks_a_cell() {
    assert_finds("never computed", |schedule, fib| {
        let domain = schedule.domains.domains[fib].as_mut().unwrap();
        domain.require(Affine::variable(0).plus(-1));
    });
}

use std::cell::Cell;

use translucid_runtime::{Abort, Context, Reads, Special, Warehouse};

use super::*;

fn context(bindings: &[(&str, i64)]) -> Context {
    Context::initial(Instant(3), bindings.iter().map(|(name, n)| (dim(name), int(*n))))
}

/// A variable that counts its evaluations.
#[derive(Default)]
struct Counted {
    warehouse: Warehouse,
    evaluations: Cell<usize>,
}

impl Counted {
    fn demand(&self, context: &Context, reads: &Reads, body: impl FnOnce() -> Value) -> Value {
        let compute = || {
            self.evaluations.update(|count| count + 1);
            Ok(body())
        };
        self.warehouse.demand(&[], context, reads, compute).unwrap()
    }
}

#[test]
fn time_only_moves_back() {
    let reads = &Reads::default();
    let travel = |to| {
        let change = Tuple::make([(dim("time"), to)]);
        context(&[]).perturb(&change, reads).map(|context| context.time(reads))
    };
    assert_eq!(travel(int(0)), Ok(Instant(0)));
    assert_eq!(travel(int(3)), Ok(Instant(3)));
    for bad in [int(4), int(-1), Value::Float(1.0)] {
        assert_eq!(travel(bad), Err(Special::Access.into()));
    }
    assert_eq!(context(&[]).perturb(&int(1), reads), Err(Special::Type.into()));
}

#[test]
fn an_ordinate_of_spdim_is_none() {
    let reads = &Reads::default();
    let unset = context(&[("a", 1), ("b", 2)]).with(&[(dim("a"), Special::Dim.into())], reads);
    assert_eq!(unset, context(&[("b", 2)]));
    assert_eq!(unset.to_tuple(reads).to_string(), "[b <- 2, time <- 3]");
}

#[test]
fn changing_a_large_context_leaves_the_original() {
    let reads = &Reads::default();
    let mut versions = vec![context(&[])];
    for n in 0..2000 {
        versions.push(versions[n as usize].with(&[(int(n % 1000), int(n))], reads));
    }
    for n in 0..1000 {
        assert_eq!(versions[n as usize].read(&int(n), reads), Special::Dim.into());
        assert_eq!(versions[1000].read(&int(n), reads), int(n));
        assert_eq!(versions[2000].read(&int(n), reads), int(n + 1000));
    }
    assert_eq!(
        versions[1000],
        Context::initial(Instant(3), (0..1000).rev().map(|n| (int(n), int(n))))
    );
}

#[test]
fn a_cell_is_keyed_on_what_was_read_from_outside() {
    let (reads, inner, outer) = (&Reads::default(), Counted::default(), Counted::default());
    let demand = |bindings: &[(&str, i64)]| {
        let here = &context(bindings);
        outer.demand(here, reads, || {
            let there = &here.with(&[(dim("a"), int(10))], reads);
            let read = |name| there.read(&dim(name), reads);
            inner.demand(there, reads, || apply(Operation::Plus, &read("a"), &read("b")))
        })
    };
    assert_eq!(demand(&[("a", 1), ("b", 1)]), int(11));
    assert_eq!(demand(&[("a", 2), ("b", 1), ("c", 0)]), int(11));
    assert_eq!(outer.evaluations.get(), 1);
    assert_eq!(demand(&[]), Special::Undef.into());

    // The outer variable now learns of `b` only from hits.
    outer.warehouse.clear();
    assert_eq!(demand(&[("b", 1)]), int(11));
    assert_eq!(demand(&[("b", 2)]), int(12));
    assert_eq!((inner.evaluations.get(), inner.warehouse.cells()), (3, 3));
}

#[test]
fn the_whole_context_is_a_dependency_unless_it_was_sealed() {
    let (reads, open, sealed) = (&Reads::default(), Counted::default(), Counted::default());
    for here in &[context(&[]), context(&[("a", 1)]), context(&[("a", 1)])] {
        assert_eq!(open.demand(here, reads, || here.to_tuple(reads)), here.to_tuple(reads));
        sealed.demand(here, reads, || Context::sealed(Instant(1), reads).to_tuple(reads));
    }
    assert_eq!((open.evaluations.get(), sealed.evaluations.get()), (2, 1));
}

#[test]
fn evaluations_may_read_in_different_orders() {
    let (reads, variable) = (&Reads::default(), Counted::default());
    let cases = [(1, 1, ["a", "b"]), (1, 2, ["b", "a"]), (2, 1, ["b", "a"]), (2, 2, ["a", "b"])];
    for (a, b, order) in cases.into_iter().chain(cases) {
        let here = &context(&[("a", a), ("b", b)]);
        let body = || Tuple::make(order.map(|name| (dim(name), here.read(&dim(name), reads))));
        assert_eq!(variable.demand(here, reads, body), body());
    }
    assert_eq!(variable.evaluations.get(), 4);
}

#[test]
fn a_loop_leaves_nothing_behind() {
    let (reads, warehouse) = (&Reads::default(), Warehouse::default());
    let here = &context(&[("a", 1)]);
    let again = |hidden: i64, there: Context| {
        let inner = || warehouse.demand(&[int(hidden)], &there, reads, || Ok(int(7)));
        warehouse.demand(&[int(0)], here, reads, inner)
    };
    assert_eq!(again(0, context(&[("a", 1)])), Err(Abort::Loop));
    assert_eq!(warehouse.cells(), 0);
    assert_eq!(again(1, context(&[("a", 1)])), Ok(int(7)));
    warehouse.clear();
    assert_eq!(again(0, context(&[("a", 2)])), Ok(int(7)));
}

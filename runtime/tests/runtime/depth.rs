//! Deep values are handled on the test's own small stack, and deep recursion on the large one.

use std::hint::black_box;

use translucid_runtime::{Abort, Context, Counted, Limits, stack};

use super::*;

#[test]
fn a_long_list_is_compared_printed_and_dropped() {
    let build = || list((0..1_000_000).map(int));
    let long = build();
    assert!(long == build());
    let text = long.to_string();
    assert!(text.starts_with("Cons.0.(Cons.1.(") && text.contains("(Cons.999999.Nil))"));
}

#[test]
fn a_long_chain_of_every_container_is_compared_and_dropped() {
    let link = |inner: Value, n: u32| match n % 4 {
        0 => closure(ClosureKind::Intension, 0, &[inner]),
        1 => Value::Context(Counted::new(Context::initial(Instant(1), [(int(0), inner)]))),
        2 => Tuple::make([(inner, int(0))]),
        _ => union(&[inner, int(0)]),
    };
    let build = |end| (0..1_000_000).fold(int(end), link);
    let chain = build(0);
    assert!(chain == build(0));
    assert!(chain != build(1));
}

#[test]
fn shared_parts_are_compared_once() {
    let double = |half: Value, _| closure(ClosureKind::Value, 0, &[half.clone(), half]);
    let build = || (0..100_000).fold(int(0), double);
    assert!(build() == build());
}

fn descend(limits: &Limits, levels: usize) -> Result<usize, Abort> {
    limits.check()?;
    let frame = black_box([1u8; 256]);
    let below = if levels == 0 { 0 } else { descend(limits, levels - 1)? };
    Ok(below + usize::from(black_box(&frame)[0]))
}

#[test]
fn deep_recursion_fits_and_nested_runs_share_the_stack() {
    let (outer, inner) = (Limits::default(), Limits::default());
    let depth = stack::run(&outer, || stack::run(&inner, || descend(&inner, 200_000)));
    assert_eq!(depth, Ok(200_001));
    assert_eq!(outer.check(), Ok(()));
}

#[test]
fn an_interrupt_lasts_until_it_is_cleared() {
    let limits = Limits::default();
    std::thread::scope(|scope| scope.spawn(|| limits.interrupt()).join()).unwrap();
    assert_eq!(stack::run(&limits, || limits.check()), Err(Abort::Interrupted));
    assert_eq!(limits.check(), Err(Abort::Interrupted));
    limits.clear_interrupt();
    assert_eq!(stack::run(&limits, || limits.check()), Ok(()));
}

#[test]
fn a_panic_passes_through() {
    let limits = Limits::default();
    let outcome = std::panic::catch_unwind(|| stack::run(&limits, || panic!("from the host")));
    assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&"from the host"));
    assert_eq!(stack::run(&limits, || descend(&limits, 100_000)), Ok(100_001));
}

#[test]
fn a_deep_tree_releases_each_leaf_once() {
    let leaf = Counted::new(String::from("leaf"));
    let grow = |below: Value, _| {
        let twig = construct("Leaf", &[Value::String(leaf.clone())]);
        construct("Node", &[below, twig.clone(), twig])
    };
    let tree = (0..100_000).fold(int(0), grow);
    assert_eq!(Counted::reference_count(&leaf), 100_001);
    drop(tree);
    assert_eq!(Counted::reference_count(&leaf), 1);
}

use translucid_runtime::{Region, Special, Test, Type, sets};

use super::*;

const INTMP: Value = Value::Type(Type::Intmp);

fn tagged(tags: &[(&str, &str)]) -> Value {
    Region::make(tags.iter().map(|(key, text)| (dim(key), Test::Is, Value::string(*text))))
}

/// Every predicate here accepts the even integers.
fn contains(set: &Value, subject: &Value) -> bool {
    let mut even = |_: &Value, n: &Value| Ok(matches!(n, Value::Int(n) if n % 2 == 0));
    sets::matches(subject, Test::In, set, &mut even).unwrap()
}

fn within(inner: &Value, outer: &Value) -> bool {
    sets::within((Test::In, inner), (Test::In, outer))
}

#[test]
fn inclusion_and_disjointness_agree_with_membership() {
    let spans: Vec<_> = (0..5).flat_map(|low| (low..5).map(move |high| range(low, high))).collect();
    let mut all = vec![INTMP, apply(Operation::Range, &int(3), &INFTY)];
    all.push(union(&[apply(Operation::Range, &NEGINFTY, &int(1)), int(2), all[1].clone()]));
    all.extend(spans.iter().flat_map(|a| spans.iter().map(|b| union(&[a.clone(), b.clone()]))));
    let members =
        |set| (-1..7).filter(|&n| contains(set, &int(n))).fold(0, |m, n| m | 1 << (n + 1));
    let masks: Vec<u32> = all.iter().map(members).collect();
    for (a, in_a) in all.iter().zip(&masks) {
        for (b, in_b) in all.iter().zip(&masks) {
            let overlap = in_a & in_b != 0;
            assert_eq!(sets::disjoint((Test::In, a), (Test::In, b)), !overlap, "{a} and {b}");
            assert!(!overlap || within(a, b) == (in_a & !in_b == 0), "{a} in {b}");
        }
    }
}

#[test]
fn a_range_holds_only_integers() {
    let everything = apply(Operation::Range, &NEGINFTY, &INFTY);
    assert!(contains(&everything, &lit("intmp", "-99999999999999999999")));
    for outsider in [INFTY, Value::Float(1.0), lit("sint8", "1")] {
        assert!(!contains(&everything, &outsider));
    }
}

#[test]
fn a_constructor_is_within_its_type_which_is_within_tuple() {
    let region = Some(tagged(&[("type", "List"), ("cons", "Cons")]));
    let cons = Closure::from_parts(ClosureKind::Base, CodeId(0), 0, &[], Instant(0), region);
    let chain = [cons, tagged(&[("type", "List")]), Value::Type(Type::Tuple)];
    for (i, inner) in chain.iter().enumerate() {
        assert!(contains(inner, &list([int(1)].into_iter())));
        assert_eq!(contains(inner, &construct("Nil", &[])), i > 0);
        for (j, outer) in chain.iter().enumerate() {
            assert_eq!(within(inner, outer), i <= j);
        }
    }
}

#[test]
fn a_predicate_holds_single_values_and_is_otherwise_incomparable() {
    let [even, other] = [0, 1].map(|code| closure(ClosureKind::Value, code, &[]));
    assert!(within(&int(2), &even) && within(&even, &even));
    assert!(!within(&even, &other) && !within(&even, &INTMP) && !within(&range(2, 3), &even));

    let nested = Region::make([(dim("d"), Test::In, union(&[int(1), even]))]);
    assert!(sets::has_predicate(&nested) && !sets::has_predicate(&range(1, 2)));
    let holds = |n| contains(&nested, &Tuple::make([(dim("d"), int(n))]));
    assert_eq!([1, 2, 3].map(holds), [true, true, false]);
    assert!(!sets::disjoint((Test::In, &nested), (Test::Is, &Tuple::make([(dim("d"), int(3))]))));
}

#[test]
fn unions_are_equal_in_any_order() {
    let (forward, backward) = (union(&[int(1), int(2)]), union(&[int(2), int(1)]));
    assert_eq!(apply(Operation::Eq, &forward, &backward), true.into());
    assert_eq!(apply(Operation::Eq, &forward, &union(&[int(1), int(3)])), false.into());
}

#[test]
fn regions_stop_nesting_at_a_limit() {
    let nest = |set: &Value| Some(Region::make([(dim("d"), Test::In, set.clone())]));
    let failure = std::iter::successors(Some(INTMP), nest).take(1000).find(Value::is_special);
    assert_eq!(failure, Some(Special::Error.into()));
}

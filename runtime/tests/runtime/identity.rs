use std::rc::Rc;

use translucid_runtime::{
    FreshDimension, HostFunction, HostObject, HostType, HostTypeId, Special, Type, apply,
};

use super::*;

fn colour(code: u8) -> Value {
    let of = HostType {
        id: HostTypeId::named("colour"),
        name: "colour".into(),
        print: Box::new(|contents| contents.downcast_ref::<u8>().unwrap().to_string()),
        equal: Box::new(|a, b| a.downcast_ref::<u8>() == b.downcast_ref::<u8>()),
    };
    HostObject::make(Rc::new(of), Box::new(code))
}

fn get(tuple: &Value, dimension: Value) -> Value {
    apply::base(tuple, &[dimension])
}

#[test]
fn identity_goes_by_type_and_bits() {
    let d = DimensionName::new("d");
    let distinct = [
        int(0),
        Value::Float(0.0),
        Value::Float(-0.0),
        Value::Float(f64::NAN),
        Value::Float32(0.0),
        lit("sint64", "0"),
        lit("uint64", "0"),
        Value::Dimension(d),
        FreshDimension::make(d),
        FreshDimension::make(d),
        closure(ClosureKind::Value, 0, &[int(1)]),
        closure(ClosureKind::Value, 0, &[int(2)]),
        closure(ClosureKind::Value, 1, &[int(1)]),
        closure(ClosureKind::Base, 0, &[int(1)]),
    ];
    for (i, a) in distinct.iter().enumerate() {
        for (j, b) in distinct.iter().enumerate() {
            assert_eq!(a == b, i == j, "{i} and {j}");
        }
    }
    let (nan, other_nan) = (Value::Float(f64::NAN), Value::Float(-f64::NAN));
    assert_eq!((nan.fingerprint(), nan), (other_nan.fingerprint(), other_nan));
}

#[test]
fn the_last_entry_of_a_tuple_wins() {
    let key = |n: i64| if n % 2 == 0 { int(n) } else { Value::string(n.to_string()) };
    let tuple = Tuple::make((0..6000).map(|n| (key(n % 3000), int(n))));
    assert_eq!(tuple, Tuple::make((0..3000).rev().map(|n| (key(n), int(n + 3000)))));
    assert!((0..3000).all(|n| get(&tuple, key(n)) == int(n + 3000)));
    assert_eq!(get(&tuple, int(1)), Special::Dim.into());
}

#[test]
fn dimensions_whose_hashes_collide_stay_apart() {
    let entry = |code: u8| (colour(code), int(code.into()));
    let tuple = Tuple::make([(colour(3), int(-1))].into_iter().chain((0..20).map(entry)));
    assert_eq!(tuple, Tuple::make((0..20).rev().map(entry)));
    assert_ne!(tuple, Tuple::make((0..20).map(|code| (colour(19 - code), int(code.into())))));
    assert_eq!(get(&tuple, colour(3)), int(3));
}

#[test]
fn host_values_print_compare_and_apply() {
    assert_eq!(colour(7).to_string(), "colour\"7\"");
    assert_eq!(Type::from_bits(colour(7).type_of().to_bits()).name(), "colour");
    assert_eq!(apply(Operation::Eq, &colour(7), &colour(7)), true.into());
    assert_eq!(apply(Operation::Eq, &colour(7), &colour(8)), false.into());

    let second = HostFunction::make("second", 2, |arguments| arguments[1].clone());
    assert_eq!(second.type_of(), Type::Basefun);
    assert_eq!(apply::base(&second, &[int(1), int(2)]), int(2));
    assert_eq!(apply::base(&second, &[int(1)]), Special::Type.into());
    assert!(!apply::is_base_applicable(&colour(7)));
}

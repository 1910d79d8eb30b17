use translucid_runtime::Operation as Op;
use translucid_runtime::{BigInt, Primitive, SizedType, Special, Type, apply};

use super::*;

fn convert(target: &str, number: &Value) -> Value {
    apply(Op::Convert, &Value::Type(Type::from_name(target).unwrap()), number)
}

/// Extreme values of every built-in type.
fn samples() -> Vec<Value> {
    let mut all = vec![INFTY, NEGINFTY, dim("d"), range(1, 2), union(&[int(1), int(3)])];
    all.extend([Special::Dim.into(), true.into(), Value::Char('é'), Value::uuid(7)]);
    all.extend([Value::string(""), Value::string("intmp"), Tuple::make([]), list([].into_iter())]);
    all.push(closure(ClosureKind::Value, 0, &[]));
    all.extend(Type::BUILT_IN.map(Value::Type));
    let texts =
        ["0", "-1", "-9223372036854775808", "18446744073709551615", "-128", "1e-320", "inf"];
    for of in Type::BUILT_IN.into_iter().filter(|of| of.is_number()) {
        all.extend(texts.map(|text| lit(of.name(), text)));
    }
    all.extend([Value::Float(f64::NAN), lit("floatmp", "1e-80000000"), lit("floatmp", "1e5000")]);
    all
}

#[test]
fn every_operation_is_total_and_undefined_outside_its_types() {
    let samples = samples();
    let partial =
        [Op::Convert, Op::StringAt, Op::ConstructLiteral, Op::PrintComponent, Op::PrintAssemble];
    for &operation in Op::ALL.iter().filter(|operation| operation.arity() < 3) {
        for a in &samples {
            for b in samples.iter().take(if operation.arity() == 2 { usize::MAX } else { 1 }) {
                let arguments = &[a.clone(), b.clone()][..operation.arity()];
                let defined = operation.apply(arguments) != Special::Undef.into();
                let accepted = operation.accepts_values(arguments);
                assert!(
                    defined == accepted || accepted && partial.contains(&operation),
                    "{operation:?} {arguments:?}"
                );
            }
        }
    }
}

#[test]
fn integers_agree_with_bignums_across_the_word_boundary() {
    let edge = BigInt::from(i64::MAX);
    let positive =
        [0.into(), 1.into(), 7.into(), edge.clone(), &edge + 1, &edge + 2, &edge * &edge];
    let numbers: Vec<BigInt> = positive.iter().flat_map(|n| [n.clone(), -n]).collect();
    for a in &numbers {
        let x = Value::integer(a.clone());
        assert_eq!(Op::Uminus.apply(std::slice::from_ref(&x)), Value::integer(-a));
        assert_eq!(Op::Abs.apply(std::slice::from_ref(&x)), Value::integer(a.clone().max(-a)));
        assert_eq!(apply(Op::Lt, &x, &INFTY), true.into());
        assert_eq!(apply(Op::Lte, &x, &NEGINFTY), false.into());
        for b in &numbers {
            let y = Value::integer(b.clone());
            assert_eq!(apply(Op::Plus, &x, &y), Value::integer(a + b));
            assert_eq!(apply(Op::Minus, &x, &y), Value::integer(a - b));
            assert_eq!(apply(Op::Times, &x, &y), Value::integer(a * b));
            assert_eq!(apply(Op::Lt, &x, &y), (a < b).into());
            assert_eq!(apply(Op::Eq, &x, &y), (a == b).into());
            let expected = if y == int(0) {
                [Special::Arith.into(), Special::Arith.into()]
            } else {
                [Value::integer(a / b), Value::integer(a % b)]
            };
            assert_eq!([apply(Op::Divide, &x, &y), apply(Op::Modulus, &x, &y)], expected);
        }
    }
}

#[test]
fn sized_integers_wrap() {
    for (of, a, operation, b, expected) in [
        ("sint8", "127", Op::Plus, "1", "-128"),
        ("uint8", "0", Op::Minus, "1", "255"),
        ("sint16", "300", Op::Times, "300", "24464"),
        ("uint64", "-1", Op::Times, "-1", "1"),
        ("uint64", "-1", Op::Divide, "2", "9223372036854775807"),
        ("sint64", "-9223372036854775808", Op::Divide, "-1", "-9223372036854775808"),
        ("sint32", "-7", Op::Modulus, "2", "-1"),
    ] {
        let result = apply(operation, &lit(of, a), &lit(of, b));
        assert_eq!(result.to_string(), format!("{of}\"{expected}\""));
    }
    assert_eq!(apply(Op::Gt, &lit("uint64", "-1"), &lit("uint64", "1")), true.into());
    assert_eq!(apply(Op::Divide, &lit("uint8", "1"), &lit("uint8", "256")), Special::Arith.into());
    assert_eq!(apply::base(&lit("uint16", "1"), &[dim("prec")]), int(16));
    assert_eq!(apply::base(&lit("sint64", "1"), &[dim("is_signed")]), true.into());
}

#[test]
fn floatmp_rounds_prints_and_fails_as_specified() {
    let mp = |text| lit("floatmp", text);
    for (value, expected) in [
        (mp("-1.5"), "-0.15e1"),
        (mp("-0"), "0.e0"),
        (mp("100"), "0.1e3"),
        (mp(".001"), "0.1e-2"),
        (mp("9.9999999999999999999999"), "0.1e2"),
        (mp("1e70000000"), "0.1e70000001"),
        (mp("1e-999999999999"), "0.e0"),
        (apply(Op::Divide, &mp("2"), &mp("3")), "0.666666666666666666667e0"),
        (apply(Op::Minus, &apply(Op::Plus, &mp("1e30"), &mp("1")), &mp("1e30")), "0.1e1"),
        (apply(Op::Plus, &mp("1e70000000"), &mp("1e-70000000")), "0.1e70000001"),
        (Op::Sqrt.apply(&[mp("2")]), "0.14142135623730950488e1"),
        (Op::Sqrt.apply(&[mp("0")]), "0.e0"),
    ] {
        assert_eq!(value.to_string(), format!("floatmp\"{expected}\""));
    }
    for failure in [
        apply(Op::Divide, &mp("1"), &mp("0")),
        apply(Op::Divide, &mp("0"), &mp("0")),
        apply(Op::Times, &mp("1e70000000"), &mp("1e70000000")),
        Op::Sqrt.apply(&[mp("-1")]),
    ] {
        assert_eq!(failure, Special::Arith.into());
    }
    let quarter = apply(Op::Divide, &mp("1"), &mp("4"));
    assert_eq!((quarter.fingerprint(), &quarter), (mp("0.25").fingerprint(), &mp("25e-2")));
    let ascending = ["-1e9", "-2", "-1e-9", "0", "1e-9", "2", "3", "1e9"].map(mp);
    for (i, a) in ascending.iter().enumerate() {
        for (j, b) in ascending.iter().enumerate() {
            assert_eq!(apply(Op::Lt, a, b), (i < j).into(), "{a} < {b}");
        }
    }
}

#[test]
fn malformed_literals_are_spconst() {
    for (of, text) in [
        ("intmp", ""),
        ("intmp", "1_0"),
        ("intmp", "~1"),
        ("sint8", "-"),
        ("float64", "x"),
        ("floatmp", "."),
        ("floatmp", ".-5"),
        ("floatmp", "1e"),
        ("floatmp", "inf"),
        ("floatmp", "1e999999999999"),
        ("floatmp", "1e99999999999999999999999"),
        ("uchar", "ab"),
        ("uuid", "12"),
    ] {
        assert_eq!(lit(of, text), Special::Const.into(), "{of} {text}");
    }
    assert_eq!(lit("cheese", "brie"), Special::Undef.into());
}

#[test]
fn conversion_truncates_wraps_and_rounds_once() {
    for (target, number, expected) in [
        ("intmp", Value::Float(-2.9), "~2"),
        ("intmp", Value::Float(1e20), "100000000000000000000"),
        ("intmp", lit("floatmp", "-7.5"), "~7"),
        ("intmp", lit("uint64", "-1"), "18446744073709551615"),
        ("intmp", Value::Float(f64::INFINITY), "sparith"),
        ("sint32", Value::Float(f64::NAN), "sparith"),
        ("floatmp", Value::Float(f64::NAN), "sparith"),
        ("uint8", lit("intmp", "-18446744073709551617"), "uint8\"255\""),
        ("float64", int(9007199254740993), "9007199254740992.0"),
        // Just above a tie, which rounding in two steps would miss.
        ("float64", lit("intmp", "590295810358705717249"), "5.902958103587058e20"),
        ("float32", lit("floatmp", "16777217.0000000000000001"), "float32\"16777218\""),
        ("float64", lit("floatmp", "-1e9999"), "float64\"-inf\""),
        ("bool", int(1), "spundef"),
    ] {
        assert_eq!(convert(target, &number).to_string(), expected, "{target} {number}");
    }
    for x in [0.1, -3.0, 5e-324, f64::MAX, 0.0].map(Value::Float) {
        assert_eq!(convert("float64", &convert("floatmp", &x)), x);
    }
}

#[test]
fn strings_are_indexed_by_character() {
    let text = Value::string("naïve 😀!");
    let substring = |start, length| Op::Substring.apply(&[text.clone(), int(start), length]);
    assert_eq!(apply(Op::StringAt, &text, &int(6)), Value::Char('😀'));
    assert_eq!(apply(Op::StringAt, &text, &int(8)), Special::Undef.into());
    assert_eq!(apply(Op::StringAt, &text, &int(-1)), Special::Undef.into());
    assert_eq!(substring(2, int(3)), Value::string("ïve"));
    assert_eq!(substring(6, INFTY), Value::string("😀!"));
    assert_eq!(substring(99, int(1)), Value::string(""));
    assert_eq!(substring(1, int(-1)), Value::string(""));
    assert_eq!(substring(-1, int(1)), Special::Undef.into());
}

#[test]
fn primitives_check_their_types_and_count() {
    let plus = Value::Primitive(Primitive::from_name("int_plus").unwrap());
    assert_eq!(apply::base(&plus, &[int(2), int(3)]), int(5));
    assert_eq!(apply::base(&plus, &[int(2)]), Special::Type.into());
    assert_eq!(apply::base(&plus, &[2.0.into(), 3.0.into()]), Special::Type.into());
    for name in ["plus", "bool_plus", "intmp_exp", "string_at", "range_construct"] {
        assert_eq!(Primitive::from_name(name), None, "{name}");
    }
}

#[test]
fn encodings_round_trip() {
    for of in Type::BUILT_IN {
        assert_eq!(Type::from_bits(of.to_bits()), of);
        assert_eq!(Type::from_name(of.name()), Some(of));
    }
    for &operation in Op::ALL {
        for only in [None, Some(Type::Intmp), Some(Type::Sized(SizedType::Uint8))] {
            let primitive = Primitive { operation, only };
            assert_eq!(Primitive::from_bits(primitive.to_bits()), primitive);
        }
    }
}

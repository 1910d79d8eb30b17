use translucid_runtime::Operation as Op;
use translucid_runtime::{Region, Special, Style, Test, Type, print};

use super::*;

/// The steps that the library's `canonical_print` takes.
fn print_by_operations(value: &Value) -> Value {
    let of = |operation: Op| operation.apply(std::slice::from_ref(value));
    if of(Op::PrintIsAtom) == true.into() {
        return Op::PrintAtom.apply(&[value.clone(), of(Op::PrintTypename), of(Op::Print)]);
    }
    let Value::Int(count) = of(Op::PrintComponentCount) else { panic!("no count for {value}") };
    let texts = (0..count).rfold(Tuple::make([]), |rest, index| {
        let text = print_by_operations(&apply(Op::PrintComponent, value, &int(index)));
        Tuple::make([(int(0), text), (int(1), rest)])
    });
    apply(Op::PrintAssemble, value, &texts)
}

#[test]
fn both_printers_give_the_canonical_form() {
    let pair = Tuple::make([(dim("zeta"), int(1)), (dim("alpha"), int(2))]);
    let region =
        [(dim("e"), Test::Imp, Value::Type(Type::Bool)), (dim("d"), Test::In, range(1, 5))];
    let arguments = [0.5.into(), range(-1, 1), int(-1), construct("Nil", &[]), pair.clone()];
    for (value, expected) in [
        (Value::Float(5.0), "5.0"),
        (Value::Float(-0.0), "~0.0"),
        (Value::Float(1e15), "1000000000000000.0"),
        (Value::Float(1e16), "1e16"),
        (Value::Float(-1.5e-7), "~1.5e-7"),
        (Value::Float(f64::NAN), "float64\"NaN\""),
        (Value::Float32(-1.5e-7), "float32\"-1.5e-7\""),
        (Value::Char('\''), r"'\''"),
        (Value::string("é \"\n\u{1}\u{2028}\u{E0001}"), r#""é \"\n\u0001\u2028\U000E0001""#),
        (Special::Type.into(), "sptypeerror"),
        (Value::uuid(255), "uuid\"000000000000000000000000000000ff\""),
        (closure(ClosureKind::Intension, 0, &[]), "<intension>"),
        (Tuple::make([]), "[]"),
        (
            Tuple::make([(int(2), NEGINFTY), (pair, true.into()), (int(10), Value::Char('y'))]),
            "[10 <- 'y', 2 <- neginfty, [alpha <- 2, zeta <- 1] <- true]",
        ),
        (list([1, 2].map(int).into_iter()), "Cons.1.(Cons.2.Nil)"),
        (construct("C", &arguments), "C.(0.5).(~1..1).~1.Nil.[alpha <- 2, zeta <- 1]"),
        (union(&[int(1), range(3, 4), int(1)]), "1 ∪ 3..4"),
        (Region::make(region), "[d : 1..5, e imp bool]"),
    ] {
        assert_eq!(value.to_string(), expected);
        assert_eq!(print_by_operations(&value), Value::string(expected));
    }
}

#[test]
fn a_constructor_with_a_gap_in_its_arguments_is_a_plain_tuple() {
    let text = Value::string("T");
    let tuple =
        Tuple::make([(dim("type"), text.clone()), (dim("cons"), text), (dim("arg1"), int(0))]);
    assert_eq!(tuple.to_string(), r#"[arg1 <- 0, cons <- "T", type <- "T"]"#);
}

#[test]
fn tltext_prints_floats_as_typed_literals() {
    let tuple = Tuple::make([(Value::Float(5.0), Value::Float(-0.25))]);
    assert_eq!(print::canonical(&tuple, Style::Tltext), r#"[float64"5" <- float64"-0.25"]"#);
}

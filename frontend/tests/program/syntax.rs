//! Precedence, and printing a demand back.

use translucid_frontend::Program;

use crate::{core, program};

fn with_operators() -> Program {
    program(
        r#"op ** = OpInfix."power".false.AssocRight.400 ;;
           op <+ = OpInfix."plus".false.assocr.100 ;;
           op ± = OpPrefix."opposite".false ;;
           op ° = OpPostfix."successor".false ;;"#,
    )
}

#[test]
fn parentheses_that_change_nothing_are_dropped() {
    let mut program = with_operators();
    for (explicit, fewest) in [
        ("(a - b) - (c * d)", "a - b - c * d"),
        ("a ** (b ** c)", "a ** b ** c"),
        ("(a < b) == (c < d)", "a < b == c < d"),
        ("(1..(2 + 3)) ∪ (a :: (b <> c))", "1 .. 2 + 3 ∪ a :: b <> c"),
        ("(-(#.d)) ** 2", "-#.d ** 2"),
        ("a - (-(-b))", "a - - -b"),
        ("a + (b @ [d <- (1)])", "a + b @ [d <- 1]"),
        ("(((fby.d) X) Y) @ c", "fby.d X Y @ c"),
        ("(f #).d", "f #.d"),
        ("(↓f)!(±(x°))", "↓f! ±x°"),
        ("(f.3).4", "f.3.4"),
        ("f!(\\x -> (x + (y where var y = 1 end)))", "f!\\x -> x + (y where var y = 1 ;; end)"),
        ("λ x → (y wherevar y = x end)", "\\_ x -> y where var y = x ;; end"),
        (
            "(a wheredim d <- 1 end) wherevar a = 2 end",
            "a where dim d <- 1 ;; end where var a = 2 ;; end",
        ),
        ("if a then b else (if c then d else e fi) fi", "if a then b elsif c then d else e fi"),
    ] {
        assert_eq!(program.expression("-e", explicit).unwrap().to_source(), fewest);
        assert_eq!(core(&mut program, explicit), core(&mut program, fewest));
    }
}

#[test]
fn parentheses_that_matter_are_kept() {
    let mut program = with_operators();
    for text in [
        "a - (b - c)",
        "(a ** b) ** c",
        "(a < b) < c",
        "(a + b) <+ c",
        "-(a * b)",
        "f (-a)",
        "f (#.d)",
        "↓(f!x)",
        "(±x)°",
        "f.(0.5)",
        "f!1.(5)",
        "f.(a, b)",
        "f!(\\x -> x) + 1",
        "(\\\\{d} X -> X) where fun f.a!b C [a : 1, d imp intmp] | b = ↑{d, e} C ;; end",
    ] {
        assert_eq!(program.expression("-e", text).unwrap().to_source(), text);
    }
}

#[test]
fn the_latest_declaration_of_an_operator_wins_until_it_is_deleted() {
    let mut program = program("");
    let uuids = crate::declare(&mut program, r#"op + = OpPrefix."size".true ;;"#);
    assert_eq!(core(&mut program, "a + b"), "a!(↑(size!(↑b)))");
    assert!(crate::meaning(&program, "index", 1).contains("plus!"), "the library keeps its own");
    program.delete(uuids[0]).unwrap();
    assert_eq!(core(&mut program, "a + b"), "plus!a!b");
}

//! The Core that each form becomes.

use translucid_frontend::core::{Bestselect, Equations, ExprKind, Meaning};
use translucid_runtime::Instant;

use crate::{core, meaning, program};

#[test]
fn expressions() {
    let texts = [
        "#.d + #!e * #f",
        "-x && ¬y",
        r#"t"text" @ [time <- now]"#,
        r"\\X -> f X",
        r"\a -> \_ {a} (b, c) -> ↑(a + c)",
        "1 + 2 where fun plus!a!b = a end",
        "#d + x where dim d <- x ;; dim e ;; var x = #d ;; end",
        "\\a -> \\b -> ↑even where var even = odd + a ;; var odd = even + b ;; var idle = 1 ;; end",
        "\\a -> f where fun f.b = g where var g = h.b end ;; fun h.c = a + c ;; end",
        "\\k -> f where fun f.a B [a is 1, B : a, k : 2, priority : 3] | a = B ;; fun f = 0 end",
    ];
    let mut program = program("");
    let lowered = texts.map(|text| format!("// {text}\n{}\n", core(&mut program, text)));
    insta::assert_snapshot!(lowered.join("\n"));
}

#[test]
fn data_and_constructors() {
    let program = program("data T ;; constructor Z = T ;; constructor S n [n : T] = T ;;");
    assert_eq!(meaning(&program, "T", 1), r#"var T = [type is "T"]"#);
    assert_eq!(meaning(&program, "Z", 1), r#"var Z = [type <- "T", cons <- "Z"]"#);
    let built = r#"fun S.n$0 [n$0 : T] = [type <- "T", cons <- "S", arg0 <- n$0]"#;
    assert_eq!(meaning(&program, "S", 1), built);
    let Meaning::Defined(s) = program.meaning(program.global("S"), Instant(1)) else { panic!() };
    assert_eq!(s.denotes.as_ref().unwrap().to_string(), r#"[cons is "S", type is "T"]"#);
}

#[test]
fn only_a_bare_hash_mentions_the_context() {
    let mut program = program("var x = #.d + #!d + #d ;;");
    assert!(!program.mentions_context());
    core(&mut program, "f #.d");
    assert!(program.mentions_context());
}

#[test]
fn a_lexical_bestselect_is_captured() {
    let mut program = program("");
    let demand = program.expression("-e", r"\x_bestselect -> x where var x = 1 end").unwrap();
    let ExprKind::Abstraction(lambda) = &demand.expr.kind else { panic!() };
    let ExprKind::Local(x) = lambda.body.kind else { panic!() };
    assert!(matches!(program.local(x).bestselect, Bestselect::Lexical(_)));
    assert_eq!(program.local(x).captures, lambda.parameters);
}

#[test]
fn a_program_cannot_write_a_primitive_equation() {
    let program = program(r#"fun f!a = primitive"abs" ;;"#);
    assert_eq!(meaning(&program, "f", 1), r#"fun f!a$0 = construct_literal!"primitive"!"abs""#);
}

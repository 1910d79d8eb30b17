//! Generated programs, of sizes at which quadratic work or plain recursion would not finish.

use translucid_frontend::core::{Equations, ExprKind};
use translucid_frontend::{Colour, NESTING_LIMIT};
use translucid_runtime::{Limits, stack};

use crate::{core, meaning, next_instant, program};

const LARGE: usize = 100_000;

fn repeat(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

fn on_large_stack(test: impl FnOnce()) {
    stack::run(&Limits::default(), test);
}

#[test]
fn long_chains() {
    on_large_stack(|| {
        let mut program = program("");
        let conjunction = format!("\\x -> {}x", "x && ".repeat(LARGE));
        assert_eq!(core(&mut program, &conjunction).matches("⟨x$0⟩").count(), 2 * LARGE);
        let branches = format!("if a then 0{} else 1 fi", " elsif a then 0".repeat(LARGE));
        assert_eq!(program.expression("-e", &branches).unwrap().to_source(), branches);
    });
}

#[test]
fn nesting_has_a_limit() {
    on_large_stack(|| {
        let mut program = program("");
        let nested = |depth: usize| format!("{}x", "↓".repeat(depth - 1));
        assert!(program.expression("-e", &nested(NESTING_LIMIT)).is_ok());
        let error = program.expression("-e", &nested(NESTING_LIMIT + 1)).unwrap_err();
        assert!(program.render(&error, Colour::Plain).contains("more than 200000 levels"));
    });
}

#[test]
fn a_capture_passes_along_a_long_chain_of_locals() {
    let mut program = program("");
    let chain = repeat(LARGE, |n| format!("var v{n} = v{} ", n + 1));
    let demand = program.expression("-e", &format!("\\v{LARGE} -> v0 where {chain} end")).unwrap();
    let ExprKind::Abstraction(lambda) = &demand.expr.kind else { panic!() };
    let ExprKind::Local(first) = lambda.body.kind else { panic!() };
    assert_eq!(program.local(first).captures, lambda.parameters);
}

#[test]
fn many_declarations_with_undeclared_names() {
    let mut program = program("");
    program.declare("f", &repeat(LARGE, |n| format!("var v{n} = w{n} ;;\n")));
    let commit = program.commit();
    assert_eq!((commit.changed.len(), commit.warnings.len()), (LARGE, LARGE));
}

#[test]
fn many_instants_keep_short_lists() {
    let mut program = program("");
    for n in 0..LARGE {
        next_instant(
            &mut program,
            &format!("var x = {n} ;; var y [time : now] = 0 ;; var z [0 is {n}] = 0 ;;"),
        );
    }
    let lengths = ["x", "y", "z"].map(|name| meaning(&program, name, 1001).lines().count());
    assert_eq!(lengths, [1, 1, 1000]);
}

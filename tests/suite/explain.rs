//! What `translucid explain` prints.

use insta::assert_snapshot;

use crate::process::translucid;

const FIBONACCI: &str = "dim n ;;
var fib = if #.n < 2 then #.n else (prev.n fib + fib @ [n <- #.n - 2]) % 1000 fi ;;
%%
fib @ [n <- 1000000] ;;
";

/// The number of threads is fixed, because a schedule depends on it.
fn explain(program: &str, flags: &[&str]) -> String {
    translucid(&[&["explain", "-", "--threads=2"], flags].concat(), program).success()
}

/// The program with its lines numbered, then its schedule.
fn schedule(program: &str) -> String {
    let lines = (1..).zip(program.lines()).map(|(number, line)| format!("{number} | {line}\n"));
    format!("{}\n{}", lines.collect::<String>(), explain(program, &["--after=schedule"]))
}

#[test]
fn summary() {
    assert_snapshot!(explain(FIBONACCI, &[]));
}

#[test]
fn after_each_pass() {
    for pass in ["specialise", "rank", "storage", "types", "schedule"] {
        assert_snapshot!(format!("after_{pass}"), explain(FIBONACCI, &["--after", pass]));
    }
}

#[test]
fn after_each_stage_of_the_loop_compiler() {
    let program = "dim i ;; dim j ;; dim cost ;; dim ways ;;
fun gcd.a.b = if b == 0 then a else gcd.b.(a % b) fi ;;
var best = if #.i <= 0 || #.j <= 0 then [cost <- 0, ways <- 1]
  else [cost <- (prev.i best).cost + gcd.(#.j).12, ways <- (prev.j best).ways * 2 % 7] fi ;;
%%
best @ [i <- 1000, j <- 1000] ;;";
    let stages = "extract simplify hoist refine domains order storage ranges lower".split(' ');
    let listing = |stage| format!("== {stage}\n{}", explain(program, &["--stage", stage]));
    assert_snapshot!(stages.map(listing).collect::<String>());
}

const STENCIL: &str = "dim t ;; dim x ;;
var U = fby.t (convert!float64!(#.x)) (0.5 * (prev.x U + next.x U)) ;;
%%
sum.x.1000000 U @ [t <- 100] ;;";

#[test]
fn a_stencil_gets_a_window_vectors_and_threads() {
    assert_snapshot!(schedule(STENCIL));
}

#[test]
fn one_thread_shares_no_loop() {
    let text = translucid(&["explain", "-", "--after=schedule", "--threads=1"], STENCIL).success();
    assert!(text.contains("vectors") && !text.contains("threads"), "{text}");
}

#[test]
fn a_search_ends_early() {
    assert_snapshot!(schedule(
        "dim t ;; dim n ;;
var halves = fby.t (#.n) (halves / 2) ;;
%%
sum.n.1000000 (asa.t (#.t) (halves == 0 || #.t == 64)) ;;"
    ));
}

#[test]
fn a_demand_without_loops_has_a_reason_and_a_place() {
    let cases = [
        ("too_small", "fby.i 0 (X + 1)", "10"),
        ("growing", "if #.i <= 0 then \"\"\n  else prev.i X >> \"x\" fi", "1000000"),
        ("unsupported", "fby.i 0\n  (X + convert!intmp!(convert!floatmp!(#.i)))", "1000000"),
        (
            "unbounded",
            "if #.i == 1 then 0\n  else 1 + X @ [i <- if #.i % 2 == 0 then #.i / 2 else 3 * #.i + 1 fi] fi",
            "1000000",
        ),
        (
            "no_order",
            "if #.i <= 0 || #.i >= 2000000 then 0\n  elsif #.i % 3 == 0 then prev.i X else next.i X fi",
            "1000000",
        ),
        ("dynamic", "if #.i <= 0 then 0\n  else prev.i X + #.(#.i % 3) fi", "1000000"),
    ];
    for (reason, body, ordinate) in cases {
        let program = format!("dim i ;;\nvar X = {body} ;;\n%%\nX @ [i <- {ordinate}] ;;");
        assert_snapshot!(format!("no_loops_{reason}"), schedule(&program));
    }
}

#[test]
fn clif_is_shown() {
    assert!(explain(FIBONACCI, &["--clif"]).contains("iadd"));
}

#[test]
fn without_demands_the_variables_are_shown() {
    let program = "dim n ;; var squares = fby.n 0 (squares + 2 * #.n + 1) ;;";
    let text = explain(program, &["--set", "n=5"]);
    assert!(text.contains("squares"), "{text}");
}

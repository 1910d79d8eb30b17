//! Demands whose loops must run to their end. Their results alone would not show a lost plan.

use crate::process::translucid;

#[track_caller]
fn assert_runs_in_loops(program: &str, result: &str) {
    let outcome = translucid(&["run", "-", "--stats"], program);
    assert_eq!((outcome.code, outcome.stdout.trim()), (Some(0), result));
    assert!(outcome.stderr.contains(" loops "), "{}", outcome.stderr);
}

#[test]
fn long_strings_that_are_built_at_run_time() {
    assert_runs_in_loops(include_str!("../programs/compiler/long_strings_in_loops.tl"), "130");
}

#[test]
fn a_range_guard_on_a_constant_ordinate() {
    let program = "dim i ;; dim j ;; var covers = 0 ;; var covers [j : 0..#.i] = 1 ;;
                   %% (sum.i.200000 covers) @ [j <- 3] ;;";
    assert_runs_in_loops(program, "199997");
}

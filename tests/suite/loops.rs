//! Demands whose loops or cursors must run to their end. Their results alone would not show
//! that they were given up.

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

#[test]
fn filters_and_merges_keep_their_cursors() {
    for (program, variable) in [
        (include_str!("../programs/cursors/rows_of_filters.tl"), "S#"),
        (include_str!("../programs/cursors/tree_of_merges.tl"), "runs#"),
        (include_str!("../programs/cursors/values_of_every_kind.tl"), "list#"),
    ] {
        let outcome = translucid(&["run", "-", "--stats", "--engine=jit"], program);
        let has_ring = |row: &str| row.starts_with(variable) && row.contains(" cursors ");
        assert!(outcome.stderr.lines().any(has_ring), "{}", outcome.stderr);
    }
}

#[test]
fn a_long_demand_with_only_small_numbers_in_it() {
    let program = "dim i ;; dim n ;; var x = fby.n 1 (x * 3 % 1000003) ;;
                   %% sum.i.1000 (x @ [n <- 1000 * #.i]) ;;";
    let sum: u64 =
        std::iter::successors(Some(1), |x| Some(x * 3 % 1_000_003)).step_by(1000).take(1000).sum();
    assert_runs_in_loops(program, &sum.to_string());
}

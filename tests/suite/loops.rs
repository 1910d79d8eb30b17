//! Demands whose loops or cursors must run to their end. Their results alone would not show
//! that they were given up.

use std::path::Path;

use crate::process::{EAGER_LOOPS, evaluate, translucid};
use crate::programs::programs_in;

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

/// Each program names, after `// loops:`, the variables and functions that must get them.
#[test]
fn every_kind_of_cell_stays_in_loops() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs/cells");
    let mut checked = 0;
    for path in programs_in(&folder) {
        let program = std::fs::read_to_string(&path).unwrap();
        let stats = evaluate(&program, EAGER_LOOPS, &["--stats"]).stderr;
        let names = program.lines().filter_map(|line| line.strip_prefix("// loops: "));
        for name in names.flat_map(str::split_whitespace) {
            let has_loops =
                |row: &str| row.starts_with(&format!("{name}#")) && row.contains(" loops ");
            assert!(stats.lines().any(has_loops), "{name} in {}:\n{stats}", path.display());
            checked += 1;
        }
    }
    assert!(checked > 20, "only {checked} names were found");
}

#[test]
fn a_table_with_text_and_gaps_is_filled_by_loops() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("prices.csv");
    std::fs::write(&file, "key,price\nb,1.5\nb,\n,2.0\na,4.0\na,\nc,8.0\n").unwrap();
    let program = r#"dim row ;; dim field ;;
        hd In [row : nat, field : ustring] = HdIn.(CLARGS @ [arg0 <- 0]) ;;
        hd Out [row : nat, field : ustring] = HdOut."-" ;;
        var key = In @ [field <- "key"] ;;
        var price = In @ [field <- "price"] ;;
        assign Out [row : 0..6, field is "least"] := min!key!(prev.row key) ;;
        assign Out [row : 0..6, field is "twice"] := if key == "c" then 0.0 else price * 2.0 fi ;;"#;
    let outcome = evaluate(program, EAGER_LOOPS, &["--stats", "--args", file.to_str().unwrap()]);
    assert_eq!(
        outcome.stdout.replace("\"\"", ""),
        "least,twice\n,3.0\nb,\n,\n,8.0\na,\na,0.0\n,\n"
    );
    let mut rows = outcome.stderr.lines().filter(|row| row.starts_with("In#")).peekable();
    assert!(rows.peek().is_some() && rows.all(|row| row.contains(" loops ")), "{}", outcome.stderr);
}

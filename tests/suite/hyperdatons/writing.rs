//! Outputs that could lose data: each is written whole, or left as it was with a message.

use std::fs;

use super::{Folder, TABLE, assert_fails};

const LINE: &str = "hd B [row : nat] = HdOut.\"b.csv\" ;;\n";

#[test]
fn a_faulty_program_writes_nothing_and_says_so() {
    let folder = Folder::with("b.csv", "precious");
    let withheld = "no output is written, since a declaration has an error";
    let taken = "is already the file of another output";
    for (rest, message) in [
        ("var x = 1 + ;; assign B [row : 0..2] := x", withheld),
        ("var x = 1 + ;; $$ assign B [row : 0..2] := x", withheld),
        ("assign B [row : 0..2] := 1 ;; assign B [row is 1] := 1 +", withheld),
        ("hd C [row : nat] = HdOut.\"./b.csv\" ;; assign B [row is 0] := 1", taken),
        ("hd B [row : 0..1] = HdOut.\"b.csv\" ;; assign B [row is 0] := 1", taken),
        ("assign B [row is 100000000000] := 1", "100000000001 cells, with only 1 assigned"),
        ("assign B [row : 0..100000000000] := \"\"", "not the memory"),
        ("hd C [row : nat] = HdOut.\"no/c.csv\" ;; assign C [row is 0] := 1", "no folder no"),
    ] {
        assert_fails(&folder.run(&format!("{LINE}{rest} ;;")), message);
        assert_eq!(folder.text("b.csv"), "precious");
    }
}

#[test]
fn an_output_of_nothing_but_spundef_gets_a_warning() {
    let folder = Folder::with("a.csv", "price\n1\n2\n");
    for expr in ["1 + 0.5", "A @ [field <- \"Price\"]"] {
        let outcome = folder.run(&format!("{TABLE}{LINE} assign B [row : 0..1] := {expr} ;;"));
        assert!(outcome.stderr.contains("every cell that this writes to b.csv is spundef"));
    }
    let one_gap = "assign B [row : 0..1] := 1 ;; assign B [row is 0] := spundef ;;";
    folder.run(&format!("{LINE}{one_gap}")).success();
}

#[test]
fn an_empty_region_adds_no_cells() {
    let folder = Folder::with("b.csv", "old");
    for (first, cells) in [("assign B [row : 0..1] := 1 ;;", "1\n1\n"), ("", "")] {
        folder.run(&format!("{LINE}{first} assign B [row : 10..9] := 2 ;;")).success();
        assert_eq!(folder.text("b.csv"), cells);
    }
}

#[test]
fn standard_output_goes_on_across_instants() {
    let folder = Folder::with("a.csv", "");
    let run = |later: &str| {
        folder.run(&format!(
            "hd B [row : nat, field : ustring] = HdOut.\"-\" ;;
             assign B [row : 0..1, field : \"a\" ∪ \"b\"] := 1 ;; $$ assign B [{later}] := 2 ;;"
        ))
    };
    assert_eq!(run("row is 2, field is \"b\"").success(), "a,b\n1,1\n1,1\n,2\n");
    assert_eq!(run("row is 3, field is \"b\"").success(), "a,b\n1,1\n1,1\n,\"\"\n,2\n");
    assert_eq!(run("row is 0, field is \"c\"").success(), "a,b\n1,1\n1,1\nc\n2\n");
    assert_fails(&run("row is 1, field is \"a\""), "has printed some of these rows");
    assert_fails(&run("row is 2, field is \"c\""), "lack these columns");
}

#[test]
fn text_that_looks_like_a_number_stays_text() {
    let folder = Folder::with("a.csv", "");
    let program = format!(
        "hd B [row : nat, field : ustring] = HdOut.\"a.csv\" ;;
         assign B [row : 0..1, field : \"# a\" ∪ \"2020\"] := \"007\" ;;
         assign B [row is 1, field is \"2020\"] := \"x\" ;;
         $$ {TABLE} %% A @ [row <- 0, field <- \"# a\"] ;; A @ [row <- 0, field <- \"2020\"] ;;"
    );
    assert_eq!(folder.run(&program).stdout, "\"007\"\n\"007\"\n");
    assert_eq!(folder.text("a.csv"), "\"# a\",2020\n'007,007\n'007,x\n");
}

#[test]
fn the_smaller_output_wins_and_a_hidden_one_gets_a_warning() {
    let folder = Folder::with("b.csv", "");
    let run = |range: &str| {
        folder.run(&format!(
            "hd B [row : {range}] = HdOut.\"at-10:30.csv\" ;; {LINE} assign B [row : 0..2] := #.row ;;"
        ))
    };
    run("0..1").success();
    assert_eq!([folder.text("at-10:30.csv"), folder.text("b.csv")], ["0\n1\n", "\"\"\n\"\"\n2\n"]);
    assert!(run("nat").stderr.contains("at-10:30.csv is not written, since another `hd B`"));
}

#[test]
fn a_missing_neighbour_at_the_edge_does_not_cost_the_loops() {
    let folder = Folder::with("a.csv", String::from_iter((0..9).map(|n| format!("{}\n", n * n))));
    let program = format!(
        "hd A [row : nat] = HdIn.\"a.csv\" ;; {LINE} assign B [row : 0..8] := next.row A - prev.row A ;;"
    );
    folder.run_everywhere(&program);
    let outcome = folder.command("run", &program, &["--eager-loops", "--stats"], "");
    let is_lazy = |row: &str| row.starts_with("A#") && !row.contains(" loops ");
    assert!(!outcome.stderr.lines().any(is_lazy), "{outcome:?}");
    assert_eq!(folder.text("b.csv"), "\"\"\n4\n8\n12\n16\n20\n24\n28\n\"\"\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_kill_during_a_write_leaves_no_other_file() {
    let folder = Folder::with("b.csv", "precious");
    let program = "dim row ;; hd B [row : nat] = HdOut.\"b.csv\" ;;
        assign B [row : 0..5000000] := convert!float64!(#.row) / 7.0 ;;";
    fs::write(folder.path("p.tl"), program).unwrap();
    let mut command = std::process::Command::new(crate::process::TRANSLUCID);
    let mut child = command.current_dir(&folder.0).args(["run", "p.tl"]).spawn().unwrap();
    let (open, place) =
        (format!("/proc/{}/fd", child.id()), folder.0.path().canonicalize().unwrap());
    let is_writing = || {
        let files = fs::read_dir(&open).into_iter().flatten().flatten();
        let mut paths = files.filter_map(|file| fs::read_link(file.path()).ok());
        paths.any(|path| path.starts_with(&place) && !path.ends_with("p.tl"))
    };
    while !is_writing() {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it was seen to write");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.text("b.csv"), "precious");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
}

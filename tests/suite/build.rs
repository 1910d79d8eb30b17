//! `translucid build`, and the executables that it writes.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::process::{self, Executable, Outcome, TRANSLUCID, translucid};

/// Runs an executable with `--stats`, and requires that it had all its machine code.
#[track_caller]
fn run_compiled(executable: &Executable, arguments: &[&str], tier: &str) -> String {
    let outcome = executable.run(&[&["--stats"], arguments].concat());
    assert_eq!(outcome.code, Some(0), "{}", outcome.stderr);
    assert!(outcome.stderr.contains(&format!(" {tier} ")), "{}", outcome.stderr);
    assert!(outcome.stderr.ends_with(", 0 compiled at run time\n"), "{}", outcome.stderr);
    outcome.stdout
}

#[track_caller]
fn assert_agrees(program: &str, runs: &[&[&str]], tier: &str) {
    let executable = Executable::of(program, &["--verify"]);
    for arguments in runs {
        let expected =
            translucid(&[&["run", "-", "--engine=closures"], *arguments].concat(), program);
        assert_eq!(run_compiled(&executable, arguments, tier), expected.stdout, "{arguments:?}");
    }
}

#[track_caller]
fn assert_fails(outcome: Outcome, message: &str) {
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), ""), "{}", outcome.stderr);
    assert!(outcome.stderr.contains(message), "{}", outcome.stderr);
}

fn build_in(folder: &Path, arguments: &[&str]) -> Outcome {
    process::run(Command::new(TRANSLUCID).current_dir(folder).arg("build").args(arguments), "")
}

fn folder_with(name: &str, contents: &str) -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, contents).unwrap();
    (folder, path)
}

#[test]
fn loops_take_their_sizes_at_run_time() {
    let program = "dim i ;; dim j ;;
        var paths = if #.i == 0 || #.j == 0 then 1 else (prev.i paths + prev.j paths) % 1009 fi ;;
        %% paths @ [i <- #.rows, j <- #.columns] ;;";
    let runs: [&[&str]; 2] = [
        &["--set=rows=411", "--set=columns=523", "--threads=1"],
        &["--set=columns=300+7", "--set=rows=1000", "--threads=3"],
    ];
    assert_agrees(program, &runs, "loops");
}

#[test]
fn arguments_and_floats_come_at_run_time() {
    let program = "dim n ;; var x = fby.n 1.0 (x * #.rate + 1.0) ;;
        %% x @ [n <- construct_literal!\"intmp\"!(CLARGS @ [arg0 <- 0])] ;;";
    assert_agrees(program, &[&["--set=rate=0.99999", "--args", "234567"]], "loops");
}

#[test]
fn a_guess_that_fails_after_the_rehearsals_has_general_code() {
    // The sum passes 2^63 only for a start that no build tries.
    let program = "fun climb.n.x = if n == 0 then x else climb.(n - 1).(if x == Nil then 0 else x + n fi) fi ;;
        %% climb.1000.(#.start) ;;";
    let runs: [&[&str]; 3] =
        [&["--set=start=5"], &["--set=start=9223372036854775000"], &["--set=start=Nil"]];
    assert_agrees(program, &runs, "native");
}

#[test]
fn closures_and_cursors_are_compiled_ahead() {
    let chain = "dim n ;; var f = fby.n (\\x -> x) (if #.n % 2 == 0 then \\x -> f!x + 1 else \\x -> f!(x * 2) fi) ;;
        %% (f @ [n <- 200])!3 ;;";
    assert_agrees(chain, &[&[]], "native");
    let filter =
        "dim n ;; var x = fby.n 1 (x * 48271 % 2147483647) ;; var odd = wvr.n x (x % 2 == 1) ;;
        %% (upon.n odd (x % 3 == 0)) @ [n <- 200000] ;;";
    assert_agrees(filter, &[&[]], "cursors");
}

#[test]
fn a_build_ends_though_its_demands_would_not() {
    let program = "dim n ;; fun square.x = if x == 0 then 0 else square.(x * x) fi ;;
        %% if #.go then asa.n 1 (#.n < 0) else 0 fi ;; if #.go then square.2 else 0 fi ;;
        if #.go then 0 else 1 fi ;;";
    let program = format!("dim go <- true ;; {program}");
    assert_eq!(Executable::of(&program, &[]).run(&["--set=go=false"]).success(), "0\n0\n1\n");
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let program = include_str!("../programs/cursors/values_of_every_kind.tl");
    let [first, second] = [(); 2].map(|()| Executable::of(program, &["--cpu=baseline"]));
    assert!(fs::read(first.path()).unwrap() == fs::read(second.path()).unwrap());
}

#[test]
fn it_needs_no_source_and_has_its_own_help() {
    let (folder, source) = folder_with("answer.tl", "var RETURN = 7 ;; %% 6 * 7 ;;");
    build_in(folder.path(), &["answer.tl"]).success();
    fs::remove_file(source).unwrap();
    let run = |arguments: &[&str]| {
        process::run(Command::new(folder.path().join("answer")).env_clear().args(arguments), "")
    };
    assert_eq!(run(&[]), Outcome { stdout: "42\n".into(), stderr: String::new(), code: Some(7) });
    let help = run(&["--help"]).success();
    assert!(help.contains("answer.tl") && help.contains("Usage: answer [OPTIONS]"), "{help}");
    assert_eq!(run(&["run", "x.tl"]).code, Some(2));
}

#[test]
fn a_failed_build_leaves_every_file_as_it_was() {
    let (folder, old) = folder_with("old", "precious");
    fs::write(folder.path().join("bad.tl"), "var x = ) ;; %% 1 ;;").unwrap();
    fs::write(folder.path().join("good.tl"), "%% 1 ;;").unwrap();
    for (arguments, message) in [
        (&["bad.tl", "-o", "old"][..], "bad.tl:1:9"),
        (&["good.tl", "-o", "./good.tl"], "is the program itself"),
        (&["good.tl", "-o", "."], "not a regular file"),
        (&["good.tl", "-o", "missing/new"], "cannot write missing/new"),
        (&["old"], "-o FILE"),
    ] {
        assert_fails(build_in(folder.path(), arguments), message);
    }
    assert_eq!(fs::read_to_string(&old).unwrap(), "precious");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
    build_in(folder.path(), &["good.tl", "-o", "old"]).success();
    assert_eq!(process::run(&mut Command::new(old), "").success(), "1\n");
}

#[test]
fn damage_is_reported() {
    let executable = Executable::of("%% 1 + 1 ;;", &[]);
    // Another process does the writing: a file that this one has open cannot be run by its threads.
    let damage = |script: &str| {
        process::run(Command::new("sh").args(["-c", script]).arg(executable.path()), "").success()
    };
    let last = fs::metadata(executable.path()).unwrap().len() - 1;
    damage(&format!("printf '\\377' | dd of=\"$0\" bs=1 seek={last} conv=notrunc 2>/dev/null"));
    assert_fails(executable.run(&[]), "does not match its checksum");
    damage(&format!("dd if=/dev/null of=\"$0\" bs=1 seek={last} 2>/dev/null"));
    assert_fails(executable.run(&[]), "has been cut off");
}

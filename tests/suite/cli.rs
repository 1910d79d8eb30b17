//! The `translucid` command.

use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use insta::assert_snapshot;

use crate::process::{self, EAGER_LOOPS, ENGINES, TRANSLUCID, shell, translucid};

const FIBONACCI: &str = "dim n ;;
var fib = if #.n < 2 then #.n else prev.n fib + prev.n (prev.n fib) fi ;;
%%
fib @ [n <- 20] ;;
";

#[test]
fn expressions_replace_the_demands_of_the_file() {
    let outcome = translucid(&["run", "-", "-e", "fib @ [n <- 10]", "-e", "-1 ;;"], FIBONACCI);
    assert_eq!(outcome.success(), "55\n~1\n");
    assert_eq!(translucid(&["run", "-", "-e", "#.time"], "").success(), "1\n");
}

#[test]
fn expressions_belong_to_the_last_instant() {
    let program = "var x = 1 ;; %% x ;; $$ var x [time : now] = 2 ;; %% x ;; $$ // the end\n";
    let outcome = translucid(&["run", "-", "-e", "x", "-e", "now", "-e", "#.time"], program);
    assert_eq!(outcome.success(), "2\n2\n2\n");
}

#[test]
fn a_setting_overrides_an_initialiser_and_feeds_the_others() {
    let program = "dim n <- 1 ;; dim m <- #.n * 2 ;; var ten = 10 ;; %% #.n ;; #.m ;;";
    assert_eq!(translucid(&["run", "-", "--set", "n=ten + 1"], program).success(), "11\n22\n");
}

#[test]
fn a_faulty_setting_runs_nothing() {
    let outcome = translucid(&["run", "-", "--set", "n=1 +"], "%% 1 ;;");
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), ""));
    assert!(outcome.stderr.contains("--set n"), "{}", outcome.stderr);
}

#[test]
fn misuse_names_the_flag_and_exits_with_2() {
    for (flags, word) in [
        (&["--set", "n"][..], "NAME=EXPR"),
        (&["--set", "time=3"], "time"),
        (&["--threads", "0"], "1 to 1024"),
        (&["--threads", "1025"], "1 to 1024"),
        (&["--engine", "steam"], "closures"),
        (&["--engine", "jit", "--no-cache"], "--no-cache"),
    ] {
        let outcome = translucid(&[&["run", "-"], flags].concat(), "%% 1 ;;");
        assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(2), ""), "{flags:?}");
        assert!(outcome.stderr.contains(word), "{}", outcome.stderr);
    }
}

#[test]
fn everything_after_args_goes_to_the_program() {
    let program = "%% CLARGS @ [arg0 <- 0] ;; CLARGS @ [arg0 <- 1] ;;";
    let outcome = translucid(&["run", "-", "--args", "--stats", "-5"], program);
    assert_eq!(outcome.success(), "\"--stats\"\n\"-5\"\n");
}

#[test]
fn the_environment_is_ignored() {
    let mut command = Command::new(TRANSLUCID);
    let outcome =
        process::run(command.args(["run", "-"]).env("depth", "3"), "dim depth ;; %% #.depth ;;");
    assert_eq!(outcome.success(), "spdim\n");
}

#[test]
fn a_printed_uuid_names_its_declaration_in_a_later_run() {
    let first = "var x = 1 ;; var y = 2 ;; dim d <- 3 ;;\n";
    let uuids = translucid(&["run", "-", "--uuid"], first).success();
    let [x, y, d] = uuids.lines().collect::<Vec<_>>()[..] else { panic!("{uuids}") };
    let second = format!(
        "$$ del {x} ;; repl {y} var y = 20 ;; del {d} ;; %% x ;; y ;; # ;; prev.time (x + y) ;;"
    );
    for engine in ENGINES {
        let outcome = translucid(&["run", "-", engine], format!("{first}{second}"));
        assert_eq!(outcome.stdout, "spundef\n20\n[time <- 2]\n3\n", "{engine}");
    }
}

#[test]
fn statistics_go_to_standard_error() {
    for engine in ENGINES {
        let outcome = translucid(&["run", "-", "--stats", engine], FIBONACCI);
        assert_eq!(outcome.stdout, "6765\n");
        let heading: Vec<_> = outcome.stderr.lines().next().unwrap().split_whitespace().collect();
        assert_eq!(heading, ["intension", "tier", "storage", "demands", "hits"]);
        assert!(
            outcome.stderr.lines().any(|row| row.starts_with("fib")),
            "{engine}: {}",
            outcome.stderr
        );
    }
}

#[test]
fn work_that_many_variables_share_gets_machine_code() {
    // The modulus has more than 128 bits, so there are no loops.
    let link = |at| format!("var v{at} = fby.n 1 ((v{} * 3 + v{at}) % 1{:040}) ;;\n", at - 1, 3);
    let program = format!(
        "dim n ;; var v0 = fby.n 1 ((v39 + 1) % 1000003) ;; {} %% v0 @ [n <- 10000] ;;",
        String::from_iter((1..40).map(link))
    );
    let outcome = translucid(&["run", "-", "--stats"], program);
    assert_eq!(outcome.stdout, "154630\n");
    assert!(outcome.stderr.contains(" native "), "{}", outcome.stderr);
}

#[test]
fn without_the_cache_nothing_is_a_hit() {
    let counts = |flag| {
        let table = translucid(&["run", "-", "--stats", flag], FIBONACCI).stderr;
        let row = table.lines().find(|row| row.starts_with("fib")).expect(&table);
        row.split_whitespace().rev().take(2).map(|n| n.parse().unwrap()).collect::<Vec<u32>>()
    };
    assert_eq!(counts("--engine=interpreter"), [18, 39]);
    assert_eq!(counts("--no-cache"), [0, 21891]);
}

#[test]
fn messages_keep_their_place_among_the_results() {
    let outcome = shell("\"$0\" run - 2>&1", "var total = 1 ;;\n%%\n1 ;;\n2 + ;;\ntotl ;;\n3 ;;\n");
    assert_eq!(outcome.code, Some(1));
    assert_snapshot!(outcome.stdout);
}

#[test]
fn running_out_of_stack_is_an_error_and_later_demands_run() {
    // The limit makes the stack small, so that it is quick to fill.
    let script = |engine| format!("ulimit -v 1000000; exec \"$0\" run {engine} -");
    // The second has no path that returns, and so no type.
    for body in ["if n < 0 then 0 else 1 + down.(n + 1) fi", "1 + down.(n + 1)"] {
        let program = format!("fun down.n = {body} ;;\n%%\ndown.0 ;;\n2 ;;\n");
        for engine in ENGINES.into_iter().chain([EAGER_LOOPS]) {
            let outcome = shell(&script(engine), &program);
            let result = (outcome.code, outcome.stdout.as_str());
            assert_eq!(result, (Some(1), "sperror\n2\n"), "{engine}: {body}");
            assert_snapshot!("out_of_stack", outcome.stderr);
        }
    }
}

#[test]
fn a_faulty_return_is_explained() {
    let outcome = translucid(&["run", "-"], "var RETURN = 1000 ;;");
    assert_eq!(outcome.code, Some(2));
    assert_snapshot!(outcome.stderr);
}

#[test]
fn return_outranks_a_syntax_error() {
    assert_eq!(translucid(&["run", "-"], "var RETURN = 200 ;; %% ) ;;").code, Some(200));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let (mut child, _guard) = process::spawn(Command::new(TRANSLUCID).args(["run", "-"]));
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"%% 1 ;; $$\n").unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "1\n");
    stdin.write_all(b"%% 2 ;; $$\n").unwrap();
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let outcome = shell("\"$0\" run - >/dev/full", "%% 1 ;;");
    assert_eq!(outcome.code, Some(1));
    assert!(
        outcome.stderr.starts_with("error: cannot write to standard output: "),
        "{}",
        outcome.stderr
    );
}

#[test]
fn an_unreadable_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("missing.tl")] {
        let outcome = translucid(&["run", path.to_str().unwrap()], "");
        assert_eq!(outcome.code, Some(1));
        let start = format!("error: cannot read {}: ", path.display());
        assert!(outcome.stderr.starts_with(&start), "{}", outcome.stderr);
    }
}

#[test]
fn a_byte_that_is_not_utf8_is_placed() {
    let outcome = translucid(&["run", "-"], b"%%\n\"\xC3\xA9t\xE9\" ;;\n");
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), ""));
    let message = "error: <stdin>:2:4: the byte 0xE9 is not valid UTF-8; save the file as UTF-8\n";
    assert_eq!(outcome.stderr, message);
}

#[test]
fn characters_survive_the_chunks_of_a_pipe() {
    let text = "é→".repeat(20_000);
    let outcome = translucid(&["run", "-"], format!("\u{FEFF}%%\r\n\"{text}\" ;;"));
    assert_eq!(outcome.success(), format!("\"{text}\"\n"));
}

#[test]
fn check_evaluates_nothing() {
    let program = "fun down.n = down.(n + 1) ;; dim d <- down.0 ;; var RETURN = 9 ;; %% down.0 ;;";
    assert_eq!(translucid(&["check", "-"], program).success(), "");
}

#[test]
fn check_fails_on_errors_but_not_on_warnings() {
    let warned = translucid(&["check", "-"], "var width = 1 ;; var area = widht * 2 ;;");
    assert_eq!(warned.code, Some(0));
    assert!(
        warned.stderr.contains("widht") && warned.stderr.contains("`width`"),
        "{}",
        warned.stderr
    );

    let failed = translucid(&["check", "-"], "var x = ;;\n$$\n%%\nif 1 then 2 ;;");
    assert_eq!(failed.code, Some(1));
    assert!(
        failed.stderr.contains("<stdin>:1:") && failed.stderr.contains("<stdin>:4:"),
        "{}",
        failed.stderr
    );
}

//! The `tltext` command.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use crate::process::{self, Outcome, TLTEXT};

fn tltext(arguments: &[&str], input: &str) -> Outcome {
    process::run(Command::new(TLTEXT).args(arguments), input)
}

fn results(arguments: &[&str], input: &str) -> String {
    tltext(&[&["-v", "0"], arguments].concat(), input).success()
}

#[test]
fn instants_and_demands_are_marked() {
    let outcome = tltext(&[], "%% 1 ;; 2 ;; $$ $$ %% #.time ;; $$\n");
    assert_eq!((outcome.code, outcome.stderr.as_str()), (Some(0), "TLtext...\n"));
    let expected = [
        "// instant 1 beginning\n// demand 0\n1\n// demand 1\n2\n// instant 1 end\n",
        "// instant 2 beginning\n// instant 2 end\n",
        "// instant 3 beginning\n// demand 0\n3\n// instant 3 end\n",
    ];
    assert_eq!(outcome.stdout, expected.concat());
}

#[test]
fn verbose_prints_each_demand_back() {
    let expected = "// instant 1 beginning\n// demand 0\n(1 + 2) * 3 + 4\n13\n// instant 1 end\n";
    for flags in [&["-v"][..], &["-v", "2"], &["-v2"], &["--verbose=2"], &["-v", "--cache"]] {
        assert_eq!(tltext(flags, "%% ((1 + 2) * (3)) + 4 ;;").stdout, expected, "{flags:?}");
    }
}

#[test]
fn a_pipe_is_answered_instant_by_instant() {
    let (mut child, _guard) = process::spawn(Command::new(TLTEXT).args(["-v", "0"]));
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = |text: &str| {
        stdin.write_all(text.as_bytes()).unwrap();
        lines.next().unwrap().unwrap()
    };
    assert_eq!(ask("var x = 1 ;;\n%%\nx ;;\n$$\n"), "1");
    assert_eq!(ask("var x = 2 ;; %% x ;; $$"), "2");
    assert_eq!(ask("\n%% x + prev.time x ;; $$\nvar x ="), "4");
    assert_eq!(ask(" 7 ;; %% ) ;; x ;; $$\n"), "7");
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let messages = String::from_utf8(output.stderr).unwrap();
    assert!(messages.contains("<stdin>:7:"), "{messages}");
}

#[test]
fn return_ends_the_run_while_the_pipe_is_open() {
    let (mut child, _guard) = process::spawn(&mut Command::new(TLTEXT));
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(b"var RETURN [time is 2] = 255 ;; $$ $$\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(255));
}

#[test]
fn the_environment_and_options_are_dimensions() {
    let mut command = Command::new(TLTEXT);
    command.args(["-v", "0", "--language=French", "--SHADE=a=b", "--args", "--language=Thai"]);
    command.envs([
        ("TERM", "xterm"),
        ("SHADE", "dark"),
        ("mine", "env"),
        ("time", "noon"),
        ("max", "9"),
    ]);
    let program = "dim TERM ;; var mine = 1 ;;
        %% #.TERM ;; #.language ;; #.SHADE ;; mine ;; #.time ;; max!1!2 ;; CLARGS @ [arg0 <- 0] ;;";
    let expected = "\"xterm\"\n\"French\"\n\"a=b\"\n1\n1\n2\n\"--language=Thai\"\n";
    assert_eq!(process::run(&mut command, program).success(), expected);
}

#[test]
fn ilog_and_floats_are_the_originals() {
    let output = results(&[], "%% ilog.8 ;; ilog.0 ;; 5.0 ;; [0 <- ~0.25] ;;");
    assert_eq!(output, "3\n0\nfloat64\"5\"\n[0 <- float64\"-0.25\"]\n");
}

#[test]
fn files_can_be_input_output_and_headers() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name).into_os_string().into_string().unwrap();
    fs::write(path("one.tl"), "op +++ = OpInfix.\"join\".false.AssocLeft.100 ;;").unwrap();
    fs::write(path("two.tl"), "fun join!a!b = a * 10 + b ;; var x = 1 +++ 2 ;;").unwrap();
    fs::write(path("in.tl"), "%% x +++ #.time ;;").unwrap();
    let flags = [
        "--header",
        &path("one.tl"),
        "--header",
        &path("two.tl"),
        "-i",
        &path("in.tl"),
        "-o",
        &path("out"),
    ];
    assert_eq!(results(&flags, ""), "");
    assert_eq!(fs::read_to_string(path("out")).unwrap(), "121\n");

    let outcome = tltext(&["-o", &path("no/such/folder")], "");
    assert_eq!(outcome.code, Some(1));
    assert!(outcome.stderr.contains("no/such/folder"), "{}", outcome.stderr);
}

fn with_header(header: &str, flags: &[&str], input: &str) -> Outcome {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(header.as_bytes()).unwrap();
    tltext(&[&["-v", "0", "--header", file.path().to_str().unwrap()], flags].concat(), input)
}

#[test]
fn a_header_belongs_to_instant_0() {
    let header = "var x = 1 ;; var shape = 2 ;; var born = now ;; dim d <- #.time ;; dim e <- 5 ;;
        var twice = 2 * supplied ;; fun max!a!b = 77 ;;";
    let program = "var x = 10 ;; fun shape.n = n ;; dim e <- #.e + 1 ;; var supplied = 4 ;;
        %% x ;; prev.time x ;; shape.3 ;; born ;; #.d ;; #.e ;; twice ;; max!1!2 ;; now ;;";
    assert_eq!(with_header(header, &[], program).success(), "10\n1\n3\n0\n0\n6\n8\n77\n1\n");
}

#[test]
fn a_header_ties_with_the_guarded_equations_of_the_library() {
    let equation = "fun times!a!b [a imp intmp, b imp intmp] = 0 ;;";
    assert_eq!(with_header(equation, &[], "%% 2 * 3 ;;").success(), "spmultidef\n");
    assert_eq!(with_header(equation, &[], &format!("{equation} %% 2 * 3 ;;")).success(), "0\n");
}

#[test]
fn a_header_is_warned_of_names_that_the_program_does_not_supply() {
    let outcome = with_header("var x = missing ;;", &[], "%% 1 ;;");
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(0), "1\n"));
    assert!(outcome.stderr.contains("`missing` is not declared"), "{}", outcome.stderr);
}

#[test]
fn a_header_can_stand_in_for_the_library() {
    let header =
        "op + = OpInfix.\"plus\".false.AssocLeft.100 ;; fun plus!a!b = intmp_plus.(a, b) ;;";
    let program = "fun plus!a!b = 0 ;; %% 1 + 2 ;; (1 + 2) @ [time <- 0] ;;";
    assert_eq!(with_header(header, &["--no-builtin-header"], program).success(), "0\n3\n");
}

#[test]
fn the_library_can_be_left_out() {
    let outcome = tltext(&["-v", "0", "--no-builtin-header"], "%% intmp_plus.(1, 2) ;; 1 + 2 ;;");
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), "3\n"));
}

#[test]
fn uuids_are_printed_for_declarations() {
    let output = results(&["--uuid"], "var x = 1 ;; %% x ;;");
    let (digits, rest) = output.strip_prefix("uuid\"").unwrap().split_at(32);
    assert!(digits.bytes().all(|digit| digit.is_ascii_hexdigit()), "{output}");
    assert_eq!(rest, "\"\n1\n");
}

#[test]
fn help_and_version_succeed() {
    assert!(tltext(&["-h"], "").success().contains("--no-builtin-header"));
    assert!(tltext(&["--version"], "").success().starts_with("tltext "));
    assert_eq!(tltext(&["--no-such-flag"], "").code, Some(2));
}

//! Limits on time, memory and size hold, and programs below them work.
//!
//! Nothing here is timed. A program that took quadratic or exponential time would outlast the
//! patience of [`process::spawn`].

use std::io::{BufRead, BufReader, Write};
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::process::{self, ENGINES, Executable, Outcome, TRANSLUCID, shell, translucid};

const SEARCH: &str = "dim n ;; var x = fby.n 1 (x * 3 % 7) ;; %% 1 ;; asa.n 1 (x < 0) ;; 2 ;;";

#[track_caller]
fn assert_stopped(outcome: &Outcome, words: &[&str]) {
    assert_eq!(
        (outcome.code, outcome.stdout.as_str()),
        (Some(1), "1\nsperror\n2\n"),
        "{outcome:?}"
    );
    assert!(words.iter().all(|word| outcome.stderr.contains(word)), "{}", outcome.stderr);
}

fn joined(count: usize, separator: &str, each: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(each)).join(separator)
}

#[test]
fn a_timeout_ends_one_demand() {
    let endless = "fun spin.n = spin.(n + 1) ;; %% 1 ;; spin.0 ;; 2 ;;";
    for engine in &ENGINES[1..4] {
        assert_stopped(
            &translucid(&["run", "-", engine, "--timeout=0.4"], endless),
            &["time limit of 0.4 s", "`spin`"],
        );
    }
    for engine in &ENGINES[..4] {
        assert_stopped(
            &translucid(&["run", "-", engine, "--timeout=0.4"], SEARCH),
            &["time limit"],
        );
    }
    assert_stopped(&Executable::of(SEARCH, &[]).run(&["--timeout", "0.4"]), &["time limit", "`x`"]);
}

#[test]
fn what_grows_for_ever_meets_the_memory_limit() {
    for (growing, demand) in [
        ("fun f.n = 1 + f.(n + 1)", "f.0"),
        ("dim d ;; var f = 1 + next.d f", "f @ [d <- 0]"),
        ("fun f.n = if n < 0 then 0 else f.(n * n) fi", "f.3"),
        (r#"fun f.s = if s == "" then 0 else f.(s + s) fi"#, r#"f."a""#),
        ("fun f.l = if isNil.l then 0 else f.(1 :: l) fi", "f.(1 :: Nil)"),
    ] {
        let program = format!("{growing} ;; %% 1 ;; {demand} ;; 2 ;;");
        for engine in [ENGINES[0], ENGINES[3]] {
            assert_stopped(
                &translucid(&["run", "-", engine, "--max-memory=64M"], &program),
                &["memory limit of 64 MiB", "`f`"],
            );
        }
        assert_stopped(&shell("ulimit -v 500000; exec \"$0\" run -", &program), &["`f`"]);
    }
}

#[test]
fn a_value_that_prints_too_large_is_refused() {
    let program = "fun f.n.t = if n == 0 then t else f.(n - 1).[0 <- t, 1 <- t] fi ;; %% 1 ;; f.50.\"a long leaf of the tree\" ;; 2 ;;";
    assert_stopped(&translucid(&["run", "-", "--max-memory=32M"], program), &["memory limit"]);
}

#[test]
fn cells_are_dropped_before_a_demand_is() {
    // The first has a big number, so no loops, and looks back too far for a window. The second is hashed.
    let far = "dim n ;; var x = if #.n < 50000 then #.n * 100000000000000000000 else (prev.n x * 31 + x @ [n <- #.n - 1 - prev.n x % 49999] + #.n) % 1000003 fi ;; %% x @ [n <- 12000000] ;;";
    let scattered = "dim n ;; dim k ;; var h = fby.k (#.n % 5) (h + 1) ;; fun go!i!t = if i == 0 then t else go!(i - 1)!(t + (if i > 0 then h @ [n <- i * i, k <- 40] else \"\" fi)) fi ;; %% go!400000!0 ;;";
    for program in [far, scattered] {
        let unlimited = translucid(&["run", "-"], program).success();
        assert_eq!(translucid(&["run", "-", "--max-memory=64M"], program).success(), unlimited);
    }
}

#[test]
fn ctrl_c_ends_the_run_and_keeps_its_output() {
    let (mut child, _guard) = process::spawn(Command::new(TRANSLUCID).args(["run", "-"]));
    // The warning tells that the first demand has been answered.
    let program =
        "fun spin.n = spin.(n + 1) ;; %% 1 ;; if false then missing else spin.0 fi ;; 2 ;;";
    child.stdin.take().unwrap().write_all(program.as_bytes()).unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap());
    messages.read_line(&mut String::new()).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(200));
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(130), &b"1\n"[..]));
}

#[test]
fn sizes_beyond_the_limits_are_refused() {
    let nested = format!("{}1{}", "(".repeat(1_000_000), ")".repeat(1_000_000));
    for start in ["", "// edition: 2020\n", "// edition: 2008\n"] {
        let outcome = translucid(&["run", "-"], format!("{start}%% {nested} ;; 2 ;;"));
        assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), "2\n"));
        assert!(outcome.stderr.contains("more than 200000 levels deep"), "{}", outcome.stderr);
    }
    let deep = format!("%% {}1 ;; 2 ;;", "1 + ".repeat(150_000));
    let outcome = shell("ulimit -v 500000; exec \"$0\" run -", &deep);
    assert_eq!((outcome.code, outcome.stdout.as_str()), (Some(1), "2\n"));
    assert!(translucid(&["run", "/dev/zero"], "").stderr.contains("larger than a source may be"));
    for flag in ["--timeout=0", "--timeout=soon", "--max-memory=12", "--max-memory=much"] {
        assert_eq!(translucid(&["run", "-", flag], "").code, Some(2), "{flag}");
    }
}

#[test]
fn generated_programs_work() {
    let levels = |each: &str| {
        joined(40, "", |at| {
            each.replace("THIS", &format!("f{}", at + 1)).replace("NEXT", &format!("f{at}"))
        })
    };
    for (program, expected) in [
        (format!("dim d <- 2 ;; %% {} ;;", joined(100_000, " + ", |_| "#.d".into())), "200000"),
        (
            format!(
                "dim d <- 9999 ;; %% if {} else 0 fi ;;",
                joined(10_000, " elsif ", |at| format!("#.d == {at} then {at}"))
            ),
            "9999",
        ),
        (
            format!(
                "dim d <- 7777 ;; {} %% x ;;",
                joined(10_000, "", |at| format!("var x [d is {at}] = {at} ;;"))
            ),
            "7777",
        ),
        (
            format!(
                "dim d <- 77 ;; {} %% x ;;",
                joined(10_000, "", |at| format!("var x [d : nat] | #.d == {at} = {at} ;;"))
            ),
            "77",
        ),
        (
            format!(
                "{} %% {} ;;",
                joined(1000, "", |at| format!("dim d{at} <- 1 ;;")),
                joined(1000, " + ", |at| format!("#.d{at}"))
            ),
            "1000",
        ),
        (
            format!(
                "dim d <- 1 ;; fun f0.x = x ;; {} %% f40.(#.d) ;;",
                levels("fun THIS.x = if x % 2 == 0 then NEXT.(x + 1) else NEXT.(x + 3) fi ;;")
            ),
            "81",
        ),
        (
            format!(
                "dim d <- 0 ;; fun f0.x = x ;; {} %% f40.(#.d) ;;",
                levels("fun THIS.x = NEXT.x + NEXT.(x + 1) ;;")
            ),
            "21990232555520",
        ),
        // Past the limit on inlining, each level is an intension that could be offered for loops.
        (
            format!(
                "// edition: 2008\n%% istype<tuple> {}1{} ;;",
                "[1:".repeat(30_000),
                "]".repeat(30_000)
            ),
            "true",
        ),
    ] {
        assert_eq!(
            translucid(&["run", "-"], &program).success().trim_end(),
            expected,
            "{}",
            &program[..60]
        );
    }
}

#[test]
fn many_equations_are_chosen_as_few_are() {
    let equation = |at: usize| match at % 7 {
        0 => format!("var x [d : {at}..{}] = {at} ;;", at + 30),
        1 => format!("var x [d : {}..{}, e is {}] = {at} ;;", at / 2, at * 2, at % 3),
        2 => format!("var x [d : nat] | #.d % 101 == {at} = {at} ;;"),
        3 => format!("var x [e : #.k..{at}, d : {at}..infty] = {at} ;;"),
        4 => format!("var x [priority : {}, d is {at}] = {at} ;;", at % 3),
        5 => format!("var x [#.which is {at}] = {at} ;;"),
        _ => format!(
            "var x [d imp intmp, e : {}] = {at} ;; {}",
            at,
            if at == 48 { "%% $$" } else { "" }
        ),
    };
    let demands = joined(300, "", |at| format!("x @ [d <- {}, e <- {}] ;;", at as i32 - 5, at % 4));
    for fold in ["", "fun x_bestselect.a.b = a * 3 + b ;;"] {
        let program = format!(
            "dim d ;; dim e ;; dim k <- 1 ;; dim which <- d ;; {fold} {} %% {demands}",
            joined(120, "\n", equation)
        );
        assert!(translucid(&["explain", "-"], &program).stdout.contains("fittest("));
        let expected = translucid(&["run", "-", ENGINES[0]], &program).success();
        assert!(expected.lines().filter(|line| !line.starts_with("sp")).count() > 20, "{expected}");
        for engine in &ENGINES[1..3] {
            assert_eq!(process::evaluate(&program, engine, &[]).success(), expected, "{engine}");
        }
    }
}

#[test]
fn sources_work_as_people_save_them() {
    let text =
        "#!/usr/bin/env translucid\nvar caf\u{e9} = 1 ;; // one\n%%\ncafe\u{301}\u{a0}+ 1 ;;";
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}").encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let texts = [
        text.into(),
        format!("\u{feff}{text}"),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
    ];
    for bytes in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
    {
        assert_eq!(translucid(&["run", "-"], bytes).success(), "2\n");
    }
    assert_eq!(translucid(&["run", "-"], "%% `a\r\nb\rc` == \"a\\nb\\nc\" ;;").success(), "true\n");
}

//! What someone new to the language is told of their mistakes.

use crate::process::{Executable, TRANSLUCID, run, translucid};

const MISTAKES: [(&str, &str); 34] = [
    ("no_ordinate", "dim m ;;\nvar x = #.m + 1 ;;\n%%\nx ;;"),
    ("no_equation_at_the_edge", "dim i ;;\nvar D [i : nat] = prev.i D + 1 ;;\n%%\nD @ [i <- 7] ;;"),
    ("guard_on_an_unset_dimension", "dim i ;;\nvar D [i : nat] = 1 ;;\n%%\nD ;;"),
    ("no_equation_for_an_argument", "fun f.n [n : pos] = n * f.(n - 1) ;;\n%%\nf.2 ;;"),
    ("overlap", "dim i ;;\nvar x [i : 0..5] = 1 ;;\nvar x [i : 3..9] = 2 ;;\n%%\nx @ [i <- 4] ;;"),
    ("integer_and_float", "var half = 0.5 ;;\n%%\n1 + half ;;"),
    ("string_and_integer", "%%\n\"n = \" + 3 ;;"),
    ("division_by_zero", "dim n ;;\nvar x = 12 / #.n ;;\n%%\nsum.n.4 x ;;"),
    ("condition_is_a_number", "%%\nif 1 then 2 else 3 fi ;;"),
    ("hash_as_an_argument", "dim d <- 1 ;;\nfun f X = X + 1 ;;\n%%\nf #.d ;;"),
    ("operator_after_a_call", "dim d ;;\nvar X = #.d ;;\n%%\nfirst.d X + X ;;"),
    (
        "base_function_reads_the_context",
        "dim d <- 3 ;;\nfun scaled.a = a * #.d ;;\n%%\nscaled.2 ;;",
    ),
    ("wrong_kind_of_call", "fun square.x = x * x ;;\n%%\nsquare 3 ;;"),
    ("assignment_for_an_equation", "var x = x + 1 ;;\n%%\nx ;;"),
    ("region_for_a_tuple", "dim d ;;\n%%\n#.d @ [d : 1] ;;"),
    ("equals_in_a_tuple", "dim d ;;\n%%\n#.d @ [d = 1] ;;"),
    ("missing_field", "dim a ;; dim b ;;\n%%\n[a <- 1].b ;;"),
    ("the_future", "var x = 1 ;;\n%%\nnext.time x ;;"),
    ("missing_fi", "var x = if true then 1 else 2 ;;\n%%"),
    ("missing_else", "var x = if true then 1 fi ;;\n%%"),
    ("missing_end_of_a_declaration", "var x = 1\nvar y = 2 ;;\n%%"),
    ("missing_end_of_a_demand", "%%\n1 + 1\n2 + 2 ;;"),
    ("missing_var", "x = 1 ;;\n%%"),
    ("missing_separator", "var x = 1 ;;\nx ;;"),
    ("single_equals", "%%\nif 1 = 1 then 2 else 3 fi ;;"),
    ("misspelt_name", "var total = 1 ;;\n%%\ntotl ;;"),
    ("curly_quotes", "%%\n“hello” ;;"),
    ("arguments_together", "fun g.a.b = a ;;\n%%\ng.(1, 2) ;;"),
    ("before_the_declaration", "var u = 1 ;;\n%%\nprev.time u ;;"),
    ("inside_the_library", "%%\nhead.Nil ;;"),
    ("parentheses_for_a_call", "%%\nsqrt(2.0) ;;"),
    ("integer_for_a_float", "%%\nexp!1 ;;"),
    ("one_letter", "var y = 1 ;;\n%%\nk ;;"),
    ("float_after_a_dot", "fun f.x = x ;;\n%%\nf.1.5 ;;"),
];

#[test]
fn mistakes_are_explained() {
    for (name, program) in MISTAKES {
        insta::assert_snapshot!(
            name,
            translucid(&["run", "-"], format!("{program}\n")).stderr,
            program
        );
    }
}

#[test]
fn a_special_that_is_caught_is_not_blamed() {
    let program =
        "dim d ;; fun safe!x [x imp special] = 0 ;; fun safe!x = x ;; %% 1 / safe!(#.d) ;;";
    let notes = translucid(&["run", "-"], program).stderr;
    assert!(
        notes.starts_with("note: a division by zero") && !notes.contains("ordinate"),
        "{notes}"
    );
}

#[test]
fn explanations_are_bounded_and_can_be_turned_off() {
    let far = "dim n ;; var x = fby.n 0.5 (x + 0.0) ;; %% x @ [n <- 3000000] + 1 ;;";
    assert!(translucid(&["run", "-"], far).stderr.contains("too many steps away"));
    let many = translucid(&["run", "-"], format!("%% {}", "1 / 0 ;;".repeat(50)));
    assert_eq!((many.stdout.lines().count(), many.stderr.matches("note: ").count()), (50, 21));
    assert_eq!(translucid(&["run", "-", "--quiet"], "%% 1 / 0 ;;").stderr, "");
    let built = Executable::of("%% 1 / 0 ;;", &[]);
    assert!(
        built.run(&[]).stderr.contains("division by zero") && built.run(&["-q"]).stderr.is_empty()
    );
}

#[test]
fn the_other_editions_are_explained_too() {
    for program in [
        "// edition: 2020\n(#d + 1) where dim d end",
        "// edition: 2008\ndimension ustring<d> ;; %% plus(#d, 1) ;;",
    ] {
        let notes = translucid(&["run", "-"], program).stderr;
        assert!(notes.starts_with("note: `d` is read where it has no ordinate"), "{notes}");
    }
    let notes = translucid(&["run", "-"], "// edition: 2020\n1 + true").stderr;
    assert!(notes.contains("the `sptype` arises here"), "{notes}");
}

#[test]
fn a_missing_edition_line_gets_a_hint() {
    for (year, program) in [
        (2020, "dim t\nvar N = 1 fby.t N + 1\n%%\nN [t ← 3] ;;\n"),
        (2020, "#d + 1 where dim d ← 2 end\n"),
        (2008, "x = 1 ;;\ny = plus(x, x) ;;\n%%\ny ;;\n"),
        (2008, "dimension ustring<n> ;;\n%%\n#n ;;\n"),
    ] {
        let notes = translucid(&["run", "-"], program).stderr;
        assert!(notes.contains(&format!("`// edition: {year}`")), "{notes}");
    }
}

#[test]
fn misuses_in_the_2020_edition() {
    let program = "// edition: 2020\ndim d var x = 1 var twice = 1 var twice = 2 var y = d\n%%\nfby.d 1 ;;\nd + 1 ;;\n#x ;;\ntwice ;;\ny ;;\nsum.d 3 1.0 ;;\nilog ~1 ;;\nfloat \"a\" ;;\n";
    insta::assert_snapshot!(translucid(&["run", "-"], program).stderr);
}

#[test]
fn misuses_in_the_2008_edition() {
    let program = "// edition: 2008\nm = 1 ;; m = 2 ;; l = l ;;\n%%\nm ;;\nl ;;\nminus(1) ;;\nint<x> ;;\nconvert<bool> 1 ;;\n“a” ;;\n";
    insta::assert_snapshot!(translucid(&["run", "-"], program).stderr);
}

#[test]
fn a_table_explains_its_first_special() {
    let arguments = ["table", "-", "6 / (#.d - 2)", "--over", "d=0..3"];
    let notes = translucid(&arguments, "").stderr;
    assert!(notes.starts_with("note: a division by zero") && notes.contains("[d <- 2]"), "{notes}");
}

#[test]
fn the_repl_takes_a_program_line_by_line() {
    let entries = "fun cube.x = y * x\nwhere\n  var y = x * x ;;\nend ;;\n%%\ncube.2 ;;\nvar a = 1 ;; %% a + 1\nexit\n3\n";
    assert_eq!(translucid(&["repl"], entries).stdout, "8\n2\n");
}

#[test]
fn the_repl_reads_a_pipe() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.tl"), "var a = 1 ;; var b = 2 ;; %% a ;;").unwrap();
    let entries = "dim n\nvar x = fby.n 1 (x *\n  2)\nvar x [n is 0] = 3\nx @ [n <- 4]\nvar x [n is 0] = (\n5)\n:table x over n=0..2\n1 +\n\n:load a.tl\n:nothing\nb ;;\n:q\n7\n";
    let outcome =
        run(std::process::Command::new(TRANSLUCID).arg("repl").current_dir(folder.path()), entries);
    assert_eq!(outcome.code, Some(0));
    insta::assert_snapshot!(outcome.stdout + &outcome.stderr);
}

#[test]
fn completions_and_help_name_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = translucid(&["completions", shell], "").success();
        assert!(
            script.contains("max-memory")
                && script.contains("repl")
                && !script.contains("playground-job"),
            "{shell}"
        );
    }
    assert!(
        translucid(&["table", "--help"], "").success().contains("Examples:\n  translucid table")
    );
}

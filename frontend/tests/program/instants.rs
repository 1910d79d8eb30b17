//! What names mean over time: shapes, the library, pruning, `del`, `repl` and `host`.

use translucid_frontend::core::{Equations, Meaning};
use translucid_frontend::{
    Ambient, HostKind, Initialiser, Library, LibraryStatus, Preparation, Program,
};
use translucid_runtime::{Instant, Value};

use crate::{declare, meaning, next_instant, program};

#[test]
fn declarations_show_from_their_commit_and_their_instant() {
    let mut program = Program::new(Library::Standard);
    program.declare("f", "var x = now ;;");
    assert_eq!(meaning(&program, "x", 1), "undeclared");
    assert_eq!(program.commit().changed, [program.global("x")]);
    next_instant(&mut program, "");
    next_instant(&mut program, "dim x ;;");
    let meanings = [0, 1, 2, 3].map(|time| meaning(&program, "x", time));
    assert_eq!(meanings, ["undeclared", "var x = 1", "var x = 1", "constant x"]);
    assert_eq!(program.next_change(program.global("x"), Instant(1)), Some(Instant(3)));
    assert_eq!(program.next_change(program.global("x"), Instant(3)), None);
}

#[test]
fn the_same_shape_extends_the_library_and_another_hides_it() {
    let mut program = Program::new(Library::Standard);
    let (seen, own) = (program.global("abs"), program.library_global("abs"));
    let equations = |program: &Program, time| match program.meaning(own, Instant(time)) {
        Meaning::Defined(definition) => definition.equations.len(),
        _ => 0,
    };
    program.declare("f", "fun abs [a imp bool] = a ;;");
    assert_eq!(program.commit().changed, [seen, own]);
    assert_eq!(
        meaning(&program, "abs", 1),
        "fun abs = primitive abs\nfun abs!a$0 [a$0 imp bool] = a$0"
    );
    next_instant(&mut program, "var abs = 1 ;;");
    program.advance();
    program.declare("f", "var abs = 2 ;;");
    assert_eq!(program.commit().changed, [seen]);
    assert_eq!([0, 1, 2].map(|time| equations(&program, time)), [1, 2, 1]);
    assert_eq!(program.next_change(own, Instant(2)), None);
    let statuses = [0, 1, 2].map(|time| program.library_status("abs", Instant(time)));
    assert_eq!(
        statuses,
        [LibraryStatus::Untouched, LibraryStatus::Extended, LibraryStatus::Hidden]
    );
}

#[test]
fn an_unguarded_equation_takes_the_place_of_the_librarys() {
    assert_eq!(meaning(&program("fun ilog.n = n ;;"), "ilog", 1), "fun ilog.n$0 = n$0");
}

#[test]
fn without_the_library_there_are_still_constants() {
    let mut program = Program::new(Library::None);
    let meanings = ["plus", "intmp", "RETURN"].map(|name| meaning(&program, name, 1));
    assert_eq!(meanings, ["undeclared", "constant intmp", "var RETURN = 0"]);
    assert!(program.expression("-e", "1 + 1").is_err());
}

#[test]
fn ambient_dimensions_give_way_to_declarations() {
    let mut program = Program::new(Library::Standard);
    for name in ["HOME", "first"] {
        program.add_ambient_dimension(name, Ambient::Environment);
    }
    for name in ["sum", "n"] {
        program.add_ambient_dimension(name, Ambient::Option);
    }
    declare(&mut program, "var n = 1 ;;");
    let meanings = ["HOME", "sum", "n"].map(|name| meaning(&program, name, 1));
    assert_eq!(meanings, ["constant HOME", "constant sum", "var n = 1"]);
    assert!(meaning(&program, "first", 1).starts_with("fun first"));
}

#[test]
fn a_later_equation_with_the_same_guard_prunes_until_it_is_deleted() {
    let mut program = program("fun f.a [a is 0] = 1 ;; fun f.a [a is 0] | p = 2 ;;");
    let later = next_instant(&mut program, "fun f.b [b is 0] = 3 ;; fun f.c [c is 0] = 4 ;;");
    let bodies = |program: &Program, time| {
        meaning(program, "f", time)
            .lines()
            .filter_map(|line| line.chars().last())
            .collect::<String>()
    };
    for uuid in later {
        next_instant(&mut program, &format!("del uuid\"{uuid}\" ;;"));
    }
    assert_eq!([1, 2, 3, 4].map(|time| bodies(&program, time)), ["12", "234", "24", "12"]);
}

#[test]
fn a_past_time_guard_prunes_unless_time_is_hidden() {
    let mut program = program("var x [time : now] = 1 ;; var x [time : 1..2] = 2 ;;");
    next_instant(&mut program, "var x [time is 2] = 3 ;;");
    next_instant(&mut program, "var x = 4 ;;");
    next_instant(&mut program, "var time = 0 ;;");
    assert_eq!([1, 2, 3, 4].map(|time| meaning(&program, "x", time).lines().count()), [2, 2, 1, 4]);
}

#[test]
fn a_large_version_is_put_together_as_it_was() {
    let guarded: String = (0..100).map(|n| format!("var x [0 is {n}] = 0 ;;")).collect();
    let mut program = program(&guarded);
    next_instant(&mut program, "var x [0 is 5] = 1 ;; var x = 1 ;;");
    program.advance();
    program.declare("f", "var x [1 is 1] = 2 ;;");
    assert_eq!([1, 2, 3].map(|time| meaning(&program, "x", time).lines().count()), [100, 101, 101]);
    assert!(!meaning(&program, "x", 1).contains("= 1"));
}

#[test]
fn a_replacement_keeps_the_shape_and_leaves_the_past() {
    let mut program = program("");
    let old = declare(&mut program, "var x [0 is 0] = 1 ;;")[0];
    program.advance();
    assert!(program.replace(old, "f", "fun x.a = 2").is_err());
    let new = declare(&mut program, &format!("repl uuid\"{old}\" var x = 2 ;;"))[0];
    assert!(program.delete(old).is_err());
    next_instant(&mut program, &format!("del uuid\"{new}\" ;;"));
    let meanings = [1, 2, 3].map(|time| meaning(&program, "x", time));
    assert_eq!(meanings, ["var x [#.0 is 0] = 1", "var x = 2", "undeclared"]);
}

#[test]
fn uuids_differ_within_a_run_and_repeat_between_runs() {
    let run = || {
        let mut program = program("");
        [declare(&mut program, "dim d ;; dim d ;;"), next_instant(&mut program, "dim d ;;")]
            .concat()
    };
    let uuids = run();
    assert!(uuids[0] != uuids[1] && uuids[0] != uuids[2]);
    assert_eq!(uuids, run());
}

#[test]
fn deleting_an_initialiser_restores_the_one_before() {
    let mut program = program("");
    let uuids = declare(&mut program, "dim d <- 1 ;; dim d <- 2 ;;");
    for (uuid, expected) in [(uuids[1], Some("1")), (uuids[0], None)] {
        program.delete(uuid).unwrap();
        let Some(Preparation::Initialiser(Initialiser { value, .. })) =
            program.commit().preparations.pop()
        else {
            panic!("no initialiser")
        };
        assert_eq!(value.map(|value| program.print_core(&value)).as_deref(), expected);
    }
}

#[test]
fn host_declarations_index_the_registry() {
    let mut program = program("");
    assert_eq!(program.register_host(HostKind::Dimension, Value::Int(7)), 0);
    assert_eq!(program.register_host(HostKind::Function { arity: 2 }, Value::Int(8)), 0);
    declare(&mut program, "host d = HostDim.0 ;; host f = HostFunc.0.2 ;;");
    assert_eq!(["d", "f"].map(|name| meaning(&program, name, 1)), ["constant 7", "constant 8"]);
    let refused = program.declare("f", "host g = HostFunc.0.1 ;; host t = HostType.0 ;;");
    assert!(matches!(refused[..], [Err(_), Err(_)]));
}

//! The public API, under every engine.

use std::cell::Cell;
use std::fmt;
use std::num::NonZeroUsize;
use std::rc::Rc;
use std::str::FromStr;
use std::sync::mpsc;

use translucid::{Engine, ErrorKind, HostType, Special, System, Value};

fn systems() -> impl Iterator<Item = System> {
    [Engine::Interpreter, Engine::Closures, Engine::Jit, Engine::Auto]
        .into_iter()
        .map(System::with_engine)
}

#[track_caller]
fn instant(system: &mut System, declarations: &str) {
    system.add(declarations).unwrap();
    system.advance().unwrap();
}

#[track_caller]
fn show(system: &mut System, expression: &str) -> String {
    system.demand(expression).unwrap().to_string()
}

#[test]
fn changes_take_effect_at_the_next_instant() {
    for mut system in systems() {
        let ids = system.add("var x = 1 ;; var y = x + 10 ;;").unwrap();
        assert_eq!((system.time(), show(&mut system, "y")), (0, "spundef".into()));
        system.advance().unwrap();
        assert_eq!((system.time(), show(&mut system, "y")), (1, "11".into()));

        let new = system.replace(ids[0], "var x = 2 ;;").unwrap();
        assert_eq!(show(&mut system, "y"), "11");
        system.advance().unwrap();
        assert_eq!(
            show(&mut system, "[0 <- y, 1 <- prev.time y, 2 <- now]"),
            "[0 <- 12, 1 <- 11, 2 <- 2]"
        );

        system.delete(new).unwrap();
        system.advance().unwrap();
        assert_eq!(show(&mut system, "y"), "spundef");
        assert_eq!(system.delete(new).unwrap_err().kind(), ErrorKind::Rejected);
        assert_eq!(
            system.replace(ids[1], "fun y.a = a ;;").unwrap_err().kind(),
            ErrorKind::Rejected
        );

        instant(&mut system, &format!("repl {} var y = 5 ;;", ids[1]));
        assert_eq!(show(&mut system, "y"), "5");
    }
}

#[test]
fn now_in_a_demand_is_the_current_instant() {
    for mut system in systems() {
        assert_eq!(show(&mut system, "now"), "0");
        system.add("var born = now ;;").unwrap();
        assert_eq!(show(&mut system, "now + 0"), "0");
        system.advance().unwrap();
        system.add("var later = now ;;").unwrap();
        assert_eq!(show(&mut system, "now * 10 + born"), "11");
        system.advance().unwrap();
        assert_eq!(show(&mut system, "now * 10 + later"), "22");
    }
}

#[test]
fn the_number_of_threads_changes_no_result() {
    let sums = [1, 3].map(|count| {
        let threads = NonZeroUsize::new(count).unwrap();
        let mut system = System::builder().engine(Engine::Jit).threads(threads).build();
        instant(&mut system, "dim x ;; dim y ;; var product = #.x * #.y ;;");
        show(&mut system, "sum.x.2000 (sum.y.2000 product)")
    });
    assert_eq!(sums, ["3996001000000"; 2]);
}

#[test]
fn a_faulty_text_adds_nothing() {
    let mut system = System::new();
    let error = system.add("var good = 1 ;;\nvar bad = 1 + ;;").unwrap_err();
    assert_eq!((error.kind(), error.position()), (ErrorKind::Rejected, Some((2, 15))));
    assert!(error.to_string().contains("var bad = 1 + ;;"), "{error}");
    instant(&mut system, "fun good.a = a ;;");
    assert_eq!(show(&mut system, "good.3"), "3");
    assert_eq!(system.demand("(1").unwrap_err().kind(), ErrorKind::Rejected);
}

#[test]
fn a_context_is_applied_as_by_the_language() {
    for mut system in systems() {
        instant(&mut system, "dim n <- 3 ;; dim m <- #.n + 1 ;; var x = #.n * #.m ;;");
        instant(&mut system, "var x = #.n + #.m ;;");
        let mut at = |name, ordinate: Value| {
            system.demand_at("x", [(Value::dimension(name), ordinate)]).unwrap()
        };
        for n in 0..50 {
            assert_eq!(at("n", n.into()), (n + 4).into());
        }
        assert_eq!(at("time", 1.into()), 12.into());
        assert_eq!(at("time", 3.into()).as_special(), Some(Special::Access));
        assert_eq!(at("n", Special::Arith.into()).as_special(), Some(Special::Arith));
    }
}

#[test]
fn values_convert_both_ways() {
    let mut system = System::new();
    let mut value = |text| system.demand(text).unwrap();
    assert_eq!(value("18446744073709551615"), u64::MAX.into());
    assert_eq!(i128::try_from(value("~9223372036854775809")).unwrap(), i128::from(i64::MIN) - 1);
    assert_eq!(i8::try_from(value("sint16\"-3\"")).unwrap(), -3);
    assert_eq!(u64::try_from(value("uint64\"-1\"")).unwrap(), u64::MAX);
    assert_eq!(f64::try_from(value("1.0 / 4.0")).unwrap(), 0.25);
    assert_eq!(value("float32\"0.5\""), 0.5f32.into());
    assert_eq!(char::try_from(value("'é'")).unwrap(), 'é');
    assert_eq!(String::try_from(value("\"a\" + \"b\"")).unwrap(), "ab");
    assert_eq!(value("1 < 2"), true.into());
    assert_ne!(value("1"), 1.0.into());

    let tuple = value("[0 <- 1 :: 2 :: Nil, \"k\" <- 3]");
    let list = Value::list([1.into(), 2.into()]);
    assert_eq!(tuple, Value::tuple([("k".into(), 3.into()), (0.into(), list.clone())]));
    assert_eq!((tuple.type_name(), tuple.entries().unwrap().len()), ("tuple", 2));
    assert_eq!(tuple.get(&0.into()).unwrap().elements(), Some(vec![1.into(), 2.into()]));
    assert_eq!((tuple.get(&1.into()), tuple.elements()), (None, None));

    let error = u8::try_from(value("256")).unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string()),
        (ErrorKind::Conversion, "cannot convert 256 to `u8`".into())
    );
    assert_eq!(
        i64::try_from(value("1 / 0")).unwrap_err().to_string(),
        "cannot convert sparith to `i64`"
    );
    assert_eq!(f64::try_from(list).unwrap_err().to_string(), "cannot convert this tuple to `f64`");
}

#[test]
fn every_special_has_its_name() {
    use Special::*;
    let names = "sperror spaccess sptypeerror spdim sparith spundef spconst spmultidef sploop";
    let specials = [Error, Access, TypeError, Dim, Arith, Undef, Const, Multidef, Loop];
    for (name, special) in names.split(' ').zip(specials) {
        assert_eq!(Value::from(special).to_string(), name);
        assert_eq!(Value::from(special).as_special(), Some(special));
    }
}

#[test]
fn a_long_list_needs_no_deep_stack_outside_a_system() {
    let list = Value::list((0..200_000).map(Value::from));
    assert_eq!(list.elements().unwrap().len(), 200_000);
    assert!(list == Value::list((0..200_000).map(Value::from)));
    assert!(list.to_string().starts_with("Cons.0.(Cons.1."));
}

#[test]
fn a_function_works_only_in_its_own_system() {
    for (mut maker, mut other) in systems().zip(systems()) {
        let double = maker.demand("[0 <- \\x -> 2 * x, 1 <- [2 <- 3]]").unwrap();
        maker.advance().unwrap();
        assert_eq!(maker.demand_at("(#.9).0!21", [(9.into(), double.clone())]).unwrap(), 42.into());
        let error = other.demand_at("(#.9).0!21", [(9.into(), double.clone())]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Foreign);

        let data = double.get(&1.into()).unwrap();
        let own = other.demand("\\x -> x + 1").unwrap();
        drop(maker);
        let context = [(8.into(), own.clone()), (9.into(), data)];
        assert_eq!(other.demand_at("(#.8)!((#.9).2)", context).unwrap(), 4.into());
        let mixed = other.demand_at("1", [(8.into(), own), (9.into(), double)]);
        assert_eq!(mixed.unwrap_err().kind(), ErrorKind::Foreign);
    }
}

#[test]
fn host_functions_are_called_from_hot_code() {
    for mut system in systems() {
        let mix = system.register_function(2, |arguments| {
            match (i64::try_from(&arguments[0]), i64::try_from(&arguments[1])) {
                (Ok(a), Ok(b)) => (a ^ b).into(),
                _ => Special::TypeError.into(),
            }
        });
        let faulty = system.register_function(1, |_| std::panic::resume_unwind(Box::new(())));
        let hosts = format!("host xor = HostFunc.{mix}.2 ;; host faulty = HostFunc.{faulty}.1 ;;");
        instant(&mut system, &(hosts + "dim d ;; var X = fby.d 0 (xor.(X, #.d * #.d)) ;;"));

        let expected = (0..30_000i64).fold(0, |x, d| x ^ (d * d));
        assert_eq!(system.demand("X @ [d <- 30000]").unwrap(), expected.into());
        assert_eq!(show(&mut system, "xor.(1, \"a\")"), "sptypeerror");
        assert_eq!(show(&mut system, "xor.1"), "sptypeerror");
        assert_eq!(show(&mut system, "xor.(1, 1 / 0)"), "sparith");
        assert_eq!(show(&mut system, "sum.d.100 (faulty.(#.d))"), "spundef");
        assert_eq!(show(&mut system, "faulty.1"), "sperror");
    }
}

#[test]
fn host_declarations_must_match_the_registry() {
    let mut system = System::new();
    system.register_function(1, |arguments| arguments[0].clone());
    for faulty in ["HostFunc.1.1", "HostFunc.0.2", "HostDim.0", "HostType.140737488355328"] {
        let error = system.add(&format!("host h = {faulty} ;;")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Rejected, "{faulty}");
    }
}

/// Equal when the angles are, whatever the number of turns.
#[derive(Debug)]
struct Degrees(i32);

impl HostType for Degrees {
    const NAME: &str = "deg";
}

impl PartialEq for Degrees {
    fn eq(&self, other: &Self) -> bool {
        (self.0 - other.0) % 360 == 0
    }
}

impl FromStr for Degrees {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Degrees)
    }
}

impl fmt::Display for Degrees {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(out)
    }
}

#[test]
fn host_types_parse_print_compare_and_dispatch() {
    for mut system in systems() {
        let ty = system.register_type::<Degrees>().unwrap();
        let add = system.register_function(2, |angles| {
            Value::host(Degrees(
                angles.iter().map(|angle| angle.as_host::<Degrees>().unwrap().0).sum(),
            ))
        });
        instant(
            &mut system,
            &format!(
                "host deg = HostType.{ty} ;; host deg_plus = HostFunc.{add}.2 ;;
             fun plus!a!b [a imp deg, b imp deg] = deg_plus.(a, b) ;;"
            ),
        );
        assert_eq!(show(&mut system, r#"deg"90" + deg"45""#), r#"deg"135""#);
        assert_eq!(show(&mut system, r#"deg"10" == deg"370""#), "true");
        assert_eq!(show(&mut system, r#"deg"10" != deg"20""#), "true");
        assert_eq!(show(&mut system, r#"[deg"0" <- 1].(deg"360")"#), "1");
        assert_eq!(show(&mut system, r#"print_typename!(deg"1") >> print!(deg"1")"#), r#""deg1""#);
        assert_eq!(show(&mut system, r#"deg"north""#), "spconst");
        assert_eq!(show(&mut system, r#"deg"1" + 1"#), "spundef");
        assert_eq!(show(&mut system, r#"intmp"1" + 1"#), "2");
        assert_eq!(system.demand(r#"deg"7""#).unwrap().as_host(), Some(&Degrees(7)));
    }
}

#[test]
fn a_running_demand_is_interrupted_from_another_thread() {
    for mut system in systems() {
        // The demand says when it is well under way.
        let (under_way, wait) = mpsc::channel();
        let signal = system.register_function(1, move |_| under_way.send(()).is_ok().into());
        instant(
            &mut system,
            &format!(
                "host signal = HostFunc.{signal}.1 ;; dim d ;;
             var late = if #.d == 20000 then signal.(#.d) && false else false fi ;;"
            ),
        );
        let interrupter = system.interrupter();
        let thread = std::thread::spawn(move || wait.recv().map(|()| interrupter.interrupt()));
        assert_eq!(system.demand("asa.d 1 late").unwrap_err().kind(), ErrorKind::Interrupted);
        thread.join().unwrap().unwrap();
        assert_eq!(show(&mut system, "asa.d (#.d) (late || #.d == 500)"), "500");
    }
}

#[test]
fn an_interrupted_initialiser_leaves_sperror() {
    for mut system in systems() {
        system.add("dim d <- asa.0 1 (#.0 < 0) ;;").unwrap();
        system.interrupter().interrupt();
        assert_eq!(system.advance().unwrap_err().kind(), ErrorKind::Interrupted);
        assert_eq!((system.time(), show(&mut system, "#.d")), (1, "sperror".into()));
    }
}

#[test]
fn a_system_can_be_used_inside_another() {
    for mut outer in systems() {
        let evaluate = outer.register_function(1, |text| {
            System::with_engine(Engine::Jit).demand(text[0].as_str().unwrap()).unwrap()
        });
        instant(&mut outer, &format!("host evaluate = HostFunc.{evaluate}.1 ;;"));
        assert_eq!(show(&mut outer, r#"evaluate."sum.0.10 (#.0)" + 1"#), "46");
        assert_eq!(show(&mut outer, r#"evaluate."↑1""#), "sperror");
    }
}

#[test]
fn dropping_a_system_releases_what_it_holds() {
    for mut system in systems() {
        let calls = Rc::new(Cell::new(0));
        let counter = calls.clone();
        let index = system.register_function(1, move |arguments| {
            counter.set(counter.get() + 1);
            arguments[0].clone()
        });
        instant(
            &mut system,
            &format!(
                "host same = HostFunc.{index}.1 ;; dim d ;;
             var F = fby.d same (if F.(#.d) >= 0 then F else same fi) ;;"
            ),
        );
        assert_eq!(show(&mut system, "(F @ [d <- 5000]).7"), "7");
        assert!(calls.get() > 5000);
        drop(system);
        assert_eq!(Rc::strong_count(&calls), 1);
    }
}

#[test]
fn slices_go_in_and_come_out() {
    let image: Vec<u8> = (0..400 * 300u32).map(|at| (at % 251) as u8).collect();
    for mut system in systems().skip(1) {
        let id = system.add_array("A", &[("y", 400), ("x", 300)], &image).unwrap();
        system.advance().unwrap();
        let mut edges = vec![0i16; 400 * 299];
        system.fill("next.x A - A", &[("y", 0..400), ("x", 0..299)], &mut edges).unwrap();
        let differences = |row: &[u8]| {
            Vec::from_iter(row.windows(2).map(|pair| i16::from(pair[1]) - i16::from(pair[0])))
        };
        assert!(edges == Vec::from_iter(image.chunks(300).flat_map(differences)));

        let outside = system.fill("A", &[("y", 0..1), ("x", 299..301)], &mut [0u8; 2]).unwrap_err();
        assert_eq!(outside.to_string(), "the cell [y <- 0, x <- 300] is spundef, which is no u8");
        assert_eq!(
            system.fill("A", &[("x", 0..3)], &mut [0.0]).unwrap_err().kind(),
            ErrorKind::Rejected
        );
        system.delete(id).unwrap();
        system.advance().unwrap();
        assert_eq!(show(&mut system, "extent.\"A\".x"), "spundef");
    }
}

#[test]
fn files_are_refused_unless_they_are_allowed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("b.csv");
    let program = format!("hd B [0 : nat] = HdOut.{path:?} ;; assign B [0 : 0..2] := #.0 ;;");
    let mut closed = System::new();
    closed.add(&program).unwrap();
    assert_eq!((closed.advance().unwrap_err().kind(), path.exists()), (ErrorKind::Data, false));
    instant(&mut System::builder().files(true).build(), &program);
    assert_eq!(std::fs::read_to_string(path).unwrap(), "0\n1\n2\n");
}

//! Choosing an edition, its messages, and the commands and the API in it.

use std::net::Ipv4Addr;

use translucid::{Edition, ErrorKind, HostType, System};

use crate::process::{Executable, translucid};

const OF_2020: &str = "dim t ← 0\nvar N = 1 fby.t N + N\n%%\nN [t ← 5] ;;\n";
const OF_2008: &str = "dimension ustring<t> ;;
N = if eq(#t, 0) then 1 else times(2, N @ [t : minus(#t, 1)]) fi ;;
%%
N @ [t : 5] ;;
";
const BOTH: [(&str, &str); 2] = [("2020", OF_2020), ("2008", OF_2008)];

#[test]
fn the_first_line_or_the_flag_chooses() {
    for (year, text) in BOTH {
        for start in ["", "\u{feff}", "#!/usr/bin/env translucid\r\n"] {
            assert_eq!(
                translucid(&["run", "-"], format!("{start}// edition: {year}\r\n{text}")).success(),
                "32\n"
            );
        }
        assert_eq!(translucid(&["run", "-", "--edition", year], text).success(), "32\n");
        assert_eq!(Executable::of(text, &["--edition", year]).run(&[]).success(), "32\n");
    }
    assert_eq!(
        translucid(&["run", "-", "--edition=default"], "// edition: 2008\n%% 1 + 1 ;;").success(),
        "2\n"
    );
    assert_eq!(translucid(&["run", "-"], "// edition: the second\n%% 1 + 1 ;;").success(), "2\n");
    let unknown = translucid(&["run", "-"], "// edition: 2031\n%% 1 ;;");
    assert!(unknown.stderr.contains("there is no edition 2031"), "{unknown:?}");
    assert_eq!((unknown.code, unknown.stdout.as_str()), (Some(1), ""));
}

#[test]
fn a_file_without_its_line_gets_one_hint() {
    for (year, text) in BOTH {
        let messages = translucid(&["check", "-"], text).stderr;
        assert_eq!(messages.matches(&format!("`// edition: {year}`")).count(), 1, "{messages}");
    }
    assert!(!translucid(&["check", "-"], "var x = #.d + ;; %% x ;;").stderr.contains("edition"));
}

#[test]
fn settings_tables_and_explanations() {
    for (year, text) in BOTH {
        let command =
            |words: &[&str]| translucid(&[words, &["--edition", year]].concat(), text).success();
        assert_eq!(
            command(&["run", "-", "--set", "t=7", "--set", "u=1", "-e", "N", "-e", "#u"]),
            "128\n1\n"
        );
        assert_eq!(command(&["table", "-", "N", "--over", "t=1..3", "-o", "-"]), "2\n4\n8\n");
        assert_eq!(command(&["check", "-"]), "");
        assert!(
            command(&["explain", "-"])
                .lines()
                .any(|line| line.starts_with("N#") && line.contains("{t}"))
        );
    }
}

#[test]
fn recurrences_get_loops() {
    for name in ["matmul_2020", "edit_distance_2020", "edit_distance_2008"] {
        let path = format!("{}/benches/editions/{name}.tl", env!("CARGO_MANIFEST_DIR"));
        let plan = translucid(&["explain", &path, "--after=schedule"], "").success();
        assert!(plan.starts_with("loops for"), "{name}: {plan}");
        assert!(!name.starts_with("matmul") || plan.contains("vectors of"), "{plan}");
    }
}

#[test]
fn messages_of_2020() {
    let text = "// edition: 2020
dim d = 1 ;;
var f x = x ;;
fun g = 1 ;;
var total = 1 ;;
var h = a where var a = 1 ;;
%%
var x = 1 ;;
#.d ;;
1 < 2 < 3 ;;
(1 + if true then 1 else 2) ;;
totl + #e ;;
1";
    insta::assert_snapshot!(translucid(&["check", "-"], text).stderr);
}

#[test]
fn messages_of_2008() {
    let text = "// edition: 2008
library ustring<strings> ;;
infixl ustring<+> ustring<plus> ;;
infixn ustring<==> ustring<eq> int<1> ;;
prefix ustring<a> ustring<neg> ;;
delimiters type<text> uchar<'> uchar<'> ;;
var x = 1 ;;
x = 1 ;;
dimension ustring<d> ;;
%%
1 == 1 == 1 ;;
x<2 ;;
x + 1 ;;
if true then 1 else 2 ;;
plsu(x, y) ;;";
    insta::assert_snapshot!(translucid(&["check", "-"], text).stderr);
}

#[test]
fn a_system_changes_its_declarations_by_instants() {
    let mut system = System::builder().edition(Edition::Of2020).build();
    assert_eq!(system.demand("ilog 8").unwrap(), 4.into());
    let ids = system.add("dim t ← 2 ;; var x = 10 × #t").unwrap();
    assert!(system.add("var y = 1 ;; var z = ").is_err());
    system.advance().unwrap();
    system.replace(ids[1], "var x = 20 × #t").unwrap();
    assert_eq!(system.demand("x").unwrap(), 20.into());
    system.advance().unwrap();
    assert_eq!(system.demand("x").unwrap(), 40.into());
    assert_eq!(system.demand("y").unwrap().to_string(), "spundef");
    let refusal = system.register_library_operator("a", "b", 1, |operands| operands[0].clone());
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Rejected);
}

#[derive(Debug, PartialEq)]
struct Address(Ipv4Addr);

impl HostType for Address {
    const NAME: &str = "ip";
}

impl std::str::FromStr for Address {
    type Err = std::net::AddrParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().map(Address)
    }
}

impl std::fmt::Display for Address {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(out)
    }
}

#[test]
fn a_registered_library_has_operators_and_types() {
    let mut system = System::builder().edition(Edition::Of2008).build();
    assert!(system.add("library ustring<net> ;;").is_err());
    system.register_library_type::<Address>("net").unwrap();
    let is_private = |operands: &[translucid::Value]| {
        operands[0].as_host().is_some_and(|each: &Address| each.0.is_private()).into()
    };
    system.register_library_operator("net", "private", 1, is_private).unwrap();
    system
        .add("library ustring<net> ;; delimiters type<ip> uchar<{> uchar<}> ;; x = {10.0.0.1} ;;")
        .unwrap();
    system.advance().unwrap();
    for (demand, line) in [
        ("private(x)", "true"),
        ("eq(x, ip<10.0.0.1>)", "true"),
        ("istype<ip> x", "true"),
        ("ip<ten>", "sptypeerror"),
        ("private(x, sp<eod>)", "speod"),
    ] {
        assert_eq!(system.demand(demand).unwrap().to_string(), line, "{demand}");
    }
}

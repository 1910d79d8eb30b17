//! The wording and the look of errors and warnings.

use translucid_frontend::{Colour, Item, Library, Program};

fn messages(text: &str) -> String {
    let mut program = Program::new(Library::Standard);
    let mut reader = program.open("test.tl");
    program.feed(&mut reader, text);
    program.close(&mut reader);
    let mut diagnostics = Vec::new();
    while let Some(item) = program.next(&mut reader) {
        match item {
            Item::Error(error) => diagnostics.push(error),
            Item::EndOfDeclarations => diagnostics.extend(program.commit().warnings),
            Item::Demand(demand) => diagnostics.extend(program.warnings(&demand)),
            Item::Declaration(_) | Item::EndOfInstant => {}
        }
    }
    diagnostics.iter().map(|diagnostic| program.render(diagnostic, Colour::Plain)).collect()
}

#[test]
fn faulty_declarations() {
    insta::assert_snapshot!(messages(
        r#"1 + 1 ;;
var end = 1 ;;
var f.a = a ;;
fun f = 1 ;;
fun f.1 = 1 ;;
var x [d = 1] = 1 ;;
dim d = 1 ;;
dim time <- 1 ;;
var x = 1
var y = 2 ;;
var x = a where data T ;; end ;;
var x = a where var a = 1 ;; dim a ;; end ;;
var twice = 1 ;; fun twice.a!b C = a ;;
op = = OpPrefix."f".false ;;
op ** = OpInfix."f".false.Left.1 ;;
op ** = Infix."f" ;;
host h = HostFunc.0.2 ;;
del 5 ;;
del uuid"0123456789abcdef0123456789abcdef" ;;
hd A [i : nat] = Hd."a.csv" ;;
var x = a where
  var a = 1 ;;
%%"#
    ));
}

#[test]
fn faulty_demands() {
    insta::assert_snapshot!(messages(
        r#"op <+ = OpInfix."plus".false.AssocRight.100 ;;
%%
var x = 1 ;;
1 + * ;;
(1 + 2 ;;
if true then 1 fi ;;
if 1 = 1 then 1 else 2 fi ;;
1 @ [d = 1] ;;
\x y -> x ;;
1 < 2 < 3 ;;
1 + 2 <+ 3 ;;
2*-3 ;;
~x ;;
f.1e9 ;;
"a\q" ;;
'ab' ;;
“text” ;;
1 ; ;;
1"#
    ));
}

#[test]
fn undeclared_names() {
    insta::assert_snapshot!(messages(
        "var total = later + totl ;;
var later = 1 ;;
fun f.width = widht ;;
constructor Leaf = Lst ;;
%%
totl + fbyy + arg7 + intmp_plus + nothing_like_it ;;"
    ));
}

#[test]
fn an_excerpt_of_a_long_line_is_short() {
    let message = messages(&format!("%% {0}) {0}1 ;;", "é + ".repeat(5000)));
    assert!(message.contains("test.tl:1:20004") && message.len() < 1000, "{message}");
}

#[test]
fn colour_is_optional() {
    let mut program = Program::new(Library::Standard);
    let error = program.expression("-e", "1 +").unwrap_err();
    assert!(program.render(&error, Colour::Ansi).contains('\u{1b}'));
    assert!(!program.render(&error, Colour::Plain).contains('\u{1b}'));
}

//! Cutting text into items, recovery, and text that arrives in parts.

use translucid_frontend::{Item, Library, Program, Reader};

fn drain(program: &mut Program, reader: &mut Reader) -> Vec<String> {
    let mut items = Vec::new();
    while let Some(item) = program.next(reader) {
        items.push(match item {
            Item::Declaration(_) => "declared".into(),
            Item::EndOfDeclarations => "%%".into(),
            Item::Demand(demand) => demand.to_source(),
            Item::EndOfInstant => "$$".into(),
            Item::Error(error) => format!("error {}", program.locate(error.span.unwrap())),
        });
    }
    items
}

/// The items of `text`, which must be the same whether it comes whole or a character at a time.
fn items(text: &str) -> String {
    let [whole, piecemeal] = [vec![text], text.split_inclusive(|_| true).collect()].map(|parts| {
        let mut program = Program::new(Library::Standard);
        let mut reader = program.open("f");
        let mut items = Vec::new();
        for part in parts {
            program.feed(&mut reader, part);
            items.extend(drain(&mut program, &mut reader));
        }
        program.close(&mut reader);
        items.extend(drain(&mut program, &mut reader));
        items.join(" | ")
    });
    assert_eq!(whole, piecemeal);
    whole
}

#[test]
fn skipping_stops_at_a_terminator_whatever_brackets_are_open() {
    assert_eq!(items("%% ([1 ;; 2 ;; ) ;; 3 ;;"), "%% | error f:1:8 | 2 | error f:1:16 | 3");
}

#[test]
fn skipping_passes_the_terminators_of_a_clause() {
    let text = "var x = * where var a = b where dim d ;; end ;; var c = 1 ;; end ;; var y = 1 ;;";
    assert_eq!(items(text), "error f:1:9 | declared");
}

#[test]
fn marks_end_anything() {
    assert_eq!(
        items("var x = a where var a = 1 ;; %% 1 $$%% 2 ;;"),
        "error f:1:29 | %% | error f:1:34 | $$ | %% | 2"
    );
    assert_eq!(items("%% %% 1 ;; 2"), "%% | error f:1:4 | 1 | error f:1:13");
}

#[test]
fn tokens_may_cross_lines() {
    assert_eq!(
        items("%%\r\n`a\n;;\nb` ;;\rλ\nx\n→ x ;;\n?;;"),
        r#"%% | "a\n;;\nb" | \_ x -> x | error f:8:1"#
    );
}

#[test]
fn an_instant_is_complete_with_the_line_of_its_mark() {
    let mut program = Program::new(Library::Standard);
    let mut reader = program.open("pipe");
    program.feed(&mut reader, "%% λ ;; $$\n");
    assert_eq!(drain(&mut program, &mut reader), ["%%", "λ", "$$"]);
}

#[test]
fn a_lone_expression_is_exactly_one() {
    let mut program = Program::new(Library::Standard);
    assert!(["1", "1 ;;", "1 // note"].iter().all(|text| program.expression("-e", text).is_ok()));
    assert!(
        ["", "1 +", "1 ;; 2", "%% 1", "1 $$"]
            .iter()
            .all(|text| program.expression("-e", text).is_err())
    );
}

/// Every way of joining three awkward fragments is read and reported without a panic.
#[test]
fn fragments_in_any_order() {
    let fragments = [
        "λ", "é", "\\", "\"", "'", "`", "\\x", "\\u", "0", "~", "1e", ".", "#", "(", "[", "{", "-",
        ";;", "\n", "\r", "%%", "$$", " where ", " end", "op ", "fun f", "del ", "\u{0}",
        "\u{feff}",
    ];
    let mut errors = 0;
    let mut program = Program::new(Library::Standard);
    for a in fragments {
        for b in fragments {
            for c in fragments {
                let text = [a, b, c].concat();
                let mut results = program.declare("f", &text);
                results.extend(program.expression("f", &text).err().map(Err));
                for error in results.into_iter().filter_map(Result::err) {
                    let message = program.render(&error, translucid_frontend::Colour::Plain);
                    assert!(message.starts_with("error: ") && message.contains("f:"), "{text:?}");
                    errors += 1;
                }
            }
        }
    }
    assert!(errors > 0);
}

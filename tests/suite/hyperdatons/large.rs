//! Files that are large enough to be shared among threads, which must change no value or message.

use std::num::NonZeroUsize;

use translucid_formats::csv::{self, Form, Separator};
use translucid_runtime::grid::{Cells, Element, Grid};
use translucid_runtime::hyperdaton::Sheet;
use translucid_runtime::{Special, Value};

use super::{Folder, TABLE, assert_fails};

/// The reader starts a chunk at the first row after each multiple of this.
const CHUNK_BYTES: usize = 1 << 18;
const ROWS: usize = 40_000;

/// The cells of each grid as text, and the warnings; or else the error.
type Reading = Result<(Vec<Vec<String>>, Vec<String>), String>;

fn grids(text: &str, form: Form, threads: usize) -> Result<(Vec<Grid>, Vec<String>), String> {
    let outcome = csv::read(text.as_bytes(), form, Separator::Comma, NonZeroUsize::new(threads));
    let (sheet, warnings) = outcome.map_err(|error| error.to_string())?;
    let grids = match sheet {
        Sheet::Array(grid) => vec![grid],
        Sheet::Table(columns) => columns.into_iter().map(|column| column.1).collect(),
    };
    Ok((grids, warnings.iter().map(ToString::to_string).collect()))
}

#[track_caller]
fn read(text: &str, form: Form) -> Reading {
    let cells = |grid: &Grid| {
        Vec::from_iter((0..grid.shape().iter().product()).map(|at| grid.cells.get(at).to_string()))
    };
    let [alone, shared] = [1, 3].map(|threads| {
        let (grids, warnings) = grids(text, form, threads)?;
        Ok((grids.iter().map(cells).collect(), warnings))
    });
    assert!(alone == shared, "the threads read something else");
    shared
}

/// Quoted text whose lines look like rows, as it is written and as it is read.
fn note(row: usize) -> (String, Value) {
    let text = match row % 4 {
        0 => return (String::new(), Special::Undef.into()),
        1 => format!("a \"{row}\"\n1,b,2.5\n2,c,3.5\n"),
        2 => "\n\n".to_owned() + "é",
        _ => "same".to_owned(),
    };
    (format!("\"{}\"", text.replace('"', "\"\"")), Value::string(text))
}

fn notes() -> String {
    let price = |row: usize| if row % 7 == 3 { String::new() } else { format!("{row}.25") };
    let rows = (0..ROWS).map(|row| format!("{row},{},{}\n", note(row).0, price(row)));
    "n,note,price\n".to_owned() + &String::from_iter(rows)
}

#[test]
fn quoted_lines_and_gaps_are_read_alike() {
    let price = |row: usize| if row % 7 == 3 { "spundef".to_owned() } else { format!("{row}.25") };
    let expected = vec![
        Vec::from_iter((0..ROWS).map(|row| row.to_string())),
        Vec::from_iter((0..ROWS).map(|row| note(row).1.to_string())),
        Vec::from_iter((0..ROWS).map(price)),
    ];
    assert!(notes().len() > 3 * CHUNK_BYTES);
    for text in [notes(), notes().replace('\n', "\r\n")] {
        assert!(read(&text, Form::Table) == Ok((expected.clone(), Vec::new())));
        // A quote within a cell makes every guess at the start of a chunk wrong.
        let inches = text.replacen("\n0,,", "\n0,5\",", 1);
        let (columns, _) = read(&inches, Form::Table).unwrap();
        assert!(columns[0] == expected[0] && columns[1][1..] == expected[1][1..]);
    }
}

#[test]
fn one_cell_may_be_longer_than_a_chunk() {
    let text = format!("a,b\n1,\"{}\"\n2,y\n3\n", "7,x\n".repeat(CHUNK_BYTES));
    let message = format!("row {}: it has 1 cell", CHUNK_BYTES + 4);
    assert!(read(&text, Form::Table).unwrap_err().starts_with(&message));
    assert_eq!(read(text.trim_end_matches("3\n"), Form::Table).unwrap().0[0], ["1", "2"]);
}

#[test]
fn a_doubt_beside_the_end_of_a_chunk_has_its_own_row() {
    const LINE: &str = "10000000000000,20000000000000.5";
    for ending in ["\n", "\r\n", "\r"] {
        let rows = CHUNK_BYTES / (LINE.len() + ending.len());
        for at in rows - 1..rows + 4 {
            let with = |line: &str| {
                let mut lines = vec![LINE; 2 * rows + 50];
                (lines[0], lines[at], lines[2 * rows + 20]) = ("a,b", line, line);
                lines.join(ending)
            };
            let starts = |message: &str, start: &str| {
                assert!(message.starts_with(&format!("row {}: {start}", at + 1)), "{message}");
            };
            starts(&read(&with("1,2,3"), Form::Table).unwrap_err(), "it has 3 cells");
            starts(&read(&with("1,\"2\"x"), Form::Table).unwrap_err(), "there is text after");
            starts(&read(&with("1,x"), Form::Table).unwrap().1[0], "the column `b` is read as");
            let (table, warnings) = read(&with(","), Form::Table).unwrap();
            starts(&warnings[0], "this row is empty");
            assert_eq!(table[0].len(), 2 * rows + 47);
            let (grid, warnings) = read(&with(",").replacen("a,b", "1,2", 1), Form::Grid).unwrap();
            starts(&warnings[0], "this row of empty cells is kept");
            assert_eq!(grid[0].iter().position(|cell| cell == "spundef"), Some(2 * at));
        }
    }
}

#[test]
fn the_last_row_can_change_how_all_are_read() {
    let ends = |last: &str| {
        let text = format!("a;b\n{}x;{last}\n", "x;1.234\n".repeat(CHUNK_BYTES / 2));
        let column = read(&text, Form::Table).unwrap().0.remove(1);
        format!("{} {}", column[0], column[CHUNK_BYTES / 2])
    };
    assert_eq!(ends("0,5"), "1234.0 0.5");
    assert_eq!(ends("0.5"), "1.234 0.5");
    assert_eq!(ends("x"), "\"1.234\" \"x\"");
    let spaced = "1234567\n\n".repeat(CHUNK_BYTES / 2);
    assert!(read(&spaced, Form::Line).unwrap().1.is_empty());
    assert_eq!(read(&format!("{spaced}1\n2\n"), Form::Line).unwrap().1.len(), 1);
}

#[test]
fn each_text_is_in_the_dictionary_once() {
    // More than a thread remembers, so that the repeats are found only when all are merged.
    const MANY: usize = 100_000;
    let spellings = ["a", "\"a\"", " a ", "", "\"\"", "'=b", "=b"];
    let row = |row: usize| {
        format!("{},id{},{row},{}\n", spellings[row % 7], row % MANY, ["", "1"][row % 2])
    };
    let text = "few,many,n,gaps\n".to_owned() + &String::from_iter((0..4 * ROWS).map(row));
    for threads in [1, 3] {
        let columns = grids(&text, Form::Table, threads).unwrap().0;
        let dictionary = |column: usize| {
            let Cells::Coded { codes, dictionary } = &columns[column].cells else { panic!() };
            assert_eq!(codes.element, Element::Signed(4));
            assert_eq!(codes.range(), (0, dictionary.len() as i128 - 1));
            Vec::from_iter(dictionary.iter().map(Value::to_string))
        };
        assert_eq!(dictionary(0), ["\"a\"", "spundef", "\"=b\""]);
        assert!(dictionary(1).into_iter().eq((0..MANY).map(|row| format!("\"id{row}\""))));
        let id = |row: usize| Value::string(format!("id{}", row % MANY));
        assert!((0..4 * ROWS).all(|row| columns[1].get(&[row]) == id(row)));
        assert!(matches!(columns[2].cells, Cells::Numbers { present: None, .. }));
        let Cells::Numbers { numbers, present: Some(present) } = &columns[3].cells else {
            panic!()
        };
        assert_eq!((&present.bytes()[..2], &numbers.bytes()[..8]), (&[0, 1][..], &[0; 8][..]));
    }
}

#[test]
fn a_program_copies_a_table_on_any_number_of_threads() {
    let program = format!(
        "{TABLE} hd B [row : nat, field : ustring] = HdOut.\"b.csv\" ;;
         assign B [row : 0..extent.\"A\".row - 1, field : \"n\" ∪ \"note\" ∪ \"price\"] := A ;;"
    );
    let expected = notes().replace("\"same\"", "same").replace(",\n", ",\"\"\n");
    for threads in ["--threads=1", "--threads=3"] {
        let folder = Folder::with("a.csv", notes());
        folder.command("run", &program, &[threads], "").success();
        assert!(folder.text("b.csv") == expected);
        let ragged = Folder::with("a.csv", notes() + "1\n").command("run", TABLE, &[threads], "");
        assert_fails(&ragged, &format!("row {}: it has 1 cell", notes().lines().count() + 1));
    }
}

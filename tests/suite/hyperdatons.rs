//! `hd`, `assign` and `translucid table`, on real files.

mod forms;
mod large;
mod reading;
mod writing;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::process::{self, EAGER_LOOPS, ENGINES, Executable, Outcome, TRANSLUCID};

const DIMENSIONS: &str = "dim row ;; dim col ;; dim field ;; dim year ;;\n";
const TABLE: &str = "hd A [row : nat, field : ustring] = HdIn.\"a.csv\" ;;\n";
const GRID: &str = "hd A [row : nat, col : nat] = HdIn.\"a.csv\" ;;\n";

struct Folder(TempDir);

impl Folder {
    fn with(name: &str, contents: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        fs::write(folder.path(name), contents).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, name: &str, program: &str, arguments: &[&str], input: &str) -> Outcome {
        fs::write(self.path("p.tl"), format!("{DIMENSIONS}{program}")).unwrap();
        let mut command = Command::new(TRANSLUCID);
        process::run(command.current_dir(&self.0).args([name, "p.tl"]).args(arguments), input)
    }

    fn run(&self, program: &str) -> Outcome {
        self.command("run", program, &[], "")
    }

    /// Requires the same of every engine.
    #[track_caller]
    fn run_everywhere(&self, program: &str) -> String {
        let ways = ENGINES.into_iter().chain([EAGER_LOOPS]);
        let run = |way: &str| {
            self.command("run", program, &Vec::from_iter(way.split(' ').chain(["--verify"])), "")
                .success()
        };
        let mut outputs: Vec<_> = ways.map(run).collect();
        outputs.dedup();
        assert_eq!(outputs.len(), 1, "{outputs:#?}");
        outputs.remove(0)
    }
}

#[track_caller]
fn assert_fails(outcome: &Outcome, message: &str) {
    assert_eq!(outcome.code, Some(1), "{outcome:?}");
    assert!(outcome.stderr.contains(message), "no {message:?} in:\n{}", outcome.stderr);
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

const CLEAN: &str = "name,n,price\nZoë,1,2.5\n\"b, c\",-20,1000.25\n";
const SHOW_TABLE: &str = "%% extent.\"A\".row ;; extent.\"A\".field ;;
    A @ [row <- 0, field <- \"name\"] ;; A @ [row <- 1, field <- \"name\"] ;;
    A @ [row <- 1, field <- \"n\"] ;; sum.row.2 (A @ [field <- \"price\"]) ;;";

#[test]
fn tables_read_alike_however_they_are_saved() {
    let western: Vec<_> = CLEAN.chars().map(|each| each as u8).collect();
    let texts = [
        CLEAN.into(),
        format!("\u{FEFF}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\n\n"),
        CLEAN.replace('\n', "\n,,\n"),
        CLEAN.replace('\n', ",\n"),
        format!("Prices\n{CLEAN}"),
        format!("Prices,,\n,,\n{CLEAN}"),
        format!("Prices, spring\n\n{CLEAN}"),
        "name;n;price\nZoë;1;2,5\nb, c;-20;1.000,25\n".into(),
        "sep=;\nname;n;price\nZoë;1;2,5\nb, c;−20;1 000,25\n".into(),
        "name\tn\tprice\nZoë\t1\t2.5\nb, c\t-20\t1,000.25\n".into(),
        " name , n , price\n Zoë , 1 ,\u{A0}2.5 \n \"b, c\" , -20 , 1000.25\n".into(),
        "\"name\",\"n\",\"price\"\n\"Zoë\",\"1\",\"2,5\"\n\"b, c\",\"-20\",\"1000,25\"\n".into(),
    ];
    let marked = format!("\u{FEFF}{CLEAN}");
    let others = [
        western,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(others) {
        let outcome = Folder::with("a.csv", &bytes).run(&format!("{TABLE}{SHOW_TABLE}"));
        let expected = "2\n3\n\"Zoë\"\n\"b, c\"\n~20\n1002.75\n";
        assert_eq!(
            (outcome.code, outcome.stdout.as_str()),
            (Some(0), expected),
            "{}\n{}",
            String::from_utf8_lossy(&bytes),
            outcome.stderr
        );
    }
}

#[test]
fn grids_have_one_type() {
    for (text, expected) in [
        ("1,2\n3,4\n", "3"),
        ("1,2.5\n3,4\n", "3.0"),
        ("Title\n1,5;2\n3,5;4\n", "3.5"),
        ("1 2\n3  4\n", "3"),
        ("a,b\n3,c\n", "\"3\""),
        ("1,2\n,4\n", "spundef"),
        ("1,2\n", "spundef"),
        ("1,2\n99999999999999999999,4\n", "99999999999999999999"),
    ] {
        let output = Folder::with("a.csv", text)
            .run_everywhere(&format!("{GRID}%% A @ [row <- 1, col <- 0] ;;"));
        assert_eq!(output.trim(), expected, "{text}");
    }
}

#[test]
fn damaged_and_ambiguous_files_are_reported_with_their_row() {
    for (declaration, bytes, message) in [
        (TABLE, &b"a,b\n1,2\n3\n4,5\n"[..], "row 3: it has 1 cell, but the header has 2"),
        (TABLE, b"a,b\n1,2,3\n4,5,6\n", "row 2: it has 3 cells"),
        (GRID, b"1\n2,3\n4,5\n", "row 2: it has 2 cells, but the first row has 1"),
        (TABLE, b"a,b\n1,\"x\n2,y\n", "row 2: a quote is opened and never closed"),
        (TABLE, b"a,b\n1,\"x\"y\n", "row 2: there is text after a closing quote"),
        (TABLE, b"a,a\n1,2\n", "row 1: the header names two columns `a`"),
        (
            TABLE,
            b"a,b\n1,\"1,234\"\n",
            "row 2: the comma in `1,234` could mark decimals or thousands",
        ),
        (TABLE, b"a,b\n\xC3\xA9,1\n\xFF,2\n", "row 3: the byte 0xFF is not valid UTF-8"),
        (TABLE, b"a,b\n1,\0\n", "row 2: there is a zero byte"),
        (TABLE, b"", "it has no header"),
        (GRID, b"\x93NUMPY\x01\x00\xFF\x00{", "its header is cut short"),
    ] {
        let outcome =
            Folder::with("a.csv", bytes).run(&format!("{declaration}%% extent.\"A\".row ;;"));
        assert_fails(&outcome, message);
        assert_eq!(outcome.stdout, "sperror\n");
    }
}

#[test]
fn doubtful_readings_get_a_warning() {
    for (declaration, text, message) in [
        (TABLE, "a,b\n1,2\n3,n/a\n", "row 3: the column `b` is read as text"),
        (TABLE, "1,2\n3,4\n", "row 1: this row is taken for the header"),
        (TABLE, "a;b\nx;1.234\n", "may group thousands"),
        (TABLE, "a,b\nx,1\ny,2\nTotal,3\n", "row 4: this row is read as data"),
        (GRID, "a,b\n1,2\n", "row 1: if this row is a header"),
        (GRID, "1,2,\n3,4,\n", "the last column is empty"),
    ] {
        let outcome = Folder::with("a.csv", text).run(declaration);
        assert!(outcome.code == Some(0) && outcome.stderr.contains(message), "{text}: {outcome:?}");
    }
}

#[test]
fn one_column_of_decimal_commas_is_not_two() {
    let output = Folder::with("a.csv", "price\n1,5\n2,25\n")
        .run(&format!("{TABLE}%% sum.row.2 A @ [field <- \"price\"] ;;"));
    assert_eq!(output.success(), "3.75\n");
}

#[test]
fn declarations_cover_different_regions() {
    let folder = Folder::with("a.csv", "1\n2\n");
    fs::write(folder.path("b c.tsv"), "30\t40\t50\n").unwrap();
    let url = format!("file://{}", folder.path("b%20c.tsv").display());
    let program = format!(
        "hd A [year is 2020, row : 1..2] = HdIn.\"a.csv\" ;; hd A [year is 2020, row : 3..infty] = HdIn.\"{url}\" ;;
         var A [year is 2021] = 0 ;; dim year <- 2020 ;; dim col <- extent.\"A\".row ;;
         %% #.col ;; sum.row.5 (next.row A) ;; A @ [row <- 6] ;; A @ [year <- 2021] ;; extent.\"A\".field ;; extent.\"Z\".row ;;
         $$ hd A [year is 2020, row : 3..infty] = HdIn.\"a.csv\" ;;
         %% extent.\"A\".row ;; A @ [row <- 3] ;; A @ [row <- 3, time <- 1] ;;"
    );
    assert_eq!(folder.run_everywhere(&program), "5\n123\nspundef\n0\nspdim\nspundef\n4\n1\n30\n");
}

#[test]
fn what_is_written_reads_back_and_is_no_formula() {
    let folder = Folder::with("a.csv", "old");
    let program = r#"
        hd B [row : nat, field : ustring] = HdOut."a.csv" ;;
        var word = [0 <- "=1+1", 1 <- "-x", 2 <- "a \"b\", c\n", 3 <- "'@", 4 <- " y"].(#.row) ;;
        assign B [row : 0..4, field is "=word"] := word ;;
        assign B [field is "x", row : 1..6] := if #.row == 5 then spundef else convert!float64!(#.row) * ~0.5 fi ;;
        $$
        hd A [row : nat, field : ustring] = HdIn."a.csv" ;;
        %% sum.row.5 (if A @ [field <- "=word"] == word then 1 else 0 fi) ;; A @ [row <- 6, field <- "x"] ;;"#;
    assert_eq!(folder.run_everywhere(program), "5\n~3.0\n");
    let expected = "'=word,x\n'=1+1,\"\"\n'-x,-0.5\n\"a \"\"b\"\", c\n\",-1.0\n''@,-1.5\n\" y\",-2.0\n,\"\"\n,-3.0\n";
    assert_eq!(folder.text("a.csv"), expected);
}

#[test]
fn the_smaller_assignment_wins_and_later_instants_add() {
    let program = "hd B [row : nat, col : nat] = HdOut.\"b.tsv\" ;;
        assign B [row is 1, col is 1] := 0 ;; assign B [col : 0..2, row : 0..1] := 6 / (2 - #.row - #.col * #.row) ;;
        assign B [row is 1, col is 2] := 7 ;; $$ assign B [row is 2, col : 0..1] := now ;;";
    let folder = Folder::with("b.tsv", "");
    folder.run_everywhere(program);
    assert_eq!(folder.text("b.tsv"), "3\t3\t3\n6\t0\t7\n2\t2\t\"\"\n");
}

#[test]
fn a_failed_output_leaves_the_old_file_whole() {
    let folder = Folder::with("b.npy", "precious");
    for (assignment, message) in [
        ("assign B [row : 0..9] := 1 / (#.row - 7)", "the cell [row <- 7] is sparith"),
        (
            "assign B [row : 0..300000] := 1 / (#.row - 299999)",
            "the cell [row <- 299999] is sparith",
        ),
        (
            "assign B [row : 0..9] := if #.row < 3 then 1 else true fi",
            "the cell [row <- 3] is true",
        ),
        ("assign B [row : 1..9] := 1", "nothing is assigned to the cell [row <- 0]"),
        ("assign B [row : nat] := 1", "the region is unbounded along `row`"),
        ("assign B [row : ~1..1] := 1", "no `hd B` has a place for the cell [row <- ~1]"),
        ("assign B [col : 0..1] := 1", "just the dimensions of `B`: [row]"),
        ("assign B [row : 0..9000000000000000000] := \"\"", "not the memory"),
        ("assign C [row : 0..1] := 1", "`C` is not an output"),
        ("assign B [row : 0..1] = 1", "written with `:=`"),
        (
            "hd A [row : nat] = HdIn.\"none.csv\" ;; assign B [row : 0..1] := 1",
            "cannot read none.csv",
        ),
        ("hd A [row : nat] = HdIn.\"https://example.org/a.csv\"", "a `https:` URL is refused"),
        ("hd A [row : intmp] = HdIn.\"b.npy\"", "has no first cell"),
        ("hd C [row : nat] = HdOut.\"c.xlsx\"", "cannot tell the format of c.xlsx"),
        (
            "dim col <- extent.\"A\".row ;; hd A [row : nat] = HdIn.\"p.tl\"",
            "`A` is needed before it is loaded",
        ),
    ] {
        assert_fails(
            &folder.run(&format!("hd B [row : nat] = HdOut.\"b.npy\" ;; {assignment} ;;")),
            message,
        );
        assert_eq!(folder.text("b.npy"), "precious");
        assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 2);
    }
}

const DOUBLER: &str = "hd A [row : nat, col : nat] = HdIn.CLARGS @ [arg0 <- 0] ;;
    hd B [row : nat, col : nat] = HdOut.CLARGS @ [arg0 <- 1] ;;
    assign B [row : 0..extent.\"A\".row - 1, col : 0..extent.\"A\".col - 1] := A + A ;;";

#[test]
fn the_standard_streams_and_npy_files_carry_grids() {
    let folder = Folder::with("a.csv", "");
    folder.command("run", DOUBLER, &["--args", "-", "b.npy"], "1,2\n3,-4\n").success();
    assert_eq!(
        folder.command("run", DOUBLER, &["--args", "b.npy", "-"], "").success(),
        "4,8\n12,-16\n"
    );
    for (name, flags) in [("check", &[][..]), ("explain", &[]), ("run", &["-e", "1"])] {
        folder
            .command(name, DOUBLER, &[flags, &["--args", "b.npy", "c.csv"]].concat(), "")
            .success();
        assert!(!folder.path("c.csv").exists(), "{name} writes");
    }
}

#[test]
fn an_executable_reads_and_writes_at_run_time_in_loops() {
    let executable = Executable::of(&format!("{DIMENSIONS}{DOUBLER}"), &[]);
    let folder = Folder::with("a.csv", format!("{}1.5\n", "0.25,".repeat(499)).repeat(301));
    let [from, to] = ["a.csv", "b.csv"].map(|name| folder.path(name).display().to_string());
    let outcome = executable.run(&["--stats", "--args", &from, &to]);
    assert!(
        outcome.stderr.ends_with(" 0 compiled at run time\n")
            && !outcome.stderr.contains(": 0 functions"),
        "{outcome:?}"
    );
    assert!(folder.text("b.csv") == format!("{}3.0\n", "0.5,".repeat(499)).repeat(301));
}

#[test]
fn tables_are_printed_and_drawn() {
    let folder = Folder::with("a.csv", "");
    let table = |arguments: &[&str]| {
        folder.command("table", "var A = #.row * 10 - #.col ;; %% 1 / 0 ;;", arguments, "")
    };
    let printed = table(&["A", "--over", "row=0..1", "--over=col=~1..1"]).success();
    let expected = [
        "      A │  ~1   0   1  #.col →",
        "────────┼────────────",
        "      0 │   1   0  ~1",
        "      1 │  11  10   9",
        "#.row ↓ │",
        "",
    ];
    assert_eq!(printed, expected.join("\n"));
    assert_eq!(table(&["#.x * #.x", "--over=x=1..3", "-o-"]).success(), "1\n4\n9\n");
    for (over, size) in [
        (&["--over=row=0..3", "--over=col=0..7"][..], (512, 256)),
        (&["--over=row=0..9", "--set=col=1"], (800, 400)),
    ] {
        table(&[&["A", "-o", "a.png"], over].concat()).success();
        let file = std::io::BufReader::new(fs::File::open(folder.path("a.png")).unwrap());
        assert_eq!(png::Decoder::new(file).read_info().unwrap().info().size(), size);
    }
    assert_fails(&table(&["A", "--over=row=nat"]), "the range of `row` is unbounded");
    assert_fails(&table(&["A", "--over=row=0..99999999"]), "more than 1000000 cells");
}

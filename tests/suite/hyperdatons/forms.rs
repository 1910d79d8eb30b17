//! Whatever form cells are kept in, they are written as the same values would be.

use std::num::NonZeroUsize;
use std::rc::Rc;

use translucid_formats::csv::{self, Header, Separator};
use translucid_formats::npy;
use translucid_runtime::grid::{Cells, Element, Grid, Numbers};
use translucid_runtime::hyperdaton::Sheet;
use translucid_runtime::{Special, Tuple, Value};

use super::{Folder, TABLE, assert_fails};

fn as_csv(sheet: &Sheet, threads: usize) -> Result<String, String> {
    let (mut out, threads) = (Vec::new(), NonZeroUsize::new(threads));
    csv::write(sheet, (Separator::Comma, Header::Written), threads, &mut out, &|_, _| ())
        .map_err(|unwritten| format!("{unwritten:?}"))?;
    Ok(String::from_utf8(out).unwrap())
}

fn as_npy(grid: &Grid) -> Result<Vec<u8>, String> {
    let mut out = Vec::new();
    npy::write(grid, &mut out).map(|()| out).map_err(|unwritten| format!("{unwritten:?}"))
}

/// Compares an even number of cells with their values, in tables and arrays. Returns the table.
#[track_caller]
fn assert_written_as_values(cells: Cells, count: usize) -> Result<String, String> {
    let values = Cells::from(Vec::from_iter((0..count).map(|at| cells.get(at))));
    let written = |cells: &Cells, threads: usize| {
        let column = |name| (Value::string(name), Grid::row_major(&[count], cells.clone()));
        let arrays = [Grid::row_major, Grid::column_major]
            .map(|grid| grid(&[count / 2, 2], cells.clone()))
            .map(|grid| (as_npy(&grid), as_csv(&Sheet::Array(grid), threads)));
        (as_csv(&Sheet::Table(vec![column("a"), column("b")]), threads), arrays)
    };
    let expected = written(&values, 1);
    assert!(
        [written(&cells, 1), written(&cells, 3), written(&values, 3)]
            .iter()
            .all(|each| *each == expected)
    );
    expected.0
}

/// The codes are repeated in turn.
fn coded(dictionary: &[Value], codes: &[i32], count: usize) -> Cells {
    let codes = codes.iter().cycle().take(count).map(|code| code.to_ne_bytes());
    let codes = Rc::new(Numbers::collect(Element::Signed(4), codes));
    Cells::Coded { codes, dictionary: Rc::new(dictionary.to_vec()) }
}

#[test]
fn only_the_entries_that_cells_use_count() {
    let dictionary = [
        Value::string("007"),
        Value::string("word"),
        Special::Undef.into(),
        Special::Arith.into(),
        Value::Int(-1),
        Value::Float(0.5),
        Tuple::make([(Value::Int(0), Value::Int(1)), (Value::Int(1), Value::Bool(true))]),
        Value::string("007"),
        Value::string("long, ".repeat(50)),
    ];
    for count in [4, 70_000] {
        let table = |codes| assert_written_as_values(coded(&dictionary, codes, count), count);
        assert!(table(&[0, 7, 2]).unwrap().starts_with("a,b\n'007,'007\n'007,'007\n,\"\"\n"));
        assert!(table(&[0, 1]).unwrap().starts_with("a,b\n007,007\nword,word\n"));
        assert!(table(&[4, 4, 3]).unwrap_err().contains("index: [2]"));
        for codes in [&[4][..], &[4, 5], &[5, 2], &[6, 0, 4, 8]] {
            table(codes).unwrap();
        }
    }
}

#[test]
fn machine_numbers_are_written_as_their_values() {
    const COUNT: usize = 70_000;
    let mut random = fastrand::Rng::with_seed(1);
    let sizes = [1, 2, 4, 8].map(Element::Signed).into_iter().chain([1, 4].map(Element::Unsigned));
    for element in sizes.chain([Element::Bool, Element::Float32, Element::Float64]) {
        let bytes = (0..COUNT * element.bytes()).map(|_| [random.u8(..)]);
        let numbers = Rc::new(Numbers::collect(element, bytes));
        let gaps = (0..COUNT).map(|at| [u8::from(at % 9 != 5)]);
        for present in [None, Some(Rc::new(Numbers::collect(Element::Bool, gaps)))] {
            let cells = Cells::Numbers { numbers: numbers.clone(), present };
            assert_written_as_values(cells, COUNT).unwrap();
        }
    }
}

#[test]
fn floats_are_written_as_rust_writes_them() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut floats = vec![0.0, f64::NAN, f64::INFINITY, f64::MAX, f64::MIN_POSITIVE];
    floats.extend((-323..309).map(|power| format!("1e{power}").parse::<f64>().unwrap()));
    floats.extend((-1074..1024).map(|power| f64::from(power).exp2()));
    for _ in 0..50_000 {
        // Those with few bits are often halfway between two shortest numerals.
        let short = (random.u64(..) >> random.u32(11..64)) as f64 * 2f64.powi(random.i32(-70..20));
        floats.extend([f64::from_bits(random.u64(..)), random.f64() * 100.0, short]);
    }
    let floats = floats.into_iter().flat_map(|each| [each, -each.next_up(), each.next_down()]);
    let both = |each: f64| {
        let single = each as f32;
        [(Value::Float(each), format!("{each:?}")), (Value::Float32(single), format!("{single:?}"))]
    };
    let (values, expected): (Vec<_>, Vec<_>) = floats.flat_map(both).unzip();
    let written = as_csv(&Sheet::Array(Grid::row_major(&[values.len()], values)), 1).unwrap();
    assert_eq!(written.lines().count(), expected.len());
    written.lines().zip(expected).for_each(|(line, expected)| assert_eq!(line, expected));
}

#[test]
fn a_gap_in_an_input_is_spundef_in_every_format() {
    let rows = (0..5000).map(|row| if row == 4321 { ",,1\n" } else { "1.5,x,1\n" });
    let folder = Folder::with("a.csv", "p,s,n\n".to_owned() + &String::from_iter(rows));
    for way in crate::process::ENGINES.into_iter().chain([crate::process::EAGER_LOOPS]) {
        let run = |file: &str, expr: &str| {
            let program = format!(
                "{TABLE} hd B [row : nat] = HdOut.\"{file}\" ;; assign B [row : 0..4999] := {expr} ;;"
            );
            folder.command("run", &program, &Vec::from_iter(way.split(' ')), "")
        };
        let [numbers, texts] = ["p", "s"].map(|name| format!("A @ [field <- \"{name}\"]"));
        assert_fails(&run("b.npy", &numbers), "the cell [row <- 4321] is spundef");
        assert_fails(&run("b.png", &texts), "the cell [row <- 0] is \"x\"");
        run("b.png", &numbers).success();
        for expr in [numbers, texts] {
            let outcome = run("b.csv", &format!("({expr}) @ [row <- 4321]"));
            assert!(outcome.stderr.contains("every cell that this writes"), "{outcome:?}");
        }
    }
}

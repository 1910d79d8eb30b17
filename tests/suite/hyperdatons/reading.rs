//! CSV files that could be misread: each gets its one reasonable reading, or a message.

use super::{Folder, GRID, TABLE, assert_fails};

const LINE: &str = "hd A [row : nat] = HdIn.\"a.csv\" ;;\n";

/// The guard, the file, its cells as they are written again, and a part of the warning if any.
type Case<'a> = (&'a str, &'a str, &'a str, &'a str);

/// Of a table, only the column `a` is compared.
#[track_caller]
fn assert_reads(cases: &[Case]) {
    let fault = |&(declaration, text, cells, warning): &Case| {
        let (guard, region, expr) = match declaration {
            GRID => (", col : nat", ", col : 0..extent.\"A\".col - 1", "A"),
            TABLE => ("", "", "A @ [field <- \"a\"]"),
            _ => ("", "", "A"),
        };
        let outcome = Folder::with("a.csv", text).run(&format!(
            "{declaration} hd B [row : nat{guard}] = HdOut.\"-\" ;;
             assign B [row : 0..extent.\"A\".row - 1{region}] := {expr} ;;"
        ));
        let is_right = outcome.stdout.trim_end() == cells
            && outcome.code == Some(0)
            && outcome.stderr.contains(warning)
            && outcome.stderr.is_empty() == warning.is_empty();
        (!is_right).then(|| format!("{declaration}{text:?}: {outcome:?}"))
    };
    let faults = Vec::from_iter(cases.iter().filter_map(fault));
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn missing_numbers_are_no_title() {
    assert_reads(&[
        (GRID, "nan\nnan\n1.5\n2.5", "NaN\nNaN\n1.5\n2.5", ""),
        (LINE, "-inf\n0.0\n0.5", "-inf\n0.0\n0.5", ""),
        (LINE, "\"\"\n1\n2", "\"\"\n1\n2", ""),
        (GRID, "nan nan\n1.5 2", "NaN,NaN\n1.5,2.0", ""),
        (GRID, "1.5 2\n3 nan", "1.5,2.0\n3.0,NaN", ""),
        (GRID, "Results\n1,nan\n3,4", "1.0,NaN\n3.0,4.0", ""),
        (LINE, "NA\nNA\n1", "NA\nNA\n'1", "`NA` is not a number"),
        (GRID, "n/a,\n1,2", "n/a,\"\"\n'1,'2", "`n/a` is not a number"),
        (GRID, "x,\n1,2\n3,4", "1,2\n3,4", "row 1: this row is taken for a title"),
        (LINE, "temperature\n1\n2", "1\n2", ""),
        (GRID, "My data\n1\n2", "1\n2", ""),
    ]);
}

#[test]
fn thousands_are_not_taken_for_decimals() {
    assert_reads(&[
        (TABLE, "a\tb\n1.234\t0,5\n2.345\t1,5", "1234\n2345", "since `0,5` has a decimal comma"),
        (TABLE, "a,b\n1.234,\"0,5\"\n12,\"1,5\"", "1234\n12", "read as grouping thousands"),
        (TABLE, "a;b\n1.234;0,5", "1234", ""),
        (TABLE, "a,b,c\n1.234,\"1,2\",0.5", "1.234", "may group thousands"),
        (TABLE, "a,b\n1.234,\"x, y\"", "1.234", ""),
        (TABLE, "a\n1,500\n2,25", "1.5\n2.25", ""),
    ]);
    let outcome = Folder::with("a.csv", "a\n1,500\n2,250").run(TABLE);
    assert_fails(&outcome, "row 2: the comma in `1,500` could mark decimals or thousands");
}

#[test]
fn separators_are_not_guessed_in_silence() {
    assert_reads(&[
        (LINE, "1 2 3", "1\n2\n3", ""),
        (LINE, "1 234\n2 345", "1234\n2345", ""),
        (LINE, "1 234,5\n2 345,5", "1234.5\n2345.5", ""),
        (GRID, "1 234,5\n2 345,5", "1234.5\n2345.5", "may be several cells"),
        (GRID, "100 200\n300 400", "100,200\n300,400", ""),
        (GRID, "1,5 2,5\n3,5 4,5", "1.5,2.5\n3.5,4.5", ""),
        (GRID, "1, 2\n3, 4", "1,2\n3,4", ""),
        (GRID, "1 , 2\n3 , 4", "1,2\n3,4", ""),
        (GRID, "1 2\n3 x", "'1,'2\n'3,x", "`x` is not a number"),
        (GRID, "1.5,2.5\n1 234,5", "1.5,2.5\n1234.0,5.0", ""),
        (LINE, "a\nb\n1 2", "a\nb\n\"1 2\"", ""),
        (TABLE, "a b\n1 2\n3 4", "1\n3", ""),
        (TABLE, "a,b\n1 234,5\n2 345,5", "1234\n2345", ""),
        (GRID, "x,a|b\ny,c|d", "x,\"a|b\"\ny,\"c|d\"", "`|` would fit too"),
        (GRID, "x,\"a|b\"\ny,\"c|d\"", "x,\"a|b\"\ny,\"c|d\"", ""),
        (GRID, "1,5|2\n3,5|4", "1.5,2.0\n3.5,4.0", ""),
        (TABLE, "a\nSmith, J\nDoe, K", "\"Smith, J\"\n\"Doe, K\"", "the commas are read as text"),
        (TABLE, "Report\na,b\nx,y", "x", "row 1: this row is taken for a title"),
    ]);
    assert_fails(&Folder::with("a.csv", "100 200 300").run(LINE), "could be one number or 3");
}

#[test]
fn empty_rows_do_not_vanish_in_silence() {
    assert_reads(&[
        (GRID, "1,2\n,\n3,4", "1,2\n,\"\"\n3,4", "row 2: this row of empty cells is kept"),
        (GRID, ",\n1,2", ",\"\"\n1,2", "row 1: this row of empty cells is kept"),
        (GRID, "1,2\n,\n", "1,2", "row 2: the rows from here on are empty"),
        (GRID, "1,2\n\n3,4\n\n", "1,2\n3,4", ""),
        (TABLE, "a,b\n1,2\n,\n3,4", "1\n3", "row 3: this row is empty, and is left out"),
        (TABLE, "a,b\n1,2\n,\n,\n", "1", ""),
        (LINE, "1\n\n3\n4", "1\n3\n4", "row 2: this row is empty, and is left out"),
        (LINE, "1\r\r\n3\r\r\n4\r\r\n", "1\n3\n4", ""),
    ]);
}

#[test]
fn wide_titles_and_comments_are_no_header() {
    assert_reads(&[
        (TABLE, "Sales, north\n\na,b\n1,2", "1", ""),
        (TABLE, "Station,Oslo\nYear,2020\n\na,b\n1,2", "1", "row 4: this row is taken for the"),
        (TABLE, "a,b\n\nx,y\nz,w", "x\nz", "though it may be a title"),
        (TABLE, "a,b\n\n1,2\n3,4", "1\n3", ""),
        (GRID, "Sales, north\n\n1,2\n3,4", "1,2\n3,4", ""),
        (GRID, "# a b\n1.0 2.0", "1.0,2.0", ""),
        (GRID, "# run 1\r\n# a,b\r\n1.0,2.0", "1.0,2.0", ""),
        (TABLE, "# run, first\n# a,b\n1.0,2.0", "1.0", ""),
        (TABLE, "# a b\n1.0 2.0", "1.0", ""),
        (TABLE, "# a,b\n1,x", "1", ""),
        (LINE, "#ff0000\n#00ff00", "#ff0000\n#00ff00", ""),
    ]);
}

#[test]
fn a_commented_header_may_open_a_quote() {
    assert_reads(&[
        (TABLE, "# \",a\nx,y", "y", ""),
        (TABLE, "# \"é,a\nx,y", "y", ""),
        // The first column is not named `a` too.
        (TABLE, "# \"ab,a\nx,y", "y", ""),
    ]);
}

//! Writes cells as CSV or TSV, in UTF-8.

use std::io::{self, Write};

use translucid_runtime::grid::{Cells, Grid};
use translucid_runtime::hyperdaton::Sheet;
use translucid_runtime::{Special, Style, Type, Value, print};

use super::numbers::{is_datum, looks_numeric};
use super::split::{FORMULA, Separator, needs_guard};
use crate::data::{Unfit, Unwritten};

pub const RULE: &str = "a CSV file holds no special but spundef, which is an empty cell";

pub fn holds(value: &Value) -> bool {
    !value.is_special() || *value == Special::Undef.into()
}

/// Whether a table's names are written above its rows.
#[derive(Clone, Copy, PartialEq)]
pub enum Header {
    Written,
    Omitted,
}

/// How a cell such as `007` would be read back.
#[derive(Clone, Copy, PartialEq)]
enum Digits {
    AsNumber,
    /// It is in a header, or in a column that has words.
    AsText,
}

impl Digits {
    fn of(column: &Grid) -> Digits {
        let is_word = |value: &Value| value.as_str().is_some_and(|text| !is_datum(text));
        match &column.cells {
            Cells::Values(values) if values.iter().any(is_word) => Digits::AsText,
            _ => Digits::AsNumber,
        }
    }
}

fn text(out: &mut Vec<u8>, text: &str, digits: Digits) -> io::Result<()> {
    let is_safe = digits == Digits::AsText && looks_numeric(text) && !text.starts_with(FORMULA);
    let guard = if needs_guard(text) && !is_safe { "'" } else { "" };
    // A reader may take any of these for a separator or a comment.
    if text.contains(['"', ',', ';', '\t', '|', '\n', '\r'])
        || text.trim() != text
        || text.starts_with("# ")
        || (text.contains(' ') && text.split(' ').all(is_datum))
    {
        return write!(out, "\"{guard}{}\"", text.replace('"', "\"\""));
    }
    write!(out, "{guard}{text}")
}

fn cell(out: &mut Vec<u8>, value: &Value, digits: Digits) -> io::Result<()> {
    match value {
        Value::Special(_) => Ok(()),
        Value::Int(number) => write!(out, "{number}"),
        Value::BigInt(number) => write!(out, "{number}"),
        Value::Float(number) => write!(out, "{number:?}"),
        Value::Float32(number) => write!(out, "{number:?}"),
        Value::String(string) => text(out, string, digits),
        Value::Char(character) => text(out, character.encode_utf8(&mut [0; 4]), digits),
        _ if matches!(value.type_of(), Type::Sized(_) | Type::Floatmp) => {
            write!(out, "{}", print::text(value, Style::Default).replace('~', "-"))
        }
        _ => text(out, &value.to_string(), digits),
    }
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    separator: u8,
    line: Vec<u8>,
}

impl Writer<'_> {
    /// `unfit` describes the cell at a position in the row.
    fn row(
        &mut self,
        values: impl Iterator<Item = (Value, Digits)>,
        unfit: impl Fn(usize, Value) -> Unfit,
    ) -> Result<(), Unwritten> {
        self.line.clear();
        let mut last = 0;
        for (at, (value, digits)) in values.enumerate() {
            if !holds(&value) {
                return Err(Unwritten::Cell(unfit(at, value)));
            }
            self.line.extend((at > 0).then_some(self.separator));
            last = self.line.len();
            cell(&mut self.line, &value, digits)?;
        }
        // Otherwise an empty row would be read as a blank line, and an empty last column as none.
        if self.line.len() == last {
            self.line.extend(b"\"\"");
        }
        self.line.push(b'\n');
        Ok(self.out.write_all(&self.line)?)
    }
}

/// `report` is told how many rows are done, and of how many.
pub fn write(
    sheet: &Sheet,
    (separator, header): (Separator, Header),
    out: &mut dyn Write,
    report: &dyn Fn(usize, usize),
) -> Result<(), Unwritten> {
    let mut writer = Writer { out, separator: separator.byte(), line: Vec::new() };
    let unfit =
        |index: &[usize], column, value| Unfit { index: index.to_vec(), column, value, rule: RULE };
    match sheet {
        Sheet::Table(columns) => {
            let height = match columns.first().map(|column| column.1.shape()).as_deref() {
                Some(&[height]) => height,
                Some([]) => 1,
                None => return Ok(()),
                Some(_) => {
                    return Err(Unwritten::Shape("a CSV file with a header has one integer axis"));
                }
            };
            if header == Header::Written {
                let names = columns.iter().map(|column| (column.0.clone(), Digits::AsText));
                writer.row(names, |_, name| unfit(&[], None, name))?;
            }
            let digits = Vec::from_iter(columns.iter().map(|column| Digits::of(&column.1)));
            (0..height).try_for_each(|row| {
                report(row, height);
                let values =
                    columns.iter().map(|(_, grid)| grid.get(&[row])).zip(digits.iter().copied());
                writer.row(values, |at, value| unfit(&[row], Some(columns[at].0.clone()), value))
            })
        }
        Sheet::Array(grid @ Grid { sides, .. }) if sides.len() <= 2 => {
            let length = |axis: usize| sides.get(axis).map_or(1, |side| side.length);
            let height = if length(1) > 0 { length(0) } else { 0 };
            (0..height).try_for_each(|row| {
                report(row, height);
                let values =
                    (0..length(1)).map(|column| (grid.get(&[row, column]), Digits::AsNumber));
                writer.row(values, |column, value| unfit(&[row, column], None, value))
            })
        }
        Sheet::Array(_) => {
            Err(Unwritten::Shape("a CSV file has at most two axes; .npy has any number"))
        }
    }
}

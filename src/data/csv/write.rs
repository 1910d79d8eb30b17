//! Writes cells as CSV or TSV, in UTF-8.

use std::io::{self, Write};

use translucid_runtime::grid::Grid;
use translucid_runtime::hyperdaton::Sheet;
use translucid_runtime::{Special, Style, Type, Value, print};

use super::split::{Separator, needs_guard};
use crate::data::{Unfit, Unwritten};

pub const RULE: &str = "a CSV file holds no special but spundef, which is an empty cell";

pub fn holds(value: &Value) -> bool {
    !value.is_special() || *value == Special::Undef.into()
}

fn text(out: &mut Vec<u8>, text: &str) -> io::Result<()> {
    let guard = if needs_guard(text) { "'" } else { "" };
    // A reader may take any of these for the separator.
    if text.contains(['"', ',', ';', '\t', '|', '\n', '\r']) || text.trim() != text {
        return write!(out, "\"{guard}{}\"", text.replace('"', "\"\""));
    }
    write!(out, "{guard}{text}")
}

fn cell(out: &mut Vec<u8>, value: &Value) -> io::Result<()> {
    match value {
        Value::Special(_) => Ok(()),
        Value::Int(number) => write!(out, "{number}"),
        Value::BigInt(number) => write!(out, "{number}"),
        Value::Float(number) => write!(out, "{number:?}"),
        Value::Float32(number) => write!(out, "{number:?}"),
        Value::String(string) => text(out, string),
        Value::Char(character) => text(out, character.encode_utf8(&mut [0; 4])),
        _ if matches!(value.type_of(), Type::Sized(_) | Type::Floatmp) => {
            write!(out, "{}", print::text(value, Style::Default).replace('~', "-"))
        }
        _ => text(out, &value.to_string()),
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
        values: impl Iterator<Item = Value>,
        unfit: impl Fn(usize, Value) -> Unfit,
    ) -> Result<(), Unwritten> {
        self.line.clear();
        let mut last = 0;
        for (at, value) in values.enumerate() {
            if !holds(&value) {
                return Err(Unwritten::Cell(unfit(at, value)));
            }
            self.line.extend((at > 0).then_some(self.separator));
            last = self.line.len();
            cell(&mut self.line, &value)?;
        }
        // Otherwise an empty row would be read as a blank line, and an empty last column as none.
        if self.line.len() == last {
            self.line.extend(b"\"\"");
        }
        self.line.push(b'\n');
        Ok(self.out.write_all(&self.line)?)
    }
}

pub fn write(sheet: &Sheet, separator: Separator, out: &mut dyn Write) -> Result<(), Unwritten> {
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
            writer.row(columns.iter().map(|column| column.0.clone()), |_, name| {
                unfit(&[], None, name)
            })?;
            (0..height).try_for_each(|row| {
                let values = columns.iter().map(|(_, grid)| grid.get(&[row]));
                writer.row(values, |at, value| unfit(&[row], Some(columns[at].0.clone()), value))
            })
        }
        Sheet::Array(grid @ Grid { sides, .. }) if sides.len() <= 2 => {
            let length = |axis: usize| sides.get(axis).map_or(1, |side| side.length);
            (0..length(0)).filter(|_| length(1) > 0).try_for_each(|row| {
                let values = (0..length(1)).map(|column| grid.get(&[row, column]));
                writer.row(values, |column, value| unfit(&[row, column], None, value))
            })
        }
        Sheet::Array(_) => {
            Err(Unwritten::Shape("a CSV file has at most two axes; .npy has any number"))
        }
    }
}

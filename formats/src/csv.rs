//! CSV and TSV, as people save them.
//!
//! The reader has to guess a file's separator, title, header and decimal mark. It follows whatever
//! the file states explicitly. Where only one reading is reasonable it takes that in silence, and
//! where two are, it gives a warning or an error that names the row.

mod band;
mod chunks;
mod column;
mod dictionary;
mod layout;
mod numbers;
mod rows;
mod sample;
mod separator;
mod spelling;
mod split;
mod syntax;
mod title;
mod write;

use std::fmt;
use std::num::NonZeroUsize;

use translucid_runtime::Value;
use translucid_runtime::grid::Grid;
use translucid_runtime::hyperdaton::Sheet;

use self::numbers::Reader;
use self::rows::Rows;
pub use self::spelling::holds;
pub use self::split::Separator;
pub use self::write::{Header, RULE, write};
use super::excerpt;
use super::workers::Workers;
use crate::text::{self, Encoding};

/// The arrangement of cells that the program's declaration expects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A header, and then columns of any types.
    Table,
    Grid,
    /// One row or one column.
    Line,
}

/// An error or a warning.
#[derive(Debug)]
pub struct Remark {
    /// The line of the file, from 1.
    pub row: usize,
    pub message: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "row {}: {}", self.row, self.message)
    }
}

/// The decoded file, of which cells are slices.
#[derive(Clone, Copy)]
struct Source<'a>(&'a str);

impl Source<'_> {
    /// A remark about the row where `part` starts. `part` must be a slice of the file.
    fn remark(self, part: &str, message: impl Into<String>) -> Remark {
        let offset = part.as_ptr().addr() - self.0.as_ptr().addr();
        Remark { row: text::place(&self.0[..offset]).0, message: message.into() }
    }
}

/// Reads a file, and returns its cells and any warnings. `usual` is the separator that the file's
/// name suggests. By default a large file is read by a thread for each core.
pub fn read(
    bytes: &[u8],
    form: Form,
    usual: Separator,
    threads: Option<NonZeroUsize>,
) -> Result<(Sheet, Vec<Remark>), Remark> {
    let (text, encoding) = text::decode_data(bytes)
        .map_err(|fault| Remark { row: fault.line, message: fault.cause })?;
    let source = Source(&text);
    let mut warnings = Vec::new();
    if encoding == Encoding::Windows1252
        && let Some(at) = text.find(|c: char| !c.is_ascii())
    {
        let message = "the file is not UTF-8, and is read as Windows-1252";
        warnings.push(source.remark(&text[at..], message));
    }
    let workers = Workers::new(threads, text.len() / chunks::CHUNK_BYTES);
    let rows = layout::find(source, (form, usual), &workers, &mut warnings)?;
    let sheet = match form {
        Form::Table => table(source, &rows, &mut warnings)?,
        Form::Grid | Form::Line => {
            let shape = match (form, rows.height(), rows.width) {
                (Form::Line, height, width) if height.min(width) <= 1 => vec![height * width],
                (Form::Line, _, width) => {
                    let message = format!(
                        "it has {width} columns, but the hyperdaton has one axis; \
                         add a dimension for the columns, or quote any decimal commas"
                    );
                    return Err(source.remark(rows.chunks[0][0], message));
                }
                (_, height, width) => vec![height, width],
            };
            let cells = Reader::new(source, &rows).read(rows.cells(), "the file", &mut warnings)?;
            Sheet::Array(Grid::row_major(&shape, cells))
        }
    };
    Ok((sheet, warnings))
}

fn table(source: Source, rows: &Rows, warnings: &mut Vec<Remark>) -> Result<Sheet, Remark> {
    let (reader, mut columns) = (Reader::new(source, rows), Vec::new());
    let mut names = rustc_hash::FxHashSet::default();
    for (at, heading) in rows.header.iter().enumerate() {
        let heading = if at == 0 { title::uncommented(heading) } else { heading };
        let name = syntax::text(heading).trim().to_owned();
        let cells = rows.cells().at(at, rows.width);
        if name.is_empty() && !cells.any(|cell| !syntax::is_empty(cell)) {
            continue;
        }
        if !names.insert(name.clone()) {
            let message = match cells.cells().next().filter(|_| name.is_empty()) {
                Some(_) => "more than one column of the header has no name".to_owned(),
                None => format!("the header names two columns {}", excerpt(&name)),
            };
            return Err(source.remark(heading, message));
        }
        let cells = reader.read(cells, &format!("the column {}", excerpt(&name)), warnings)?;
        columns.push((Value::string(name), Grid::row_major(&[rows.height()], cells)));
    }
    Ok(Sheet::Table(columns))
}

//! Reads and writes the formats of data files. Internal to `translucid`: nothing here is a stable
//! API.
//!
//! A reader turns bytes into a grid of cells, and a writer turns a grid into bytes. Nothing here
//! knows of programs, and nothing opens a file.
//!
//! Each format that can be written ([`csv`], [`npy`], [`picture`]) has a function `write`, a
//! predicate `holds` for the values that it can store, and a sentence `RULE` that tells the user
//! which values those are.

pub mod csv;
pub mod npy;
pub mod picture;
pub mod printed;
pub mod search;
pub mod text;
mod workers;

use std::io;

use translucid_runtime::Value;

/// Why cells were not written.
#[derive(Debug)]
pub enum WriteError {
    Cell(UnfitCell),
    /// The format has no room for cells in this arrangement.
    Shape(&'static str),
    Io(io::Error),
}

/// A cell that a format cannot hold.
#[derive(Debug)]
pub struct UnfitCell {
    pub index: Vec<usize>,
    /// In a table, the name of its column.
    pub column: Option<Value>,
    pub value: Value,
    /// A sentence that says which values the format can store.
    pub rule: &'static str,
}

impl WriteError {
    fn cell(index: &[usize], value: Value, rule: &'static str) -> WriteError {
        WriteError::Cell(UnfitCell { index: index.to_vec(), column: None, value, rule })
    }
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> WriteError {
        WriteError::Io(error)
    }
}

/// The start of a text, on one line, for a message.
fn excerpt(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String = text.chars().take(LONGEST).collect();
    let more = if shown.len() < text.len() { "…" } else { "" };
    format!("`{}{more}`", shown.replace(char::is_control, "\u{FFFD}"))
}

//! The texts that a program has read, and the lines and columns in them.
//!
//! A source only grows, so a span stays valid. Lines are found when a place is first asked for,
//! and each byte is scanned once. A line ends with LF, CR LF or CR.

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use crate::span::{SourceId, Span};

/// The greatest size of one source in bytes.
pub const SIZE_LIMIT: usize = 256 << 20;

/// A place as a person reads it. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: Rc<str>,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Default)]
pub(crate) struct Sources(Vec<Source>);

struct Source {
    name: Rc<str>,
    text: Cow<'static, str>,
    lines: RefCell<Lines>,
}

#[derive(Default)]
struct Lines {
    /// Where each line but the first starts, as far as `scanned`.
    starts: Vec<usize>,
    scanned: usize,
}

impl Sources {
    pub fn add(&mut self, name: &str, text: &'static str) -> SourceId {
        let id = SourceId(self.0.len() as u32);
        self.0.push(Source { name: name.into(), text: text.into(), lines: RefCell::default() });
        id
    }

    pub fn append(&mut self, id: SourceId, text: &str) {
        self.0[id.0 as usize].text.to_mut().push_str(text);
    }

    pub fn text(&self, id: SourceId) -> &str {
        &self.0[id.0 as usize].text
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text(span.source)[span.range()]
    }

    pub fn locate(&self, span: Span) -> Location {
        let source = &self.0[span.source.0 as usize];
        let offset = span.range().start;
        let mut lines = source.lines.borrow_mut();
        let bytes = source.text.as_bytes();
        for index in lines.scanned..offset {
            if bytes[index] == b'\n'
                || bytes[index] == b'\r' && bytes.get(index + 1) != Some(&b'\n')
            {
                lines.starts.push(index + 1);
            }
        }
        lines.scanned = lines.scanned.max(offset);
        let line = lines.starts.partition_point(|&start| start <= offset);
        let start = line.checked_sub(1).map_or(0, |previous| lines.starts[previous]);
        let column = source.text[start..offset].trim_start_matches('\u{feff}').chars().count();
        Location { file: source.name.clone(), line: line + 1, column: column + 1 }
    }
}

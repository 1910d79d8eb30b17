//! Source text from a file or a pipe.
//!
//! Invariant: a regular file is checked whole before any of it runs. A pipe is handed on as it
//! arrives, so that whoever writes to it can wait for each instant's answer.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use translucid_frontend::{Edition, SIZE_LIMIT};

use super::Stop;
use translucid_formats::text::{self, Undecodable};

const STANDARD: &str = "<stdin>";

/// The file argument of a command.
#[derive(Args)]
pub struct ProgramFile {
    /// The program; `-` is standard input
    #[arg(value_name = "FILE")]
    pub path: PathBuf,

    /// The edition of the language, in place of the one that the file's first line names
    #[arg(long, value_name = "EDITION", value_parser = editions())]
    edition: Option<Edition>,
}

fn editions() -> impl TypedValueParser<Value = Edition> {
    PossibleValuesParser::new(Edition::ALL.map(Edition::name))
        .try_map(|name| name.parse::<Edition>())
}

impl ProgramFile {
    pub fn open(&self) -> Result<Input, Stop> {
        Ok(Input { edition: self.edition, ..Input::open(&self.path)? })
    }
}

pub struct Input {
    pub name: String,
    pub edition: Option<Edition>,
    /// `None` once the end of the input has been read.
    source: Option<Box<dyn Read>>,
    is_regular_file: bool,
    /// What has been read but not handed on: the start of a line.
    pending: Vec<u8>,
    lines_handed_on: usize,
    /// Whether the last text was handed on with a line ending that had not arrived yet.
    ended_early: bool,
}

impl Input {
    /// Opens a program's file. The path `-` means standard input.
    pub fn open(path: &Path) -> Result<Self, Stop> {
        if path == Path::new("-") {
            return Ok(Input::new(STANDARD.into(), Box::new(io::stdin()), false));
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        let is_regular_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
        Ok(Input::new(name, Box::new(file), is_regular_file))
    }

    pub fn text(name: &str, text: &str, edition: Option<Edition>) -> Self {
        Input {
            edition,
            ..Input::new(name.into(), Box::new(io::Cursor::new(text.to_owned())), true)
        }
    }

    fn new(name: String, source: Box<dyn Read>, is_regular_file: bool) -> Self {
        let (source, pending) = (Some(source), Vec::new());
        Input {
            name,
            edition: None,
            source,
            is_regular_file,
            pending,
            lines_handed_on: 0,
            ended_early: false,
        }
    }

    pub fn is_standard(&self) -> bool {
        self.name == STANDARD && !self.is_regular_file
    }

    pub fn is_finished(&self) -> bool {
        self.source.is_none()
    }

    pub fn read_all(mut self) -> Result<String, Stop> {
        let mut text = String::new();
        while !self.is_finished() {
            text += &self.read()?;
        }
        Ok(text)
    }

    /// Waits for more text: whole lines, except at the end. It may be empty.
    pub fn read(&mut self) -> Result<String, Stop> {
        let old = self.pending.len();
        self.fill().map_err(|error| unreadable(&self.name, &error))?;
        if self.pending.len() > SIZE_LIMIT {
            return Err(Stop::Failed(format!(
                "{} is larger than a source may be, which is {} MiB",
                self.name,
                SIZE_LIMIT >> 20
            )));
        }
        if std::mem::take(&mut self.ended_early) && self.pending.starts_with(b"\n") {
            self.pending.remove(0);
        }
        let newline = self.pending[old..].iter().rposition(|&byte| byte == b'\n');
        let mut end = newline.map_or(0, |position| old + position + 1);
        if self.is_finished() {
            end = self.pending.len();
        } else if self.lines_handed_on == 0 && text::utf16(&self.pending).is_some() {
            end = 0;
        } else if ends_an_instant(&self.pending[end..]) {
            self.pending.push(b'\n');
            (end, self.ended_early) = (self.pending.len(), true);
        }
        if end == 0 {
            return Ok(String::new());
        }
        let rest = self.pending.split_off(end);
        let bytes = std::mem::replace(&mut self.pending, rest);
        self.decode(bytes)
    }

    fn fill(&mut self) -> io::Result<()> {
        let Some(source) = &mut self.source else { return Ok(()) };
        // UTF-16 cannot be cut into lines before it is decoded.
        if self.is_regular_file
            || (self.lines_handed_on == 0 && text::utf16(&self.pending).is_some())
        {
            source.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut self.pending)?;
            self.source = None;
            return Ok(());
        }
        let mut chunk = [0; 16 * 1024];
        match source.read(&mut chunk) {
            Ok(0) => self.source = None,
            Ok(length) => self.pending.extend_from_slice(&chunk[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn decode(&mut self, bytes: Vec<u8>) -> Result<String, Stop> {
        let text = text::decode(&bytes).map_err(|Undecodable { line, column, cause }| {
            Stop::Failed(format!("{}:{}:{column}: {cause}", self.name, self.lines_handed_on + line))
        })?;
        self.lines_handed_on += text.bytes().filter(|&byte| byte == b'\n').count();
        Ok(text.into_owned())
    }
}

/// Whether an unfinished line ends with a `$$` that is in no comment or literal of that line. Its
/// writer may be waiting for the answer.
fn ends_an_instant(line: &[u8]) -> bool {
    let count = |quote| line.iter().filter(|&&byte| byte == quote).count();
    line.ends_with(b"$$")
        && count(b'"') % 2 == 0
        && count(b'`') % 2 == 0
        && !line.windows(2).any(|pair| pair == b"//" || pair == b"\\\"")
}

fn unreadable(name: &str, error: &io::Error) -> Stop {
    Stop::Failed(format!("cannot read {name}: {error}"))
}

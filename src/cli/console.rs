//! Results and messages.
//!
//! Invariant: results are buffered, but reach the output before any later message reaches standard
//! error, and at once on a terminal.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use translucid_frontend::Colour;

use super::Stop;

pub struct Console {
    output: BufWriter<Box<dyn Write>>,
    name: String,
    is_terminal: bool,
    is_silent: bool,
}

impl Console {
    pub fn standard() -> Self {
        let output = io::stdout();
        Console {
            is_terminal: output.is_terminal(),
            output: BufWriter::new(Box::new(output)),
            name: "standard output".into(),
            is_silent: false,
        }
    }

    /// One that drops all results and messages.
    pub fn silent() -> Self {
        Console {
            output: BufWriter::new(Box::new(io::sink())),
            name: String::new(),
            is_terminal: false,
            is_silent: true,
        }
    }

    pub fn file(path: &Path) -> Result<Self, Stop> {
        let name = path.display().to_string();
        let file = File::create(path).map_err(|error| failure(&name, &error))?;
        Ok(Console {
            is_terminal: file.is_terminal(),
            output: BufWriter::new(Box::new(file)),
            name,
            is_silent: false,
        })
    }

    pub fn line(&mut self, text: impl Display) -> Result<(), Stop> {
        writeln!(self.output, "{text}").map_err(|error| failure(&self.name, &error))?;
        if self.is_terminal { self.flush() } else { Ok(()) }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.output.write_all(bytes).map_err(|error| failure(&self.name, &error))?;
        self.flush()
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.output.flush().map_err(|error| failure(&self.name, &error))
    }

    /// Writes complete lines to standard error.
    pub fn message(&mut self, text: &str) -> Result<(), Stop> {
        self.flush()?;
        if !self.is_silent {
            // A message that cannot be written is no reason to withhold results.
            let _ = io::stderr().write_all(text.as_bytes());
        }
        Ok(())
    }
}

/// How messages are to be rendered.
pub fn colour() -> Colour {
    let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    if io::stderr().is_terminal() && !refused { Colour::Ansi } else { Colour::Plain }
}

fn failure(name: &str, error: &io::Error) -> Stop {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Stop::ClosedPipe,
        _ => Stop::Failed(format!("cannot write to {name}: {error}")),
    }
}

//! Results and messages.
//!
//! Invariant: results are buffered, but reach the output before any later message reaches standard
//! error, and at once on a terminal.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use translucid_frontend::Colour;

use super::Stop;

type Output = BufWriter<Box<dyn Write + Send>>;

/// The buffer for results. It is a static so that the thread that handles Ctrl-C can flush it.
static OUTPUT: Mutex<Option<Output>> = Mutex::new(None);

fn output() -> MutexGuard<'static, Option<Output>> {
    OUTPUT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Flushes the results and returns a lock on them, so that no other thread prints more before the
/// process exits.
pub fn flush_for_exit() -> impl Sized {
    let mut output = output();
    output.as_mut().map(Output::flush);
    output
}

pub struct Console {
    name: String,
    is_terminal: bool,
    is_silent: bool,
}

impl Console {
    pub fn standard() -> Self {
        Console::on(io::stdout(), "standard output".into())
    }

    fn on(destination: impl Write + IsTerminal + Send + 'static, name: String) -> Self {
        let is_terminal = destination.is_terminal();
        *output() = Some(BufWriter::new(Box::new(destination)));
        Console { name, is_terminal, is_silent: false }
    }

    /// A console that discards all results and messages.
    pub fn silent() -> Self {
        Console { name: String::new(), is_terminal: false, is_silent: true }
    }

    pub fn file(path: &Path) -> Result<Self, Stop> {
        let name = path.display().to_string();
        let file = File::create(path).map_err(|error| failure(&name, &error))?;
        Ok(Console::on(file, name))
    }

    fn print(&mut self, print: impl FnOnce(&mut Output) -> io::Result<()>) -> Result<(), Stop> {
        let outcome = output().as_mut().filter(|_| !self.is_silent).map_or(Ok(()), print);
        outcome.map_err(|error| failure(&self.name, &error))
    }

    pub fn line(&mut self, text: impl Display) -> Result<(), Stop> {
        self.print(|output| writeln!(output, "{text}"))?;
        if self.is_terminal { self.flush() } else { Ok(()) }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        self.print(|output| output.write_all(bytes))?;
        self.flush()
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    pub fn flush(&mut self) -> Result<(), Stop> {
        self.print(Output::flush)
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

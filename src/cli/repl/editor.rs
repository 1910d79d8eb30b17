//! The REPL's lines: editing, history and completion.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, Context, Helper};

use super::{COMMANDS, DECLARING};
use crate::cli::Stop;

pub enum Line {
    Text(String),
    /// The user pressed Ctrl-C.
    Cancelled,
    End,
}

pub struct Editor {
    lines: rustyline::Editor<Names, DefaultHistory>,
    /// The history file, which is kept only at a terminal. It is plain text, with one entry on each
    /// line.
    history: Option<PathBuf>,
}

#[derive(Default)]
struct Names(Vec<String>);

impl Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        if before.starts_with(":l") && before.contains(' ') {
            return FilenameCompleter::new().complete_path(line, position);
        }
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let (start, words): (usize, Vec<&str>) = match &before[..start] {
            ":" => (0, COMMANDS.iter().map(|each| each.0).collect()),
            _ => (
                start,
                self.0
                    .iter()
                    .map(String::as_str)
                    .chain(DECLARING)
                    .chain(["where", "then", "elsif", "else"])
                    .collect(),
            ),
        };
        let fitting = words.into_iter().filter(|word| word.starts_with(&before[start..]));
        Ok((
            start,
            fitting.map(|word| Pair { display: word.into(), replacement: word.into() }).collect(),
        ))
    }
}

fn history_file() -> Option<PathBuf> {
    let state =
        std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let folder =
        state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("translucid");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

fn failure(error: ReadlineError) -> Stop {
    Stop::Failed(format!("cannot read a line: {error}"))
}

impl Editor {
    pub fn new() -> Result<Editor, Stop> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(1000)
            .map_err(failure)?;
        let mut lines = rustyline::Editor::with_config(config.build()).map_err(failure)?;
        lines.set_helper(Some(Names::default()));
        let history = io::stdin().is_terminal().then(history_file).flatten();
        // The history file does not exist on first use, and the REPL works without it.
        let _ = history.as_ref().map(|file| lines.load_history(file));
        Ok(Editor { lines, history })
    }

    pub fn is_interactive(&self) -> bool {
        io::stdin().is_terminal()
    }

    /// Reads one line. `names` are the candidates for completion with Tab.
    pub fn read(&mut self, prompt: &str, names: Vec<String>) -> Result<Line, Stop> {
        self.lines.set_helper(Some(Names(names)));
        match self.lines.readline(if self.is_interactive() { prompt } else { "" }) {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(failure(error)),
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if let (Ok(true), Some(file)) = (self.lines.add_history_entry(entry), &self.history) {
            let _ = self.lines.append_history(file);
        }
    }
}

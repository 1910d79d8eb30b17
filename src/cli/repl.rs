//! `translucid repl`: declarations and demands, one at a time.
//!
//! Each entry of declarations is an instant, so the language's own rule makes a later equation
//! replace an earlier one with the same guard.

mod editor;
mod pasting;

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::Args;
use translucid_frontend::{Diagnostic, Edition, Uuid};
use translucid_runtime::Limits;

use self::editor::{Editor, Line};
use super::console::Console;
use super::input::Input;
use super::invocation::{Invocation, Threads};
use super::script::Script;
use super::{Stop, interrupt, table};
use crate::engine::Evaluator;
use crate::engine::compiled::{Settings, View};

const SOURCE: &str = "<repl>";

const HELP: &str = "\
dim n                       a declaration, which replaces an earlier one with the same guard
var x = fby.n 1 (x * 2)
x @ [n <- 10]               a demand
:load FILE                  runs a file, in place of what it declared before
:table x over n=0..9        a table; with two ranges, `over i=0..3, j=0..9`
:explain x @ [n <- 10]      ranks, types, storage and loops
:time x @ [n <- 10]         a demand, and how long it took
:help, :quit

`;;` is optional. An unfinished entry goes on at `...`, and an empty line gives it up.
Tab completes names. Ctrl-C stops a demand, and Ctrl-D ends the session.";

#[derive(Args)]
pub struct Repl {
    /// Programs to load first
    files: Vec<PathBuf>,

    #[command(flatten)]
    threads: Threads,

    #[command(flatten)]
    invocation: Invocation,
}

#[derive(Clone, Copy)]
enum Command {
    Load,
    Table,
    Explain,
    Time,
    Help,
    Quit,
}

const COMMANDS: [(&str, Command); 6] = [
    (":load", Command::Load),
    (":table", Command::Table),
    (":explain", Command::Explain),
    (":time", Command::Time),
    (":help", Command::Help),
    (":quit", Command::Quit),
];

const DECLARING: [&str; 11] =
    ["dim", "var", "fun", "data", "constructor", "op", "hd", "assign", "host", "del", "repl"];

/// What the REPL reads after it has handled an entry.
enum Next {
    Entry,
    /// The entry is unfinished.
    Line,
    /// A new entry. The rest of any pasted text is discarded.
    Stopped,
    Nothing,
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default()
}

struct Session {
    script: Script,
    /// What each file declared when it was last loaded.
    loaded: HashMap<PathBuf, Vec<Uuid>>,
}

impl Repl {
    pub fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        interrupt::stop_only_demands();
        let evaluator = Evaluator::compiled(
            Settings { threads: self.threads.count, ..Settings::default() },
            limits,
        );
        let input = Input::text(SOURCE, "", Some(Edition::Default));
        let mut script = self.invocation.open(input, Console::standard(), evaluator, limits);
        script.driver.hyperdatons.threads = self.threads.count;
        script.heeds_return = false;
        script.begin_instant()?;
        let (mut session, mut editor) =
            (Session { script, loaded: HashMap::new() }, Editor::new()?);
        for file in &self.files {
            session.recovering(|session| session.load(file).map(|()| Next::Entry))?;
        }
        if editor.is_interactive() {
            session.script.console.line(concat!(
                "translucid ",
                env!("CARGO_PKG_VERSION"),
                ". Try :help"
            ))?;
        }
        let (mut entry, mut previous, mut parts) = (String::new(), String::new(), VecDeque::new());
        loop {
            session.script.console.flush()?;
            if parts.is_empty() {
                let names = session.script.driver.program.names();
                match editor.read(if entry.is_empty() { "tl> " } else { "... " }, names)? {
                    Line::Text(text) => parts.extend(pasting::parts(&text)),
                    Line::Cancelled => {
                        entry.clear();
                        continue;
                    }
                    Line::End if entry.is_empty() => return Ok(0),
                    Line::End => {}
                }
            }
            let part: String = parts.pop_front().unwrap_or_default();
            if entry.is_empty() && first_word(&part) == "where" && !pasting::is_ended(&previous) {
                entry = std::mem::take(&mut previous);
            }
            entry += &format!("{part}\n");
            let next =
                session.recovering(|session| session.enter(&entry, part.trim().is_empty()))?;
            if matches!(next, Next::Stopped) {
                parts.clear();
            }
            match next {
                Next::Line => {}
                Next::Entry | Next::Stopped => {
                    editor.remember(entry.trim());
                    previous = std::mem::take(&mut entry);
                }
                Next::Nothing => return Ok(0),
            }
        }
    }
}

impl Session {
    /// Runs an action and recovers from its errors. Only a failure to print ends the session.
    fn recovering(
        &mut self,
        work: impl FnOnce(&mut Session) -> Result<Next, Stop>,
    ) -> Result<Next, Stop> {
        interrupt::forget(&self.script.driver.limits);
        self.script.reset_diagnostics();
        let outcome = work(self);
        interrupt::forget(&self.script.driver.limits);
        match outcome {
            Err(Stop::Interrupted) => Ok(Next::Stopped),
            Err(Stop::Reported) => Ok(Next::Entry),
            Err(Stop::Failed(message)) => self.complain(&message),
            other => other,
        }
    }

    fn complain(&mut self, message: &str) -> Result<Next, Stop> {
        self.script.report(&Diagnostic::error(message, None)).map(|()| Next::Entry)
    }

    /// Handles one entry. Unless `is_last` is set, a text that ends too soon is not an error, since
    /// more lines may follow.
    fn enter(&mut self, text: &str, is_last: bool) -> Result<Next, Stop> {
        let code =
            text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("//"));
        let Some(code) = code else { return Ok(Next::Entry) };
        if code.starts_with(':') {
            let (word, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((code, ""));
            return self.command(word, rest.trim());
        }
        if ["help", "quit", "exit"].contains(&code)
            && !self.script.driver.program.names().contains(&code.into())
        {
            return self.command(if code == "help" { ":help" } else { ":quit" }, "");
        }
        let outcome = match DECLARING.contains(&first_word(code)) {
            true => self.script.driver.declare_all_or_none(SOURCE, text).map(|_| None),
            false => {
                let time = self.script.driver.time();
                self.script.driver.program.expression_of(time, SOURCE, text).map(Some)
            }
        };
        match outcome {
            Err(fault) if !is_last && fault.span.is_some_and(|span| span.range().is_empty()) => {
                return Ok(Next::Line);
            }
            Err(fault)
                if pasting::is_program(
                    text,
                    fault.span.map(|span| self.script.driver.program.source_text(span)),
                ) =>
            {
                let ending = if pasting::is_ended(text) { "" } else { ";;" };
                self.script.switch_input(Input::text(SOURCE, &format!("{text}{ending}"), None));
                self.script.run(&[])?;
            }
            Err(fault) => self.script.report(&fault)?,
            Ok(Some(demand)) => self
                .script
                .accept(Ok(demand))?
                .map_or(Ok(()), |demand| self.script.answer(&demand))?,
            Ok(None) => self.script.begin_instant().and_then(|()| self.script.assign())?,
        }
        Ok(Next::Entry)
    }

    fn command(&mut self, word: &str, rest: &str) -> Result<Next, Stop> {
        let mut meant = COMMANDS.iter().filter(|each| each.0.starts_with(word));
        let (Some(&(name, command)), None) = (meant.next(), meant.next()) else {
            return self.complain(&format!(
                "`{}` is not a command, or is short for several; `:help` lists them",
                word.escape_debug()
            ));
        };
        match command {
            Command::Help => self.script.console.line(HELP)?,
            Command::Quit => return Ok(Next::Nothing),
            _ if rest.is_empty() => {
                return self.complain(&format!("`{name}` needs more after it; see `:help`"));
            }
            Command::Load => {
                let path = rest.trim_matches('"');
                let at_home = std::env::home_dir().zip(path.strip_prefix("~/"));
                self.load(&at_home.map_or(path.into(), |(home, rest)| home.join(rest)))?;
            }
            Command::Table => {
                let usage = "a table is asked for as in `:table x over i=0..3, j=0..9`";
                let Some((expr, ranges)) = rest.rsplit_once(" over ") else {
                    return self.complain(usage);
                };
                let Ok(over) = ranges.split(',').map(table::over).collect::<Result<Vec<_>, _>>()
                else {
                    return self.complain(usage);
                };
                self.script.table(expr.trim(), &over, None)?;
            }
            Command::Explain => {
                let demand = self.script.expression(SOURCE, rest)?;
                self.script.explain(Vec::from_iter(demand), View::Summary)?;
            }
            Command::Time => {
                let start = Instant::now();
                self.enter(rest, true)?;
                self.script.console.line(format_args!("{:.3} s", start.elapsed().as_secs_f64()))?;
            }
        }
        Ok(Next::Entry)
    }

    fn load(&mut self, path: &Path) -> Result<(), Stop> {
        let input = Input::open(path)?;
        let (name, text) = (input.name.clone(), input.read_all()?);
        if let Some(edition) = Edition::named_by(&text) {
            return Err(Stop::Failed(format!(
                "{name} is in the {edition} edition, and the REPL reads only the default language"
            )));
        }
        let path = path.canonicalize().unwrap_or(path.into());
        for uuid in self.loaded.remove(&path).unwrap_or_default() {
            // Deleting fails for a declaration that has been deleted or replaced since the file was
            // loaded.
            let _ = self.script.driver.declarations().delete(uuid);
        }
        self.script.switch_input(Input::text(&name, &text, None));
        let outcome = self.script.run(&[]);
        self.loaded.insert(path, self.script.declared.take().unwrap_or_default());
        outcome
    }
}

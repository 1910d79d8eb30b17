//! The `tltext` command, with the flags and output of the original interpreter.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{ArgAction, CommandFactory, Parser};
use translucid_frontend::{Ambient, Library};
use translucid_runtime::{Instant, Limits, Style, Value};

use super::console::Console;
use super::input::Input;
use super::script::{Request, Script};
use super::{Stop, execute};
use crate::driver::{Driver, Source};
use crate::engine::Evaluator;
use crate::engine::compiled::Settings;

/// Runs a TransLucid program, instant by instant
#[derive(Parser)]
#[command(
    name = "tltext",
    version,
    args_override_self = true,
    after_help = "Each environment variable, and any other --NAME=VALUE, is a dimension of the \
                  initial context, with a string as its ordinate."
)]
struct Options {
    /// The program [default: standard input]
    #[arg(short, long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Where results go [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// 0: results only; 1: also mark instants and demands; 2, or -v alone: also print each demand
    #[arg(short, long, value_name = "LEVEL", num_args = 0..=1)]
    #[arg(default_value = "1", default_missing_value = "2")]
    verbose: u8,

    /// Declarations for instant 0, beside the library's (repeatable)
    #[arg(long, value_name = "FILE", action = ArgAction::Append)]
    header: Vec<PathBuf>,

    /// Leave out the library's operators and functions
    #[arg(long)]
    no_builtin_header: bool,

    /// Print the UUID of each declaration, for `del` and `repl`
    #[arg(long)]
    uuid: bool,

    /// Show each intension's tier, storage, demands and hits on standard error
    #[arg(short, long)]
    debug: bool,

    /// Has no effect: caching is always on
    #[arg(long = "cache")]
    _cache: bool,

    /// Everything after this is given to the program as CLARGS
    #[arg(long, value_name = "ARG", num_args = 0.., allow_hyphen_values = true)]
    args: Vec<String>,

    #[arg(skip)]
    dimensions: Vec<(String, String)>,
}

/// Runs the command that the process's arguments give, and exits.
pub fn main() -> ! {
    let options = Options::read(std::env::args_os());
    execute(|limits| options.run(limits))
}

impl Options {
    /// Sets aside each `--name=value` that is no flag, and parses the rest.
    fn read(arguments: impl Iterator<Item = OsString>) -> Self {
        let is_flag = |name: &str| {
            let command = Options::command();
            command.get_arguments().any(|flag| flag.get_long() == Some(name))
        };
        let (mut flags, mut dimensions) = (Vec::new(), Vec::new());
        let mut are_clargs = false;
        for argument in arguments {
            let text = argument.to_string_lossy();
            are_clargs |= text == "--args";
            match text.strip_prefix("--").and_then(|option| option.split_once('=')) {
                Some((name, value)) if !are_clargs && !is_flag(name) => {
                    dimensions.push((name.into(), value.into()));
                }
                _ => flags.push(argument),
            }
        }
        Options { dimensions, ..Options::parse_from(flags) }
    }

    fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let input = Input::open(self.input.as_deref().unwrap_or(Path::new("-")))?;
        let console =
            self.output.as_deref().map_or_else(|| Ok(Console::standard()), Console::file)?;
        let mut script = Script::new(self.driver(limits), input, console);
        script.prints_uuids = self.uuid;
        if self.verbose >= 1 {
            script.console.message("TLtext...\n")?;
        }
        script.read_headers(&self.header)?;
        while let Some(requests) = script.read_instant()? {
            self.instant(&mut script, requests)?;
        }
        if self.debug {
            script.report_statistics()?;
        }
        script.finish()
    }

    fn driver(&self, limits: &Arc<Limits>) -> Driver {
        let library = if self.no_builtin_header { Library::None } else { Library::Tltext };
        let settings = Settings { count: self.debug, ..Settings::default() };
        let mut driver =
            Driver::new(library, Style::Tltext, Evaluator::compiled(settings, limits), limits);
        driver.program.set_arguments(&self.args);
        let mut give = |name: &str, value: &str, origin| {
            let dimension = driver.program.add_ambient_dimension(name, origin);
            driver.set(dimension, Source::Environment, Some(Value::string(value)));
        };
        for (name, value) in std::env::vars_os() {
            give(&name.to_string_lossy(), &value.to_string_lossy(), Ambient::Environment);
        }
        for (name, value) in &self.dimensions {
            give(name, value, Ambient::Option);
        }
        driver
    }

    fn instant(&self, script: &mut Script, requests: Vec<Request>) -> Result<(), Stop> {
        script.begin_instant()?;
        let Instant(time) = script.driver.time();
        if self.verbose >= 1 {
            script.console.line(format_args!("// instant {time} beginning"))?;
        }
        let mut number = 0;
        for request in requests {
            let Some(demand) = script.accept(request)? else { continue };
            if self.verbose >= 1 {
                script.console.line(format_args!("// demand {number}"))?;
            }
            if self.verbose >= 2 {
                script.console.line(demand.to_source())?;
            }
            script.answer(&demand)?;
            number += 1;
        }
        if self.verbose >= 1 {
            script.console.line(format_args!("// instant {time} end"))?;
        }
        script.assign()?;
        script.end_instant()?;
        // The next instant may have arrived already, and be slow to answer.
        if self.input.is_none() { script.console.flush() } else { Ok(()) }
    }
}

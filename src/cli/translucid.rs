//! The `translucid` command: `run`, `check` and `explain`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};
use translucid_frontend::Library;
use translucid_frontend::core::Expr;
use translucid_interpreter::Caching;
use translucid_ir::Pass;
use translucid_runtime::{Instant, Limits, Style};

use super::console::Console;
use super::input::Input;
use super::script::{Request, Script};
use super::{Stop, execute};
use crate::driver::Driver;
use crate::engine::compiled::{Settings, Tiering, View};
use crate::engine::{Engine, Evaluator, MOST_THREADS};

/// An optimising compiler for the TransLucid intensional language
#[derive(Parser)]
#[command(name = "translucid", version)]
enum Command {
    /// Run a program, printing one line for each demand
    Run(Run),
    /// Report a program's errors and undeclared names, without running it
    Check(Source),
    /// Show each variable's rank, type and storage, the loops, and the compiled program
    Explain(Explain),
}

#[derive(Args)]
struct Source {
    /// The program; `-` is standard input
    file: PathBuf,

    /// A demand for the last instant, in place of the file's own (repeatable)
    #[arg(short = 'e', long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,

    /// A dimension of the initial context (repeatable)
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = setting)]
    settings: Vec<(String, String)>,

    /// Everything after this is given to the program as CLARGS
    #[arg(long, value_name = "ARG", num_args = 0.., allow_hyphen_values = true)]
    args: Vec<String>,
}

#[derive(Args)]
struct Run {
    #[command(flatten)]
    source: Source,

    /// How to evaluate; every engine gives the same results [default: auto]
    #[arg(long)]
    engine: Option<EngineName>,

    /// Use the interpreter, without its warehouse
    #[arg(long)]
    no_cache: bool,

    /// Show each intension's tier, storage, demands and hits on standard error
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    loops: Loops,

    /// Print the UUID of each declaration, for `del` and `repl`
    #[arg(long)]
    uuid: bool,

    /// For tests: check the IR after each pass, and the CLIF
    #[arg(long, hide = true)]
    verify: bool,

    /// For tests: the `auto` engine, with this threshold for moving to machine code
    #[arg(long, hide = true, conflicts_with_all = ["engine", "no_cache"])]
    hot_after: Option<u32>,
}

#[derive(Args)]
struct Loops {
    /// The threads that loops may use; results are the same for any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = thread_count)]
    threads: Option<NonZeroUsize>,

    /// For tests: give loops, vectors and threads to the smallest demands too
    #[arg(long, hide = true)]
    eager_loops: bool,
}

/// [`Engine`] for the command line, which keeps clap out of the public API.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EngineName {
    /// Closures at first, and machine code once a demand runs long
    Auto,
    /// The reference interpreter
    Interpreter,
    /// Optimised, but with no machine code
    Closures,
    /// Machine code at once
    Jit,
}

#[derive(Args)]
struct Explain {
    #[command(flatten)]
    source: Source,

    /// Show the IR as it is after this pass
    #[arg(long, value_name = "PASS", value_parser = passes())]
    after: Option<Pass>,

    /// Show the Cranelift IR of the machine code
    #[arg(long, conflicts_with = "after")]
    clif: bool,

    #[command(flatten)]
    loops: Loops,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, expression)| (name.trim(), expression)) {
        None | Some(("", _)) => Err("expected NAME=EXPR, as in n=10"),
        Some(("time", _)) => Err("`time` counts the instants, and cannot be set"),
        Some((name, expression)) => Ok((name.into(), expression.into())),
    }
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    let count = text.parse().ok().filter(|count| *count <= MOST_THREADS);
    count.ok_or_else(|| format!("expected a number from 1 to {MOST_THREADS}"))
}

fn passes() -> impl TypedValueParser<Value = Pass> {
    PossibleValuesParser::new(Pass::ALL.iter().map(|pass| pass.name())).try_map(|name| {
        Pass::ALL.iter().copied().find(|pass| pass.name() == name).ok_or("no such pass")
    })
}

/// Runs the command that the process's arguments give, and exits.
pub fn main() -> ! {
    let command = Command::parse();
    execute(|limits| match command {
        Command::Run(options) => options.run(limits),
        Command::Check(source) => source.check(limits),
        Command::Explain(options) => options.explain(limits),
    })
}

impl Source {
    fn open(&self, evaluator: Evaluator) -> Result<Script, Stop> {
        let mut driver = Driver::new(Library::Standard, Style::Default, evaluator);
        driver.program.set_arguments(&self.args);
        let mut script = Script::new(driver, Input::open(&self.file)?, Console::standard());
        for (name, expression) in &self.settings {
            script.set(name, expression);
        }
        Ok(script)
    }

    /// Takes a script through its instants. `handle` gets the demands of each: the file's, or
    /// those of `-e` after the last.
    fn each_instant(
        &self,
        script: &mut Script,
        begin: fn(&mut Script) -> Result<(), Stop>,
        mut handle: impl FnMut(&mut Script, Vec<Request>) -> Result<(), Stop>,
        end: fn(&mut Script) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // Even an empty file has a first instant.
        let mut next = Some(script.read_instant()?.unwrap_or_default());
        let mut replacements = Vec::new();
        while let Some(mut requests) = next {
            begin(script)?;
            if !self.expressions.is_empty() {
                requests.retain(Request::is_err);
            }
            handle(script, requests)?;
            end(script)?;
            // Any instant may prove the last, and text has to be read in its own for `now` to fit.
            let read = |text: &String| script.driver.program.expression("-e", text);
            replacements = self.expressions.iter().map(read).collect();
            next = script.read_instant()?;
        }
        handle(script, replacements)
    }

    fn check(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script = self.open(Evaluator::interpreter(Caching::Warehouse, limits))?;
        let check = |script: &mut Script, requests| accepted(script, requests).map(drop);
        self.each_instant(&mut script, Script::check_instant, check, |_| Ok(()))?;
        script.finish()
    }
}

fn accepted(script: &mut Script, requests: Vec<Request>) -> Result<Vec<Rc<Expr>>, Stop> {
    let demands = requests.into_iter().filter_map(|request| script.accept(request).transpose());
    demands.map(|demand| Ok(demand?.expr)).collect()
}

impl Loops {
    fn settings(&self) -> Settings {
        Settings { threads: self.threads, eager_loops: self.eager_loops, ..Settings::default() }
    }
}

impl Run {
    fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script = self.source.open(self.evaluator(limits))?;
        script.prints_uuids = self.uuid;
        let answer = |script: &mut Script, requests: Vec<Request>| {
            requests.into_iter().try_for_each(|request| match script.accept(request)? {
                Some(demand) => script.answer(&demand),
                None => Ok(()),
            })
        };
        self.source.each_instant(
            &mut script,
            Script::begin_instant,
            answer,
            Script::end_instant,
        )?;
        if self.stats {
            script.report_statistics()?;
        }
        script.finish()
    }

    fn evaluator(&self, limits: &Arc<Limits>) -> Evaluator {
        let engine = match (self.engine, self.no_cache) {
            (None | Some(EngineName::Interpreter), true) => {
                return Evaluator::interpreter(Caching::Off, limits);
            }
            (Some(_), true) => {
                let message = "--no-cache works only with --engine interpreter";
                Command::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
            }
            (None | Some(EngineName::Auto), _) => Engine::Auto,
            (Some(EngineName::Interpreter), _) => Engine::Interpreter,
            (Some(EngineName::Closures), _) => Engine::Closures,
            (Some(EngineName::Jit), _) => Engine::Jit,
        };
        match self.hot_after.map(Tiering::After).or(engine.tiering()) {
            Some(tiering) => Evaluator::compiled(
                Settings {
                    tiering,
                    count: self.stats,
                    verify: self.verify,
                    ..self.loops.settings()
                },
                limits,
            ),
            None => Evaluator::interpreter(Caching::Warehouse, limits),
        }
    }
}

impl Explain {
    fn explain(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script = self.source.open(Evaluator::compiled(self.loops.settings(), limits))?;
        let mut has_demands = false;
        let explain = |script: &mut Script, requests| {
            let roots = accepted(script, requests)?;
            has_demands |= !roots.is_empty();
            self.show(script, &roots)
        };
        self.source.each_instant(&mut script, Script::begin_instant, explain, |_| Ok(()))?;
        if !has_demands {
            let variables = script.driver.variables();
            if variables.is_empty() {
                script
                    .console
                    .message("nothing to explain: give a demand, with -e or after `%%`\n")?;
            }
            self.show(&mut script, &variables)?;
        }
        script.finish()
    }

    fn show(&self, script: &mut Script, roots: &[Rc<Expr>]) -> Result<(), Stop> {
        let context = script.driver.initial_context();
        let Instant(time) = script.driver.time();
        let Driver { evaluator: Evaluator::Compiled(engine), program, .. } = script.driver else {
            return Ok(());
        };
        if roots.is_empty() {
            return Ok(());
        }
        if time > 1 {
            script.console.line(format_args!("// instant {time}"))?;
        }
        let view =
            if self.clif { View::Clif } else { self.after.map_or(View::Summary, View::After) };
        script.console.line(engine.explain(program, roots, &context, view).trim_end())
    }
}

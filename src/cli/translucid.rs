//! The `translucid` command and its subcommands.

use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};

use clap_complete::Shell;
use translucid_interpreter::Caching;
use translucid_ir::Pass;
use translucid_loops::Stage;
use translucid_runtime::Limits;

use super::build::Build;
use super::console::Console;
use super::executable::Seal;
use super::input::ProgramFile;
use super::invocation::{Invocation, Threads};
use super::repl::Repl;
use super::script::Script;
use super::serve::{Serve, job};
use super::table::Table;
use super::{Stop, built, execute};

use crate::engine::compiled::{Settings, Tiering, View};

use crate::engine::{Engine, Evaluator};

macro_rules! examples {
    ($($line:literal)*) => { concat!("Examples:", $("\n  ", $line),*) };
}

/// An optimising compiler for the TransLucid intensional language
#[derive(Parser)]
#[command(name = "translucid", version, after_help = examples!(
    "translucid repl" "translucid serve" "translucid run examples/fibonacci.tl" "translucid help table"
))]
enum Command {
    /// Run a program, printing one line for each demand
    #[command(after_help = examples!(
        "translucid run examples/fibonacci.tl -e 'fib @ [n <- 90]'"
        "translucid run examples/coins.tl --set amount=5000 --timeout 10"
        "echo '%% 6 * 7 ;;' | translucid run -"
    ))]
    Run(Run),
    /// Type declarations and demands, one at a time
    #[command(after_help = examples!("translucid repl" "translucid repl examples/fibonacci.tl"))]
    Repl(Repl),
    /// Serve a playground to a browser on this machine
    #[command(after_help = examples!("translucid serve --port 9000"))]
    Serve(Serve),
    /// Report a program's errors and undeclared names, without running it
    #[command(after_help = examples!("translucid check examples/coins.tl"))]
    Check(Source),
    /// Show each variable's rank, type and storage, the loops, and the compiled program
    #[command(after_help = examples!("translucid explain examples/coins.tl --after schedule"))]
    Explain(Explain),
    /// Show an expression over some dimensions as a table, or write it as data or a picture
    #[command(after_help = examples!(
        "translucid table examples/fibonacci.tl fib --over n=0..10"
        "translucid table examples/mandelbrot.tl steps --over y=0..199 --over x=0..279 -o set.png"
    ))]
    Table(Table),
    /// Compile a program to an executable that needs neither translucid nor the source
    #[command(after_help = examples!("translucid build examples/coins.tl -o coins && ./coins --set amount=5000"))]
    Build(Build),
    /// Print a script that completes this command in a shell
    #[command(after_help = examples!("source <(translucid completions bash)"))]
    Completions { shell: Shell },
    #[command(name = job::COMMAND, hide = true)]
    Job,
}

#[derive(Args)]
struct Source {
    #[command(flatten)]
    file: ProgramFile,

    /// A demand for the last instant, in place of the file's own (repeatable)
    #[arg(short = 'e', long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,

    #[command(flatten)]
    invocation: Invocation,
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
    #[command(flatten)]
    threads: Threads,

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

    /// For work on the compiler: show what this stage of the loop compiler makes
    #[arg(long, hide = true, value_parser = stages(), conflicts_with_all = ["after", "clif"])]
    stage: Option<Stage>,

    /// Show the Cranelift IR of the machine code
    #[arg(long, conflicts_with = "after")]
    clif: bool,

    #[command(flatten)]
    loops: Loops,
}

fn passes() -> impl TypedValueParser<Value = Pass> {
    PossibleValuesParser::new(Pass::ALL.iter().map(|pass| pass.name())).try_map(|name| {
        Pass::ALL.iter().copied().find(|pass| pass.name() == name).ok_or("no such pass")
    })
}

fn stages() -> impl TypedValueParser<Value = Stage> {
    PossibleValuesParser::new(Stage::ALL.map(|stage| stage.1)).try_map(|name| {
        Stage::ALL.iter().find(|stage| stage.1 == name).map(|stage| stage.0).ok_or("no such stage")
    })
}

/// Runs the command that the process's arguments give, and exits.
pub fn main() -> ! {
    if let Some(seal) = Seal::own() {
        execute(|limits| built::run(seal, limits));
    }
    let command = Command::parse();
    if matches!(command, Command::Job) {
        job::confine();
    }
    execute(|limits| match command {
        Command::Run(options) => options.run(limits),
        Command::Check(source) => source.check(limits),
        Command::Explain(options) => options.run(limits),
        Command::Table(options) => options.run(limits),
        Command::Build(options) => options.run(limits),
        Command::Repl(options) => options.run(limits),
        Command::Serve(options) => options.run(),
        Command::Completions { shell } => completions(shell),
        Command::Job => job::run(limits),
    })
}

impl Source {
    fn open(&self, evaluator: Evaluator, limits: &Arc<Limits>) -> Result<Script, Stop> {
        Ok(self.invocation.open(self.file.open()?, Console::standard(), evaluator, limits))
    }

    fn check(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        self.invocation.check(self.file.open()?, &self.expressions, limits)?.finish()
    }
}

impl Loops {
    fn settings(&self) -> Settings {
        Settings {
            threads: self.threads.count,
            eager_loops: self.eager_loops,
            ..Settings::default()
        }
    }
}

impl Run {
    fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script = self.source.open(self.evaluator(limits), limits)?;
        script.driver.hyperdatons.threads = self.loops.threads.count;
        script.prints_uuids = self.uuid;
        script.run(&self.source.expressions)?;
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
    fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script =
            self.source.open(Evaluator::compiled(self.loops.settings(), limits), limits)?;
        script.driver.hyperdatons.threads = self.loops.threads.count;
        let view =
            if self.clif { View::Clif } else { self.after.map_or(View::Summary, View::After) };
        let view = self.stage.map_or(view, View::Stage);
        script.explain_all(&self.source.expressions, view)?;
        script.finish()
    }
}

fn completions(shell: Shell) -> Result<u8, Stop> {
    let mut script = Vec::new();
    let shown = Command::command()
        .get_subcommands()
        .filter(|each| !each.is_hide_set())
        .cloned()
        .collect::<Vec<_>>();
    let mut command =
        clap::Command::new("translucid").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
    clap_complete::generate(shell, &mut command, "translucid", &mut script);
    Console::standard().write(&script).map(|()| 0)
}

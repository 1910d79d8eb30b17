//! The `translucid` command: `run`, `check`, `explain`, `table` and `build`.

use std::rc::Rc;
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, ValueEnum};
use translucid_frontend::core::Expr;
use translucid_interpreter::Caching;
use translucid_ir::Pass;
use translucid_runtime::{Instant, Limits, Value};

use super::build::Build;
use super::console::Console;
use super::executable::Seal;
use super::input::ProgramFile;
use super::invocation::{Invocation, Threads};
use super::script::Script;
use super::table::Table;
use super::{Stop, built, execute};
use crate::driver::Driver;
use crate::engine::compiled::{Settings, Tiering, View};
use crate::engine::fill::Region;
use crate::engine::{Engine, Evaluator};
use crate::hyperdatons::Bounds;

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
    /// Show an expression over some dimensions as a table, or write it as data or a picture
    Table(Table),
    /// Compile a program to an executable that needs neither translucid nor the source
    Build(Build),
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

/// Runs the command that the process's arguments give, and exits.
pub fn main() -> ! {
    if let Some(seal) = Seal::own() {
        execute(|limits| built::run(seal, limits));
    }
    let command = Command::parse();
    execute(|limits| match command {
        Command::Run(options) => options.run(limits),
        Command::Check(source) => source.check(limits),
        Command::Explain(options) => options.explain(limits),
        Command::Table(options) => options.run(limits),
        Command::Build(options) => options.run(limits),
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

/// An expression, with the dimensions and the bounds of the box in which it is demanded.
type Root = (Rc<Expr>, Vec<Value>, Bounds);

fn cells(demands: Vec<Rc<Expr>>) -> Vec<Root> {
    demands.into_iter().map(|expr| (expr, Vec::new(), Vec::new())).collect()
}

impl Explain {
    fn explain(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let mut script =
            self.source.open(Evaluator::compiled(self.loops.settings(), limits), limits)?;
        let mut has_demands = false;
        let explain = |script: &mut Script, requests| {
            let mut roots = cells(script.accept_all(requests)?);
            let assignments = script.driver.take_assignments();
            for assignment in assignments.iter().filter(|_| self.source.expressions.is_empty()) {
                match script.driver.boxes(assignment) {
                    Ok((dimensions, boxes)) => roots.extend(
                        boxes
                            .into_iter()
                            .map(|bounds| (assignment.expr.clone(), dimensions.clone(), bounds)),
                    ),
                    Err(fault) => script.report(&fault)?,
                }
            }
            has_demands |= !roots.is_empty();
            self.show(script, &roots)
        };
        script.each_instant(
            &self.source.expressions,
            Script::begin_instant,
            explain,
            |_| Ok(()),
        )?;
        if !has_demands {
            let variables = script.driver.variables();
            if variables.is_empty() {
                script
                    .console
                    .message("nothing to explain: give a demand, with -e or after `%%`\n")?;
            }
            self.show(&mut script, &cells(variables))?;
        }
        script.finish()
    }

    fn show(&self, script: &mut Script, roots: &[Root]) -> Result<(), Stop> {
        let context = script.driver.initial_context();
        let Instant(time) = script.driver.time();
        let Driver { evaluator: Evaluator::Compiled(engine), program, .. } = &mut **script.driver
        else {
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
        let roots = roots.iter().map(|(expr, dimensions, bounds)| {
            (expr, Region { around: &context, dimensions, bounds, accepts: &|_| true })
        });
        script.console.line(engine.explain(program, &Vec::from_iter(roots), view).trim_end())
    }
}

//! What a run of a program is given on the command line, by `translucid` or by a built executable.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use translucid_frontend::Library;
use translucid_interpreter::Caching;
use translucid_runtime::{Allowance, Limits, Style};

use super::Stop;
use super::console::Console;
use super::input::Input;
use super::script::Script;
use crate::driver::Driver;
use crate::engine::{Evaluator, MOST_THREADS};

#[derive(Args, Clone, Default)]
pub struct Invocation {
    /// A dimension of the initial context (repeatable)
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = setting)]
    pub settings: Vec<(String, String)>,

    /// Do not say why a demand is a special
    #[arg(short, long)]
    pub quiet: bool,

    /// The seconds that each demand may run [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,

    /// The memory that the process may hold, as in 512M or 2G [default: four fifths of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_memory: Option<u64>,

    /// Everything after this is given to the program as CLARGS
    #[arg(long, value_name = "ARG", num_args = 0.., allow_hyphen_values = true)]
    pub args: Vec<String>,
}

#[derive(Args)]
pub struct Threads {
    /// The threads for loops and CSV files; results are the same for any number [default: all cores]
    #[arg(long = "threads", value_name = "N", value_parser = thread_count)]
    pub count: Option<NonZeroUsize>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(name, expression)| (name.trim(), expression)) {
        None | Some(("", _)) => Err("expected NAME=EXPR, as in n=10"),
        Some(("time", _)) => Err("`time` counts the instants, and cannot be set"),
        Some((name, expression)) => Ok((name.into(), expression.into())),
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = text
        .strip_suffix('s')
        .unwrap_or(text)
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.filter(|limit| !limit.is_zero()).ok_or("expected a number of seconds above 0, as in 1.5")
}

fn size(text: &str) -> Result<u64, &'static str> {
    /// The lowest memory limit that is accepted. A process that has evaluated nothing already holds
    /// a good part of this.
    const LEAST: u64 = 16 << 20;
    let bytes = parse_size::Config::new().with_binary().parse_size(text).ok();
    bytes.filter(|&bytes| bytes >= LEAST).ok_or("expected a size of at least 16M, as in 512M or 2G")
}

fn thread_count(text: &str) -> Result<NonZeroUsize, String> {
    let count = text.parse().ok().filter(|count| *count <= MOST_THREADS);
    count.ok_or_else(|| format!("expected a number from 1 to {MOST_THREADS}"))
}

impl Invocation {
    pub fn open(
        &self,
        input: Input,
        console: Console,
        evaluator: Evaluator,
        limits: &Arc<Limits>,
    ) -> Script {
        limits.allow(Allowance { time: self.timeout, memory: self.max_memory });
        let mut driver = Driver::new(Library::Standard, Style::Default, evaluator, limits);
        driver.program.set_arguments(&self.args);
        let mut script = Script::new(driver, input, console);
        script.explains = !self.quiet && !script.console.is_silent();
        for (name, expression) in &self.settings {
            script.set(name, expression);
        }
        script
    }

    /// Reports a program's errors and undeclared names. `demands` replace its own.
    pub fn check(
        &self,
        input: Input,
        demands: &[String],
        limits: &Arc<Limits>,
    ) -> Result<Script, Stop> {
        let evaluator = Evaluator::interpreter(Caching::Warehouse, limits);
        let mut script = self.open(input, Console::standard(), evaluator, limits);
        let check = |script: &mut Script, requests| script.accept_all(requests).map(drop);
        script.each_instant(demands, Script::check_instant, check, |_| Ok(()))?;
        Ok(script)
    }
}

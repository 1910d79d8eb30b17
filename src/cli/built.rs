//! The command line of an executable from `translucid build`.

use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};
use translucid_backend_jit::Mismatch;
use translucid_runtime::Limits;

use super::Stop;
use super::console::Console;
use super::executable::{Payload, Seal};
use super::invocation::{Invocation, Threads};
use crate::engine::Evaluator;
use crate::engine::compiled::{Origin, Settings};

#[derive(Parser)]
#[command(version)]
struct Options {
    #[command(flatten)]
    invocation: Invocation,

    #[command(flatten)]
    threads: Threads,

    /// Show each intension's tier, storage, demands and hits on standard error
    #[arg(long)]
    stats: bool,

    /// Print the UUID of each declaration, for `del` and `repl`
    #[arg(long)]
    uuid: bool,
}

pub fn run(seal: Seal, limits: &Arc<Limits>) -> Result<u8, Stop> {
    let Payload { text, package, eager_loops } = seal.open()?;
    package.platform.check().map_err(|mismatch| {
        let remedy = match mismatch {
            Mismatch::Triple { .. } => "build it again on this kind of machine",
            Mismatch::Features(_) => "build it again with --cpu baseline",
        };
        Stop::Failed(format!("this executable cannot run here: {mismatch}; {remedy}"))
    })?;
    let about =
        format!("Runs the TransLucid program {}, printing one line for each demand", text.name);
    let matches = Options::command().about(about).get_matches();
    let options = Options::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let settings = Settings {
        origin: Origin::Package(package),
        count: options.stats,
        threads: options.threads.count,
        eager_loops,
        ..Settings::default()
    };
    let evaluator = Evaluator::compiled(settings, limits);
    let mut script = options.invocation.open(text.input(), Console::standard(), evaluator, limits);
    script.driver.hyperdatons.threads = options.threads.count;
    script.prints_uuids = options.uuid;
    script.run(&[])?;
    if options.stats {
        script.report_statistics()?;
    }
    script.finish()
}

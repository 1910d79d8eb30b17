//! `translucid build`: from a program to an executable that holds its machine code.

mod inputs;
mod rehearsals;

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use clap::{Args, ValueEnum};
use translucid_backend_jit::Cpu;
use translucid_backend_jit::ahead::Workshop;
use translucid_runtime::{Limits, Value};

use self::rehearsals::Director;
use super::Stop;

use super::executable::{Destination, Payload, Text};
use super::input::ProgramFile;
use super::invocation::Invocation;

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    file: ProgramFile,

    /// The executable to write [default: the program's name without its extension]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The processors that the executable is for
    #[arg(long, default_value = "native")]
    cpu: CpuName,

    /// For tests: check the IR after each pass, and the CLIF
    #[arg(long, hide = true)]
    verify: bool,

    /// For tests: give loops, vectors and threads to the smallest demands too
    #[arg(long, hide = true)]
    eager_loops: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum CpuName {
    /// Those with all the features of this one
    Native,
    /// Any of this architecture
    Baseline,
}

/// Every text between double quotes in a program. These include the names of the columns that it
/// reads.
fn column_names(source: &str) -> Rc<[Value]> {
    const MOST: usize = 64;
    let names: BTreeSet<_> =
        source.lines().flat_map(|line| line.split('"').skip(1).step_by(2)).collect();
    names.into_iter().take(MOST).map(Value::string).collect()
}

impl Build {
    pub fn run(&self, limits: &Arc<Limits>) -> Result<u8, Stop> {
        let input = self.file.open()?;
        let text =
            Text { name: input.name.clone(), edition: input.edition, source: input.read_all()? };
        let destination = Destination::open(&self.output()?)?;
        let mut script = Invocation::default().check(text.input(), &[], limits)?;
        let undeclared = script.driver.program.undeclared_names();
        if script.has_errors() {
            script.console.message(&format!("error: {} was not built\n", text.name))?;
            return script.finish();
        }
        let cpu = match self.cpu {
            CpuName::Native => Cpu::Native,
            CpuName::Baseline => Cpu::Baseline,
        };
        let failed = |error| Stop::Failed(format!("{error}"));
        let workshop = Rc::new(Workshop::new(cpu, self.verify).map_err(failed)?);
        let (verify, eager_loops) = (self.verify, self.eager_loops);
        let columns = script.driver.program.has_inputs().then(|| column_names(&text.source));
        Director { columns, text: &text, workshop: &workshop, limits, verify, eager_loops }
            .direct(&undeclared)?;
        let package = workshop.package().map_err(failed)?;
        destination.write(&Payload { text, package, eager_loops })?;
        script.finish()
    }

    fn output(&self) -> Result<PathBuf, Stop> {
        let stem = self.file.path.extension().and(self.file.path.file_stem()).map(PathBuf::from);
        let Some(output) = self.output.clone().or(stem) else {
            return Err(Stop::Failed("name the executable with -o FILE".into()));
        };
        let identity = |path: &Path| fs::metadata(path).map(|file| (file.dev(), file.ino())).ok();
        if identity(&output).is_some_and(|output| Some(output) == identity(&self.file.path)) {
            let name = output.display();
            return Err(Stop::Failed(format!(
                "{name} is the program itself; give -o another name"
            )));
        }
        Ok(output)
    }
}

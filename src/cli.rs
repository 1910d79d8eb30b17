//! The two commands, and the executables that one of them builds. Only this module touches the terminal or the process.

mod build;
mod built;
mod console;
mod executable;
mod input;
mod invocation;
mod progress;
mod script;
mod table;
pub(crate) mod tltext;
pub(crate) mod translucid;

use std::io::Write;
use std::sync::Arc;

use translucid_runtime::{Limits, stack};

/// Why a command ends before its program does.
enum Stop {
    /// Nobody reads the output any more, which is no error.
    ClosedPipe,
    /// The cause has been reported.
    Reported,
    Failed(String),
}

/// Runs a command on the large stack, and exits from there with its code.
fn execute(command: impl FnOnce(&Arc<Limits>) -> Result<u8, Stop>) -> ! {
    let limits = Arc::new(Limits::default());
    stack::run(&limits, || {
        std::process::exit(match command(&limits) {
            Ok(code) => code.into(),
            Err(Stop::ClosedPipe) => 0,
            Err(Stop::Reported) => 1,
            Err(Stop::Failed(message)) => {
                // With no standard error there is nowhere left to complain.
                let _ = writeln!(std::io::stderr(), "error: {message}");
                1
            }
        })
    })
}

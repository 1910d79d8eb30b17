//! The `translucid` and `tltext` commands, and the command line of a built executable. Only this
//! module touches the terminal or the process.

mod build;
mod built;
mod console;
mod executable;
mod explain;
mod input;
mod interrupt;
mod invocation;
mod progress;
mod repl;
mod script;
mod serve;
mod table;
mod tabulation;
pub(crate) mod tltext;
pub(crate) mod translucid;

use std::io::Write;
use std::sync::Arc;

use translucid_runtime::{Limits, memory, stack};

/// Why a command ends before its program does.
enum Stop {
    /// Nobody reads the output any more, which is no error.
    ClosedPipe,
    /// The cause has been reported.
    Reported,
    Failed(String),
    /// The user pressed Ctrl-C.
    Interrupted,
}

/// Runs a command on the large stack, and exits from there with its code.
fn execute(command: impl FnOnce(&Arc<Limits>) -> Result<u8, Stop>) -> ! {
    let limits = Arc::new(Limits::default());
    limit_malloc_arenas();
    interrupt::listen(limits.clone());
    memory::set_collector(collect);
    stack::run(&limits, || {
        let outcome = command(&limits);
        let _printing = console::flush_for_exit();
        std::process::exit(match outcome {
            Ok(code) => code.into(),
            Err(Stop::ClosedPipe) => 0,
            Err(Stop::Reported) => 1,
            Err(Stop::Interrupted) => interrupt::EXIT_CODE,
            Err(Stop::Failed(message)) => {
                // With no standard error there is nowhere left to complain.
                let _ = writeln!(std::io::stderr(), "error: {message}");
                1
            }
        })
    })
}

/// Makes the binaries' allocator return its free pages now.
#[allow(unsafe_code)]
fn collect() {
    // SAFETY: it has no preconditions.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

/// Limits glibc's allocator to one arena. It would otherwise reserve 64 MiB of address space for
/// each thread, though the binaries hardly use it.
#[allow(unsafe_code)]
fn limit_malloc_arenas() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: no other thread has started.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
}

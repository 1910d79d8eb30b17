//! Ctrl-C, which ends a command without losing what it has printed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};
use translucid_runtime::Limits;

use super::console;

/// What shells give for a command that Ctrl-C has ended.
pub const EXIT_CODE: i32 = 128 + SIGINT;
/// How long a demand has to stop and say where it was. Reading and compiling do not stop.
const GRACE: Duration = Duration::from_millis(40);
const STACK_BYTES: usize = 128 << 10;

static HAS_COME: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub fn has_come() -> bool {
    HAS_COME.load(Ordering::Relaxed)
}

/// If no thread can be started, Ctrl-C ends the process as it would any other.
pub fn listen(limits: Arc<Limits>) {
    let wait = move || {
        // A second one ends the process even if nothing reads its output.
        flag::register_conditional_shutdown(SIGINT, EXIT_CODE, HAS_COME.clone()).ok()?;
        Signals::new([SIGINT]).ok()?.forever().next()?;
        HAS_COME.store(true, Ordering::Relaxed);
        limits.interrupt();
        thread::sleep(GRACE);
        let _printing = console::flush_for_exit();
        low_level::exit(EXIT_CODE) as Option<()>
    };
    let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(wait);
}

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

/// The exit code that shells give for a command that Ctrl-C has ended.
pub const EXIT_CODE: i32 = 128 + SIGINT;
/// How long a demand has to stop and report where it was, before the process exits regardless.
/// Reading and compiling do not check for interrupts.
const GRACE: Duration = Duration::from_millis(40);
const STACK_BYTES: usize = 128 << 10;

static IS_PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

static ENDS_PROCESS: AtomicBool = AtomicBool::new(true);

pub fn is_pending() -> bool {
    IS_PENDING.load(Ordering::Relaxed)
}

/// From now on Ctrl-C does not end the process, unless it comes twice before [`forget`].
pub fn stop_only_demands() {
    ENDS_PROCESS.store(false, Ordering::Relaxed);
}

pub fn forget(limits: &Limits) {
    IS_PENDING.store(false, Ordering::Relaxed);
    limits.clear_interrupt();
}

pub fn listen(limits: Arc<Limits>) {
    // A second Ctrl-C ends the process at once, even if nothing reads its output or no thread can
    // be started.
    let signals = flag::register_conditional_shutdown(SIGINT, EXIT_CODE, IS_PENDING.clone())
        .and_then(|_| flag::register(SIGINT, IS_PENDING.clone()))
        .and_then(|_| Signals::new([SIGINT]));
    let Ok(mut signals) = signals else { return };
    let wait = move || {
        for _ in signals.forever() {
            limits.interrupt();
            if ENDS_PROCESS.load(Ordering::Relaxed) {
                thread::sleep(GRACE);
                let _printing = console::flush_for_exit();
                low_level::exit(EXIT_CODE);
            }
        }
    };
    let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn(wait);
}

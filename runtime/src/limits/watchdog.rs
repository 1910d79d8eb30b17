//! The thread that stops demands at their limits of time and memory.
//!
//! The process has one such thread. It starts with the first demand, and sleeps while no demand is
//! running.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, Once, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::check::{Abort, Limits};
pub use super::current::must_give_up;
pub(crate) use super::current::stop;
use super::current::{CURRENT, IS_TAINTED};
use super::memory;

/// An upper bound on how fast a process's memory grows, in bytes a second. The watchdog polls often
/// enough that even at this rate it wakes by the time the ceiling is reached.
const FASTEST_GROWTH: f64 = 8e9;
const SHORTEST_INTERVAL: Duration = Duration::from_millis(2);
const LONGEST_INTERVAL: Duration = Duration::from_millis(20);
const STACK_BYTES: usize = 128 << 10;

struct Watched {
    demands: Vec<(Arc<Limits>, Option<Instant>)>,
    is_asleep: bool,
}

static WATCHED: Mutex<Watched> = Mutex::new(Watched { demands: Vec::new(), is_asleep: false });
static WOKEN: Condvar = Condvar::new();

fn watched() -> MutexGuard<'static, Watched> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

fn poll() {
    let mut interval = SHORTEST_INTERVAL;
    loop {
        thread::sleep(interval);
        let mut all = watched();
        if all.demands.is_empty() {
            all.is_asleep = true;
            drop(WOKEN.wait_while(all, |all| all.is_asleep));
            interval = SHORTEST_INTERVAL;
            continue;
        }
        // The sample is taken under the lock, so that it is never held against a demand that began
        // after it.
        let (held, now, mut is_under_pressure) = (memory::held(), Instant::now(), false);
        interval = LONGEST_INTERVAL;
        for (limits, deadline) in &all.demands {
            let ceiling = memory::ceiling(limits.allowance());
            if held > ceiling {
                limits.exceed(Abort::Memory);
            } else if deadline.is_some_and(|deadline| now >= deadline) {
                limits.exceed(Abort::Time);
            }
            is_under_pressure |= memory::is_near(held, ceiling);
            interval = interval
                .min(Duration::from_secs_f64(ceiling.saturating_sub(held) as f64 / FASTEST_GROWTH));
        }
        memory::note_pressure(is_under_pressure);
        interval = interval.max(SHORTEST_INTERVAL);
    }
}

/// Whether the work that [`watch`] ran kept within its limits.
pub struct Verdict {
    pub passed: Option<Abort>,
    /// Whether an operation was cut short, so that the result, and any cell that was stored, may be
    /// wrong.
    pub is_tainted: bool,
}

/// Ends a watch, even if a host function's panic passes through.
struct Watch<'a>(&'a Arc<Limits>, Option<Arc<Limits>>);

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        watched().demands.retain(|each| !Arc::ptr_eq(&each.0, self.0));
        CURRENT.set(self.1.take());
    }
}

/// Runs work under the limits. Calls for one [`Limits`] do not nest.
pub fn watch<T>(
    limits: &Arc<Limits>,
    deadline: Option<Instant>,
    work: impl FnOnce() -> T,
) -> (T, Verdict) {
    static STARTED: Once = Once::new();
    // A process that can start no thread still has the checks that come before large allocations.
    STARTED.call_once(|| drop(thread::Builder::new().stack_size(STACK_BYTES).spawn(poll)));
    let mut all = watched();
    all.demands.push((limits.clone(), deadline));
    if std::mem::take(&mut all.is_asleep) {
        WOKEN.notify_one();
    }
    drop(all);
    let (watch, outer) = (Watch(limits, CURRENT.replace(Some(limits.clone()))), IS_TAINTED.take());
    let result = work();
    drop(watch);
    (result, Verdict { passed: limits.take_exceeded(), is_tainted: IS_TAINTED.replace(outer) })
}

/// Runs work that cannot be interrupted on a thread of its own, and waits for it. If the demand
/// must end first, this returns `None` and the thread is left to finish.
pub(crate) fn run_detached<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + Clone + 'static,
) -> Option<T> {
    let ((sender, receiver), copy) = (mpsc::channel(), work.clone());
    if must_give_up() {
        return None;
    }
    if thread::Builder::new().spawn(move || drop(sender.send(copy()))).is_err() {
        return Some(work());
    }
    loop {
        match receiver.recv_timeout(SHORTEST_INTERVAL) {
            Err(RecvTimeoutError::Timeout) if !must_give_up() => {}
            Err(RecvTimeoutError::Timeout) => return None,
            // The work fails only for want of memory.
            result => return result.inspect_err(|_| stop(Abort::Memory)).ok(),
        }
    }
}

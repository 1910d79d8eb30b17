//! What ends a demand from outside the language: the end of the stack, an interrupt, or a limit on
//! time or memory.
//!
//! Running code checks for all of them by one comparison of the stack pointer with `floor`, the
//! lowest address that the stack may reach. An interrupt or an exceeded limit raises the floor
//! above every address, so the next check fails.

use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const INTERRUPTED: usize = usize::MAX;

/// Why a whole demand is abandoned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Abort {
    Loop,
    Stack,
    Interrupted,
    Time,
    Memory,
    /// One number or string would be larger than any may be.
    Size,
}

impl fmt::Display for Abort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Abort::Loop => "a variable demands itself in an identical context",
            Abort::Stack => "the evaluation ran out of stack",
            Abort::Interrupted => "the evaluation was interrupted",
            Abort::Time => "the evaluation ran out of time",
            Abort::Memory => "the evaluation ran out of memory",
            Abort::Size => "a value grew too large",
        })
    }
}

impl std::error::Error for Abort {}

#[derive(Debug, Default)]
#[repr(C)]
pub struct Limits {
    /// Machine code loads this word itself, so it stays first.
    floor: AtomicUsize,
    /// The state from which `floor` is computed. Its lock is held for every write to `floor`.
    state: Mutex<State>,
    /// The fuel that is left inside [`Limits::with_fuel`], and otherwise zero.
    fuel: AtomicU64,
    pub progress: Progress,
}

#[derive(Debug, Default)]
struct State {
    stack_floor: usize,
    is_interrupted: bool,
    /// The limit that the demand in progress has exceeded.
    exceeded: Option<Abort>,
    allowance: Allowance,
}

/// The time and the memory that one demand may take.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    pub time: Option<Duration>,
    /// The limit in bytes, which applies to the whole process. See [`crate::memory::ceiling`].
    pub memory: Option<u64>,
}

/// How far the filling of a region has got, in any unit, for another thread to show.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress {
    /// The offset of `done` from the address of the [`Limits`]. Compiled loops add to it.
    pub const DONE_OFFSET: i32 = std::mem::offset_of!(Limits, progress.done) as i32;

    pub fn set(&self, done: u64, total: u64) {
        self.done.store(done, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    /// The fraction that is done, from 0 to 1.
    pub fn share(&self) -> f64 {
        let [done, total] = [&self.done, &self.total].map(|count| count.load(Ordering::Relaxed));
        done.min(total) as f64 / total.max(1) as f64
    }
}

impl Limits {
    #[inline]
    pub fn check(&self) -> Result<(), Abort> {
        let floor = self.floor.load(Ordering::Relaxed);
        if stack_pointer() >= floor {
            Ok(())
        } else if floor == INTERRUPTED {
            Err(self.cause())
        } else {
            Err(Abort::Stack)
        }
    }

    #[cold]
    fn cause(&self) -> Abort {
        self.state().exceeded.unwrap_or(Abort::Interrupted)
    }

    pub fn allowance(&self) -> Allowance {
        self.state().allowance
    }

    pub fn allow(&self, allowance: Allowance) {
        self.state().allowance = allowance;
    }

    /// Whether a check would still pass this much further down the stack.
    pub fn has_room(&self, bytes: usize) -> bool {
        stack_pointer().saturating_sub(bytes) >= self.floor.load(Ordering::Relaxed)
    }

    /// Runs work that may use only this much more of the stack.
    pub fn with_room<T>(&self, bytes: usize, work: impl FnOnce() -> T) -> T {
        let floor = stack_pointer().saturating_sub(bytes).max(self.state().stack_floor);
        let outer = self.replace_stack_floor(floor);
        let result = work();
        self.replace_stack_floor(outer);
        result
    }

    /// Runs work that is interrupted once it has used this much fuel, and also returns the fuel
    /// that it used. Unlike a timer, fuel ends the work at the same step every time.
    pub fn with_fuel<T>(&self, fuel: u64, work: impl FnOnce() -> T) -> (T, u64) {
        self.fuel.store(fuel, Ordering::Relaxed);
        let result = work();
        self.clear_interrupt();
        (result, fuel - self.fuel.swap(0, Ordering::Relaxed))
    }

    /// Lowers the fuel that is left to at most this much.
    pub fn ration(&self, most: u64) {
        self.fuel.fetch_min(most, Ordering::Relaxed);
    }

    /// Takes `cost` from the fuel. Outside [`Limits::with_fuel`] the cost is not even computed.
    #[inline]
    pub(crate) fn charge(&self, cost: impl FnOnce() -> u64) {
        let fuel = self.fuel.load(Ordering::Relaxed);
        if fuel > 0 {
            let left = fuel.saturating_sub(cost());
            self.fuel.store(left, Ordering::Relaxed);
            if left == 0 {
                self.interrupt();
            }
        }
    }

    /// Makes every check fail until [`Limits::clear_interrupt`]. Any thread may call it.
    pub fn interrupt(&self) {
        self.change(|state| state.is_interrupted = true);
    }

    pub fn clear_interrupt(&self) {
        self.change(|state| state.is_interrupted = false);
    }

    pub fn is_interrupted(&self) -> bool {
        self.is_stopped() && self.state().is_interrupted
    }

    /// Whether every check fails, however much stack there is.
    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.floor.load(Ordering::Relaxed) == INTERRUPTED
    }

    /// Records that a limit is exceeded, which makes every check fail until
    /// [`Limits::take_exceeded`]. Only the first such limit is kept.
    pub(crate) fn exceed(&self, limit: Abort) {
        self.change(|state| state.exceeded = state.exceeded.or(Some(limit)));
    }

    pub(crate) fn take_exceeded(&self) -> Option<Abort> {
        self.is_stopped().then(|| self.change(|state| state.exceeded.take()))?
    }

    /// Returns the previous floor. A pending interrupt stays pending.
    pub(crate) fn replace_stack_floor(&self, floor: usize) -> usize {
        self.change(|state| std::mem::replace(&mut state.stack_floor, floor))
    }

    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state();
        let result = change(&mut state);
        let is_stopped = state.is_interrupted || state.exceeded.is_some();
        self.floor
            .store(if is_stopped { INTERRUPTED } else { state.stack_floor }, Ordering::Relaxed);
        result
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Reads the stack pointer register itself, so that a check here agrees with machine code that has
/// just failed its own.
#[inline]
pub(crate) fn stack_pointer() -> usize {
    psm::stack_pointer().addr()
}

//! What ends a demand from outside the language: the end of the stack, or an interrupt.
//!
//! Both are one comparison of the stack pointer with `floor`, because an interrupt raises the
//! floor above every address.

use std::fmt;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Value;

const INTERRUPTED: usize = usize::MAX;

/// Why a whole demand is abandoned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Abort {
    Loop,
    Stack,
    Interrupted,
}

impl fmt::Display for Abort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Abort::Loop => "a variable demands itself in an identical context",
            Abort::Stack => "the evaluation ran out of stack",
            Abort::Interrupted => "the evaluation was interrupted",
        })
    }
}

impl std::error::Error for Abort {}

#[derive(Debug, Default)]
#[repr(C)]
pub struct Limits {
    /// Native code loads this word itself, so it stays first.
    floor: AtomicUsize,
    /// The floor when there is no interrupt. Its lock is held for every write to `floor`.
    stack_floor: Mutex<usize>,
    /// What is left inside [`Limits::with_fuel`], and otherwise zero.
    fuel: AtomicU64,
    pub progress: Progress,
}

/// How far the filling of a region has got, in any unit, for another thread to show.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicU64,
    total: AtomicU64,
}

impl Progress {
    /// Where loops add to what is done, from the address of the [`Limits`].
    pub const DONE_OFFSET: i32 = std::mem::offset_of!(Limits, progress.done) as i32;

    pub fn set(&self, done: u64, total: u64) {
        self.done.store(done, Ordering::Relaxed);
        self.total.store(total, Ordering::Relaxed);
    }

    /// From 0 to 1.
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
            Err(Abort::Interrupted)
        } else {
            Err(Abort::Stack)
        }
    }

    /// Whether a check would still pass this much further down the stack.
    pub fn has_room(&self, bytes: usize) -> bool {
        stack_pointer().saturating_sub(bytes) >= self.floor.load(Ordering::Relaxed)
    }

    /// Runs work that may use only this much more of the stack.
    pub fn with_room<T>(&self, bytes: usize, work: impl FnOnce() -> T) -> T {
        let floor = stack_pointer().saturating_sub(bytes).max(*self.stack_floor());
        let outer = self.replace_stack_floor(floor);
        let result = work();
        self.replace_stack_floor(outer);
        result
    }

    /// Runs work that is interrupted once it has burnt this much, and returns how much it did.
    /// Unlike a timer, that ends it at the same step every time.
    pub fn with_fuel<T>(&self, fuel: u64, work: impl FnOnce() -> T) -> (T, u64) {
        self.fuel.store(fuel, Ordering::Relaxed);
        let result = work();
        self.clear_interrupt();
        (result, fuel - self.fuel.swap(0, Ordering::Relaxed))
    }

    /// Throws away any fuel above this much.
    pub fn ration(&self, most: u64) {
        self.fuel.fetch_min(most, Ordering::Relaxed);
    }

    /// Charges for some steps, and for the values that they handled.
    #[inline]
    pub fn burn(&self, steps: u64, values: &[Value]) {
        let fuel = self.fuel.load(Ordering::Relaxed);
        if fuel > 0 {
            let left = fuel.saturating_sub(steps + values.iter().map(toll).sum::<u64>());
            self.fuel.store(left, Ordering::Relaxed);
            if left == 0 {
                self.interrupt();
            }
        }
    }

    /// Makes every check fail until [`Limits::clear_interrupt`]. Any thread may call it.
    pub fn interrupt(&self) {
        let _writing = self.stack_floor();
        self.floor.store(INTERRUPTED, Ordering::Relaxed);
    }

    pub fn clear_interrupt(&self) {
        let stack_floor = self.stack_floor();
        self.floor.store(*stack_floor, Ordering::Relaxed);
    }

    pub fn is_interrupted(&self) -> bool {
        self.floor.load(Ordering::Relaxed) == INTERRUPTED
    }

    /// Returns the previous floor. A pending interrupt stays pending.
    pub(crate) fn replace_stack_floor(&self, floor: usize) -> usize {
        let mut stack_floor = self.stack_floor();
        if !self.is_interrupted() {
            self.floor.store(floor, Ordering::Relaxed);
        }
        std::mem::replace(&mut stack_floor, floor)
    }

    fn stack_floor(&self) -> MutexGuard<'_, usize> {
        self.stack_floor.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// About how many steps it takes to work on a value that can grow without bound.
fn toll(value: &Value) -> u64 {
    let words = match value {
        Value::BigInt(number) => number.bits() / 64,
        Value::String(text) => text.len() as u64 / 64,
        _ => return 0,
    };
    words * (1 + words.isqrt() / 16) / 4
}

/// The real register, so that this agrees with native code that has found itself under the floor.
#[inline]
pub(crate) fn stack_pointer() -> usize {
    psm::stack_pointer().addr()
}

//! What ends a demand from outside the language: the end of the stack, or an interrupt.
//!
//! Both are one comparison of the stack pointer with `floor`, because an interrupt raises the
//! floor above every address.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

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

/// The real register, so that this agrees with native code that has found itself under the floor.
#[inline]
pub(crate) fn stack_pointer() -> usize {
    psm::stack_pointer().addr()
}

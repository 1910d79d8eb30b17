//! How much memory the process holds, and whether it may take more.
//!
//! The measure is the system's: resident pages that are no file's. It covers every table, stack
//! and number at no cost to making one, and needs no say in the program's allocator. The
//! [`watchdog`](crate::watchdog) samples it, and whatever takes much at once asks first.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{LazyLock, OnceLock};

use super::check::{Abort, Allowance};
use super::{current, stack};
use crate::platform::system;

/// Less than this is taken without asking.
const SMALL: usize = 1 << 20;

static LATEST: AtomicU64 = AtomicU64::new(0);
/// The latest sample was near some demand's ceiling.
static PRESSED: AtomicBool = AtomicBool::new(false);
static COLLECTOR: OnceLock<fn()> = OnceLock::new();

/// The bytes that the process holds. Zero on a system that does not tell.
pub fn held() -> u64 {
    let bytes = system::anonymous_resident_bytes();
    LATEST.store(bytes, Ordering::Relaxed);
    bytes
}

/// What [`held`] last gave.
pub fn lately_held() -> u64 {
    LATEST.load(Ordering::Relaxed)
}

/// The most that the process may hold: by default, four fifths of what its machine or its control
/// group has. An allocator needs address space to spare, so it is at most two fifths of that.
pub fn ceiling(allowance: Allowance) -> u64 {
    static DEFAULT: LazyLock<u64> =
        LazyLock::new(|| system::physical_memory().min(system::cgroup_limit()) / 5 * 4);
    static MOST: LazyLock<u64> = LazyLock::new(|| system::address_space() / 5 * 2);
    allowance.memory.unwrap_or_else(|| *DEFAULT).min(*MOST)
}

fn own_ceiling() -> u64 {
    ceiling(current::with_limits(|limits| limits.allowance()).unwrap_or_default())
}

/// Whether this much more would stay under the ceiling.
#[inline]
pub fn fits(bytes: usize) -> bool {
    bytes < SMALL || (held().saturating_add(bytes as u64) <= own_ceiling() && has_addresses(bytes))
}

/// Only the allocator knows how much of the address space that it has reserved is free.
fn has_addresses(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    system::address_space() == u64::MAX
        || std::hint::black_box(&mut trial).try_reserve_exact(bytes).is_ok()
}

/// The same, and if not, the demand in progress is abandoned at its next check.
#[inline]
pub fn admit(bytes: usize) -> bool {
    fits(bytes) || {
        release();
        fits(bytes) || {
            current::stop(Abort::Memory);
            false
        }
    }
}

pub(crate) fn is_near(held: u64, ceiling: u64) -> bool {
    held > ceiling / 4 * 3
}

pub(crate) fn note_pressure(is_pressed: bool) {
    PRESSED.store(is_pressed, Ordering::Relaxed);
}

/// Whether a cache should drop cells rather than take this much more.
#[inline]
pub(crate) fn is_tight(bytes: usize) -> bool {
    (bytes >= SMALL || PRESSED.load(Ordering::Relaxed))
        && is_near(held().saturating_add(bytes as u64), own_ceiling())
}

/// The bytes that a collection takes when it doubles, if it will within so many more items.
pub(crate) fn doubling(length: usize, capacity: usize, soon: usize, item_bytes: usize) -> usize {
    if length + soon >= capacity { 2 * capacity * item_bytes } else { 0 }
}

/// Says how to make the program's allocator return its free pages.
pub fn set_collector(collect: fn()) {
    COLLECTOR.get_or_init(|| collect);
}

/// Returns to the system what has been freed, which an allocator would keep for a while.
pub fn release() {
    COLLECTOR.get().inspect(|collect| collect());
    stack::release();
    held();
    note_pressure(false);
}

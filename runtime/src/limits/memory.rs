//! How much memory the process holds, and whether it may take more.
//!
//! The measure is the operating system's: resident pages that no file backs. It covers every table,
//! stack and number, adds no cost to allocating one, and works with any global allocator. The
//! [`watchdog`](crate::watchdog) samples it, and code that is about to make a large allocation
//! calls [`fits`] or [`admit`] first.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{LazyLock, OnceLock};

use super::check::{Abort, Allowance};
use super::{current, stack};
use crate::platform::system;

/// An allocation of fewer bytes than this is made without a check.
const SMALL: usize = 1 << 20;

static LATEST: AtomicU64 = AtomicU64::new(0);
/// Whether the latest sample was near some demand's ceiling.
static UNDER_PRESSURE: AtomicBool = AtomicBool::new(false);
static COLLECTOR: OnceLock<fn()> = OnceLock::new();

/// The bytes that the process holds. Zero on a system that does not tell.
pub fn held() -> u64 {
    let bytes = system::anonymous_resident_bytes();
    LATEST.store(bytes, Ordering::Relaxed);
    bytes
}

/// The latest result of [`held`], without asking the operating system again.
pub fn lately_held() -> u64 {
    LATEST.load(Ordering::Relaxed)
}

/// The most bytes that the process may hold: by default, four fifths of the memory of its machine
/// or its cgroup. An allocator needs address space to spare, so the ceiling is at most two fifths
/// of any limit on the address space.
pub fn ceiling(allowance: Allowance) -> u64 {
    static DEFAULT: LazyLock<u64> =
        LazyLock::new(|| system::physical_memory().min(system::cgroup_limit()) / 5 * 4);
    static MOST: LazyLock<u64> = LazyLock::new(|| system::address_space() / 5 * 2);
    allowance.memory.unwrap_or_else(|| *DEFAULT).min(*MOST)
}

fn own_ceiling() -> u64 {
    ceiling(current::with_limits(|limits| limits.allowance()).unwrap_or_default())
}

/// Whether the process would stay under the ceiling after allocating this many bytes.
#[inline]
pub fn fits(bytes: usize) -> bool {
    bytes < SMALL || (held().saturating_add(bytes as u64) <= own_ceiling() && has_addresses(bytes))
}

/// Whether the address space has room for this many bytes. Only the allocator knows how much of
/// what it has reserved is free, so this makes a trial allocation.
fn has_addresses(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    system::address_space() == u64::MAX
        || std::hint::black_box(&mut trial).try_reserve_exact(bytes).is_ok()
}

/// Like [`fits`], but tries again after releasing freed memory. If the bytes still do not fit, the
/// demand in progress is abandoned at its next check.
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

pub(crate) fn note_pressure(is_under_pressure: bool) {
    UNDER_PRESSURE.store(is_under_pressure, Ordering::Relaxed);
}

/// Whether memory is so short that a cache should evict cells rather than allocate this many bytes.
#[inline]
pub(crate) fn is_tight(bytes: usize) -> bool {
    (bytes >= SMALL || UNDER_PRESSURE.load(Ordering::Relaxed))
        && is_near(held().saturating_add(bytes as u64), own_ceiling())
}

/// The bytes that a collection allocates when it doubles, or zero if it will not double within
/// `soon` more items.
pub(crate) fn doubling(length: usize, capacity: usize, soon: usize, item_bytes: usize) -> usize {
    if length + soon >= capacity { 2 * capacity * item_bytes } else { 0 }
}

/// Registers the function that makes the global allocator return its free pages.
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

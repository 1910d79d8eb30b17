//! How much memory the process holds, and whether it may take more.
//!
//! The measure is the system's: resident pages that are no file's. It covers every table, stack
//! and number at no cost to making one, and needs no say in the program's allocator. The
//! [`watchdog`](crate::watchdog) samples it, and whatever takes much at once asks first.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{LazyLock, OnceLock};

use crate::{Abort, Allowance, stack, watchdog};

/// Less than this is taken without asking.
const SMALL: usize = 1 << 20;

static LATEST: AtomicU64 = AtomicU64::new(0);
/// The latest sample was near some demand's ceiling.
static PRESSED: AtomicBool = AtomicBool::new(false);
static COLLECTOR: OnceLock<fn()> = OnceLock::new();

/// The bytes that the process holds. Zero on a system that does not tell.
pub fn held() -> u64 {
    let report = fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let mut pages = report.split(' ').skip(1).map(|count| count.parse::<u64>().unwrap_or(0));
    let (resident, shared) = (pages.next().unwrap_or(0), pages.next().unwrap_or(0));
    let bytes = resident.saturating_sub(shared) * stack::page_size();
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
        LazyLock::new(|| stack::physical_memory().min(group_limit()) / 5 * 4);
    static MOST: LazyLock<u64> = LazyLock::new(|| stack::address_space() / 5 * 2);
    allowance.memory.unwrap_or_else(|| *DEFAULT).min(*MOST)
}

/// The least limit of the process's control group and those above it, in either version.
fn group_limit() -> u64 {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let files =
        groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
            ("", path) => Some(("/sys/fs/cgroup", path, "memory.max")),
            ("memory", path) => Some(("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes")),
            _ => None,
        });
    let limits = files.flat_map(|(root, path, name)| {
        let folders = Path::new(path.trim_start_matches('/')).ancestors();
        folders.filter_map(move |folder| {
            fs::read_to_string(Path::new(root).join(folder).join(name)).ok()
        })
    });
    limits.filter_map(|text| text.trim().parse().ok()).min().unwrap_or(u64::MAX)
}

fn own_ceiling() -> u64 {
    ceiling(watchdog::with_watched(|limits| limits.allowance()).unwrap_or_default())
}

/// Whether this much more would stay under the ceiling.
#[inline]
pub fn fits(bytes: usize) -> bool {
    bytes < SMALL || (held().saturating_add(bytes as u64) <= own_ceiling() && has_addresses(bytes))
}

/// Only the allocator knows how much of the address space that it has reserved is free.
fn has_addresses(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    stack::address_space() == u64::MAX
        || std::hint::black_box(&mut trial).try_reserve_exact(bytes).is_ok()
}

/// The same, and if not, the demand in progress is abandoned at its next check.
#[inline]
pub fn admit(bytes: usize) -> bool {
    fits(bytes) || {
        release();
        fits(bytes) || {
            watchdog::stop(Abort::Memory);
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

//! The large stack on which demands are evaluated.
//!
//! It is reserved but not committed, so it costs only the pages that a demand touches. Its lowest
//! bytes are a guard, and [`Limits::check`] fails [`MARGIN`] above them, which leaves room for
//! the code that runs between two checks. Switching stacks, unlike starting a thread, lets values
//! keep reference counts that are not atomic.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::ptr;

use super::check::{Limits, stack_pointer};
use crate::platform::system::{address_space, physical_memory};

const MIB: usize = 1 << 20;
const PREFERRED_SIZE: u64 = 4 << 30;
const SMALLEST_SIZE: usize = 4 * MIB;
const MARGIN: usize = MIB;
/// The size of the guard at the bottom of the stack, which is a multiple of every page size.
const GUARD: usize = 64 << 10;
/// This many bytes at the top of the stack stay committed between runs.
const RETAINED: usize = 2 * MIB;
/// How much of the caller's own stack is used if none can be mapped.
const BORROWED: usize = 128 << 10;

thread_local! {
    /// The thread's stack, while it is not in use.
    static SPARE: Cell<Option<Mapping>> = const { Cell::new(None) };
    /// The floor of the stack that the thread is running on, inside [`run`].
    static FLOOR: Cell<Option<usize>> = const { Cell::new(None) };
    /// The base and the size of that stack, unless it is the thread's own.
    static IN_USE: Cell<Option<(*mut libc::c_void, usize)>> = const { Cell::new(None) };
}

/// Runs `f` on this thread's large stack, with `limits` watching its end. A nested call stays on
/// the same stack. Panics pass through.
pub fn run<T>(limits: &Limits, f: impl FnOnce() -> T) -> T {
    let outcome = match FLOOR.get() {
        Some(floor) => run_above(floor, limits, f),
        None => match SPARE.try_with(Cell::take).ok().flatten().or_else(Mapping::largest) {
            Some(mapping) => run_on(mapping, limits, f),
            None => run_above(stack_pointer().saturating_sub(BORROWED), limits, f),
        },
    };
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn run_on<T>(mapping: Mapping, limits: &Limits, f: impl FnOnce() -> T) -> std::thread::Result<T> {
    let floor = mapping.base.addr() + GUARD + MARGIN;
    IN_USE.set(Some((mapping.base, mapping.size)));
    // SAFETY: the mapping is page-aligned, writable above its guard, and used by nothing else
    // while this function owns it. `run_above` catches panics, so the callback does not unwind.
    let outcome =
        unsafe { psm::on_stack(mapping.base.cast(), mapping.size, || run_above(floor, limits, f)) };
    IN_USE.set(None);
    mapping.advise_deep_part(libc::MADV_DONTNEED);
    // A thread that is ending has no place to keep the mapping, which is then unmapped.
    let _ = SPARE.try_with(|spare| spare.set(Some(mapping)));
    outcome
}

fn run_above<T>(floor: usize, limits: &Limits, f: impl FnOnce() -> T) -> std::thread::Result<T> {
    let thread_floor = FLOOR.replace(Some(floor));
    let limits_floor = limits.replace_stack_floor(floor);
    let outcome = panic::catch_unwind(AssertUnwindSafe(f));
    limits.replace_stack_floor(limits_floor);
    FLOOR.set(thread_floor);
    outcome
}

struct Mapping {
    base: *mut libc::c_void,
    size: usize,
}

impl Mapping {
    fn largest() -> Option<Mapping> {
        // The heap grows along with the stack.
        let affordable = PREFERRED_SIZE.min(address_space() / 4).min(physical_memory() / 2);
        let sizes = std::iter::successors(Some(affordable), |size| Some(size / 2));
        sizes
            .map(|size| size - size % RETAINED as u64)
            .take_while(|&size| size >= SMALLEST_SIZE as u64)
            .find_map(|size| Mapping::new(usize::try_from(size).ok()?))
    }

    fn new(size: usize) -> Option<Mapping> {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the kernel's choice aliases nothing.
        let base = unsafe { libc::mmap(ptr::null_mut(), size, protection, flags, -1, 0) };
        if base == libc::MAP_FAILED {
            return None;
        }
        let mapping = Mapping { base, size };
        // Huge pages make a deep chain cheaper, but would slow a short run's first touch.
        #[cfg(target_os = "linux")]
        {
            mapping.advise(size, libc::MADV_NOHUGEPAGE);
            mapping.advise_deep_part(libc::MADV_HUGEPAGE);
        }
        // SAFETY: the guard lies within the mapping, which holds nothing yet.
        (unsafe { libc::mprotect(base, GUARD, libc::PROT_NONE) } == 0).then_some(mapping)
    }

    fn advise_deep_part(&self, advice: libc::c_int) {
        self.advise(self.size - RETAINED, advice);
    }

    /// Calls `madvise` on the lowest `length` bytes. A failure is harmless, and is ignored.
    fn advise(&self, length: usize, advice: libc::c_int) {
        // SAFETY: the range lies within the mapping, and no frame is live on it.
        unsafe { libc::madvise(self.base, length, advice) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole of a mapping that we own, and no frame is live on it.
        unsafe { libc::munmap(self.base, self.size) };
    }
}

/// The bytes of stack that are left, inside [`run`].
pub fn room() -> Option<usize> {
    FLOOR.get().map(|floor| stack_pointer().saturating_sub(floor))
}

/// Returns to the system the pages of the stack far below the caller, and those that the C library's
/// allocator has free.
pub(crate) fn release() {
    // A host function may have moved to a stack of its own.
    if let Some((base, size)) = IN_USE.get() {
        let dead = stack_pointer().saturating_sub(base.addr() + RETAINED);
        if dead + RETAINED < size {
            // SAFETY: the thread is running on this mapping, above the range, so no frame is live in it.
            unsafe { libc::madvise(base, dead - dead % RETAINED, libc::MADV_DONTNEED) };
        }
    }
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it has no preconditions.
    unsafe {
        libc::malloc_trim(0)
    };
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;
    use crate::Abort;

    /// How many frames of 1 KiB fit, and why no more do.
    fn plunge(limits: &Limits) -> (usize, Abort) {
        if let Err(abort) = limits.check() {
            return (0, abort);
        }
        let frame = black_box([1u8; 1024]);
        let (below, abort) = plunge(limits);
        (below + usize::from(black_box(&frame)[0]), abort)
    }

    #[test]
    fn the_end_of_the_stack_is_an_error_every_time() {
        SPARE.set(Mapping::new(SMALLEST_SIZE));
        let limits = Limits::default();
        for _ in 0..2 {
            let (frames, abort) = run(&limits, || plunge(&limits));
            assert_eq!(abort, Abort::Stack);
            assert!((500..3072).contains(&frames), "{frames} frames");
        }
    }
}

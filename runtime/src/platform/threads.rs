//! The threads that share the iterations of a loop. None starts until a loop needs them.

use std::cell::OnceCell;
use std::num::NonZeroUsize;

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The most tasks for each thread, which is enough to even out iterations of unequal cost.
const TASKS_PER_THREAD: i64 = 16;

pub struct Threads {
    count: OnceCell<NonZeroUsize>,
    pool: OnceCell<Option<ThreadPool>>,
}

impl Threads {
    /// Makes a pool of `count` threads, or by default of one for each core.
    pub fn new(count: Option<NonZeroUsize>) -> Threads {
        Threads { count: count.map_or_else(OnceCell::new, OnceCell::from), pool: OnceCell::new() }
    }

    pub fn count(&self) -> usize {
        self.count
            .get_or_init(|| std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN))
            .get()
    }

    /// Runs work in which [`split`] may use the threads. If they cannot be started it uses none.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self
            .pool
            .get_or_init(|| ThreadPoolBuilder::new().num_threads(self.count()).build().ok())
        {
            Some(pool) => pool.install(|| {
                IS_OURS.set(true);
                work()
            }),
            None => work(),
        }
    }
}

thread_local! {
    /// Whether this is a thread of a [`Threads`], and not of some pool of an embedding program.
    static IS_OURS: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// A task gets its first and last iteration and the number of its thread.
type Task<'a> = &'a (dyn Fn(i64, i64, usize) -> u64 + Sync);

/// Runs the iterations `first..=last` as tasks of at least `grain` each. Returns the largest result.
pub fn split(first: i64, last: i64, grain: i64, task: Task) -> u64 {
    if !IS_OURS.get() {
        return task(first, last, 0);
    }
    let most_tasks = TASKS_PER_THREAD * rayon::current_num_threads() as i64;
    halve(first, last, grain.max((last - first + 1) / most_tasks).max(1), task)
}

fn halve(first: i64, last: i64, grain: i64, task: Task) -> u64 {
    if last - first + 1 < 2 * grain {
        return task(first, last, rayon::current_thread_index().unwrap_or(0));
    }
    let middle = first + (last - first) / 2;
    let (early, late) =
        rayon::join(|| halve(first, middle, grain, task), || halve(middle + 1, last, grain, task));
    early.max(late)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU8, Ordering};

    use super::*;

    #[test]
    fn every_iteration_runs_once_on_a_thread_that_exists() {
        let counts: Vec<AtomicU8> = (0..1000).map(|_| AtomicU8::new(0)).collect();
        let task = |first: i64, last: i64, thread: usize| {
            for at in first..=last {
                counts[(at + 500) as usize].fetch_add(1, Ordering::Relaxed);
            }
            if thread < 3 { u64::from(last == 499) } else { 9 }
        };
        assert_eq!(Threads::new(NonZeroUsize::new(3)).run(|| split(-500, 499, 7, &task)), 1);
        assert!(counts.iter().all(|count| count.load(Ordering::Relaxed) == 1));
    }
}

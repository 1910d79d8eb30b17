//! The threads that share the reading or the writing of one file.
//!
//! Results always come in the order of their tasks, so nothing depends on how many threads there are.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::sync::mpsc;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use translucid_runtime::threads::Threads;

/// With this many tasks begun for each thread, none waits while a result is being consumed.
const TASKS_AHEAD: usize = 3;

/// Without a pool, all the work is done by the thread that asks for it.
pub(super) struct Workers(Option<ThreadPool>);

/// Runs everything on the calling thread, for work that is too small to share.
pub(super) static ALONE: Workers = Workers(None);

impl Workers {
    /// By default there is a thread for each core. None is started for a single task.
    pub(super) fn new(threads: Option<NonZeroUsize>, tasks: usize) -> Workers {
        let count = if tasks > 1 { Threads::new(threads).count().min(tasks) } else { 1 };
        let start = || ThreadPoolBuilder::new().num_threads(count).build().ok();
        Workers((count > 1).then(start).flatten())
    }

    pub(super) fn count(&self) -> usize {
        self.0.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    pub(super) fn map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let Some(pool) = &self.0 else { return tasks.into_iter().map(work).collect() };
        let tasks = Vec::from_iter(tasks);
        pool.install(|| tasks.into_par_iter().map(&work).collect())
    }

    /// The result of the earliest task that has one. Later tasks may be left undone.
    pub(super) fn find_map<T: Send, R: Send>(
        &self,
        tasks: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Option<R> + Sync,
    ) -> Option<R> {
        let mut tasks = tasks.into_iter();
        let Some(pool) = &self.0 else { return tasks.find_map(work) };
        // Most searches end within a few cells, which is sooner than a thread wakes.
        work(tasks.next()?).or_else(|| {
            let tasks = Vec::from_iter(tasks);
            pool.install(|| tasks.into_par_iter().find_map_first(&work))
        })
    }

    /// Makes the tasks and consumes their results on this thread, until either fails. Only a few
    /// tasks and results exist at any time.
    pub(super) fn stream<T: Send, R: Send, E>(
        &self,
        mut tasks: impl Iterator<Item = Result<T, E>>,
        work: impl Fn(T) -> R + Sync,
        mut consume: impl FnMut(R) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(pool) = &self.0 else { return tasks.try_for_each(|task| consume(work(task?))) };
        let work = &work;
        pool.in_place_scope_fifo(|scope| {
            let mut begun = VecDeque::new();
            loop {
                for task in tasks.by_ref().take(TASKS_AHEAD * self.count() - begun.len()) {
                    let (task, (sender, receiver)) = (task?, mpsc::sync_channel(1));
                    scope.spawn_fifo(move |_| drop(sender.send(work(task))));
                    begun.push_back(receiver);
                }
                // A task that sends nothing has panicked, and the scope passes that on.
                match begun.pop_front().and_then(|receiver| receiver.recv().ok()) {
                    Some(result) => consume(result)?,
                    None => return Ok(()),
                }
            }
        })
    }
}

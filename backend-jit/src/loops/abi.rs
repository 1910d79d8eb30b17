//! How a plan's machine code and Rust call one another.
//!
//! The code touches only machine numbers in memory that is mapped for the one run, so any thread
//! may execute it. It reaches that memory, and Rust, through a table of words that it is passed.
#![allow(unsafe_code)]

use cranelift_entity::EntityRef;
use translucid_loops::expr::NodeId;
use translucid_runtime::{Operation, threads};

use super::maths::FUNCTIONS;

/// How the code ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Done,
    /// Something happened that only lazy evaluation can deal with.
    Trapped,
    /// A value was outside the range that was guessed for it.
    OutOfRange,
    Overflow,
    /// A cell had a special, and no tag to hold it. This is the position of its intension among
    /// the plan's tagless ones.
    NoTag(usize),
    /// Only code that checks its stores gives this.
    StrayStore,
    Interrupted,
}

impl Status {
    const FIRST: [Status; 4] =
        [Status::Done, Status::Trapped, Status::OutOfRange, Status::Overflow];
    const LAST: [Status; 2] = [Status::Interrupted, Status::StrayStore];

    /// The status as the code returns it. When threads end differently, the largest word is the
    /// result.
    pub(super) fn word(self) -> u64 {
        let position = |all: &[Status]| all.iter().position(|&other| other == self);
        match (self, position(&Status::LAST)) {
            (Status::NoTag(at), _) => (Status::FIRST.len() + at) as u64,
            (_, Some(from_end)) => !(from_end as u64),
            (_, None) => position(&Status::FIRST).unwrap_or_default() as u64,
        }
    }

    pub(super) fn from_word(word: u64) -> Status {
        let known = Status::FIRST.get(word as usize).or(Status::LAST.get(!word as usize));
        known.copied().unwrap_or_else(|| Status::NoTag(word as usize - Status::FIRST.len()))
    }
}

/// A word of the table.
#[derive(Clone, Copy)]
pub(super) enum Word {
    /// A list of the [holes](crate::ahead::holes) of each function.
    Holes,
    Limits,
    Share,
    Wide,
    Function(Operation),
    Array(NodeId),
}

/// Where [`Word::Holes`] is.
pub(crate) const HOLES_OFFSET: i32 = 0;

impl Word {
    pub(super) fn position(self) -> usize {
        const FIRST_FUNCTION: usize = 4;
        match self {
            Word::Holes => 0,
            Word::Limits => 1,
            Word::Share => 2,
            Word::Wide => 3,
            Word::Function(operation) => {
                FIRST_FUNCTION + FUNCTIONS.iter().take_while(|each| each.0 != operation).count()
            }
            Word::Array(array) => FIRST_FUNCTION + FUNCTIONS.len() + array.index(),
        }
    }
}

/// The function that runs the iterations `first..=last` of one of the plan's phases.
pub(super) type Main =
    unsafe extern "C" fn(table: usize, phase: usize, first: i64, last: i64) -> u64;
pub(super) const MAIN_PARAMETERS: usize = 4;

/// The function that runs the iterations `first..=last` of a shared loop, given the frame that
/// holds the outer counters.
type Task = unsafe extern "C" fn(
    table: usize,
    counters: usize,
    first: i64,
    last: i64,
    thread: usize,
) -> u64;
pub(super) const TASK_PARAMETERS: usize = 5;

/// Shares the iterations of a loop among the threads.
pub(super) unsafe extern "C" fn share(
    table: usize,
    counters: usize,
    task: Task,
    first: i64,
    last: i64,
    grain: i64,
) -> u64 {
    // SAFETY: the plan has found the iterations independent, and each thread has its own copy of
    // the arrays that they would otherwise share. The table and the counters outlive the call.
    threads::split(first, last, grain, &|first, last, thread| unsafe {
        task(table, counters, first, last, thread)
    })
}

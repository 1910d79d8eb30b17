//! Random programs that terminate, and cheaply enough for an interpreter with no cache.
//!
//! Invariants:
//! - A program is a function of its seed, and has no syntax error.
//! - Code names only what was generated before it, except for the calls in `recursion`, whose
//!   measure falls in every context, even one with missing, special or ill-typed ordinates.
//! - Every term carries an estimate of its cost without a cache, and is made to fit a budget.
//! - A step adds a bounded number of digits or characters to a value.
//! - No result depends on what the language leaves unspecified: the identity of functions or of
//!   escaped dimensions, or `wvr`, `upon` and `merge` at negative ordinates.
//!
//! [`recurrences`] and [`cells`] make two more kinds of program, with invariants of their own.

mod atoms;
mod cells;
mod contexts;
mod definitions;
mod expressions;
mod functions;
mod guards;
mod instants;
mod program;
mod recurrences;
mod recursion;
mod scope;
mod shrink;
mod streams;
mod term;

pub use cells::{cell_regions, cells};
pub use program::Program;
pub use recurrences::{RECURRENCE, recurrences, regions};
pub use shrink::shrink;

/// A program that may use any part of the language.
pub fn program(seed: u64) -> Program {
    Generator::new(seed).program()
}

struct Generator {
    random: fastrand::Rng,
    names_made: u32,
    /// The instant being written.
    now: i64,
    /// `#` as a value turns optimisations off for a whole program, so most programs go without.
    reifies_context: bool,
    /// Likewise computed dimensions, which keep a context dynamic.
    computes_dimensions: bool,
    /// In a thousand terms, how many are a special or have the wrong type.
    faults: u32,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        Generator {
            names_made: 0,
            now: 1,
            reifies_context: random.u32(..100) < 12,
            computes_dimensions: random.u32(..100) < 35,
            faults: [0, 0, 3, 15][random.usize(..4)],
            random,
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    /// Names are never reused, so moving a term cannot make it refer to something else.
    fn fresh(&mut self, prefix: &str) -> String {
        self.names_made += 1;
        format!("{prefix}_{}", self.names_made)
    }
}
